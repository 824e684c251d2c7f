"""What the lab layer relies on, for every strategy."""

from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.algorithms import STRATEGIES, Assay, Binomial, Limits, Options, PerSample, PlanError, Poisson, Stage, plan
from planner.algorithms.strategies.replan import blueprint_search as search
from tests.algorithms.support import draws, play

NAMES = [name for name in STRATEGIES if name != "design"]
ALWAYS_FEASIBLE = ("individual", "dorfman", "li", "nested", "replan")


@pytest.fixture(autouse=True)
def brief_rehearsals(monkeypatch):
    """The contract must hold for whichever blueprint is chosen, so choosing well would only cost time."""
    monkeypatch.setattr(search, "_WORK", 1)
    monkeypatch.setattr(search, "_RUNS_OF_LI", 20)
    monkeypatch.setattr(search, "_best_rival", lambda problem, scripts: (search.Nested, np.inf))


@st.composite
def problems(draw):
    samples = draw(st.sampled_from([1, 2, 3, 5, 12, 13, 40, 97]))
    rate = draw(st.sampled_from([0.004, 0.02, 0.07, 0.3, 0.9]))
    risks = np.minimum(1, 3 * rate * np.random.default_rng(samples).random(samples) ** 2)
    prior = draw(st.sampled_from([Poisson(samples, rate * samples), Binomial(samples, rate), PerSample(risks)]))
    limits = Limits(
        max_pool=draw(st.sampled_from([None, None, 1, 2, 7, 32])),
        max_stages=draw(st.sampled_from([None, 1, 2, 3, 4])),
        max_overlap=draw(st.sampled_from([None, None, None, 1, 2])),
        max_draws=draw(st.sampled_from([None, None, None, 1, 3, 4])),
    )
    return prior, limits


def planned(name, prior, limits, **keywords):
    if name in ALWAYS_FEASIBLE:
        return plan(name, prior, limits, **keywords)
    # These fit few limits; keep only the one that changes how they work.
    with suppress(PlanError):
        return plan(name, prior, limits, **keywords)
    with suppress(PlanError):
        return plan(name, prior, Limits(max_stages=limits.max_stages), **keywords)
    return None


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=60, derandomize=True, deadline=None)
@given(problem=problems(), seed=st.integers(0, 1000), share=st.sampled_from([0, 0.02, 0.1, 0.5, 1]))
def test_a_perfect_assay_finds_exactly_the_positives_within_the_limits(name, problem, seed, share):
    strategy = planned(name, *problem, seed=seed, options=Options(shuffle=seed % 2 == 1))
    if strategy is None:
        return
    limits, samples = strategy.problem.limits, problem[0].samples
    positives = np.flatnonzero(np.random.default_rng(seed).random(samples) < share).tolist()

    history = play(strategy, positives)

    if strategy.one_stage:
        cleared = {
            s for pool, shown in zip(history[0].pools, history[0].outcomes, strict=True) if not shown for s in pool
        }
        assert cleared.isdisjoint(strategy.positives(history))
    else:
        assert strategy.positives(history) == positives
    assert strategy.stages <= (limits.max_stages or 99)
    assert max(draws(history).values()) <= strategy.max_draws <= (limits.max_draws or 10**6)
    for stage, size in zip(history, strategy.pool_sizes, strict=False):
        assert max(map(len, stage.pools)) <= size <= (limits.max_pool or samples)
        assert max(draws([stage]).values()) <= strategy.max_overlap <= (limits.max_overlap or 10**6)


def tampered(pools, samples, random):
    """Members dropped, added or regrouped, pools lost, and results that need not make sense."""
    if random.random() < 0.25:
        members = random.permutation(sorted({sample for pool in pools for sample in pool}))
        pools = [part.tolist() for part in np.array_split(members, random.integers(1, len(members) + 1))]
    if random.random() < 0.5:
        pools = [[sample for sample in pool if random.random() < 0.85] for pool in pools if random.random() < 0.9]
    if random.random() < 0.25:
        pools = [sorted({*pool, int(random.integers(samples))}) for pool in pools]
    negative = random.choice([0.05, 0.5])
    return Stage(pools, [(False, True, None)[random.choice(3, p=[negative, 0.9 - negative, 0.1])] for _ in pools])


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=60, derandomize=True, deadline=None)
@given(problem=problems(), seed=st.integers(0, 1000), noisy=st.booleans(), errors=st.integers(0, 1))
def test_any_history_leads_on_and_loses_nobody(name, problem, seed, noisy, errors):
    assay = Assay(sensitivity=0.9, specificity=0.97) if noisy else Assay()
    strategy = planned(name, *problem, seed=seed, assay=assay, options=Options(errors=errors))
    if strategy is None:
        return
    samples, random = problem[0].samples, np.random.default_rng(seed)
    history, negatives, alone = [], Counter(), set()
    while True:
        exclude = set(np.flatnonzero(random.random(samples) < random.choice([0, 0.15])).tolist())
        pools = strategy.next_pools(history, exclude=exclude)
        members = {sample for pool in pools for sample in pool}

        assert pools == strategy.next_pools(history, exclude=exclude)
        assert all(pool and len(set(pool)) == len(pool) and type(pool[0]) is int for pool in pools)
        assert members.isdisjoint(exclude | alone)
        assert strategy.explain(history).endswith(".")
        if strategy.one_stage and history:
            assert not pools
            shown = {
                s for pool, result in zip(history[0].pools, history[0].outcomes, strict=True) if result for s in pool
            }
            assert shown.issuperset(strategy.positives(history))
        else:
            assert members >= {s for s in range(samples) if negatives[s] <= strategy.errors} - exclude - alone
        if len(history) >= max(1, strategy.stages - 1):
            assert all(len(pool) == 1 for pool in pools)
        if not pools:
            break
        assert len(history) < strategy.stages + 12
        stage = (
            tampered(pools, samples, random) if len(history) <= strategy.stages else Stage(pools, [None] * len(pools))
        )
        history.append(stage)
        for pool, outcome in zip(stage.pools, stage.outcomes, strict=True):
            negatives.update(pool if outcome is False else ())
            alone.update(pool if len(pool) == 1 else ())


@pytest.mark.parametrize("name", ["dorfman", "li", "nested"])
@pytest.mark.parametrize("samples", [1, 2, 250_000])
def test_the_smallest_and_largest_runs(name, samples):
    strategy = plan(name, Binomial(samples, 0.002))
    positives = list(range(0, samples, 499))

    assert strategy.positives(play(strategy, positives)) == positives
