"""`wsparse parse`, file to file on a million words, against UDPipe 1's parser in two processes.

Both times include start-up, reading and writing. UDPipe's speed depends on the size of its network,
which is the default here, and not on how many trees it was trained on.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import torch

import wsparse
from benchmarks import udpipe
from benchmarks.timing import Ratio, corpus_path, main
from wsparse.training.tasks.inputs import as_text, as_treebank, drawn

COPIES = 5  # of EWT's training text
PEER = """
import sys
from pathlib import Path
from benchmarks.udpipe import parse_conllu
model, text = map(Path, sys.argv[1:])
text.with_suffix(".out").write_bytes(parse_conllu(model, text.read_bytes().decode()).encode())
"""


def seconds_for(commands):
    environment = os.environ | {"OMP_NUM_THREADS": str(torch.get_num_threads())}
    start = time.perf_counter()
    running = [subprocess.Popen([sys.executable, *each], env=environment) for each in commands]
    if any(process.wait() for process in running):
        sys.exit("a parser failed")
    return time.perf_counter() - start


def measure(device):
    corpus, processes = corpus_path("en_ewt-ud-train.conllu"), torch.get_num_threads()
    text = as_text(corpus) * COPIES
    peer_model = udpipe.trained_model(drawn(as_treebank(corpus), 100, 0))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole, shares = folder / "all.conllu", [folder / f"{n}.conllu" for n in range(processes)]
        wsparse.write(text, whole)
        for number, share in enumerate(shares):
            wsparse.write(text[number::processes], share)
        peer = seconds_for([["-c", PEER, peer_model, share] for share in shares])
        words = sum(map(len, text))
        for lang, source in (("en", "bundled rules"), ("universal", "the prior")):
            wsparse.train(text[:3000], lang=lang, device=str(device)).save(folder)
            options = ["--device", str(device), "-o", folder / "out"]
            ours = seconds_for([["-m", "wsparse", "parse", folder, whole, *options]])
            title = f"`wsparse parse` with {source}, to UDPipe 1"
            yield Ratio(title, words / ours, words / peer, "words/s")


if __name__ == "__main__":
    main(measure, __doc__)
