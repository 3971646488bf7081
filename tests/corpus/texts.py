"""Small corpora for the readers' tests, and a writer for each format."""

from hypothesis import strategies as st

from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.sentence import Sentence

# A multiword token, empty nodes, an enhanced graph, and forms that look like something else.
RICH = """\
# newdoc id = tea
# sent_id = 1
# text = Zoë's had tea, Ann 10 000 # _
0.1|was|be|AUX|_|_|_|_|3:aux|_
1-2|Zoë's|_|_|_|_|_|_|_|_
1|Zoë|Zoë|PROPN|NNP|Number=Sing|3|nsubj|3:nsubj|_
2|'s|have|AUX|VBZ|_|3|aux|3:aux|_
3|had|have|VERB|VBN|_|0|root|0:root|_
4|tea|tea|NOUN|NN|_|3|obj|3:obj|SpaceAfter=No
5|,|,|PUNCT|,|_|6|punct|6.1:punct|_
6|Ann|Ann|PROPN|NNP|_|3|conj|6.1:nsubj|_
6.1|had|have|VERB|VBN|_|_|_|3:conj|_
7|10 000|10 000|NUM|CD|_|6|orphan|6.1:obj|_
8|#|#|SYM|#|_|7|dep|7:dep|_
9|_|_|SYM|SYM|_|7|dep|7:dep|_

# sent_id = 2
# text = !
1|!|!|PUNCT|.|_|0|root|0:root|_

""".replace("|", "\t")


def tree(words, heads, labels=None):
    """A sentence from `form/TAG` words."""
    sentence = Sentence.from_tagged(word.rsplit("/", 1) for word in words.split())
    return sentence.with_tree(heads, labels or ["dep" if head else "root" for head in heads])


def _by_word(template, between="\n", end="\n\n", start=""):
    def write(sentences):
        return start + "".join(
            between.join(
                template.format(id=number, form=form, tag=tag, head=head, label=label)
                for number, (form, tag, head, label) in enumerate(
                    zip(s.forms, s.tags, s.heads, s.labels, strict=True), 1
                )
            )
            + end
            for s in sentences
        )

    return write


WITH_TREES = {
    "conllu": lambda sentences: "".join(map(format_conllu, sentences)),
    "conllu-plus": _by_word(
        "{form}\t{id}\t{head}\t{label}\t{tag}",
        start="# global.columns = FORM ID HEAD DEPREL UPOS\n",
    ),
    "conllx": _by_word("{id}\t{form}\t_\t{tag}\t{tag}\t_\t{head}\t{label}"),
    "conll2009": _by_word("{id}\t{form}\t_\t_\t_\t{tag}\t_\t_\t{head}\t_\t{label}\t_\t_\t_"),
    "malt": _by_word("{form}\t{tag}\t{head}\t{label}"),
}
WRITERS = WITH_TREES | {
    "columns": _by_word("{form}\t{tag}"),
    "word_tag": _by_word("{form}_{tag}", " ", "\n"),
    "word/tag": _by_word("{form}/{tag}", " ", "\n"),
}

_ODD_FORMS = ["#", "_", "/", "(", ")", '"', "1", "0.1", "1-2", "a\u2028b", "<s>", "a_b", "x\x85y"]
_FORMS = st.sampled_from(_ODD_FORMS) | st.text("abžé.,=-किب", min_size=1, max_size=5)


@st.composite
def trees(draw, forms=_FORMS):
    order = draw(st.permutations(range(1, draw(st.integers(1, 7)) + 1)))
    heads = {order[0]: 0}
    for word in order[1:]:
        heads[word] = draw(st.sampled_from(list(heads)))
    tags = st.sampled_from(["NOUN", "VERB", "PUNCT"])
    labels = st.sampled_from(["nsubj", "nsubj:pass", "obj"])
    return Sentence.from_tagged([(draw(forms), draw(tags)) for _ in order]).with_tree(
        [heads[word] for word in sorted(heads)],
        [draw(labels) if heads[word] else "root" for word in sorted(heads)],
    )


def corpora(with_spaces=False):
    forms = _FORMS | st.sampled_from(["10 000", "a  b", "# a"]) if with_spaces else _FORMS
    return st.lists(trees(forms), min_size=1, max_size=4)


# One invented sentence, as Toolbox and as FLEx keep it.
TOOLBOX = """\\_sh v3.0  400  Text

\\ref owls.1
\\tx Kuwíta      nalomi,
\\mb kuwí -ta    na-  lomi
\\ge owl  -PL    3PL- sleep
\\ps n    -sfx   pfx- v

\\tx sé.
\\mb sé
\\ge at.night
\\ps adv

\\ft The owls sleep
at night.
"""


def _morph(kind, form, gloss, tag):
    items = zip(("txt", "gls", "msa"), (form, gloss, tag), strict=True)
    return f'<morph type="{kind}">{"".join(_item(*item) for item in items)}</morph>'


def _item(kind, text):
    return f'<item type="{kind}" lang="en">{text}</item>'


def _word(form, *morphs):
    return f"<word>{_item('txt', form)}<morphemes>{''.join(morphs)}</morphemes></word>"


FLEX = f"""<?xml version="1.0" encoding="utf-8"?>
<document version="2"><interlinear-text>{_item("title", "Owls")}
<paragraphs><paragraph><phrases><phrase><words>
{_word("Kuwíta", _morph("stem", "kuwí", "owl", "n (2)"), _morph("suffix", "-ta", "PL", "n:Num"))}
{_word("nalomi", _morph("prefix", "na-", "3PL", "v:Agr"), _morph("root", "lomi", "sleep", "v"))}
<word>{_item("punct", ",")}</word>
<word>{_item("txt", "sé")}{_item("gls", "at.night")}{_item("pos", "adv")}</word>
<word>{_item("punct", ".")}</word>
</words>{_item("gls", "The owls sleep at night.")}</phrase></phrases></paragraph></paragraphs>
</interlinear-text></document>
"""
