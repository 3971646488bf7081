"""Train a parser, as in `python train.py lang=cs model=gibbs`. The same as `wsparse train`.

`wsparse/training/run.py` is one run, and `wsparse/models/pipeline.py` takes its text to trees.
"""

import sys

from wsparse.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
