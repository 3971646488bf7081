import pytest

from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.formats.detection import detect_format
from wsparse.corpus.formats.reading import read_treebank
from wsparse.corpus.spacing import text_of
from wsparse.errors import ConfigError, InputError

OWLS = [(("Owls", "sleep"), ("NOUN", "VERB"))]
TWO = [*OWLS, (("Go", "!"), ("VERB", "PUNCT"))]


def tabbed(text):
    return text.replace("|", "\t")


def content(sentences):
    return [(sentence.forms, sentence.tags) for sentence in sentences]


class SameTags:
    split = None

    def tag_sentences(self, sentences):
        return sentences


def test_markup_inside_a_sentence_does_not_end_it(read, caplog):
    text = (
        '<doc id="d">\n<s>\n<name>\nAda|PROPN\n</name>\n<g/>\n,|PUNCT\n<lb n="2"/>\ngo|VERB\n</s>'
    )
    first, second = read(tabbed(text + "\n<s>\nNo|INTJ\n</s>\n</doc>"))
    assert (text_of(first), second.forms, first.line_of(2)) == ("Ada, go", ("No",), 9)
    assert '# markup = <doc id="d">' in format_conllu(first)
    assert "'<name>' (2 times), '<lb>'" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "Owls|NOUN\n<hi>\nsleep|VERB\n</hi>\n\nGo|VERB\n!|PUNCT",
        "<p>\nOwls|NOUN\n<term>\nsleep|VERB\n</term>\n</p>\n<p>\nGo|VERB\n<g/>\n!|PUNCT\n</p>",
        "<?xml version='1.0'?>\n<turn>\nOwls|NOUN\nsleep|VERB\n</turn>\n<turn>\nGo|VERB\n!|PUNCT",
        "1|Owls|NOUN\n2|sleep|VERB\n1|Go|VERB\n2|!|PUNCT",
        "NOUN|Owls\nVERB|sleep\n\nVERB|Go\nPUNCT|!",
        "Owls\u3000NOUN\nsleep\u00a0VERB\n\nGo VERB\n!|PUNCT\u00a0",
        "-DOCSTART- O\n\nOwls NOUN\nsleep VERB\n\n-DOCSTART- O\nGo VERB\n! PUNCT",
        "word|tag\nOwls|NOUN\nsleep|VERB\n\nword|tag\nGo|VERB\n!|PUNCT",
        "Owls|NOUN\nsleep|VERB\n\nToken|UPOS\nGo|VERB\n!|PUNCT",
        "Owls,NOUN\nsleep,VERB\n,\nGo,VERB\n!,PUNCT",
        "Sentence #,Word,POS\nSentence: 1,Owls,NOUN\n,sleep,VERB\nSentence: 2,Go,VERB\n,!,PUNCT",
        "upos;form;sent_id\nNOUN;Owls;a\n;;\nVERB;sleep;a\nVERB;Go;b\nPUNCT;!;b",
        '"sid" "token" "upos"\n"1" 1 "Owls" "NOUN"\n"2" 1 "sleep" "VERB"\n"3" 2 "Go" "VERB"\n'
        '"4" 2 "!" "PUNCT"',
    ],
)
def test_ways_to_part_sentences(read, text):
    assert content(read(tabbed(text))) == TWO


@pytest.mark.parametrize(
    "heading",
    [
        "# a note\nword|tag",
        "\n\nWord form|Part of speech",
        "My corpus\n\nTOKEN|POS",
        "My corpus|\n|\nMot|Catégorie",
        "#form|upos",
        "Ord|Ordklasse",
        "Szó|POS",
        "sep=\nword|tag",
    ],
)
def test_a_heading_is_no_word(read, heading):
    assert content(read(tabbed(f"{heading}\nOwls|NOUN\nsleep|VERB"))) == OWLS


