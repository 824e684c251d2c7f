"""A stage's preparation: source racks beside the pool plate, and the papers for the bench."""

from functools import partial

from PySide6.QtWidgets import QMenu

from planner.gui.actions import Actions
from planner.gui.dialogs.messages import run_dialog, user_action
from planner.gui.dialogs.saving import preview, save_documents
from planner.gui.dialogs.sharing import share_a_plate, waiting_text
from planner.gui.pages.page import Page
from planner.gui.tasks import Stream, load, wait_for
from planner.gui.widgets import wells
from planner.gui.widgets.basics import Banner, button, card, label, row
from planner.gui.widgets.map_card import MapCard
from planner.gui.widgets.plate_map import Well
from planner.gui.widgets.table import Column, Table
from planner.gui.workspace import Step, Workspace
from planner.lab.actions.bench import is_made
from planner.lab.model.pools import Pool
from planner.lab.model.racks import shape_of
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.wording.evidence import why_tested
from planner.lab.wording.summary import prevalence_warning
from planner.lab.words import counted, listed
from planner.workflow import documents
from planner.workflow.open_run import OpenRun
from planner.workflow.shared_bench import SharedBench
from planner.workflow.shared_plates import may_share_with, whole_stage


class PreparePage(Page):
    manual_section = "Prepare a stage"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._run = Run()  # with the other runs' pools on its shared plates
        self._others: list[OpenRun] = []
        self._looking = Stream(self, self._offer_sharing, lambda refusal: None)
        self._sharing_text = label()
        self._sharing = card(row((self._sharing_text, 1), button("Share a plate…", self._share)), margin=8)
        self._pools: list[Pool] = []
        self._tubes: dict[str, dict[str, int]] = {}  # rack -> position -> sample
        self._needed: set[int] = set()
        self._lit_pools: list[Pool] = []
        self._lit_tubes: set[int] = set()
        self._tracing_tube = False
        self._shown: tuple[str, int] | None = None
        self._advice = Banner()
        self._rack_note, self._plate_note = label(look="muted"), label(look="muted")
        self.rack, self.plate = MapCard("Take from", self._rack_note), MapCard("Pool into", self._plate_note)
        self.rack.turned.connect(self._draw)
        self.plate.turned.connect(self._draw)
        self.rack.map.picked.connect(self._tube_picked)
        self.plate.map.picked.connect(self._well_picked)
        self.table = Table("Pools")
        self.table.setMinimumHeight(110)
        self.table.picked.connect(lambda: self._light(self.table.selected()))
        self._bench = button("Bench mode", self._open_bench)
        self._late = button("Late tubes…", self._add_late)
        more = button("More", lambda: None)
        menu = QMenu(more)
        menu.addAction("Labels…", self._labels)
        menu.addAction("Robot and instrument files…", self._worklist)
        menu.addAction("Your own barcodes…", self._barcodes)
        more.setMenu(menu)
        others = [
            button("Print the pool sheet…", self._print),
            button("Save PDF and workbook…", self._save),
            self._bench,
            self._late,
            more,
        ]
        maps = row((self.rack, 1), (self.plate, 1), spacing=12)
        self.lay_out(self._advice, self._sharing, (maps, 5), (self.table, 2), beside_primary=others)

    def refresh(self) -> None:
        opened, stage = self.workspace.opened, self.stage
        assert opened
        self._run, missing = wait_for(
            self, "Reading the plate…", partial(whole_stage, opened.run, stage), cancellable=False
        )
        run = self._run
        self._late.setVisible(stage == 1 and not run.parts)
        self._sharing.hide()
        if stage in assess(run).open_stages and not run.practice:
            self._looking.start(lambda: [may_share_with(opened)])
        assessment, plates = assess(run), wells.plate_names(run, stage)
        self._pools = [pool for plate in plates for pool in run.pools_by_plate[plate]]
        live = [pool for pool in self._pools if pool.plate not in assessment.void_plates] or self._pools
        self._needed = {member for pool in live for member in pool.members} - set(run.withdrawn)
        self._tubes = {rack: {} for rack in run.plan.racks}
        for number, sample in enumerate(run.samples):
            self._tubes[sample.rack or ""][sample.position or ""] = number
        if all(pool.is_single for pool in live):
            title = f"test {counted(len(self._needed), 'sample')} alone"
        else:
            title = f"make {counted(len(live), 'pool')} from {counted(len(self._needed), 'sample')}"
        self.head(f"Stage {stage}: {title}", " ".join(run.stage_notes.get(stage, ())[-3:]))
        is_open = stage in assessment.open_stages
        if run.practice and stage == 1 and is_open:
            self._advice.say("At the bench you would print the pool sheet now, and pipette. In practice, just go on.")
        else:
            own = opened.run
            version = documents.version_note(own, stage)
            warnings = [missing, prevalence_warning(own) if stage == 2 else "", version and f"{version} Print it anew."]
            self._advice.say(" ".join(filter(None, warnings)) if is_open else "", "warning")
        self.rack.offer(
            {rack: rack for rack, tubes in self._tubes.items() if not self._needed.isdisjoint(tubes.values())}
        )
        if len(plates) != self.plate.chooser.count():
            self._shown = None
        self.plate.offer(plates)
        self.table.show_rows(self._pools, self._columns())
        kept = [run.pools[pool.id] for pool in self._lit_pools if pool.id in run.pools]
        self._light(kept if self._shown == (run.code, stage) and kept else self._pools[:1])
        self._shown = (run.code, stage)
        self._bench.setEnabled(is_open)
        text = "Enter the results" if is_open else "See the results"
        self.offer(text, lambda: self.workspace.go(Step("results", stage)))

    def leave(self) -> None:
        self._looking.stop()

    def _offer_sharing(self, others: list[OpenRun]) -> None:
        self._others = others
        waiting = listed([waiting_text(other) for other in others], 2)
        self._sharing_text.setText(
            f"Also waiting: run {waiting}. One plate and one pair of controls would do for both."
        )
        self._sharing.setVisible(bool(others))

    def _columns(self) -> list[Column]:
        run, void = self._run, assess(self._run).void_plates

        def members(pool: Pool) -> str:
            return listed([run.samples[m].id + (" (withdrawn)" * (m in run.withdrawn)) for m in pool.members], 70)

        def remark(pool: Pool) -> str:
            made = run.pipetted and is_made(run, pool)
            return "Void" if pool.plate in void else "Pipetted" if made else why_tested(run, pool)

        columns = [
            Column("Pool", lambda pool: pool.id),
            Column("Well", lambda pool: ", ".join(pool.wells)),
            Column("Size", lambda pool: str(len(pool.members))),
        ]
        if run.profile.volumes.aliquot_ul:
            columns.append(Column("From each", lambda pool: f"{pool.aliquot_ul:g} µL"))
        if any(map(remark, self._pools)):
            columns.append(Column("Note", remark))
        return [*columns, Column("Samples", members)]

    def _light(self, pools: list[Pool], tube: int | None = None) -> None:
        run = self._run
        self._lit_pools = pools
        self._lit_tubes = {member for pool in pools for member in pool.members} if tube is None else {tube}
        racks = list(dict.fromkeys(run.samples[number].rack or "" for number in sorted(self._lit_tubes)))
        if racks and self.rack.shown not in racks:
            self.rack.turn_to(racks[0])
        if pools and self.plate.shown not in {pool.plate for pool in pools}:
            self.plate.turn_to(pools[0].plate)
        self.table.select([self._pools.index(pool) for pool in pools[:1]])
        if tube is not None:
            sample, into = run.samples[tube], listed([f"{pool.well} ({pool.id})" for pool in pools], 3)
            left = assess(run).remaining_ul.get(tube)
            self._rack_note.setText(f"{sample.position}: {sample.id}" + ("" if left is None else f", {left:g} µL left"))
            self._plate_note.setText(f"It goes into {into}." if pools else "It is not needed in this stage.")
        else:
            lit = f"Lit: {counted(len(self._lit_tubes), 'tube')} in {listed(racks, 3)}. " if pools else ""
            self._rack_note.setText(f"{lit}Select any pool or tube to trace it.")
        self._tracing_tube = tube is not None
        self._draw()

    def _draw(self) -> None:
        run = self._run

        def tube(position: str, number: int) -> Well:
            tip = f"{position}: {run.samples[number].id}"
            if number in run.withdrawn:
                return Well("withdrawn", "×", tip=f"{tip} (withdrawn)")
            if number in self._lit_tubes:
                return Well("lit", position, tip=tip)
            return Well("tube", "•", tip=tip) if number in self._needed else Well("faded", tip=f"{tip} (not needed)")

        tubes = self._tubes.get(self.rack.shown, {})
        self.rack.map.show_wells(shape_of(run.plan, self.rack.shown), {p: tube(p, n) for p, n in tubes.items()})
        if plate := run.plates.get(self.plate.shown):
            if not self._tracing_tube:
                self._plate_note.setText(wells.caption(run, plate))
            looks = wells.empty_layout(run, plate)
            lit = [well for pool in self._lit_pools if pool.plate == plate.id for well in pool.wells]
            self.plate.map.show_wells(plate.size, looks | {well: looks[well]._replace(tone="lit") for well in lit})

    def _well_picked(self) -> None:
        picked = set(self.plate.map.selection)
        self.rack.map.select([])
        self._light([pool for pool in self._run.pools_by_plate[self.plate.shown] if picked & set(pool.wells)])

    def _tube_picked(self) -> None:
        self.plate.map.select([])
        for position in self.rack.map.selection:
            tube = self._tubes[self.rack.shown][position]
            self._light([pool for pool in self._pools if tube in pool.members], tube)

    @user_action
    def _share(self) -> None:
        share_a_plate(self, self.workspace, self._others)

    @user_action
    def _add_late(self) -> None:
        load(self, "planner.gui.dialogs.late_tubes").add_late_tubes(self, self.workspace)

    @user_action
    def _print(self) -> None:
        from planner.gui.dialogs.bench_files import ask_pool_sheet

        preview(self, ask_pool_sheet(self, self._run, self.stage))

    @user_action
    def _save(self) -> None:
        run, stage = self._run, self.stage
        self.workspace.told.emit(
            save_documents(self, "Save the pool sheet and workbook", lambda: documents.sheets(run, stage)), "success"
        )

    @user_action
    def _labels(self) -> None:
        from planner.gui.dialogs.bench_files import ask_labels

        preview(self, ask_labels(self, self._run, self.stage))

    @user_action
    def _worklist(self) -> None:
        from planner.gui.dialogs.bench_files import ask_worklist

        made = ask_worklist(self, self._run, self.stage)
        self.workspace.told.emit(save_documents(self, "Save the files", lambda: made), "success")

    @user_action
    def _barcodes(self) -> None:
        from planner.gui.dialogs.bench_files import ask_barcodes

        self.workspace.commit(ask_barcodes(self, self.workspace, self.stage), "Saved the barcodes.")

    @user_action
    def _open_bench(self) -> None:
        from planner.gui.bench import BenchMode

        assert self.workspace.opened
        plates = wait_for(self, "Reading the plate…", partial(SharedBench, self.workspace.opened, self.stage))
        run_dialog(BenchMode(self, self.workspace, plates, self.stage))
        self.workspace.changed.emit()
