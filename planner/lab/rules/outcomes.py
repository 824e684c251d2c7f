"""What a recorded result counts as, once its plate's controls are taken into account."""

from planner.lab.model.events import Recorded
from planner.lab.model.pools import Call, Plate, Pool, Result
from planner.lab.model.run import Run

ResultsByPool = dict[str, Result | None]  # by pool; None where it has none, or its plate's controls are not in


def failed_controls(run: Run, plate: Plate) -> set[str]:
    """Which kinds of control, `positive` or `negative`, gave anything but their expected result for any analyte."""
    return {
        control.expect
        for control in plate.controls
        if any(call.result != control.expect for call in run.results.known(control.id).values())
    }


def called_by_another_run(run: Run, test_id: str, analyte: str) -> bool:
    event = run.results.analyte_calls[test_id, analyte][1].event
    return test_id in run.controls and isinstance(event, Recorded) and event.run not in ("", run.code)


def fails_by_our_rules(run: Run, test_id: str, analyte: str, call: Call) -> bool:
    """A shared plate's control that has passed by another run's rules, but fails by this run's."""
    passed = run.results.analyte_calls[test_id, analyte][0].result == run.bench.expected.get(test_id)
    return passed and call.result != run.bench.expected[test_id] and called_by_another_run(run, test_id, analyte)


def controls_are_in(run: Run, plate: Plate) -> bool:
    return all(control.id in run.calls for control in plate.controls)


def counted_results(run: Run, analyte: str) -> ResultsByPool:
    counted: ResultsByPool = {}
    for plate in run.plates.values():
        void, controlled = bool(failed_controls(run, plate)), controls_are_in(run, plate)
        for pool in run.pools_by_plate[plate.id]:
            if void:
                counted[pool.id] = Result.VOID
            elif pool.id not in run.calls or not controlled:
                counted[pool.id] = None
            else:
                result = run.calls[pool.id].of(analyte).result
                doubted = result is Result.NEGATIVE and pool.replaces and was_positive_when_void(run, pool, analyte)
                counted[pool.id] = Result.INCONCLUSIVE if doubted else result
    return counted


def earlier_makings(run: Run, pool: Pool) -> list[Pool]:
    """The void or spoiled pools that this one makes again, latest first."""
    earlier = []
    while pool.replaces:
        pool = run.pools.get(pool.replaces) or run.bench.cancelled_pools[pool.replaces]
        earlier.append(pool)
    return earlier


def was_positive_when_void(run: Run, pool: Pool, analyte: str) -> bool:
    """A positive on a void plate casts doubt on the repeat, unless contamination alone explains it."""
    return any(
        (call := run.results.known(earlier.id).get(analyte))
        and call.result is Result.POSITIVE
        and failed_controls(run, run.plates.get(earlier.plate) or run.bench.cancelled_plates[earlier.plate])
        != {"negative"}
        for earlier in earlier_makings(run, pool)
    )
