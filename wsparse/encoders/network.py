"""Finding, loading and running a Hugging Face encoder: safetensors only, and no remote code."""

import hashlib
import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.arrays import length_buckets
from wsparse.errors import InputError, WsparseError, require
from wsparse.kernels.summing import add_at
from wsparse.progress import progress_bar

Words = tuple[str, ...]
Encoded = dict[Words, Annotated[np.ndarray, "word width"]]

# Syntax is plainest in the middle layers (Hewitt and Manning 2019), so the rest are never run.
_DEPTHS = (1 / 2, 2 / 3)
_MOST_PIECES = 256  # of one window; a longer sentence takes several
_PIECES_AT_ONCE = {"cpu": 1_024, "cuda": 16_384}
_SENTENCES_AT_ONCE = 1_000
_LEAST_WORDS_FOR_BAR = 200
_FOLDER_PREFIX = "sha256:"
_FOLDER_FILES = (".json", ".safetensors", ".model", ".txt")

log = logging.getLogger(__name__)
_lock = threading.Lock()  # parts of a text are parsed in threads


@dataclass(frozen=True)
class Weights:
    """An encoder's identity: a name on the hub and a commit, or a folder and its files' digest."""

    name: str
    revision: str

    @classmethod
    def named(cls, name: str) -> Self:
        folder = Path(name).expanduser()
        if folder.is_dir():
            return cls(str(folder.resolve()), _folder_revision(folder.resolve()))
        is_path = name.startswith((".", "/", "~")) or folder.exists()
        require(not is_path, f"model.encoder: {name} is no folder")
        return cls(name, _hub_revision(name))


def _folder_revision(folder: Path) -> str:
    files = sorted(path for path in folder.glob("*") if path.suffix in _FOLDER_FILES)
    if not any(path.suffix == ".safetensors" for path in files):
        raise InputError("there is no encoder here with its weights in a .safetensors file", folder)
    return _digest(tuple((path, path.stat().st_mtime_ns) for path in files))


@cache
def _digest(files: tuple[tuple[Path, int], ...]) -> str:
    digest = hashlib.sha256()
    for path, _ in files:
        with path.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return _FOLDER_PREFIX + digest.hexdigest()


@cache
def _hub_revision(name: str) -> str:
    with _loading(name):
        from huggingface_hub import hf_hub_download

        return Path(hf_hub_download(name, "config.json")).parent.name


@contextmanager
def _loading(name: str) -> Iterator[None]:
    if find_spec("transformers") is None:
        raise WsparseError(f"the encoder {name} needs transformers: pip install '.[encoder]'")
    try:
        yield
    except Exception as error:  # the libraries have no common class for a bad name or file
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise WsparseError(f"cannot load the encoder {name}: {cause}") from error


class Network:
    """A loaded tokenizer and transformer, without the layers above those that are read."""

    def __init__(self, weights: Weights, device: torch.device) -> None:
        is_folder = weights.revision.startswith(_FOLDER_PREFIX)
        if is_folder and _folder_revision(Path(weights.name)) != weights.revision:
            raise InputError("this encoder has changed since the model was trained", weights.name)
        with _loading(weights.name):
            self.tokenizer, model = _pretrained(
                weights.name, None if is_folder else weights.revision
            )
        count = model.config.num_hidden_layers
        self.layers = [max(1, round(count * depth)) for depth in _DEPTHS]
        stacks = [
            each
            for each in model.modules()
            if isinstance(each, torch.nn.ModuleList) and len(each) == count
        ]
        if len(stacks) == 1:
            del stacks[0][max(self.layers) :]
        self.model, self.device = model.to(device).eval(), device
        positions = getattr(model.config, "max_position_embeddings", None) or _MOST_PIECES
        self.window = min(_MOST_PIECES, positions - 2)  # RoBERTa keeps two positions to itself

    def encode(self, sentences: Sequence[Words]) -> Iterator[Encoded]:
        """Word vectors, batch by batch: the mean over a word's pieces and the chosen layers."""
        total = sum(map(len, sentences))
        with progress_bar("encoding words", total=total, shown=total > _LEAST_WORDS_FOR_BAR) as bar:
            for start in range(0, len(sentences), _SENTENCES_AT_ONCE):
                some = sentences[start : start + _SENTENCES_AT_ONCE]
                with _lock:
                    vectors = self._word_vectors(some, bar).half().cpu().numpy()
                ends = np.cumsum([len(words) for words in some])
                yield dict(zip(some, np.split(vectors, ends[:-1]), strict=True))

    @torch.no_grad()
    def _word_vectors(
        self, sentences: Sequence[Words], bar: Any
    ) -> Annotated[Tensor, "word width"]:
        windows = self.tokenizer(
            [list(words) for words in sentences],
            is_split_into_words=True,
            truncation=True,
            max_length=self.window,
            return_overflowing_tokens=True,
        )
        offsets = np.cumsum([0, *map(len, sentences)]).tolist()
        no_word = offsets[-1]  # a last row takes padding and special pieces
        pieces = list(map(torch.tensor, windows["input_ids"]))
        owners = [
            torch.tensor(
                [no_word if w is None else offsets[sentence] + w for w in windows.word_ids(row)]
            )
            for row, sentence in enumerate(windows["overflow_to_sample_mapping"])
        ]
        sums = torch.zeros(no_word + 1, self.model.config.hidden_size, device=self.device)
        lengths = np.array([len(row) for row in pieces])
        for rows in length_buckets(lengths, _PIECES_AT_ONCE[self.device.type], lambda n: n + 1):
            ids = self._padded([pieces[row] for row in rows], self.tokenizer.pad_token_id or 0)
            mask = self._padded([torch.ones_like(pieces[row]) for row in rows], 0)
            owner = self._padded([owners[row] for row in rows], no_word).flatten()
            states = self.model(ids, attention_mask=mask, output_hidden_states=True).hidden_states
            mean = torch.stack([states[layer] for layer in self.layers]).mean(0)
            add_at(sums, owner, mean.flatten(0, 1))
            bar.update(len(owner[owner < no_word].unique()))
        counts = torch.bincount(torch.cat(owners), minlength=no_word + 1).to(self.device)
        return (sums / counts.clamp(min=1)[:, None])[:no_word]

    def _padded(self, rows: list[Tensor], filler: int) -> Annotated[Tensor, "window piece"]:
        return torch.nn.utils.rnn.pad_sequence(rows, True, filler).to(self.device)


def _pretrained(name: str, revision: str | None) -> tuple[Any, Any]:
    import transformers

    transformers.logging.set_verbosity_error()  # it lists the weights of the heads that we drop
    transformers.logging.disable_progress_bar()
    log.info("loading the encoder %s", name)
    safely = {"revision": revision, "trust_remote_code": False}
    with torch.random.fork_rng(devices=[]):  # a cache hit and a miss leave the same random state
        model = transformers.AutoModel.from_pretrained(name, use_safetensors=True, **safely)
    tokenizer = transformers.AutoTokenizer.from_pretrained(name, add_prefix_space=True, **safely)
    if not tokenizer.is_fast:
        raise ValueError("it has no tokenizer.json, which tells the word of each piece")
    return tokenizer, (model.get_encoder() if model.config.is_encoder_decoder else model).float()


_loaded = cache(Network)


def load_network(weights: Weights, device: torch.device) -> Network:
    with _lock:
        return _loaded(weights, device)
