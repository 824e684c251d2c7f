"""The few blueprints that are worth rehearsing, from the policy's rough costs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.algorithms.core.priors import mean_prevalence, sample_risks
from planner.algorithms.core.settings import MAX_TRANSFERS, Problem
from planner.algorithms.strategies.nested import Nested
from planner.algorithms.strategies.replan.pool_size_policy import policy
from planner.algorithms.strategies.replan.replanner import Blueprint

SHARE_PER_STAGE = 0.015  # one more stage has to save this share of the tests
_MOST_STAGES = 8
_MOST_FIRST_OVERLAP, _MOST_STEERED_OVERLAP = 8, 4
_SLIGHT_LOSS = 0.015  # of the positives
_SMALLEST_POOL_TO_SEARCH = 5  # below this, testing the members alone is as cheap


def candidate_blueprints(problem: Problem, full_size: int) -> Iterator[Blueprint]:
    """Simplest first. `problem` may be a scaled-down copy of one with `full_size` samples."""
    noisy = problem.assay.sensitivity < 1
    close = 1.06 if noisy else 1.015  # the policy ranks overlaps well, but knows nothing of misses
    allowed = range(2, min(problem.most_stages, _MOST_STAGES) + 1)
    best = min(allowed, key=lambda stages: min(_rough_tests(problem, stages, full_size)) * waiting(stages))
    for stages in sorted({best, min(3, allowed[-1])}):
        tests = _rough_tests(problem, stages, full_size)
        later, cheapest = _later_overlap(problem, stages), tests.index(min(tests)) + 1
        for overlap, rough in enumerate(tests, start=1):
            plain = Blueprint(
                stages=stages,
                first_overlap=overlap,
                first_size_factor=1,
                later_overlap=later,
                later_pools=(problem.largest_pool,) * (stages - 2),
            )
            if overlap == 1 and stages > 2:
                yield from _after_plain_pools(problem, plain)
            elif stages == 2:
                # The policy assumes that samples never meet twice, which favours deep overlap in a small run.
                if overlap <= cheapest + 1 + noisy and (overlap <= cheapest or rough <= min(tests) * 1.25):
                    yield from (replace(plain, first_size_factor=factor) for factor in (1, 0.88, 1.12, 0.77))
            elif overlap <= later + 1 and rough <= min(tests[1 : later + 1]) * close and rough <= min(tests) * 1.1:
                # Overlap leaves likelier samples behind, and those want fewer pools.
                plain = replace(plain, later_overlap=min(later, max(2, later - 1)))
                if _first_size(problem, stages, overlap, plain.later_overlap) >= problem.largest_pool:
                    yield plain
                yield replace(plain, first_size_factor=0.88)


def steered_blueprints(problem: Problem, full_size: int) -> Iterator[Blueprint]:
    """Cts pay where a sample is in several first pools, so those are tried even where yes/no results would not pay."""
    usual = list(candidate_blueprints(problem, full_size))
    for stages in sorted({each.stages for each in usual}):
        chosen = [each for each in usual if each.stages == stages and (each.first_overlap == 1 or stages == 2)]
        nested = nested_within(problem, stages)
        if stages > 2:
            chosen += _to_match_cts(problem, stages, full_size, sum(nested.exact_means().tests_by_stage))
        yield from _sparing_weak_positives(problem, chosen, nested.pool_sizes)


def nested_within(problem: Problem, stages: int) -> Nested:
    return Nested(replace(problem, limits=replace(problem.limits, max_stages=stages)))


def _to_match_cts(problem: Problem, stages: int, full_size: int, to_beat: float) -> Iterator[Blueprint]:
    later = _later_overlap(problem, stages)
    for overlap in range(2, min(later + 1, _MOST_STEERED_OVERLAP, _overlap_limit(problem, stages, full_size)) + 1):
        size = _first_size(problem, stages, overlap, later)
        for factor in (1, 1.2, 0.85):
            if overlap * problem.samples / min(size * factor, problem.largest_pool) < 0.8 * to_beat:
                yield Blueprint(
                    stages=stages,
                    first_overlap=overlap,
                    first_size_factor=factor,
                    later_overlap=min(later, 3),
                    later_pools=(problem.largest_pool,) * (stages - 2),
                )


def _sparing_weak_positives(
    problem: Problem, blueprints: list[Blueprint], nested_sizes: tuple[int, ...]
) -> Iterator[Blueprint]:
    """Where pools lose weak positives, a plan can only miss as few as nested with pools of about nested's sizes."""
    detection = problem.assay.detection
    first, second = (*nested_sizes, 1)[:2]
    for blueprint in blueprints:
        overlap, factor = blueprint.first_overlap, blueprint.first_size_factor
        size = factor * _first_size(problem, blueprint.stages, overlap, blueprint.later_overlap)
        size = int(np.clip(size, 2, problem.largest_pool))
        if detection(size) > detection(first) - _SLIGHT_LOSS:
            yield blueprint
        if first < 2 or detection(size) > 1 - _SLIGHT_LOSS or size < 0.85 * first:
            continue
        blueprint = replace(
            blueprint, first_pool_limit=first, first_size_factor=max(factor, 1.2 * factor * first / size)
        )
        yield blueprint
        # Small later pools find the weak positives that a strong one carried through the first stage.
        for limit in (1.6 * second, 1.1 * second) if blueprint.stages > 2 and overlap <= 2 else ():
            yield replace(blueprint, later_pools=(int(np.clip(round(limit), 2, first)),) * (blueprint.stages - 2))


