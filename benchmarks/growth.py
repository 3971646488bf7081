"""Wall time and peak memory of whole `wsparse train` commands, on EWT's text repeated.

First the size of the largest job of Cerisara et al., then the default at two sizes of corpus.
"""

import os
import subprocess
import sys
import tempfile
import time
from itertools import cycle
from pathlib import Path

import wsparse
from benchmarks.timing import argument_parser, corpus_path
from wsparse.corpus.punctuation import word_count
from wsparse.training.tasks.inputs import as_text

JOBS = {
    "paper": (140_000, 10, ["experiment=cerisara"]),
    "small": (200_000, None, []),
    "large": (2_000_000, None, []),
}


def text_of(words, longest):
    pool = as_text(corpus_path("en_ewt-ud-train.conllu"))
    for sentence in cycle(s for s in pool if longest is None or 0 < word_count(s) <= longest):
        if words <= 0:
            return
        words -= word_count(sentence)
        yield sentence


def main():
    parser = argument_parser(__doc__)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    arguments = parser.parse_args()
    print("| words | command | seconds | peak MB |\n|---:|---|---:|---:|")
    for words, longest, overrides in map(JOBS.get, arguments.jobs):
        with tempfile.TemporaryDirectory() as folder:
            text = Path(folder) / "text.conllu"
            wsparse.write(text_of(words, longest), text)
            command = [sys.executable, "-m", "wsparse", "train", "lang=en", *overrides]
            places = [
                f"data.text={text}",
                f"hydra.run.dir={folder}/run",
                f"device={arguments.device}",
            ]
            settings = {"OMP_NUM_THREADS": str(arguments.threads), "WSPARSE_CACHE": folder}
            start = time.perf_counter()
            process = subprocess.Popen([*command, *places], env=os.environ | settings)
            _, failed, usage = os.wait4(process.pid, 0)
            if failed:
                sys.exit("training failed")
            cells = f"{time.perf_counter() - start:.0f} | {usage.ru_maxrss / 1024:,.0f}"
            print(f"| {words:,} | `{' '.join(command[4:])}` | {cells} |", flush=True)


if __name__ == "__main__":
    main()
