"""Reading back the markup that reports make, and a small analysis to make it from."""

from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np

from tests.common import tagged
from wsparse.core.beliefs import NO_RULE, Analysis, ArcBeliefs

HOSTILE = "<script>alert('&amp;\"')</script>"


def sentence(words, heads, labels):
    return replace(
        tagged(words).with_tree(heads, labels.split()), source="texts/own.conllu", line=7
    )


def analysis():
    """Two sentences: one sure, and one in which `outside` may belong to either word."""
    sure = sentence("Rain/NOUN fell/VERB", (2, 0), "nsubj root")
    unsure = sentence(
        "Feed/VERB hens/NOUN outside/ADV !/PUNCT", (0, 1, 2, 1), "root obj amod punct"
    )
    labels, rules = ("root", "nsubj", "obj", "advmod", "amod"), ("main", "noun", "near", "far", "x")
    rows = [
        (0, 2, 1, 1, 1.0),
        (1, 0, 0, 0, 1.0),
        (2, 0, 0, 0, 0.99),
        (2, 2, 4, NO_RULE, 0.01),
        (3, 1, 2, NO_RULE, 0.8),
        (4, 2, 4, 2, 0.4),
        (4, 2, 3, 3, 0.2),
        (4, 1, 4, 2, 0.16),
        (4, 1, 3, 3, 0.14),
        (4, 1, 3, 2, 0.1),
    ]
    beliefs = ArcBeliefs(labels, rules, *map(np.array, zip(*rows, strict=True)))
    return Analysis([sure, unsure], beliefs)


def gold():
    """Against `analysis`, `Rain` has a wrong label and `outside` a wrong head."""
    sure, unsure = analysis().sentences
    return [
        sure.with_tree((2, 0), ("obj", "root")),
        unsure.with_tree((0, 1, 1, 1), ("root", "obj", "advmod", "punct")),
    ]


def texts(svg):
    """The attributes of each piece of text in a drawing, which must be well formed."""
    return {node.text: node.attrib for node in ElementTree.fromstring(svg).iter("text")}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.texts.append(data)
