"""How often the paper's one-stage designs decode wrongly, and how few tests would do.

Every simulated run has a truth and a random design of its own. Only the part of the design that
can affect the decoding is drawn, so even designs too large to pipette can be measured.
"""

import math
from dataclasses import dataclass

import numpy as np

from planner.algorithms.core.errors import PlanError, whole_number
from planner.algorithms.core.indexing import Floats, Ints
from planner.algorithms.core.pools import Pools
from planner.algorithms.core.priors import PerSample, Poisson, Prior
from planner.algorithms.core.settings import ANY_PLAN, DEFAULT_OPTIONS, PERFECT_ASSAY, Options, Problem
from planner.algorithms.paper.formulas import appendix_design, method_one, method_two, most_positives
from planner.algorithms.paper.ml_decoder import decode

MEASURABLE = ("disjunct", "cheng-du", "bernoulli-ml")
_MOST_POSITIVES = 150  # beyond this, a measurement takes longer than a comparison may
_MOST_TESTS = 10_000_000
_DECODER_STEPS = 20_000
_BISECTIONS = 7


@dataclass(frozen=True, kw_only=True)
class DesignErrors:
    tests: int  # the formula's, or those set by hand
    error_rate: float  # the share of runs in which the decoded set is not the true one
    tests_for_risk: int | None  # the fewest found to keep that share within the risk; None if more than `tests`
    runs: int


def measure_design(
    name: str, prior: Prior, *, runs: int | None = None, seed: int | None = None, options: Options = DEFAULT_OPTIONS
) -> DesignErrors:
    """With `options.errors`, a run of `disjunct` counts as wrong if any so many flipped results could mislead it."""
    if name not in MEASURABLE:
        raise PlanError(f"Only {', '.join(MEASURABLE)} have an error rate to measure, not {name!r}.")
    if isinstance(prior, PerSample):
        prior = Poisson(prior.samples, prior.mean_positives)
    if name == "cheng-du":
        tests = math.prod(method_two(prior, options))
    else:
        tests = (method_one if name == "disjunct" else appendix_design)(prior, options).tests
    if runs is None:
        if name != "disjunct" and (most_positives(prior, options) > _MOST_POSITIVES or tests > _MOST_TESTS):
            raise PlanError(f"It takes {tests:,} tests, which is too large a design to measure here.")
        runs = 300 if name == "bernoulli-ml" else 2000
    random = Problem(prior, ANY_PLAN, seed=seed, assay=PERFECT_ASSAY, options=options).random(10)
    counts = prior.distribution.quantiles(
        random.permutation(whole_number(runs, "The number of runs")) / runs + 0.5 / runs
    )
    if name == "bernoulli-ml":
        return _measure_ml(prior, counts, options, random)
    needed = (_needed_by_method_one if name == "disjunct" else _needed_by_method_two)(prior, counts, options, random)
    enough = int(np.quantile(needed, 1 - options.risk, method="inverted_cdf"))
    return DesignErrors(
        tests=tests,
        error_rate=float((needed > tests).mean()),
        tests_for_risk=max(1, enough) if enough <= tests else None,
        runs=runs,
    )


def _needed_by_method_one(prior: Prior, counts: Ints, options: Options, random: np.random.Generator) -> Ints:
    """Per run, the tests after which every negative sample has been in enough negative pools."""
    density, wanted = method_one(prior, options).density, 2 * options.errors + 1
    negatives = prior.samples - counts
    # The slowest of the negative samples, drawn by inverting its distribution.
    still_waiting = -np.expm1(np.log1p(-random.random(len(counts))) / np.maximum(negatives, 1))
    low, high = np.full(len(counts), wanted), np.full(len(counts), int((60 + 3 * wanted) / density))
    while (low < high).any():
        middle = (low + high) // 2
        done = _chance_of_fewer(wanted, middle, density) <= still_waiting
        low, high = np.where(done, low, np.minimum(middle + 1, high)), np.where(done, middle, high)
    positive_pools = random.negative_binomial(low, np.maximum((1 - density) ** counts, 1e-6))
    return np.where(negatives > 0, low + positive_pools, 0)


def _chance_of_fewer(hits: int, trials: Ints, chance: float) -> Floats:
    term = np.exp(trials * math.log1p(-chance))
    total = term
    for hit in range(1, hits):
        term = term * (trials - hit + 1) / hit * chance / (1 - chance)
        total = total + term
    return np.asarray(total)


def _needed_by_method_two(prior: Prior, counts: Ints, options: Options, random: np.random.Generator) -> Ints:
    """Per run, the tests in the rows after which every negative sample has had a negative pool."""
    symbols = method_two(prior, options).symbols
    uncleared, rows = prior.samples - counts, np.zeros(len(counts), np.int64)
    while len(active := np.flatnonzero(uncleared)) and rows.max() < 200:
        taken = np.zeros((len(active), symbols), bool)
        owners = np.repeat(np.arange(len(active)), counts[active])
        taken[owners, random.integers(symbols, size=len(owners))] = True
        uncleared[active] = random.binomial(uncleared[active], taken.mean(axis=1))
        rows[active] += 1
    return rows * symbols


def _measure_ml(prior: Prior, counts: Ints, options: Options, random: np.random.Generator) -> DesignErrors:
    tests, density = appendix_design(prior, options)
    allowed = int(options.risk * len(counts))

    def failures(with_tests: int, stop_after: int) -> int:
        failed = 0
        for count in counts.tolist():
            failed += not _ml_succeeds(prior, count, with_tests, density, random)
            if failed > stop_after:
                break
        return failed

    failed = failures(tests, len(counts))
    low, high = max(1.0, prior.mean_positives), float(tests)
    for _ in range(_BISECTIONS if failed <= allowed else 0):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if failures(math.ceil(middle), allowed) <= allowed else (middle, high)
    return DesignErrors(
        tests=tests,
        error_rate=failed / len(counts),
        tests_for_risk=min(tests, math.ceil(high)) if failed <= allowed else None,
        runs=len(counts),
    )


def _ml_succeeds(prior: Prior, count: int, tests: int, density: float, random: np.random.Generator) -> bool:
    """The positives are samples 0 to count − 1; after them come the negatives that no pool cleared."""

    def cells(pools: int, samples: int) -> tuple[Ints, Ints]:
        filled = random.choice(pools * samples, random.binomial(pools * samples, density), replace=False, shuffle=False)
        return np.divmod(filled, max(1, samples))

    pool, member = cells(tests, count)
    positive_pools, pool = np.unique(pool, return_inverse=True)
    uncleared = random.binomial(prior.samples - count, (1 - density) ** (tests - len(positive_pools)))
    other_pool, other_member = cells(len(positive_pools), uncleared)
    pools = Pools.labelled(np.concatenate([member, count + other_member]), np.concatenate([pool, other_pool]))
    decoding = decode(pools, np.arange(prior.samples) < count + uncleared, prior, _DECODER_STEPS)
    return not decoding.tie and not decoding.gave_up and np.array_equal(decoding.positives, np.arange(count))
