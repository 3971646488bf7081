"""`wsparse doctor`: list this machine's devices, and check and time each kernel back end."""

import argparse
import sys

from wsparse.cli.options import Commands
from wsparse.errors import WsparseError, require
from wsparse.reports.terminal import print_table


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("doctor", help="check and time this machine's devices and kernels")
    parser.add_argument(
        "--kernels", default="auto", choices=("auto", "numba", "warp", "torch"), help="only these"
    )
    parser.add_argument("--sentences", type=int, default=256, help="in each timed batch")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    require(options.sentences >= 1, f"--sentences must be 1 or more, not {options.sentences}")
    from wsparse.cli.doctor.checks import checks, machine  # it brings in torch

    print_table(machine(), sys.stdout)
    sys.stdout.flush()
    table, faults = checks(options.kernels, options.sentences)
    print_table(table, sys.stdout)
    if faults:
        raise WsparseError("; ".join(faults))
