"""Tags and trees from whatever a user may supply, on the languages that settings are chosen on."""

import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks import set_aside, supplied
from benchmarks.supplied import Language, Supplied
from benchmarks.unseen import WITH_TREES, pool_and_test, read_language
from wsparse.corpus.splitting import in_parts
from wsparse.parser.prior.network import Network
from wsparse.parser.prior.weights import read_taggers, read_weights, write_weights

TEXT_WORDS = 10_000
GLOSSED = ("pay", "yo", "arh", "ps")  # set aside, or relatives of those


def read(code: str) -> Language:
    """The text is the scored sentences, after enough others to make `TEXT_WORDS`."""
    pool, scored = pool_and_test(read_language(code))
    room = TEXT_WORDS - sum(map(len, scored))
    return Language([*(next(in_parts(pool, room)) if room > 0 else ()), *scored], scored, pool)


def write_control(weights: Path, control: Path) -> None:
    """Write the same weights without the parts that read tag evidence and the encoder's vectors."""
    full, taggers = read_weights(weights), read_taggers(weights)
    network = Network(replace(full.sizes, evidence_width=0))
    network.load_state_dict(full.state_dict(), strict=False)
    head = taggers.head and replace(taggers.head, projection=None)
    write_weights(control, network, replace(taggers, head=head))


def main() -> None:
    parser = set_aside.argument_parser(__doc__, ())
    set_aside.add_weights_option(parser)
    supplied.add_options(parser)
    parser.add_argument("--control", action="store_true", help="take the tagger's tags as true")
    parser.add_argument("--encoder", help="in place of --settings: 100 trees with and without this")
    options = parser.parse_args()
    settings = {name: supplied.SETTINGS[name] for name in options.settings}
    if options.encoder:
        settings = {
            "encoder": Supplied(trees=100, encoder=options.encoder),
            "without": Supplied(trees=100),
        }

    def languages_for(given: Supplied) -> list[str]:
        return options.languages or (GLOSSED if given.glosses else WITH_TREES)

    with tempfile.TemporaryDirectory() as folder:
        weights = Path(options.prior_weights)
        if options.control:
            write_control(weights, weights := Path(folder, "control.safetensors"))
        supplied.print_tables(settings, not options.no_peer, languages_for, read, str(weights))


if __name__ == "__main__":
    main()
