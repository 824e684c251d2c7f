"""When a test was started, as far as its file shows. A test cannot hold a sample that came later."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cached_property

from planner.lab.intake.attempts import Attempt
from planner.lab.intake.evidence import Export
from planner.lab.model import events as ev
from planner.lab.model.pools import Pool, Purpose
from planner.lab.model.run import Run
from planner.lab.rules.flow import laid_out_on, tubes_in

_TIME = re.compile(
    r"(\d+)[-/.](\d+)[-/.](\d+)[ T]+(\d\d?):(\d\d)(?::(\d\d))?(?:\.\d+)? ?([AP]M)? ?(UTC)?", re.IGNORECASE
)
_CLOCKS_DIFFER = timedelta(minutes=2)
_FILE_TIMES_DIFFER_SECONDS = 0.1


def moment_in(text: str, near: datetime) -> datetime | None:
    """The text does not say whether day or month comes first, so the reading that is nearest counts."""
    if not (match := _TIME.fullmatch(text.strip())):
        return None
    a, b, c, hour, minute, second = (int(each or 0) for each in match.groups()[:6])
    hour = hour % 12 + 12 * (match[7].upper() == "PM") if match[7] else hour
    found = []
    for year, month, day in ((c, a, b), (c, b, a), (a, b, c)):
        with suppress(ValueError, OverflowError, OSError):
            zone = UTC if match[8] else None
            found.append(datetime(year + 2000 * (year < 100), month, day, hour, minute, second, 0, zone).astimezone())
    return min(found, key=lambda each: abs(each - near), default=None)


class StartTimes:
    """A clock counts only if it shows a time within the run. One that was never set says nothing."""

    def __init__(self, run: Run, export: Export) -> None:
        self._run, self._export = run, export
        self._first, self._last = (datetime.fromisoformat(run.entries[at].time) for at in (0, -1))

    @cached_property
    def _is_clock_set(self) -> bool:
        kept = (each for event in self._run.results.imports_in_force for own in event.kept.values() for each in own)
        texts = {each.started for each in self._export.readings} | {each.started for each in kept}
        moments = (moment_in(text, self._last) for text in texts)
        return any(each and self._first <= each <= self._last + timedelta(days=1) for each in moments)

    def _started(self, attempt: Attempt) -> datetime | None:
        started = moment_in(attempt.readings[0].started, self._last)
        return started if started and self._is_clock_set else None

    def is_too_early(self, attempt: Attempt, test: Pool) -> bool:
        run, started = self._run, self._started(attempt)
        by_label = attempt.label is not None or test.purpose is Purpose.RETEST
        if started and started + _CLOCKS_DIFFER < _ready_at(run, test, by_label=by_label):
            return True
        return run.settings.flow and was_written_before(run, test, self._export.written, by_label=by_label)

    def is_later_than_layout(self, attempt: Attempt, test: Pool) -> bool:
        started = self._started(attempt)
        return bool(started and started > laid_out_on(self._run, test) + _CLOCKS_DIFFER)


def was_written_before(run: Run, test: Pool, written: float | None, *, by_label: bool = True) -> bool:
    """A file that seems older than the run has its time from another clock."""
    first, ready = datetime.fromisoformat(run.entries[0].time), _ready_at(run, test, by_label=by_label)
    return written is not None and first.timestamp() <= written < ready.timestamp() - _FILE_TIMES_DIFFER_SECONDS


def _ready_at(run: Run, test: Pool, *, by_label: bool) -> datetime:
    """A sample may be tested under its own ID as soon as it has come. Our label must exist first."""
    arrivals = run.derived(_arrivals)
    times = [arrivals[run.samples[member].id] for member in tubes_in(run, test)]
    return max([*times, laid_out_on(run, test)] if by_label or not times else times)


def _arrivals(run: Run) -> dict[str, datetime]:
    adding = ((entry.time, entry.event) for entry in run.entries if isinstance(entry.event, ev.Planned | ev.Added))
    return {sample.id: datetime.fromisoformat(time) for time, event in adding for sample in event.samples}
