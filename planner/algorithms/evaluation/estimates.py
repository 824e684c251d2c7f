"""One strategy's expected cost and accuracy: exact where that is possible, else measured in batches."""

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.algorithms.core.errors import PlanError
from planner.algorithms.core.indexing import Floats, Ints
from planner.algorithms.core.priors import PerSample, Prior
from planner.algorithms.core.read_out import loads_of
from planner.algorithms.core.settings import ANY_PLAN, DEFAULT_OPTIONS, PERFECT_ASSAY, Assay, Limits, Options, Problem
from planner.algorithms.core.trials import Means, Trials
from planner.algorithms.core.truths import draw_truths
from planner.algorithms.evaluation.misses import MissRate
from planner.algorithms.evaluation.workload import Plan, Workload
from planner.algorithms.paper.bounds import entropy_bound
from planner.algorithms.strategies.catalogue import require_strategy

_TRUTHS, _RESULTS = 1, 2  # random streams
_BATCH_WORK = 150_000  # in the units of Strategy.work_per_run
_LARGEST_BATCH = 4000
_SMALLEST_BATCH = 3
_MOST_BATCHES = 6
_GOOD_ENOUGH = 0.002  # standard error over mean
_RUNS_FOR_REGRESSION = 12
_MOST_BARS = 80


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One row of a comparison. The numbers are per run, and None where the strategy is not feasible.

    Unless `misses_known`, the accuracy leaves out what dilution loses, so `missed_positives` is only a lower limit.
    """

    name: str
    feasible: bool
    reason: str | None = None
    pool_sizes: tuple[int, ...] = ()
    stages: int | None = None
    expected_tests: float | None = None
    standard_error: float | None = None
    tests_95: int | None = None
    transfers: float | None = None
    sensitivity: float | None = None
    specificity: float | None = None
    ppv: float | None = None
    npv: float | None = None
    missed_positives: float | None = None
    misses_known: bool = False
    shift: float | None = None  # in cycles, of one positive in the largest pool
    ratio_to_bound: float | None = None
    max_draws: int | None = None
    max_overlap: int | None = None
    tests_by_stage: tuple[float, ...] = ()
    alone_by_stage: tuple[float, ...] = ()  # those among them that are of one sample
    spread: tuple[tuple[int, float], ...] = ()
    notes: tuple[str, ...] = ()
    stored_plan: str | None = None


class Measurement:
    """An estimate that gets better with each call of `refine`, until it is `settled`."""

    def __init__(self, name: str, workload: Workload, effort: float = 1) -> None:
        require_strategy(name)
        self._effort = effort
        self._batches: list[Trials] = []
        try:
            self._strategy = workload.plan(name)
        except PlanError as error:
            self.estimate, self.settled = Estimate(name=name, feasible=False, reason=str(error)), True
            return
        self._exact = _exact_means(self._strategy)
        self._misses = MissRate(self._strategy) if workload.problem.assay.dilutes and not self._exact else None
        self.refine()

    def refine(self) -> None:
        strategy, number = self._strategy, len(self._batches)
        problem = strategy.problem
        # An exact row is played only for the spread of its tests, and has to follow the controls as they move.
        runs = batch_size(strategy, _BATCH_WORK * (0.25 if self._exact else self._effort))
        runs = max(runs, 100) if self._exact else runs
        random = problem.random(_TRUTHS, number)
        truths = draw_truths(problem.prior, runs, random)
        loads = loads_of(truths, problem.prior, problem.assay, random)
        self._batches.append(strategy.play(replace(truths, loads=loads), problem.random(_RESULTS, number)))
        trials = Trials.joined(self._batches)
        means, error = (self._exact, 0.0) if self._exact else _measured_means(trials, problem.prior)
        if self._misses:
            self._misses.add(loads, int(self._batches[-1].missed.sum()))
            means = means._replace(missed=self._misses.value * problem.prior.mean_positives)
        self.estimate = _row(strategy, means, error, trials.tests)
        precise = error <= _GOOD_ENOUGH * sum(means.tests_by_stage) and len(trials) >= _RUNS_FOR_REGRESSION
        # Misses are rare, so with an imperfect assay they need more runs than the tests do.
        enough_positives = problem.assay.chance_found(2) == 1 or trials.positives.sum() >= 10_000
        self.settled = bool(self._exact or (precise and enough_positives) or number + 1 >= _MOST_BATCHES)


def estimate(
    name: str,
    prior: Prior,
    limits: Limits = ANY_PLAN,
    *,
    seed: int | None = None,
    assay: Assay = PERFECT_ASSAY,
    options: Options = DEFAULT_OPTIONS,
) -> Estimate:
    """A strategy that does not fit the limits gives a row that says why."""
    return measured(name, Workload(Problem(prior, limits, seed=seed, assay=assay, options=options)))


def measured(name: str, workload: Workload) -> Estimate:
    measurement = Measurement(name, workload)
    while not measurement.settled:
        measurement.refine()
    return measurement.estimate


def _exact_means(strategy: Plan) -> Means | None:
    assay = strategy.problem.assay
    if assay.dilutes and strategy.pool_sizes[0] > 1:
        return None
    return strategy.means_with_analytes() if assay.analytes else strategy.exact_means()


def batch_size(strategy: Plan, work: float) -> int:
    prior = strategy.problem.prior
    drawing = 4 + 0.004 * prior.samples if isinstance(prior, PerSample) else 0.25 * prior.mean_positives
    return int(np.clip(work / (strategy.work_per_run() + drawing), _SMALLEST_BATCH, _LARGEST_BATCH))


def _measured_means(trials: Trials, prior: Prior) -> tuple[Means, float]:
    """Most of the scatter comes from the number of positives, whose true mean is known: correct for it."""
    runs, tests = len(trials), trials.tests
    weights: Floats = np.full(runs, 1 / runs)
    residuals, fitted = tests - tests.mean(), 1
    centred = trials.positives - trials.positives.mean()
    if runs >= _RUNS_FOR_REGRESSION and (variation := float(centred @ centred)) > 0:
        weights = weights + (prior.mean_positives - trials.positives.mean()) * centred / variation
        residuals, fitted = residuals - centred * (centred @ tests) / variation, 2
    error = math.sqrt(float(residuals @ residuals) / (runs - fitted) * float(weights @ weights))
    miss_rate = trials.missed.sum() / max(1, trials.positives.sum())
    means = Means(
        tuple(np.maximum(weights @ trials.tests_by_stage, 0).round(9).tolist()),
        tuple(np.maximum(weights @ trials.alone_by_stage, 0).round(9).tolist()),
        round(float(weights @ trials.transfers), 9),
        float(miss_rate * prior.mean_positives),
        float(trials.false_positives.mean()),
    )
    return means, error


def _row(strategy: Plan, means: Means, error: float, tests: Ints) -> Estimate:
    prior, assay, largest = strategy.problem.prior, strategy.problem.assay, max(strategy.pool_sizes)
    positives, negatives = prior.mean_positives, prior.samples - prior.mean_positives
    found, cleared = positives - means.missed, max(0.0, negatives - means.false_positives)
    expected, bound = sum(means.tests_by_stage), entropy_bound(prior)
    return Estimate(
        name=strategy.name,
        feasible=True,
        pool_sizes=strategy.pool_sizes,
        stages=strategy.stages,
        expected_tests=expected,
        standard_error=round(error, 9),
        tests_95=_percentile_95(tests),
        transfers=means.transfers,
        sensitivity=_share(found, means.missed),
        specificity=_share(cleared, means.false_positives),
        ppv=_share(found, means.false_positives),
        npv=_share(cleared, means.missed),
        missed_positives=means.missed,
        misses_known=largest == 1 or assay.knows_dilution,
        shift=max(float(each.shift(np.array([largest]))[0]) for each in assay.each_analyte),
        ratio_to_bound=expected / max(bound, 1e-9),
        max_draws=strategy.max_draws,
        max_overlap=strategy.max_overlap,
        tests_by_stage=means.tests_by_stage,
        alone_by_stage=means.alone_by_stage,
        spread=_spread(tests),
        notes=strategy.notes,
        stored_plan=strategy.stored_plan,
    )


def _share(right: float, wrong: float) -> float:
    return right / (right + wrong) if wrong > 0 else 1.0


def _percentile_95(tests: Ints) -> int:
    if len(tests) >= 60:
        return int(np.quantile(tests, 0.95, method="higher"))
    # So few runs are made only of large problems, where the total is close to normal.
    return math.ceil(float(tests.mean() + 1.645 * tests.std(ddof=1)))


def _spread(tests: Ints) -> tuple[tuple[int, float], ...]:
    low = int(tests.min())
    width = (int(tests.max()) - low) // _MOST_BARS + 1
    bars, counts = np.unique((tests - low) // width, return_counts=True)
    return tuple(zip((low + bars * width + width // 2).tolist(), (counts / len(tests)).tolist(), strict=True))
