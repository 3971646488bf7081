"""Time and peak memory of whole `wsparse train` commands, against an earlier commit.

`first` is a first run of `lang=cs`, with no compiled kernels. `paper` has the size of the largest
job of Cerisara et al., and `large` is the default on 2 million words; both repeat EWT's text.
`sweep` is six jobs on Czech, over `model.alpha` and `model.iterations`.
"""

import io
import subprocess
import tarfile
import tempfile
from itertools import cycle
from pathlib import Path

import wsparse
from benchmarks.timing import argument_parser, corpus_path
from benchmarks.turns import Side, run_in_turns
from wsparse.corpus.catalog import data_folder
from wsparse.corpus.punctuation import word_count
from wsparse.training.tasks.inputs import as_text

ROOT = Path(__file__).parents[1]
# Words, the longest sentence, overrides, and about how much longer the earlier commit takes.
JOBS = {
    "first": (0, None, ["lang=cs"], 1.9),
    "paper": (140_000, 10, ["lang=en", "experiment=cerisara"], 5.0),
    "large": (2_000_000, None, ["lang=en"], 1.0),
    "sweep": (0, None, ["lang=cs"], 2.0),
}


def text_of(words, longest):
    pool = as_text(corpus_path("en_ewt-ud-train.conllu"))
    for sentence in cycle(s for s in pool if longest is None or 0 < word_count(s) <= longest):
        if words <= 0:
            return
        words -= word_count(sentence)
        yield sentence


def checkout(commit, folder):
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def training(code, overrides, threads, share, scratch, kernels):
    """`kernels` is the folder of compiled kernels. Nothing else is cached."""
    own = tempfile.mkdtemp(dir=scratch)
    settings = {"OMP_NUM_THREADS": str(threads), "NUMBA_CACHE_DIR": str(kernels)}
    settings |= {"WSPARSE_CACHE": own, "WSPARSE_DATA": str(data_folder().absolute())}
    folders = [f"hydra.{kind}.dir={own}/run" for kind in ("run", "sweep")]
    return Side([["train.py", *overrides, *folders]], share, settings, code)


def sides_of(job, arguments, earlier, scratch):
    words, longest, overrides, slower = JOBS[job]
    overrides = [*overrides, f"device={arguments.device}"]
    kernels = Path(tempfile.mkdtemp(dir=scratch)) if job == "first" else scratch / "kernels"
    plans = {"wsparse": (ROOT, arguments.threads, 1.0)}
    if earlier:
        plans[arguments.against] = earlier, arguments.threads, slower
    text = scratch / "text.conllu"
    if words:
        overrides.append(f"data.text={text}")
        wsparse.write(text_of(2_000, longest), text)
    for code, threads, _ in plans.values() if job != "first" else ():  # this compiles the kernels
        brief = [*overrides, "model.iterations=2"]
        run_in_turns(training(code, brief, threads, 1.0, scratch, kernels))
    if words:
        wsparse.write(text_of(words, longest), text)
    if job == "sweep":
        overrides = ["-m", *overrides, "model.alpha=0.001,0.01,0.1", "model.iterations=20,100"]
    if job == "paper":
        overrides.append(f"model.iterations={arguments.sweeps}")
        plans["one thread"] = ROOT, 1, 1.5
    return {
        name: training(code, overrides, threads, share, scratch, kernels)
        for name, (code, threads, share) in plans.items()
    }


def main():
    parser = argument_parser(__doc__)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--against", default="7e174da", help="a commit, or '' for none")
    parser.add_argument("--sweeps", type=int, default=5000, help="of the paper's job")
    arguments = parser.parse_args()
    print("| job | code | seconds | times as long | peak MB |\n|---|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        earlier = arguments.against and checkout(arguments.against, scratch / "earlier")
        for job in arguments.jobs:
            sides = sides_of(job, arguments, earlier, scratch)
            run_in_turns(*sides.values())
            for code, side in sides.items():
                ratio = side.seconds / sides["wsparse"].seconds
                cells = f"{side.seconds:.0f} | {ratio:.2f} | {side.peak_megabytes:,.0f}"
                print(f"| {job} | {code} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
