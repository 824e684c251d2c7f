"""An instrument's own controls, in a run of tubes. While one has failed, no negative passes unasked."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Literal

from planner.lab.intake.attempts import attempts_in
from planner.lab.intake.evidence import Owned
from planner.lab.intake.reading_calls import shows_signal
from planner.lab.intake.start_times import moment_in
from planner.lab.model.call_rules import CallRules
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.pools import Call, ControlsAt, InstrumentControl, Result
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run
from planner.lab.model.samples import name_key
from planner.lab.words import listed

_POSITIVE = re.compile(r"(?<![a-z])(pos\w*|[lmh]?pc|ptc)(?![a-z])", re.IGNORECASE)
_NEGATIVE = re.compile(r"(?<![a-z])(neg\w*|nt?c|blank)(?![a-z])", re.IGNORECASE)
_CONTROL = re.compile(r"control|ctrl|kontrolle|^([lmh]?pc|[pn]tc|nc|pos|neg)[-_ #]*\d?$", re.IGNORECASE)


def is_a_control(reading: Reading) -> bool:
    return reading.state is not State.BLANK and bool(reading.control or _CONTROL.search(reading.name or ""))


def new_controls(run: Run, files: Mapping[str, Owned], rules: CallRules) -> list[InstrumentControl]:
    """Without those that the run has from an earlier export. `files` are by SHA-256."""
    known, new = [each for _, each in run.instrument_controls], list[InstrumentControl]()
    for sha256, file in files.items():
        found = controls_in(file.controls, rules)
        new += [each for each in dict.fromkeys(found) if each.key and not _is_known(each, [*known, *new])]
        keyless = [each for each in found if not each.key]
        was_read = any(sha256 in each.files for each in run.controls_read.values())
        goes_back = was_read or file.tubes.has_old_tests or Counter(known) < Counter(keyless)
        new += _new_without_keys(keyless, run) if goes_back else keyless
    return new


def controls_in(readings: Sequence[Reading], rules: CallRules) -> list[InstrumentControl]:
    by_name: dict[str, list[Reading]] = defaultdict(list)
    for reading in readings:
        by_name[" ".join(dict.fromkeys(filter(None, (reading.control, reading.name))))].append(reading)
    found = []
    for attempt in (each for name, own in by_name.items() for each in attempts_in(name, own, rules)):
        first, name = attempt.readings[0], attempt.name
        started = moment_in(first.started, datetime.now(UTC))
        kind, result = name_key(first.control or name), _result(attempt.readings, rules)
        found.append(
            InstrumentControl(name, _expected(name), result, first.key, kind, started.isoformat() if started else "")
        )
    return found


def _is_known(control: InstrumentControl, known: Sequence[InstrumentControl]) -> bool:
    return any((each.key, each.kind, each.result) == (control.key, control.kind, control.result) for each in known)


def _new_without_keys(found: Sequence[InstrumentControl], run: Run) -> list[InstrumentControl]:
    """For a file that repeats earlier ones. If it lacks a known control, a failure that looks old may be a new one."""
    known = Counter(each for _, each in run.instrument_controls)
    new, lacking = Counter(found) - known, {each.kind for each in known - Counter(found)}
    failures = _failures([own.controls for own in controls_by_import(run)])
    lacking -= {failed.kind for failed, passes in failures if not passes}
    return [*new.elements(), *(x for x in found if x.kind in lacking and not x.has_passed and x not in new)]


def _expected(name: str) -> Literal["positive", "negative", ""]:
    positive, negative = _POSITIVE.search(name), _NEGATIVE.search(name)
    return "" if bool(positive) == bool(negative) else "positive" if positive else "negative"


def _result(readings: Sequence[Reading], rules: CallRules) -> Result:
    others = {
        name.casefold() for name in (rules.control_target or " ", *rules.ignored_targets, *rules.reported_targets)
    }
    counted = [each for each in readings if (each.target or "").casefold() not in others]
    if any(each.state in (State.INVALID, State.INCONCLUSIVE) for each in counted):
        return Result.INVALID
    return Result.POSITIVE if any(shows_signal(each, rules) for each in counted) else Result.NEGATIVE


def _failures(
    imports: Sequence[Sequence[InstrumentControl]],
) -> Iterator[tuple[InstrumentControl, list[InstrumentControl]]]:
    """Each with the controls of its kind that have passed since. The order of a file's rows says nothing."""
    numbered = [(number, each) for number, own in enumerate(imports) for each in own]
    for number, failed in ((number, each) for number, each in numbered if not each.has_passed):
        passes = ((at, each) for at, each in numbered if each.has_passed and each.kind == failed.kind)
        yield failed, [x for at, x in passes if _is_later(x, failed) or (at > number and not _is_later(failed, x))]


def _casts_doubt(failed: InstrumentControl, passes: Sequence[InstrumentControl], started: str, *, is_new: bool) -> bool:
    """On a test that `started` then. Without times, any test in the failed control's file may have run after it."""
    ends = [datetime.fromisoformat(each.started) for each in passes if each.started]
    moment = moment_in(started, min(ends)) if ends and failed.started else None
    if moment is None:
        return is_new or not passes
    return moment < min(ends) and (is_new or moment >= datetime.fromisoformat(failed.started))


def _is_later(one: InstrumentControl, other: InstrumentControl) -> bool:
    return bool(one.started and other.started) and (
        datetime.fromisoformat(one.started) > datetime.fromisoformat(other.started)
    )


def controls_by_import(run: Run) -> list[ControlsAt]:
    return [ControlsAt(run.entries[at - 1].time, event.controls) for at, event in run.controls_read.items()]


def doubts_from_controls(
    run: Run,
    new: Sequence[InstrumentControl],
    elsewhere: Sequence[ControlsAt],
    calls: Mapping[str, Call],
    readings: Mapping[str, Sequence[Reading]],
) -> Iterator[Finding]:
    """`elsewhere` are the controls of the lab's other runs on the same assay."""
    earlier = sorted([*elsewhere, *controls_by_import(run)], key=lambda each: datetime.fromisoformat(each.time))
    doubted: dict[InstrumentControl, list[str]] = defaultdict(list)
    for failed, passes in _failures([*(each.controls for each in earlier), new]):
        for test in (test for test, call in calls.items() if test in run.pools and _clears(call)):
            started = next((each.started for each in readings.get(test, ())), "")
            if _casts_doubt(failed, passes, started, is_new=failed in new):
                doubted[failed].append(test)
    if doubted:
        tests = (test for own in doubted.values() for test in own)
        yield finding(Code.AFTER_FAILED_CONTROL, tests=tests, controls=_names_of(doubted))
    elif failures := [each for each in new if not each.has_passed and not any(each in x.controls for x in elsewhere)]:
        yield finding(Code.INSTRUMENT_CONTROL_FAILED, controls=_names_of(failures))


def _clears(call: Call) -> bool:
    return any(part.result is Result.NEGATIVE for part in call.by_analyte.values())


def _names_of(controls: Iterable[InstrumentControl]) -> str:
    return listed(list(dict.fromkeys(f"{each.name} ({each.result})" for each in controls)))
