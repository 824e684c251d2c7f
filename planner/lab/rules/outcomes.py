"""What a recorded result counts as, once its plate's controls are taken into account."""

from planner.lab.model.pools import Plate, Pool, Result
from planner.lab.model.run import Run


def failed_controls(run: Run, plate: Plate) -> set[str]:
    """Which kinds of control, `positive` or `negative`, gave anything but their expected result."""
    return {
        control.expect
        for control in plate.controls
        if control.id in run.calls and run.calls[control.id].result != control.expect
    }


def counted_results(run: Run) -> dict[str, Result | None]:
    """Each pool's result as the rules count it. None: it has none, or its plate's controls are not in."""
    counted: dict[str, Result | None] = {}
    for plate in run.plates.values():
        void = bool(failed_controls(run, plate))
        controls_in = all(control.id in run.calls for control in plate.controls)
        for pool in run.pools_by_plate[plate.id]:
            call = run.calls.get(pool.id)
            if void:
                counted[pool.id] = Result.VOID
            elif call is None or not controls_in:
                counted[pool.id] = None
            elif call.result is Result.NEGATIVE and pool.replaces and was_positive_when_void(run, pool):
                counted[pool.id] = Result.INCONCLUSIVE
            else:
                counted[pool.id] = call.result
    return counted


def earlier_makings(run: Run, pool: Pool) -> list[Pool]:
    """The void or spoiled pools that this one makes again, latest first."""
    earlier = []
    while pool.replaces:
        pool = run.pools.get(pool.replaces) or run.cancelled_pools[pool.replaces]
        earlier.append(pool)
    return earlier


def was_positive_when_void(run: Run, pool: Pool) -> bool:
    """A positive on a void plate casts doubt on the repeat, unless contamination alone explains it."""
    return any(
        earlier.id in run.calls
        and run.calls[earlier.id].result is Result.POSITIVE
        and failed_controls(run, run.plates[earlier.plate]) != {"negative"}
        for earlier in earlier_makings(run, pool)
    )
