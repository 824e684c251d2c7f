"""A stage's preparation: source racks beside the pool plate, and the papers for the bench."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtWidgets import QMenu

from planner.gui.actions import Actions
from planner.gui.dialogs.messages import confirm, user_action
from planner.gui.dialogs.plates.sharing import share_a_plate, waiting_text
from planner.gui.pages.page import Page
from planner.gui.pages.stage_papers import StagePapers
from planner.gui.tasks import Stream, wait_for
from planner.gui.widgets import wells
from planner.gui.widgets.basics import Banner, boxed, button, card, label, row
from planner.gui.widgets.map_card import MapCard
from planner.gui.widgets.plate_map import Well
from planner.gui.widgets.table import Column, TableView
from planner.gui.workspace import Step, Workspace
from planner.lab.actions import commands
from planner.lab.actions.late_samples import seal, takes_late_samples
from planner.lab.model.ids import short_id
from planner.lab.model.plates import BenchPool, Tube
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess, waiting_plates
from planner.lab.rules.next_step import plates_to_prepare
from planner.lab.rules.plate_states import (
    PlateState,
    can_change,
    current_version,
    is_read,
    is_ticked,
    state_of,
)
from planner.lab.rules.whole_stage import whole_stage
from planner.lab.wording.evidence import NOT_IN_POOL, why_tested
from planner.lab.wording.methods import confirming_note
from planner.lab.wording.summary import prevalence_warning, stage_notes
from planner.lab.words import counted, listed
from planner.workflow.consequences import away_lines
from planner.workflow.open_run import OpenRun
from planner.workflow.plates.shared_plates import may_share_with

_NO_TUBES = "Take nothing from the tubes: these pools are already made."


class PreparePage(Page):
    manual_section = "plates.md#3-make-the-pools"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._run = Run()
        self._others: list[OpenRun] = []
        self._looking = Stream(self, self._offer_sharing, lambda refusal: None)
        self._sharing_text = label()
        self._sharing = card(row((self._sharing_text, 1), button("Share a plate…", self._share)), margin=8)
        again = label("Do you still have the pools of the void plate? Then you need not make them again.")
        self._again = card(row((again, 1), button("Run the same pools again", self._run_again)), margin=8)
        self._pools: list[BenchPool] = []
        self._plate_of: dict[str, str] = {}
        self._tubes: dict[str, dict[str, Tube]] = {}  # by rack and position
        self._needed: set[Tube] = set()
        self._lit_pools: list[BenchPool] = []
        self._lit_tubes: set[Tube] = set()
        self._tracing_tube = False
        self._shown: tuple[int | str, ...] = ()
        self._away: list[str] = []
        self._advice = Banner()
        self._rack_note, self._plate_note = label(look="muted"), label(look="muted")
        self.rack, self.plate = MapCard("Take from", self._rack_note, of="rack"), MapCard("Pool into", self._plate_note)
        self.rack.turned.connect(self._draw)
        self.plate.turned.connect(self._draw)
        self.rack.map.picked.connect(self._tube_picked)
        self.plate.map.picked.connect(self._well_picked)
        self.table = TableView("Pools")
        self.table.setMinimumHeight(110)
        self.table.picked.connect(lambda: self._light(self.table.selected()))
        papers = StagePapers(self)
        workspace.sheet_wanted.connect(papers.print_sheet)
        self._bench = button("Bench mode", papers.open_bench)
        self._late = button("Late tubes…", self._add_late)
        more = button("More", lambda: None)
        menu = QMenu(more)
        menu.addAction("Labels…", papers.print_labels)
        menu.addAction("Robot and instrument files…", papers.save_worklist)
        menu.addAction("Your own barcodes…", self._barcodes)
        self._seal = menu.addAction("Seal: the plate is made", self._seal_plates)
        more.setMenu(menu)
        self._print_sheet = papers.print_sheet
        self._print = button("Print the pool sheet…", papers.print_sheet)
        self._results = button("Enter the results", self._go_to_results)
        others = [
            self._print,
            self._results,
            button("Save PDF and workbook", papers.save_sheets),
            self._bench,
            self._late,
            more,
        ]
        maps = self._maps = boxed(row((self.rack, 1), (self.plate, 1), spacing=12))
        offers = row((self._again, 1), (self._sharing, 1), spacing=12)  # side by side, to leave the maps their room
        self.lay_out(self._advice, offers, (maps, 5), (self.table, 2), beside_primary=others)

    def refresh(self) -> None:
        opened, stage = self.workspace.opened, self.stage
        assert opened
        run = self._run = opened.run
        whole = wait_for(self, "Reading the plate…", partial(whole_stage, run, stage), cancellable=False)
        assessment, plates = assess(run), wells.plate_names(run, stage)
        is_open = stage in assessment.open_stages
        self._maps.setVisible(not run.has_tubes)
        self._seal.setText("Seal: the tubes are made" if run.has_tubes else "Seal: the plate is made")
        self._late.setVisible(stage == 1 and takes_late_samples(run))
        self._seal.setEnabled(is_open and any(can_change(run, plate) for plate in plates))
        self._again.setVisible(any(plate in plates for plate in commands.plates_to_run_again(run)))
        self._sharing.hide()
        if is_open and not run.practice and not run.has_tubes:
            self._looking.start(lambda: [may_share_with(opened)])
        self._plate_of = {pool.id: plate for plate in plates for pool in whole.pools[plate]}
        focus = self._plates_in_hand(list(plates))
        self._pools = [pool for plate in sorted(plates, key=lambda p: p not in focus) for pool in whole.pools[plate]]
        live = [pool for pool in self._pools if self._plate_of[pool.id] in focus]
        same_pools = all(run.plates[plate].same_pools for plate in focus)
        self._needed = {tube for pool in live for tube in pool.to_add}
        self._tubes = {rack: {} for rack in whole.racks}
        for tube in (*whole.own_tubes(run), *(tube for pool in self._pools for tube in pool.tubes or ())):
            if tube.position:
                self._tubes[tube.rack][tube.position] = tube
        more = "more " * any(plate not in focus and plate not in assessment.void_plates for plate in plates)
        if same_pools:
            title = f"test the same {counted(len(live), 'pool')} again"
        elif run.settings.count_column and all(len(pool.tubes or ()) == 1 for pool in live):
            title = f"test {counted(len(self._needed), more + 'tube')}"
        elif all(len(pool.tubes or ()) == 1 for pool in live):
            title = f"test {counted(len(self._needed), more + 'sample')} alone"
        else:
            title = f"make {counted(len(live), more + 'pool')} from {counted(len(self._needed), 'sample')}"
        title += f", on plate {short_id(focus[0])}" if more and len(focus) == 1 and not run.has_tubes else ""
        self._away = away_lines(opened, plates) if is_open else []
        self.head(f"Stage {stage}: {title}", " ".join(stage_notes(run, stage)[-3:]))
        if run.practice and stage == 1 and is_open:
            self._advice.say("At the bench you would print the pool sheet now, and pipette. In practice, just go on.")
        else:
            warnings = [*self._away, prevalence_warning(run) if stage == 2 else ""]
            warnings += (confirming_note(run, run.plates[plate]) for plate in focus)
            warnings += [_outdated_sheets(run, plates), _NO_TUBES * same_pools]
            self._advice.say(" ".join(filter(None, warnings)) if is_open else "", "warning")
        self.rack.setVisible(not same_pools)
        self.rack.offer(
            {rack: rack for rack, tubes in self._tubes.items() if not self._needed.isdisjoint(tubes.values())}
        )
        self.plate.offer(plates)
        self.table.show_rows(self._pools, self._columns())
        kept = [pool for pool in self._pools if pool.id in {lit.id for lit in self._lit_pools}]
        self._light(kept if self._shown == (stage, *focus) and kept else live[:1])
        self._shown = (stage, *focus)
        self._bench.setEnabled(is_open and not same_pools)
        is_shown = all(state_of(run, plate) is not PlateState.PLANNED for plate in focus)
        self._offer(is_open=is_open, print_first=is_open and not (is_shown or run.practice))

    def _offer(self, *, is_open: bool, print_first: bool) -> None:
        self._print.setVisible(not print_first)
        self._results.setVisible(print_first)
        if print_first:
            self.offer(self._print.text(), self._print_sheet)
        else:
            self.offer("Enter the results" if is_open else "See the results", self._go_to_results)

    def _go_to_results(self) -> None:
        self.workspace.go(Step("results", self.stage))

    def _plates_in_hand(self, plates: list[str]) -> list[str]:
        """Those still to make. Failing that, those that wait for results, or the good ones."""
        run, stage = self._run, self.stage
        to_do = [plate.id for plate in plates_to_prepare(run, stage) or waiting_plates(run, stage)]
        return to_do or [plate for plate in plates if plate not in assess(run).void_plates] or plates

    def tell(self, text: str, look: str) -> None:
        for line in self._away:  # the page says these already
            text = text.replace(line, "")
        super().tell(text.strip(), look)

    def leave(self) -> None:
        self._looking.stop()

    def _offer_sharing(self, others: list[OpenRun]) -> None:
        self._others = others
        waiting = listed([waiting_text(other) for other in others], 2)
        self._sharing_text.setText(f"Also waiting: run {waiting}. These runs can share one plate.")
        self._sharing.setVisible(bool(others))

    def _columns(self) -> list[Column]:
        run, void = self._run, assess(self._run).void_plates

        def members(pool: BenchPool) -> str:
            return listed([tube.id + absence(pool, tube) for tube in pool.tubes or ()], 70)

        def absence(pool: BenchPool, tube: Tube) -> str:
            return (
                f" ({NOT_IN_POOL})"
                if (pool.id, tube.number) in run.results.left_out
                else " (withdrawn)" * tube.withdrawn
            )

        def patient(pool: BenchPool) -> str:
            members = run.pools[pool.id].members if pool.id in run.pools else ()
            return run.samples[members[0]].details.get(run.settings.pool_by or "", "") if members else ""

        def aliquot(pool: BenchPool) -> str:
            drawn = pool.aliquot_ul and not run.plates[self._plate_of[pool.id]].same_pools
            return f"{pool.aliquot_ul:g} µL" if drawn and self._plate_of[pool.id] not in void else ""

        def remark(pool: BenchPool) -> str:
            made = (
                run.bench.pipetted
                and pool.to_add
                and all(is_ticked(run, pool.id, pool.wells, t.number) for t in pool.to_add)
            )
            why = why_tested(run, run.pools[pool.id]) if pool.id in run.pools else f"Run {pool.run}"
            plate = self._plate_of[pool.id]
            is_tested = pool.id in run.calls if run.has_tubes else is_read(run, plate)
            return "Void" if plate in void else "Tested" if is_tested else "Pipetted" if made else why

        columns = [
            Column("Pool", lambda pool: pool.id),
            Column("Well", lambda pool: ", ".join(pool.wells)),
            Column("Tubes", lambda pool: "" if pool.tubes is None else str(len(pool.tubes))),
        ]
        if run.has_tubes:
            del columns[1]
            if any(pool.barcode for pool in self._pools):
                columns.insert(1, Column("Own barcode", lambda pool: pool.barcode))
        elif len(plates := set(self._plate_of.values())) > 1:
            name = short_id if len(set(map(short_id, plates))) == len(plates) else str  # another run's PL1 may be here
            columns.insert(1, Column("Plate", lambda pool: name(self._plate_of[pool.id])))
        if run.settings.pool_by:
            columns.append(Column(run.settings.pool_by, patient))
        if any(map(aliquot, self._pools)):
            columns.append(Column("From each", aliquot))
        if any(map(remark, self._pools)):
            columns.append(Column("Note", remark))
        return [*columns, Column("Samples", members)]

    def _light(self, pools: list[BenchPool], tube: Tube | None = None) -> None:
        run, tubes = self._run, [each for pool in pools for each in pool.tubes or ()] if tube is None else [tube]
        self._lit_pools, self._lit_tubes = pools, set(tubes)
        if run.has_tubes:
            self.table.select([self._pools.index(pool) for pool in pools[:1]])
            return
        racks = list(dict.fromkeys(each.rack for each in tubes))
        if racks and self.rack.shown not in racks:
            self.rack.turn_to(racks[0])
        if pools and self.plate.shown not in {self._plate_of[pool.id] for pool in pools}:
            self.plate.turn_to(self._plate_of[pools[0].id])
        self.table.select([self._pools.index(pool) for pool in pools[:1]])
        if tube is not None:
            into, is_ours = (
                listed([f"{pool.well} ({pool.id})" for pool in pools], 3),
                all(p.id in run.pools for p in pools),
            )
            left = assess(run).remaining_ul.get(tube.number) if is_ours else None
            self._rack_note.setText(f"{tube.position}: {tube.id}" + ("" if left is None else f", {left:g} µL left"))
            self._plate_note.setText(f"It goes into {into}." if pools else "It is not needed in this stage.")
        elif pools and run.plates[self._plate_of[pools[0].id]].same_pools:
            self._rack_note.setText(_NO_TUBES)
            self._lit_tubes = set()
        else:
            lit = f"Highlighted: {counted(len(self._lit_tubes), 'tube')} in {listed(racks, 3)}. " if pools else ""
            self._rack_note.setText(f"{lit}Select any pool or tube to trace it.")
        self._tracing_tube = tube is not None
        self._draw()

    def _draw(self) -> None:
        run = self._run

        def look(tube: Tube) -> Well:
            tip = f"{tube.position}: {tube.id}"
            if tube.withdrawn:
                return Well("withdrawn", "×", tip=f"{tip} (withdrawn)")
            if tube in self._lit_tubes:
                return Well("lit", tube.position, tip=tip)
            return Well("tube", "•", tip=tip) if tube in self._needed else Well("faded", tip=f"{tip} (not needed)")

        tubes, shape = self._tubes.get(self.rack.shown, {}), whole_stage(run, self.stage).racks.get(self.rack.shown, 96)
        self.rack.map.show_wells(shape, {position: look(tube) for position, tube in tubes.items()})
        if plate := run.plates.get(self.plate.shown):
            if not self._tracing_tube:
                self._plate_note.setText(wells.caption(run, plate))
            looks = wells.empty_layout(run, plate)
            lit = [well for pool in self._lit_pools if self._plate_of[pool.id] == plate.id for well in pool.wells]
            self.plate.map.show_wells(plate.size, looks | {well: looks[well]._replace(tone="lit") for well in lit})

    def _well_picked(self) -> None:
        picked = set(self.plate.map.selection)
        self.rack.map.select([])
        self._light(
            [pool for pool in whole_stage(self._run, self.stage).pools[self.plate.shown] if picked & set(pool.wells)]
        )

    def _tube_picked(self) -> None:
        self.plate.map.select([])
        for position in self.rack.map.selection:
            tube = self._tubes[self.rack.shown][position]
            self._light([pool for pool in self._pools if tube in (pool.tubes or ())], tube)

    @user_action
    def _share(self) -> None:
        share_a_plate(self, self.workspace, self._others)

    @user_action
    def _add_late(self) -> None:
        from planner.gui.dialogs.samples.late_tubes import add_late_tubes

        add_late_tubes(self, self.workspace)

    @user_action
    def _seal_plates(self) -> None:
        change = self.workspace.change()
        seal(change, ())
        closed = "samples go into these tubes" if change.run.has_tubes else "tubes or pools go onto these plates"
        self.workspace.commit(change, f"Sealed. No more {closed}.")

    @user_action
    def _run_again(self) -> None:
        text = "Use the pools that you made for the void plate, in the same wells, with fresh controls."
        if self._run.has_tubes:
            text = "Test the tubes that you made again, with fresh controls."
        if confirm(self, "Run the same pools again?", text, "Run the same pools"):
            change = self.workspace.change()
            commands.run_same_pools_again(change)
            self.workspace.commit(change, "Test the same pools again. The result file may use their old IDs.")

    @user_action
    def _barcodes(self) -> None:
        from planner.gui.dialogs.plates.bench_files import ask_barcodes

        self.workspace.commit(ask_barcodes(self, self.workspace, self.stage), "Saved the barcodes.")


def _outdated_sheets(run: Run, plates: Iterable[str]) -> str:
    issued = (plate for plate in plates if state_of(run, plate) is PlateState.ISSUED)
    outdated = [plate for plate in issued if current_version(run, plate) not in run.bench.versions[plate]]
    return f"The printed sheet of {listed(outdated)} is out of date. Print the new version." if outdated else ""
