"""Options that several subcommands share."""

import argparse
from typing import Any

from wsparse.corpus.formats.detection import FORMATS
from wsparse.corpus.formats.plain_text import SENTENCE_MODES
from wsparse.tagging.udpipe import udpipe_tagger

Commands = Any  # what `ArgumentParser.add_subparsers` returns


def add_reading_options(parser: argparse.ArgumentParser, tagger: bool = True) -> None:
    parser.add_argument(
        "--format",
        choices=("auto", *FORMATS),
        default="auto",
        metavar="FORMAT",
        help=f"auto, {', '.join(FORMATS)}",
    )
    parser.add_argument("--encoding", help="for a file that is not in UTF-8 or UTF-16, e.g. cp1250")
    parser.add_argument(
        "--columns",
        type=lambda names: names.strip("[]").replace(",", " ").split(),
        metavar="NAMES",
        help="a table's columns, e.g. form,lemma,upos,_; or a transcript's tiers, e.g. form:tx",
    )
    parser.add_argument(
        "--tag-map", metavar="FILE", help="your tags, each with its universal tag, one a line"
    )
    parser.add_argument(
        "--sentences",
        choices=SENTENCE_MODES,
        default="auto",
        help="lines: each line of plain text is a sentence; prose: sentences run on over lines",
    )
    if tagger:
        parser.add_argument("--tagger", metavar="MODEL", help="a UDPipe 1 model, for untagged text")


def reading_options(options: argparse.Namespace) -> dict[str, Any]:
    tagger = udpipe_tagger(getattr(options, "tagger", None))
    names = ("format", "encoding", "columns", "tag_map", "sentences")
    return {name: getattr(options, name) for name in names} | {"tagger": tagger}


def add_model_and_text(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run_dir", metavar="RUN_DIR", help="the folder of a finished run")
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="+",
        help="the text: files, folders, archives, wildcards, or -",
    )
    parser.add_argument("--rules", help="the rules again, if some of them are Python functions")
    add_hardware_options(parser)
    add_reading_options(parser)


def add_hardware_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--device", default="auto", help="auto, cpu or cuda")
    parser.add_argument("--kernels", default="auto", help="auto, numba, warp or torch")
