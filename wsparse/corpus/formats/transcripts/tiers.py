"""Tiers of annotations, as ELAN and Praat have them, and how one tier lies under another."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from wsparse.corpus.formats.lines import share


@dataclass(eq=False)
class Annotation:
    """A text on a tier. Times are in milliseconds."""

    text: str
    line: int
    start: float
    end: float
    is_timed: bool = True  # if not, its times are estimated, or those of its parent
    children: dict["Tier", list["Annotation"]] = field(default_factory=lambda: defaultdict(list))

    def below(self, path: Sequence["Tier"]) -> list["Annotation"]:
        """The annotations under this one on the last tier of `path`, which leads down to it."""
        found = [self]
        for tier in path:
            found = [child for each in found for child in each.children.get(tier, ())]
        return found

    def text_below(self, path: Sequence["Tier"], separator: str = " ") -> str:
        return separator.join(each.text for each in self.below(path) if each.text)

    def overlap(self, other: "Annotation") -> float:
        """The length of the intersection of their times, divided by that of their union."""
        shared = min(self.end, other.end) - max(self.start, other.start)
        return shared / max(1.0, max(self.end, other.end) - min(self.start, other.start))


@dataclass(eq=False, repr=False)
class Tier:
    """A row of annotations of one kind, such as one speaker's words."""

    name: str
    kind: str = ""  # ELAN's linguistic type
    speaker: str = ""
    language: str = ""
    may_be_speech: bool = True  # not so for points in time, or values from a fixed list
    annotations: list[Annotation] = field(default_factory=list)
    parent: "Tier | None" = None
    children: list["Tier"] = field(default_factory=list)
    subdivides: bool = False  # whether an annotation of its parent may have several on it
    unattached: list[Annotation] = field(default_factory=list)  # outside its parent's annotations
    role: str = ""  # see `tier_roles`

    @property
    def texts(self) -> list[str]:
        return [each.text for each in self.annotations if each.text]

    @property
    def has_single_words(self) -> bool:
        return share(" " not in text for text in self.texts) > 0.8

    def attach(self, parent: "Tier") -> None:
        self.parent = parent
        parent.children.append(self)

    def attach_by_time(self, *parents: "Tier") -> None:
        """Attach the tier to `parents`, and each annotation to the one at the same time."""
        for annotation in self.annotations:
            if host := max(
                filter(None, (parent.around(annotation) for parent in parents)),
                key=annotation.overlap,
                default=None,
            ):
                host.children[self].append(annotation)
                self.subdivides |= len(host.children[self]) > 1
            elif annotation.text:
                self.unattached.append(annotation)
        for parent in parents:
            self.attach(parent)

    def around(self, other: Annotation) -> Annotation | None:
        """The annotation of this tier whose time includes the midpoint of `other`, if any."""
        middle = (other.start + other.end) / 2
        place = bisect_right(self.annotations, middle, key=lambda each: each.start)
        return (
            self.annotations[place - 1]
            if place and middle <= self.annotations[place - 1].end
            else None
        )

    def paths(self) -> Iterator[tuple["Tier", ...]]:
        """For each tier under this one, the tiers that lead down to it, parents first."""
        for child in self.children:
            yield (child,)
            yield from ((child, *path) for path in child.paths())
