"""Whole days on the flow page, worked with a scanner and the function keys."""

import re
from datetime import timedelta

import pytest
from PySide6.QtCore import Qt
from PySide6.QtPrintSupport import QPrinter, QPrinterInfo
from PySide6.QtWidgets import QAbstractButton, QApplication

from planner.gui.dialogs.plates import label_printer
from planner.gui.pages import flow as flow_page
from planner.gui.workspace import Step
from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.lab.rules.assessment import assess
from planner.lab.rules.details import details_by_sample
from planner.store.watching import Watch
from tests.exporters.reading import barcodes, pictures
from tests.gui.technician import cells, texts
from tests.support import statuses
from tests.workflow.results.exports import HEAD, NEGATIVE, POSITIVE, cartridge, put

Key = Qt.Key


@pytest.fixture
def day(tech):
    """A TB run that has just been started."""
    tech.expect(tech.filling("Start", Assay_profile="tb"))
    tech.click("New flow run")
    assert tech.window.step == Step("flow")


@pytest.fixture
def instrument(tech, tmp_path):
    """Writes an export into the watched folder, and has the window look at it."""
    (folder := tmp_path / "exports").mkdir()
    tech.window.watcher.choose(Watch(str(folder), records=True))

    def export(name, *cartridges):
        put(folder / name, HEAD + "".join(cartridges))
        tech.window.watcher.look_now()

    return export


class Roll:
    """A label printer that prints to files."""

    def __init__(self, folder):
        self.folder, self.jobs, self.is_on = folder, [], True

    def named(self, name):
        if not self.is_on:
            raise PlannerError("The label printer was not found.")
        self.jobs.append(self.folder / f"job-{len(self.jobs)}.pdf")
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setOutputFileName(str(self.jobs[-1]))
        return printer

    def printed(self):
        pages = (page for job in self.jobs for page in pictures(job.read_bytes(), 600))
        return [code.partition("-")[2] for page in pages for code in barcodes(page)]


@pytest.fixture
def roll(tmp_path, monkeypatch):
    made = Roll(tmp_path)
    monkeypatch.setattr(label_printer, "printer_named", made.named)
    monkeypatch.setattr(QPrinterInfo, "availablePrinterNames", lambda: ["Zebra"])
    return made


def scan(tech, *scans):
    for text in scans:
        tech.keys(f"{text}\r")
    return texts(tech.page)


def press(tech, key):
    tech.press(key)
    tech.focus(tech.window)
    return texts(tech.page)


def pots(first, last):
    return [f"TB{number:02d}" for number in range(first, last + 1)]


def label(tech, name):
    return f"{tech.run.code}-{name}"


def tubes(table):
    return [row[0] for row in cells(table)]


def assert_words_fit_tubes(page):
    buttons = [each.text() for each in page.findChildren(QAbstractButton) if each.isVisible()]
    shown = " ".join([texts(page), *buttons])
    assert not re.search(r"(?i)\b(late|plates?|wells?)\b", shown), shown


