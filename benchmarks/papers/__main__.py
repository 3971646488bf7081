"""Rerun the figures of docs/papers.md, and print them as Markdown."""

import argparse

from benchmarks.papers import cerisara, deoskar, gorla

parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
papers = parser.add_subparsers(dest="paper", required=True)
sampled = papers.add_parser("cerisara", help=cerisara.__doc__)
sampled.add_argument("--presets", nargs="+", choices=cerisara.PRESETS, default=cerisara.PRESETS)
sampled.add_argument("--sweeps", type=int, help="in place of the paper's 5,000")
papers.add_parser("gorla", help="Gorla et al. (2008), and what the gap to it is made of")
papers.add_parser("deoskar", help=deoskar.__doc__)
arguments = parser.parse_args()
if arguments.paper == "cerisara":
    cerisara.main(arguments.presets, arguments.sweeps)
else:
    {"gorla": gorla.main, "deoskar": deoskar.main}[arguments.paper]()
