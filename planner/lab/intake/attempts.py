"""An attempt is the rows of one cartridge, or of one go at a tube. The run remembers those that it has met."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from planner.lab.intake.reading_calls import shows_signal
from planner.lab.model.call_rules import CallRules
from planner.lab.model.pools import Pool, Result
from planner.lab.model.readings import KeptReading, LeftOutRows, Reading, State
from planner.lab.model.run import Run

Rows = Sequence[Reading]


@dataclass(frozen=True, eq=False)
class Attempt:
    """`name` is one of our IDs, a sample's ID, or else as in the file. `label` is the test whose ID that is.

    `result` is a first look, without cut-offs: any number that may be a signal makes it inconclusive.
    """

    name: str
    readings: Sequence[Reading]
    result: Result
    label: Pool | None = None

    @property
    def key(self) -> str:
        return self.readings[0].key

    @property
    def where(self) -> str:
        return self.readings[0].where

    @property
    def is_alarming(self) -> bool:
        return self.result in (Result.POSITIVE, Result.INCONCLUSIVE)

    def left_out(self) -> LeftOutRows:
        return LeftOutRows(self.name, tuple(map(KeptReading.of, self.readings)))


def attempts_in(name: str, readings: Sequence[Reading], rules: CallRules, label: Pool | None = None) -> list[Attempt]:
    """Without the empty ones."""
    filled = (rows for rows in _parted(readings) if any(each.state is not State.BLANK for each in rows))
    return [Attempt(name, rows, first_look(rows, rules), label) for rows in filled]


def _parted(readings: Iterable[Reading]) -> list[list[Reading]]:
    """A new attempt starts with a new key, where a target comes again, and after a failed test."""
    by_key: dict[str, list[list[Reading]]] = defaultdict(list)
    for reading in readings:
        parts = by_key[reading.key]
        last = parts[-1] if parts else []
        has_failed = len(last) == 1 and not last[0].target and last[0].state is State.INVALID
        if not last or has_failed or any(each.target == reading.target for each in last):
            parts.append([])
        parts[-1].append(reading)
    return [rows for parts in by_key.values() for rows in parts]


def first_look(readings: Sequence[Reading], rules: CallRules) -> Result:
    others = {name.casefold() for name in (rules.control_target or " ", *rules.ignored_targets)}
    counted = [each for each in readings if (each.target or "").casefold() not in others] or readings
    if any(each.state is State.POSITIVE for each in counted):
        return Result.POSITIVE
    if any(shows_signal(each, rules) for each in counted):
        return Result.INCONCLUSIVE
    return Result.INVALID if any(each.state is State.INVALID for each in counted) else Result.NEGATIVE


class Fate(Enum):
    """In the order in which a file's rows are compared with them."""

    RECORDED = auto()
    LEFT_OUT = auto()
    TAKEN_BACK = auto()
    BY_HAND = auto()


class EarlierAttempt(NamedTuple):
    """An attempt that the run has met. `name` is the test that it was taken for, or else what its rows were called.

    A result that was entered by hand has no `rows`, but what was `said`.
    """

    fate: Fate
    name: str
    rows: Sequence[Reading] = ()
    said: Result | None = None
    reason: str = ""


def earlier_attempts(run: Run) -> dict[str, list[EarlierAttempt]]:
    """By name."""
    found: dict[str, list[EarlierAttempt]] = defaultdict(list)
    for event in run.results.imports_in_force:
        for test, kept in event.kept.items():
            found[test] += [EarlierAttempt(Fate.RECORDED, test, rows) for rows in _kept_attempts(kept)]
    for test in run.calls.keys() - found.keys():
        found[test].append(EarlierAttempt(Fate.BY_HAND, test, said=run.calls[test].result))
    for at, undoing in run.results.undone.items():
        event = run.results.recordings[at].event
        for test, call in event.calls.items():
            gone = _kept_attempts(event.kept.get(test, ())) or [[]] * (test not in run.calls)
            gone = [rows for rows in gone if not any(is_same(rows, each.rows) for each in found[test])]
            found[test] += [EarlierAttempt(Fate.TAKEN_BACK, test, rows, call.result, undoing.reason) for rows in gone]
    for each in run.rows_left_out:
        found[each.name] += [EarlierAttempt(Fate.LEFT_OUT, each.name, rows) for rows in _kept_attempts(each.readings)]
    return dict(found)


def _kept_attempts(kept: Sequence[KeptReading]) -> list[list[Reading]]:
    return _parted(each.reading("") for each in kept)


def is_same(one: Rows, other: Rows) -> bool:
    """Numbers play no part, since a new analysis shifts them. A test that has finished since is not the same."""
    if not (one and other):
        return False
    if one[0].key and other[0].key:
        return one[0].key == other[0].key and _has_failed(one) == _has_failed(other)
    return {(each.target, each.state) for each in one} == {(each.target, each.state) for each in other}


def is_in_another_format(one: Rows, other: Rows) -> bool:
    """Such as a table from the bench, and the instrument's own export. Only their results can be compared."""
    if not other or (one[0].key and other[0].key):
        return not other
    return {each.target for each in one} != {each.target for each in other} or one[0].measure is not other[0].measure


def numbers_differ_by(one: Rows, other: Rows) -> float:
    theirs = {each.target: each.value or 0 for each in other}
    return sum(abs((each.value or 0) - theirs.get(each.target, each.value or 0)) for each in one)


def _has_failed(rows: Rows) -> bool:
    return all(each.state is State.INVALID for each in rows)
