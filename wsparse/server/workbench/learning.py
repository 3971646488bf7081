"""Keeping the parser up to date: when to train, on what, and which drafter is the current one."""

import hashlib
import logging
import shutil
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from wsparse.api.parser import load_extras, load_model
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.formats.reading import read_sentences
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.splitting import in_parts, spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import InputError, WsparseError
from wsparse.files import write_atomically
from wsparse.models.transfer.model import TransferParser
from wsparse.models.transfer.options import TransferOptions
from wsparse.server.workbench import comments
from wsparse.server.workbench.drafts import Drafter, KnownTags, for_parser
from wsparse.server.workbench.learner import Job, Learner
from wsparse.server.workbench.project import RUN, Project
from wsparse.server.workbench.rules import rules_of
from wsparse.tagging.frequency import FrequencyTagger
from wsparse.tagging.glosses import glosses_in

PAUSE = 2.0  # seconds without a change, after which a training starts
SAMPLE_WORDS = 20_000  # of the text; more would add to the time of training, and little else
_UNTRAINED_WORDS = 5_000  # these are read in this process, while the user waits or works
# With fewer tags, a trained tagger is worse than none. It also gives only the tags that it has met.
_LEAST_TAGS, _NEEDED_TAGS = 30, {"NOUN", "VERB"}
_LEAST_GLOSSED = 0.2  # of the words
_POLL_SECONDS = 0.25
_DIGEST = "workbench_inputs.sha256"  # in the run folder

log = logging.getLogger(__name__)


