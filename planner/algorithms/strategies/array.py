"""Samples stand in a grid; rows and columns are pooled, and the crossings are tested alone."""

import math

import numpy as np

from planner.algorithms.core.errors import PlanError
from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.indexing import Floats, Ints, chunk_sizes, even_sizes, starts_of
from planner.algorithms.core.pools import Pools
from planner.algorithms.core.priors import Binomial, PerSample, mean_prevalence, negative_chances
from planner.algorithms.core.settings import SAME_PRICE, Prices, Problem
from planner.algorithms.core.strategy import Strategy, first_stage_order
from planner.algorithms.core.words import counted

_PLATE = (8, 12)


class Array(Strategy):
    name = "array"
    title = "Rows and columns"
    summary = "Samples stand in a grid; every row and column is a pool, and the crossings are tested alone."

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        samples, shape = problem.samples, problem.options.array_shape
        if samples < 4:
            raise PlanError(f"A grid needs at least 4 samples, and there {'is' if samples == 1 else 'are'} {samples}.")
        problem.require_fit(largest_pool=2, stages=2, overlap=2, draws=3)
        if shape:
            rows, grids = min(shape[0], samples), chunk_sizes(samples, min(samples, shape[0] * shape[1]))
        else:
            rows, grids = _best_grids(problem)
        self._first = _rows_and_columns(first_stage_order(problem), grids, rows)
        problem.require_fit(largest_pool=self._first.largest, stages=2, overlap=2, draws=3)
        self.pool_sizes, self.max_overlap = (self._first.largest, 1), 2
        self._shape = f"{rows} rows and {-(-int(grids[0]) // rows)} columns"
        self.notes = (f"The samples fill {counted(len(grids), 'grid')} of {self._shape}, down the columns.",)
        if not shape and problem.largest_pool >= max(_PLATE) and samples >= math.prod(_PLATE):
            negative = _negative_chances(problem, sum(_PLATE))
            on_plates = _expected_cost(chunk_sizes(samples, 96), _PLATE[0], negative, SAME_PRICE)
            self.notes += (f"As 8×12 plates they would need about {on_plates:,.0f} tests with a perfect assay.",)

    @property
    def max_draws(self) -> int:
        return 3

    def _pooled_stage(self, evidence: Evidence) -> Pools:
        if evidence.excluded.any():
            return self._first.only(evidence.placeable).without_repeated_singles()
        return self._first

    def _last_stage_samples(self, evidence: Evidence) -> Ints:
        wanted = evidence.negatives == 0
        if evidence.stages_done == 1:  # a line that nothing crosses is tested whole
            pools, negative = evidence.rounds[0].pools, evidence.rounds[0].negative
            wanted[pools.members_of(~negative & (pools.count(wanted) == 0))] = True
        return np.flatnonzero(wanted & evidence.placeable)

    def _explain(self, evidence: Evidence) -> str:
        if not evidence.rounds or not (samples := len(self._last_stage_samples(evidence))):
            return super()._explain(evidence)
        whole = ", as is every sample of a line that nothing crosses" if samples > len(evidence.uncleared()) else ""
        return f"The samples where a positive row crosses a positive column are now tested alone{whole}."

    def _explain_pooled_stage(self, evidence: Evidence) -> str:
        return (
            f"Each sample goes into two pools: a row and a column of a grid of {self._shape}. The grid exists only "
            "on paper, so leave the tubes where they stand and follow the list of pools."
        )


def _rows_and_columns(order: Ints, grids: Ints, rows: int) -> Pools:
    grid = np.repeat(np.arange(len(grids)), grids)
    column, row = np.divmod(np.arange(len(order)) - starts_of(grids)[grid], rows)
    first_line = grid * (rows + int(column.max()) + 1)
    lines = np.concatenate([first_line + row, first_line + rows + column])
    return Pools.labelled(np.tile(order, 2), lines).without_repeated_singles()


def _best_grids(problem: Problem) -> tuple[int, Ints]:
    """Nearly square grids of nearly equal size."""
    samples, prices = problem.samples, problem.assay.prices
    useful = int(2 * prices.stretch * mean_prevalence(problem.prior) ** (-2 / 3)) + 3
    longest = min(problem.largest_pool, math.isqrt(samples) + 3, useful)
    negative = _negative_chances(problem, 2 * longest)
    choices = {
        (rows, count)
        for rows in range(2, longest + 1)
        for columns in range(rows, min(longest, rows + 2) + 1)
        for count in (-(-samples // (rows * columns)),)
        if samples // count >= 2 * rows
    } or {(2, -(-samples // 4))}
    rows, count = min(
        sorted(choices), key=lambda each: _expected_cost(even_sizes(samples, each[1]), each[0], negative, prices)
    )
    return rows, even_sizes(samples, count)


def _negative_chances(problem: Problem, largest: int) -> Floats:
    prior = problem.prior
    if isinstance(prior, PerSample):
        prior = Binomial(prior.samples, min(mean_prevalence(prior), 0.999))
    return negative_chances(prior, min(largest, prior.samples))


def _expected_cost(grids: Ints, rows: int, negative: Floats, prices: Prices) -> float:
    """With a perfect assay. A sample is tested alone unless its row or its column is negative."""
    total = 0.0
    for size, count in zip(*(part.tolist() for part in np.unique(grids, return_counts=True)), strict=True):
        full, rest = divmod(size, rows)
        cost = prices.pool * float(min(rows, size) + full + (rest > 0))
        for samples, across, down in (
            (rest * full, full + 1, rows),
            ((rows - rest) * full, full, rows),
            (rest, full + 1, rest),
        ):
            if samples and min(across, down) > 1:
                crossed = float(1 - negative[across] - negative[down] + negative[across + down - 1])
                cost += prices.alone * samples * crossed
        total += count * cost
    return total
