"""The Start page, backups and release, as a technician meets them."""

import shutil

import pytest
from PySide6.QtCore import Qt

from planner.importers import load
from planner.lab.actions import commands
from planner.lab.rules.assessment import assess
from planner.store import backups
from planner.workflow.lab import upkeep
from planner.workflow.open_run import OpenRun
from planner.workflow.results.routing import route
from tests.gui.technician import cells, choosing, texts
from tests.support import true_results
from tests.workflow.lab.days import act, asked, found, planner, run_stage, started


@pytest.fixture
def monday(tmp_path):
    """Waits for stage 2."""
    opened = started(tmp_path / "monday.poolrun", prefix="M")
    run_stage(opened, {1})
    return opened


@pytest.fixture
def tuesday(tmp_path):
    return started(tmp_path / "tuesday.poolrun", prefix="T")


def listed(tech):
    tech.restart()
    tech.until(lambda: tech.page.runs.table.rows and not tech.page._looking.busy)
    return [line[:2] for line in cells(tech.page.runs.table)]


def test_a_new_user_sees_three_ways_in_and_nothing_else(tech):
    tech.until(lambda: tech.settle() or not tech.page._looking.busy)
    assert "New to pooling?" in texts(tech.page)
    assert "Today" not in texts(tech.page) and not tech.page.runs.isVisible()


def test_open_runs_say_what_they_need_and_a_scan_finds_its_sample(monday, tuesday, tmp_path, tech):
    done = started(tmp_path / "done.poolrun", prefix="D")
    run_stage(done)
    act(done, commands.issue_report)
    assert sorted(listed(tech)) == sorted(
        [[monday.run.code, "Test 5 samples for stage 2"], [tuesday.run.code, "Test 4 pools for stage 1"]]
    )
    tech.keys(f"{next(iter(tuesday.run.pools))}\r")
    tech.until(lambda: "The run of" in texts(tech.page) and len(tech.page.runs.table.rows) == 1)
    tech.keys("d007\r")
    tech.until(lambda: "Sample “d007”" in texts(tech.page))
    ((sample, status, code, *_),) = cells(tech.page.runs.table)
    assert (sample, status.split()[1], code) == ("D007", "negative", done.run.code)
    tech.press(Qt.Key.Key_Down)
    tech.expect(tech.reading([], "Open the run"))
    tech.press(Qt.Key.Key_Return)
    tech.until(lambda: "Cleared in a pool of 5" in texts(tech.page))
    assert [line[0] for line in cells(tech.page.samples)] == ["D007"]


def results_file(opened, path, *, by_well=False):
    results = true_results(opened.run, {1})
    rows = [f"{opened.run.find_test(test).well if by_well else test},{result}\n" for test, result in results.items()]
    path.write_text(f"{'Well' if by_well else 'Pool'},Result\n" + "".join(rows), encoding="utf-16")
    return path


def test_a_result_file_goes_to_the_run_that_it_names(monday, tuesday, tmp_path, tech):
    tech.drop(results_file(monday, tmp_path / "export.csv"))
    tech.click("Record")
    assert tech.run.code == monday.run.code and assess(tech.run).finished


def test_a_shared_plates_file_serves_both_runs_and_its_control_counts_once(monday, tuesday, tmp_path, tech):
    planner("share", monday.path, tuesday.path)
    results = true_results(OpenRun.open(monday.path).run, {1}) | true_results(OpenRun.open(tuesday.path).run)
    rows = [f"{test},{27.5 if result == 'positive' else 'Undetermined'}\n" for test, result in results.items()]
    (tmp_path / "export.csv").write_text("Sample Name,Cq\n" + "".join(rows))
    assert route([load(tmp_path / "export.csv")]).run.code in (monday.run.code, tuesday.run.code)
    planner("import", tuesday.path, tmp_path / "export.csv", "--cutoff", 38)
    assert "mean 27.5 on 1 plate." in planner("trend")
    assert asked("totals")["total"]["tests"] == 4 + 5 + 4
    planner("take-back", tuesday.path, 1, "--reason", "to do it in the window")
    (tmp_path / "calls.csv").write_text("Pool,Result\n" + "".join(f"{k},{v}\n" for k, v in results.items()))
    tech.drop(tmp_path / "calls.csv")
    tech.click("Record")
    assert "which shares the plate" in texts(tech.page)
    assert all(assess(OpenRun.open(each.path).run).finished for each in (monday, tuesday))


def test_results_that_name_no_run_wait_for_a_choice(monday, tuesday, tmp_path, tech):
    def choose(dialog):
        tech.click("Go on", dialog)
        assert "Choose the run" in texts(dialog)
        tech.filling("Go on", It_holds=f"Results for run {tuesday.run.code}")(dialog)

    taken = []
    tech.window.user_actions.handed_over.disconnect()
    tech.window.user_actions.handed_over.connect(taken.extend)
    tech.expect(choose)
    tech.drop(results_file(tuesday, tmp_path / "export.csv", by_well=True))
    tech.until(lambda: taken)
    assert (tech.run.code, tech.window.step.page, taken[0].name) == (tuesday.run.code, "results", "export.csv")


