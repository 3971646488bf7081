from bisect import bisect_right

import torch
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from wsparse.kernels import arc_pruning
from wsparse.kernels.dispatch import using
from wsparse.parser.linear import batches

TAGS = 4
SENTENCES = st.lists(st.lists(st.integers(1, TAGS - 1), max_size=20), min_size=1, max_size=3)


def padded(sentences):
    longest = max(map(len, sentences))
    tags = torch.tensor([[0, *words, *[0] * (longest - len(words))] for words in sentences])
    return tags, torch.tensor(list(map(len, sentences)))


def kind_of(tags, head, dependent):
    low, high = sorted((head, dependent))
    rank = min(tags[low + 1 : high].count(tags[head]), arc_pruning.RANKS - 1)
    reach = bisect_right(arc_pruning.REACH_STARTS, high - low)
    return tags[dependent], tags[head], int(head > dependent), rank, reach


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(SENTENCES, st.sampled_from([0.0, 0.05, 0.2, torch.inf]))
def test_pruning_keeps_the_arcs_that_the_definition_keeps(backend, sentences, least):
    tags, lengths = padded(sentences)
    shape = (TAGS, TAGS, 2, arc_pruning.RANKS, arc_pruning.REACHES)
    odds = torch.rand(shape, generator=torch.Generator().manual_seed(0))
    expected = torch.zeros(*tags.shape, tags.shape[1], dtype=torch.bool)
    for number, words in enumerate(sentences):
        for word in range(1, len(words) + 1):
            heads = [head for head in range(len(words) + 1) if head != word]
            rates = [odds.numpy()[kind_of([0, *words], head, word)] for head in heads]
            for head, rate in zip(heads, rates, strict=True):
                expected[number, word, head] = bool(rate >= least * sum(rates))
    bar = torch.full(tags.shape, least)
    assert torch.equal(backend.call(arc_pruning.plausible_arcs, odds, tags, lengths, bar), expected)


def test_pruning_on_cuda_serves_sentences_beyond_shared_memory(warp_backend):
    torch.manual_seed(0)
    odds = torch.rand(TAGS, TAGS, 2, arc_pruning.RANKS, arc_pruning.REACHES)
    tags, lengths = padded([torch.randint(1, TAGS, (words,)).tolist() for words in (300, 330)])
    problem = odds, tags, lengths, torch.full(tags.shape, 0.003)
    with using("numba"):
        expected = arc_pruning.plausible_arcs(*problem)
    assert torch.equal(warp_backend.call(arc_pruning.plausible_arcs, *problem), expected)


def test_odds_favour_the_kind_of_arc_that_is_taken_and_rule_none_out():
    tags, lengths = padded([[1, 2, 2]] * 200)
    heads = torch.tensor([0, 2, 0, 2]).expand(200, 4)[..., None]
    counts = batches.no_counts(TAGS, tags.device)
    batches.count_arcs(counts, tags, lengths, heads, (tags > 0).float()[..., None])
    assert counts.sum((1, 2, 3, 4, 5)).tolist() == [3 * 200, 9 * 200]
    odds = batches.estimate_odds(counts)
    assert odds[kind_of([0, 1, 2, 2], 2, 1)] > 0.9 > 0.1 > odds[kind_of([0, 1, 2, 2], 3, 1)]
    assert (odds > 0).all()