def test_a_tb_day_with_an_error_cartridge_a_lost_tube_and_a_restart(tech, day, instrument):
    """TB02 has resistant TB. The second pool's cartridge fails, and TB07 is then lost."""
    assert "TB01 → S1-P001 | That is 1 of 4." in scan(tech, "TB01")
    assert "That fills it. Make it from TB01, TB02, TB03, TB04." in scan(tech, *pots(2, 4))
    scan(tech, "TB05", "TB99")
    assert "TB99 is taken out" in press(tech, Key.Key_F9)

    assert "Wrong tube. TB05 does not go into S1-P001" in scan(tech, label(tech, "S1-P001"), "TB01", "TB05")
    scan(tech, "TB02")  # counts for nothing while the refusal stands
    assert "It still takes TB02, TB03, TB04." in press(tech, Key.Key_Escape)
    assert "S1-P001 is complete" in scan(tech, *pots(2, 4))
    scan(tech, *pots(6, 10), label(tech, "S1-P002"), label(tech, "S1-P002"))
    assert tubes(tech.page.board.running) == ["S1-P001", "S1-P002"]

    first = cartridge(label(tech, "S1-P001"), POSITIVE, 1)
    tech.keys("TB")
    instrument("first.csv", first)
    assert QApplication.focusWidget() is tech.page.field and tech.page.field.text() == "TB"
    assert [row[1] for row in cells(tech.page.board.to_load)] == pots(1, 4)
    assert_words_fit_tubes(tech.page)
    assert "TB11 → S1-P003 | That is 3 of 4." in scan(tech, "11")

    path = tech.window.workspace.opened.path
    tech.restart()
    tech.open(path)
    assert "S1-P003 has 3 of 4: TB09, TB10, TB11." in texts(tech.page)
    assert tubes(tech.page.board.running) == ["S1-P002"]
    assert "S1-P003 is closed" in press(tech, Key.Key_F2)

    error = cartridge(label(tech, "S1-P002"), "ERROR", 2, "Aborted")
    instrument("second.csv", error)
    assert [row[1] for row in cells(tech.page.board.to_load)] == [*pots(1, 8), "TB09, TB10, TB11"]
    tech.expect(tech.filling("OK", Sample="TB07"), tech.filling("Confirm", Reason="Spilled"))
    press(tech, Key.Key_F8)

    alone = [name for name in pots(1, 8) if name != "TB07"]
    rest = [cartridge(name, POSITIVE if name == "TB02" else NEGATIVE, 10 + at) for at, name in enumerate(alone)]
    last = cartridge(label(tech, "S1-P003"), NEGATIVE, 3)
    instrument("day.csv", first, error, *rest, last, cartridge("WALK-IN", NEGATIVE, 4))
    assert re.search(r"Waiting for you: day\.csv.*WALK-IN", texts(tech.page))
    assert_words_fit_tubes(tech.page)
    asked = []

    def leave_out(dialog):
        tech.click("Yes", dialog)
        tech.reading(asked, "Go on")(dialog)

    tech.expect(leave_out, tech.reading(asked, "Record"))
    shown = press(tech, Key.Key_F11)
    assert (
        "8 results recorded | Positive: TB02 (Grade: high; Rif Resistance: positive)." in shown
        and "Waiting for you" not in shown
    )
    assert "WALK-IN" in asked[0]

    tech.expect(tech.reading([], "End the day"))
    tech.click("End the day")
    assert tech.window.step == Step("report")
    assert statuses(tech.run) == ["negative", "positive", *["negative"] * 4, "withdrawn", *["negative"] * 4]
    assert assess(tech.run).tests_used == 3 + 4 + 3
    tech.step("Tubes")
    (positive,) = (row[2] for row in cells(tech.page.board.done) if row[2].startswith("TB02"))
    assert "Rif Resistance" in positive


def test_the_practice_day_plays_to_its_report(tech):
    """The sixth sample is positive, and the third pool's cartridge fails."""
    tech.click("Practice day")
    for _ in range(14):
        tech.click("A tube arrives")
    press(tech, Key.Key_F2)
    for waiting in (4, 8):
        assert len(tech.page.board.to_load.rows) == waiting
        tech.expect(tech.reading([], "Record"))
        tech.click("Simulate the instrument")
        assert_words_fit_tubes(tech.page)
    tech.expect(tech.reading([], "End the day"))
    tech.click("End the day")

    assert tech.window.step == Step("report")
    assert statuses(tech.run) == [*["negative"] * 5, "positive", *["negative"] * 8]
    assert assess(tech.run).tests_used == 12


def test_labels_print_once_as_tubes_come_up_and_again_on_demand(tech, day, instrument, roll):
    scan(tech, *pots(1, 4))
    assert roll.printed() == []
    tech.expect(tech.filling("Save", Printer="Zebra"))
    tech.click("Label printer")
    scan(tech, *pots(5, 9))
    assert roll.printed() == ["S1-P002"]

    path = tech.window.workspace.opened.path
    tech.restart()
    tech.open(path)
    instrument("first.csv", cartridge(label(tech, "S1-P001"), POSITIVE, 1))
    tech.settle()
    assert roll.printed()[1:] == ["S2-P001", "S2-P002", "S2-P003", "S2-P004"] == tubes(tech.page.board.to_load)[:4]

    roll.is_on, roll.jobs = False, []
    press(tech, Key.Key_F2)
    assert "No label for S1-P003" in scan(tech, "TB10")
    roll.is_on = True
    assert "No label" not in press(tech, Key.Key_F7)
    tech.click_row(tech.page.board.to_load, 1)
    press(tech, Key.Key_F7)
    assert roll.printed() == ["S1-P003", "S2-P002"]


def test_without_a_label_printer_the_labels_are_previewed(tech, day):
    scan(tech, *pots(1, 5))
    seen = []
    tech.expect(tech.reading(seen, "Preview"), tech.reading(seen, "Close"))
    press(tech, Key.Key_F7)
    assert "For S1-P001." in seen[0] and "Page 1 of 1" in seen[1]


def test_a_result_is_entered_for_the_tube_whose_label_was_typed(tech, day):
    scan(tech, *pots(1, 8), "s1-p001", "s1-p001", "S1-P002", "S1-P002")
    assert len(tech.run.samples) == 8 and tubes(tech.page.board.running) == ["S1-P001", "S1-P002"]

    scan(tech, "S1-P002")
    tech.expect(tech.filling("Record", Result="Negative"))
    press(tech, Key.Key_F4)

    assert statuses(tech.run) == [*["pending"] * 4, *["negative"] * 4]


