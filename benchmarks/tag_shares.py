"""Counts the table `TAG_SHARES` of the tagger that needs no training."""

import numpy as np

from wsparse.corpus.evidence import TAG, TAGS
from wsparse.corpus.splitting import in_parts
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.pretraining import treebanks
from wsparse.tagging.frequency import TAG_SHARES, FrequencyTagger
from wsparse.tagging.lexicon import evident_tag

TEXT_WORDS = 8_000


def main() -> None:
    totals = np.zeros(TAG_SHARES.shape)
    for code in treebanks.files_by_language().keys() - {*treebanks.SET_ASIDE, *treebanks.RELATIVES}:
        table = TokenTable(next(in_parts(treebanks.read_language(code), TEXT_WORDS)))
        tags = np.array([TAG.get(tag, TAG["X"]) for tag in table.upos.values])[table.upos.ids]
        is_word = ~table.forms.where(evident_tag)
        cells = FrequencyTagger.of(table).classes(table)[is_word], tags[is_word]
        np.add.at(totals, cells, 1 / len(table))
    print(*TAGS)
    for row in 100 * totals / totals.sum(1, keepdims=True):
        print(row.round().astype(int).tolist())


if __name__ == "__main__":
    main()
