"""What every strategy offers. A strategy is a function from the tests so far to the next pools."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.indexing import Floats, Ints, Mask
from planner.algorithms.core.pools import Pools, Round, Stage, read_history, require_known
from planner.algorithms.core.read_out import loads_by_run, read_pools
from planner.algorithms.core.settings import Assay, Problem
from planner.algorithms.core.trials import Means, Trials
from planner.algorithms.core.truths import Truths
from planner.algorithms.core.words import counted


class Strategy(ABC):
    """A plan. It keeps nothing about a run, so one serves any number of them."""

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]

    pool_sizes: tuple[int, ...]  # the largest pool planned for each stage
    max_overlap: int = 1
    errors: int = 0
    one_stage: bool = False
    notes: tuple[str, ...] = ()
    stored_plan: str | None = None  # what a search found, as JSON; `plan(stored_plan=...)` then need not search again

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @property
    def stages(self) -> int:
        return len(self.pool_sizes)

    @property
    def max_draws(self) -> int:
        """The most tests that one sample can enter."""
        return self.stages

    def next_pools(self, history: Sequence[Stage], exclude: Iterable[int] = ()) -> list[list[int]]:
        """The next stage, or nothing when the run is over. Samples in `exclude` are left out."""
        evidence = self._evidence(history)
        excluded = np.fromiter(exclude, np.int64)
        require_known(excluded, evidence.samples, "The list of samples to leave out")
        evidence.excluded[excluded] = True
        return self.next_stage(evidence).to_lists()

    def positives(self, history: Sequence[Stage]) -> list[int]:
        return [int(sample) for sample in np.flatnonzero(self._positives(self._evidence(history)))]

    def explain(self, history: Sequence[Stage]) -> str:
        """Why the pools that follow this history look as they do."""
        return self._explain(self._evidence(history))

    # What a strategy defines.

    @abstractmethod
    def _pooled_stage(self, evidence: Evidence) -> Pools:
        """Any stage but the last."""

    @abstractmethod
    def _explain_pooled_stage(self, evidence: Evidence) -> str: ...

    def _last_stage_samples(self, evidence: Evidence) -> Ints:
        return evidence.uncleared(self.errors)

    def next_stage(self, evidence: Evidence) -> Pools:
        if evidence.stages_done >= self.stages - 1:
            return Pools.singles(self._last_stage_samples(evidence))
        return self._pooled_stage(evidence)

    def _positives(self, evidence: Evidence) -> Mask:
        return evidence.confirmed

    def _explain(self, evidence: Evidence) -> str:
        if not len(self._last_stage_samples(evidence)):
            return "Every sample has been cleared or tested alone."
        if evidence.stages_done < self.stages - 1:
            return self._explain_pooled_stage(evidence)
        if not evidence.rounds:
            return "Every sample is tested alone."
        return "Each sample that no pool has cleared is now tested alone: only its own test makes it positive."

    def _evidence(self, history: Sequence[Stage]) -> Evidence:
        return Evidence(self.problem.samples, read_history(history, self.problem.samples))

    # Measuring a strategy. These serve the estimates, and are not part of the public interface.

    @property
    def first_tests(self) -> int:
        return len(self.next_stage(Evidence(self.problem.samples)))

    def exact_means(self) -> Means | None:
        """For one analyte, and without dilution."""
        return None

    def means_with_analytes(self) -> Means | None:
        """Exact for the assay's several analytes, without dilution."""
        return None

    def work_per_run(self) -> float:
        """Roughly the microseconds that `play` takes per run. Budgets count in this, never in clock time."""
        return self.stages * (60 + 0.02 * self.max_overlap * self.problem.samples)

    def play(self, truths: Truths, random: np.random.Generator) -> Trials:
        """Strategies that can play many runs at once override this."""
        return self.play_stepwise(truths, random)

    def play_stepwise(self, truths: Truths, random: np.random.Generator, assay: Assay | None = None) -> Trials:
        """Plays each run through the very code that lays out a lab's pools. `assay` may differ from the planned one."""
        assay = assay or self.problem.assay
        trials = Trials.blank(truths.counts, self.stages)
        for run, loads in enumerate(loads_by_run(truths, self.problem.prior, assay, random)):
            found = self._play_run(loads, assay, trials, run, random)
            carried = loads > 0
            if (found != carried).any():
                trials.missed[run] = np.count_nonzero((carried & ~found).any(axis=0))
                trials.false_positives[run] = np.count_nonzero(found.any(axis=0) & ~carried.any(axis=0))
        return trials

    def _play_run(self, loads: Floats, assay: Assay, trials: Trials, run: int, random: np.random.Generator) -> Mask:
        """Counts the run's work in `trials`. Returns the samples called positive, in a row for each analyte."""
        samples = loads.shape[1]
        evidence = Evidence(samples)
        by_analyte = [Evidence(samples) for _ in loads] if len(loads) > 1 else []
        while len(pools := self.next_stage(evidence)):
            shown = read_pools(pools, loads, assay, random)
            trials.tests_by_stage[run, evidence.stages_done] = len(pools)
            trials.alone_by_stage[run, evidence.stages_done] = np.count_nonzero(pools.sizes == 1)
            trials.transfers[run] += len(pools.members)
            trials.largest_pool = max(trials.largest_pool, pools.largest)
            evidence.add(shown.as_round(pools))
            if by_analyte:
                for own, positive in zip(by_analyte, shown.by_analyte, strict=True):
                    own.add(Round(pools, positive, ~positive))
                # One pool may clear a sample for one analyte and another for the next, which the strategy cannot see.
                cleared = np.all([own.negatives > self.errors for own in by_analyte], axis=0)
                evidence.excluded |= cleared & (evidence.negatives <= self.errors)
        views = by_analyte or [evidence]
        found = np.array([self._positives(own) for own in views])
        if self.one_stage:  # the lab tests alone what is neither cleared nor decoded
            open_ones = [own.uncleared(self.errors) for own in views]
            left = np.unique(np.concatenate([each[~row[each]] for each, row in zip(open_ones, found, strict=True)]))
            found[:, left] = read_pools(Pools.singles(left), loads, assay, random).by_analyte
            trials.tests_by_stage[run, 0] += len(left)
            trials.alone_by_stage[run, 0] += len(left)
            trials.transfers[run] += len(left)
        return found


def first_stage_order(problem: Problem) -> Ints:
    """The sample list's own order is as good as any under the prior, and is easiest to pipette."""
    return problem.random().permutation(problem.samples) if problem.options.shuffle else np.arange(problem.samples)


def why_unpooled(problem: Problem) -> str:
    if problem.samples == 1:
        return "There is only one sample, so it is tested alone."
    if problem.largest_pool == 1 or problem.most_stages == 1:
        return "The limits leave no room for a pool and a test after it, so every sample is tested alone."
    if problem.options.pool_sizes == (1,):
        return "The pool size was set to 1, so every sample is tested alone."
    if problem.assay.counts_money:
        return "At these prices such pools would not save money, so every sample is tested alone."
    return "Too many positives are expected for these pools to save tests, so every sample is tested alone."


def explain_first_pools(size: int) -> str:
    return f"Each pool holds up to {counted(size, 'sample')}, and one negative test clears them all."
