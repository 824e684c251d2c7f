"""Puts the waiting pools of several runs on one plate, with one pair of controls."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from msgspec.structs import asdict, replace

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.plates import Partner
from planner.lab.model.pools import Plate
from planner.lab.model.run import Run
from planner.lab.planning.layout import pool_wells
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.plate_states import can_change
from planner.lab.rules.run_rules import assays_of, rules_of
from planner.lab.rules.whole_stage import wells_not_to_use, whole_stage

_NOT_ABOUT_CALLS = ("ignored_targets", "explain_within", "require_plate_id", "any_well", "strict", "measured_shifts")
_NEVER_UNSET = ("targets_needed", "blank_is_no_signal", "trust_amp_flag")

_CHANGED = "A run changed while the plate was being shared. Check the runs, and share it again."


class Guest(NamedTuple):
    """A run's pools leave the plate `given_up` for these `wells` of a plate that the run `host` is on."""

    run: str
    given_up: Plate
    host: str
    plate: str
    wells: dict[str, tuple[str, ...]]


@dataclass
class _Load:
    """One plate on the bench. `stages` gives its stage in each run that is on it, and `size` the wells in use."""

    plate: Plate
    stages: dict[str, int]
    free: list[str]
    size: int
    stays: bool


def untested_plates(run: Run) -> list[Plate]:
    """Those that wait, and can still take pools or be given up."""
    waiting = assess(run).waiting
    return [
        plate
        for plate in run.plates.values()
        if can_change(run, plate.id) and any(pool.id in waiting for pool in run.pools_by_plate[plate.id])
    ]


def why_not_together(run: Run, other: Run) -> str:
    """One plate is one assay: a rule that both runs have must be the same, and so must the plate."""
    second = [each.profile.confirmation and each.profile.confirmation.name.casefold() for each in (run, other)]
    if second[0] != second[1]:
        return "their confirming assays differ"
    layouts = []
    for confirming in assays_of(run):
        ours, theirs = (asdict(rules_of(each, confirming=confirming)) for each in (run, other))
        profiles = [each.profile.of_assay(confirming=confirming) for each in (run, other)]
        layouts.append({(each.layout.plate, each.layout.controls, each.layout.replicates) for each in profiles})
        for name in (name for name in ours if name not in _NOT_ABOUT_CALLS and ours[name] != theirs[name]):
            unset = None in (ours[name], theirs[name]) or () in (ours[name], theirs[name])
            said_for_an_import = name in _NEVER_UNSET and len({getattr(each.rules, name) for each in profiles}) == 1
            if not unset and not said_for_an_import:
                return f"their calling rules differ in {name.replace('_', ' ')}"
    if [replace(a, prevalence=None) for a in run.profile.analytes] != [
        replace(a, prevalence=None) for a in other.profile.analytes
    ]:
        return "they test for different analytes"
    if any(len(own) > 1 for own in layouts):
        return "their plates, controls or replicates differ"
    return "one of them is a practice run" if run.practice != other.practice else ""


def plan_sharing(named: Sequence[Run], out_of_reach: Collection[str] = ()) -> list[Guest]:
    """Earlier runs keep their wells. A run that is `out_of_reach` may have put more on its shared plates."""
    runs = {run.code: run for run in named}
    if len(runs) < max(2, len(named)):
        raise PlannerError("Name two or more different runs, with different codes, to share a plate.")
    for at, run in enumerate(named):
        if run.has_tubes:
            raise PlannerError(f"Run {run.code} has tubes, and so no plate to share.")
        if not untested_plates(run):
            raise PlannerError(f"No plate can be saved: run {run.code} has none that is still to be made.")
        for other in named[:at]:
            if why := why_not_together(run, other):
                raise PlannerError(f"Runs {other.code} and {run.code} cannot share a plate: {why}.")
    hosts: list[_Load] = []
    guests = []
    for load in sorted(_loads(named, out_of_reach), key=lambda load: not load.stays):
        host = None if load.stays else next((host for host in hosts if _fits(runs, load, host)), None)
        if host:
            guests.append(_move(runs, load, host))
        else:
            hosts.append(load)
    if not guests:
        raise PlannerError(
            "No plate can be saved: the pools do not fit on one, or each plate is already pipetted, sealed or shared."
        )
    return guests


