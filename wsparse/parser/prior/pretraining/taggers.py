"""Pretraining the taggers that need nothing from the user: on glosses, and on an encoder."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from wsparse.core.protocol import Monitor
from wsparse.corpus.evidence import TAG, TAGS
from wsparse.corpus.sentence import Sentence, base_label
from wsparse.corpus.splitting import spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.encoder import Encoder
from wsparse.parser.prior.fine_tuning import Annotation, Entries, Lexicon, Schedule, fine_tune
from wsparse.parser.prior.model import Prior
from wsparse.parser.prior.muon import Muon
from wsparse.parser.prior.network import Inputs, Network
from wsparse.parser.prior.words import tag_number
from wsparse.tagging.encoder_head import EncoderHead
from wsparse.tagging.glosses import GlossTagger, glosses_in
from wsparse.tagging.learning import TaggerTrainer, without_tags
from wsparse.tagging.pretrained import PretrainedTaggers

ENCODER = "FacebookAI/xlm-roberta-base"
# The source languages that it was pretrained on (Conneau et al. 2020), Cantonese by its script.
KNOWN_TO_ENCODER = (
    *("am", "ar", "br", "cs", "cy", "da", "de", "el", "en", "es", "fa", "fi", "fr", "gd", "ha"),
    *("he", "hi", "hy", "ja", "ka", "kk", "ky", "la", "ml", "mr", "nl", "ps", "ro", "ru", "sa"),
    *("sd", "sk", "sl", "sq", "ta", "ug", "uz", "vi", "yue", "zh"),
)
_ENCODED_WORDS = 4_000  # of each language
_HIDDEN, _DROPOUT, _EPOCHS, _WORDS_A_STEP, _RATE, _DECAY = 256, 0.3, 4, 1_500, 3e-3, 0.3
_WORDS_A_PROJECTION_STEP, _PROJECTION_RATE = 400, 2e-3  # so that each word is met twice
_ONE_WITH_TAGS_IN = 4  # of the languages, since the projection also serves users who have tags

_INFLECTION = re.compile(r"=(Plur|Past|Pres)\b")
_ENGLISH_WORDS = 10_000
_LEAST_GLOSSED = 0.4  # of a treebank's words
_ENGLISH_COUNT = 0.3  # of each English word's sightings, this many are of an unknown open class
# What abbreviations mean as whole words, which few treebanks could teach.
_FUNCTION_WORDS = {
    "PRON": "1SG 2SG 3SG 1PL 2PL 3PL 1DU 2DU 3DU 1S 2S 3S 1P 2P 3P 3SG.M 3SG.F 1PL.INCL 1PL.EXCL "
    "1SG.POSS 2SG.POSS 3SG.POSS 3PL.POSS 1SG.NOM 3SG.ACC 3SG.DAT PRO PRON REFL RECP LOG REL DEM",
    "DET": "DET ART DEF INDF INDEF DEM PROX DIST MED DEM.PROX DEM.DIST DEF.SG DEF.PL PL",
    "ADP": "ADP PREP POSTP PP LOC ABL ALL DAT GEN ACC ERG ABS NOM INS INSTR COM BEN OBL POSS ASSOC",
    "AUX": "AUX COP PST PRS FUT PFV IPFV PRF PROG HAB IRR SBJV COND POT PASS TAM MOD COP.PST",
    "PART": "PART PTCL PRT NEG PROH Q TOP FOC EMPH DECL EVID HORT DISC ADD LNK",
    "SCONJ": "COMP COMPL SUB SUBORD REL QUOT PURP COND",
    "CCONJ": "CONJ COORD CNJ",
    "INTJ": "INTJ INTERJ EXCLAM HES HESIT",
    "PROPN": "PN NAME PROPN TOPN",
    "NOUN": "CLF CL",
    "ADV": "ADV IDEO IDPH",
}
_FUNCTION_WORD_WEIGHT = 6.0


def is_glossed(trees: Sequence[Sentence]) -> bool:
    return glosses_in(TokenTable(trees)).where(bool).mean() >= _LEAST_GLOSSED


def english_as_glossed(trees: Sequence[Sentence]) -> list[list[Sentence]]:
    """Two glossed treebanks made of English, to outweigh the quirks of the few real ones."""
    return [
        [_as_glossed(tree, by_lemma) for tree in spread_sample(trees[by_lemma:], _ENGLISH_WORDS)]
        for by_lemma in (False, True)
    ]


def _as_glossed(tree: Sentence, by_lemma: bool) -> Sentence:
    """An English sentence with each word as its own gloss: `dogs`, or `by_lemma`, `dog-PLUR`."""
    glosses = [
        "-".join([lemma, *(x.upper() for x in _INFLECTION.findall(feats))]) if by_lemma else form
        for form, lemma, feats in zip(tree.forms, tree.lemmas, tree.feats, strict=True)
    ]
    pairs = zip(glosses, tree.upos, strict=True)
    misc = (
        f"Gloss={gloss if tag == 'PROPN' else gloss[:1].lower() + gloss[1:]}"
        for gloss, tag in pairs
    )
    return replace(tree, misc=tuple(misc))


def english_tags(trees: Iterable[Sentence]) -> dict[str, list[float]]:
    """Each English word's shares of the tags, as a form or as a lemma, since glosses use both."""
    counts: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(TAGS)))
    for tree in trees:
        for form, lemma, tag in zip(tree.forms, tree.lemmas, tree.upos, strict=True):
            # A name, such as "Hill", says little about what the word means in a gloss.
            for word in {form.lower(), lemma.lower()}:
                if word.isascii() and word.isalpha():
                    counts[word][tag_number(tag)] += 0.2 if tag == "PROPN" else 1
    return {word: (own / (own.sum() + _ENGLISH_COUNT)).tolist() for word, own in counts.items()}


