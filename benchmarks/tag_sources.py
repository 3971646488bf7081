"""UPOS accuracy of the learnt tagger from trees, from a word list, and from both.

The list has the commonest words of the pool, each with all the tags that it has there.
"""

from collections import Counter, defaultdict

from benchmarks import set_aside
from benchmarks.set_aside import words_of
from wsparse.evaluation.tags import tag_scores
from wsparse.tagging.learning import TaggerTrainer
from wsparse.tagging.lexicon import Lexicon

LISTED = 500
COLUMNS = ("10 trees", "100 trees", "100 trees, no text", "list", "list and 10 trees")


def word_list(pool):
    counts, tags = Counter(), defaultdict(set)
    for tree in pool:
        for form, tag in zip(map(str.lower, tree.forms), tree.upos, strict=True):
            counts[form] += 1
            tags[form].add(tag)
    return Lexicon({form: sorted(tags[form]) for form, _ in counts.most_common(LISTED)})


def measure(code):
    trees, pool, test = set_aside.split(code)
    text, listed = words_of(pool + test), word_list(pool)
    sources = [(trees[:10], text), (trees, text), (trees, []), ([], text, listed)]
    taggers = (TaggerTrainer(*each).tagger for each in (*sources, (trees[:10], text, listed)))
    return [tag_scores(test, tagger.tag(words_of(test)))["upos"] for tagger in taggers]


if __name__ == "__main__":
    set_aside.print_rows(
        COLUMNS, set_aside.argument_parser(__doc__).parse_args().languages, measure
    )