def test_the_page_says_when_a_pool_has_waited_and_when_the_folder_is_away(tech, day, tmp_path, monkeypatch):
    assert "close it now" not in scan(tech, "TB01")
    later = flow_page.now() + timedelta(minutes=61)
    monkeypatch.setattr(flow_page, "now", lambda: later)
    assert "close it now" in scan(tech, "TB02")

    tech.window.watcher.choose(Watch(str(tmp_path / "away"), records=True))
    tech.window.watcher.look_now()
    assert tech.window.watcher.problem and tech.window.watcher.problem in scan(tech, "TB03")


def test_undo_takes_no_sample_out_after_a_scan_that_was_refused_or_checked_a_pool(tech, day):
    assert "Wrong tube" in scan(tech, *pots(1, 5), "S1-P001", "TB05")
    assert "Wrong tube" not in press(tech, Key.Key_F9)
    assert "A pool is being checked" in press(tech, Key.Key_F9)
    assert len(tech.run.samples) == 5


def test_a_scan_neither_chooses_nor_confirms_a_result(tech, day):
    scan(tech, *pots(1, 4), "S1-P001", "S1-P001")

    def scans_by_mistake(dialog):
        tech.keys("NTP-0019\r")
        assert dialog.isVisible() and tech.field("Result", dialog).currentText() == "Choose…"
        tech.press(Key.Key_Down)
        tech.keys("\r")
        assert not dialog.isVisible()

    tech.expect(scans_by_mistake)
    assert "S1-P001 is positive" in press(tech, Key.Key_F4)

    def scans_a_reason(dialog):
        tech.keys("26010\r")
        assert dialog.isVisible() and not dialog.go_on.isEnabled()
        tech.click("Cancel", dialog)

    assert "S1-P001 is done: positive" in scan(tech, "S1-P001")
    tech.expect(scans_a_reason)
    press(tech, Key.Key_F4)
    assert tech.run.calls[label(tech, "S1-P001")].result == "positive"


def test_a_sample_that_runs_alone_is_selected_by_its_id_and_its_resistance_can_be_corrected(tech, day, instrument):
    scan(tech, *pots(1, 4))
    instrument("pool.csv", cartridge(label(tech, "S1-P001"), POSITIVE, 1))
    assert "TB02 is running" in scan(tech, "TB01", "TB02", "TB02")
    tech.expect(tech.filling("Record", Result="Positive", Rif="Not detected"))
    assert "Positive: TB02 (Rif Resistance: negative)." in press(tech, Key.Key_F4)

    scan(tech, "S2-P002")
    tech.expect(tech.filling("Confirm", Right="positive", Rif="Detected", Reason="Mistyped"))
    press(tech, Key.Key_F4)
    assert cells(tech.page.board.done)[0][2] == "TB02  + Rif Resistance"
    assert details_by_sample(tech.run) == {1: {"Rif Resistance": "positive"}}


def test_an_export_that_contradicts_a_result_by_hand_leads_to_its_correction(tech, day, instrument):
    scan(tech, *pots(1, 4))
    tech.expect(tech.filling("Record", Result="Negative"))
    press(tech, Key.Key_F4)
    instrument("pool.csv", cartridge(label(tech, "S1-P001"), POSITIVE, 1))
    tech.step("Report")
    assert "from the watched folder: pool.csv" in texts(tech.page)

    tech.step("Tubes")
    tech.expect(tech.reading([], "Correct it"), tech.filling("Confirm", Right="positive", Reason="The export"))
    press(tech, Key.Key_F11)
    assert [row[1] for row in cells(tech.page.board.to_load)] == pots(1, 4)


def test_rows_that_were_taken_back_are_ticked_one_by_one(tech, day, tmp_path):
    scan(tech, *pots(1, 12))
    tests = [cartridge(label(tech, f"S1-P00{n}"), POSITIVE if n == 3 else NEGATIVE, n) for n in (1, 2, 3)]
    tech.expect(tech.reading([], "Record"))
    tech.drop(export := put(tmp_path / "day.csv", HEAD + "".join(tests)))
    commands.take_back(change := tech.window.workspace.change(), 1, "The first pool had the wrong tubes")
    tech.window.workspace.commit(change)

    def tick_the_second(dialog):
        tech.click(label(tech, "S1-P002"), dialog)
        tech.click("Go on", dialog)

    tech.expect(tick_the_second, tech.reading([], "Record"))
    tech.drop(export)
    assert {test[5:]: call.result for test, call in tech.run.calls.items()} == {
        "S1-P002": "negative",
        "S1-P003": "positive",
    }
