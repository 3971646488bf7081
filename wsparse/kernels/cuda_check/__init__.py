"""Seeded problems on which every back end must agree. `wsparse.training.kernel_check` runs them."""
