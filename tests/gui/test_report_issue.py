"""A report that goes out from the window is in the run's record from that moment."""

import shutil

from planner.lab.actions import commands, reviewing
from planner.lab.model.pools import Result
from planner.workflow.open_run import OpenRun
from planner.workflow.reports.documents import papers_folder
from tests.gui.technician import cells, choosing, texts
from tests.workflow.lab.days import act, run_stage, started


def test_a_report_that_is_saved_from_its_preview_is_superseded_by_another_pcs_correction(tech, tmp_path):
    run_stage(opened := started(tmp_path / "run.poolrun"))
    tech.open(opened.path)

    def save_twice_and_correct_elsewhere(preview):
        for _ in range(2):
            tech.click("Save PDF", preview)
        act(OpenRun.open(opened.path), commands.correct, min(opened.run.pools), Result.POSITIVE, "misread")
        tech.click("Close", preview)

    tech.expect(save_twice_and_correct_elsewhere)
    tech.click("Print the report")

    run = OpenRun.open(opened.path).run
    assert len(run.reports) == 1 and run.is_superseded(run.reports[0])


def test_a_copy_says_so_and_its_report_stays_out_of_the_runs_folder(tech, tmp_path):
    run_stage(opened := started(tmp_path / "run.poolrun"))
    (out := tmp_path / "desktop").mkdir()
    tech.open(shutil.copy(opened.path, out))
    tech.expect(choosing(out))
    tech.click("Save the report")

    assert "only a copy of the run" in texts(tech.page)
    assert list(out.glob("*-report.pdf")) and not papers_folder(tech.run).exists()


def test_the_report_page_marks_a_withheld_result(tech, tmp_path):
    run_stage(opened := started(tmp_path / "run.poolrun"))
    act(opened, reviewing.review, {"S002": "Label unclear"})
    tech.open(opened.path)
    tech.step("Report")
    tech.type("Find a sample", "S002")

    assert "WITHHELD" in cells(tech.page.samples)[0] and "WITHHELD: Label unclear" in texts(tech.page)
