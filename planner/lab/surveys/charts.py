"""The charts of a table of rates: one for each zone or species over time, or else one of all groups."""

import re
from statistics import median
from typing import NamedTuple

from planner.lab.surveys.grouping import Key, in_natural_order
from planner.lab.surveys.rates import NOT_GIVEN, Group, Rates

_TIME = re.compile(
    r"(epi|mmwr|cdc|iso|calendar)?[ _-]?(week|month|year|woche|kw|monat|semaine|semana)( no\.?| number)?"
)
_MOST_GROUPS_ACROSS = 12
CHART_HINT = (
    "A dot is a rate, and its bar is the 95% interval. A bar that reaches the top may go higher. "
    "A + marks a group in which every pool is positive."
)


class RatePoint(NamedTuple):
    """Per 1,000. `rate` is None where every pool is positive."""

    x: float
    rate: float | None
    low: float
    high: float
    group: Group


class RateChart(NamedTuple):
    """Points that are one apart in `x` follow each other, and are joined if the chart `is_over_time`."""

    title: str
    across: str
    ticks: dict[float, str]
    points: list[RatePoint]
    is_over_time: bool

    @property
    def analyte(self) -> str:
        return self.points[0].group.analyte

    @property
    def top(self) -> float:
        """A week with one small pool has an interval that would flatten all the others, so that one is cut off."""
        highs = [point.high for point in self.points]
        shown = max(point.low if point.rate is None else point.rate for point in self.points)
        return min(max(highs), 2.5 * max(shown, median(highs)))

    @property
    def positives(self) -> int:
        return sum(point.group.has_a_positive for point in self.points)

    @property
    def stretches(self) -> list[list[RatePoint]]:
        found: list[list[RatePoint]] = []
        for point in (point for point in self.points if point.rate is not None):
            if not (self.is_over_time and found and point.x - found[-1][-1].x == 1):
                found.append([])
            found[-1].append(point)
        return found


def charts(rates: Rates) -> list[RateChart]:
    """Those with the most positive groups come first."""
    headings = rates.grouping.headings
    timed = [at for at, heading in enumerate(headings) if _TIME.fullmatch(heading.casefold())]
    groups = [group for group in rates.groups if group.found]
    is_a_series = timed and len({group.key[timed[-1]] for group in groups}) > 1
    found = _over_time(rates, groups, timed[-1]) if is_a_series else _side_by_side(rates, groups)
    return sorted(found, key=lambda chart: -chart.positives)


def _over_time(rates: Rates, groups: list[Group], at: int) -> list[RateChart]:
    periods = rates.first_days if rates.grouping.period else None
    groups = [group for group in groups if group.key[at] and (periods is None or group.key[at] in periods)]
    names = sorted({group.key[at] for group in groups}, key=lambda name: in_natural_order((name,)))
    places: dict[str, float]
    if periods is None:
        is_numbered = all(name.isdecimal() for name in names)
        places = {name: int(name) if is_numbered else number for number, name in enumerate(names)}
    elif rates.grouping.headings[at] == "Month":
        places = {name: 12 * periods[name].year + periods[name].month for name in names}
    else:
        places = {name: periods[name].toordinal() // 7 for name in names}
    is_one_year = periods is not None and len({name[:4] for name in names}) == 1
    ticks = {x: name.partition("-W")[2] or name if is_one_year else name for name, x in places.items()}
    across = rates.grouping.headings[at] + (f" of {names[0][:4]}" if is_one_year else "")
    series: dict[tuple[str, Key], list[RatePoint]] = {}
    for group in groups:
        rest = (*group.key[:at], *group.key[at + 1 :])
        series.setdefault((group.analyte, rest), []).append(_point(places[group.key[at]], group))
    return [
        RateChart(_title(analyte, rest), across, ticks, sorted(points, key=lambda point: point.x), is_over_time=True)
        for (analyte, rest), points in series.items()
    ]


def _side_by_side(rates: Rates, groups: list[Group]) -> list[RateChart]:
    found = []
    for total in rates.totals:
        own = [group for group in groups if group.analyte == total.analyte]
        for start in range(0, len(own), _MOST_GROUPS_ACROSS):
            part = own[start : start + _MOST_GROUPS_ACROSS]
            ticks = {float(x): _title("", group.key) for x, group in enumerate(part)}
            span = (f"{ticks[0]} to {ticks[len(part) - 1]}",) if len(own) > len(part) else ()
            points = [_point(x, group) for x, group in enumerate(part)]
            found.append(
                RateChart(_title(total.analyte, span), ", ".join(rates.grouping.headings), ticks, points, False)
            )
    return found


def _point(x: float, group: Group) -> RatePoint:
    assert group.found
    rate = group.found.rate
    return RatePoint(x, None if rate is None else 1000 * rate, 1000 * group.found.low, 1000 * group.found.high, group)


def _title(analyte: str, key: Key) -> str:
    return ": ".join(filter(None, [analyte, ", ".join(value or NOT_GIVEN for value in key)])) or "All pools"
