"""The prior's treebanks, one a language, and which of them are set aside to measure it."""

from wsparse.corpus.catalog import corpora_of, find_corpus
from wsparse.corpus.formats.reading import read_treebank
from wsparse.corpus.sentence import Sentence
from wsparse.errors import WsparseError

HEAD_FINAL = ("kk", "ug", "ja", "fa", "ka", "ml", "pay")
SET_ASIDE = (*HEAD_FINAL, "hy", "fi", "cy", "he", "vi", "yo", "el")
# The other Turkic, Iranian, Dravidian, Chibchan, Sami, Celtic and Semitic languages.
RELATIVES = (
    "ky",
    "tt",
    "uz",
    "sah",
    "ps",
    "ta",
    "arh",
    "sme",
    "sms",
    "br",
    "gd",
    "ar",
    "akk",
    "am",
)


def files_by_language() -> dict[str, list[str]]:
    """By the language code that starts each file's name."""
    files: dict[str, list[str]] = {}
    for name in sorted(corpus.file for corpus in corpora_of("prior")):
        files.setdefault(name.partition("_")[0], []).append(name)
    return files


def read_language(code: str) -> list[Sentence]:
    """All the files of a language's treebank, end to end."""
    trees = []
    for name in files_by_language()[code]:
        if (path := find_corpus(name)) is None:
            raise WsparseError(f"{name} is missing: run `wsparse data fetch prior`")
        trees += read_treebank(path)
    return trees
