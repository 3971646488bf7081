import pytest

from tests.tagging.spelling import split_text, tree
from wsparse.corpus.spacing import text_of
from wsparse.tagging.tokenizer.tokenizer import Tokenizer


def split(tokenizer, text):
    return " / ".join(" ".join(each.forms) for each in split_text(tokenizer, text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mako nuwe. sena pale? tomi", "mako nuwe . / sena pale ? / tomi"),
        ('so... e.g. this. "why?" he said.', 'so ... e.g . this . / " why ? " he said .'),
        ("ðə ˈaʊl sliːps. ʔa ˈhʌnts ‖ jɛs", "ðə ˈaʊl sliːps . / ʔa ˈhʌnts ‖ / jɛs"),
        ("ask mr. lee. mhm. yes", "ask mr . lee . / mhm . / yes"),
        ("Call System.Console.now. Go.", "Call System.Console.now . / Go ."),
        ("ma.ko ta.li nuw.wet. sen.nat", "ma.ko ta.li nuw.wet . / sen.nat"),
        ("ልጁ ጠጣ፡፡እናቱ መጣች:: ሄደ።ሄደ", "ልጁ ጠጣ ፡፡ / እናቱ መጣች :: / ሄደ ። / ሄደ"),
        ("Նա եկավ 10:30: Ես գնացի:Այո", "Նա եկավ 10 : 30 : / Ես գնացի : / Այո"),
        ("वह गया| मैं नहीं || हाँ।नहीं", "वह गया | / मैं नहीं || / हाँ । / नहीं"),
        ("a | b: It is. Fine", "a | b : It is . / Fine"),
        ("Mako nuwe.Sena pale?Tomi ma?a.", "Mako nuwe . / Sena pale ? / Tomi ma ? a ."),
        (
            "mako tali nuwe.sena kiru pale.tomi rase lu.",
            "mako tali nuwe . / sena kiru pale . / tomi rase lu .",
        ),
        (
            "See St.Louis, owls.org or www.owls.Org. Go.",
            "See St.Louis , owls.org or www.owls.Org . / Go .",
        ),
        ("Ta³ku²³ ni²⁻¹ ⁴ko ma˧˥ ma55 CO₂.", "Ta³ku²³ ni²⁻¹ ⁴ko ma˧˥ ma55 CO₂ ."),
        ("ང་ཚོ་ ལ་ འགྲོ །ཁང་པ་ ལ །", "ང་ཚོ་ ལ་ འགྲོ ། / ཁང་པ་ ལ །"),
        ("a\u200bb \u200b \u200ec\u200f. \u2060 \ufe0f so\xadft", "a b c . / so\xadft"),
        ("ខ្ញុំ\u200bទៅ\u200bផ្សារ", "ខ្ញុំ ទៅ ផ្សារ"),
    ],
)
def test_what_needs_no_trees(text, expected):
    assert split(Tokenizer(), text) == expected


def test_a_mark_of_direction_is_no_space():
    assert text_of(split_text(Tokenizer(), "Go\u200e.\u200f")[0]) == "Go."


def test_tibetan_without_spaces_is_split_into_syllables(caplog):
    assert split(Tokenizer(), "ང་ཚོ་ཁང་པ་ལ་འགྲོ་གི་ཡིན།") == "ང་ ཚོ་ ཁང་ པ་ ལ་ འགྲོ་ གི་ ཡིན །"
    assert "each syllable is taken for a word" in caplog.text


def learnt(*trees, words=()):
    return Tokenizer.learn(list(map(tree, trees)), words=words)


@pytest.mark.parametrize("mark", "'’")
def test_an_apostrophe_is_a_letter_if_the_trees_or_the_list_have_it_so(mark):
    text, expected = (
        x.replace("'", mark) for x in ("lumi' 'apo soru'. 'ako", "lumi' 'apo soru' . / 'ako")
    )
    assert split(learnt(f"mako{mark} nuwe|.", f"tali{mark} pale|."), text) == expected
    assert split(learnt(words=[f"{x}{mark}" for x in ("ka", "ti", "nu")]), text) == expected


def test_a_hyphen_that_ends_words_also_stays_inside_them_unless_the_trees_split_there():
    trees = ["elo- ja syyskuu|.", "kevät- ja syysmuutto|.", "Luonto-Liitto tuli|."]
    assert split(learnt(*trees), "aamu-uni ja yö- tai") == "aamu-uni ja yö- tai"
    assert learnt(*trees).orthography.inner_letters == "-"
    assert learnt(*trees, "Oulu|-|Kemi").orthography.inner_letters == ""


def test_an_apostrophe_is_no_letter_if_the_trees_quote_with_it():
    tokenizer = learnt("goin' on", "nothin' more", *["say '|yes|' now"] * 2)
    assert tokenizer.orthography.initial_letters == tokenizer.orthography.final_letters == ""


@pytest.mark.parametrize("stop", ["|", "//", ":", "#"])
def test_any_mark_that_ends_the_trees_is_a_full_stop(stop):
    trees = [tree(f"{words} X") for words in ("mako nuwe", "sena pale")]
    trees = [x.from_tagged((form.replace("X", stop), "_") for form in x.forms) for x in trees]
    assert (
        split(Tokenizer.learn(trees), f"lumi soru {stop} ani ko {stop}")
        == f"lumi soru {stop} / ani ko {stop}"
    )


@pytest.mark.parametrize("trees", [0, 1, 200])
def test_listed_words_stay_whole_beside_any_trees(trees):
    tokenizer = learnt(
        *["Mako tali|-|ko nuwe|."] * trees, words=["tz'i'", "ad hoc", "hoc est", "etc.", "e-mail"]
    )
    [sentence] = split_text(tokenizer, "Tz'i' ad hoc est e-mail etc. pale.")
    assert sentence.forms == ("Tz'i'", "ad hoc", "est", "e-mail", "etc.", "pale", ".")


def test_trees_that_split_a_listed_word_outrank_the_list():
    tokenizer = learnt(*["an e|-|mail came|."] * 3, words=["e-mail"])
    assert split(tokenizer, "an e-mail") == "an e - mail"


def test_no_clitic_is_guessed_in_a_listed_word():
    trees = [tree(f"{host}+que {host}") for host in ("arma", "terra", "vir", "pax", "lux")]
    tokenizer = Tokenizer.learn(trees, "rex rex rexque us us usque", ["usque"])
    assert split(tokenizer, "rexque usque") == "rex que usque"
