"""Reviewing results, and releasing them. Pools are of 5, in list order."""

import pytest

from planner.lab.actions import commands, reviewing
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.pools import Result
from planner.lab.model.profile import Profile
from planner.lab.rules.releases import releases_of
from planner.workflow.open_run import OpenRun
from tests.gui.technician import cells, choosing, texts
from tests.gui.test_people import add_people, in_dialog
from tests.gui.test_plates import answering
from tests.workflow.lab.days import act, planner, run_stage, started
from tests.workflow.results.exports import put, take_in, words

REVIEWED = Profile(name="Flu", lab_system=LabSystem(review_before_release=True, format="hl7"))


@pytest.fixture
def finished(tmp_path):
    """S002 is positive."""
    opened = started(tmp_path / "run.poolrun", 10, profile=REVIEWED)
    run_stage(opened, {1})
    run_stage(opened, {1})
    return opened


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def steps(tech):
    return [tech.window.rail.steps.item(at).text() for at in range(tech.window.rail.steps.count())]


def pass_results(tech, count, **who):
    tech.expect(tech.filling("Save the review", **who))
    tech.click(f"Pass {count} result")


def test_a_withheld_result_stays_behind_until_it_is_included(finished, out, tech):
    add_people()
    tech.open(finished.path)
    tech.type("Operator", "<b>Tom", tech.window.rail)
    assert tech.window.step.page == "review" and "positive control passed" in texts(tech.page)
    assert cells(tech.page.results)[0][:3] == ["S002", "+  positive", "pass"]
    tech.keys("S007\r")
    tech.expect(tech.filling("Withhold", Reason="<i>Wrong label"))
    tech.click("Withhold")
    tech.expect(tech.reading(seen := []))
    tech.menu("Release results")
    assert "Save the review first" in seen[0]
    pass_results(tech, 9, Your_name="Rita", Your_password="rita")
    assert tech.run.withheld == {"S007": "<i>Wrong label"} and tech.run.reviews[0].operator == "Rita"
    assert tech.page.primary.text() == "Release results…"

    def release(dialog):
        assert "Withheld: S007" in texts(dialog) and len(dialog.table.rows) == 9
        tech.expect(choosing(out))
        tech.click("Release", dialog)

    in_dialog(tech, "Release results", release)
    assert [path.suffix for path in out.iterdir()] == [".hl7"], "the profile's format"
    tech.step("Report")
    tech.click("See the withheld results")
    assert [line[::2] for line in cells(tech.page.results)] == [["S007", "!  withhold"]]
    tech.click_row(tech.page.results, 0)
    tech.click("Include")
    pass_results(tech, 1, Your_name="Sue", Your_password="sue")
    assert not tech.run.withheld


def test_a_review_passes_only_what_was_shown(tmp_path, tech):
    def meanwhile(dialog):
        run_stage(OpenRun.open(opened.path), {1})
        tech.filling("Save the review")(dialog)

    seen = []
    run_stage(opened := started(tmp_path / "run.poolrun", 10, profile=REVIEWED), {1})
    tech.open(opened.path)
    tech.step("Review")
    tech.expect(meanwhile, tech.reading(seen))
    tech.click("Pass 5 results")
    assert "review was not saved" in seen[0] and not OpenRun.open(opened.path).run.reviews
    tech.click("I have looked again")
    pass_results(tech, 10)
    assert len(tech.run.reviewed) == 10


def test_the_review_stays_out_of_the_way_until_it_is_used(tmp_path, tech):
    run_stage(opened := started(tmp_path / "run.poolrun", 10))
    tech.open(opened.path)
    assert "Review" not in steps(tech)
    tech.menu("Review results")
    pass_results(tech, 10)
    tech.click("Go to the report")
    assert "Review" in steps(tech)


def test_the_release_dialog_leads_to_the_review_that_it_waits_for(finished, tech):
    def look(dialog):
        assert "Waiting for a review: 10 results" in texts(dialog) and not dialog.table.rows
        tech.click("Go to the review", dialog)

    tech.open(finished.path)
    tech.step("Report")
    assert tech.page.primary.text() == "Review the results"
    tech.expect(look)
    tech.click("Release results")
    assert tech.window.step.page == "review"


def test_a_correction_is_reviewed_first_and_cannot_be_withheld(finished, out, tech):
    act(finished, reviewing.review)
    planner("release", finished.path, "--out", out)
    act(OpenRun.open(finished.path), commands.correct, finished.run.pools_of(2)[0].id, Result.POSITIVE, "Misread")
    tech.restart()
    tech.until(lambda: "Review 1 correction" in str(cells(tech.page.runs.table)))
    tech.click("Open the selected run")
    assert "Misread" in texts(tech.page)
    seen = []
    tech.click_row(tech.page.results, 0)
    tech.expect(tech.reading(seen))
    tech.click("Withhold")
    assert "already has a result of S001" in seen[0]


def test_an_earlier_release_is_sent_again_in_the_other_format(finished, out, tech):
    def again(dialog):
        tech.type("What to send", "Release 1 again", dialog)
        tech.type("Format", "CSV", dialog)
        assert dialog.summary.text().startswith("To go out again: 10 results")
        tech.expect(choosing(out))
        tech.click("Release", dialog)

    act(finished, reviewing.review)
    planner("release", finished.path, "--out", out)
    tech.open(finished.path)
    in_dialog(tech, "Release results", again)
    assert sorted(path.suffix for path in out.iterdir()) == [".csv", ".hl7"]


def test_only_the_list_that_was_shown_is_released(tmp_path, out, tech):
    def release(dialog):
        run_stage(OpenRun.open(opened.path), {1})
        tech.expect(choosing(out), tech.reading(seen))
        tech.click("Release", dialog)
        assert len(dialog.table.rows) == 10

    seen = []
    run_stage(opened := started(tmp_path / "run.poolrun", 10), {1})
    tech.open(opened.path)
    in_dialog(tech, "Release results", release)
    assert "nothing was released" in seen[0] and not releases_of(tech.run) and not list(out.iterdir())


def test_forgetting_a_run_says_where_its_ids_remain(finished, tech):
    def forget(dialog):
        tech.expect(tech.reading(seen, "Forget it"))
        tech.click("Forget", dialog)
        seen.append(texts(dialog))

    seen = []
    in_dialog(tech, "Backups", forget)
    assert all("IDs remain in" in text and "its own file" in text for text in seen)


def test_sending_again_asks_in_the_window_about_a_file_that_waits(finished, out, tech, tmp_path):
    def again(dialog):
        tech.type("What to send", "Release 1 again", dialog)
        tech.type("Format", "CSV", dialog)
        offered = ["No, not now", "Yes, release the results"]
        tech.expect(choosing(out), answering(tech, "Release without that file", offered, 1))
        tech.click("Release", dialog)

    act(finished, reviewing.review)
    planner("release", finished.path, "--out", out)
    (exports := tmp_path / "exports").mkdir()
    put(exports / "late.csv", words(**{finished.run.pools_of(1)[1].id: "positive"}))
    take_in(exports)
    tech.open(finished.path)
    in_dialog(tech, "Release results", again)
    assert sorted(path.suffix for path in out.iterdir()) == [".csv", ".hl7"]
