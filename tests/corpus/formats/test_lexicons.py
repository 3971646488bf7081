import pytest

from wsparse.corpus.formats.lexicons import read_dictionary
from wsparse.corpus.tag_map import TagMap
from wsparse.errors import InputError


@pytest.fixture
def lexicon(tmp_path):
    def read(text, **options):
        (tmp_path / "words").write_text(text)
        return read_dictionary(tmp_path / "words", **options).tags

    return read


def test_the_usual_ways_to_write_a_list_are_read(lexicon):
    text = (
        "word\ttag\n# mine\nrun NOUN VERB\nad hoc\tADJ, ADV\n\nrun\tADJ\nthe,DET\n#\tSYM\n, PUNCT\n"
    )
    assert lexicon(text) == {
        "run": ["NOUN", "VERB", "ADJ"],
        "ad hoc": ["ADJ", "ADV"],
        "the": ["DET"],
        "#": ["SYM"],
        ",": ["PUNCT"],
    }


@pytest.mark.parametrize(
    "text",
    [
        "owl,NOUN,\nad hoc,ADJ,\nhunt,NOUN,VERB",
        '"word";"pos"\n"owl";"NOUN"\n"ad hoc";"ADJ"\n"hunt";"NOUN; VERB"',
        'owl, NOUN\nad hoc, ADJ\nhunt, "NOUN,VERB"',
        "owl NOUN a bird\nad hoc ADJ\nhunt NOUN, VERB to chase",
        "owl: noun\nad hoc: adj\nhunt: NOUN/VERB",
        "owl - NOUN\nad hoc\tADJ\nhunt - NOUN VERB",
        "owl\towl\tNOUN\nad hoc\tad hoc\tADJ\nhunt\thunt\tNOUN|VERB",
        "owl\tBIRD\tNOUN\t12\nad hoc\tso\tADJ\t3\nhunt\tgo.PST\tNOUN VERB\t1",
        "12\tNOUN\towl\n3\tADJ\tad hoc\n1\tNOUN\thunt\n1\tVERB\thunt",
        "My words\n\ngloss,POS,headword\nDET,NOUN,owl\nso,ADJ,ad hoc\n,,\n"
        "go,NOUN VERB,hunt\nx,,cat",
        "Vokabel,Klasse,Sinn\nowl,NOUN,Eule\nad hoc,ADJ,so\nhunt,NOUN VERB,jagen",
        '"","word","upos","xpos"\n"1","owl","NOUN","NN"\n"2","ad hoc","ADJ","JJ"\n'
        '"3","hunt","NOUN|VERB","V"',
        "\\lx owl\n\\ps n\n\\se ad hoc\n\\ps adj\n\n\\lx -s\n\\ps sfx\n"
        "\\lx hunt\n\\ps n\n\\sn 2\n\\ps vt",
        """<lift><entry><lexical-unit><form><text>owl</text></form></lexical-unit>
        <sense><grammatical-info value="Noun"/></sense></entry>
        <entry><citation><form><text>ad <span>hoc</span></text></form></citation>
        <sense><grammatical-info value="Adjective"/></sense></entry>
        <entry><lexical-unit><form><text>s</text></form></lexical-unit>
        <trait name="morph-type" value="suffix"/>
        <sense><grammatical-info value="Noun"/></sense></entry>
        <entry><lexical-unit><form><text>hunt</text></form></lexical-unit>
        <sense><grammatical-info value="Noun"/>
        <subsense><grammatical-info value="Transitive verb"/></subsense></sense></entry></lift>""",
    ],
    ids=range(14),
)
def test_tables_and_dictionaries_give_the_same_list(lexicon, text):
    assert lexicon(text) == {"owl": ["NOUN"], "ad hoc": ["ADJ"], "hunt": ["NOUN", "VERB"]}


def test_marks_can_be_entries_of_csv(lexicon):
    entries = lexicon('a,DET\n",",PUNCT\n"""",PUNCT\n#,SYM\nta:,NOUN\nb,DET\n')
    assert list(entries) == ["a", ",", '"', "#", "ta:", "b"]


def test_real_dictionaries(real_corpus):
    lift = read_dictionary(real_corpus("formats/apalai.lift")).tags
    assert (len(lift), lift["eta"], lift["ota"], lift["tao"]) == (102, ["VERB"], ["VERB"], ["ADP"])
    toolbox = read_dictionary(real_corpus("formats/toolbox_lexicon.txt")).tags
    assert (len(toolbox), toolbox["echi"], toolbox["tok"]) == (26, ["VERB"], ["PRON"])


