"""What the window says, and where it leads, when a day does not go to plan. Pools are of 5, in list order."""

import pytest
from PySide6.QtCore import Qt

from planner.gui.widgets.table import TableView
from planner.lab.actions import commands
from planner.lab.model.pools import Result
from planner.workflow.lab import upkeep
from planner.workflow.open_run import OpenRun
from tests.gui.technician import cells, texts
from tests.gui.test_bench import at_bench
from tests.gui.test_plates import STRICT, export, outlook, radios, read, save_sheets, scan_late, share
from tests.support import true_results
from tests.workflow.lab.days import act, run_stage, started


@pytest.fixture
def pair(tech, tmp_path):
    """A001 to A010, which is open, on one plate with B001 to B015."""
    (tmp_path / "other").mkdir()
    ours = started(tmp_path / "ours.poolrun", 10, "A", STRICT).path
    theirs = started(tmp_path / "other" / "theirs.poolrun", 15, "B", STRICT).path
    share(tech, ours)
    return ours, theirs


def start(tech, folder, samples):
    tech.open(started(folder / "run.poolrun", samples, profile=STRICT).path)


def record(tech, folder, results):
    tech.drop(export(folder / f"export-{len(tech.run.entries)}.csv", results))
    tech.click("Record")


def take_back(tech, answer):
    tech.step("History")
    lines = cells(tech.page.events)
    tech.click_row(tech.page.events, next(at for at, line in enumerate(lines) if line[2].startswith("Import")))
    tech.expect(answer)
    tech.click("Take back")


def column(table, title):
    model = table.model()
    titles = [model.headerData(at, Qt.Orientation.Horizontal) for at in range(model.columnCount())]
    return [row[titles.index(title)] for row in cells(table)] if title in titles else None


def test_a_run_that_catches_up_says_what_changed_until_the_next_action(tech, pair, tmp_path):
    ours, theirs = pair
    other = read(theirs)
    wrong, right = (true_results(tech.run) | true_results(other, {positive}) for positive in (7, 1))
    record(tech, tmp_path, wrong)
    tech.open(theirs)
    save_sheets(tech)
    tech.open(ours)
    upkeep.wait_for_backups()
    theirs.parent.rename(tmp_path / "unplugged")
    take_back(tech, tech.filling("Confirm", What_was="Wrong file", Reason="Mixed up"))
    assert texts(tech.page).count(f"{other.code} shares") == 1
    tech.drop(export(tmp_path / "right.csv", right))
    assert other.code not in outlook(tech), "the findings say that it is out of reach"
    tech.click("Record")
    upkeep.wait_for_backups()
    (tmp_path / "unplugged").rename(theirs.parent)

    tech.open(theirs)
    said = texts(tech.page)
    assert "taken back, as another plate's" in said and "Recorded for this run: 1 positive, 2 negative" in said
    assert f"Do not use the printed sheet of {other.code}-S2-PL1. Print the new sheet." in said
    assert tech.page.notice.property("look") == "warning"
    assert len(tech.page.notice.text().splitlines()) == 1, "nothing changed in the other run"
    tech.step("History")
    assert tech.page.notice.isVisible()
    tech.step("Stage 2: prepare")
    save_sheets(tech)
    assert not tech.page.notice.isVisible()


def test_tubes_that_missed_the_plate_lead_to_making_a_further_one(tech, tmp_path):
    start(tech, tmp_path, 14)
    save_sheets(tech)
    results, code = true_results(tech.run), tech.run.code
    scan_late(tech, "LATE1")
    scan_late(tech, "LATE2")
    save_sheets(tech)
    tech.drop(export(tmp_path / "export.csv", results))
    tech.click("Record")

    page, said = tech.page, texts(tech.page)
    assert page.title.text() == "Stage 1: test 1 more sample alone, on plate PL2"
    assert page.plate.shown == f"{code}-S1-PL2" and page.news.property("look") == "warning"
    assert f"Make {code}-S1-PL2 for LATE2. LATE1 is tested in the next stage." in said
    assert column(page.table, "Plate") == ["PL2", "PL1", "PL1", "PL1"]
    assert column(page.table, "Samples")[-1].endswith("S014, LATE1 (not in this pool)")
    tech.type("Pool into shown", f"{code}-S1-PL1")
    assert "Sheet version 1. Plate tested." in texts(page)

    tech.step("Report")
    tech.keys("LATE1\r")
    assert f"Not in pool {code}-S1-P003." in texts(tech.page)
    assert column(tech.page.chain, "Result") == ["×  not in this pool"]


