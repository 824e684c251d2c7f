"""Fits the last pooled stage to scenarios of who is positive, so that they need the fewest tests on average."""

import numpy as np

from planner.algorithms.core.indexing import Floats, Mask
from planner.algorithms.strategies.replan.last_stage_swaps import PricedCodes

_MOST_SWEEPS, _MOST_MOVES = 10, 1300
_FIRST_JITTER = 0.8  # in tests; lets the early sweeps leave a layout that no single move improves
_WORD = 64


class ScenarioFit(PricedCodes):
    """The chance that a set of pools is negative is here the share of the scenarios in which it is."""

    def __init__(self, scenarios: Mask, pools: int, overlap: int) -> None:
        samples, self._scenarios = scenarios.shape
        super().__init__(samples, pools, overlap)
        self._positive_in = [np.flatnonzero(row) for row in scenarios]
        # One more pool, which stays empty, pads the shorter codes.
        self._positives = np.zeros((pools + 1, self._scenarios), np.int16)
        self._padded = np.array([code + (pools,) * (overlap - len(code)) for code in self._sets.codes]).T

    def anneal(self, largest_pool: int, random: np.random.Generator) -> None:
        """The samples are best given likeliest first."""
        samples = range(len(self._chosen))
        for sample in reversed(samples):
            self._move(sample, largest_pool, 0)
        for jitter in np.linspace(_FIRST_JITTER, 0, min(_MOST_SWEEPS, _MOST_MOVES // len(samples))):
            for sample in samples:
                risk = len(self._positive_in[sample]) / self._scenarios
                self._move(sample, largest_pool, jitter * risk**0.5 * random.random(len(self._sets.codes)))

    def _move(self, sample: int, largest_pool: int, jitter: Floats | float) -> None:
        before, spoiled = self._chosen[sample], self._spoiled_by(sample)
        self._enter(before, spoiled, -1)
        self._chosen[sample] = best = int((self._prices(self._all_negative - spoiled, largest_pool) + jitter).argmin())
        self._enter(best, spoiled, 1)
        if best != before:
            for code, change in ((before, -1), (best, 1)):
                for pool in self._sets.codes[code]:
                    self._positives[pool, self._positive_in[sample]] += change

    def _enter(self, code: int, spoiled: Floats, change: int) -> None:
        touched = self._touched(code)
        self._all_negative[touched] -= change * spoiled[touched]
        self._count(code, change)

    def _spoiled_by(self, sample: int) -> Floats:
        """For each set: the chance that this sample is positive, and every other in the set's pools is negative."""
        others = self._positives.take(self._positive_in[sample], axis=1)
        for pool in self._sets.codes[self._chosen[sample]]:
            others[pool] -= 1
        pools, scenarios = others.shape
        negative = np.zeros((pools, scenarios + -scenarios % _WORD), bool)
        negative[:, :scenarios] = others == 0
        bits = np.packbits(negative, axis=1).view(np.uint64)
        return np.asarray(np.bitwise_count(np.bitwise_and.reduce(bits[self._padded])).sum(axis=1) / self._scenarios)
