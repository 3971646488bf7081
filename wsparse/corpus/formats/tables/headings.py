"""The names that people give to columns, and the role that each name stands for."""

import re
from collections.abc import Sequence
from functools import lru_cache

from wsparse.corpus.sentence import UNIVERSAL_TAGS

SKIPPED = "_"
# In lower case and without punctuation; the surest name of each role comes first.
_NAMES = {
    "form": "form token word wordform tokens words tokentext orth surface mot forme wort wortform "
    "palabra palavra parola forma slovo слово словоформа text",
    "id": "tokenid wordid tid tokenindex wordindex tokenno wordno id index idx i position nr no",
    "lemma": "lemma lemmas lemme lema lexeme baseform grundform headword лемма",
    "upos": "upos upostag universalpos udpos cpos cpostag",
    "xpos": "xpos xpostag",
    "tag": "pos postag postags partofspeech tag tags wordclass wortart category kategorie cat "
    "catégorie categoría class ps značka тег частьречи",
    "feats": "feats features feat ufeats morph morphology",
    "head": "head headtokenid headid headindex headidx headi governor parent",
    "deprel": "deprel dep relation rel dependency dependencyrelation deplabel",
    "deps": "deps",
    "misc": "misc",
    "sent_id": "sentid",
    "sentence": "sentenceid sentenceno sentencenumber sentenceindex sentenceidx sentno sid "
    "sentence sent sentencetext satz phrase paragraphid paragraph docid document documentid doc",
}
ROLES = frozenset(_NAMES)
_ROLE_OF_NAME = {name: role for role, names in _NAMES.items() for name in names.split()}
_RANK_OF_NAME = {name: rank for rank, name in enumerate(_ROLE_OF_NAME)}
# In a table with a sentence a row. The first name of a glossed line is that of CLDF.
_SENTENCE_NAMES = {
    "form": "primarytext transcription transcript utterance text sentence sentencetext sentences "
    "texte texto satz phrase frase example vernacular orthography content tx form текст",
    "word": "tokens words",
    "morph": "analyzedword analysedword morphemes morph segmentation segmented mb",
    "gloss": "gloss glosses glossing ge gl",
    "tag": "partofspeech pos upos xpos tag tags postags ps",
    "lemma": "lemma lemmas",
    "translation": "translatedtext translation freetranslation english texten ft traduction "
    "traducción tradução übersetzung перевод",
    "language": "metalanguageid",
    "speaker": "speaker speakerid participant who spk locuteur hablante sprecher",
    "start": "start starttime begin begintime onset tmin from begintimemsec begintimessmsec",
    "end": "end endtime stop offset tmax to endtimemsec endtimessmsec",
    "sent_id": "sentid",
}
SENTENCE_ROLES = tuple(_SENTENCE_NAMES)
_SENTENCE_ROLE_OF_NAME = {x: role for role, names in _SENTENCE_NAMES.items() for x in names.split()}
_NOT_A_LETTER = re.compile(r"[\W_]+")


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """The role of a column of this name, in a table with a word a row."""
    return _ROLE_OF_NAME.get(_NOT_A_LETTER.sub("", name.casefold()))


def sentence_role_of(name: str) -> str | None:
    """The role of a column of this name, in a table with a sentence a row."""
    if role := _SENTENCE_ROLE_OF_NAME.get(_NOT_A_LETTER.sub("", name.casefold())):
        return role
    words = _NOT_A_LETTER.split(name.casefold().strip("() "))  # as in `Vernacular text`
    if len(words) == 2 and "translation" in words:
        return "translation"
    return "form" if len(words) == 2 and words[1] in ("text", "transcription") else None


def names_a_sentence(name: str) -> bool:
    """Whether a column of this name identifies sentences, and not paragraphs or documents."""
    return role_of(name) in ("sentence", "sent_id") and not name.lower().startswith(("doc", "par"))


def is_heading(cells: Sequence[str]) -> bool:
    """Whether the row names two kinds of column, and has no tag or number as a word's row would."""
    if any((cell in UNIVERSAL_TAGS and cell != "X") or cell.isdecimal() for cell in cells):
        return False
    return len(set(map(role_of, cells)) - {None}) >= 2


def named_roles(names: Sequence[str]) -> list[str]:
    """Each column's role, or an empty string. Of two names for one role, the surer gets it."""
    keys = [_NOT_A_LETTER.sub("", name.casefold()) for name in names]
    roles = [SKIPPED if name == SKIPPED else "" for name in names]
    for column in sorted(range(len(keys)), key=lambda column: _RANK_OF_NAME.get(keys[column], 0)):
        role = _ROLE_OF_NAME.get(keys[column])
        if keys[column] == "text" and "form" in roles:
            role = "sentence"
        if role and (role not in roles or role == "sentence"):
            roles[column] = role
    return roles
