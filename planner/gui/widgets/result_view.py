"""A stage's results on the plate map and in a table, with one selection between them."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.gui import theme
from planner.gui.widgets import wells
from planner.gui.widgets.basics import label, row
from planner.gui.widgets.map_card import MapCard
from planner.gui.widgets.plate_map import Well
from planner.gui.widgets.table import Column, Table, state_column
from planner.lab.model.ids import short_id
from planner.lab.model.pools import Call, Control, Plate, Pool, Result, summarised
from planner.lab.model.run import Run
from planner.lab.model.wells import SHAPES
from planner.lab.rules.assessment import assess
from planner.lab.wording.evidence import test_of
from planner.lab.words import listed
from planner.workflow.unrecorded import Unrecorded

_IN_DOUBT = (Result.INVALID, Result.INCONCLUSIVE)
_LEGEND = "Square wells are controls. A dashed edge: not recorded yet."


def _number(call: Call) -> str:
    return format(call.value, ".1f" if call.is_ct else ".3g")


class ResultView(QWidget):
    picked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._run, self._stage = Run(), 0
        self._unrecorded = Unrecorded()
        self._new: dict[str, Call] = {}
        self._caption = label(_LEGEND, "muted", wrap=False)
        self._caption.setMinimumWidth(1)
        self.plate = MapCard("Plate", self._caption, several=True)
        self.plate.turned.connect(self._turned)
        self.plate.map.picked.connect(self._follow_map)
        self.table = Table("Results on this plate", several=True)
        self.table.picked.connect(self._follow_table)
        self.picked.connect(self._write_caption)
        self.setLayout(row((self.plate, 1), (self.table, 1), spacing=12))

    def show_stage(self, run: Run, stage: int, unrecorded: Unrecorded) -> None:
        plates = wells.plate_names(run, stage)
        fresh = list(plates) != [self.plate.chooser.itemData(at) for at in range(self.plate.chooser.count())]
        fresh = fresh or run is not self._run
        self._run, self._stage, self._unrecorded, self._new = run, stage, unrecorded, unrecorded.calls
        self.plate.offer(plates)
        if fresh:
            waiting = assess(run).waiting
            first = next(
                (test for plate in plates for test in self._in_well_order(run.plates[plate]) if test.id in waiting),
                None,
            )
            self.plate.turn_to(first.plate if first else self.plate.shown)
        self._draw()
        if fresh:
            self._select(first or next(iter(self.table.rows), None))

    def selected(self) -> list[Pool | Control]:
        return self.table.selected()

    def turn_to(self, test_id: str) -> None:
        test = self._run.find_test(test_id)
        if test.stage == self._stage and test.plate != self.plate.shown:
            self.plate.turn_to(test.plate)
            self._turned()

    def select_next(self) -> None:
        """In filling order. The last well stays selected: moving to another plate is the user's own step."""
        tests = list(self.table.rows)
        self._select(tests[min(tests.index(self.selected()[0]) + 1, len(tests) - 1)])

    def _select(self, test: Pool | Control | None) -> None:
        self.select([test] if test else [])

    def select(self, tests: list[Pool | Control]) -> None:
        self.table.select([at for at, test in enumerate(self.table.rows) if test in tests])
        self._follow_table()

    def _turned(self) -> None:
        self._draw()
        self._select(next(iter(self.table.rows), None))

    def _follow_table(self) -> None:
        self.plate.map.select([well for test in self.selected() for well in test.wells])
        self.picked.emit()

    def _follow_map(self) -> None:
        picked = set(self.plate.map.selection)
        self.table.select([at for at, test in enumerate(self.table.rows) if picked & set(test.wells)])
        self.picked.emit()

    def _write_caption(self) -> None:
        """A long note is cut off in the table, so the selected well's stands here."""
        notes = [f"{test.well}: {note}" for test in self.selected() if len(note := self._note(test)) > 20]
        codes = [f"{code}: {name}" for name, code in self._codes().items() if code != name]
        self._caption.setText(notes[0] if notes else " · ".join(codes) or _LEGEND)

    def _codes(self) -> dict[str, str]:
        """What stands for each analyte in a well, where there are several: a very short name, or a number."""
        names = self._run.analytes if len(self._run.analytes) > 1 else ()
        short = len(names) == 2 and all(len(name) <= 2 for name in names)
        return {name: name if short else str(number) for number, name in enumerate(names, 1)}

    def _symbol(self, test: Pool | Control, state: str) -> str:
        parts = self._unrecorded.parts(self._run, test.id)
        codes = [code for name, code in self._codes().items() if name in parts and parts[name].result == state]
        as_expected = isinstance(test, Control) and state == test.expect
        which = "" if as_expected or state == Result.NEGATIVE else ",".join(codes)
        return theme.TONES[state].symbol + which

    def _analyte_column(self, analyte: str, code: str) -> Column:
        def state(test: Pool | Control) -> str:
            part = self._unrecorded.parts(self._run, test.id).get(analyte)
            return "waiting" if part is None else "void" if self._state(test) == "void" else part.result

        def text(test: Pool | Control) -> str:
            part = self._unrecorded.parts(self._run, test.id).get(analyte)
            value = f" {_number(part)}" if part and part.value is not None else ""
            return theme.TONES[state(test)].symbol + value

        return Column(analyte if code == analyte else f"{code} {analyte}", text, state)

    def _call(self, test: Pool | Control) -> Call | None:
        """None until every analyte has a result."""
        if test.id not in self._new:
            return self._run.calls.get(test.id)
        parts = self._unrecorded.parts(self._run, test.id)
        expect = test.expect if isinstance(test, Control) else None
        return summarised(parts, expect) if len(parts) == len(self._run.analytes) else None

    def _state(self, test: Pool | Control) -> str:
        assessment = assess(self._run)
        if test.id in self._new and (new := self._call(test)):
            return new.result
        return assessment.shown_result(test) or ("waiting" if test.id in assessment.waiting else "withdrawn")

    def _note(self, test: Pool | Control) -> str:
        call = self._call(test)
        if isinstance(test, Control) and call and call.result != test.expect:
            return f"FAILED: {call.detail}" if call.analytes else "FAILED: the plate is void"
        if call is None and (waits := self._unrecorded.read.waits.get(test.id)):
            return f"No result: {waits.why}"
        if call is None and (parts := self._unrecorded.parts(self._run, test.id)):
            return f"No result for {listed([name for name in self._run.analytes if name not in parts])} yet"
        if isinstance(test, Pool) and test.id not in self._new:
            note = test_of(self._run, test).note
            if not (call and call.analytes and note == call.detail):
                return note
        if call and call.analytes:  # their results and numbers have columns of their own
            return "; ".join(
                f"{name}: {x.detail}" for name, x in call.analytes.items() if x.result in _IN_DOUBT and x.detail
            )
        return call.detail if call else ""

    def _in_well_order(self, plate: Plate) -> list[Pool | Control]:
        """Controls stand among the pools, where someone reading off the instrument meets them."""
        order = {well: at for at, well in enumerate(SHAPES[plate.size].wells(by_row=self._run.profile.layout.by_row))}
        return sorted(self._run.tests_on(plate), key=lambda test: order[test.well])

    def _draw(self) -> None:
        run = self._run
        plate = run.plates[self.plate.shown]
        looks, tests = wells.empty_layout(run, plate), self._in_well_order(plate)
        for test in tests:
            state, call, plain = self._state(test), self._call(test), looks[test.well]
            if state != "waiting":
                symbol = self._symbol(test, state)
                value = "" if call is None or call.value is None or "," in symbol else _number(call)
                tip = f"{plain.tip}\n{state} {(call.detail if call.analytes else call.value_text) if call else ''}"
                look = Well(state, symbol, value, tip, plain.square, test.id in self._new)
                looks.update(dict.fromkeys(test.wells, look))
        self.plate.map.show_wells(plate.size, looks)
        columns = [
            Column("Well", lambda test: ", ".join(test.wells)),
            state_column("Result", self._state),
            *(
                [self._analyte_column(name, code) for name, code in self._codes().items()]
                or [Column("Value", lambda test: shown.value_text if (shown := self._call(test)) else "")]
            ),
            Column("Pool", lambda test: short_id(test.id)),
            Column("Samples", lambda test: wells.contents(run, test)),
            Column(
                "Note", self._note, lambda test: "problem" if self._note(test).startswith(("FAILED", "No res")) else ""
            ),
        ]
        if len(self._codes()) > 2:  # so many would push the pool and its samples out of view
            columns[2:-1] = [*columns[-3:-1], *columns[2:-3]]
        self.table.show_rows(tests, columns)