def test_a_sample_list_starts_a_new_run_at_one_press(monday, tuesday, tmp_path, tech):
    (tmp_path / "list.csv").write_text("Sample\nA\nB\n")
    tech.expect(tech.filling("Go on"))
    tech.drop(tmp_path / "list.csv")
    tech.until(lambda: tech.window.workspace.draft and tech.window.workspace.draft.samples)
    assert tech.window.step.page == "samples"


def put_back_an_older_copy(tech, opened):
    old = shutil.copy(opened.path, opened.path.with_name("old"))
    tech.open(opened.path)
    tech.key_in(true_results(tech.run, {1}))
    upkeep.wait_for_backups()
    shutil.copy(old, opened.path)


def test_an_older_copy_in_place_of_the_open_run_is_named_and_the_newer_state_restored(monday, tech):
    put_back_an_older_copy(tech, monday)
    seen = []
    tech.expect(tech.reading(seen, "Restore the newer state"))
    tech.until(lambda: tech.window.workspace.follower.poll() or "Restored run" in texts(tech.page))
    assert "older copy" in seen[0] and "with 7 results" in seen[0]
    assert assess(OpenRun.open(monday.path).run).finished and assess(tech.run).finished
    assert monday.path.with_stem("monday-earlier-1").exists()


def test_an_action_on_an_older_copy_is_not_saved_and_declining_closes_the_run(monday, tech):
    def write_note(dialog):
        tech.field("Note", dialog).setPlainText("A note")
        tech.click("Save", dialog)

    put_back_an_older_copy(tech, monday)
    seen, before = [], monday.path.read_bytes()
    tech.expect(write_note, tech.reading(seen, "Cancel"), tech.reading(seen))
    tech.click("Edit the note")
    assert "not saved" in seen[1] and monday.path.read_bytes() == before
    assert listed(tech) == [[monday.run.code, "Its file is an older copy: restore it"]]
    tech.expect(tech.reading([], "Go on with this file"), tech.reading([], "Go on without it"))
    tech.click("Open the selected run")
    assert assess(tech.run).waiting and found("M002") == [(monday.run.code, "pending")]


def test_a_run_whose_file_is_gone_comes_back(monday, tech):
    monday.path.unlink()
    assert listed(tech) == [[monday.run.code, "Find or restore its file"]]
    tech.expect(tech.reading([], "Restore the backup"))
    tech.click("Open the selected run")
    assert tech.window.workspace.opened.head == OpenRun.open(monday.path).head == monday.head


def test_a_run_whose_name_another_has_taken_comes_back_beside_it(monday, tmp_path, tech):
    monday.path.unlink()
    started(monday.path, prefix="N")
    lines = listed(tech)
    tech.click_row(tech.page.runs.table, lines.index([monday.run.code, "Find or restore its file"]))
    tech.expect(tech.reading([], "Restore the backup"), choosing(tmp_path / "again.poolrun"))
    tech.click("Open the selected run")
    assert tech.run.code == monday.run.code != OpenRun.open(monday.path).run.code


def test_backups_move_to_another_folder_and_a_run_is_restored_and_forgotten(monday, tmp_path, tech):
    def work(dialog):
        tech.expect(choosing(tmp_path), choosing(tmp_path / "again.poolrun"), tech.reading([], "Forget it"))
        tech.click("Choose a folder", dialog)
        assert [backup.path.parents[2] for backup in backups.of(monday.origin)[:1]] == [tmp_path]
        tech.click("Restore", dialog)
        tech.click("Forget", dialog)
        tech.click("Close", dialog)

    tech.expect(work)
    tech.menu("Backups")
    assert not backups.of(monday.origin) and not found("M001")
    assert OpenRun.open(tmp_path / "again.poolrun").head == monday.head


def test_results_are_released_and_a_correction_is_asked_for(monday, tmp_path, tech):
    seen, out = [], tmp_path / "lab system"
    out.mkdir()

    def release(dialog):
        seen.append(dialog.summary.text())
        tech.type("Format", "HL7", dialog)
        tech.click("Release", dialog)
        seen.append(dialog.summary.text())
        tech.click("Close", dialog)

    tech.open(monday.path)
    tech.expect(release, choosing(out))
    tech.menu("Release results")
    planner("correct", monday.path, monday.run.pools_of(1)[1].id, "positive", "--reason", "misread")
    assert listed(tech) == [[monday.run.code, "Release 5 corrections"]]
    tech.expect(release)
    tech.click("Open the selected run")
    assert seen == [
        "To go out: 15 results (15 negative)",
        "Released",
        "To go out: 5 corrections (5 now pending)",
        "Released",
    ]
    assert [path.read_bytes().count(b"MSH|") for path in sorted(out.iterdir())] == [15, 5]


def test_totals_are_plotted_and_exported(monday, tuesday, tmp_path, tech):
    def look(dialog):
        assert dialog.summary.text().startswith("40 samples in 2 runs: 4 tests")
        assert [mark.heights for mark in tech.field("Samples and tests", dialog).marks] == [[40], [4]]
        tech.click("Export", dialog)
        tech.click("Close", dialog)

    tech.expect(look, choosing(tmp_path))
    tech.menu("Totals")
    assert sorted(path.suffix for path in tmp_path.glob("totals-*")) == [".csv", ".xlsx"]