@pytest.mark.parametrize(
    "row", ["word|NOUN|word", "tag|NN|tag", "Word|n|word", "form|mrph|form", "#|SYM|#", "#a|X|#a"]
)
def test_a_word_is_no_heading_or_comment(read, row):
    rest = (
        "\nis|v|be\nup|adv|up\nit|pro|it"
        if row.split("|")[1].islower()
        else "\nis|VERB|be\nup|ADV|up\nit|PRON|it"
    )
    for text in (tabbed(row + rest), (row + rest).replace("|", " ")):
        assert read(text)[0].forms == (row.split("|")[0], "is", "up", "it")


def test_comments_are_kept(read):
    [sentence] = read("# sent_id = a1\n# by hand\nOwls NOUN owl\nsleep VERB sleep")
    assert (sentence.sent_id, sentence.other_lines[1], len(sentence)) == ("a1", (0, "# by hand"), 2)


@pytest.mark.parametrize(
    ("text", "columns", "misc"),
    [
        ("Owls|NOUN|owl|Number=Plur\nsleep|VERB|sleep|", None, "_"),
        ("Owls|owl|NOUN|Number=Plur|t1\nsleep|sleep|VERB|_|t2", None, "Column5=t1"),
        ("Owls owl NOUN NNS Number=Plur\nsleep sleep VERB VBP _", None, "_"),
        (
            "Lemma,Note,Word,UPOS,Feats\nowl,a b,Owls,NOUN,Number=Plur\nsleep,,sleep,VERB,NA",
            None,
            "Note=a b",
        ),
        ("x;owl;Number=Plur;Owls;NOUN\ny;sleep;;sleep;VERB", "_,lemma,feats,form,upos", "_"),
        (
            "x|owl|Number=Plur|Owls|NOUN\ny|sleep|_|sleep|VERB",
            "gloss,lemma,feats,form,tag",
            "Gloss=x",
        ),
    ],
)
def test_every_column_is_kept(read, text, columns, misc):
    [found] = read(tabbed(text), columns=columns and columns.split(","))
    assert content([found]) == OWLS
    assert (found.lemmas, found.feats) == (("owl", "sleep"), ("Number=Plur", "_"))
    assert found.misc[0] == misc


@pytest.mark.parametrize(
    "text",
    [
        "1|Owls|owl|NNS|O|2|nsubj\n2|sleep|sleep|VBP|O|0|ROOT",
        "1|Owls|owl|NOUN|NNS|2|nsubj\n2|sleep|sleep|VERB|VBP|0|root",
        "1|Owls|NOUN|2|nsubj\n2|sleep|VERB|0|root",
        "1|Owls|owl|NOUN|_|_|2|nsubj|_|_|a|b\n2|sleep|sleep|VERB|_|_|0|root|_|_|c|d",
        "i,text,pos_,tag_,dep_,head\n0,Owls,NOUN,NNS,nsubj,1\n1,sleep,VERB,VBP,ROOT,1",
        "token_id,token,pos,head_token_id,dep_rel\n7,Owls,NOUN,8.0,nsubj\n8,sleep,VERB,0.0,root",
        "ID|FORM|LEMMA|UPOS|XPOS|FEATS|HEAD|DEPREL|DEPS|MISC\n"
        "1|Owls|owl|NOUN|_|_|2|nsubj|_|_\n2|sleep|sleep|VERB|_|_|0|root|_|_",
    ],
)
def test_trees_in_tables(read, text):
    [tree] = read(tabbed(text), read_treebank)
    assert (tree.forms, tree.heads, tree.labels[0]) == (("Owls", "sleep"), (2, 0), "nsubj")


def test_what_r_writes_for_udpipe(read):
    rows = [
        '"","doc_id","sentence","token_id","token","lemma","upos","misc"',
        '"1","d","""NA"",\ndon\'t","1","""","""","PUNCT","SpaceAfter=No"',
        '"2","d","""NA"",\ndon\'t","2","NA","NA","PROPN","SpaceAfter=No"',
        '"3","d","""NA"",\ndon\'t","3",""",",NA,"PUNCT",NA',
        '"4","d","""NA"",\ndon\'t","4-5","don\'t",NA,NA,NA',
        '"5","d","""NA"",\ndon\'t","4","do","do","AUX",NA',
        '"6","d","""NA"",\ndon\'t","5","n\'t","not","PART",NA',
    ]
    [sentence] = read("\n".join(rows))
    assert (text_of(sentence), sentence.lemmas[1:3]) == ('"NA", don\'t', ("NA", "_"))


