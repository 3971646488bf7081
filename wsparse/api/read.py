"""`wsparse.read`: reading sentences and trees from files. It needs no torch."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wsparse.corpus.formats.reading import read_trees
from wsparse.corpus.formats.sources import Source
from wsparse.tagging.udpipe import udpipe_tagger


def read(
    source: Source,
    *,
    format: str = "auto",
    encoding: str | None = None,
    tagger: str | Path | None = None,
    columns: Sequence[str] | None = None,
    tag_map: str | Path | None = None,
    sentences: str = "auto",
) -> list[Any]:
    """Read the sentences of a file, folder or archive. Bracketed files give `Phrase` trees.

    Args:
        source: A path or a wildcard, or a list of them. `-` is standard input.
        format: The name of the files' format, if it is not to be detected.
        encoding: For files that are not in UTF-8 or UTF-16.
        tagger: The path of a UDPipe 1 model, for text without tags.
        columns: What the columns of a table hold, as in `["form", "lemma", "upos"]`.
        tag_map: The path of a file that maps the text's tags to universal ones, or `default`
            for the usual abbreviations.
        sentences: `lines` if each line of plain text is a sentence, or `prose` if sentences run on
            over lines. By default this is detected.

    Example:
        >>> _ = Path("tagged.txt").write_text("Dogs/NOUN bark/VERB")
        >>> wsparse.read("tagged.txt")[0].upos
        ('NOUN', 'VERB')
    """
    return read_trees(
        source,
        format=format,
        encoding=encoding,
        tagger=udpipe_tagger(tagger),
        columns=columns,
        tag_map=tag_map,
        sentences=sentences,
    )
