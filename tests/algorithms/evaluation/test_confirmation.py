"""Pools by one assay, and every sample alone by another with its own price and accuracy."""

from functools import cache

import pytest

from planner.algorithms import (
    Analyte,
    Assay,
    Binomial,
    Confirmation,
    Limits,
    Options,
    PerSample,
    PlanError,
    estimate,
    plan,
    simulate,
)


def priced(pool, alone):
    return Assay(price=pool, confirmation=Confirmation(price=alone))


def money(row, pool, alone):
    return pool * row.expected_tests + (alone - pool) * sum(row.alone_by_stage)


@pytest.mark.parametrize(("pool", "alone"), [(52, 5), (5, 52), (10, 10), (200, 1), (0, 3)])
@pytest.mark.parametrize("prevalence", [0.0005, 0.004, 0.02, 0.1])
def test_dorfmans_best_pool_is_that_of_the_closed_formula(pool, alone, prevalence):
    per_sample = {k: pool / k + alone * (1 - (1 - prevalence) ** k) for k in range(2, 2000)} | {1: alone}
    best = min(per_sample, key=per_sample.get)

    row = estimate("dorfman", Binomial(20 * best, prevalence), assay=priced(pool, alone))

    assert row.pool_sizes[0] == best
    assert money(row, pool, alone) == pytest.approx(20 * best * per_sample[best])


def cheapest_tree(risks, stages, pool, alone):
    """By trying every way to cut every stretch."""

    @cache
    def cuts(start, end, left, reached, longest):
        if start == end:
            return 0
        options = [reached * alone + cuts(start + 1, end, left, reached, longest)]
        for stop in range(start + 2, min(end, start + longest) + 1) if left > 1 else ():
            negative = 1
            for risk in risks[start:stop]:
                negative *= 1 - risk
            below = cuts(start, stop, left - 1, 1 - negative, stop - start - 1)
            options.append(reached * pool + below + cuts(stop, end, left, reached, longest))
        return min(options)

    return cuts(0, len(risks), stages, 1, len(risks))


@pytest.mark.parametrize(("pool", "alone"), [(52, 5), (12, 5), (5, 52)])
@pytest.mark.parametrize("stages", [2, 3, 4])
@pytest.mark.parametrize("prior", [Binomial(30, 0.02), PerSample([0.0003 * n**2 for n in range(1, 25)])])
def test_no_nested_plan_is_cheaper(prior, stages, pool, alone):
    risks = getattr(prior, "probabilities", None) or (prior.prevalence,) * prior.samples

    row = estimate("nested", prior, Limits(max_stages=stages), assay=priced(pool, alone))

    assert money(row, pool, alone) == pytest.approx(cheapest_tree(risks, stages, pool, alone))


@pytest.mark.parametrize("name", ["li", "array"])
@pytest.mark.parametrize(("pool", "alone", "prevalence"), [(52, 5, 0.01), (52, 5, 0.03), (5, 52, 0.03)])
def test_li_and_array_cost_less_for_knowing_the_prices(name, pool, alone, prevalence):
    prior, limits = Binomial(900, prevalence), Limits(max_stages=3)
    blind, knowing = (estimate(name, prior, limits, assay=each) for each in (Assay(), priced(pool, alone)))

    assert money(knowing, pool, alone) < 0.99 * money(blind, pool, alone)


def test_one_price_alone_changes_no_pool():
    for assay in (priced(52, None), priced(None, 5), priced(0, 0), Assay(price=52)):
        assert plan("dorfman", Binomial(110, 0.01), assay=assay).pool_sizes == (11, 1)


TWO_ASSAYS = {"sensitivity": 0.95, "specificity": 0.9, "confirmation": Confirmation(sensitivity=0.7, specificity=0.8)}


@pytest.mark.parametrize("analytes", [(), (Analyte(name="BVD"),)])
@pytest.mark.parametrize("name", ["dorfman", "li"])
def test_the_test_alone_has_the_confirming_assays_accuracy(name, analytes):
    given = {"assay": Assay(**TWO_ASSAYS, analytes=analytes), "options": Options(pool_sizes=(5,))}
    prior, others_negative = Binomial(100, 0.1), 0.9**4
    false_alarm = (others_negative * 0.1 + (1 - others_negative) * 0.95) * 0.2

    row, played = estimate(name, prior, **given), simulate(name, prior, runs=3000, **given)

    assert row.sensitivity == pytest.approx(0.95 * 0.7, abs=0.015 if name == "li" else 1e-9)
    assert 1 - row.specificity == pytest.approx(false_alarm, abs=0.003 if name == "li" else 1e-9)
    assert played.false_negatives / played.positives == pytest.approx(1 - 0.95 * 0.7, abs=0.01)
    assert played.false_positives / (3000 * 90) == pytest.approx(false_alarm, abs=0.003)


def test_also_beside_dilution_and_without_pools():
    strong = Assay(**TWO_ASSAYS, cts=(20, 22, 25), cutoff=40)
    rows = [estimate(name, Binomial(100, 0.02), assay=strong) for name in ("individual", "dorfman")]

    assert [row.sensitivity for row in rows] == pytest.approx([0.7, 0.95 * 0.7], abs=0.015)


@pytest.mark.parametrize("fields", [{"sensitivity": 0}, {"sensitivity": 0.5, "specificity": 0.5}, {"price": -1}])
def test_an_impossible_confirming_assay_is_named(fields):
    with pytest.raises(PlanError, match="confirming assay"):
        Confirmation(**fields)
