from tests.common import tagged
from wsparse.reports.correcting import most_worth_correcting
from wsparse.reports.explanations import Explanation, ScoredArc


def order(texts, done=()):
    """A word in capitals is in doubt."""
    pairs = [
        (
            tagged(" ".join(f"{word}/X" for word in text.split())),
            [
                Explanation(ScoredArc(0, "", "", 0.2 if w.isupper() else 0.9), [])
                for w in text.split()
            ],
        )
        for text in texts
    ]
    chosen = most_worth_correcting(pairs, [text in done for text in texts])
    return [" ".join(sentence.forms) for sentence, _ in chosen]


def test_doubt_comes_first_but_not_in_a_fragment():
    assert order(["a b c d", "E", "F G H i"]) == ["F G H i", "E", "a b c d"]


def test_a_repeat_falls_behind_and_what_is_done_is_left_out():
    texts = ["A B C D", "A B C d", "E F g h", "I J K L"]
    assert order(texts, done=["I J K L"]) == ["A B C D", "E F g h", "A B C d"]
