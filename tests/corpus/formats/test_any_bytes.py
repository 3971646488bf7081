"""Whatever the bytes, a reader gives whole sentences or one clear error."""

import random

import pytest

from tests.corpus import transcripts
from tests.corpus.texts import FLEX, RICH, TOOLBOX, WRITERS, tree
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.formats.detection import FORMATS
from wsparse.corpus.formats.lexicons import read_dictionary
from wsparse.errors import InputError
from wsparse.tagging.tokenizer.tokenizer import Tokenizer

PLAIN = [tree("Psi/NOUN štěkají/VERB ./PUNCT", [2, 0, 2]), tree("Prší/VERB", [0])]
SAMPLES = {name: write(PLAIN) for name, write in WRITERS.items()} | {
    "conllu": RICH,
    "columns": '<s id="1">\na\tDET\ta\tCase=Nom\n<g/>\n#\tSYM\t#\t_\n</s>\n',
    "table": 'sentence,id,word,pos,head\n1,1-2,ab,,\n1,1,a,DET,2\n1,2,",",X,0\n2,1,b,X,0\n',
    "words": "Owls\nsleep\n.\n",
    "flex": FLEX,
    "toolbox": TOOLBOX,
    "cg3": '"<a>"\n\t"a" det @det #1->2\n"<b>"\n\t"b" n sg @root #2->0\n',
    "apertium": "^a/a<det>$ [x]^b/b<n><sg>+c<v>$^./.<sent>$\n",
    "brackets": "( (IP-MAT (NP *con*) (CODE <1>) (VB go)) (ID a,1))\n",
    "elan": transcripts.GLOSSED_EAF,
    "textgrid": transcripts.TEXTGRID,
    "chat": transcripts.CHAT,
    "srt": transcripts.SRT,
    "vtt": transcripts.VTT,
    "whisper": transcripts.WHISPER,
    "sentence-table": transcripts.EXAMPLES,
    "text": "1. Ann: Owls [sic] sleep.\n2. Bo: Owls sleep, they say.\n",
}
PIECES = [
    *"\t\t\n\n _/#()\"',;|\\^$<>[]=-*.10²\u00a0\r",
    *("1-2", "NN", "<s>", "\\tx ", "\\mb ", '""', "word", "\n\n", "9" * 5000),
]


class SameTags:
    def tag_sentences(self, sentences):
        return sentences

    def split(self, segments):
        return Tokenizer().split(segments)


def damaged(text, chance):
    for _ in range(chance.randint(1, 4)):
        start = chance.randint(0, len(text))
        pieces = "".join(chance.choices(PIECES, k=chance.randint(0, 3)))
        text = text[:start] + pieces + text[start + chance.choice([0, 1, 3, 20]) :]
    return text.encode()


def check(read, content, **options):
    try:
        sentences = read(content, **options)
    except InputError as error:
        assert error.source and "\n" not in str(error) and len(error.cause) < 400
        return
    for sentence in sentences:
        assert len(sentence.tags) == len(sentence.heads) == len(sentence.misc) > 0
        assert all(sentence.forms) and max(sentence.heads) <= len(sentence)
    written = "".join(map(format_conllu, sentences))
    again = read(written, format="conllu", tagger=SameTags())
    assert list(map(len, again)) == list(map(len, sentences))


@pytest.mark.parametrize("name", FORMATS)
def test_damaged_files(read, name, rounds=40):
    chance = random.Random(name)
    for _ in range(rounds):
        text = SAMPLES[name if chance.random() < 0.8 else chance.choice(FORMATS)]
        options = {"tagger": chance.choice([None, SameTags()]), "trees": chance.random() < 0.5}
        check(read, damaged(text, chance), format=chance.choice([name, "auto"]), **options)


@pytest.mark.parametrize("name", ["auto", *FORMATS])
def test_arbitrary_bytes(read, name, rounds=10):
    chance = random.Random(name)
    for _ in range(rounds):
        check(read, chance.randbytes(chance.randint(0, 40)), format=name)
        check(read, "".join(chance.choices(PIECES, k=chance.randint(0, 30))), format=name)


@pytest.mark.parametrize("piece", ['<a b="c" ', '"', " ", "^", "[", "(", "\\", "a,"])
def test_long_lines_do_not_make_patterns_backtrack(read, piece):
    """These would not finish if they did."""
    for name in (
        "auto",
        "conllu",
        "columns",
        "apertium",
        "cg3",
        "brackets",
        "text",
        "sentence-table",
    ):
        check(read, piece + piece[2:] * 50 + piece * 20_000 + "x", format=name)


@pytest.mark.parametrize("piece", ["[", "<", "(", "{", ".", "a.", "1:", "-", "↫", "•1_", "a|+"])
def test_long_utterances_do_not_either(read, piece):
    for start in ("@Begin\n*CHI:\t", "WEBVTT\n\n00:01.000 --> 00:02.000\n", "A: a\nB: "):
        check(read, start + piece * 20_000 + "x", tagger=SameTags())


def test_damaged_word_lists(read, rounds=300):
    chance = random.Random(0)
    lists = [
        '"word","pos"\n"a","DET"\nb,NOUN,VERB\n',
        "a DET\nb\tNOUN\tthing\n",
        "\\lx a\n\\ps n\n",
    ]
    for _ in range(rounds):
        try:
            entries = read(
                damaged(chance.choice(lists), chance), lambda *a, **k: read_dictionary(*a, **k).tags
            )
        except InputError as error:
            assert error.source and "\n" not in str(error) and len(error.cause) < 400
        else:
            assert all(entries) and all(entries.values())