class Learning:
    """A thread that watches the project, and has the `Learner` train whenever it has changed.

    `lock` guards the project. With a `pause` of infinity, only `learn_now` starts a training.
    """

    def __init__(
        self, project: Project, lock: threading.RLock, options: TransferOptions, pause: float
    ) -> None:
        self.project, self.lock, self.options, self.pause = project, lock, options, pause
        self.learner, self.state, self.messages = Learner(), "starting", list[str]()
        self._drafter: Drafter | None = None
        self._rules, self._digest, self._stamp = "", "", ""  # what the drafter has, and has seen
        self._is_ready, self._is_wanted, self._is_closed = (threading.Event() for _ in range(3))
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._is_closed.set()
        self.learner.close()
        self._thread.join()

    def learn_now(self) -> None:
        self._is_wanted.set()

    def status(self) -> dict[str, Any]:
        """The `state` is `starting`, `untrained`, `training`, `trained` or `failed`."""
        is_current = not self._is_wanted.is_set() and self._stamp == self.project.stamp
        return {"state": self.state, "messages": self.messages, "is_current": is_current}

    @property
    def is_trained(self) -> bool:
        return bool(self._digest)

    def wait_until_ready(self) -> None:
        """Wait for the first drafter. The caller must not hold the lock."""
        self._is_ready.wait()

    def drafter(self) -> Drafter:
        """The newest drafter, with the project's rules, or its last ones that had no error."""
        with self.lock:
            if self._drafter is None:
                raise WsparseError(f"the parser could not start: {'; '.join(self.messages)}")
            with suppress(InputError):
                if (rules := self.project.rules.get()) != self._rules:
                    self._drafter, self._rules = self._drafter.with_rules(rules_of(rules)), rules
            return self._drafter

    def known_tags(self) -> KnownTags:
        return KnownTags(self.project.words.get().dictionary.tags, self.project.treebank.tags)

    def _run(self) -> None:
        self._guarded(self._start)
        self._is_ready.set()
        seen, since = "", time.monotonic()
        while not self._is_closed.wait(_POLL_SECONDS):
            if (stamp := self.project.stamp) != seen:
                seen, since = stamp, time.monotonic()
            is_due = stamp != self._stamp and time.monotonic() - since > self.pause
            if is_due or self._is_wanted.is_set():
                self._stamp = ""
                self._is_wanted.clear()
                self._guarded(self._update)
                self._stamp = stamp

    def _guarded(self, step: Callable[[], None]) -> None:
        """Run a step. If it fails, the page says why, and the last drafter stays in use."""
        try:
            step()
        except Exception as error:
            if not (isinstance(error, WsparseError | OSError) or self._is_closed.is_set()):
                log.exception("training failed")
            self.state, self.messages = "failed", [str(error)]

    def _start(self) -> None:
        job, folder = self._job(), self.project.folder / RUN
        try:
            digest = (folder / _DIGEST).read_text(encoding="utf-8").strip()
            self._use(_trained(folder, job.text), "trained", digest)
        except (WsparseError, OSError, UnicodeError):
            self._use(self._untrained(job), "untrained")

    def _update(self) -> None:
        if self._drafter is None:
            self._start()
        job = self._job()
        if (digest := _digest_of(job)) == self._digest:
            self.state, self.messages = "trained", []
        elif not self._can_train(job):
            self._use(self._untrained(job), "untrained")
        else:
            self._train(job, digest)

    def _train(self, job: Job, digest: str) -> None:
        """Train into a new folder, which replaces the run folder only once its model loads."""
        self.state = "training"
        new, folder = self.project.folder / f".{RUN}.new", self.project.folder / RUN
        try:
            warnings = self.learner.train(job, new)
            write_atomically(new / _DIGEST, f"{digest}\n")
            drafter = _trained(new, job.text)
            shutil.rmtree(folder, ignore_errors=True)
            new.rename(folder)
        finally:  # on a full disk, half a model must not take the room of the user's next change
            shutil.rmtree(new, ignore_errors=True)
        self._use(drafter, "trained", digest, warnings)

    def _use(
        self, drafter: Drafter, state: str, digest: str = "", said: Sequence[str] = ()
    ) -> None:
        drafter = drafter.with_rules(rules_of(rules := self._rules))
        drafter.drafts(drafter.parsed[:1], KnownTags({}, {}))  # the first parse loads the kernels
        with self.lock:
            self._drafter, self._rules, self._digest = drafter, rules, digest
            self.state, self.messages = state, list(said)

    def _job(self) -> Job:
        with self.lock:
            treebank, words = self.project.treebank, self.project.words
            text, trees = list(treebank.text.values()), treebank.own_trees()
            lexicon = words.path if any(words.get().dictionary) else None
            if self._drafter:
                self.drafter()
        text = spread_sample(text or trees, SAMPLE_WORDS)
        text = [for_parser(sentence.without_tree()) for sentence in text]
        learns_tags = any(BLANK in sentence.upos for sentence in text)
        trees = [
            for_parser(comments.without_own_comments(tree))
            for tree in trees
            if max(tree.heads) >= 0 or (learns_tags and set(tree.upos) != {BLANK})
        ]
        return Job(text, trees, lexicon, self._rules, self.options)

    def _untrained(self, job: Job) -> Drafter:
        with self.lock:
            known = self.known_tags().copy()
        text = next(in_parts(job.text, _UNTRAINED_WORDS))
        return Drafter.untrained(text, known, rules_of(""), self.options)

    def _can_train(self, job: Job) -> bool:
        with self.lock:
            listed, glosses = self.project.words.get().dictionary
        tags = Counter(chain(*listed.values(), *(x.upos for x in (*job.text, *job.trees))))
        is_tagged = not tags.pop(BLANK, 0)
        has_enough = tags.total() - tags["PUNCT"] >= _LEAST_TAGS and tags.keys() >= _NEEDED_TAGS
        is_glossed = glosses_in(TokenTable(job.text)).where(bool).mean() >= _LEAST_GLOSSED
        return bool(is_tagged or has_enough or is_glossed or glosses or self.options.encoder)


def _trained(folder: Path, text: Sequence[Sentence]) -> Drafter:
    parser, annotator = load_model(folder, device="cpu"), load_extras(folder, "cpu").annotator
    if not isinstance(parser, TransferParser):
        raise InputError("this is not the workbench's kind of model", folder)
    # A text that came with all its tags has no tagger, but a word that is split needs one.
    tagger = annotator.tagger if annotator else FrequencyTagger.of(TokenTable(text))
    return Drafter(tagger.tag, parser, read_sentences(folder / "parsed.conllu"))


def _digest_of(job: Job) -> str:
    parts = (*map(format_conllu, job.text), "\0", *map(format_conllu, job.trees), job.rules)
    digest = hashlib.sha256(f"{''.join(parts)}{job.options}".encode())
    digest.update(job.lexicon.read_bytes() if job.lexicon else b"")
    return digest.hexdigest()
