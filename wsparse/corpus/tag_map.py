"""Mapping a corpus's own part-of-speech tags to universal ones."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from unicodedata import normalize

from wsparse.corpus.formats.encoding import read_text
from wsparse.corpus.formats.lines import cells_of, without_quotes
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS, Sentence
from wsparse.errors import InputError

DEFAULT = "default"  # in place of a file: the usual abbreviations alone
OTHER = "X"
# As in FLEx, Toolbox's Multi-Dictionary Formatter, Apertium and Constraint Grammars.
_USUAL = {
    "ADJ": "a adj adjective adjectif ord ordnum",
    "ADP": "adp adposition p pp po post postp postpos postposition pr prep prp preposition",
    "ADV": "adv adverb adverbe preadv cnjadv advlizer ideo ideoph ideophone",
    "AUX": "aux auxiliary cop copula pm tam vaux vbser vbhaver vbmod vbdo modal",
    "CCONJ": "cc cconj cnj cnjcoo conj conjunction conn connective coord coordconn correlconn "
    "coordinating",
    "DET": "art article def indf dem demonstrative det determiner dtm predet quant quantifier",
    "INTJ": "excl ij intj inter interj interjection itj onom onomat",
    "NOUN": "n nn noun nom subst substantive nc cn clf classifier",
    "NUM": "card cardnum num number numeral",
    "PART": "neg part particle pcl pcle prt ptc ptcl verbprt q",
    "PRON": "pers pro prn pron pronoun pronom proform poss refl rel relpro recp indfpro interrog",
    "PROPN": "name np npr nprop prop proper propn top topon",
    "PUNCT": "apos clb cm guio lpar lquot punc punct punctuation rpar rquot sent",
    "SCONJ": "cnjsub comp complementizer cs sconj sub subord subordconn subordinator "
    "subordinating subordinizer",
    "SYM": "sym symbol",
    "VERB": "v vb verb verbe vblex vi vt vd vtr vitr vintr",
}
_USUAL_TAGS = {tag: upos for upos, tags in _USUAL.items() for tag in tags.split()}
_HEAD_NOUNS = ("noun", "pronoun", "verb", "adjective", "adverb", "numeral", "particle", "article")
_ENTRY = re.compile(r"(.*?\S)(?:\s*(?:->|=>|→)\s*|\s+[=:]\s+|(?<=\w),\s+|[;:=]\s+|\s+|[,;:=])(\w+)")


@lru_cache(maxsize=4096)
def usual_tag(tag: str) -> str | None:
    """The universal tag for a usual abbreviation, also with details: `v.tr`, `Transitive verb`."""
    if tag in UNIVERSAL_TAGS:
        return tag
    names = re.findall(r"[^\W_]+", tag.casefold())
    parts = [_USUAL_TAGS.get(name) for name in names]
    if names[1:] and names[-1] in _HEAD_NOUNS and (not parts[0] or names[-1] == "pronoun"):
        return parts[-1]
    if parts[:1] == ["NOUN"] and "PROPN" in parts:
        return "PROPN"
    return parts[0] if parts else None


@dataclass(frozen=True)
class TagMap:
    """A mapping to universal tags: the user's entries first, then the usual abbreviations."""

    entries: Mapping[str, str] = field(default_factory=dict)

    def universal(self, tag: str) -> str | None:
        return self.entries.get(normalize("NFC", tag)) or usual_tag(tag)

    def own_tags(self, sentence: Sentence) -> list[str]:
        """Each word's tag to map: `tags`, except that X gives way to an XPOS in `entries`."""
        pairs = zip(sentence.tags, sentence.xpos, strict=True)
        return [own if tag == OTHER and own in self.entries else tag for tag, own in pairs]

    def apply(self, sentence: Sentence, note: Callable[[str, int, str], None]) -> Sentence:
        """Fill UPOS, with X for a tag that is not known. The corpus's own tag stays in XPOS."""
        upos, xpos = list(sentence.upos), list(sentence.xpos)
        for word, tag in enumerate(self.own_tags(sentence)):
            if tag == BLANK:
                continue
            found = self.universal(tag)
            if found is None:
                cause = "these tags became X; map them with --tag-map or data.tag_map"
                note(cause, sentence.line_of(word), tag)
            elif found != tag and normalize("NFC", tag) not in self.entries:
                note("took tags for the usual abbreviations", 0, f"{tag}={found}")
            upos[word] = found or OTHER
            if upos[word] != tag and xpos[word] == BLANK:
                xpos[word] = tag
        return replace(sentence, upos=tuple(upos), xpos=tuple(xpos))


def load_tag_map(path: str | Path) -> TagMap:
    """Read a tag map. Each line has a tag, a separator such as a tab, and its universal tag."""
    file = Path(path).expanduser()
    if path == DEFAULT and not file.is_file():
        return TagMap()
    entries: dict[str, str] = {}
    may_be_heading = True
    for number, line in enumerate(read_text(file).split("\n"), 1):
        line = normalize("NFC", re.sub(r"(?<=\S)\s+# .*", "", line[:1000]).strip())
        tag, upos = _entry(line)
        is_known = upos.upper() in UNIVERSAL_TAGS
        if not line.strip(",;") or (line[0] == "#" and not (is_known and tag == "#")):
            continue
        if is_known:
            if entries.setdefault(tag, upos.upper()) != upos.upper():
                raise InputError(f"{tag!r} is mapped to {entries[tag]} above", path, number)
        elif not upos:
            raise InputError("expected a tag and its universal tag, as in: n NOUN", path, number)
        elif not (may_be_heading and re.search("pos|tag|universal|^ud$|^to$", upos.lower())):
            cause = (
                f"{upos!r} is not a universal tag: {' '.join(sorted(UNIVERSAL_TAGS - {'CONJ'}))}"
            )
            raise InputError(cause, path, number)
        may_be_heading = False
    return TagMap(entries)


def _entry(line: str) -> tuple[str, str]:
    """Split a line into a tag and its universal tag. A tag may end in a comma: `$, PUNCT`."""
    for separator in "\t;" if re.search(r'[^\w\s"], ', line) else "\t;,":
        cells = list(filter(None, without_quotes(cells_of(line, separator))))
        if separator in line and len(cells) == 2 and (separator == "\t" or " " not in cells[1]):
            return cells[0], cells[1]
    match = _ENTRY.fullmatch(line)
    return (match[1], match[2]) if match else (line, "")
