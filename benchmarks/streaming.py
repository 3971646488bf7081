"""Peak memory of lexical_em as its unlabelled text grows. Each size runs in a fresh process."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import torch

from benchmarks.timing import argument_parser, corpus_path
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.models.lexical_em.model import SupertagParser
from wsparse.models.lexical_em.options import SupertagOptions
from wsparse.training.config import DataConfig, Language, RunConfig
from wsparse.training.tasks.constituency import ConstituencyTask


def words_and_megabytes(copies: int, longest: int, threads: int, device: str) -> tuple[int, float]:
    torch.set_num_threads(threads)
    options = SupertagOptions(max_text_length=longest)
    text = [corpus_path("conll2000.zip")] * copies
    data = DataConfig(text=text, labeled=corpus_path("treebank.zip"))
    task = ConstituencyTask(RunConfig(Language("wsj"), "lexical_em", options, data))
    model = SupertagParser(options, device=device)
    model.fit(TrainingData(task.data.text, (), task.data.labeled), Monitor())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return len(model.learner.text.entries), peak / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10], help="of conll2000.zip")
    parser.add_argument("--longest", type=int, default=24, help="model.max_text_length")
    arguments = parser.parse_args()
    settings = (arguments.longest, arguments.threads, arguments.device)
    print("| copies of the text | words learnt from | peak MB |\n|---:|---:|---:|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for copies in arguments.copies:
            words, megabytes = pool.submit(words_and_megabytes, copies, *settings).result()
            print(f"| {copies} | {words:,} | {megabytes:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
