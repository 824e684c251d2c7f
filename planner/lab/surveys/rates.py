"""The infection rate of each group of pools, with its vector index and what it shows of freedom from disease."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from planner.algorithms import InfectionRate, freedom_confidence, infection_rates
from planner.lab.errors import PlannerError
from planner.lab.model.pools import Result
from planner.lab.planning.problem import plan_errors
from planner.lab.surveys.effort import Effort, EffortTable, require_same_weeks
from planner.lab.surveys.grouping import Grouper, Grouping, Key, in_natural_order, species_heading
from planner.lab.surveys.pools import PoolSource, SurveyPool

NOT_GIVEN = "not given"
_AND, _OR = " + ", " or "
_VALID = (Result.POSITIVE, Result.NEGATIVE)


class Assumptions(NamedTuple):
    """Without a `sensitivity`, rates take a perfect assay as the CDC's do, and freedom takes the profile's."""

    sensitivity: float | None = None
    specificity: float = 1.0
    design_prevalence: float | None = None

    @property
    def is_perfect_assay(self) -> bool:
        return (self.sensitivity or 1, self.specificity) == (1, 1)


@dataclass
class Group:
    """A pool whose tubes belong to several groups is in one that `is_mixed`. Its parts count it as `shared`."""

    key: Key
    analyte: str
    is_mixed: bool = False
    pools: list[tuple[SurveyPool, str]] = field(default_factory=list)  # each with its species
    shared: list[Result | None] = field(default_factory=list)
    found: InfectionRate | None = None
    nights: float | None = None
    abundance: float | None = None  # the catch per trap night
    vector_index: float | None = None
    confidence: float | None = None  # that the disease is below the design prevalence

    @property
    def tested(self) -> list[tuple[int, bool]]:
        return _tested([pool for pool, _ in self.pools])

    @property
    def untested(self) -> int:
        return sum(pool.size > 0 and pool.result not in _VALID for pool, _ in self.pools)

    @property
    def empty_traps(self) -> int:
        return sum(pool.size == 0 for pool, _ in self.pools)

    @property
    def has_a_positive(self) -> bool:
        return bool(self.found and self.found.positive) or Result.POSITIVE in self.shared

    @property
    def may_be_positive(self) -> bool:
        """Whether any pool with its individuals in it is positive, or may still turn out so."""
        results = (*(pool.result for pool, _ in self.pools if pool.size), *self.shared)
        return self.in_doubt or any(result not in (Result.NEGATIVE, Result.INVALID) for result in results)

    @property
    def in_doubt(self) -> bool:
        return any(pool.in_doubt for pool, _ in self.pools)

    @property
    def lacks_a_value(self) -> bool:
        return "" in self.key or not self.analyte or _OR in self.analyte

    def may_be(self, other: "Group") -> bool:
        """Whether its pools could be the other's, where a cell is empty or one result stands for several viruses."""
        is_same_test = not self.analyte or other.analyte in (self.analyte, *self.analyte.split(_OR))
        pairs = zip(self.key, other.key, strict=True)
        return is_same_test and all(own in ("", theirs) for own, theirs in pairs)

    @property
    def in_tubes(self) -> Counter[str]:
        """Individuals by species, tested or not."""
        counts: Counter[str] = Counter()
        for pool, species in self.pools:
            counts[species] += pool.size
        return counts


class Rates(NamedTuple):
    """`totals` has one group for each analyte. `first_days` are of the weeks or months, by name."""

    sources: Sequence[PoolSource]
    grouping: Grouping
    assumptions: Assumptions
    effort: EffortTable | None
    groups: list[Group]
    totals: list[Group]
    first_days: dict[str, date]

    @property
    def wanted_confidence(self) -> float:
        return max((source.aim.confidence for source in self.sources if source.aim), default=0.95)

    @property
    def freedom_sensitivity(self) -> float:
        return self.assumptions.sensitivity or min(source.sensitivity for source in self.sources)


def rates_of(
    sources: Sequence[PoolSource],
    grouping: Grouping,
    assumptions: Assumptions,
    effort: EffortTable | None = None,
) -> Rates:
    _check(sources)
    aims = {source.aim.design_prevalence for source in sources if source.aim}
    if assumptions.design_prevalence is None and len(aims) == 1:
        assumptions = assumptions._replace(design_prevalence=aims.pop())
    grouper = Grouper(grouping, sources)
    groups = list(_grouped(sources, grouper))
    totals = {group.analyte: Group((), group.analyte) for group in groups}
    order = {analyte: number for number, analyte in enumerate(totals)}  # as the profile or the table has them
    groups.sort(key=lambda group: (order[group.analyte], in_natural_order(group.key)))
    for group in groups:
        totals[group.analyte].pools += group.pools
    # An empty trap names no species, and needs no row for that.
    groups = [group for group in groups if group.in_tubes.total() or group.shared or "" not in group.key]
    rates = Rates(sources, grouping, assumptions, effort, groups, list(totals.values()), grouper.first_days)
    every = [*groups, *rates.totals]
    for group, found in zip(every, _estimates([group.tested for group in every], assumptions), strict=True):
        group.found = found
    if effort:
        require_same_weeks(effort, sources, grouping)
        _add_vector_index(groups, Effort(effort, grouper), assumptions)
    if assumptions.design_prevalence:
        _add_freedom(groups, assumptions.design_prevalence, rates)
    return rates


