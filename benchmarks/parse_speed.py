"""`wsparse parse`, file to file on a million words, against UDPipe 1's parser in two processes.

Both times include start-up, reading and writing. UDPipe's speed depends on the size of its network,
which is the default here, and not on how many trees it was trained on.
"""

import tempfile
from pathlib import Path

import torch

import wsparse
from benchmarks import udpipe
from benchmarks.timing import Ratio, corpus_path, main
from benchmarks.turns import Side, run_in_turns
from wsparse.training.tasks.inputs import as_text, as_treebank, drawn

COPIES = 5  # of EWT's training text
PEER = """
import sys
from pathlib import Path
from benchmarks.udpipe import parse_conllu
model, text = map(Path, sys.argv[1:])
text.with_suffix(".out").write_bytes(parse_conllu(model, text.read_bytes().decode()).encode())
"""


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
        settings = {"OMP_NUM_THREADS": str(processes)}
        peer = Side([["-c", PEER, peer_model, share] for share in shares], 4, settings)
        ours = {}
        for lang, source, share in (("en", "bundled rules", 1), ("universal", "the prior", 2.5)):
            wsparse.train(text[:3000], lang=lang, device=str(device)).save(folder / lang)
            options = ["--device", str(device), "-o", folder / lang / "out"]
            command = ["-m", "wsparse", "parse", folder / lang, whole, *options]
            ours[source] = Side([command], share, settings)
        run_in_turns(peer, *ours.values())
    words = sum(map(len, text))
    for source, side in ours.items():
        title = f"`wsparse parse` with {source}, to UDPipe 1"
        yield Ratio(title, words / side.seconds, words / peer.seconds, "words/s")


if __name__ == "__main__":
    main(measure, __doc__)
