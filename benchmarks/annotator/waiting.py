"""How long a user of the workbench waits, with a plain text of a million words.

The changes are made to sentences of about 30 words, while the parser trains in the background.
"""

import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count, cycle, islice
from pathlib import Path

import numpy as np

import wsparse
from benchmarks.annotator.playing import Page
from benchmarks.timing import corpus_path
from wsparse.corpus.spacing import text_of
from wsparse.corpus.splitting import in_parts
from wsparse.parser.prior.pretraining.guessing import commonest_words

WORDS, CHANGES, LENGTHS = 1_000_000, 300, range(28, 33)


@contextmanager
def started(text: Path, name: str) -> Iterator[Page]:
    command = [sys.executable, "-m", "wsparse", "annotate", text, "--no-browser", "--port", "0"]
    start = time.perf_counter()
    with subprocess.Popen(
        [*command, "--sentences", "lines"], stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            page = Page(
                next(
                    found[0]
                    for line in server.stderr
                    if (found := re.search(r"http://[\d.:]+", line))
                )
            )
            page.ask("words")
            print(f"{name}: {time.perf_counter() - start:.1f} s to the first guess", flush=True)
            yield page
        finally:
            server.send_signal(signal.SIGINT)


def print_times(name: str, request: Callable[[int], object], times: int) -> None:
    waits = []
    for number in range(times):
        start = time.perf_counter()
        request(number)
        waits.append(1000 * (time.perf_counter() - start))
    median, high = np.percentile(waits, (50, 95))
    print(
        f"{name}: {median:.0f} ms at the median, {high:.0f} ms at the 95th percentile", flush=True
    )


def main() -> None:
    trees = wsparse.read(corpus_path("en_ewt-ud-train.conllu"))
    with tempfile.TemporaryDirectory() as folder:
        lines = map(text_of, next(in_parts(cycle(trees), WORDS)))
        (text := Path(folder, "text.txt")).write_text("\n".join(lines), encoding="utf-8")
        with started(text, "a new project") as page:
            entries = list(commonest_words(trees, 100).entries.items())

            def list_word(number):
                page.ask("words/tag", form=entries[number][0], tags=entries[number][1])
                page.ask("words")

            print_times("a listed word", list_word, len(entries))
            page.wait_for_training()
        with started(text, "an existing project") as page:
            views = (page.ask("sentence", position=position) for position in count())
            views = list(islice((x for x in views if len(x["words"]) in LENGTHS), 15))

            def change(number):
                word, own = divmod(number, len(views))
                views[own] = page.edit(views[own], "word", word=word, head=word + 2)["sentence"]

            change(0)
            while page.ask("status")["learning"]["state"] != "training":
                time.sleep(0.1)
            print_times("a changed head", change, CHANGES)
            print_times("a search", lambda x: page.ask("search", form=entries[x][0], tag="X"), 20)


if __name__ == "__main__":
    main()