def test_a_tube_that_comes_after_the_plate_is_made_is_shown_on_its_own_plate(tech, tmp_path):
    start(tech, tmp_path, 10)
    assert column(tech.page.table, "Plate") is None
    at_bench(tech, lambda bench: tech.keys(" " * 10))

    def scan(dialog):
        assert "seal it first" not in texts(dialog)
        tech.keys("LATE\r")
        assert "That is a NEW plate." in texts(dialog)
        tech.click("Done", dialog)

    tech.expect(scan)
    tech.click("Late tubes")
    assert "1 more sample" in texts(tech.page) and tech.page.plate.shown.endswith("PL2")
    assert column(tech.page.table, "Plate") == ["PL2", "PL1", "PL1"]


def test_a_decision_that_lapsed_is_named_and_is_not_preset_again(tech, tmp_path):
    opened = started(tmp_path / "run.poolrun", 10, profile=STRICT)
    run_stage(opened, {2})
    run_stage(opened, set())
    tech.open(opened.path)
    tech.click("Accept the negatives")
    tech.expect(tech.filling("Confirm", Reason="Late Ct"))
    tech.click("Check the decision")
    for result in (Result.POSITIVE, Result.NEGATIVE):
        act(OpenRun.open(opened.path), commands.correct, f"{tech.run.code}-S2-P003", result, "Misread")
    tech.open(opened.path)

    assert "“Accept the negatives”, no longer counts, because S003 was corrected" in texts(tech.page)
    assert [radio.text() for radio in radios(tech.page) if radio.isChecked()] == ["Retest each sample alone"]


def test_a_take_back_lists_the_other_runs_samples_and_the_corrections_that_stay(tech, pair, tmp_path):
    ours, theirs = pair
    other, pool = read(theirs), f"{tech.run.code}-S1-P001"
    record(tech, tmp_path, true_results(tech.run, {1}) | true_results(other))
    act(OpenRun.open(ours), commands.correct, pool, Result.NEGATIVE, "Noise")
    tech.open(ours)

    def look(dialog):
        assert "Choose an answer" in texts(dialog) and not dialog.go_on.isEnabled()
        tech.type("What was", "Right file", dialog)
        tech.until(dialog.go_on.isEnabled)
        said = texts(dialog)
        assert f"20 samples will change, 15 of them in run {other.code}" in said
        assert f"The correction of {pool} to negative stays." in said
        assert column(dialog.findChild(TableView), "Run") == [tech.run.code] * 5 + [other.code] * 15
        tech.type("What was", "Wrong file", dialog)
        tech.until(lambda: "to negative goes too." in dialog._follows.text())
        tech.click("Cancel", dialog)

    take_back(tech, look)


def test_withdrawing_a_tube_of_a_positive_pool_says_so(tech, tmp_path):
    opened, seen = started(tmp_path / "run.poolrun", 10, profile=STRICT), []
    run_stage(opened, {2})
    tech.open(opened.path)
    tech.step("Report")
    tech.keys("S003\r")
    tech.expect(tech.reading(seen, "Cancel"))
    tech.click("Withdraw")
    assert f"It was in a positive pool, {tech.run.code}-S1-P001" in seen[0]


def test_the_same_pools_are_run_again_without_a_word_of_drawing_from_tubes(tech, tmp_path):
    start(tech, tmp_path, 15)
    results = true_results(tech.run, {7}) | dict.fromkeys(tech.run.controls, "negative")
    tech.drop(export(tmp_path / "export.csv", results))
    assert outlook(tech).startswith("To record: 3 void, 2 controls (1 of the void pools read as positive).")
    assert "failed" in texts(tech.page) and column(tech.page.view.table, "Note")[1] == "Read as positive"
    tech.click("Record")
    tech.expect(tech.reading([], "Run the same pools"))
    tech.click("Run the same pools again")

    said = texts(tech.page)
    assert "Take from" not in said and "Take nothing from the tubes" in said
    assert column(tech.page.table, "Note")[0] == f"Tests {tech.run.code}-S1-P001 again"


def test_the_explanation_stands_in_the_selected_line_and_a_missing_row_is_named(tech, tmp_path):
    start(tech, tmp_path, 15)
    at_bench(tech, lambda bench: tech.keys(" " * 8))
    *_, third = tech.run.pools
    results = true_results(tech.run) | {"Stranger": "positive"}
    del results[third]
    tech.drop(export(tmp_path / "export.csv", results))
    assert "The file has no row for C1, which will keep waiting." in outlook(tech)

    lines = tech.page.findings.lines
    for selected in (0, 1):
        lines.setCurrentRow(selected)
        own, other = lines.item(selected), lines.item(1 - selected)
        explanation = own.data(Qt.ItemDataRole.AccessibleDescriptionRole)
        assert ("mistyped" if "Stranger" in own.text() else "Nobody ticked") in explanation
        assert lines.visualItemRect(own).height() > lines.visualItemRect(other).height()
        assert lines.viewport().rect().contains(lines.visualItemRect(lines.item(1)))
    assert "2 questions" in texts(tech.page)