def gloss_tagger(
    english: Mapping[str, Sequence[float]], treebanks: Iterable[Sequence[Sentence]]
) -> GlossTagger:
    """Train on glossed treebanks. A gloss counts by the root of its frequency in each."""
    blank = GlossTagger.learn(english, [""], torch.tensor([0]), torch.zeros(1), [True])
    examples = [
        (gloss, TAG[tag], _FUNCTION_WORD_WEIGHT, True)
        for tag, glosses in _FUNCTION_WORDS.items()
        for gloss in glosses.split()
    ]
    for trees in treebanks:
        table = TokenTable(trees)
        column = glosses_in(table)
        glosses = [column.values[number] for number in column.ids.tolist()]
        tags = [tag_number(table.tags.values[number]) for number in table.tags.ids.tolist()]
        totals, is_english = Counter(glosses), blank.adapted_to(glosses).reads_words
        examples += [
            (gloss, tag, count / totals[gloss] ** 0.5, is_english)
            for (gloss, tag), count in Counter(zip(glosses, tags, strict=True)).items()
            if gloss and tag != TAG["X"]  # some treebanks give X to every affix
        ]
    texts, numbers, weights, are_english = zip(*examples, strict=True)
    return GlossTagger.learn(
        english, texts, torch.tensor(numbers), torch.tensor(weights), are_english
    )


def encoded_sample(trees: Sequence[Sentence]) -> list[Sentence]:
    """The part of a treebank that the encoder reads, since it is slow."""
    return spread_sample(trees, _ENCODED_WORDS)


def encoder_head(encoder: Encoder, samples: Iterable[Sequence[Sentence]], seed: int) -> EncoderHead:
    """Train on samples of several languages, each with its vectors standardised by itself."""
    tables = list(map(TokenTable, samples))
    vectors = torch.cat([encoder.adapted_to(table)(table).cpu() for table in tables])
    tags = torch.tensor([tag_number(x) for each in tables for s in each.sentences for x in s.upos])
    generator, width = torch.Generator().manual_seed(seed), vectors.shape[1]
    hidden = torch.randn(_HIDDEN, width + 1, generator=generator) / (3 * width**0.5)
    weights = {"hidden": hidden, "tagger": torch.zeros(len(TAGS), _HIDDEN + 1)}
    head = EncoderHead(
        encoder.weights.name, encoder.fingerprint, *(x.requires_grad_() for x in weights.values())
    )
    optimiser, steps = Muon(weights, _DECAY), _EPOCHS * (1 + len(tags) // _WORDS_A_STEP)
    for step in range(steps):
        words = torch.randint(len(tags), (_WORDS_A_STEP,), generator=generator)
        kept = torch.rand(_WORDS_A_STEP, width, generator=generator) >= _DROPOUT
        logs = head.log_probabilities(vectors[words] * kept / (1 - _DROPOUT))
        cross_entropy(logs, tags[words]).backward()
        optimiser.step(_RATE * (1 - step / steps))
    return replace(head, hidden=head.hidden.detach().half(), output=head.output.detach().half())


def with_projection(
    head: EncoderHead,
    network: Network,
    encoder: Encoder,
    samples: Iterable[Sequence[Sentence]],
    seed: int,
) -> EncoderHead:
    """Train the projection by which the network, itself unchanged, reads the encoder's vectors."""
    network, device = network.copy().requires_grad_(False), network.root.device
    lexicon = Lexicon.of_vectors(torch.zeros(encoder.width, network.sizes.width)).to(device)
    inputs, entries, trees = [], [], []
    for number, sample in enumerate(samples):
        table = TokenTable(sample)
        adapted = encoder.adapted_to(table)
        if number % _ONE_WITH_TAGS_IN:
            words = list(map(without_tags, sample))
            trainer = TaggerTrainer([], words, None, adapted, PretrainedTaggers(head=head))
            table = TokenTable(trainer.tagger.tag(words))
        inputs.append(Prior.adapted(network, table).inputs(table))
        entries.append(lexicon.entries(table, adapted))
        trees += [tree.with_tree(tree.heads, [*map(base_label, tree.labels)]) for tree in sample]
    joined = Entries(*map(torch.cat, zip(*entries, strict=True)))
    annotation = Annotation.of(trees, network.sizes.labels, device)
    schedule = Schedule(
        "projection", 1 + len(annotation.head) // _WORDS_A_PROJECTION_STEP, _PROJECTION_RATE
    )
    fine_tune(
        network, (lexicon, joined), Inputs.joined(inputs), annotation, schedule, Monitor(), seed
    )
    return replace(head, projection=lexicon.projection.detach().cpu().half())
