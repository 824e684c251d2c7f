"""Dates as lists write them, and the week or month that each falls in."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, timedelta
from enum import StrEnum

from planner.lab.errors import Question

_TIME = r"(?:[ T,]+\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}|(\d{{4}})(\d\d)(\d\d)(?:\d{{4}}|\d{{6}})?")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){_TIME}")
_DAY_AND_NAME = re.compile(rf"(\d\d?)[-./ ]*([^\W\d]{{3,}})[-./, ]*(\d{{4}}|\d\d){_TIME}")
_NAME_AND_DAY = re.compile(rf"([^\W\d]{{3,}})[-./ ]*(\d\d?)[-./, ]+(\d{{4}}){_TIME}")
_MONTHS = (
    *("jan ene gen", "feb fev fév", "mar mär mrz", "apr abr avr", "may mai mag", "jun juin giu", "jul juil lug"),
    *("aug ago aoû", "sep set", "oct okt out ott", "nov", "dec dez dic déc"),
)
_YEARS = range(1950, 2200)


class Period(StrEnum):
    WEEK = "week"  # ISO 8601, from Monday
    CDC_WEEK = "cdc-week"  # the CDC's MMWR week, from Sunday
    MONTH = "month"

    @property
    def heading(self) -> str:
        return "Month" if self is Period.MONTH else "Week"


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class WhichDateOrder(Question):
    def __init__(self, source: str, example: str) -> None:
        super().__init__(f"{source} has dates such as {example}. Does the day or the month come first?")
        self.source, self.example = source, example


def parse_date(text: str, order: DateOrder) -> date | None:
    """`order` counts only for a date such as 3/7/2026. With points, the day always comes first."""
    parts: tuple[str | int, ...] = ()
    if found := _YEAR_FIRST.fullmatch(text := text.strip()):
        parts = tuple(filter(None, found.groups()))
    elif (found := _YEAR_LAST.fullmatch(text)) and (found[2] != "-" or len(found[4]) == 4):  # 26-07-28 is unclear
        is_day_first = order is DateOrder.DAY_FIRST or found[2] == "."
        parts = (found[4], found[3], found[1]) if is_day_first else (found[4], found[1], found[3])
    elif found := _DAY_AND_NAME.fullmatch(text):
        parts = (found[3], _month(found[2]), found[1])
    elif found := _NAME_AND_DAY.fullmatch(text):
        parts = (found[3], _month(found[1]), found[2])
    with suppress(ValueError):
        year, month, day = map(int, parts)
        year += 2000 * (len(str(parts[0])) == 2)
        return date(year, month, day) if year in _YEARS else None
    return None


def may_start_with_year(text: str, day: date) -> bool:
    """26/07/28 is not read as a day that has yet to come."""
    return str(day.year) not in text and day > datetime.now().astimezone().date()


def _month(name: str) -> int:
    return next((at for at, own in enumerate(_MONTHS, 1) if name.casefold().startswith(tuple(own.split()))), 0)


def is_date(text: str) -> bool:
    return any(parse_date(text, order) for order in DateOrder)


def orders_shown(texts: Collection[str]) -> set[DateOrder]:
    """The orders that some of these dates cannot do without."""
    fitting = ([order for order in DateOrder if parse_date(text, order)] for text in texts)
    return {orders[0] for orders in fitting if len(orders) == 1}


def unclear_date(texts: Collection[str]) -> str:
    """One that is another day in the other order."""
    return min((text for text in texts if len({parse_date(text, order) for order in DateOrder}) > 1), default="")


def period_of(day: date, period: Period) -> tuple[str, date]:
    """Its name, such as 2026-W31, and its first day. A week belongs to the year that has most of its days."""
    if period is Period.MONTH:
        return f"{day:%Y-%m}", day.replace(day=1)
    first = day - timedelta((day.weekday() + (period is Period.CDC_WEEK)) % 7)
    middle = first + timedelta(3)
    return f"{middle.year}-W{(middle.timetuple().tm_yday - 1) // 7 + 1:02d}", first
