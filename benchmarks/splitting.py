"""Token and sentence F1 on all the prior's treebanks, with and without the rules of orthography.

The control goes by Unicode's rules, and by what its classifiers learn from the trees. The scored
sentences are joined into one paragraph, as they are written and then in lower case.
"""

import math
from collections import defaultdict
from itertools import accumulate
from statistics import fmean

from benchmarks import set_aside
from benchmarks.unseen import labelled, pool_and_test, read_language
from wsparse.corpus.segments import Segment, split_segments
from wsparse.corpus.spacing import written_tokens
from wsparse.errors import InputError
from wsparse.parser.prior.pretraining.treebanks import files_by_language
from wsparse.tagging.tokenizer.gaps import Examples, running_tokens
from wsparse.tagging.tokenizer.tokenizer import Tokenizer

TREES = (0, 10, 100)
CLEAR = 1.0  # a change of so many points of F1 is listed


def paragraph(trees):
    return "".join(token.form + token.space for tree in trees for token in running_tokens(tree))


def spans(sentences):
    """The tokens and the sentences, as ranges of the text's visible characters."""
    sizes = [
        [
            sum(map(str.isprintable, form.lower().replace(" ", "")))
            for form, *_ in written_tokens(each)
        ]
        for each in sentences
    ]
    for lengths in ([size for each in sizes for size in each], list(map(sum, sizes))):
        ends = list(accumulate(lengths))
        yield set(zip([0, *ends], ends, strict=False))


def f_scores(tokenizer, text, gold):
    try:
        found = list(split_segments([Segment(text)], tokenizer.split))
    except InputError:  # a script without spaces needs trees
        return math.nan, math.nan
    pairs = zip(spans(gold), spans(found), strict=True)
    return tuple(200 * len(right & own) / (len(right) + len(own)) for right, own in pairs)


def measure(code):
    """For each setting and measure, the control's score and ours."""
    treebank = read_language(code)
    pool, test = pool_and_test(treebank)
    text, scores = paragraph(test), {}
    for count in TREES:
        trees, control = labelled(treebank, count), Tokenizer(orthography=None)
        if trees:
            control = control.fitted(Examples.of(trees), paragraph(pool + test))
        ours = Tokenizer.learn(trees, paragraph(pool + test))
        texts = {f"{count} trees": text} | ({} if count else {"0 trees, lower case": text.lower()})
        for setting, written in texts.items():
            pairs = zip(*(f_scores(each, written, test) for each in (control, ours)), strict=True)
            scores |= zip([(setting, "tokens"), (setting, "sentences")], pairs, strict=True)
    return scores


def main() -> None:
    languages = set_aside.argument_parser(__doc__, list(files_by_language())).parse_args().languages
    table = defaultdict(dict)
    for code in languages:
        for key, (control, ours) in measure(code).items():
            if not math.isnan(control + ours):
                table[key][code] = control, ours
    print("| | F1 of | languages | control | wsparse | better | worse |")
    print("|---|---|---:|---:|---:|---|---|")
    for (setting, what), scores in table.items():
        means = (f"{fmean(column):.1f}" for column in zip(*scores.values(), strict=True))
        changes = {code: ours - control for code, (control, ours) in scores.items()}
        better, worse = (
            ", ".join(f"{code} {x:+.0f}" for code, x in changes.items() if sign * x >= CLEAR)
            for sign in (1, -1)
        )
        print("|", " | ".join([setting, what, str(len(scores)), *means, better, worse]), "|")


if __name__ == "__main__":
    main()
