"""A sentence as the page shows it: its draft, who chose each part, and what is doubtful or odd."""

import re
from collections import defaultdict
from typing import Any

from wsparse.core.beliefs import Analysis
from wsparse.core.given_arcs import GIVEN_RULE
from wsparse.corpus import guidelines
from wsparse.corpus.evidence import TAG, tag_confidences
from wsparse.corpus.sentence import BLANK, UD_LABELS, UNKNOWN_HEAD, Sentence, base_label
from wsparse.corpus.spacing import NO_SPACE, written_tokens
from wsparse.corpus.svg import is_right_to_left
from wsparse.corpus.tokens import parse_features
from wsparse.models.transfer.constraints import PRIOR_RULE
from wsparse.reports.explanations import NO_RULE_NAME, explain
from wsparse.server.workbench import comments

Json = dict[str, Any]

_CONTEXT_WORDS = 8  # on each side
_LIKELY_LABELS = 5
_LEAST_SHOWN = 0.001  # a parser that knows little has thousands of fainter labelled arcs
_NOT_SHOWN = ("sent_id", "text", "newpar", "newdoc")
_FEATURE = r"[A-Z][A-Za-z0-9]*(\[[a-z0-9]+\])?=[A-Z0-9][A-Za-z0-9]*(,[A-Z0-9][A-Za-z0-9]*)*"
_FEATS = re.compile(rf"_|{_FEATURE}(\|{_FEATURE})*")
_OBJECTIONS = {
    guidelines.TAG: "UD does not allow {label} on a word that is tagged {tag}.",
    guidelines.DIRECTION: "In UD, a word labelled {label} comes after its head.",
    guidelines.REPEATED: "Its head has another such dependent; UD allows one subject and one obj.",
    guidelines.FUNCTION_WORD: "In UD, a word labelled {above} has no {label} under it.",
    guidelines.NOMINAL_HEAD: "Under a noun that is no predicate, UD has nmod in place of obl.",
    guidelines.CROSSING: "In UD, the arc of a punctuation mark crosses no other arc.",
}


def sentence_view(own: Sentence, given: Sentence, draft: Analysis | None) -> Json:
    """`own` has the user's annotation, and `given` also the arcs of their file.

    There is no `draft` if those leave nothing to guess, or if the parser has failed.
    """
    tree = draft.sentences[0] if draft else given
    words = [_word_view(own, given, tree, word) for word in range(len(own))]
    for view, guesses in zip(words, _guesses(draft) if draft else (), strict=False):
        view |= guesses
    tokens = [
        {"form": form, "first": span.start, "last": span.stop - 1, "is_glued": NO_SPACE in misc}
        for form, misc, span in written_tokens(own)
    ]
    notes = map(comments.name_and_value, comments.comments_of(comments.without_own_comments(own)))
    return {
        "words": words,
        "tokens": tokens,
        "notes": [note for note in notes if note[0] not in _NOT_SHOWN],
        "warnings": _warnings(tree),
        "is_rtl": is_right_to_left(own.forms),
    }


def _word_view(own: Sentence, given: Sentence, tree: Sentence, word: int) -> Json:
    has_head = own.heads[word] != UNKNOWN_HEAD
    from_file = not has_head and given.heads[word] != UNKNOWN_HEAD
    return {
        "form": own.forms[word],
        "lemma": own.lemmas[word],
        "upos": tree.upos[word] if own.upos[word] == BLANK else own.upos[word],
        "xpos": own.xpos[word],
        "feats": tree.feats[word],
        "head": tree.heads[word],
        "label": tree.labels[word],
        "misc": own.misc[word],
        "gloss": parse_features(own.misc[word]).get("Gloss", "").replace(r"\p", "|"),
        "tag_by": "parser" if own.upos[word] == BLANK else "user",
        "head_by": "user" if has_head else "file" if from_file else "parser",
        "label_by": "user" if own.labels[word] != BLANK else "file" if from_file else "parser",
    }


def _guesses(draft: Analysis) -> list[Json]:
    """For each word, the probabilities of its tag and arc, and its likeliest other arcs."""
    [tree] = draft.sentences
    beliefs = draft.beliefs.select(draft.beliefs.probability > _LEAST_SHOWN)
    labels: list[dict[str, float]] = [defaultdict(float) for _ in tree.forms]
    columns = (beliefs.word, beliefs.head, beliefs.label, beliefs.probability)
    for word, head, label, probability in zip(*(x.tolist() for x in columns), strict=True):
        if head == tree.heads[word]:
            labels[word][beliefs.labels[label]] += probability
    parts = zip(
        next(explain(Analysis([tree], beliefs))),
        tag_confidences(tree),
        labels,
        tree.labels,
        strict=True,
    )
    return [
        {
            "tag_probability": of_tag,
            "head_probability": chosen.probability,
            "arc_probability": min(1.0, shares.get(label, 0.0)),
            "rule": None if chosen.rule in (PRIOR_RULE, NO_RULE_NAME, GIVEN_RULE) else chosen.rule,
            "other_arcs": [arc._asdict() for arc in others],
            "likely_labels": sorted(shares, key=lambda x: -shares[x])[:_LIKELY_LABELS],
        }
        for (chosen, others), of_tag, shares, label in parts
    ]


def _warnings(tree: Sentence) -> list[Json]:
    found, _ = guidelines.violations_in([tree])
    said = []
    for word, check, above in zip(*(column.tolist() for column in found), strict=True):
        names = {"label": tree.labels[word], "tag": tree.upos[word]}
        said.append((word, _OBJECTIONS[check].format(**names, above=guidelines.RELATIONS[above])))
    for word, (tag, feats, label) in enumerate(
        zip(tree.upos, tree.feats, tree.labels, strict=True)
    ):
        if tag != BLANK and tag not in TAG:
            said.append((word, f"{tag} is not a tag of UD."))
        if label != BLANK and base_label(label) not in UD_LABELS:
            said.append((word, f"{label} is not a label of UD, nor a subtype such as obl:agent."))
        if not _FEATS.fullmatch(feats):
            said.append((word, "UD writes features as in Case=Nom|Number=Sing."))
    return [{"word": word, "text": text} for word, text in sorted(said)]


def context_view(sentence: Sentence, word: int) -> Json:
    """A word between its neighbours, as a line of a concordance."""
    start, stop = max(0, word - _CONTEXT_WORDS), word + 1 + _CONTEXT_WORDS
    spaced = [
        form + ("" if NO_SPACE in misc else " ")
        for form, misc in zip(sentence.forms[start:stop], sentence.misc[start:stop], strict=True)
    ]
    form = sentence.forms[word]
    after = "".join(spaced[word - start :]).removeprefix(form)
    return {
        "id": sentence.sent_id,
        "word": word,
        "before": "… " * (start > 0) + "".join(spaced[: word - start]),
        "form": form,
        "after": after + "…" * (stop < len(sentence)),
        "is_rtl": is_right_to_left(sentence.forms[start:stop]),
    }


def arc_view(sentence: Sentence, word: int) -> Json:
    """A word's label, and the form of its head."""
    head = sentence.heads[word]
    return {"label": sentence.labels[word], "head": sentence.forms[head - 1] if head > 0 else ""}
