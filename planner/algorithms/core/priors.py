"""What is believed about the samples before any test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.errors import PlanError, finite_number, fraction, whole_number
from planner.algorithms.core.indexing import Floats, Ints, log_choose, log_factorials

MAX_SAMPLES = 250_000
_NEGLIGIBLE_LOG_CHANCE = -40.0


class CountDistribution(NamedTuple):
    """The chance of each number of positives, without the negligible tails."""

    counts: Ints
    chances: Floats

    def quantiles(self, levels: Floats) -> Ints:
        return self.counts[np.minimum(np.searchsorted(np.cumsum(self.chances), levels), len(self.counts) - 1)]

    def nodes(self, most: int) -> "CountDistribution":
        """At most `most` weighted counts that stand in for the whole distribution."""
        likely = self.chances > 1e-4 * self.chances[self.counts > 0].max(initial=0)
        counts, chances = self.counts[likely], self.chances[likely]
        group = np.arange(len(counts)) * min(most, len(counts)) // len(counts)
        weights = np.bincount(group, chances)
        centres = np.rint(np.bincount(group, chances * counts) / weights).astype(np.int64)
        return CountDistribution(centres, weights / weights.sum())


@dataclass(frozen=True)
class Poisson:
    """The number of positives is Poisson, cut off at `samples`; sets of equal size are equally likely."""

    samples: int
    expected: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", _sample_count(self.samples))
        object.__setattr__(self, "expected", finite_number(self.expected, "The expected number of positives"))
        if self.expected <= 0:
            raise PlanError(
                f"The expected number of positives must be above 0, not {self.expected:g}. "
                "If you expect none, give a small number such as 0.5."
            )
        if self.expected > self.samples:
            raise PlanError(f"You cannot expect {self.expected:g} positives among {self.samples:,} samples.")

    @cached_property
    def distribution(self) -> CountDistribution:
        return _poisson_counts(self.samples, self.expected)

    @cached_property
    def mean_positives(self) -> float:
        counts, chances = self.distribution
        # The mean of a cut-off Poisson is λ(1 − P(n)), which keeps λ itself exact when n is far away.
        return self.expected * (1 - float(chances[counts == self.samples].sum()))


@dataclass(frozen=True)
class Binomial:
    """Each sample is positive with the same probability, independently."""

    samples: int
    prevalence: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", _sample_count(self.samples))
        object.__setattr__(self, "prevalence", fraction(self.prevalence, "The prevalence"))

    @cached_property
    def distribution(self) -> CountDistribution:
        counts = np.arange(self.samples + 1)
        log_odds = math.log(self.prevalence) - math.log1p(-self.prevalence)
        return _normalised(log_choose(self.samples, counts) + counts * log_odds)

    @property
    def mean_positives(self) -> float:
        return self.samples * self.prevalence


@dataclass(frozen=True)
class PerSample:
    """Each sample has its own probability of being positive, independently."""

    probabilities: Sequence[float]

    def __post_init__(self) -> None:
        _sample_count(len(self.probabilities))
        try:
            values = np.array(self.probabilities, dtype=float).reshape(len(self.probabilities))
        except (TypeError, ValueError):
            raise PlanError("Every sample's probability must be a number from 0 to 1.") from None
        for index in np.flatnonzero(~((values >= 0) & (values <= 1)))[:1]:
            raise PlanError(
                f"Sample number {index + 1} has the probability {values[index]:g}. "
                "Give a number from 0 to 1, such as 0.05 for 5%."
            )
        if not values.any():
            raise PlanError("Every sample has the probability 0. Give at least a small one, such as 0.001.")
        object.__setattr__(self, "probabilities", tuple(values.tolist()))

    @property
    def samples(self) -> int:
        return len(self.probabilities)

    @cached_property
    def mean_positives(self) -> float:
        return math.fsum(self.probabilities)

    @cached_property
    def risks(self) -> Floats:
        return np.array(self.probabilities)

    @cached_property
    def distribution(self) -> CountDistribution:
        """Le Cam's Poisson approximation, which is how the paper's methods see this prior."""
        return _poisson_counts(self.samples, self.mean_positives)


Prior = Poisson | Binomial | PerSample


def mean_prevalence(prior: Prior) -> float:
    """Kept away from 0, so that it can be divided by."""
    return max(prior.mean_positives / prior.samples, 1e-15)


def sample_risks(prior: Prior) -> Floats:
    return prior.risks if isinstance(prior, PerSample) else np.full(prior.samples, mean_prevalence(prior))


def negative_chances(prior: Poisson | Binomial, largest: int) -> Floats:
    """Entry k is the chance that a pool of k samples holds no positive."""
    if isinstance(prior, Binomial):
        return np.asarray(np.exp(np.arange(largest + 1) * math.log1p(-prior.prevalence)))
    left = prior.samples - np.arange(largest)
    chances = np.zeros(largest + 1)
    chances[0] = 1
    for count, chance in zip(*prior.distribution, strict=True):
        chances[1:] += chance * np.cumprod(np.maximum(1 - count / left, 0))
    return chances


def _sample_count(samples: object) -> int:
    count = whole_number(samples, "The number of samples")
    if count > MAX_SAMPLES:
        raise PlanError(f"A run takes at most {MAX_SAMPLES:,} samples, not {count:,}.")
    return count


def _poisson_counts(samples: int, expected: float) -> CountDistribution:
    largest = min(samples, int(expected + 12 * math.sqrt(expected)) + 40)
    return _normalised(np.arange(largest + 1) * math.log(expected) - log_factorials(largest))


def _normalised(log_weights: Floats) -> CountDistribution:
    log_weights = log_weights - log_weights.max()
    counts = np.flatnonzero(log_weights > _NEGLIGIBLE_LOG_CHANCE)
    weights = np.exp(log_weights[counts])
    return CountDistribution(counts, weights / weights.sum())
