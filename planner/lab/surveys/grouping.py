"""Which group a tube belongs to: by columns of its list, and by the week or month of a date."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from planner.lab.errors import PlannerError
from planner.lab.model.samples import spelling_key
from planner.lab.surveys.dates import (
    DateOrder,
    Period,
    WhichDateOrder,
    is_date,
    may_start_with_year,
    orders_shown,
    parse_date,
    period_of,
    unclear_date,
)
from planner.lab.surveys.pools import PoolSource
from planner.lab.words import listed

Key = tuple[str, ...]  # a value for each of the grouping's headings
Details = Mapping[str, str]

RUN = "Run"  # a column that every source has
_SPECIES = re.compile(r"(mosquito|tick|vector)?(species|taxon|art|espèce|especie|espécie|specie)(name)?")
_DIGITS = re.compile(r"(\d{1,18})")


class Grouping(NamedTuple):
    """With a `period`, the week or month of `date_column` is the last part of each group's key."""

    by: tuple[str, ...] = ()
    period: Period | None = None
    date_column: str = ""
    date_orders: Mapping[str, DateOrder] = {}  # by the name of a source; under "" for all

    @property
    def headings(self) -> tuple[str, ...]:
        return (*self.by, self.period.heading) if self.period else self.by


def columns_of(sources: Iterable[PoolSource]) -> list[str]:
    """In the first spelling of each."""
    first: dict[str, str] = {}
    for heading in (heading for source in sources for heading in source.headings):
        first.setdefault(spelling_key(heading), heading)
    return list(first.values())


def heading_in(headings: Iterable[str], name: str) -> str:
    return next((heading for heading in headings if spelling_key(heading) == spelling_key(name)), "")


def species_heading(headings: Iterable[str]) -> str:
    return next((each for each in headings if _SPECIES.fullmatch(spelling_key(each).replace("_", ""))), "")


def values_in(source: PoolSource, name: str) -> set[str]:
    heading = heading_in(source.headings, name)
    return {details.get(heading, "") for pool in source.pools for details, _ in pool.tubes} - {""}


def date_columns(sources: Sequence[PoolSource]) -> list[str]:
    """Those in which most of the first values are dates."""
    tops = [source._replace(pools=source.pools[:200]) for source in sources]
    values = {name: [text for top in tops for text in values_in(top, name)] for name in columns_of(sources)}
    return [name for name, own in values.items() if 2 * sum(map(is_date, own)) > len(own)]


def dated_by(source: PoolSource, name: str) -> str:
    """Its column of that name, or else its only date of the same kind."""
    if heading := heading_in(source.headings, name):
        return heading
    own = [heading for heading in date_columns([source]) if is_lab_date(heading) == is_lab_date(name)]
    return own[0] if len(own) == 1 else ""


def is_lab_date(heading: str) -> bool:
    """When a pool came or was tested, which may be weeks after it was collected."""
    return bool(re.search(r"test|result|report|receiv|analy", heading.casefold()))


def grouping_named(sources: Sequence[PoolSource], names: Sequence[str], date_column: str | None) -> Grouping:
    """`week`, `cdc-week` and `month` are periods, unless the list has a column of that name and no date is chosen."""
    columns, periods, by = columns_of(sources), [], []
    for name in names:
        heading = heading_in([*columns, RUN], name)
        if name.casefold() in list(Period) and (date_column or not heading):
            periods.append(Period(name.casefold()))
        elif heading:
            by.append(heading)
        else:
            raise PlannerError(f"There is no column {name!r} to group by. Choose from {listed([*columns, RUN], 20)}.")
    if len(set(periods)) > 1 or (date_column and not periods):
        raise PlannerError("Group a date by one of week, cdc-week and month.")
    dates = [heading_in(columns, date_column)] if date_column else date_columns(sources) if periods else [""]
    if periods and all(len(date_columns([source])) < 2 for source in sources):
        dates = dates[:1]  # each has just one, whatever it calls it
    if periods and not (len(dates) == 1 and dates[0]):
        choices = listed(date_columns(sources) or columns, 20) or "none"
        raise PlannerError(f"Say which column holds the date. The columns to choose from are: {choices}.")
    return Grouping(tuple(dict.fromkeys(by)), periods[0] if periods else None, dates[0])


def in_natural_order(key: Key) -> list[list[str | int]]:
    """Trap 2 comes before trap 10."""
    return [[int(part) if at % 2 else part for at, part in enumerate(_DIGITS.split(text.casefold()))] for text in key]


class Grouper:
    """Gives keys in one spelling: values that differ only in case or spacing are one group."""

    def __init__(self, grouping: Grouping, sources: Sequence[PoolSource]) -> None:
        self.grouping = grouping
        self.first_days: dict[str, date] = {}  # by the name of a period
        self._spellings: dict[tuple[str, str], str] = {}
        runs = [source for source in sources if source.is_a_run and grouping.period]
        self._runs = {run.name for run in runs}
        self._orders_shown = orders_shown(
            {text for run in runs for text in values_in(run, dated_by(run, grouping.date_column))}
        )

    def spelled(self, heading: str, text: str) -> str:
        return self._spellings.setdefault((heading, spelling_key(text)), text)

    def keys_of(self, source: PoolSource) -> Callable[[Details, str], Key]:
        """The function takes a row of the source, and what to call that row."""
        grouping, name = self.grouping, source.name
        own = [heading_in(source.headings, heading) for heading in grouping.by]
        dated = dated_by(source, grouping.date_column) if grouping.period else ""
        order = self._date_order(name, values_in(source, dated)) if dated else DateOrder.DAY_FIRST
        known: dict[Key, Key] = {}

        def key_of(details: Details, row: str) -> Key:
            written = tuple([details.get(heading, "") for heading in (*own, dated)])
            if written not in known:
                values = zip(grouping.by, own, written, strict=False)
                key = tuple(name if by == RUN and not at else self.spelled(by, text) for by, at, text in values)
                known[written] = (*key, self._period(written[-1], order, f"{name}, {row}")) if grouping.period else key
            return known[written]

        return key_of

    def _date_order(self, name: str, dates: set[str]) -> DateOrder:
        """By the file's own dates, then as the user says, then for a run by the lab's other runs."""
        own, said = orders_shown(dates), self.grouping.date_orders.get(name) or self.grouping.date_orders.get("")
        orders = own if len(own) == 1 else {said} if said else self._orders_shown if name in self._runs else set()
        if len(orders) != 1 and (example := unclear_date(dates)):
            raise WhichDateOrder(name, example)
        return min(orders, default=DateOrder.DAY_FIRST)

    def _period(self, text: str, order: DateOrder, where: str) -> str:
        if not text or not self.grouping.period:
            return ""
        if (day := parse_date(text, order)) is None or may_start_with_year(text, day):
            column = self.grouping.date_column
            raise PlannerError(f"{where}: {text!r} under {column!r} is not a date. Write it like 2026-07-31.")
        name, self.first_days[name] = period_of(day, self.grouping.period)
        return name
