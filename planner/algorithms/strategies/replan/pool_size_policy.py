"""How large a pool, and how many pools per sample, suit a sample of a given risk."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.indexing import Floats, Ints

_LOG_RISKS = np.linspace(np.log(1e-7), 0, 323)
_LOADS = np.geomspace(0.12, 1.3, 36)


class Policy(NamedTuple):
    """Indexed [overlap − 1, step of risk]: the best pool size, and the tests per sample to the end of the run."""

    sizes: Floats
    tests: Floats

    def for_risks(self, risks: Floats) -> tuple[Ints, Floats]:
        """Each sample's number of pools, 0 for a test of its own, and the size they should have."""
        step = _step(risks)
        best = self.tests[:, step].argmin(axis=0)
        return np.where(self.tests[best, step] < 1, best + 1, 0), self.sizes[best, step]

    def at_overlap(self, overlap: int, risks: Floats) -> tuple[Floats, Floats]:
        step = _step(risks)
        return self.sizes[overlap - 1, step], self.tests[overlap - 1, step]


def _step(risks: Floats) -> Ints:
    position = (np.log(np.maximum(risks, 1e-7)) - _LOG_RISKS[0]) / (_LOG_RISKS[1] - _LOG_RISKS[0])
    return np.asarray(np.rint(position), np.int64)


@lru_cache(maxsize=256)
def policy(stages_left: int, largest_pool: int, most_overlap: int) -> Policy:
    """Dynamic programming over the stages, for very many samples of one risk."""
    risk = np.minimum(np.exp(_LOG_RISKS), 1 - 1e-9)[None, :, None]
    overlap = np.arange(1, most_overlap + 1)[:, None, None]
    size = np.clip(_LOADS / -np.log1p(-risk), 2, max(2, largest_pool))
    left = risk + (1 - risk) * (1 - (1 - risk) ** (size - 1)) ** overlap
    later = left
    if stages_left > 2:
        per_sample = np.minimum(policy(stages_left - 1, largest_pool, most_overlap).tests.min(axis=0), 1)
        later = left * np.exp(np.interp(np.log(risk / left), _LOG_RISKS, np.log(per_sample)))
    tests = overlap / size + later
    best = tests.argmin(axis=2)[:, :, None]
    return Policy(np.take_along_axis(np.broadcast_to(size, tests.shape), best, axis=2)[:, :, 0], tests.min(axis=2))
