"""Finding mistakes in hand-written trees: mistyped tags and labels, and heads left at 0.

What is doubtful becomes unknown, with a warning, so that a model learns from the rest.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import regex

from wsparse.corpus.formats.notices import Notices, reported_notices
from wsparse.corpus.sentence import (
    BLANK,
    ROOT_LABEL,
    UD_LABELS,
    UNIVERSAL_TAGS,
    UNKNOWN_HEAD,
    Sentence,
    base_label,
)
from wsparse.corpus.tag_map import OTHER, usual_tag

# Labels of UD 1, Stanford Dependencies, spaCy and SUD that are spelt nearly as one of UD is.
_OTHER_SCHEMES = {"dobj", "pobj", "obj1", "obj2", "subj", "nsubjpass", "csubjpass", "auxpass"}
_OTHER_SCHEMES |= {"comp", "acomp", "pcomp", "mod", "udep", "tmod", "vmod", "rcmod", "num"}
_OTHER_SCHEMES |= {"ROOT", "PRT"}
_LEAST_STANDARD = 0.6  # with a smaller share of standard names, the scheme is another one
_MOST_FOREIGN = 0.1  # the largest share of names that are neither standard nor mistyped
_MOST_REPEATS = 2  # a name that recurs more is meant, unless its right spelling is far commoner
_FAR_COMMONER = 3


def tag_spellings(tag: str) -> list[str]:
    """The universal tags that `tag` may be a misspelling of."""
    return _spellings(tag, UNIVERSAL_TAGS - {"CONJ", OTHER})


def _spellings(name: str, standard: Collection[str]) -> list[str]:
    """The standard names that differ from `name` in capitals, by one letter, or by their order."""
    name = name.casefold()[:30]
    for is_close in (
        lambda right: right == name,
        lambda right: sorted(right) == sorted(name),
        lambda right: len(name) > 2 and regex.fullmatch(f"(?:{right}){{e<=1}}", name),
        lambda right: len(right) > 2 and name.startswith(right),  # `object`, `nsubj_pass`
        lambda right: len(right) > 4 and regex.fullmatch(f"(?:{right}){{e<=2}}", name),
    ):
        if found := sorted(right for right in standard if is_close(right.casefold())):
            return found
    return []


def _typos(
    counts: Counter[str], standard: Collection[str], meant: Collection[str]
) -> dict[str, list[str]]:
    """The mistyped names, each with its likely spellings; empty if the scheme is not standard."""
    del counts[BLANK]
    odd = {name: count for name, count in counts.items() if name not in standard}
    if sum(odd.values()) > (1 - _LEAST_STANDARD) * counts.total():
        return {}
    typos: dict[str, list[str]] = {}
    for name in odd.keys() - set(meant):
        is_tag = standard is UNIVERSAL_TAGS
        usual = usual_tag(name) if is_tag else None
        spellings = (
            [usual] if usual else tag_spellings(name) if is_tag else _spellings(name, standard)
        )
        is_scheme = name in _OTHER_SCHEMES or (usual and usual != name.upper())
        is_outnumbered = sum(counts[each] for each in spellings) >= _FAR_COMMONER * odd[name]
        if not name.strip("?*"):  # the annotator's own sign for a doubt
            typos[name] = []
        elif spellings and (is_outnumbered or (odd[name] <= _MOST_REPEATS and not is_scheme)):
            typos[name] = spellings
    foreign = sum(count for name, count in odd.items() if name not in typos and name not in meant)
    return typos if foreign <= _MOST_FOREIGN * counts.total() else {}


def without_mistyped_tags(sentences: Sequence[Sentence]) -> list[Sentence]:
    """The sentences with a blank in place of each mistyped universal tag."""
    counts = Counter(chain.from_iterable(each.tags for each in sentences))
    typos = _typos(counts, UNIVERSAL_TAGS, ())
    with reported_notices() as notices:
        return [
            sentence
            if typos.keys().isdisjoint(sentence.tags)
            else _retagged(sentence, typos, notices)
            for sentence in sentences
        ]


def _retagged(sentence: Sentence, typos: Mapping[str, list[str]], notices: Notices) -> Sentence:
    tags = _blanked(sentence, sentence.tags, typos, "is no universal tag", notices)
    if sentence.tags != sentence.xpos:
        # XPOS would stand in for a blank UPOS, though it is of another tag set.
        xpos = tuple(
            BLANK if x == BLANK else own for x, own in zip(tags, sentence.xpos, strict=True)
        )
        return replace(sentence, upos=tags, xpos=xpos)
    # In a format with one column of tags, the typo has sent all of them to XPOS.
    return replace(sentence, upos=tags, xpos=(BLANK,) * len(tags))


def _blanked(
    sentence: Sentence,
    names: Sequence[str],
    typos: Mapping[str, list[str]],
    fault: str,
    notices: Notices,
) -> tuple[str, ...]:
    for word, name in enumerate(names):
        if name in typos:
            question = f"; did you mean {' or '.join(typos[name])}?" * bool(typos[name])
            cause = f"{name!r:.40} {fault}, so it is taken as unknown{question}"
            notices.add(cause, sentence.source, sentence.line_of(word))
    return tuple(BLANK if name in typos else name for name in names)


def without_mistyped_labels(
    sentences: Sequence[Sentence], own_labels: Collection[str] = ()
) -> list[Sentence]:
    """The sentences with a blank in place of each mistyped label of UD.

    `own_labels`, such as those of the user's rules, are never taken for typos.
    """
    labels = Counter(chain.from_iterable(sentence.labels for sentence in sentences))
    bases: Counter[str] = Counter()
    for label, count in labels.items():
        bases[base_label(label)] += count
    of_base = _typos(bases, UD_LABELS, set(map(base_label, own_labels)))
    typos = {label: of_base[base_label(label)] for label in labels if base_label(label) in of_base}
    repaired = []
    with reported_notices() as notices:
        for sentence in sentences:
            if not typos.keys().isdisjoint(sentence.labels):
                names = _blanked(sentence, sentence.labels, typos, "is no label of UD", notices)
                sentence = replace(sentence, labels=names)
            repaired.append(sentence)
    return repaired


def unattached_words(sentence: Sentence) -> list[int]:
    """The words, counted from 0, whose head 0 stands for "not attached yet", as editors write it.

    Schemes other than UD may hang several words under 0, each with a label of their own.
    """
    zeros = [word for word, head in enumerate(sentence.heads) if head == 0]
    labels = [base_label(sentence.labels[word]) for word in zeros]
    if len(zeros) == 1:
        return (
            zeros
            if not sentence.has_tree and labels[0] in UD_LABELS and labels != [ROOT_LABEL]
            else []
        )
    named = [x for x, label in zip(zeros, labels, strict=True) if label not in (BLANK, *UD_LABELS)]
    roots = [x for x, label in zip(zeros, labels, strict=True) if label == ROOT_LABEL]
    return [word for word in zeros if word not in named and [word] != roots]


def without_false_roots(sentences: Sequence[Sentence], needs_root: bool = False) -> list[Sentence]:
    """The sentences with an unknown head for each of their `unattached_words`.

    With `needs_root`, only sentences that have one word labelled `root` are changed.
    """
    cause = (
        "took the head 0 for unknown, where it is not that of a sentence's one word labelled root"
    )
    repaired = []
    with reported_notices() as notices:
        for sentence in sentences:
            is_exempt = needs_root and sentence.labels.count(ROOT_LABEL) != 1
            if not is_exempt and (words := unattached_words(sentence)):
                heads, labels = list(sentence.heads), list(sentence.labels)
                for word in words:
                    notices.add(cause, sentence.source, sentence.line_of(word))
                    heads[word] = UNKNOWN_HEAD
                    labels[word] = BLANK if base_label(labels[word]) == ROOT_LABEL else labels[word]
                sentence = sentence.with_tree(heads, labels)
            repaired.append(sentence)
    return repaired