def open_plate(change: Change, plate_id: str, runs: Sequence[Partner]) -> None:
    """The host's step. It comes first, so that the host knows whom to ask even if the guests' step is cut off."""
    run = change.run
    if plate_id not in run.plates:
        raise PlannerError(_CHANGED)
    partners = (*run.bench.shared[plate_id].partners.values(), *runs) if plate_id in run.bench.shared else tuple(runs)
    versions = () if plate_id in run.bench.shared else run.bench.versions.get(plate_id, ())
    change.add(ev.Joined(layout=run.plates[plate_id], runs=partners, versions=versions), on=plate_id)


def move_in(change: Change, guest: Guest, host: Run) -> None:
    """The guest's step: it takes the plate's history, and its pools move."""
    run, stage = change.run, guest.given_up.stage
    if not (plate := host.plates.get(guest.plate)):
        raise PlannerError(_CHANGED)
    wanted = {well for wells in guest.wells.values() for well in wells}
    movable = guest.given_up in untested_plates(run) and guest.wells.keys() == run.contents(guest.given_up.id).keys()
    if not movable or not can_change(host, plate.id) or not wanted <= set(_free_wells(host, plate)):
        raise PlannerError(_CHANGED)
    joined = next(entry for entry in host.bench.history_of(plate.id) if isinstance(entry.event, ev.Joined))
    for entry in [joined, *host.bench.history_of(plate.id)]:
        if ev.order_of(entry.event) not in run.bench.plate_entries:
            change.take(entry)
    controls = tuple(replace(control, stage=stage) for control in plate.controls)
    own = run.plates.get(plate.id) or replace(plate, stage=stage, controls=controls, replaces=guest.given_up.replaces)
    change.add(ev.Moved(plate=own, wells=guest.wells, given_up=(guest.given_up.id,)))


def _loads(runs: Sequence[Run], out_of_reach: Collection[str]) -> list[_Load]:
    loads: dict[str, _Load] = {}
    for run in runs:
        for plate in untested_plates(run):
            unknown = plate.id in run.bench.shared and run.bench.shared[plate.id].partners.keys() & set(out_of_reach)
            size = sum(len(pool.wells) for pool in run.pools_by_plate[plate.id])
            load = _Load(plate, {}, [] if unknown else _free_wells(run, plate), size, _must_stay(run, plate))
            loads.setdefault(plate.id, load).stages[run.code] = plate.stage
    return list(loads.values())


def _free_wells(run: Run, plate: Plate) -> list[str]:
    taken = {well for pool in whole_stage(run, plate.stage).pools[plate.id] for well in pool.wells}
    taken.update(wells_not_to_use(run, plate.id))
    controls: dict[str, str] = {control.expect: control.well for control in plate.controls}
    return [
        well
        for well in pool_wells(run.profile.of_assay(confirming=plate.confirming).layout, controls)
        if well not in taken
    ]


def _must_stay(run: Run, plate: Plate) -> bool:
    """Whatever shows that someone has begun on the plate, or that its wells matter."""
    pools = {pool.id for pool in run.pools_by_plate[plate.id]}
    begun = any(pool in pools for pool, _, _ in run.bench.pipetted) or not pools.isdisjoint(run.bench.sealed)
    by_position = bool(run.settings.multichannel) and plate.stage == 1
    return begun or by_position or plate.id in run.bench.shared or plate.id in run.bench.barcodes


def _fits(runs: Mapping[str, Run], load: _Load, host: _Load) -> bool:
    ((code, stage),) = load.stages.items()
    has_left_it = host.plate.id in runs[code].bench.cancelled_plates
    alike = host.stages.get(code, stage) == stage and host.plate.confirming == load.plate.confirming
    return alike and not has_left_it and host.stages.keys() != {code} and load.size <= len(host.free)


def _move(runs: Mapping[str, Run], load: _Load, host: _Load) -> Guest:
    ((code, stage),) = load.stages.items()
    wells = {}
    for pool in runs[code].pools_by_plate[load.plate.id]:
        wells[pool.id], host.free = tuple(host.free[: len(pool.wells)]), host.free[len(pool.wells) :]
    host.stages[code] = stage
    return Guest(code, load.plate, next(iter(host.stages)), host.plate.id, wells)
