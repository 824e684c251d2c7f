"""Puts the waiting pools of several runs on one plate, with one pair of controls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from msgspec.structs import asdict, replace

from planner.lab.errors import PlannerError
from planner.lab.intake.rules_in_force import rules_in_force
from planner.lab.model import events as ev
from planner.lab.model.pools import Neighbour, Plate, Pool
from planner.lab.model.run import Run
from planner.lab.planning.layout import pool_wells
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change

_NOT_ABOUT_CALLS = ("ignored_targets", "explain_within", "require_plate_id", "any_well")
_NEVER_UNSET = ("targets_needed", "blank_is_no_signal", "trust_amp_flag")


@dataclass
class _Load:
    """One plate on the bench. `plates` is each run's own record of it; `moved` the pools that come onto it."""

    plates: dict[str, Plate]
    neighbours: dict[str, Neighbour]
    free: list[str]
    size: int
    stays: bool
    moved: dict[str, dict[str, tuple[str, ...]]] = field(default_factory=dict)
    given_up: dict[str, list[Plate]] = field(default_factory=dict)

    @property
    def plate(self) -> Plate:
        return next(iter(self.plates.values()))


def untested_plates(run: Run) -> list[Plate]:
    waiting = assess(run).waiting
    return [
        plate
        for plate in run.plates.values()
        if not run.has_results(plate) and any(pool.id in waiting for pool in run.pools_by_plate[plate.id])
    ]


def why_not_together(run: Run, other: Run) -> str:
    """One plate is one assay: a rule that both runs have must be the same, and so must the plate."""
    ours, theirs = (asdict(rules_in_force(each)) for each in (run, other))
    profiles = [asdict(each.profile.rules) for each in (run, other)]
    layouts = [(each.plate, each.controls, each.replicates) for each in (run.profile.layout, other.profile.layout)]
    for name in (name for name in ours if name not in _NOT_ABOUT_CALLS and ours[name] != theirs[name]):
        unset = None in (ours[name], theirs[name]) or () in (ours[name], theirs[name])
        said_for_an_import = name in _NEVER_UNSET and profiles[0][name] == profiles[1][name]
        if not unset and not said_for_an_import:
            return f"their calling rules differ in {name.replace('_', ' ')}"
    if [replace(a, prevalence=None) for a in run.profile.analytes] != [
        replace(a, prevalence=None) for a in other.profile.analytes
    ]:
        return "they test for different analytes"
    if layouts[0] != layouts[1]:
        return "their plates, controls or replicates differ"
    return "one of them is a practice run" if run.practice != other.practice else ""


def share(changes: Sequence[Change], paths: Mapping[str, str]) -> None:
    """Earlier runs keep their wells. Every run that is on one of the plates already must be among the changes."""
    runs = {change.run.code: change.run for change in changes}
    if len(runs) < max(2, len(changes)):
        raise PlannerError("Name two or more different runs to share a plate.")
    for at, run in enumerate(list(runs.values())):
        if not untested_plates(run):
            raise PlannerError(f"Run {run.code} has no plate that waits for its test.")
        for other in list(runs.values())[:at]:
            if why := why_not_together(run, other):
                raise PlannerError(f"Runs {other.code} and {run.code} cannot share a plate: {why}.")
    hosts: list[_Load] = []
    for load in sorted(_loads(runs), key=lambda load: not load.stays):
        host = None if load.stays else next((host for host in hosts if _fits(load, host)), None)
        if host:
            _move(runs, load, host)
        else:
            hosts.append(load)
    if not any(host.moved for host in hosts):
        raise PlannerError(
            "No plate can be saved: the pools do not fit on one, or each plate is already pipetted, sealed or shared."
        )
    for change in changes:
        for host in (host for host in hosts if host.moved and change.run.code in host.plates):
            change.add(_event(change.run.code, host, paths))


def _loads(runs: Mapping[str, Run]) -> list[_Load]:
    loads: dict[str, _Load] = {}
    for code, run in runs.items():
        for plate in untested_plates(run):
            if plate.id not in loads:
                controls: dict[str, str] = {control.expect: control.well for control in plate.controls}
                loads[plate.id] = _Load({}, {}, pool_wells(run.profile.layout, controls), 0, False)
            load, pools = loads[plate.id], run.pools_by_plate[plate.id]
            load.plates[code] = plate
            load.size += sum(len(pool.wells) for pool in pools)
            load.stays |= _must_stay(run, plate)
            spoiled = [pool for pool in run.cancelled_pools.values() if pool.plate == plate.id]
            load.neighbours |= run.neighbours.get(plate.id, {})
            load.neighbours |= {well: Neighbour(code, pool.id) for pool in (*spoiled, *pools) for well in pool.wells}
    for load in loads.values():
        # A run that is on the plate but not here would not learn of newcomers.
        absent = any(each.run not in runs for each in load.neighbours.values())
        load.free = [] if absent else [well for well in load.free if well not in load.neighbours]
    return list(loads.values())


def _must_stay(run: Run, plate: Plate) -> bool:
    """Whatever shows that someone has begun on the plate, or that its wells matter."""
    pools = {pool.id for pool in run.pools_by_plate[plate.id]}
    begun = any(pool in pools for pool, _, _ in run.pipetted) or not pools.isdisjoint(run.sealed)
    by_position = bool(run.settings.multichannel) and plate.stage == 1
    return begun or by_position or plate.id in run.neighbours or plate.id in run.barcodes


def _fits(load: _Load, host: _Load) -> bool:
    ((code, plate),) = load.plates.items()
    same_stage = host.plates.get(code, plate).stage == plate.stage
    return same_stage and host.plates.keys() != {code} and load.size <= len(host.free)


def _move(runs: Mapping[str, Run], load: _Load, host: _Load) -> None:
    ((code, plate),) = load.plates.items()
    controls = tuple(replace(control, stage=plate.stage) for control in host.plate.controls)
    host.plates.setdefault(code, replace(host.plate, stage=plate.stage, controls=controls, replaces=plate.replaces))
    host.given_up.setdefault(code, []).append(plate)
    pools: list[Pool] = runs[code].pools_by_plate[plate.id]
    for pool in pools:
        wells, host.free = tuple(host.free[: len(pool.wells)]), host.free[len(pool.wells) :]
        host.moved.setdefault(code, {})[pool.id] = wells
        host.neighbours |= dict.fromkeys(wells, Neighbour(code, pool.id))


def _event(code: str, host: _Load, paths: Mapping[str, str]) -> ev.Shared:
    return ev.Shared(
        plate=host.plates[code],
        neighbours={well: each for well, each in host.neighbours.items() if each.run != code},
        paths={other: paths[other] for other in host.plates if other != code},
        moved=host.moved.get(code, {}),
        given_up=tuple(plate.id for plate in host.given_up.get(code, ())),
    )