def _check(sources: Sequence[PoolSource]) -> None:
    if not any(source.pools for source in sources):
        raise PlannerError("There are no pools to work out a rate from.")
    if len({source.is_practice for source in sources}) > 1:
        raise PlannerError("Practice results are invented, so they cannot be counted together with real ones.")
    first: dict[str, int] = {}
    for number, source in enumerate(sources):
        if (earlier := first.setdefault(source.origin, number)) != number:
            raise PlannerError(f"{source.name} is the same as {sources[earlier].name}. Its pools would count twice.")


def _grouped(sources: Sequence[PoolSource], grouper: Grouper) -> Iterator[Group]:
    groups: dict[tuple[Key, str, bool], Group] = {}
    analyte_of = {target.casefold(): name for source in sources for target, name in source.analyte_of.items()}
    named = {source.pools[0].analyte or " ".join(source.targets).casefold() for source in sources if source.pools}
    tests_differ = len(named - {""}) > 1 or any(source.pools[0].analyte for source in sources if source.pools)
    species_name = species_heading(grouper.grouping.by) or "species"

    def analyte_named(name: str) -> str:
        return grouper.spelled("", analyte_of.get(name.casefold(), name))

    def group(key: Key, analyte: str, is_mixed: bool = False) -> Group:
        if (key, analyte, is_mixed) not in groups:
            groups[key, analyte, is_mixed] = Group(key, analyte, is_mixed)
        return groups[key, analyte, is_mixed]

    for source in sources:
        key_of, species = grouper.keys_of(source), species_heading(source.headings)
        unnamed = _OR.join(dict.fromkeys(map(analyte_named, source.targets))) if tests_differ else ""
        for pool in source.pools:
            analyte = analyte_named(pool.analyte) if pool.analyte else unnamed
            keys = {key_of(details, pool.name) for details, _ in pool.tubes}
            kinds = sorted({grouper.spelled(species_name, details.get(species, "")) for details, _ in pool.tubes})
            key = _joined(keys) if len(keys) > 1 else next(iter(keys))
            group(key, analyte, len(keys) > 1).pools.append((pool, _AND.join(kinds)))
            for part in keys if len(keys) > 1 else ():
                group(part, analyte).shared.append(None if pool.in_doubt else pool.result)
    yield from groups.values()


def _joined(keys: set[Key]) -> Key:
    return tuple(_AND.join(value or NOT_GIVEN for value in sorted(set(own))) for own in zip(*keys, strict=True))


def _tested(pools: Sequence[SurveyPool]) -> list[tuple[int, bool]]:
    return [(pool.size, pool.result is Result.POSITIVE) for pool in pools if pool.size and pool.result in _VALID]


def _estimates(groups: Sequence[list[tuple[int, bool]]], assumed: Assumptions) -> list[InfectionRate | None]:
    with plan_errors():
        accuracy = {"sensitivity": assumed.sensitivity or 1.0, "specificity": assumed.specificity}
        found = iter(infection_rates(filter(None, groups), **accuracy))
    return [next(found) if group else None for group in groups]


def _add_vector_index(groups: Sequence[Group], effort: Effort, assumed: Assumptions) -> None:
    """Each species' catch per trap night times its own rate, summed."""
    in_place: Counter[tuple[Key, str]] = Counter()
    by_species: dict[tuple[int, str], list[SurveyPool]] = defaultdict(list)
    for number, group in enumerate(groups):
        in_place[effort.place_of(group.key), group.analyte] += group.in_tubes.total()
        if any(_AND in species for _, species in group.pools):  # pools that mix species give only one rate
            group.pools = [(pool, "") for pool, _ in group.pools]
        for pool, species in group.pools:
            by_species[number, species].append(pool)
    found = dict(zip(by_species, _estimates(list(map(_tested, by_species.values())), assumed), strict=True))
    for number, group in enumerate(groups):
        if group.is_mixed or not (nights := effort.nights(group.key)):
            continue
        catch = effort.catch(group.key, group.in_tubes, in_place[effort.place_of(group.key), group.analyte])
        group.nights, group.abundance = nights, sum(catch.values()) / nights
        rates = {kind: own.rate for kind in catch if (own := found.get((number, kind)))}
        if None not in rates.values() and (rates or not group.abundance) and Result.POSITIVE not in group.shared:
            group.vector_index = sum(catch[kind] * (rate or 0) for kind, rate in rates.items()) / nights


def _add_freedom(groups: Sequence[Group], design_prevalence: float, rates: Rates) -> None:
    """False positives play no part: the chance of one is no evidence that a herd is free.

    A total gets no confidence, since several herds together say nothing of any one of them.
    """
    unplaced = [group for group in groups if group.may_be_positive and group.lacks_a_value]
    with plan_errors():
        for group in groups:
            if group.found and not (group.is_mixed or group.may_be_positive or any(x.may_be(group) for x in unplaced)):
                sizes = (size for size, _ in group.tested)
                group.confidence = freedom_confidence(sizes, design_prevalence, sensitivity=rates.freedom_sensitivity)
