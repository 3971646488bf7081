"""Learning the lexicon from unlabelled text: by EM, and by self-training for comparison."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Self

import torch
from torch import Tensor
from torch.nn.functional import one_hot

from wsparse.core import distributed
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.sentence import Sentence
from wsparse.kernels.pcfg import expected_preterminals
from wsparse.kernels.summing import add_at
from wsparse.models.lexical_em import lexicon
from wsparse.models.lexical_em.lexicon import ByEntry, EncodedText, Slots
from wsparse.models.lexical_em.options import SupertagOptions
from wsparse.models.lexical_em.parsing import Pcfg
from wsparse.models.lexical_em.treebank import TreebankRules


@dataclass(frozen=True)
class Learner:
    """EM over the lexical rules, with the phrasal rules fixed (Deoskar et al. 2011).

    It holds all that stays the same from one iteration to the next. An E-step runs inside-outside
    on each sentence: O(n³) in its length, and linear in the number of rules.
    """

    start: Pcfg  # the paper's t_smooth
    text: EncodedText
    treebank: ByEntry  # its counts
    smoothed: ByEntry  # the same plus pseudo-counts
    free: Annotated[Tensor, "entry"]

    @classmethod
    def prepare(
        cls,
        trees: Sequence[Phrase],
        sentences: Iterable[Sentence],
        options: SupertagOptions,
        device: torch.device,
    ) -> Self:
        """Count the trees, and read the text in one pass."""
        rules, words = TreebankRules.count(trees)
        vocabulary = lexicon.treebank_vocabulary(words, options.use_tags)
        short = (each for each in sentences if 0 < len(each) <= options.max_text_length)
        text = vocabulary.encode(short, grow=True)
        by_class = lexicon.supertags_by_class(words, vocabulary, rules.supertags)
        slots = Slots.of(vocabulary, by_class, options.use_tags)
        treebank = lexicon.treebank_counts(words, vocabulary, slots, rules.supertags)
        in_text = torch.from_numpy(text.entries).bincount(minlength=len(treebank))
        smoothed = lexicon.smoothed(slots, treebank, in_text, options)
        free = lexicon.free_entries(vocabulary, treebank, options.cutoff)
        probabilities = slots.normalised(smoothed).to(device)
        start = Pcfg(options, rules, vocabulary, slots.to(device), probabilities)
        return cls(start, text, treebank.to(device), smoothed.to(device), free.to(device))

    def m_step(self, expected: ByEntry) -> Pcfg:
        """The grammar for these expected counts. With none, it is the starting point."""
        start, options = self.start, self.start.options
        counts = options.text_weight * expected + options.treebank_weight * self.smoothed
        probabilities = lexicon.reestimated(start.slots, start.probabilities, counts, self.free)
        return replace(start, probabilities=probabilities)

    def e_step(self, pcfg: Pcfg) -> tuple[ByEntry, dict[str, Tensor]]:
        """The text's expected counts under `pcfg`, and the figures to log."""
        expected, sums = torch.zeros_like(self.smoothed), self.smoothed.new_zeros(3)
        for _, entries, lengths in distributed.own_share(pcfg.batches(self.text)):
            emissions = pcfg.slots.emissions(pcfg.probabilities, entries)
            totals, posteriors = expected_preterminals(pcfg.grammar, emissions, lengths)
            pcfg.slots.add_counts(expected, entries, posteriors)
            parsed = totals.isfinite()
            sums += torch.stack([totals.where(parsed, 0), lengths * parsed, ~parsed]).sum(1)
        likelihood, words, unparsed = distributed.summed(sums)
        options, labeled = pcfg.options, self.smoothed.xlogy(pcfg.probabilities).sum()
        return distributed.summed(expected), {
            "objective": options.text_weight * likelihood + options.treebank_weight * labeled,
            "log_likelihood_per_word": likelihood / words.clamp(min=1),
            "unparsed_text": unparsed,
        }

    def self_trained(self) -> Pcfg:
        """The paper's t_parse: all rules counted again, with the text's best parses as trees."""
        start, rules, words = self.start, self.start.rules, torch.zeros_like(self.smoothed)
        # The first count of each is for the nodes that have no such rule.
        unary, binary = (words.new_zeros(len(each) + 1) for each in (rules.unary, rules.binary))
        for _, entries, lengths in start.batches(self.text):
            best = start.best(entries, lengths)
            chosen = one_hot(best.preterminals + 1, start.slots.size + 1)[..., 1:]
            start.slots.add_counts(words, entries, chosen)
            for counts, used in ((unary, best.unary), (binary, best.binary)):
                add_at(counts, used.flatten() + 1, counts.new_ones(used.numel()))
        ratio = start.options.text_weight / start.options.treebank_weight
        rules = replace(
            rules,
            unary_counts=rules.unary_counts + ratio * unary[1:].cpu(),
            binary_counts=rules.binary_counts + ratio * binary[1:].cpu(),
        )
        probabilities = start.slots.normalised(self.smoothed + ratio * words)
        return replace(start, rules=rules, probabilities=probabilities)
