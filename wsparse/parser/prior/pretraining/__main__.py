"""Train the prior on the corpora of `wsparse data fetch prior`.

FOLDER/held_out.safetensors never meets the set-aside languages or their close relatives.
FOLDER/weights.safetensors goes on from there with all the languages; it is what wsparse ships.
"""

import argparse
import sys
from copy import deepcopy
from pathlib import Path

import torch

from wsparse.corpus.sentence import UD_LABELS
from wsparse.errors import WsparseError
from wsparse.parser.prior.network import Architecture, Network
from wsparse.parser.prior.pretraining import treebanks
from wsparse.parser.prior.pretraining.loop import Episodes, train
from wsparse.parser.prior.weights import write_weights
from wsparse.progress import progress_bar

_ROUNDS = (40, 66)


def pretrain(folder: Path, rounds: tuple[int, int], seed: int, device: torch.device) -> None:
    """Run both phases, and write the running mean of the weights after each round."""
    trees = {code: treebanks.read_language(code) for code in treebanks.files_by_language()}
    features = treebanks.shared_features(trees.values())
    by_code = {code: treebanks.Treebank.of(each, features) for code, each in trees.items()}
    unseen = (*treebanks.SET_ASIDE, *treebanks.RELATIVES)
    phases = {"held_out": [code for code in trees if code not in unseen], "weights": list(trees)}
    torch.manual_seed(seed)
    mean = Network(Architecture(features, UD_LABELS)).to(device)
    for phase, (name, codes) in enumerate(phases.items()):
        episodes = Episodes([by_code[code] for code in codes], features)
        losses = train(deepcopy(mean), mean, episodes, range(rounds[phase]), 2 * seed + phase)
        for _, loss in (bar := progress_bar(name, losses, total=rounds[phase])):
            bar.set_postfix(loss=loss, refresh=False)
            write_weights(folder / f"{name}.safetensors", mean)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(f"python -m {__package__}", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--rounds", type=int, nargs=2, default=_ROUNDS, help="of the two phases")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    if min(options.rounds) < 1 or options.seed < 0:
        parser.error("the rounds must be 1 or more, and the seed 0 or more")
    device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
    try:
        pretrain(options.folder, options.rounds, options.seed, device)
    except WsparseError as error:
        sys.exit(f"wsparse: {error}")


if __name__ == "__main__":
    torch.set_flush_denormal(True)  # tiny gradients would slow the CPU down many times
    main()
