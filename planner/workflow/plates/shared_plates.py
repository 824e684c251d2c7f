"""Puts several runs on one plate."""

from collections.abc import Sequence
from pathlib import Path

from planner.lab.actions import sharing
from planner.lab.actions.sharing import Guest
from planner.lab.errors import PlannerError
from planner.lab.model.plates import Partner
from planner.lab.words import counted, listed
from planner.store.files import real_path
from planner.workflow.lab import known_runs
from planner.workflow.open_run import OpenRun


def may_share_with(opened: OpenRun) -> list[OpenRun]:
    """The lab's runs of the same profile with which this one would save a plate."""
    run, found = opened.run, []
    for known in known_runs.known_runs() if sharing.untested_plates(run) else ():
        alike = known.profile == run.profile.name and known.practice == run.practice
        if alike and known.waiting_plates and not known.problem and known.origin != opened.origin:
            try:
                other = OpenRun.open_alone(Path(known.path))
                plan([opened, other])
            except PlannerError:
                continue
            found.append(other)
    return found


def plan(runs: Sequence[OpenRun]) -> list[Guest]:
    """Which pools would go where. It changes nothing."""
    if len({each.origin for each in runs}) < len(runs):
        raise PlannerError("A run is named twice. Name two or more different runs to share a plate.")
    for each in runs:
        each.require_newest()
    return sharing.plan_sharing([each.run for each in runs], [code for each in runs for code in each.away])


def share(runs: Sequence[OpenRun], guests: Sequence[Guest], operator: str) -> None:
    """Each step is one run's own, and leaves runs that agree."""
    by_code = {each.run.code: each for each in runs}
    for guest in guests:
        host, mover = by_code[guest.host], by_code[guest.run]
        for each in (host, mover):
            each.catch_up(operator)
        with host.changing(operator) as change:
            sharing.open_plate(change, guest.plate, [_as_partner(host), _as_partner(mover)])
        mover.catch_up(operator)
        with mover.changing(operator) as change:
            sharing.move_in(change, guest, host.run)
    for each in runs:
        each.catch_up(operator)


def _as_partner(opened: OpenRun) -> Partner:
    return Partner(opened.run.code, opened.origin, str(real_path(opened.path)).encode(errors="replace").decode())


def sharing_outcome(runs: Sequence[OpenRun], guests: Sequence[Guest]) -> list[str]:
    lines = []
    for guest in guests:
        wells = [well for own in guest.wells.values() for well in own]
        lines.append(
            f"Run {guest.run}: {counted(len(guest.wells), 'pool')} to plate {guest.plate}, wells "
            f"{wells[0]} to {wells[-1]}. Do not make {guest.given_up.id}."
        )
    names = [each.run.sample_numbers.keys() for each in runs]
    if twice := sorted({name for at, own in enumerate(names) for other in names[:at] for name in own & other}):
        lines.append(f"Take care: more than one of these runs has {listed(twice, 3)}. Go by the racks.")
    return lines
