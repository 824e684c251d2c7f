"""The strengths that a positive sample can have, and how likely each makes a pool's result.

Row 0 of every table is a negative sample. The other rows are positives, from the weakest to the strongest.
"""

import math
from functools import lru_cache

import numpy as np

from planner.algorithms.core.indexing import Floats, Ints
from planner.algorithms.core.settings import Assay

_STEP = 0.8  # cycles; finer levels cost time and choose no better pools
_MARGIN = 3.0  # cycles beyond the lab's list
_UNLISTED = 0.02  # the share of positives that may have any Ct
_JOINED, _JOINED_GAIN = 0.1, 0.7  # the share of pools in which a second positive adds to the strongest, and the cycles
_WAYWARD, _WAYWARD_WIDENING = 0.02, 3.0  # the share of Cts that are much noisier than the lab said
_MEANINGLESS = 0.004  # the share of Cts that say nothing
_NEVER_QUITE_SURE = 1e-6


class CtLevels:
    def __init__(self, assay: Assay) -> None:
        self._assay = assay
        listed = assay.positive_cts
        weakest = min(float(listed[-1]) + _MARGIN, assay.cutoff or math.inf)
        self.cts: Floats = np.arange(weakest - _STEP / 2, listed[0] - _MARGIN, -_STEP)
        # A short list says little about the next positive, so it is smoothed more.
        bandwidth = max(_STEP / 2, 0.5 * float(listed.std()) * len(listed) ** -0.2)
        near = _bell(self.cts[:, None] - listed, bandwidth)
        self.shares: Floats = (1 - _UNLISTED) * (near / near.sum(axis=0)).mean(axis=1) + _UNLISTED / len(self.cts)
        self._spread = math.hypot(assay.ct_noise, _STEP / math.sqrt(8))

    def shows(self, sizes: Ints) -> Floats:
        """For pools of these sizes: the chance of a positive result, by the level of the strongest member."""
        assay = self._assay
        distinct, column = np.unique(sizes, return_inverse=True)
        margins = assay.weakest_detected(distinct) - self.cts[:, None]
        blur = math.hypot(assay.ct_noise, _STEP / math.sqrt(12))
        detected = np.vstack([np.zeros(len(distinct)), _normal_share(margins / blur)])
        false_alarm = max(1 - assay.specificity, _NEVER_QUITE_SURE)
        return np.asarray(false_alarm + (assay.sensitivity - false_alarm) * detected)[:, column]

    def likelihoods(self, sizes: Ints, cts: Floats) -> Floats:
        """Of positive pools with these Cts, or NaN for none, by the level of the strongest member."""
        table, known = self.shows(sizes), np.flatnonzero(np.isfinite(cts))
        off = self.cts[:, None] + self._assay.shift(sizes[known]) - cts[known]
        anywhere = 1 / (_STEP * len(self.cts))
        stray = _WAYWARD * _bell(off, _WAYWARD_WIDENING * self._spread) + _MEANINGLESS * anywhere
        near = (1 - _JOINED) * _bell(off, self._spread) + _JOINED * _bell(off - _JOINED_GAIN, self._spread)
        fitting = (1 - _WAYWARD - _MEANINGLESS) * self._assay.sensitivity * near
        false_alarm = table[0, known] * anywhere
        table[1:, known] = fitting + stray * table[1:, known] + false_alarm
        table[0, known] = false_alarm
        return table


@lru_cache(maxsize=8)
def ct_levels(assay: Assay) -> CtLevels:
    return CtLevels(assay)


def _bell(distance: Floats, spread: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (distance / spread) ** 2) / (spread * math.sqrt(2 * math.pi)))


def _normal_share(scores: Floats) -> Floats:
    """The normal distribution function to within 0.0002; NumPy has no erf."""
    scores = np.clip(scores, -10, 10)
    return np.asarray(0.5 + 0.5 * np.tanh(0.7988 * scores * (1 + 0.04417 * scores**2)))
