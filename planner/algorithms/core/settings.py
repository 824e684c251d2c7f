"""What a plan is asked to respect: the lab's limits, the assay, and choices made by hand."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.analytes import Analyte
from planner.algorithms.core.dilution import Dilution
from planner.algorithms.core.errors import PlanError, finite_number, fraction, whole_number
from planner.algorithms.core.indexing import Floats, Ints
from planner.algorithms.core.priors import Prior
from planner.algorithms.core.words import counted

MAX_TRANSFERS = 5_000_000
MIN_AGREEMENT = 0.85
_MOST_ERRORS = 100
DELTA_RULES = ("risk", "power", "log")


@dataclass(frozen=True, kw_only=True)
class Limits:
    """None sets no limit."""

    max_pool: int | None = None
    max_stages: int | None = None
    max_overlap: int | None = None  # pools a sample may enter in one stage
    max_draws: int | None = None  # tests a sample may enter in the whole run, its own included

    def __post_init__(self) -> None:
        for name, what in (
            ("max_pool", "The largest pool"),
            ("max_stages", "The number of stages"),
            ("max_overlap", "The number of pools per sample and stage"),
            ("max_draws", "The number of tests per sample"),
        ):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(value, what))


class Prices(NamedTuple):
    """Of a pool's test and of a sample's own, as shares of the dearer one."""

    pool: float = 1.0
    alone: float = 1.0

    def by_size(self, sizes: Ints) -> Floats:
        return np.where(sizes == 1, self.alone, self.pool)

    @property
    def stretch(self) -> float:
        """Dear pools are worth making larger, by up to this factor."""
        return math.sqrt(max(1.0, self.pool / max(self.alone, 1e-6)))


SAME_PRICE = Prices()


@dataclass(frozen=True, kw_only=True)
class Confirmation:
    """Another assay, for every test of a sample alone."""

    sensitivity: float = 1.0
    specificity: float = 1.0
    price: float | None = None

    def __post_init__(self) -> None:
        _check_test(self, "confirming assay")


@dataclass(frozen=True, kw_only=True)
class Assay(Dilution):
    """The chances that one test is right about one analyte, and with `cts`, what dilution loses on top.

    With `analytes`, each of those has its own Cts and cut-offs.
    """

    sensitivity: float = 1.0
    specificity: float = 1.0
    min_agreement: float = MIN_AGREEMENT  # the share of positives that a recommended pool must still show
    analytes: Sequence[Analyte] = ()
    price: float | None = None  # of one test; it counts only beside the confirming assay's
    controls: float = 0  # tests that each stage of pools adds; they too count only there
    confirmation: Confirmation | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_test(self, "assay")
        if finite_number(self.controls, "The number of controls") < 0:
            raise PlanError(f"The number of controls must be at least 0, not {self.controls:g}.")
        if self.min_agreement != 0:
            fraction(self.min_agreement, "The least agreement", allow_one=True)
        object.__setattr__(self, "analytes", tuple(self.analytes))
        if self.analytes and self.cts:
            raise PlanError("With several analytes, give the Cts to each of them and not to the assay.")

    @property
    def each_analyte(self) -> Sequence[Dilution]:
        return self.analytes or (self,)

    @property
    def dilutes(self) -> bool:
        return any(each.dilutes for each in self.analytes) or super().dilutes

    @property
    def knows_dilution(self) -> bool:
        """Whether every analyte has the Cts and the cut-off that say what a pool loses."""
        return all(each.dilutes for each in self.each_analyte)

    @property
    def perfect(self) -> bool:
        return all(each.sensitivity == each.specificity == 1 for each in (self, self.alone)) and not self.dilutes

    @property
    def alone(self) -> "Assay | Confirmation":
        """What tests a sample alone."""
        return self.confirmation or self

    @property
    def counts_money(self) -> bool:
        """Whether plans are judged by their price, and not by their number of tests."""
        prices = (self.price, self.confirmation.price if self.confirmation else None)
        return None not in prices and any(prices)

    @property
    def prices(self) -> Prices:
        if not self.counts_money:
            return SAME_PRICE
        pool, alone = self.price or 0, self.alone.price or 0
        return Prices(pool / max(pool, alone), alone / max(pool, alone))

    def chance_found(self, stages: int) -> float:
        """That a positive shows in one pool a stage and at last alone, dilution aside."""
        return self.sensitivity ** (stages - 1) * self.alone.sensitivity


def _check_test(test: Assay | Confirmation, what: str) -> None:
    whose = "The" if isinstance(test, Assay) else f"The {what}'s"
    for name in ("sensitivity", "specificity"):
        object.__setattr__(test, name, fraction(getattr(test, name), f"{whose} {name}", allow_one=True))
    if test.sensitivity + test.specificity <= 1:
        raise PlanError(f"With this sensitivity and specificity the {what} is no better than chance. Check both.")
    if test.price is not None and finite_number(test.price, f"{whose} price") < 0:
        raise PlanError(f"{whose} price must be at least 0, not {test.price:g}.")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each strategy reads the options that concern it."""

    pool_sizes: tuple[int, ...] | None = None  # falling, for `dorfman`, `li` and `nested`; the final 1 is optional
    shuffle: bool = False  # stage 1 in random order, instead of the list's
    errors: int = 0  # the wrong results that `disjunct` and `design` tolerate
    tests: int | None = None
    delta_rule: str = "risk"
    risk: float = 0.01
    array_shape: tuple[int, int] | None = None
    design: tuple[tuple[int, ...], ...] | None = None  # the first stage's pools, each a tuple of sample indices
    # The constants that the paper leaves open. Without a beta, it is ln ln n.
    epsilon: float = 0.1
    gamma: float = 0.1
    alpha: float = 0.1
    tau: float = 1.0
    c: float = 1.0
    beta: float | None = None

    def __post_init__(self) -> None:
        if whole_number(self.errors, "The number of wrong results to tolerate", least=0) > _MOST_ERRORS:
            raise PlanError(f"A design can tolerate at most {_MOST_ERRORS} wrong results, not {self.errors:,}.")
        fraction(self.risk, "The risk")
        if self.tests is not None:
            whole_number(self.tests, "The number of tests")
        if self.delta_rule not in DELTA_RULES:
            raise PlanError(f"{self.delta_rule!r} is not a rule for Δ. Choose from {', '.join(DELTA_RULES)}.")
        for name in ("epsilon", "gamma", "alpha"):
            fraction(getattr(self, name), f"The constant {name}")
        for name in ("tau", "c", "beta"):
            if (value := getattr(self, name)) is not None and not 0 < finite_number(value, name) <= 1000:
                raise PlanError(f"The constant {name} must be above 0 and at most 1,000, not {value:g}.")
        if self.pool_sizes is not None:
            object.__setattr__(self, "pool_sizes", _falling_sizes(self.pool_sizes))
        if self.array_shape is not None:
            if len(self.array_shape) != 2:
                raise PlanError("Give the array as rows and columns, such as 8 by 12.")
            shape = tuple(whole_number(side, "Each side of the array", least=2) for side in self.array_shape)
            object.__setattr__(self, "array_shape", shape)
        if self.design is not None:
            object.__setattr__(self, "design", tuple(map(tuple, self.design)))


