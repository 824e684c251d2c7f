"""A strategy played on random truths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.algorithms.core.errors import PlanError, finite_number, whole_number
from planner.algorithms.core.priors import Binomial, PerSample, Prior, mean_prevalence
from planner.algorithms.core.settings import ANY_PLAN, DEFAULT_OPTIONS, PERFECT_ASSAY, Assay, Limits, Options
from planner.algorithms.core.trials import Trials
from planner.algorithms.core.truths import Truths, draw_truths, truths_with_counts
from planner.algorithms.evaluation.estimates import batch_size
from planner.algorithms.evaluation.workload import Plan
from planner.algorithms.strategies.catalogue import plan

_TRUTHS, _RESULTS, _CURVE = 3, 4, 5  # random streams
_MOST_RUNS = 10_000_000
_SAMPLES_PER_BATCH = 1_000_000
_WORK_PER_POINT = 40_000


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The counts are totals over all runs. Unless `misses_known`, they leave out what dilution loses."""

    runs: int
    mean_tests: float
    standard_error: float
    max_stages: int
    largest_pool: int
    mean_transfers: float
    false_negatives: int
    false_positives: int
    positives: int = 0
    misses_known: bool = False


def simulate(
    name: str,
    prior: Prior,
    limits: Limits = ANY_PLAN,
    *,
    runs: int = 1000,
    seed: int | None = None,
    assay: Assay = PERFECT_ASSAY,
    options: Options = DEFAULT_OPTIONS,
) -> Simulation:
    """With one prior, seed and number of runs, every strategy meets the same truths."""
    if whole_number(runs, "The number of runs") > _MOST_RUNS:
        raise PlanError(f"At most {_MOST_RUNS:,} runs can be simulated, not {runs:,}.")
    strategy = plan(name, prior, limits, seed=seed, assay=assay, options=options)
    size = min(2000, _SAMPLES_PER_BATCH // prior.samples)
    batches = []
    for done in range(0, runs, size):
        truths = draw_truths(prior, min(size, runs - done), strategy.problem.random(_TRUTHS, done))
        # The first batch always goes through the code that lays out real pools, so its errors would show here.
        play = strategy.play if done else strategy.play_stepwise
        batches.append(play(truths, strategy.problem.random(_RESULTS, done)))
    trials = Trials.joined(batches)
    return Simulation(
        runs=len(trials),
        mean_tests=float(trials.tests.mean()),
        standard_error=float(trials.tests.std(ddof=1)) / math.sqrt(runs) if runs > 1 else 0.0,
        max_stages=int(trials.tests_by_stage.any(axis=0).sum()),
        largest_pool=trials.largest_pool,
        mean_transfers=float(trials.transfers.mean()),
        false_negatives=int(trials.missed.sum()),
        false_positives=int(trials.false_positives.sum()),
        positives=int(trials.positives.sum()),
        misses_known=trials.largest_pool <= 1 or assay.knows_dilution,
    )


def tests_against_prevalence(
    name: str,
    prior: Prior,
    limits: Limits,
    prevalences: Sequence[float],
    *,
    seed: int | None = None,
    assay: Assay = PERFECT_ASSAY,
    options: Options = DEFAULT_OPTIONS,
) -> list[float]:
    """Roughly the mean tests of the plan made for `prior`, when the true prevalence is each of these."""
    return mean_tests_at(plan(name, prior, limits, seed=seed, assay=assay, options=options), prevalences)


def mean_tests_at(strategy: Plan, prevalences: Sequence[float]) -> list[float]:
    prior, means = strategy.problem.prior, []
    for prevalence in prevalences:
        if not 0 <= finite_number(prevalence, "A prevalence") <= 1:
            raise PlanError(f"A prevalence must be from 0 to 1, not {prevalence:g}.")
        harder = max(1.0, prevalence / mean_prevalence(prior))
        runs = min(400, batch_size(strategy, _WORK_PER_POINT / harder))
        random = strategy.problem.random(_CURVE, 0)
        means.append(float(strategy.play(_truths_at(prior, prevalence, runs, random), random).tests.mean()))
    return means


def _truths_at(prior: Prior, prevalence: float, runs: int, random: np.random.Generator) -> Truths:
    if prevalence in (0, 1):
        return truths_with_counts(prior.samples, np.full(runs, int(prevalence) * prior.samples), random)
    if isinstance(prior, PerSample):  # the likelier samples stay the likelier ones
        risks = np.minimum(1, prior.risks * prevalence / mean_prevalence(prior))
        return draw_truths(PerSample(risks.tolist()), runs, random)
    # Evenly spaced quantiles give a smooth curve from few runs.
    counts = Binomial(prior.samples, prevalence).distribution.quantiles((np.arange(runs) + 0.5) / runs)
    return truths_with_counts(prior.samples, counts, random)
