"""Runs that share a plate: finding one another, and what one run's change means for the others."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from planner.lab.actions import commands, sharing
from planner.lab.actions.whole_plates import WholePlates
from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.pools import Call
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.words import counted, listed
from planner.store.files import real_path
from planner.workflow.consequences import consequences
from planner.workflow.folder import known_runs
from planner.workflow.open_run import OpenRun

Changes = list[tuple[OpenRun, Change]]


class Partners(NamedTuple):
    """`missing` says, by code, why a run could not be opened."""

    opened: dict[str, OpenRun]
    missing: dict[str, str]

    @property
    def runs(self) -> list[Run]:
        return [each.run for each in self.opened.values()]

    def warning(self, consequence: str) -> str:
        return " ".join(f"Run {code} shares this plate, but {consequence}: {why}" for code, why in self.missing.items())


def partners_of(run: Run, plates: Iterable[str] | None = None) -> Partners:
    """The other runs on these plates; by default, on those of the stages that are open."""
    if plates is None:
        stages = assess(run).open_stages if run.neighbours else []
        plates = [plate.id for stage in stages for plate in run.plates_of(stage)]
    found = Partners({}, {})
    for code in sorted({each.run for plate in plates for each in run.neighbours.get(plate, {}).values()}):
        try:
            found.opened[code] = _open(code, Path(run.partner_paths.get(code, "")))
        except PlannerError as error:
            found.missing[code] = str(error)
    return found


def _open(code: str, path: Path) -> OpenRun:
    """Where the index last saw it, or else where it was when the plate was shared."""
    known = [each for each in known_runs.noted_runs() if code in (each.code, *each.former_codes) and not each.problem]
    opened = OpenRun.open(Path(known[0].path) if len(known) == 1 and Path(known[0].path).is_file() else path)
    if code not in (opened.run.code, *opened.run.former_codes):
        raise PlannerError(f"{opened.path} now holds another run.")
    opened.require_newest()
    return opened


def whole_stage(run: Run, stage: int) -> tuple[Run, str]:
    """The run with every pool on the stage's plates, for sheets, labels and worklists; and a warning."""
    partners = partners_of(run, [plate.id for plate in run.plates_of(stage)])
    return WholePlates(run, partners.runs).run, partners.warning("its pools are left out")


def may_share_with(opened: OpenRun) -> list[OpenRun]:
    """The lab's runs of the same profile with which this one would save a plate."""
    run, found = opened.run, []
    for known in known_runs.known_runs() if sharing.untested_plates(run) else ():
        alike = known.profile == run.profile.name and known.practice == run.practice
        if alike and known.waiting_plates and not known.problem and known.origin != opened.origin:
            try:
                other = OpenRun.open(Path(known.path))
                share([opened, other], "nobody")
            except PlannerError:
                continue
            found.append(other)
    return found


def share(runs: Sequence[OpenRun], operator: str) -> Changes:
    """The changes to commit together. Runs that are on those plates already come along."""
    every = {each.run.code: each for each in runs}
    if len(every) < len(runs):
        raise PlannerError("A run is named twice. Name two or more different runs to share a plate.")
    for each in runs:
        plates = [plate.id for plate in sharing.untested_plates(each.run)]
        for code, partner in partners_of(each.run, plates).opened.items():
            if any(plate.id in plates for plate in sharing.untested_plates(partner.run)):
                every.setdefault(code, partner)
    changes = [(each, each.change(operator)) for each in every.values()]
    sharing.share([change for _, change in changes], {code: str(real_path(each.path)) for code, each in every.items()})
    return changes


def sharing_outcome(changes: Changes) -> list[str]:
    lines = []
    for _, change in changes:
        for event in (e.event for e in change.entries if isinstance(e.event, ev.Shared) and e.event.moved):
            wells = [well for own in event.moved.values() for well in own]
            lines.append(
                f"Run {change.run.code}: {counted(len(event.moved), 'pool')} to plate {event.plate.id}, wells "
                f"{wells[0]} to {wells[-1]}. The sheets of {listed(event.given_up)} no longer count."
            )
    runs = [change.run for _, change in changes]
    twice = sorted(
        {s.id for at, run in enumerate(runs) for s in run.samples for r in runs[:at] if s.id in r.sample_numbers}
    )
    if twice:
        lines.append(f"Take care: more than one of these runs has {listed(twice, 3)}. Go by the racks.")
    return lines