def _falling_sizes(given: tuple[int, ...]) -> tuple[int, ...]:
    sizes = tuple(whole_number(size, "A pool size") for size in given)
    if not sizes or any(later >= earlier for earlier, later in pairwise(sizes)):
        raise PlanError(f"Pool sizes must get smaller from stage to stage, such as 16, 4; not {list(sizes)}.")
    return sizes


ANY_PLAN = Limits()
PERFECT_ASSAY = Assay()
DEFAULT_OPTIONS = Options()


@dataclass(frozen=True)
class Problem:
    """Everything a strategy is planned from."""

    prior: Prior
    limits: Limits
    _: KW_ONLY
    seed: int | None
    assay: Assay
    options: Options

    def __post_init__(self) -> None:
        if self.seed is not None and not isinstance(self.seed, int | np.integer):
            raise PlanError(f"The seed must be a whole number, not {self.seed!r}.")

    @property
    def samples(self) -> int:
        return self.prior.samples

    @property
    def largest_pool(self) -> int:
        return min(self.samples, self.limits.max_pool or self.samples)

    @property
    def most_stages(self) -> int:
        """Every stage draws on a sample, so the volume limits the stages too."""
        unlimited = 64
        return min(self.limits.max_stages or unlimited, self.limits.max_draws or unlimited)

    def random(self, *purpose: int) -> np.random.Generator:
        """An independent stream for each purpose. No seed means seed 0: a plan is always repeatable."""
        return np.random.default_rng([int(self.seed or 0) % 2**64, len(purpose), *purpose])

    def sizes_by_hand(self) -> tuple[int, ...] | None:
        """The pool sizes of the options, ending in 1, once they are known to fit the limits."""
        if (given := self.options.pool_sizes) is None:
            return None
        sizes = tuple(sorted({min(size, self.samples) for size in (*given, 1)}, reverse=True))
        self.require_fit(largest_pool=sizes[0], stages=len(sizes), overlap=1, draws=len(sizes))
        return sizes

    def require_fit(self, *, largest_pool: int, stages: int, overlap: int, draws: int) -> None:
        limits = self.limits
        if limits.max_pool and largest_pool > limits.max_pool:
            raise PlanError(f"It needs pools of {largest_pool:,} samples, and the limit is {limits.max_pool:,}.")
        if limits.max_stages and stages > limits.max_stages:
            raise PlanError(f"It needs {stages} stages, and the limit is {limits.max_stages}.")
        if limits.max_overlap and overlap > limits.max_overlap:
            raise PlanError(
                f"It puts a sample into {overlap:,} pools of one stage, and the limit is {limits.max_overlap:,}."
            )
        if limits.max_draws and draws > limits.max_draws:
            raise PlanError(
                f"It takes a sample into {draws:,} tests, and there is volume for {counted(limits.max_draws, 'test')}."
            )


def require_few_transfers(transfers: float) -> None:
    if transfers > MAX_TRANSFERS:
        raise PlanError(f"The design needs about {transfers:,.0f} transfers, and the limit is {MAX_TRANSFERS:,}.")
