"""Records results. On a shared plate they go into the plate's history, for each run its own."""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.findings import Code, finding
from planner.lab.model.pools import RECORDABLE, Call, Result, summarised
from planner.lab.model.run import Run
from planner.lab.planning.repeats import cancel_what_old_plate_tested
from planner.lab.planning.scheduling import advance
from planner.lab.rules import old_plates
from planner.lab.rules.change import Change
from planner.lab.rules.flow import is_open
from planner.lab.rules.outcomes import fails_by_our_rules
from planner.lab.wording.findings import Refused
from planner.lab.words import for_analyte

_NO_FILE = ev.Recorded(number=0, calls={})


def record(
    change: Change,
    calls: Mapping[str, Call],
    origin: ev.Recorded = _NO_FILE,
    *,
    revived: Sequence[str] = (),
    for_others: Sequence[tuple[Run, ev.Recorded]] = (),
    plates_of_files: Mapping[str, set[str]] = {},
) -> None:
    """`origin` says where the calls came from, and by which rules. `revived` are the old plates that they are for.

    Results that a pool already has are passed over; a different one is a correction, and refused here.
    `for_others` are what the same import gives the other runs on its plates. `plates_of_files` is by SHA-256.
    """
    run = change.run
    for plate in revived:
        if not old_plates.can_stand_again(run, plate):
            raise PlannerError(f"Run {run.code} has changed since this file was read. Import it again.")
        change.add(old_plates.revival(run, plate))
    own = replace(
        origin,
        calls=_new_calls(run, calls, origin.overrules),
        number=len(run.results.imports) + 1,
        batch=secrets.token_hex(8),
    )
    before = len(run.entries)
    for owner, event in [(run, own), *for_others]:
        for history, part in _by_history(
            change, owner, replace(event, number=own.number, batch=own.batch), plates_of_files
        ):
            change.add(part, on=history)
    if len(run.entries) > before:
        for plate in revived:
            cancel_what_old_plate_tested(change, plate)
        advance(change)


def check_recordable(result: Result) -> None:
    if result not in RECORDABLE:
        raise PlannerError(f"A result is positive, negative, invalid or inconclusive, not {result}.")


def _new_calls(run: Run, calls: Mapping[str, Call], overrules: Sequence[str]) -> dict[str, Call]:
    new = {}
    for test_id, call in calls.items():
        if test_id not in run.pools and test_id not in run.controls:
            raise PlannerError(f"{test_id} is not waiting for a result in run {run.code}. Use the current sheets.")
        if test_id in run.pools and is_open(run, run.pools[test_id]):
            raise Refused(finding(Code.OPEN_POOL, tests=[test_id]))
        known, fresh = run.results.known(test_id), {}
        for analyte, part in _by_analyte(run, test_id, call).items():
            check_recordable(part.result)
            if analyte not in known or test_id in overrules or fails_by_our_rules(run, test_id, analyte, part):
                fresh[analyte] = part
            elif known[analyte].result is not part.result:
                raise PlannerError(
                    f"{test_id} is already recorded as {known[analyte].result}{for_analyte(analyte)}, "
                    f"not {part.result}. To change it, make a correction."
                )
        if fresh:
            new[test_id] = summarised(fresh)
    return new


def _by_analyte(run: Run, test_id: str, call: Call) -> dict[str, Call]:
    if call.analytes:
        return {run.find_analyte(name): part for name, part in call.analytes.items()}
    if call.result is Result.POSITIVE and len(run.analytes) > 1 and test_id in run.pools:
        raise PlannerError(f"Say what {test_id} is positive for: {', '.join(run.analytes)}.")
    return dict.fromkeys(run.analytes, call)


def _by_history(
    change: Change, owner: Run, event: ev.Recorded, plates_of_files: Mapping[str, set[str]]
) -> Iterable[tuple[str, ev.Recorded]]:
    """The part for the plates that `owner` has alone, and one for each shared plate."""
    plate_of = {test: (owner.pools.get(test) or owner.controls[test]).plate for test in (*event.calls, *event.absent)}
    for history, own in change.by_history(plate_of.values()).items():
        plates = set(own)
        part = replace(
            event,
            calls={test: call for test, call in event.calls.items() if plate_of[test] in plates},
            fingerprints={mark: used for mark, used in event.fingerprints.items() if not plates.isdisjoint(used)},
            kept={test: own for test, own in event.kept.items() if plate_of.get(test) in plates},
            origins={
                origin: from_there
                for origin, tests in event.origins.items()
                if (from_there := tuple(test for test in tests if plate_of.get(test) in plates))
            },
            numbers={plate: numbers for plate, numbers in event.numbers.items() if plate in plates},
            versions={plate: numbers for plate, numbers in event.versions.items() if plate in plates},
            left_out=tuple(pair for pair in event.left_out if owner.pools[pair[0]].plate in plates),
            absent=tuple(pool for pool in event.absent if plate_of[pool] in plates),
            overrules=tuple(pool for pool in event.overrules if plate_of[pool] in plates),
            doubts=tuple(doubt for doubt in event.doubts if not doubt.plate or doubt.plate in plates),
            away=event.away if history else (),
        )
        if history:
            files = {sha: name for sha, name in event.files.items() if history in plates_of_files.get(sha, plates)}
            readings = tuple(_reading(change.run, history, source) for source in files or [event.batch])
            part = replace(part, files=files, run=owner.code, readings=readings, sample_count=len(owner.samples))
        yield history, part


def _reading(run: Run, plate: str, source: str) -> str:
    return next(
        each for times in count() if (each := ev.reading_id(plate, source, times)) not in run.results.undone_readings
    )
