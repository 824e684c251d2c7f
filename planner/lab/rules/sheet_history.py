"""The papers of a stage that went out earlier, and no longer hold."""

from planner.lab.model.plates import Version
from planner.lab.model.run import Run
from planner.lab.rules.plate_states import current_version


def earlier_sheets(run: Run, stage: int) -> dict[int, dict[str, Version]]:
    """Each with every plate's version then, oldest first. It goes by the highest version among its plates."""
    now = {plate.id: current_version(run, plate.id) for plate in run.plates_of(stage)}
    issued = sorted(
        (run.bench.issued_at.get((plate, version.number), 0), plate, at)
        for plate in now
        for at, version in enumerate(run.bench.versions.get(plate, ()))
    )
    earlier: dict[int, dict[str, Version]] = {}
    then: dict[str, Version] = {}
    for (entry, plate, at), following in zip(issued, [*issued[1:], None], strict=False):
        then[plate] = run.bench.versions[plate][at]
        went_out_together = following and following[0] - entry <= 1 and following[1] != plate
        if not went_out_together and then != now:
            # Of two printings with one number, the first is meant. That never leaves a transfer out.
            earlier.setdefault(max(version.number for version in then.values()), dict(then))
    return earlier
