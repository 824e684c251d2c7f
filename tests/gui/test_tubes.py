"""Batch runs of tubes in the window, one pool for each patient, and plates that do not wait."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtPrintSupport import QPrinter
from PySide6.QtTest import QTest

from planner.gui.dialogs.plates.label_printer import print_at_once, printer_named
from planner.gui.dialogs.profiles.profile_tabs import ProfileTabs
from planner.gui.workspace import Step
from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Layout, Profile, Volumes
from planner.lab.model.settings import PlanSettings
from planner.workflow.plans.drafts import Draft, new_run
from planner.workflow.reports import documents
from tests.exporters.reading import barcodes, pictures
from tests.gui.technician import cells, texts
from tests.gui.test_bench import ESCAPE, at_bench
from tests.support import fill_workbook, samples_of, statuses, true_results


def start(path, count=8, **layout):
    settings = PlanSettings(strategy="dorfman", expected=1, pool_sizes=(4,))
    profile = Profile(layout=Layout(**layout), volumes=Volumes(aliquot_ul=200))
    return new_run(path, Draft(samples=tuple(samples_of(count)), profile=profile, settings=settings), "tester")


def key_in(tech, positives):
    results = true_results(tech.run, positives)
    tech.click("Enter the results")
    assert not tech.page.view.plate.map.isVisible()
    tech.keys([results[test.id][0] for test in tech.page.view.table.rows])
    tech.click(f"Record {len(results)} result")


def test_a_patient_s_swabs_go_from_the_list_to_the_report_in_tubes(tech, tmp_path):
    rows = [f"{who}{at},{who},{site}" for who in "ABC" for at, site in enumerate(("throat", "rectal", "urine"))]
    (listed := tmp_path / "swabs.csv").write_text("\n".join(["Sample,Patient,Site", *rows]))
    tech.drop(listed)
    tech.click("Continue to the plan")
    tech.type("Pool plate", "Tubes")
    tech.type("One pool for each", "By Patient")
    tech.until(lambda: "3 tests for 9 samples" in texts(tech.page))
    assert not tech.page.form.inputs["prior"].isVisible()
    tech.click("Start the run")

    assert not tech.page.plate.isVisible()
    assert cells(tech.page.table)[1] == [f"{tech.run.code}-S1-P002", "3", "B", "B0, B1, B2"]

    def late(dialog):
        tech.type("Patient", "C", dialog)
        tech.keys("C3\r")
        assert dialog.where.text() == f"C3 goes into tube {tech.run.code}-S1-P003"
        tech.keys("X1\r")
        assert dialog.where.text().endswith("P004"), "the next tube is not taken for the same patient's"
        tech.click("Done", dialog)

    tech.expect(late)
    tech.click("Late tubes")
    tech.expect(
        lambda dialog: (tech.click("Yes", dialog), tech.click("Go on", dialog))
    )  # no sheet shows that the late ones went in
    key_in(tech, {4})
    key_in(tech, {4})

    assert tech.window.step.page == "report"
    assert statuses(tech.run) == ["negative"] * 4 + ["positive"] + ["negative"] * 6
    for step in ("Report", "Samples", "Plan", "Stage 1: prepare", "Stage 2: results", "History"):
        tech.step(step)
        assert "None" not in texts(tech.page)


def test_a_scanned_label_selects_its_tube_and_a_slip_goes_by_its_barcode(tech, tmp_path):
    opened = start(tmp_path / "run.poolrun", 12, plate="tubes")
    first, second, third = opened.run.pools
    with opened.changing("tester") as change:
        commands.assign_barcodes(change, {second: "LAB-7702"})
    tech.open(opened.path)

    def stops(bench, scan, message):
        tech.keys(f"{scan}\r")
        assert bench.stopped and message in bench.stop.text()
        tech.press(ESCAPE)

    def work(bench):
        assert (bench.source.text(), bench.destination.text()) == ("S001", "S1-P001")
        tech.keys("LAB-7702\r")
        assert (bench.source.text(), bench.destination.text()) == ("S005", "S1-P002")
        assert f"{second}\nBarcode LAB-7702" in texts(bench)
        stops(bench, "S001", "S001 goes into S1-P001, not into S1-P002")
        tech.keys("S007\r")
        stops(bench, third, "S007 goes into S1-P002")
        tech.keys("    ")
        assert bench.note.text() == f"NEXT TUBE: take {first}."
        stops(bench, second, "is full")
        stops(bench, "S005", f"already in {second}")
        tech.expect(tech.filling("Record the mistake", It_went="LAB-7702"))
        tech.press(Qt.Key.Key_F2)
        tech.focus(bench)
        assert f"Throw {second} away" in bench.note.text()
        stops(bench, second, "not to be made now")
        tech.keys(" " * 12)
        assert bench.work.move is None
        assert f"positive control to {tech.run.code}-S1-POS1" in bench.note.text()

    at_bench(tech, work)
    key_in(tech, set())
    assert set(statuses(tech.run)) == {"negative"}


def test_the_editor_hides_what_is_about_wells(tech, qtbot):
    qtbot.addWidget(tabs := ProfileTabs(Profile(layout=Layout(blocked_wells=("A1",)))))
    tabs.show()
    tech.tab("Plate", tabs)
    assert tabs.plate.inputs["blocked_wells"].isVisible()
    tech.type("Pool plate", "Tubes", tabs)
    assert [key for key, each in tabs.plate.inputs.items() if each.isVisible()] == ["plate", "controls", "rack_shape"]
    assert tabs.profile().layout.has_tubes


def test_a_label_is_printed_without_a_dialog(tmp_path):
    run = start(tmp_path / "run.poolrun", plate="tubes").run
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setOutputFileName(str(tmp_path / "printed.pdf"))
    print_at_once(documents.tube_labels(run, list(run.pools)[1:], "roll-51x25"), printer)

    assert barcodes(*pictures((tmp_path / "printed.pdf").read_bytes(), 600)) == list(run.pools)[1:]
    with pytest.raises(PlannerError, match="not found"):
        printer_named("No such printer")


def test_the_follow_up_of_one_plate_is_done_while_another_waits(tech, tmp_path):
    tech.open(start(tmp_path / "run.poolrun", 120, plate=24, moving_controls=True).path)
    code = tech.run.code

    def give(plate):
        results = true_results(tech.run, {0, 119})
        own = {test.id: results[test.id] for test in tech.run.tests_on(tech.run.plates[f"{code}-{plate}"])}
        documents.write_documents(documents.sheets(tech.run, int(plate[1])), tmp_path)
        fill_workbook(book := tmp_path / f"{code}-{plate[:2]}-results.xlsx", own)
        tech.drop(book)
        tech.click("Record")

    tech.click("Enter the results")
    assert "need not wait" not in texts(tech.page)
    give("S1-PL1")
    tech.click("Go on with what is in")
    assert tech.window.step == Step("prepare", 2)
    steps = tech.window.rail.steps
    shown = {steps.item(at).data(Qt.ItemDataRole.AccessibleTextRole) for at in range(steps.count())}
    assert {"Stage 1: prepare done", "Stage 2: prepare to do now"} <= shown

    tech.click("Enter the results")
    assert "Stage 1 is open too" in texts(tech.page) and "need not wait" not in texts(tech.page)
    give("S2-PL1")
    assert (statuses(tech.run)[0], statuses(tech.run)[119]) == ("positive", "pending")

    tech.step("Stage 2: results")
    give("S1-PL2")
    assert tech.window.step == Step("prepare", 2)
    give("S2-PL2")
    assert tech.window.step.page == "report"
    assert statuses(tech.run)[119] == "positive"


def test_on_the_results_page_a_scan_selects_the_tube_that_the_next_key_marks(tech, tmp_path):
    opened = start(tmp_path / "run.poolrun", 12, plate="tubes", controls=False)
    _, second, _ = opened.run.pools
    tech.open(opened.path)
    tech.click("Enter the results")
    tech.keys(f"{second}\rP")
    assert [row[1].split()[-1] for row in cells(tech.page.view.table)] == ["waiting", "positive", "waiting"]

    QTest.qWait(400)  # or the key counts as the start of the next scan
    tech.keys("X-17\rN")
    assert [row[1].split()[-1] for row in cells(tech.page.view.table)] == ["waiting", "positive", "waiting"]
