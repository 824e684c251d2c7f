"""Trap nights and catches, summed for each group."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from planner.lab.errors import PlannerError
from planner.lab.model.samples import spelling_key
from planner.lab.surveys.dates import Period
from planner.lab.surveys.grouping import (
    Grouper,
    Grouping,
    Key,
    date_columns,
    dated_by,
    heading_in,
    species_heading,
)
from planner.lab.surveys.pools import PoolSource, SurveyPool
from planner.lab.words import listed

_A_KIND = re.compile(r"species|genus|taxon|\bsex|gender|geschlecht")
_A_TRAP_OR_NIGHT = re.compile(r"trap|site|station|location|zone|date|day|week|month|year|falle|\bid\b")
_REMARK = re.compile(r"comments?|notes?|remarks?")


class EffortRow(NamedTuple):
    cell: str
    details: Mapping[str, str]
    nights: float
    caught: float | None


class EffortTable(NamedTuple):
    name: str
    headings: Sequence[str]
    rows: Sequence[EffortRow]

    @property
    def as_source(self) -> PoolSource:
        """So that its rows are grouped just as pools are."""
        rows = [SurveyPool(row.cell, "", None, 0, [(row.details, 0)]) for row in self.rows]
        return PoolSource(self.name, "", self.headings, rows)


def require_same_weeks(table: EffortTable, sources: Sequence[PoolSource], grouping: Grouping) -> None:
    """Where several weeks are taken together, the nights of a week without pools would dilute the catch."""
    nights, by_week = table.as_source, grouping.period in (Period.WEEK, Period.CDC_WEEK)
    dates = [grouping.date_column] if grouping.period else date_columns([nights])
    if by_week or not dates or not all(dated_by(source, dates[0]) for source in (nights, *sources)):
        return

    def weeks(own: Sequence[PoolSource], by: tuple[str, ...] = ()) -> set[tuple[Key, str]]:
        """Each with its values in the columns `by`, and with its month if the rates are by month."""
        groups, found = Grouper(grouping._replace(by=by), sources), set()
        for source in own:
            week_of = Grouper(Grouping((), Period.WEEK, dates[0], grouping.date_orders), sources).keys_of(source)
            key_of, rows = groups.keys_of(source), ((row, pool.name) for pool in source.pools for row, _ in pool.tubes)
            found |= {(tuple(map(spelling_key, key_of(*row))), week_of(*row)[0]) for row in rows}
        return {each for each in found if each[1]}

    tested, with_a_catch = weeks(sources), table._replace(rows=[row for row in table.rows if row.caught != 0])
    months = {month for month, _ in tested}
    if extra := sorted(week for month, week in weeks([with_a_catch.as_source]) - tested if month in months):
        raise PlannerError(
            f"{table.name} has trap nights of {listed(extra)}, but there are no pools from then. Group by week, "
            "or take those rows out. If the traps were empty, write 0 in a column Caught."
        )
    by = tuple(name for name in grouping.by if name != species_heading(grouping.by))
    given = weeks([nights], by)
    places = {place for place, _ in given}
    if lacking := sorted({week for place, week in weeks(sources, by) - given if place in places}):
        raise PlannerError(f"{table.name} lacks trap nights of {listed(lacking)}. Add them, or group by week.")


def _is_a_name(table: EffortTable, heading: str) -> bool:
    """Other numbers, such as those of males, say what was caught and not where or when."""
    if _A_TRAP_OR_NIGHT.search(key := heading.casefold()):
        return True
    texts = (row.details.get(heading, "").replace(".", "", 1) for row in table.rows)
    return not _REMARK.fullmatch(key) and any(text and not text.isdecimal() for text in texts)


class Effort:
    """A trap's night counts once, however many species it caught. So the table need not name the species."""

    def __init__(self, table: EffortTable, grouper: Grouper) -> None:
        grouping, own_species = grouper.grouping, species_heading(table.headings)
        species = species_heading(grouping.by)
        self._species_at = grouping.by.index(species) if species else None
        lacking = [name for name in grouping.by if name != species and not heading_in(table.headings, name)]
        if grouping.period and not dated_by(table.as_source, grouping.date_column):
            lacking.append(grouping.date_column)
        if lacking:
            raise PlannerError(
                f"{table.name} has no column {lacking[0]!r}, so its trap nights cannot be grouped like the pools. "
                "Add that column, or do not group by it."
            )
        key_of = grouper.keys_of(table.as_source)
        naming_the_catch = [name for name in table.headings if name == own_species or _A_KIND.search(name.casefold())]
        naming_the_trap = [name for name in table.headings if name not in naming_the_catch and _is_a_name(table, name)]
        self._name = table.name
        by_trap: dict[tuple[Key, Key], dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._caught: dict[Key, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for row in table.rows:
            place = self.place_of(key_of(row.details, row.cell))
            kind = grouper.spelled(species or "species", row.details.get(own_species, ""))
            trap = tuple(row.details.get(heading, "") for heading in naming_the_trap)
            by_trap[place, trap][repr([row.details.get(heading) for heading in naming_the_catch])] += row.nights
            if row.caught is not None:
                self._caught[place][kind] += row.caught
        self._nights: dict[Key, float] = defaultdict(float)
        for (place, _), nights in by_trap.items():
            self._nights[place] += max(nights.values())

    def place_of(self, key: Key) -> Key:
        """The key without its species."""
        return tuple(value for at, value in enumerate(key) if at != self._species_at)

    def nights(self, key: Key) -> float:
        return self._nights.get(self.place_of(key), 0)

    def catch(self, key: Key, in_tubes: Counter[str], all_in_tubes: int) -> dict[str, float]:
        """By species. `in_tubes` is what the group's tubes hold, and `all_in_tubes` what those of its place do.

        A catch that names no species is shared out as the tubes are.
        """
        caught = self._caught.get(self.place_of(key), {})
        if not caught:
            return dict(in_tubes)
        if set(caught) == {""} or set(in_tubes) == {""}:
            self._require_caught(key, "", sum(caught.values()), all_in_tubes)
            return {kind: sum(caught.values()) * count / (all_in_tubes or 1) for kind, count in in_tubes.items()}
        for kind, count in in_tubes.items():
            self._require_caught(key, kind, caught.get(kind, 0), count)
        return {kind: count for kind, count in caught.items() if kind in in_tubes or self._species_at is None}

    def _require_caught(self, key: Key, species: str, caught: float, in_tubes: int) -> None:
        if caught < in_tubes:
            group = ", ".join(filter(None, [*self.place_of(key), species])) or "all traps"
            raise PlannerError(
                f"{self._name} gives {caught:,g} as caught for {group}, but the tubes hold {in_tubes:,}. "
                "Check that number, and that both lists spell the species alike."
            )
