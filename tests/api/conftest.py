from tests.training.conftest import no_corpora, refusal, train

__all__ = ["no_corpora", "refusal", "train"]