def test_another_tag_set_is_taken_as_it_is(lexicon):
    assert lexicon("run\tNN|VB\n,\t,\n") == {"run": ["NN", "VB"], ",": [","]}
    assert lexicon("run\tn|vi\n", tag_map=TagMap()) == {"run": ["NOUN", "VERB"]}


@pytest.mark.parametrize(
    ("text", "in_use", "cause"),
    [
        ("a DET\ncat\n", (), "words:2: 'cat' has no tag"),
        ("a DET\nthe DET\ncat NOUM\n", (), "words:3: 'NOUM' is no universal tag"),
        ("cat NN\n", {"NOUN"}, "words:1: 'NN' is no universal tag"),
        ("cat NOUN\n", {"NN"}, "no tag here is among those of the sentences"),
        ("a DET\ncat NUON\n", {"NOUN"}, "words:2: .*did you mean NOUN"),
        ("cat,n\n", {"NOUN"}, "words:1: .*data.tag_map=default"),
        ("1\tcat\t_\tNOUN" + "\t_" * 6, (), "in the format conllu.*data.labeled"),
        ('{"cat": "NOUN"}', (), "JSON"),
        ("\\lx cat\n\\nt a pet\n", (), "no .ps line gives a part of speech"),
        ("\\lx cat\n\\ps сущ\n", (), "words:1: no tag here is known.*data.tag_map"),
        ("# nothing\n", (), "no word in this list"),
    ],
)
def test_faults_are_refused_by_line(lexicon, text, in_use, cause):
    with pytest.raises(InputError, match=cause):
        lexicon(text, tags_in_use=in_use)


@pytest.mark.parametrize(
    "text",
    [
        "mi PRON I\nsa NOUN part",
        "mi\tPRON\tI\nsa\tNOUN\tpart",
        "English,Kuwi,POS\nI,mi,PRON\npart,sa,NOUN",
        "e001,mi,PRON\ne002,sa,NOUN",
    ],
    ids=["a gloss after spaces", "a gloss like a tag", "the gloss first", "ids"],
)
def test_other_columns_are_neither_words_nor_tags(lexicon, text):
    assert lexicon(text) == {"mi": ["PRON"], "sa": ["NOUN"]}


def test_a_dictionary_gives_each_variant_and_names_what_it_left_out(lexicon, caplog):
    text = "\\lx kuwí\n\\va kuwi, kwí\n\\ps n\n\n\\lx -ta\n\\ps sfx\n"
    assert lexicon(text) == {word: ["NOUN"] for word in ("kuwí", "kuwi", "kwí")}
    assert "left out affixes" in caplog.text


GLOSSES = {f"w{number}": f"thing{number} there" for number in range(25)}


@pytest.mark.parametrize(
    "content, tags, glosses",
    [
        ('word,gloss\nKuwi,owl\nlomi,"sleep; rest"', {}, {"kuwi": "owl", "lomi": "sleep"}),
        ("word\tpos\tgloss\nna\tADP\tin\nlomi\t\tsleep", {"na": ["ADP"]}, {"lomi": "sleep"}),
        ("\n".join(map(" ".join, GLOSSES.items())), {}, GLOSSES),
        ("\\lx kuwi\n\\ge owl\n\n\\lx lomi\n\\ge sleep", {}, {"kuwi": "owl", "lomi": "sleep"}),
        (
            "<lift><entry><lexical-unit><form><text>kuwi</text></form></lexical-unit><sense>"
            "<gloss lang='fr'><text>hibou</text></gloss><gloss lang='en'><text>owl</text></gloss>"
            "</sense></entry></lift>",
            {},
            {"kuwi": "owl"},
        ),
    ],
)
def test_an_entry_without_a_tag_gives_its_gloss(content, tags, glosses, tmp_path):
    (tmp_path / "words").write_text(content + "\n")
    assert read_dictionary(tmp_path / "words", tags_in_use={"NOUN"}) == (tags, glosses)


def test_a_few_unknown_tags_are_not_taken_for_glosses(tmp_path):
    (tmp_path / "words").write_text("".join(f"w{n}\t{'nv'[n % 2]}\n" for n in range(40)))
    with pytest.raises(InputError, match="no universal tag"):
        read_dictionary(tmp_path / "words", tags_in_use={"NOUN"})
