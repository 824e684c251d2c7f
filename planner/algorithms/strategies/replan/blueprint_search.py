"""Chooses a blueprint by rehearsing the candidates on the same truths, and dropping the worse half each round."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from planner.algorithms.core.priors import Binomial, PerSample, Poisson, Prior, mean_prevalence
from planner.algorithms.core.settings import Assay, Options, Problem
from planner.algorithms.core.strategy import Strategy
from planner.algorithms.paper.li import Li
from planner.algorithms.strategies.nested import Nested
from planner.algorithms.strategies.replan.candidate_blueprints import (
    candidate_blueprints,
    nested_within,
    steered_blueprints,
    waiting,
)
from planner.algorithms.strategies.replan.rehearsal import Rehearsal, Verdict, WeightedTruths, draw_weighted_truths
from planner.algorithms.strategies.replan.replanner import KEEP_ABOVE, Blueprint, Replanner
from planner.algorithms.strategies.replan.steered_rehearsal import NestedYardstick, SteeredRehearsal
from planner.algorithms.strategies.replan.steered_replanner import SteeredReplanner

Choice = Blueprint | type[Strategy]

_WORK, _STEERED_WORK = 1_000_000, 1_200_000  # in the units of Strategy.work_per_run
_FEWEST_RUNS, _MOST_RUNS = 4, 500
_TESTS_PER_MISS = 10  # only to choose among plans that all miss no more than nested does
_MISS_MARGIN = 1.5  # standard errors; only in the last round, so that nothing is dropped early by chance
_RUNS_OF_LI = 1000
_ENOUGH_POSITIVES = 30
_ENOUGH_SAMPLES = 1000
_SMALLEST_POOL_LIMIT = 4


def best_plan(problem: Problem) -> Choice:
    """A blueprint, or the plainer strategy that replanning cannot beat here."""
    # The choice is the same for every seed, and is made once. It counts tests, whatever assay confirms them.
    assay = replace(problem.assay, price=None, controls=0, confirmation=None)
    problem = replace(problem, seed=None, assay=assay, options=Options())
    if assay.cts:
        return _steered_search(problem)
    return _search(replace(problem, assay=Assay(sensitivity=assay.sensitivity, specificity=assay.specificity)))


@lru_cache(maxsize=32)
def _search(full: Problem) -> Choice:
    problem = replace(full, prior=_scaled_down(full.prior))
    strategies = _distinct(Replanner(problem, each) for each in candidate_blueprints(problem, full.samples))
    most_missed = {stages: _missed_by_nested(problem, stages) for stages in {each.stages for each in strategies}}
    winner, found, truth_sets = _knock_out(
        list(map(Rehearsal, strategies)), _WORK, lambda stages, _: most_missed[stages]
    )
    rival, to_beat = _best_rival(problem, truth_sets)
    if not found.meets_target or found.tests + winner.standard_error + found.missed / KEEP_ABOVE >= to_beat:
        return rival
    return _final_blueprint(winner, found, full)


@lru_cache(maxsize=32)
def _steered_search(full: Problem) -> Choice:
    problem = replace(full, prior=_scaled_down(full.prior))
    strategies = _distinct(SteeredReplanner(problem, each) for each in steered_blueprints(problem, full.samples))
    if not strategies:
        return Nested
    yardsticks = {stages: NestedYardstick(problem, stages) for stages in {each.stages for each in strategies}}
    winner, found, truth_sets = _knock_out(
        [SteeredRehearsal(each, yardsticks[each.stages].nested.pool_sizes[0]) for each in strategies],
        _STEERED_WORK,
        lambda stages, played: yardsticks[stages].most_missed(played),
    )
    rival: type[Strategy]
    if problem.assay.dilutes and winner.strategy.can_miss:
        rival, to_beat = Nested, yardsticks[winner.strategy.stages].cost(truth_sets)
    else:
        rival, to_beat = _best_rival(problem, truth_sets)
    if not found.meets_target or found.tests + winner.standard_error + found.missed / KEEP_ABOVE >= to_beat:
        return rival
    return _final_blueprint(winner, found, full)


def _knock_out(
    rehearsals: list[Rehearsal], work: float, most_missed: Callable[[int, list[WeightedTruths]], float]
) -> tuple[Rehearsal, Verdict, list[WeightedTruths]]:
    """`most_missed` gives the positives that a plan of so many stages may miss per run of the truth_sets so far."""
    problem, truth_sets = rehearsals[0].strategy.problem, list[WeightedTruths]()

    def verdict(rehearsal: Rehearsal, margin: float) -> Verdict:
        return rehearsal.verdict(most_missed(rehearsal.strategy.stages, truth_sets), margin)

    def rank(rehearsal: Rehearsal, margin: float) -> tuple[bool, float]:
        found = verdict(rehearsal, margin)
        cost = found.tests + _TESTS_PER_MISS * found.missed
        return not found.meets_target, cost * waiting(rehearsal.strategy.stages)

    rounds = max(1, math.ceil(math.log2(len(rehearsals))))
    for number in range(rounds):
        last = number == rounds - 1
        # The last round decides, and sets the threshold for retests, so it gets a double share.
        share = work * (1 + last) / (rounds + 1) / sum(rehearsal.strategy.work_per_run() for rehearsal in rehearsals)
        runs = int(np.clip(share, _FEWEST_RUNS, _MOST_RUNS))
        truth_sets.append(draw_weighted_truths(problem.prior, runs, problem.random(6, number)))
        for rehearsal in rehearsals:
            rehearsal.play(truth_sets[-1], problem.random(7, number))
        rehearsals.sort(key=partial(rank, margin=_MISS_MARGIN if last else 0))
        del rehearsals[math.ceil(len(rehearsals) / 2) :]
    return rehearsals[0], verdict(rehearsals[0], _MISS_MARGIN), truth_sets


def _final_blueprint(winner: Rehearsal, found: Verdict, full: Problem) -> Blueprint:
    """Later pools are capped a little above what the rehearsal used, so the plan can state their size."""
    blueprint = winner.strategy.blueprint
    seen = np.maximum.accumulate(winner.largest_pools[:0:-1])[::-1].tolist() if blueprint.stages > 2 else []
    limits = [
        full.largest_pool if limit == winner.strategy.problem.largest_pool else limit for limit in blueprint.later_pools
    ]
    caps = tuple(
        min(limit, max(_SMALLEST_POOL_LIMIT, math.ceil(1.1 * size))) for size, limit in zip(seen, limits, strict=True)
    )
    thorough = not winner.strategy.can_miss  # otherwise keep to the designs whose misses were rehearsed
    return replace(blueprint, later_pools=caps, retest_above=found.retest_above, thorough=thorough)


def _distinct(strategies: Iterable[Replanner]) -> list[Replanner]:
    """Different size factors often round to the same first stage."""
    kept: dict[tuple[Blueprint, int], Replanner] = {}
    for strategy in strategies:
        kept.setdefault(
            (replace(strategy.blueprint, first_size_factor=1, first_pool_limit=None), strategy.first_pools), strategy
        )
    return list(kept.values())


def _scaled_down(prior: Prior) -> Prior:
    """Beyond a few dozen positives, a run behaves like several smaller ones."""
    samples = max(_ENOUGH_SAMPLES, math.ceil(_ENOUGH_POSITIVES / mean_prevalence(prior)))
    if 2 * samples > prior.samples:
        return prior
    if isinstance(prior, PerSample):
        picks = ((np.arange(samples) + 0.5) * prior.samples / samples).astype(np.int64)
        risks = np.sort(prior.risks)[picks]
        return PerSample(risks.tolist()) if risks.any() else prior
    if isinstance(prior, Binomial):
        return Binomial(samples, prior.prevalence)
    return Poisson(samples, samples * mean_prevalence(prior))


def _missed_by_nested(problem: Problem, stages: int) -> float:
    if problem.assay.sensitivity == 1:
        return 0.0
    return nested_within(problem, stages).exact_means().missed


def _best_rival(problem: Problem, truth_sets: list[WeightedTruths]) -> tuple[type[Strategy], float]:
    """The better of nested and li, and its cost in tests on the winner's truths, misses included."""
    nested, random = Nested(problem), problem.random(8, 0)
    exact = nested.exact_means()
    nested_tests = sum(exact.tests_by_stage)
    # Nested is known exactly, so its luck on those truths shows how far they are from typical.
    played = sum(len(weights) * weights @ nested.play(truths, random).tests for truths, weights in truth_sets)
    luck = float(played) / sum(len(truth_set.weights) for truth_set in truth_sets) / nested_tests
    if problem.assay.sensitivity == 1:  # otherwise li can miss more than nested does
        truths, weights = draw_weighted_truths(problem.prior, _RUNS_OF_LI, random)
        if (li_tests := float(weights @ Li(problem).play(truths, random).tests)) < nested_tests:
            return Li, luck * li_tests
    return Nested, luck * nested_tests + exact.missed / KEEP_ABOVE
