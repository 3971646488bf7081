"""ELAN's annotation format, EAF: tiers whose annotations refer to times, or to one another."""

from collections.abc import Mapping
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.transcripts.tiers import Annotation, Tier
from wsparse.corpus.formats.xml_tree import line_of, text_in, xml_root
from wsparse.errors import InputError

_DEEPEST = 50  # the deepest nesting of tiers; real files have five or six levels


def elan_tiers(document: Document) -> tuple[list[Tier], str]:
    """The tiers, parents before their children; and the name of the recording, if there is one."""
    root = xml_root(document)
    if root.tag != "ANNOTATION_DOCUMENT":
        raise InputError(
            f"this is no ELAN file, but XML with the root <{root.tag:.40}>", document.name, 1
        )
    times = {
        slot.get("TIME_SLOT_ID", ""): float(value) if _is_number(value) else None
        for slot in root.iter("TIME_SLOT")
        for value in [slot.get("TIME_VALUE", "")]
    }
    types = {each.get("LINGUISTIC_TYPE_ID"): each for each in root.iter("LINGUISTIC_TYPE")}
    tiers: dict[str, Tier] = {}
    by_id: dict[str, Annotation] = {}
    for element in _parents_first(root, document):
        kind = element.get("LINGUISTIC_TYPE_REF", "")
        settings = types[kind].attrib if kind in types else {}
        tier = Tier(
            element.get("TIER_ID", ""),
            kind,
            element.get("PARTICIPANT", "").strip(),
            element.get("LANG_REF", ""),
            may_be_speech="CONTROLLED_VOCABULARY_REF" not in settings,
        )
        parent = tiers.get(element.get("PARENT_REF", ""))
        if aligned := element.findall("ANNOTATION/ALIGNABLE_ANNOTATION"):
            tier.annotations = _aligned(aligned, times, document)
            by_id.update(
                zip((x.get("ANNOTATION_ID", "") for x in aligned), tier.annotations, strict=True)
            )
            tier.annotations.sort(key=lambda annotation: annotation.start)
            if parent:
                tier.attach_by_time(parent)
        else:
            _add_referring(element, tier, by_id, document)
            if parent:
                tier.attach(parent)
        tier.subdivides |= "Subdivision" in settings.get("CONSTRAINTS", "")
        tiers[tier.name] = tier
    media = [each.get("MEDIA_URL", "") for each in root.iter("MEDIA_DESCRIPTOR")]
    return list(tiers.values()), unquote(media[0].rpartition("/")[2]) if media else ""


def _is_number(value: str) -> bool:
    return value.isdecimal() and len(value) < 15


def _parents_first(root: Element, document: Document) -> list[Element]:
    elements = {each.get("TIER_ID"): each for each in root.iter("TIER")}

    def depth(element: Element) -> int:
        ancestor = element
        for steps in range(_DEEPEST):
            if not (parent := ancestor.get("PARENT_REF")):
                return steps
            if parent not in elements:
                cause = f"there is no tier {parent!r:.60}, which this one names as its parent"
                raise InputError(cause, document.name, line_of(ancestor))
            ancestor = elements[parent]
        raise InputError("this tier is its own ancestor", document.name, line_of(element))

    return sorted(elements.values(), key=depth)


def _aligned(
    elements: list[Element], times: dict[str, float | None], document: Document
) -> list[Annotation]:
    """Read time-aligned annotations. Time slots without a value get evenly spaced times."""
    slots = [(x.get("TIME_SLOT_REF1", ""), x.get("TIME_SLOT_REF2", "")) for x in elements]
    for element, pair in zip(elements, slots, strict=True):
        if missing := [slot for slot in pair if slot not in times]:
            cause = f"there is no time slot {missing[0]!r:.40}"
            raise InputError(cause, document.name, line_of(element))
    timed = {slot for pair in slots for slot in pair if isinstance(times[slot], float)}
    following, latest = dict(slots), 0.0
    for slot, _ in sorted(slots, key=lambda pair: times[pair[0]] is None):
        _interpolate(slot, following, times)
    annotations = []
    for element, pair in zip(elements, slots, strict=True):
        start, end = (latest if times[slot] is None else times[slot] or 0.0 for slot in pair)
        text, latest = text_in(element.find("ANNOTATION_VALUE")), max(start, end)
        is_timed = timed.issuperset(pair)
        annotations.append(Annotation(text, line_of(element), start, latest, is_timed))
    return annotations


def _interpolate(first: str, following: Mapping[str, str], times: dict[str, float | None]) -> None:
    """Give times to the slots between `first` and the next that has one."""
    if (start := times[first]) is None:
        return
    between: dict[str, None] = {}
    slot = following[first]
    while times[slot] is None and slot in following and slot not in between:
        between[slot] = None
        slot = following[slot]
    if (end := times[slot]) is not None:
        for place, each in enumerate(between, 1):
            times[each] = start + (end - start) * place / (len(between) + 1)


def _add_referring(
    element: Element, tier: Tier, by_id: dict[str, Annotation], document: Document
) -> None:
    """Add the annotations that name their parent, each after the one that it says it follows."""
    elements = element.findall("ANNOTATION/REF_ANNOTATION")
    ids = {each.get("ANNOTATION_ID") for each in elements}
    following = {each.get("PREVIOUS_ANNOTATION"): each for each in elements}
    ordered: dict[Element, None] = {}
    for first in (*(x for x in elements if x.get("PREVIOUS_ANNOTATION") not in ids), *elements):
        each: Element | None = first
        while each is not None and each not in ordered:
            ordered[each] = None
            each = following.get(each.get("ANNOTATION_ID", ""))
    for each in ordered:
        if (parent := by_id.get(each.get("ANNOTATION_REF", ""))) is None:
            cause = f"there is no annotation {each.get('ANNOTATION_REF')!r:.40} to refer to"
            raise InputError(cause, document.name, line_of(each))
        text = text_in(each.find("ANNOTATION_VALUE"))
        annotation = Annotation(text, line_of(each), parent.start, parent.end, is_timed=False)
        parent.children[tier].append(annotation)
        tier.annotations.append(annotation)
        tier.subdivides |= len(parent.children[tier]) > 1
        by_id[each.get("ANNOTATION_ID", "")] = annotation