def test_a_spreadsheets_quotes_come_off_and_a_words_stay(read):
    [sentence] = read(tabbed('""""|PUNCT\n","|PUNCT\n"|PUNCT\n"hi"|INTJ'))
    assert sentence.forms == ('"', ",", '"', '"hi"')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a|DT|2\nb|NN|x", ":2: the head 'x'"),
        ("a|DT|3\nb|NN|?\nc|VB|0", ":2: the head '\\?'"),
        ("a|DT|two|det\nb|NN|0|root", ":1: the head 'two'"),
        ("word,tag\na,DT\n,,PUNCT\nb,NN", ":3: expected 2 columns, found 3: put a cell in quotes"),
        ('word,tag\na,DT\nb,NN\n"c', ":4: a quote is never closed"),
        ("id,word,tag,head\n5,a,DT,2\n6,b,NN,0", ":2: the head '2 .the id of no word"),
    ],
)
def test_faults_are_refused_by_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(tabbed(text))


@pytest.mark.parametrize("columns", [["lemma", "upos"], ["form", "word"]])
def test_columns_name_one_form(read, columns):
    with pytest.raises(ConfigError, match="the columns"):
        read("a\tDT", columns=columns)


def test_columns_leave_conllu_alone(read):
    text = tabbed("1|a|_|DET|_|_|0|root|_|_")
    assert read(text, columns=["upos", "form"]) == read(text)


def test_untagged_words_are_left_to_a_tagger(read):
    def tags(text):
        return [sentence.upos for sentence in read(tabbed(text), tagger=SameTags())]

    assert tags("Owls\nsleep\n\nGo\n") == [("_", "_"), ("_",)]
    assert tags("Owls\nsleep\n.\n”\n#go\n!") == [("_",) * 4, ("_",) * 2]
    assert tags("Owls|NOUN\nsleep\nall|\nday|NOUN") == [("NOUN", "_", "_", "NOUN")]
    assert tags("Owls/NOUN sleep all day/NOUN") == [("NOUN", "_", "_", "NOUN")]
    with pytest.raises(InputError, match=r"no part-of-speech tags.*data.labeled.*data.lexicon"):
        read("Owls\nsleep\n")


@pytest.mark.parametrize(
    "text",
    [
        "Yes, sir.\nNo, madam.\nWell, perhaps.",
        "Owls, foxes, hares\nsleep, hunt, run",
        "One; two; three went home.\nFour; five; six stayed.",
        "Word, form and meaning are one.\nSo they say, at least.",
        "|The owl sleeps.\n|It is day.",
        "Ann:|Where is it?\nBob:|In the tree.",
        "1|Ann|Where is the owl now?\n2|Bob|It is in the tree.",
        "The owl sleeps.|Die Eule schläft.\nIt is day.|Es ist Tag.",
        "The|owl|sleeps|all|day\nIt|is|tired",
        "He likes letters, words, and so on.\nShe likes none, some, or all.",
        "He and/or she left on 1/2/2020, see http://a.org/b for the TCP/IP log.",
        "(See below) the owl sleeps (by day).",
        "1 owl sleeps in the tree all day long today\n2 owls sleep in the tree all day long today",
        "1,5 kg, 2, 3, 4, 5, 6, 7 or 8 of them, she said",
        "猫头鹰在睡觉。\n天亮了。",
        "นกฮูกนอนหลับตอนกลางวัน\nสุนัขจิ้งจอกวิ่งเร็วมาก",
        "Hello.\nGoodbye!",
        "Hello",
        "I am\nso very tired of\nit",
        "# Owls\n\nThey sleep by day.",
    ],
)
def test_prose_is_text(text):
    assert detect_format(tabbed(text).split("\n")) == "text"
