"""Several analytes in one test, and which of them a positive sample carries."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.algorithms.core.dilution import Dilution
from planner.algorithms.core.errors import fraction
from planner.algorithms.core.indexing import Floats, Mask

_SLACK = 1e-9


@dataclass(frozen=True, kw_only=True)
class Analyte(Dilution):
    """The prior gives the share positive for any analyte; `prevalence` is the share positive for this one."""

    name: str
    prevalence: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.prevalence is not None:
            fraction(self.prevalence, f"The prevalence of {self.name}")


def carrying_chances(analytes: Sequence[Analyte], any_positive: float) -> Floats:
    """A positive carries each analyte with its chance, independently, given that it carries at least one.

    That is the least informative model with the stated shares, and for two analytes the only one.
    Shares that cannot add up to `any_positive` keep their proportions, and are taken as independent.
    """
    shares = _with_gaps_filled(analytes, any_positive)
    if shares.max() * (1 - _SLACK) <= any_positive <= shares.sum() * (1 + _SLACK):
        among_positives = np.minimum(shares / any_positive, 1)
        return np.asarray(among_positives * _root(lambda scale: scale - _any_of(scale * among_positives)))
    relative = shares / shares.max()
    return np.asarray(relative * _root(lambda scale: _any_of(scale * relative) - any_positive))


def draw_carried(chances: Floats, positives: int, random: np.random.Generator) -> Mask:
    """One row for each analyte: draws each positive's first analyte, then the later ones freely."""
    comes_first = chances * np.cumprod(np.append(1, 1 - chances[:-1]))
    first = random.choice(len(chances), positives, p=comes_first / comes_first.sum())
    row = np.arange(len(chances))[:, None]
    return np.asarray((row == first) | ((row > first) & (random.random((len(chances), positives)) < chances[:, None])))


def _with_gaps_filled(analytes: Sequence[Analyte], any_positive: float) -> Floats:
    """Analytes without a share divide what the others leave."""
    known = np.array([each.prevalence for each in analytes if each.prevalence is not None])
    left = 1 - (1 - any_positive) / (1 - _any_of(known))
    gap = 1 - (1 - left) ** (1 / max(1, len(analytes) - len(known))) if left > 0 else float(known.min(initial=1))
    return np.array([each.prevalence or gap for each in analytes])


def _any_of(chances: Floats) -> float:
    return 1.0 if (chances >= 1).any() else float(-np.expm1(np.log1p(-chances).sum()))


def _root(rising: Callable[[float], float]) -> float:
    low, high = 1e-12, 1.0
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) <= 0 else (low, middle)
    return low
