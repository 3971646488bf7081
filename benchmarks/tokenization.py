"""Token, word and sentence F1 from 100 trees, beside Unicode's rules alone and UDPipe 1.

The scored sentences are joined into one paragraph, so no line break gives a sentence's end away.
"""

import io
import math
from dataclasses import replace

from udtools import udeval

from benchmarks import set_aside, udpipe
from benchmarks.unseen import WITH_TREES
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.segments import Segment, split_segments
from wsparse.errors import InputError
from wsparse.tagging.tokenizer.gaps import running_tokens
from wsparse.tagging.tokenizer.tokenizer import Tokenizer

MEASURES = ("Tokens", "Words", "Sentences")


def paragraph(trees):
    return "".join(token.form + token.space for tree in trees for token in running_tokens(tree))


def loaded(sentences):
    """The scorer wants trees, so each word hangs under the one before it."""
    chains = (
        replace(s, deps=("_",) * len(s)).with_tree(range(len(s)), ["dep"] * len(s))
        for s in sentences
    )
    return udeval.load_conllu(io.StringIO("".join(map(format_conllu, chains))), "", {})


def scores(test, sentences):
    found = udeval.evaluate(loaded(test), loaded(sentences))
    return [100 * found[measure].f1 for measure in MEASURES]


def ours(tokenizer, test):
    try:
        return scores(test, list(split_segments([Segment(paragraph(test))], tokenizer.split)))
    except InputError:  # Unicode's rules alone cannot split a script without spaces
        return [math.nan] * len(MEASURES)


def main() -> None:
    parser = set_aside.argument_parser(__doc__, (*WITH_TREES, "ja"))
    parser.add_argument("--epochs", type=int, default=2, help="UDPipe's own default is 100")
    arguments = parser.parse_args()

    def measure(code):
        trees, pool, test = set_aside.split(code)
        model = udpipe.trained_model(trees, tokenizer=f"epochs={arguments.epochs}")
        theirs = scores(test, set_aside.from_conllu(udpipe.tokenize(model, paragraph(test))))
        learnt = Tokenizer.learn(trees, paragraph(pool + test))
        return [*ours(learnt, test), *ours(Tokenizer(), test), *theirs]

    columns = [f"{who} {m.lower()}" for who in ("wsparse", "Unicode", "UDPipe") for m in MEASURES]
    set_aside.print_rows(columns, arguments.languages, measure)


if __name__ == "__main__":
    main()
