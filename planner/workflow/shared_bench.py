"""Bench mode on whole plates: each tick and slip goes to the run that it belongs to."""

from collections import defaultdict

from planner.lab.actions import bench
from planner.lab.actions.transfers import Transfer
from planner.lab.actions.whole_plates import WholePlates
from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.run import Run
from planner.lab.rules.change import Change
from planner.workflow.open_run import OpenRun
from planner.workflow.shared_plates import Changes, partners_of


class SharedBench:
    """Methods give a change for every run, this one's first. On plates of one run, that is all there is."""

    def __init__(self, opened: OpenRun, stage: int) -> None:
        partners = partners_of(opened.run, [plate.id for plate in opened.run.plates_of(stage)])
        self.warning = partners.warning("its pools are left out")
        self._opened = [opened, *partners.opened.values()]
        self.look_again()

    @property
    def run(self) -> Run:
        return self._whole.run

    def look_again(self) -> None:
        own, *partners = (each.run for each in self._opened)
        self._whole = WholePlates(own, partners)

    def ticks(self, shown: Change) -> Changes:
        """From a change to `run` that only ticks transfers off, or on again."""
        changes = self._changes(shown.operator)
        for event in (entry.event for entry in shown.entries if isinstance(entry.event, ev.Pipetted)):
            by_run: dict[str, list[tuple[str, str, int]]] = defaultdict(list)
            for pool, well, sample in event.transfers:
                code = self._whole.owners[pool]
                by_run[code].append((pool, well, self._whole.own_number(code, sample)))
            for code, transfers in by_run.items():
                changes[code][1].add(ev.Pipetted(transfers=tuple(transfers), done=event.done, scanned=event.scanned))
        return list(changes.values())

    def slip(self, operator: str, transfer: Transfer, well: str, *, keep: bool) -> Changes:
        changes, pool = self._changes(operator), bench.slipped_into(self.run, transfer, well)
        code, other = self._whole.owners[transfer.pool], self._whole.owners[pool.id]
        if code == other:
            own = transfer._replace(sample=self._whole.own_number(code, transfer.sample))
            bench.record_slip(changes[code][1], own, well, keep=keep)
        elif keep:
            raise PlannerError(f"{pool.id} cannot be tested as it is: it belongs to another run. Make it again.")
        else:
            change = changes[other][1]
            bench.spoil(change, change.run.pools[pool.id], f"{transfer.sample_id} of run {code}")
        return list(changes.values())

    def plate_spoiled(self, operator: str, plate: str, why: str) -> Changes:
        changes = self._changes(operator)
        for _, change in changes.values():
            if plate in change.run.plates:
                bench.remake_plate(change, plate, why)
        return list(changes.values())

    def _changes(self, operator: str) -> dict[str, tuple[OpenRun, Change]]:
        return {each.run.code: (each, each.change(operator)) for each in self._opened}
