"""Random patterns, each as rule text and as a naive matcher that shares no code with the real one.

A matcher takes a sentence's tags and a start, and gives a set of (end, named words).
"""

from collections.abc import Callable
from dataclasses import dataclass, field

TAGS = ("NOUN", "VERB", "ADJ")


@dataclass
class Pattern:
    text: str
    ends: Callable = field(repr=False)

    def matches(self, tags):
        """(start, end, named words) of every match."""
        return {(at, *found) for at in range(len(tags) + 1) for found in self.ends(tags, at)}


def word(chance, name=None):
    one, other = chance.sample(TAGS, 2)
    tests = {one: {one}, f"[{one} | {other}]": {one, other}, f"!{one}": {*TAGS} - {one}, "_": TAGS}
    text = chance.choice(list(tests))

    def ends(tags, at):
        passes = at < len(tags) and tags[at] in tests[text]
        return {(at + 1, frozenset({(name, at)} if name else ()))} if passes else set()

    return Pattern(f"{name}:{text}" if name else text, ends)


def chain(*parts):
    def ends(tags, at):
        found = {(at, frozenset())}
        for part in parts:
            found = {(end, old | new) for mid, old in found for end, new in part.ends(tags, mid)}
        return found

    return Pattern(f"({' '.join(part.text for part in parts)})", ends)


def choice(*parts):
    text = f"({' | '.join(part.text for part in parts)})"
    return Pattern(text, lambda tags, at: set().union(*(part.ends(tags, at) for part in parts)))


def repeat(text, part, least, most):
    def ends(tags, at):
        found, level = set(), {(at, frozenset())}
        for count in range((most or least + len(tags)) + 1):
            found |= level if count >= least else set()
            level = {end for mid, _ in level for end in part.ends(tags, mid)}
        return found

    return Pattern(text, ends)


def assertion(text, holds):
    return Pattern(text, lambda tags, at: {(at, frozenset())} if holds(tags, at) else set())


def look(sign, part):
    def holds(tags, at):
        behind = "<" in sign
        found = (
            any(end == at for _, end, _ in part.matches(tags)) if behind else part.ends(tags, at)
        )
        return bool(found) == ("=" in sign)

    return assertion(f"(?{sign} {part.text})", holds)


def stretch(chance, depth=2):
    """A pattern that names no word."""
    kind = chance.choice(
        ["word", "word", "gap", "edge"] + depth * ["chain", "or", "repeat", "look"]
    )
    if kind == "word":
        return word(chance)
    if kind == "gap":
        barrier = word(chance)
        bounds, least, most = chance.choice([("", 0, None), ("0,2", 0, 2), ("1,", 1, None)])
        passable = chain(look("!", barrier), Pattern("_", _any_word))
        if chance.random() < 0.5:
            return repeat(f"...{{{bounds}}}", Pattern("_", _any_word), least, most)
        return repeat(f"...{{{bounds} without {barrier.text}}}", passable, least, most)
    if kind == "edge":
        start = assertion("^", lambda tags, at: at == 0)
        return chance.choice([start, assertion("$", lambda tags, at: at == len(tags))])
    part = stretch(chance, depth - 1)
    if kind == "look":
        return look(chance.choice(["=", "!", "<=", "<!"]), part)
    if kind == "repeat":
        signs = {"*": (0, None), "+": (1, None), "?": (0, 1), "{2}": (2, 2), "{1,2}": (1, 2)}
        sign = chance.choice(list(signs))
        return repeat(f"({part.text}){sign}", part, *signs[sign])
    return (chain if kind == "chain" else choice)(part, stretch(chance, depth - 1))


def _any_word(tags, at):
    return {(at + 1, frozenset())} if at < len(tags) else set()


def pattern(chance, names):
    """One or two alternatives, each with all of `names` in some order."""

    def alternative():
        parts = []
        for name in [*chance.sample(names, len(names)), None]:
            parts += [stretch(chance, chance.randrange(4))] if chance.random() < 0.6 else []
            parts += [word(chance, name)] if name else []
        return chain(*parts)

    return choice(*(alternative() for _ in range(chance.randint(1, 2))))


def corpus(chance):
    return [chance.choices(TAGS, k=chance.randint(1, 7)) for _ in range(4)]