def waiting(stages: int) -> float:
    return 1 + SHARE_PER_STAGE * (stages - 1)


def _after_plain_pools(problem: Problem, plain: Blueprint) -> Iterator[Blueprint]:
    """The policy takes no credit for knowing that a positive pool holds a positive, so its sizes are not used here."""
    suggested = _first_size(problem, plain.stages, 1, plain.later_overlap)

    def holding(positives: float) -> Blueprint:
        size = min(positives / mean_prevalence(problem.prior), 2 * problem.largest_pool)
        return replace(plain, first_size_factor=size / suggested)

    if plain.stages == 3 and problem.largest_pool >= _SMALLEST_POOL_TO_SEARCH:
        yield from (replace(holding(positives), separate=True) for positives in (0.5, 0.35))
    if problem.assay.sensitivity == 1:
        yield from map(holding, (0.5, 0.68))
    else:  # in mixed, overlapping pools a false negative is too hard to tell from a true one
        yield from (replace(plain, later_overlap=1, first_size_factor=factor) for factor in (1, 0.85))


def _overlap_limit(problem: Problem, stages: int, full_size: int) -> int:
    limits = problem.limits
    by_volume = (limits.max_draws or _MOST_FIRST_OVERLAP + stages) - (stages - 1)
    return min(limits.max_overlap or by_volume, by_volume, _MOST_FIRST_OVERLAP, MAX_TRANSFERS // full_size)


def _later_overlap(problem: Problem, stages: int) -> int:
    """A positive pool of k takes about log₂(k) pools to search, and a sample is in about half of them."""
    size = min(problem.largest_pool, 0.5 / mean_prevalence(problem.prior))
    return min(int(np.clip(np.ceil(np.log2(size) / 2), 2, 6)), _overlap_limit(problem, stages, 1))


def _first_size(problem: Problem, stages: int, overlap: int, later_overlap: int) -> float:
    rules = policy(stages, problem.largest_pool, max(overlap, later_overlap))
    return float(rules.at_overlap(overlap, np.array([mean_prevalence(problem.prior)]))[0][0])


def _rough_tests(problem: Problem, stages: int, full_size: int) -> list[float]:
    """Per sample, for a first stage with 1, 2, … pools per sample."""
    deepest = _overlap_limit(problem, stages, full_size)
    rules = policy(stages, problem.largest_pool, deepest)
    risks = sample_risks(problem.prior)
    risks = np.sort(risks)[:: max(1, len(risks) // 500)]
    fewest, means = np.ones(len(risks)), []
    for overlap in range(1, deepest + 1):
        tests = rules.at_overlap(overlap, risks)[1]
        fewest = np.minimum(fewest, tests)
        means.append(float((tests if risks[0] == risks[-1] else fewest).mean()))
    return means
