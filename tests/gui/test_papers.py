"""Runs, sheets and reports go to the lab's folder without a file dialog."""

from pathlib import Path

from PySide6.QtGui import QDesktopServices

from planner.store import lab_folder
from planner.workflow.lab import joining
from planner.workflow.reports.documents import papers_folder
from tests.gui.technician import choosing, texts
from tests.workflow.lab.days import run_stage, started


def test_a_first_run_and_its_sheets_are_saved_without_a_question(tech, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(Path(url.toLocalFile())) or True)
    tech.number_samples(8)
    tech.plan("Dorfman", Expected="5%", Largest="4")
    tech.click("Save PDF and workbook")

    folder = papers_folder(tech.run)
    assert tech.path.is_relative_to(lab_folder.root()) and str(folder) in texts(tech.page)
    assert sorted(path.suffix for path in folder.iterdir()) == [".pdf", ".xlsx"]
    tech.click("Open the folder")
    assert opened == [folder]
    tech.expect(choosing(tmp_path))
    tech.click("Save a copy")
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".pdf", ".xlsx"]
    tech.step("Report")
    tech.step("Stage 1: prepare")
    assert not tech.page.saved.isVisible()


def test_a_preview_saves_into_the_runs_folder_and_keeps_the_report_that_was_there(tech, tmp_path):
    run_stage(opened := started(tmp_path / "run.poolrun"))
    tech.open(opened.path)
    tech.click("Save the report")

    def save(preview):
        tech.click("Save PDF", preview)
        assert f"Saved as {papers_folder(tech.run)}" in texts(preview)
        tech.click("Close", preview)

    tech.expect(save)
    tech.click("Print the report")
    assert len(list(papers_folder(tech.run).glob("earlier-reports/*.pdf"))) == 1


def test_while_the_labs_folder_is_away_a_report_can_go_elsewhere(tech, tmp_path):
    joining.join(tmp_path / "lab")
    run_stage(opened := started(tmp_path / "run.poolrun"))
    tech.open(opened.path)
    (tmp_path / "lab").rename(tmp_path / "off")
    tech.expect(tech.reading([], "Save somewhere else"), choosing(tmp_path))
    tech.click("Save the report")
    assert len(list(tmp_path.glob("*-report.*"))) == 3 and not (tmp_path / "lab").exists()
