"""What files show of the sheets that their plates were made from."""

from collections import defaultdict
from collections.abc import Mapping

from planner.lab.intake.evidence import Owned
from planner.lab.intake.reading_calls import shows_signal
from planner.lab.intake.sheet_used import SheetClues
from planner.lab.model.call_rules import CallRules
from planner.lab.model.readings import State
from planner.lab.model.run import Run
from planner.lab.rules.plate_states import wells_of_pools


def sheet_clues(run: Run, files: Mapping[str, Owned], rules: CallRules) -> dict[str, SheetClues]:
    """By plate, from files by SHA-256."""
    clues: dict[str, SheetClues] = defaultdict(SheetClues)
    for sha256, file in files.items():
        for plate, stated in file.versions.items():
            own = clues[plate]
            own.stated |= stated
            seen = [
                each.samples
                for each in run.results.recordings.values()
                if sha256 in each.event.files and plate in each.plates
            ]
            own.first_seen = min([*seen, *filter(None, [own.first_seen])], default=None)
            if run.bench.versions.get(plate) or plate in run.bench.shared:  # else the rows can add nothing
                _add_rows(run, plate, file, rules, own)
    return dict(clues)


def _add_rows(run: Run, plate: str, file: Owned, rules: CallRules, clues: SheetClues) -> None:
    clues.rows.update(r.well for r in file.on_plates.get(plate, ()) if r.well and r.state is not State.OMITTED)
    # In some assays an empty well reads like a positive one.
    signals_count = not any(shows_signal(reading, rules) for reading in file.in_empty_wells)
    for pool, wells in wells_of_pools(run, plate).items():
        readings = file.readings.get(pool) or file.guests.get(pool) or []
        if pool in file.named and readings:
            clues.named_rows.update(wells)
            clues.named.update([pool] if any(reading.state is not State.BLANK for reading in readings) else [])
        if signals_count and any(shows_signal(reading, rules) for reading in readings):
            clues.signals.update(wells)
