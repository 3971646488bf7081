"""`wsparse parse`, file to file on a million words, against UDPipe 1 with a process for each core.

Both times include start-up, reading and writing. UDPipe's speed depends on the sizes of its
networks, which are the defaults here, and not on how long they were trained.
"""

import tempfile
from itertools import pairwise
from pathlib import Path

import torch

import wsparse
from benchmarks import udpipe
from benchmarks.timing import Ratio, corpus_path, main
from benchmarks.turns import Side, run_in_turns
from wsparse.api.parser import load_model
from wsparse.corpus.spacing import text_of
from wsparse.training.tasks.inputs import as_text, as_treebank, drawn

COPIES = 5  # of EWT's training text
TRAINING_SENTENCES, TREES = 3_000, 100
SENTENCES_A_PARAGRAPH = 5
PEER = """
import sys
from pathlib import Path
from benchmarks import udpipe
process, model, text = getattr(udpipe, sys.argv[1]), *map(Path, sys.argv[2:])
text.with_suffix(".out").write_bytes(process(model, text.read_bytes().decode()).encode())
"""


def measure(device):
    corpus = corpus_path("en_ewt-ud-train.conllu")
    text, trees = as_text(corpus) * COPIES, drawn(as_treebank(corpus), TREES, 0)
    for sides in (from_tags, from_plain_text):
        with tempfile.TemporaryDirectory() as name:
            peer, ours = sides(text, trees, Path(name), str(device))
            run_in_turns(peer, *ours.values())
        words = sum(map(len, text))
        for title, side in ours.items():
            yield Ratio(
                f"{title}, to UDPipe 1", words / side.seconds, words / peer.seconds, "words/s"
            )


def from_tags(text, trees, folder, device):
    for lang in ("en", "universal"):
        wsparse.train(text[:TRAINING_SENTENCES], lang=lang, device=device).save(folder / lang)
    control = load_model(folder / "universal", device=device)
    control.prior.is_quantized = False
    control.save(folder / "float32")
    whole, *shares = written(text, wsparse.write, folder, "conllu")
    return peer_side("parse_conllu", udpipe.trained_model(trees), shares, 4), {
        "parsing with bundled rules": our_side(folder / "en", whole, device, 1),
        "parsing with the prior": our_side(folder / "universal", whole, device, 2),
        "parsing with the prior in float32": our_side(folder / "float32", whole, device, 3),
    }


def from_plain_text(text, trees, folder, device):
    write_prose(text[:TRAINING_SENTENCES], folder / "training.txt")
    wsparse.train(folder / "training.txt", labeled=trees, device=device).save(folder / "model")
    stages = {"tokenizer": "epochs=2", "tagger": udpipe.DEFAULT, "parser": udpipe.DEFAULT}
    whole, *shares = written(text, write_prose, folder, "txt")
    peer = peer_side("parse_text", udpipe.trained_model(trees, **stages), shares, 4)
    return peer, {"plain text to trees": our_side(folder / "model", whole, device, 2)}


def write_prose(sentences, path):
    lines, size = list(map(text_of, sentences)), SENTENCES_A_PARAGRAPH
    paragraphs = (" ".join(lines[start : start + size]) for start in range(0, len(lines), size))
    path.write_text("\n\n".join(paragraphs) + "\n", encoding="utf-8")


def written(text, write, folder, suffix):
    """Write the whole text, and then an equal share of it for each core. Returns the paths."""
    cores = torch.get_num_threads()
    bounds = [len(text) * core // cores for core in range(cores + 1)]
    parts = [text, *(text[start:stop] for start, stop in pairwise(bounds))]
    paths = [folder / f"{number}.{suffix}" for number in range(len(parts))]
    for part, path in zip(parts, paths, strict=True):
        write(part, path)
    return paths


def peer_side(function, model, texts, share):
    return Side([["-c", PEER, function, model, text] for text in texts], share, threads())


def our_side(model, text, device, share):
    options = ["--device", device, "-o", model / "out.conllu"]
    return Side([["-m", "wsparse", "parse", model, text, *options]], share, threads())


def threads():
    return {"OMP_NUM_THREADS": str(torch.get_num_threads())}


if __name__ == "__main__":
    main(measure, __doc__)
