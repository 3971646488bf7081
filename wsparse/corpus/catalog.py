"""The public corpora that wsparse knows: where they are looked for, and how they are fetched."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from wsparse.errors import WsparseError, require

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Corpus:
    """A row of `manifest.tsv`: a file that can be downloaded, with its licence and credit."""

    file: str
    languages: str  # comma-separated
    split: str  # `held-out` for a test split that no default uses; `exam` for a language alike
    sha256: str
    url: str
    licence: str
    credit: str


def manifest() -> list[Corpus]:
    with (_HERE / "manifest.tsv").open(encoding="utf-8", newline="") as stream:
        return [Corpus(**row) for row in csv.DictReader(stream, delimiter="\t")]


def corpora_of(language: str) -> list[Corpus]:
    """The corpora of a language, given by its code; or every corpus, for `all`."""
    corpora = manifest()
    known = sorted({name for corpus in corpora for name in corpus.languages.split(",")})
    require(
        language in (*known, "all"), f"there are corpora for {', '.join(known)}; not {language}"
    )
    return [corpus for corpus in corpora if language in ("all", *corpus.languages.split(","))]


def cache_folder() -> Path:
    return Path(os.environ.get("WSPARSE_CACHE") or platformdirs.user_cache_dir("wsparse"))


def data_folder() -> Path:
    """The folder that holds fetched corpora: `WSPARSE_DATA`, or else the cache folder."""
    return Path(os.environ.get("WSPARSE_DATA") or cache_folder()).expanduser()


def find_corpus(name: str) -> Path | None:
    """The path of a fetched corpus or of a member, as in `indian.zip/indian/hindi.pos`."""
    file = Path(name).parts[0]
    return data_folder() / name if (data_folder() / file).exists() else None


def sample_path(name: str) -> Path:
    return _HERE / "samples" / name


def fetch(corpus: Corpus) -> Path:
    """Download a corpus unless it is there and intact. A file with a bad checksum is not kept."""
    import pooch

    from wsparse.corpus.downloading import download

    pooch.get_logger().setLevel("WARNING")
    checksum, folder = f"sha256:{corpus.sha256}", data_folder()
    try:
        return Path(pooch.retrieve(corpus.url, checksum, corpus.file, folder, None, download))
    except OSError as error:  # network errors are of this kind too
        cause = " ".join(str(error).split())
        raise WsparseError(f"cannot fetch {corpus.file} into {folder}: {cause}") from error
    except ValueError:
        raise WsparseError(f"{corpus.url}: the download does not match its checksum") from None
