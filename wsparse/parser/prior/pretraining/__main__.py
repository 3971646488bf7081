"""Train the prior on the corpora of `wsparse data fetch prior`. A stopped run goes on when rerun.

FOLDER/held_out.safetensors never meets the set-aside languages or their close relatives.
FOLDER/weights.safetensors goes on from there with all the languages; it is what wsparse ships.
"""

import argparse
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import torch

from wsparse.corpus.sentence import UD_LABELS
from wsparse.encoders.encoder import Encoder
from wsparse.errors import WsparseError
from wsparse.parser.prior.inference import first_pass
from wsparse.parser.prior.network import Architecture, Network
from wsparse.parser.prior.pretraining import taggers, treebanks
from wsparse.parser.prior.pretraining.episodes import Episodes, Language
from wsparse.parser.prior.pretraining.loop import train
from wsparse.parser.prior.pretraining.sources import Sources
from wsparse.parser.prior.pretraining.treebanks import Treebank
from wsparse.parser.prior.weights import write_weights
from wsparse.progress import progress_bar

_ROUNDS = (140, 160)
# The two warm-ups, on given tags and on guessed ones, as shares of the first phase's rounds.
_GIVEN_TAGS, _FIRST_PASS = 0.3, 0.1
_EVIDENCE_WIDTH = 192


def pretrain(
    folder: Path,
    rounds: tuple[int, int],
    seed: int,
    device: torch.device,
    encoder: str | None = None,
) -> None:
    """Warm up, run both phases, and write the weights after each."""
    trees = {code: treebanks.read_language(code) for code in treebanks.files_by_language()}
    sources = Sources(trees, Encoder.named(encoder, device) if encoder else None, seed)
    unseen = [code for code in trees if code in (*treebanks.SET_ASIDE, *treebanks.RELATIVES)]
    seen = [code for code in trees if code not in unseen]
    torch.manual_seed(seed)
    sizes = Architecture(sources.features, UD_LABELS, evidence_width=_EVIDENCE_WIDTH)
    network = Network(sizes).to(device).eval()
    phases = iter(range(4 * seed, 4 * seed + 4))

    def run(name: str, guessed: Mapping[str, Sequence[Treebank]], count: float) -> None:
        languages = [Language(Treebank.of(trees[x], sources.features), guessed[x]) for x in guessed]
        episodes, total = Episodes(languages, sources.features), max(1, round(count))
        losses = train(network, episodes, total, next(phases), folder / f"{name}.checkpoint")
        for loss in (bar := progress_bar(name, losses, total=total)):
            bar.set_postfix(loss=loss, refresh=False)

    def write(name: str, codes: Sequence[str]) -> None:
        own = sources.taggers_from(codes)
        if own.head and sources.encoder:
            samples = [sample for code, sample in sources.encoded.items() if code in codes]
            head = taggers.with_projection(own.head, network, sources.encoder, samples, seed)
            own = replace(own, head=head)
        write_weights(folder / f"{name}.safetensors", network, own)

    run("given_tags", dict.fromkeys(seen, ()), _GIVEN_TAGS * rounds[0])
    guessed = dict(progress_bar("tagging", sources.guessed_texts(seen), total=len(seen)))
    run("first_pass", guessed, _FIRST_PASS * rounds[0])
    # This early network errs on its own languages about as the final one does on a new language.
    guessed = {code: _read_once(network, texts) for code, texts in guessed.items()}
    run("held_out", guessed, rounds[0])
    write("held_out", seen)
    texts = progress_bar("tagging", sources.guessed_texts(unseen, seen), total=len(unseen))
    guessed |= {code: _read_once(network, own) for code, own in texts}
    run("weights", guessed, rounds[1])
    write("weights", list(trees))


def _read_once(network: Network, texts: Sequence[Treebank]) -> list[Treebank]:
    return [replace(text, posterior=first_pass(network, text.words)) for text in texts]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(f"python -m {__package__}", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--rounds", type=int, nargs=2, default=_ROUNDS, help="of the two phases")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--encoder", help=f"also train a head for this, such as {taggers.ENCODER}")
    options = parser.parse_args(arguments)
    if min(options.rounds) < 1 or options.seed < 0:
        parser.error("the rounds must be 1 or more, and the seed 0 or more")
    device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
    try:
        pretrain(options.folder, options.rounds, options.seed, device, options.encoder)
    except WsparseError as error:
        sys.exit(f"wsparse: {error}")


if __name__ == "__main__":
    torch.set_flush_denormal(True)  # tiny gradients would slow the CPU down many times
    main()
