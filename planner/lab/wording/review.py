"""What a reviewer is shown: the controls, the doubts and the results since the last review."""

from collections.abc import Iterator
from typing import NamedTuple

from planner.lab.model import events as ev
from planner.lab.model.findings import Code
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.doubts import missed_by_pools
from planner.lab.rules.releases import Due
from planner.lab.rules.reviews import can_be_withheld, to_review, why_withheld
from planner.lab.wording.evidence import detail_texts, doubt_about, missed_in_its_pool
from planner.lab.wording.findings import confirmed_text, line_of
from planner.lab.wording.history import instrument_control_text, interventions
from planner.lab.words import counted, listed


class ReviewLine(NamedTuple):
    text: str
    is_trouble: bool = False


class ReviewRow(NamedTuple):
    """`withheld` is the reason, if an earlier review gave one."""

    due: Due
    remark: str
    withheld: str
    can_be_withheld: bool

    @property
    def stands_out(self) -> bool:
        return bool(self.remark) or self.due.status is not Status.NEGATIVE


class ReviewContent(NamedTuple):
    controls: list[ReviewLine]
    to_look_at: list[ReviewLine]
    results: list[ReviewRow]  # those that stand out come first


def review_content(run: Run) -> ReviewContent:
    results, since = to_review(run), run.reviews[-1].number if run.reviews else 0
    released, order = run.released_samples, list(Status)
    rows = [
        ReviewRow(due, _remark(run, due), why_withheld(run, due), can_be_withheld(due, released)) for due in results
    ]
    rows.sort(key=lambda row: (not row.stands_out, order.index(row.due.status)))
    return ReviewContent(list(_controls(run, results, since)), list(_to_look_at(run, since)), rows)


def _remark(run: Run, due: Due) -> str:
    remarks = [f"Withheld: {why}" for why in [why_withheld(run, due)] if why]
    remarks += [f"Corrects what was released: {due.was}."] * due.corrects
    remarks += [
        f"Note: {x.event.text}" for x in run.notes if isinstance(x.event, ev.Noted) and x.event.sample == due.sample
    ]
    if due.number is not None:
        remarks += [*detail_texts(run, due.number), doubt_about(run, due.number), missed_in_its_pool(run, due.number)]
    return " ".join(filter(None, remarks))


def _controls(run: Run, results: list[Due], since: int) -> Iterator[ReviewLine]:
    """Of each plate that these results rest on, whenever it was read."""
    pools = (pool for due in results if due.number is not None for pool in run.pools_by_sample[due.number])
    plates = [run.plates[plate] for plate in sorted({pool.plate for pool in pools if pool.id in run.calls})]
    for plate in plates:
        calls = [(control, run.calls.get(control.id)) for control in plate.controls]
        said = [
            f"{control.expect} control {'passed' if call.result == control.expect else 'FAILED'} {call.value_text}"
            for control, call in calls
            if call
        ]
        if said:
            yield ReviewLine(f"{plate.id}: {', '.join(map(str.strip, said))}.", plate.id in assess(run).void_plates)
        elif not run.has_tubes:
            yield ReviewLine(f"{plate.id} has no controls.")
    for entry, control in run.instrument_controls:
        if entry.number > since:
            yield ReviewLine(f"{entry.when}: {instrument_control_text(control)}.", not control.has_passed)


def _to_look_at(run: Run, since: int) -> Iterator[ReviewLine]:
    """The doubts that someone answered or left open, and whatever a person changed."""
    for each in (each for each in run.results.in_force if each.own and each.entry.number > since):
        who = f"{each.entry.when}, {each.entry.operator}, import {each.number}"
        if answered := [code for code in each.event.confirmed if code is not Code.NEW_LAYOUT]:
            yield ReviewLine(f"{who}: {' '.join(map(confirmed_text, answered))}", is_trouble=True)
        if each.event.doubts:
            yield ReviewLine(
                f"{who}: {' '.join(map(line_of, each.event.doubts))} Nobody answered that.", is_trouble=True
            )
        if not each.event.files:
            yield ReviewLine(f"{who}: {counted(len(each.event.calls), 'result')} entered by hand.")
    if mates := [run.samples[number].id for number in sorted(missed_by_pools(run))]:
        yield ReviewLine(
            f"A negative pool has missed a positive. Consider a retest of {listed(mates, 12)}.", is_trouble=True
        )
    for line in interventions(run):
        if line.entry.number > since:
            yield ReviewLine(f"{line.entry.when}, {line.entry.operator}: {line.text}", is_trouble=True)
    for entry in run.notes:
        if entry.number > since and isinstance(entry.event, ev.Noted):
            yield ReviewLine(f"{entry.when}, {entry.operator}, on {entry.event.sample}: {entry.event.text}")
