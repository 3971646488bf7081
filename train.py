"""Train a parser, as in `python train.py lang=cs model=gibbs`. The same as `wsparse train`."""

import sys

from wsparse.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
