"""Passes a shared plate's events between the files of its runs, one write at a time.

An event is first written to the run that makes it. So whenever the work is cut off, the next exchange finishes it.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from planner.lab.actions import plate_history
from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.rules.change import Change
from planner.store import run_file

if TYPE_CHECKING:
    from planner.workflow.open_run import OpenRun

Save = Callable[["OpenRun", Change], bool]  # whether it was saved


def exchange(runs: Sequence["OpenRun"], operator: str, save: Save, *, introduce: bool = False) -> list[Change]:
    """Until no run lacks anything. To `introduce` them, runs that format 2 shared first tell what they have on it."""
    runs = list(runs)
    changes: list[Change] = []
    while True:
        done = len(changes)
        for opened in runs.copy():
            others = [each for each in runs if each is not opened]
            missing = plate_history.missing_entries(opened.run, [each.run for each in others])
            taken_back = plate_history.missed_take_backs(opened.run, [each.run for each in others])
            if not missing and not taken_back and not introduce:
                continue
            change = Change(opened.run, operator, opened.lab)
            plate_history.catch_up(change, missing, taken_back)
            _bring_files(change, missing, others)
            _call_missed_results(change, missing, others)
            if change.entries and save(opened, change):
                changes.append(change)
            elif change.entries:
                runs.remove(opened)
        introduce = False
        if len(changes) == done:
            return changes


def _bring_files(change: Change, entries: Sequence[ev.Entry], others: Sequence["OpenRun"]) -> None:
    for event in (entry.event for entry in entries if isinstance(entry.event, ev.Recorded)):
        for sha256, name in event.files.items():
            for other in (each for each in others if sha256 not in change.files):
                with suppress(PlannerError):
                    change.files[sha256] = run_file.kept_file(other.path, sha256, name)


def _call_missed_results(change: Change, entries: Sequence[ev.Entry], others: Sequence["OpenRun"]) -> None:
    """A run that was out of reach calls its own pools from the kept file, if that raises no question."""
    taken = {ev.order_of(entry.event) for entry in entries}
    in_force = (each.event for each in change.run.results.in_force if ev.order_of(each.event) in taken)
    missed = {each.readings: each for each in in_force if change.run.code in each.away and not each.doubts}
    if missed:
        from planner.workflow.plates.missed_results import call_missed_results

        for event in missed.values():
            call_missed_results(change, event, [each.run for each in others])
        plate_history.publish(change)
