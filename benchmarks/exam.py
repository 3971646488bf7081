"""The shipped weights on ten languages that nothing in wsparse was trained or chosen on.

Get them with `wsparse data fetch exam`. The text is the scored file without its trees.
"""

import argparse

import wsparse
from benchmarks import supplied
from benchmarks.supplied import Language, Supplied
from benchmarks.timing import corpus_path

# Each treebank's test file is scored, and its trees are drawn from this other split, if it has one.
TREEBANKS = {
    "Basque": ("eu_bdt", "dev"),
    "Classical_Chinese": ("lzh_kyoto", "dev"),
    "Coptic": ("cop_scriptorium", "dev"),
    "Gujarati": ("gu_gujtb", None),
    "Hungarian": ("hu_szeged", "dev"),
    "Khoekhoe": ("naq_kdt", "train"),
    "Nheengatu": ("yrl_complin", "train"),
    "Ruuli": ("ruc_rdt", None),
    "Sinhala": ("si_stb", None),
    "Xibe": ("sjo_xdt", None),
}
GLOSSED = ("Classical_Chinese", "Ruuli")
KNOWN_TO_ENCODER = ("Basque", "Gujarati", "Hungarian", "Sinhala")


def read(name: str) -> Language:
    treebank, split = TREEBANKS[name]
    scored = wsparse.read(corpus_path(f"{treebank}-ud-test.conllu"))
    pool = wsparse.read(corpus_path(f"{treebank}-ud-{split}.conllu")) if split else []
    return Language(scored, scored, pool)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--languages", nargs="+", choices=TREEBANKS, default=list(TREEBANKS))
    parser.add_argument("--prior-weights", metavar="FILE", help="other weights, such as weights-1")
    supplied.add_options(parser)
    options = parser.parse_args()

    def languages_for(given: Supplied) -> list[str]:
        return [
            name
            for name in options.languages
            if (TREEBANKS[name][1] or not given.trees)
            and (name in GLOSSED or not given.glosses)
            and (name in KNOWN_TO_ENCODER or not given.encoder)
        ]

    settings = {name: supplied.SETTINGS[name] for name in options.settings}
    supplied.print_tables(settings, not options.no_peer, languages_for, read, options.prior_weights)


if __name__ == "__main__":
    main()
