"""The window while another PC works on the same lab. Pools are of 5, in list order."""

import pytest
from PySide6.QtWidgets import QApplication

from planner.lab.actions import commands, reviewing
from planner.lab.model.pools import Result
from planner.workflow.lab import joining, upkeep
from planner.workflow.open_run import OpenRun
from planner.workflow.reports.documents import papers_folder
from tests.gui.technician import cells, texts
from tests.workflow.lab.days import act, planner, run_stage, started


@pytest.fixture
def path(tmp_path):
    joining.join(tmp_path / "lab")
    return started(tmp_path / "lab" / "run.poolrun", 10).path


def elsewhere(path, command, *arguments):
    act(OpenRun.open(path), command, *arguments)


def first_pool_is_positive(path):
    elsewhere(path, commands.correct, next(iter(OpenRun.open(path).run.pools)), Result.POSITIVE, "Misread")


def pause(tech, moments=30):
    left = iter(range(moments))
    tech.until(lambda: next(left, None) is None)


def test_an_open_report_follows_and_keeps_its_page_focus_and_selection(path, tech):
    run_stage(OpenRun.open(path))
    tech.open(path)
    tech.click_row(tech.page.samples, 7)
    tech.page.search.setFocus()
    tech.follow()
    first_pool_is_positive(path)

    tech.until(lambda: "5 negative" in texts(tech.page))
    assert tech.window.step.page == "report" and "tester changed this run" in texts(tech.page)
    assert QApplication.focusWidget() is tech.page.search and tech.page.samples.selected() == [7]


def test_marks_that_are_not_recorded_stay_and_their_loss_is_named(path, tech):
    tech.open(path)
    tech.click("Enter the results")
    tech.click_well(tech.page.view.plate.map, tech.run.pools_of(1)[0].well)
    tech.keys("p")
    tech.follow()
    elsewhere(path, reviewing.add_note, "S001", "The ward called")
    tech.until(lambda: tech.run.notes)
    assert tech.page.primary.text().startswith("Record 1 result")

    run_stage(OpenRun.open(path))
    tech.until(lambda: "were not recorded" in texts(tech.page))


def test_a_page_is_checked_before_it_is_shown(path, tech):
    run_stage(OpenRun.open(path))
    tech.open(path)
    tech.step("History")
    pause(tech)
    first_pool_is_positive(path)
    tech.step("Report")
    assert "5 negative" in texts(tech.page)


@pytest.mark.parametrize(("opens", "then"), [("Print the pool sheet", "Print"), ("Print the report", "Save PDF")])
def test_a_preview_that_has_stood_open_refuses_what_is_out_of_date(path, tech, opens, then):
    def wait(preview):
        before = tech.run
        elsewhere(path, commands.withdraw, "S002", "Lost")
        pause(tech)
        assert tech.run is before, "nothing is read again during a dialog"
        tech.click(then, preview)

    seen = []
    tech.open(path)
    tech.step("Report" if "report" in opens else "Stage 1: prepare")
    tech.follow()
    tech.expect(wait, tech.reading(seen))
    tech.click(opens)
    assert "has changed since" in seen[0] and tech.run.withdrawn
    assert not (tech.run.bench.versions or tech.run.reports or papers_folder(tech.run).exists())


def test_nothing_is_signed_that_changed_while_the_dialog_stood_open(path, tech):
    def sign(dialog):
        elsewhere(path, commands.withdraw, "S002", "Lost")
        tech.filling("Sign", Name="Ana")(dialog)

    seen = []
    run_stage(OpenRun.open(path))
    tech.open(path)
    tech.expect(sign, tech.reading(seen))
    tech.click("Sign")
    assert "nothing was signed" in seen[0] and not OpenRun.open(path).run.signatures


def test_a_drive_that_is_off_gives_one_banner_and_the_marks_wait_for_it(path, tmp_path, tech):
    seen = []
    tech.open(path)
    tech.click("Enter the results")
    tech.click_well(tech.page.view.plate.map, tech.run.pools_of(1)[0].well)
    tech.keys("p")
    tech.follow()
    upkeep.wait_for_backups()
    (tmp_path / "lab").rename(tmp_path / "off")
    tech.until(lambda: "cannot be reached" in tech.page.notice.text())
    pause(tech)
    tech.expect(tech.reading(seen))
    tech.menu("Release results")
    assert "Connect its drive" in seen[0]

    (tmp_path / "off").rename(tmp_path / "lab")
    tech.until(lambda: not tech.page.notice.isVisible())
    assert tech.page.primary.text().startswith("Record 1 result")


def test_today_follows_and_says_when_the_labs_folder_is_away(path, tmp_path, tech):
    tech.until(lambda: tech.page.runs.table.rows and not tech.page._looking.busy)
    tech.follow()
    run_stage(OpenRun.open(path), {1})
    tech.until(lambda: cells(tech.page.runs.table)[0][1] == "Test 5 samples for stage 2")

    (tmp_path / "lab").rename(tmp_path / "off")
    tech.until(lambda: "cannot be reached" in texts(tech.page))
    assert cells(tech.page.runs.table)[0][1] == "Test 5 samples for stage 2"
    seen = []
    tech.expect(tech.reading(seen))
    tech.click("Open the selected run")
    assert "Connect its drive" in seen[0]
    (tmp_path / "off").rename(tmp_path / "lab")
    tech.until(lambda: "cannot be reached" not in texts(tech.page))


def test_a_failed_backup_shows_in_the_open_run(path, tech):
    tech.open(path)
    tech.follow()
    upkeep.note_backup_problem("another", "The last backup of run ABCD failed.")
    tech.until(lambda: "backup of run ABCD failed" in texts(tech.page))


def test_a_plan_that_is_being_changed_is_not_thrown_away(path, tech):
    tech.open(path)
    tech.menu("Change samples or plan")
    tech.follow()
    planner("withdraw", path, "S002", "--reason", "Lost")
    tech.until(lambda: "cannot be applied" in texts(tech.page))
    assert tech.window.workspace.editing
