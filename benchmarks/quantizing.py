"""What 16-bit integers cost: one model's parses with them and in float32, on eight languages.

The models learn from tags alone, and from plain words and 100 trees.
"""

import tempfile
from operator import ne

import wsparse
from benchmarks import set_aside
from wsparse.api.parser import load_extras, load_model


def compared(parser, text, test):
    """LAS in integers and in floats, and the words in 10,000 whose tag, head or label differs."""
    with tempfile.TemporaryDirectory() as folder:
        parser.save(folder)
        quantized, model = wsparse.load(folder, device="cpu"), load_model(folder, device="cpu")
        model.prior.is_quantized = False
        control = wsparse.Parser(model, companions=load_extras(folder, "cpu"))
    parses = [each.parse(text) for each in (quantized, control)]
    ours, theirs = (
        [word for x in trees for word in zip(x.upos, x.heads, x.labels, strict=True)]
        for trees in parses
    )
    changed = 10_000 * sum(map(ne, ours, theirs)) / len(ours)
    return [*(wsparse.evaluate(test, trees)["las"] for trees in parses), changed]


def measure(code):
    trees, _, test = set_aside.split(code)
    tagged, words = [tree.without_tree() for tree in test], set_aside.words_of(test)
    from_tags = wsparse.train(tagged, model="transfer")
    from_words = wsparse.train(words, model="transfer", labeled=trees)
    return [*compared(from_tags, tagged, test), *compared(from_words, words, test)]


if __name__ == "__main__":
    measures = ("LAS", "LAS in float32", "changed in 10,000")
    columns = [f"{given}: {name}" for given in ("tags", "words") for name in measures]
    set_aside.print_rows(
        columns, set_aside.argument_parser(__doc__).parse_args().languages, measure
    )
