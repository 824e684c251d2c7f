"""A quick part of `long_run`. The five rules are in `promises`."""

import pytest

from tests.bench.technician import play


@pytest.mark.parametrize(
    "seed", [*range(120), 181, 374, 682, 704, 2334, 2488, 3156]
)  # the others are rare orders of events
def test_the_program_keeps_to_what_happened_at_the_bench(seed):
    outcome = play(seed)
    if outcome.fault:
        pytest.fail(str(outcome), pytrace=False)


def test_a_seed_always_plays_the_same_steps():
    assert play(7).log == play(7).log
