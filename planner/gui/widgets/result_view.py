"""A stage's results on the plate map and in a table, with one selection between them."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QWidget

from planner.gui import theme
from planner.gui.widgets import wells
from planner.gui.widgets.basics import label, row
from planner.gui.widgets.map_card import MapCard
from planner.gui.widgets.plate_map import Well
from planner.gui.widgets.table import Column, TableView, state_column
from planner.lab.model.findings import Code, Finding
from planner.lab.model.ids import short_id
from planner.lab.model.plates import BenchPool
from planner.lab.model.pools import Call, Control, Plate, Result, summarised
from planner.lab.model.run import Run
from planner.lab.model.wells import SHAPES
from planner.lab.rules.assessment import assess
from planner.lab.rules.whole_stage import guest_calls
from planner.lab.wording.evidence import test_of
from planner.lab.words import listed
from planner.workflow.results.unrecorded import Unrecorded

ShownTest = BenchPool | Control
_IN_DOUBT = (Result.INVALID, Result.INCONCLUSIVE)
_LEGEND = "Square wells are controls. A dashed edge: not recorded yet."
_FAILED = "failed"


def _number(call: Call) -> str:
    value = call.value or 0
    if value >= 10_000:  # a well has room for five signs
        return f"{value / 1e6:.3g}M" if value >= 999_500 else f"{value / 1e3:.3g}k"
    return format(value, ".1f" if call.is_ct else ".0f" if value >= 100 else ".3g")


def _shown_part(test: ShownTest, part: Call, state: str) -> str:
    failed = isinstance(test, Control) and part.result != test.expect
    return _FAILED if failed else "void" if state == "void" else part.result


class ResultView(QWidget):
    picked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._run, self._stage = Run(), 0
        self._unrecorded = Unrecorded()
        self._new: dict[str, Call] = {}
        self._theirs: dict[str, Call] = {}  # what the other runs on the plate have on record
        self._signals_in_empty_wells: list[tuple[str, str]] = []
        self._asked: set[str] = set()  # the tests that Record will ask about
        self._caption = label(_LEGEND, "muted", wrap=False)
        self._caption.setMinimumWidth(1)
        self.plate = MapCard("Plate", self._caption, several=True)
        self.plate.turned.connect(self._turned)
        self.plate.map.picked.connect(self._follow_map)
        self.table = TableView("Results on this plate", several=True)
        self.table.picked.connect(self._follow_table)
        self.picked.connect(self._write_caption)
        self._sides = row((self.plate, 1), (self.table, 1), spacing=12)
        self.setLayout(self._sides)

    def _arrange(self, plates: int) -> None:
        """Tubes have no map. Its card then stands above the table, and only if there are sets to choose from."""
        tubes, direction = self._run.has_tubes, QBoxLayout.Direction
        self._sides.setDirection(direction.TopToBottom if tubes else direction.LeftToRight)
        self._sides.setStretch(0, 0 if tubes else 1)
        self.plate.heading.setText("Set of tubes" if tubes else "Plate")
        self.plate.map.setVisible(not tubes)
        self._caption.setVisible(not tubes)
        self.plate.setVisible(not tubes or plates > 1)

    def show_stage(
        self, run: Run, stage: int, unrecorded: Unrecorded, new: dict[str, Call], findings: Sequence[Finding] = ()
    ) -> None:
        """`new` are the results that Record would save. Their plates are shown too, of whatever stage."""
        others = (
            test.plate
            for name in new
            if (test := run.pools.get(name) or run.controls.get(name)) and test.stage != stage
        )
        plates = wells.plate_names(run, stage) | {plate: plate for plate in others}
        self._signals_in_empty_wells = [
            (each.plate, well) for each in findings if each.code is Code.OTHER_WELLS for well in each.wells
        ]
        self._asked = {test for each in findings if unrecorded.read.answers.must_answer(each) for test in each.tests}
        fresh = list(plates) != [self.plate.chooser.itemData(at) for at in range(self.plate.chooser.count())]
        fresh = fresh or len(run.entries) != len(self._run.entries) or run.entries[:1] != self._run.entries[:1]
        self._run, self._stage, self._unrecorded, self._new = run, stage, unrecorded, new
        self.plate.offer(plates)
        self._arrange(len(plates))
        if fresh:
            waiting = assess(run).waiting
            first = next(
                (test for plate in plates for test in self._in_well_order(run.plates[plate]) if test.id in waiting),
                None,
            )
            self.plate.turn_to(run.find_test(first.id).plate if first else self.plate.shown)
        self._draw()
        if fresh:
            self._select(first or next(iter(self.table.rows), None))

    def selected(self) -> list[ShownTest]:
        return self.table.selected()

    def turn_to(self, test_id: str) -> None:
        if test := self._run.pools.get(test_id) or self._run.controls.get(test_id):
            self._turn_to_plate(test.plate)

    def _turn_to_plate(self, plate: str) -> None:
        if plate != self.plate.shown and self.plate.chooser.findData(plate) >= 0:
            self.plate.turn_to(plate)
            self._turned()

    def light(self, finding: Finding) -> None:
        """Selects the wells that a finding is about."""
        self._turn_to_plate(finding.plate)
        self.select([t for t in self.table.rows if t.id in finding.tests or not set(t.wells).isdisjoint(finding.wells)])
        self.plate.map.select([*self.plate.map.selection, *finding.wells])

    def select_first_without_result(self) -> None:
        """Of those on this plate that the files name, if any."""
        waits = self._unrecorded.read.waits
        if first := next((test for test in self.table.rows if test.id in waits and not self._call(test)), None):
            self._select(first)

    def select_next(self) -> None:
        """In filling order. The last well stays selected: moving to another plate is the user's own step."""
        tests = list(self.table.rows)
        self._select(tests[min(tests.index(self.selected()[0]) + 1, len(tests) - 1)])

    def _select(self, test: ShownTest | None) -> None:
        self.select([test] if test else [])

    def select(self, tests: list[ShownTest]) -> None:
        self.table.select([at for at, test in enumerate(self.table.rows) if test in tests])
        self._follow_table()

    def _turned(self) -> None:
        self._draw()
        self._select(next(iter(self.table.rows), None))

    def _follow_table(self) -> None:
        self.plate.map.select([well for test in self.selected() for well in test.wells if well])
        self.picked.emit()

    def _follow_map(self) -> None:
        picked = set(self.plate.map.selection)
        self.table.select([at for at, test in enumerate(self.table.rows) if picked & set(test.wells)])
        self.picked.emit()

    def _write_caption(self) -> None:
        """A long note is cut off in the table, so the selected well's stands here."""
        notes = [f"{test.well}: {note}" for test in self.selected() if len(note := self._note(test)) > 20]
        codes = [f"{code}: {name}" for name, code in self._codes().items() if code != name]
        legend = f"{wells.guests_note(self._run, self.plate.shown)} {' · '.join(codes) or _LEGEND}"
        self._caption.setText(notes[0] if notes else legend.strip())

    def _codes(self) -> dict[str, str]:
        """What stands for each analyte in a well, where there are several: a very short name, or a number."""
        names = self._run.analytes if len(self._run.analytes) > 1 else ()
        short = len(names) == 2 and all(len(name) <= 2 for name in names)
        return {name: name if short else str(number) for number, name in enumerate(names, 1)}

    def _symbol(self, test: ShownTest, state: str) -> str:
        if state == _FAILED:
            return theme.TONES[state].symbol
        parts = self._parts(test)
        codes = [code for name, code in self._codes().items() if name in parts and parts[name].result == state]
        as_expected = isinstance(test, Control) and state == test.expect
        which = "" if as_expected or state == Result.NEGATIVE else ",".join(codes)
        return theme.TONES[state].symbol + which

    def _analyte_column(self, analyte: str, code: str) -> Column:
        def state(test: ShownTest) -> str:
            part = self._parts(test).get(analyte)
            return "waiting" if part is None else _shown_part(test, part, self._state(test))

        def text(test: ShownTest) -> str:
            part = self._parts(test).get(analyte)
            value = f" {_number(part)}" if part and part.value is not None else ""
            return theme.TONES[state(test)].symbol + value

        return Column(analyte if code == analyte else f"{code} {analyte}", text, state)

    def _parts(self, test: ShownTest) -> dict[str, Call]:
        known = self._theirs[test.id].by_analyte if test.id in self._theirs else self._run.results.known(test.id)
        return known | (self._new[test.id].by_analyte if test.id in self._new else {})

    def _call(self, test: ShownTest) -> Call | None:
        """None until every analyte has a result."""
        if test.id not in self._new:
            return self._run.calls.get(test.id) or self._theirs.get(test.id)
        parts = self._parts(test)
        expect = test.expect if isinstance(test, Control) else None
        return summarised(parts, expect) if len(parts) == len(self._run.analytes) else None

    def _state(self, test: ShownTest) -> str:
        assessment = assess(self._run)
        call, own = self._call(test), self._run.pools.get(test.id) or self._run.controls.get(test.id)
        if isinstance(test, Control) and any(part.result != test.expect for part in self._parts(test).values()):
            return _FAILED
        if call and isinstance(test, BenchPool) and self._is_void():
            return "void"
        if call and (test.id in self._new or own is None):
            return call.result
        shown = assessment.shown_result(own) if own else None
        return shown or ("waiting" if test.id in assessment.waiting or own is None else "withdrawn")

    def _is_void(self) -> bool:
        controls = self._run.plates[self.plate.shown].controls
        return any(part.result != control.expect for control in controls for part in self._parts(control).values())

    def _trouble(self, test: ShownTest) -> str:
        call = self._call(test)
        if isinstance(test, Control) and call and call.result != test.expect:
            return f"FAILED: {call.detail}" if call.analytes else f"FAILED: it is {call.result}"
        if call and call.result is Result.NEGATIVE and test.id in self._asked and not self._is_on_void_plate(test):
            return "In doubt"
        if call is None and (waits := self._unrecorded.read.waits.get(test.id)):
            return f"No result: {waits.why}"
        if call is None and (parts := self._parts(test)):
            return f"No result for {listed([name for name in self._run.analytes if name not in parts])} yet"
        return ""

    def _is_on_void_plate(self, test: ShownTest) -> bool:
        return isinstance(test, BenchPool) and self._is_void()

    def _note(self, test: ShownTest) -> str:
        if trouble := self._trouble(test):
            return trouble
        if (call := self._call(test)) and self._is_on_void_plate(test):
            return f"Read as {call.result}"
        if test.id in self._run.pools and test.id not in self._new:
            note = test_of(self._run, self._run.pools[test.id]).note
            if not (call and call.analytes and note == call.detail):
                return note
        if call and call.analytes:  # their results and numbers have columns of their own
            return "; ".join(
                f"{name}: {x.detail}" for name, x in call.analytes.items() if x.result in _IN_DOUBT and x.detail
            )
        return "; ".join(filter(None, [call.findings_text, call.detail])) if call else ""

    def _in_well_order(self, plate: Plate) -> list[ShownTest]:
        """Controls stand among the pools, where someone reading off the instrument meets them."""
        if plate.has_tubes:
            return wells.tests_on(self._run, plate)
        order = {well: at for at, well in enumerate(SHAPES[plate.size].wells(by_row=self._run.profile.layout.by_row))}
        return sorted(wells.tests_on(self._run, plate), key=lambda test: order[test.well])

    def _draw(self) -> None:
        run = self._run
        plate = run.plates[self.plate.shown]
        tests, self._theirs = self._in_well_order(plate), guest_calls(run, plate.id)
        if not plate.has_tubes:
            self._draw_map(plate, tests)
        self._fill_table(tests)

    def _draw_map(self, plate: Plate, tests: list[ShownTest]) -> None:
        looks = wells.empty_layout(self._run, plate)
        unexpected = Well("inconclusive", "!", tip="A signal in a well that should be empty", dashed=True)
        looks |= {well: unexpected for on, well in self._signals_in_empty_wells if on in ("", plate.id)}
        for test in tests:
            state, call, plain = self._state(test), self._call(test), looks[test.well]
            if state != "waiting":
                symbol = self._symbol(test, state)
                value = "" if call is None or call.value is None or "," in symbol else _number(call)
                tip = f"{plain.tip}\n{state} {(call.detail if call.analytes else call.value_text) if call else ''}"
                look = Well(state, symbol, value, tip, plain.square, test.id in self._new, plain.ringed)
                if state == Result.NEGATIVE and test.id in self._asked:
                    look = look._replace(tone="in doubt", text=theme.TONES["in doubt"].symbol)
                looks.update(dict.fromkeys(test.wells, look))
        self.plate.map.show_wells(plate.size, looks)

    def _fill_table(self, tests: list[ShownTest]) -> None:
        run = self._run
        columns = [
            Column("Well", lambda test: ", ".join(test.wells)),
            state_column("Result", self._state),
            *(
                [self._analyte_column(name, code) for name, code in self._codes().items()]
                or [Column("Value", lambda test: shown.value_text if (shown := self._call(test)) else "")]
            ),
            Column(
                "Pool", lambda test: short_id(test.id) if test.id in run.pools or isinstance(test, Control) else test.id
            ),
            Column("Samples", lambda test: wells.contents(test)),
            Column("Note", self._note, lambda test: "problem" if self._trouble(test) else ""),
        ]
        if len(self._codes()) > 2:  # so many would push the pool and its samples out of view
            columns[2:-1] = [*columns[-3:-1], *columns[2:-3]]
        if run.has_tubes:
            own = [Column("Own barcode", lambda test: run.bench.barcodes.get(test.id, ""))]
            named = [Column("Tube", lambda test: test.id), *own * any(test.id in run.bench.barcodes for test in tests)]
            columns = [*named, *(each for each in columns if each.title not in ("Well", "Pool"))]
        self.table.show_rows(tests, columns)
