"""What no strategy can beat, and what the paper guarantees."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.errors import fraction, whole_number
from planner.algorithms.core.indexing import log_choose
from planner.algorithms.core.priors import PerSample, Poisson, Prior, mean_prevalence, sample_risks
from planner.algorithms.paper.li_sizes import published_sizes


def entropy_bound(prior: Prior) -> float:
    """No strategy that always finds the positives needs fewer tests on average."""
    if isinstance(prior, Poisson):
        counts, chances = prior.distribution
        return abs(float(chances @ (log_choose(prior.samples, counts) - np.log(chances)))) / math.log(2)
    risks = sample_risks(prior)
    risks = risks[(risks > 0) & (risks < 1)]
    return abs(float((risks * np.log(risks) + (1 - risks) * np.log1p(-risks)).sum())) / math.log(2)


def fano_error(prior: Prior, tests: int) -> float:
    """The least chance of a wrong answer for any one-stage design with this many tests."""
    counts, chances = prior.distribution
    bits = log_choose(prior.samples, counts) / math.log(2)
    beyond = bits > whole_number(tests, "The number of tests", least=0) + 1
    return float(chances[beyond] @ (1 - (tests + 1) / bits[beyond]))


def fano_tests(prior: Prior, error: float = 0.01) -> int:
    """The fewest tests for which Fano's inequality allows so small a chance of error."""
    fraction(error, "The chance of error")
    low, high = 0, prior.samples
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if fano_error(prior, middle) <= error else (middle + 1, high)
    return low


def fano_asymptote(prior: Prior, epsilon: float = 0.1) -> float:
    return (1 - epsilon) * prior.mean_positives * math.log2(prior.samples)


class LiGuarantee(NamedTuple):
    pool_sizes: tuple[int, ...]
    at_most: float
    asymptote: float


def li_guarantee(prior: Prior) -> LiGuarantee:
    """The paper's ceiling on the expected tests of Li's algorithm without limits, and its limit for large n."""
    sizes, mean = published_sizes(prior), prior.mean_positives
    later_stages = sum(mean * earlier / later for earlier, later in pairwise(sizes))
    at_most = -(-prior.samples // sizes[0]) + later_stages + max(0, len(sizes) - 2)
    return LiGuarantee(sizes, at_most, math.e * mean * abs(math.log(mean_prevalence(prior))))


def le_cam_bound(prior: Prior) -> float:
    """How far the number of positives can be from Poisson, as a sum of absolute differences in probability."""
    if isinstance(prior, Poisson):
        return 0.0
    risks = prior.risks if isinstance(prior, PerSample) else sample_risks(prior)
    return 2 * float(risks @ risks)