def for_partners(change: Change) -> tuple[Changes, list[str]]:
    """What a change means for the other runs on its plates, and sentences that say so."""
    before = change.before
    plates = {plate for entry in change.entries if before.neighbours for plate in _plates_touched(before, entry.event)}
    plates.update(plate for plate in change.for_neighbours.plates if plate in before.neighbours)
    partners = partners_of(before, plates)
    changes, lines = [], []
    for partner in partners.opened.values():
        own = partner.change(change.operator)
        _follow(change, own, plates)
        if own.entries:
            changes.append((partner, own))
            follows = [f"In {own.run.code}:", *said] if (said := consequences(own)) else []
            lines.append(" ".join([f"Also recorded in run {own.run.code}, which shares the plate.", *follows]))
    missed = partners.warning("this was not recorded in it. Open it and do the same there")
    return changes, [*lines, *filter(None, [missed])]


def _plates_touched(run: Run, event: ev.Event) -> set[str]:
    """Those whose controls, barcode or whole import an event is about."""
    match event:
        case ev.Recorded():
            names = list(event.calls)
        case ev.Corrected():
            names = [event.pool]
        case ev.Barcoded():
            names = list(event.barcodes)
        case ev.TakenBack():
            taken = run.imports[event.number].event
            tests = taken.calls if isinstance(taken, ev.Recorded) else ()
            return {test.plate for name in tests if (test := run.pools.get(name) or run.controls.get(name))}
        case _:
            return set()
    return {run.controls[name].plate if name in run.controls else name for name in names}


def _follow(change: Change, partner: Change, plates: set[str]) -> None:
    run, spoken = partner.run, change.for_neighbours
    calls: dict[str, Call] = {
        test: call for test, call in spoken.calls.items() if test in run.pools or test in run.controls
    }
    origin = spoken.origin
    for event in (entry.event for entry in change.entries):
        if isinstance(event, ev.Recorded):
            calls |= {test: call for test, call in event.calls.items() if test in run.controls}
            origin = origin or event
        elif isinstance(event, ev.Corrected) and event.pool in run.controls:
            if (known := run.known(event.pool).get(event.analyte)) and known.result is not event.new:
                commands.correct(partner, event.pool, event.new, event.reason, [event.analyte])
        elif isinstance(event, ev.Barcoded):
            common = {own: code for own, code in event.barcodes.items() if own in run.plates or own in run.controls}
            commands.assign_barcodes(partner, common)
        elif isinstance(event, ev.TakenBack):
            for number in _twins(change.before.imports[event.number].event, run, plates):
                commands.take_back(partner, number, event.reason)
    if calls:  # the controls may have been recorded while this partner was out of reach
        controls = (control.id for plate in plates & run.plates.keys() for control in run.plates[plate].controls)
        calls = {test: change.run.calls[test] for test in controls if test in change.run.calls} | calls
    if calls and origin:
        partner.files.update(change.files)
        commands.record(
            partner, calls, replace(origin, numbers={p: n for p, n in origin.numbers.items() if p in run.plates})
        )


def _twins(taken: ev.Event, partner: Run, plates: set[str]) -> list[int]:
    """The partner's imports that came from the same files, or from the same marks on the controls."""
    if not isinstance(taken, ev.Recorded):
        return []
    on_plates = {
        test.id for plate in plates & partner.plates.keys() for test in partner.tests_on(partner.plates[plate])
    }
    return [
        each.number
        for each in partner.imports_in_force
        if each.files.keys() == taken.files.keys()
        and each.calls.keys() & (on_plates if each.files else taken.calls.keys())
    ]
