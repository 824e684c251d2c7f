import os
from contextlib import closing

import pypdfium2
import pytest
import zxingcpp
from PySide6.QtCore import QSizeF
from PySide6.QtGui import QPageSize
from PySide6.QtPrintSupport import QPrinter
from PySide6.QtWidgets import QMessageBox

from planner.gui.dialogs import files
from planner.gui.dialogs.plates import bench_files
from planner.gui.dialogs.preview import dots_per_inch, print_pages
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.store import preferences
from planner.workflow.lab import upkeep
from planner.workflow.plans import drafts
from planner.workflow.reports import documents
from planner.workflow.samples import edits as sample_edits
from tests.exporters.busy_runs import eventful_run, versions
from tests.gui.technician import choosing, texts
from tests.support import new_run


def list_of(tech, *positions):
    tech.menu("New run")
    workspace = tech.window.workspace
    workspace.edit(sample_edits.add_samples(workspace.draft, [Sample(f"S{at}", None, at) for at in positions]))
    return workspace


def test_the_window_asks_for_a_rack_that_the_list_leaves_in_doubt(tech):
    workspace = list_of(tech, "A1", "C4")
    assert tech.page.shape.currentText() == "Rack of 96 (8 × 12), assumed"

    tech.expect(tech.filling("OK", Rack="Rack of 24"))
    tech.click("Continue to the plan")

    assert workspace.step.page == "plan"
    assert sample_edits.racked(workspace.draft)[0].racks == {"Rack 1": 24}


def test_the_shape_is_set_beside_the_rack_and_one_that_is_too_small_is_refused(tech):
    list_of(tech, "A1", "E1")
    seen = []

    tech.expect(tech.reading(seen))
    tech.type("Rack shape", "Rack of 24")
    assert "position E1" in seen[0]
    assert tech.page.shape.currentIndex() == 0

    tech.type("Rack shape", "Carrier of 32")
    rack = tech.field("Rack map")
    assert (rack.plate_shape.rows, list(rack.wells)) == (32, ["1", "5"])
    tech.click_well(rack, "5")
    assert tech.page.table.selected() == [1]


@pytest.mark.parametrize(("stock", "dpi"), [("a4-65", 203), ("letter-80", 203), ("a4-65", 300), ("roll-57x32", 203)])
def test_printed_labels_decode_from_the_printers_own_dots(stock, dpi, tmp_path):
    run = new_run(124 if "roll" not in stock else 10, pool_sizes=(2, 1))
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setOutputFileName(str(tmp_path / "paper.pdf"))
    printer.setResolution(dpi)

    pdf = documents.labels(run, 1, stock, 1).for_printer(dots_per_inch(printer))
    with closing(pypdfium2.PdfDocument(pdf)) as document:
        printer.setPageSize(QPageSize(QSizeF(*document.get_page_size(0)), QPageSize.Unit.Point))
        assert print_pages(document, range(len(document)), printer, lambda done: True)

    found = []
    with closing(pypdfium2.PdfDocument(tmp_path / "paper.pdf")) as paper:
        for page in paper:
            (image,) = (each for each in page.get_objects() if isinstance(each, pypdfium2.PdfImage))
            assert image.get_metadata().horizontal_dpi == pytest.approx(dpi, abs=0.5)
            dots = image.get_bitmap().to_pil().convert("L").point(lambda grey: 255 * (grey > 127))
            found += [barcode.text for barcode in zxingcpp.read_barcodes(dots)]
    assert sorted(found) == sorted([*run.plates, *run.pools, *run.controls])


def test_a_remembered_folder_that_cannot_be_entered_is_passed_over(tmp_path, monkeypatch):
    preferences.note("folder", str(tmp_path))
    assert files.last_folder() == tmp_path
    preferences.note("folder", str(tmp_path / ("x" * 300)))
    usual = files.last_folder()

    def denied(folder):
        raise PermissionError(folder)  # the tests may run as an administrator, whom no folder refuses

    preferences.note("folder", str(tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", denied)
        assert tmp_path not in (files.last_folder(), usual)


def test_after_late_tubes_the_window_offers_only_what_changed(tech):
    run = versions()[-1]

    tech.expect(tech.filling("Preview", Include="Only what changed since version 2"))
    assert list(bench_files.ask_pool_sheet(tech.window, run, 1)) == [f"{run.code}-S1-pool-sheet-since-version-2.pdf"]
    tech.expect(tech.filling("Save", Include="Only what changed since version 1"))
    assert list(bench_files.ask_worklist(tech.window, run, 1)) == [f"{run.code}-S1-worklist-since-version-1.csv"]


def test_the_window_offers_a_report_for_each_client_only_where_the_list_has_some(tech):
    assert bench_files.ask_report_split(tech.window, new_run()) is None

    tech.expect(tech.filling("Save", Write="One for each Farm (4 reports)"))
    assert bench_files.ask_report_split(tech.window, eventful_run()) == "Farm"


def test_saving_anything_over_a_report_keeps_the_report(tech, tmp_path):
    ((name, pdf),) = documents.report_pdf(new_run())[0].items()
    (tmp_path / name).write_bytes(pdf)

    def confirm(box):
        box.button(QMessageBox.StandardButton.Yes).click()

    tech.expect(choosing(tmp_path / name), confirm, tech.reading([]))
    files.file_to_save(tech.window, "Save", "Flu A/B.pdf", "PDF (*.pdf)")

    assert [path.read_bytes() for path in (tmp_path / "earlier-reports").iterdir()] == [pdf]


def test_a_sample_that_is_in_another_open_run_is_pointed_out(tech, tmp_path):
    draft = drafts.Draft(samples=(Sample("SA1"), Sample("X")), settings=PlanSettings(strategy="individual", expected=1))
    other = drafts.new_run(tmp_path / "other.poolrun", draft, "tester")
    upkeep.wait_for_backups()

    list_of(tech, "A1", "H1")

    assert f"already in the open run {other.run.code}: SA1" in texts(tech.page)
