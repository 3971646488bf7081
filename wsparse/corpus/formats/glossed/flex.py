"""The interlinear XML of FieldWorks Language Explorer (FLEx), which it exports as `.flextext`."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from xml.etree.ElementTree import Element

from wsparse.corpus.formats.glossed.morphemes import (
    GLOSS,
    LEMMA,
    TAG,
    Morpheme,
    analysed,
    known_tag,
)
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.words import Word, is_punctuation, sentence_from
from wsparse.corpus.formats.xml_tree import line_of, xml_root
from wsparse.corpus.segments import Segment, comment
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.spacing import glued_in

_BOUND_TYPES = re.compile(r"fix|clitic")
_WORD_ITEMS = {"txt": "Form", "punct": "Form", "gls": "Gloss", "pos": "Pos"}
_MORPH_ITEMS = {"txt": "MForm", "cf": LEMMA, "gls": GLOSS, "msa": "Msa", "hn": "MHomograph"}


def read_flex(document: Document, numbers: Iterator[int]) -> Iterator[Sentence | Segment]:
    """Yield a sentence for each of FLEx's phrases, or a segment if it is not split into words."""
    for text in xml_root(document).iter("interlinear-text"):
        about = ["# newdoc", *(comment(*x) for x in _items(text, {"title": "title"}).items())]
        # Older exports call a phrase `word` too, so it is found by its parent and not by its name.
        for phrase in (each for phrases in text.iter("phrases") for each in phrases):
            line = line_of(phrase)
            items = _items(phrase, {"txt": "baseline", "gls": "translation"})
            baseline = items.pop("baseline", "")
            words = [word for x in phrase.iterfind("words/word") if (word := _word(x, document))]
            if not (words or baseline):
                document.note("left out a phrase that has no words", line)
                continue
            glued = glued_in(baseline, [word.form for word in words])
            if words and baseline and not glued:
                items["baseline"] = baseline
            comments = (*about, *(comment(*item) for item in _named_by_language(phrase, items)))
            if words:
                for word, touches in zip(words, glued or _usual_spacing(words), strict=True):
                    word.glued = touches
                yield sentence_from(words, comments, document.name, next(numbers))
            else:
                unsplit = " ".join(baseline.split()) + " "
                yield Segment(unsplit, document.name, line, comments, is_one_sentence=True)
            about = []


def _items(element: Element, names: dict[str, str]) -> dict[str, str]:
    """The texts of an element's items, by name. A further language is named `name[language]`."""
    items: dict[str, str] = {}
    languages: dict[str, str] = {}
    for item in element.iterfind("item"):
        if value := "".join(item.itertext()).strip():
            kind, language = (re.sub(r"[^\w-]", "", item.get(x, "")) for x in ("type", "lang"))
            name = names.get(kind) or (kind if kind not in ("", "text", "sent_id") else "item")
            if languages.setdefault(name, language) != language:
                name = f"{name}[{language}]"
            items[name] = f"{items[name]}; {value}" if name in items else value
    return items


def _named_by_language(phrase: Element, items: dict[str, str]) -> Iterator[tuple[str, str]]:
    """The items, with translations named as in Universal Dependencies, such as `text_en`."""
    glosses = (x for x in phrase.iterfind("item[@type='gls']") if "".join(x.itertext()).strip())
    first = next((re.sub(r"[^\w-]", "", item.get("lang", "")) for item in glosses), "")
    for name, value in items.items():
        if name.startswith("translation") and (code := name.partition("[")[2][:-1] or first):
            name = f"text_{code}"
        yield name, value


def _word(element: Element, document: Document) -> Word | None:
    line, items = line_of(element), _items(element, _WORD_ITEMS)
    analyses = element.findall("morphemes")
    if len(analyses) > 1:
        document.note("took the first analysis of a word that has several", line)
    morphemes = [_morpheme(morph) for each in analyses[:1] for morph in each.iterfind("morph")]
    form = items.pop("Form", "") or "".join(each.form.strip("-=") for each in morphemes)
    if not form:
        document.note("left out a word that has no text", line)
        return None
    return analysed(Word(form, line, tag=known_tag(items.pop("Pos", "")), misc=items), morphemes)


def _morpheme(element: Element) -> Morpheme:
    """Read a `morph`. Its tag is the start of its `msa`, such as `n (class 3)` or `v:Tense`."""
    items = _items(element, _MORPH_ITEMS)
    form, lemma = items.pop("MForm", ""), items.get(LEMMA, "")
    if lemma == form:
        items.pop(LEMMA, "")
    if details := items.get("Msa") or items.pop("pos", ""):
        items[TAG] = re.split(r"[(:]|  ", details)[0].strip()
        if items[TAG] == details:
            items.pop("Msa", "")
    is_bound = _BOUND_TYPES.search(element.get("type", "")) is not None
    return Morpheme(form or lemma, items, is_bound)


def _usual_spacing(words: list[Word]) -> list[bool]:
    """Guess whether each word touches the next from its punctuation, as FLEx keeps no spaces."""

    def kind(form: str) -> str:
        return (
            unicodedata.category(form[0]) if is_punctuation(form) and form[0] not in "\"'" else ""
        )

    kinds = [kind(word.form) for word in words]
    return [*(x in ("Ps", "Pi") or y in ("Po", "Pe", "Pf") for x, y in pairwise(kinds)), False]
