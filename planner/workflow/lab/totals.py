"""Samples, tests, positives and savings over a period. A run counts on the day that it was started."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from msgspec import Struct

from planner.lab.errors import PlannerError
from planner.lab.words import counted, percent
from planner.store.index import KnownRun

ROLLING_DAYS = 7
HEADINGS = ("Day", "Profile", "Runs", "Samples", "Tests", "Positives", "Tests saved", "Holds", "Positive, 7 days")
_HINT = "By the day a run was started. Savings count finished runs. Practice runs are left out."


class Sums(Struct, frozen=True, kw_only=True):
    """`saved` counts finished runs only. `share_positive` is over the seven days to `day`, or over the whole period."""

    day: date | None
    profile: str | None
    runs: int
    samples: int
    tests: int
    positives: int
    saved: int
    holds: int
    share_positive: float | None

    @property
    def counts(self) -> tuple[int, ...]:
        return self.runs, self.samples, self.tests, self.positives, self.saved, self.holds

    @property
    def labels(self) -> tuple[str, str]:
        return self.day.isoformat() if self.day else "Total", self.profile or ""

    @property
    def texts(self) -> list[str]:
        share = "" if self.share_positive is None else percent(self.share_positive)
        return [*self.labels, *(f"{count:,}" for count in self.counts), share]


class Totals(NamedTuple):
    """`days` has a row for each day and profile, `all_profiles` one for each day. Both run oldest first."""

    days: list[Sums]
    all_profiles: list[Sums]
    total: Sums

    @property
    def sentence(self) -> str:
        total = self.total
        if not self.days:
            return "No run was started in this period. Practice runs do not count."
        return (
            f"{counted(total.samples, 'sample')} in {counted(total.runs, 'run')}: {counted(total.tests, 'test')}, "
            f"{counted(total.positives, 'positive')}, {counted(total.holds, 'hold')}. "
            f"Finished runs {'saved' if total.saved >= 0 else 'cost an extra'} {counted(abs(total.saved), 'test')}."
        )

    def as_text(self) -> list[list[str]]:
        return [list(HEADINGS), *(row.texts for row in (*self.days, self.total))]


def totals_of(runs: Iterable[KnownRun], first: date | None, last: date | None) -> Totals:
    if first and last and first > last:
        raise PlannerError(f"The period starts on {first}, after its end on {last}. Swap the two.")
    by_day: dict[date, list[KnownRun]] = defaultdict(list)
    for run in runs:
        if run.started and not run.practice:
            by_day[date.fromisoformat(run.started[:10])].append(run)
    period = sorted(day for day in by_day if (first or day) <= day <= (last or day))

    def row(day: date, profile: str | None) -> Sums:
        week = (by_day.get(day - timedelta(back), []) for back in range(ROLLING_DAYS))
        own = [[run for run in each if profile in (None, run.profile)] for each in week]
        return _sums(day, profile, own[0], [run for each in own for run in each])

    everything = [run for day in period for run in by_day[day]]
    return Totals(
        [row(day, profile) for day in period for profile in sorted({run.profile for run in by_day[day]})],
        [row(day, None) for day in period],
        _sums(None, None, everything, everything),
    )


def _sums(day: date | None, profile: str | None, runs: Sequence[KnownRun], share_of: Sequence[KnownRun]) -> Sums:
    # An open run has cleared its negatives but not yet found its positives, and would pull the share down.
    # A survey counts pools, and has its own rates.
    finished = [run for run in share_of if run.finished and not run.survey]
    settled = sum(run.settled for run in finished)
    return Sums(
        day=day,
        profile=profile,
        runs=len(runs),
        samples=sum(run.samples for run in runs),
        tests=sum(run.tests for run in runs),
        positives=sum(run.positives for run in runs),
        saved=sum(run.tests_alone - run.tests for run in runs if run.finished),
        holds=sum(run.holds for run in runs),
        share_positive=sum(run.positives for run in finished) / settled if settled else None,
    )


def documents(totals: Totals) -> dict[str, bytes]:
    from planner.exporters.lab.totals import totals_csv, totals_workbook

    if not totals.days:
        return {}
    name = f"totals-{totals.days[0].day}-to-{totals.days[-1].day}"
    rows: list[list[str | float | None]] = [
        [*row.labels, *row.counts, row.share_positive] for row in (*totals.days, totals.total)
    ]
    return {f"{name}.csv": totals_csv(HEADINGS, rows[:-1]), f"{name}.xlsx": totals_workbook(HEADINGS, rows, _HINT)}
