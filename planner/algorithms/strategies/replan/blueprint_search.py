"""Chooses a blueprint by rehearsing the candidates on the same truths, and dropping the worse half each round."""

import math
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from planner.algorithms.core.priors import Binomial, PerSample, Poisson, Prior, mean_prevalence
from planner.algorithms.core.settings import Options, Problem
from planner.algorithms.core.strategy import Strategy
from planner.algorithms.paper.li import Li
from planner.algorithms.strategies.nested import Nested
from planner.algorithms.strategies.replan.blueprint_cost import Rehearsal, Script, write_script
from planner.algorithms.strategies.replan.candidates import candidate_blueprints, waiting
from planner.algorithms.strategies.replan.replanner import KEEP_ABOVE, Blueprint, Replanner

_WORK = 1_000_000  # in the units of Strategy.work_per_run
_FEWEST_RUNS, _MOST_RUNS = 4, 500
_TESTS_PER_MISS = 10  # only to choose among plans that all miss no more than nested does
_MISS_MARGIN = 1.5  # standard errors; only in the last round, so that nothing is dropped early by chance
_RUNS_OF_LI = 1000
_ENOUGH_POSITIVES = 30
_ENOUGH_SAMPLES = 1000
_SMALLEST_POOL_LIMIT = 4


def best_plan(problem: Problem) -> Blueprint | type[Strategy]:
    """A blueprint, or the plainer strategy that replanning cannot beat here."""
    if problem.most_stages == 1 or problem.largest_pool == 1:
        return Nested
    # The choice is the same for every seed, and is made once.
    return _search(replace(problem, seed=None, options=Options()))


@lru_cache(maxsize=32)
def _search(full: Problem) -> Blueprint | type[Strategy]:
    problem = replace(full, prior=_scaled_down(full.prior))
    rehearsals = _distinct([Replanner(problem, each) for each in candidate_blueprints(problem, full.samples)])
    most_missed = {stages: _missed_by_nested(problem, stages) for stages in {r.strategy.stages for r in rehearsals}}

    def rank(rehearsal: Rehearsal, margin: float) -> tuple[bool, float]:
        stages = rehearsal.strategy.stages
        found = rehearsal.verdict(most_missed[stages], margin)
        return not found.meets_target, (found.tests + _TESTS_PER_MISS * found.missed) * waiting(stages)

    rounds, scripts = max(1, math.ceil(math.log2(len(rehearsals)))), []
    for number in range(rounds):
        last = number == rounds - 1
        # The last round decides, and sets the threshold for retests, so it gets a double share.
        work = _WORK * (1 + last) / (rounds + 1) / sum(rehearsal.strategy.work_per_run() for rehearsal in rehearsals)
        runs = int(np.clip(work, _FEWEST_RUNS, _MOST_RUNS))
        scripts.append(write_script(problem.prior, runs, problem.random(6, number)))
        for rehearsal in rehearsals:
            rehearsal.play(scripts[-1], problem.random(7, number))
        rehearsals.sort(key=partial(rank, margin=_MISS_MARGIN if last else 0))
        del rehearsals[math.ceil(len(rehearsals) / 2) :]

    winner = rehearsals[0]
    found = winner.verdict(most_missed[winner.strategy.stages], _MISS_MARGIN)
    rival, to_beat = _best_rival(problem, scripts)
    if not found.meets_target or found.tests + winner.standard_error + found.missed / KEEP_ABOVE >= to_beat:
        return rival
    # Later pools are capped a little above what the rehearsal used, so the plan can state their size.
    seen = np.maximum.accumulate(winner.largest_pools[:0:-1])[::-1].tolist() if winner.strategy.stages > 2 else []
    caps = tuple(min(full.largest_pool, max(_SMALLEST_POOL_LIMIT, math.ceil(1.1 * size))) for size in seen)
    thorough = full.assay.sensitivity == 1  # otherwise keep to the designs whose misses were rehearsed
    return replace(winner.strategy.blueprint, later_pools=caps, retest_above=found.retest_above, thorough=thorough)


def _distinct(strategies: list[Replanner]) -> list[Rehearsal]:
    """Different size factors often round to the same first stage."""
    kept: dict[tuple[Blueprint, int], Replanner] = {}
    for strategy in strategies:
        kept.setdefault((replace(strategy.blueprint, first_size_factor=1), strategy.first_pools), strategy)
    return [Rehearsal(strategy) for strategy in kept.values()]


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
    return Nested(replace(problem, limits=replace(problem.limits, max_stages=stages))).exact_means().missed


def _best_rival(problem: Problem, scripts: list[Script]) -> tuple[type[Strategy], float]:
    """The better of nested and li, and its cost in tests on the winner's truths, misses included."""
    nested, random = Nested(problem), problem.random(8, 0)
    exact = nested.exact_means()
    nested_tests = sum(exact.tests_by_stage)
    # Nested is known exactly, so its luck on those truths shows how far they are from typical.
    played = sum(len(weights) * weights @ nested.play(truths, random).tests for truths, weights in scripts)
    luck = float(played) / sum(len(script.weights) for script in scripts) / nested_tests
    if problem.assay.sensitivity == 1:  # otherwise li can miss more than nested does
        truths, weights = write_script(problem.prior, _RUNS_OF_LI, random)
        if (li_tests := float(weights @ Li(problem).play(truths, random).tests)) < nested_tests:
            return Li, luck * li_tests
    return Nested, luck * nested_tests + exact.missed / KEEP_ABOVE
