"""Plates in the window: sheet versions, ticks, shared plates and findings. Pools are of 5, in list order."""

import csv

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QRadioButton

from planner.gui.dialogs import preview
from planner.lab.actions import commands
from planner.lab.model.profile import CallRules, Profile
from planner.lab.rules.assessment import assess
from planner.workflow.lab import upkeep
from planner.workflow.open_run import OpenRun
from planner.workflow.reports.documents import papers_folder
from tests.gui.technician import LEFT, cells, choosing, texts
from tests.gui.test_bench import at_bench
from tests.support import statuses, true_results
from tests.workflow.lab.days import act, planner, run_stage, started

STRICT = Profile(rules=CallRules(cutoff=38, direction="below", strict=True))
NEGATIVE, PENDING = ["negative"], ["pending"]


@pytest.fixture
def start(tech, tmp_path):
    def opened(samples):
        tech.open(started(tmp_path / "run.poolrun", samples, profile=STRICT).path)

    return opened


@pytest.fixture
def pair(tmp_path):
    """Two runs that could share a plate: A001 to A010 in A1 and B1, and B001 to B015."""
    (tmp_path / "other").mkdir()
    ours = started(tmp_path / "ours.poolrun", 10, "A", STRICT)
    theirs = started(tmp_path / "other" / "theirs.poolrun", 15, "B", STRICT)
    return ours.path, theirs.path


def read(path):
    return OpenRun.open(path).run


def export(path, results):
    """By pool ID. A result that is a number is that Ct."""
    cts = {"negative": "Undetermined", "positive": 25.5}
    path.write_text("Sample Name,Ct\n" + "".join(f"{test},{cts.get(x, x)}\n" for test, x in results.items()))
    return path


def waiting_samples(run):
    waiting = assess(run).waiting
    return [run.samples[member].id for pool in run.pools.values() if pool.id in waiting for member in pool.members]


def tones(tech, *wells):
    return [tech.page.view.plate.map.wells[well].tone for well in wells]


def findings(tech):
    lines = tech.page.findings.lines
    return [lines.item(at).text() for at in range(lines.count())] if lines.isVisible() else []


def outlook(tech):
    tech.until(lambda: tech.page.outlook.text().startswith("To record") and not tech.page.forecast.busy)
    return tech.page.outlook.text()


def radios(widget):
    shown = [radio for radio in widget.findChildren(QRadioButton) if radio.isVisible()]
    return sorted(shown, key=lambda radio: radio.mapTo(widget, radio.rect().topLeft()).y())


def answering(tech, question, offered, choice):
    """The first of the `offered` answers must be the preset one."""

    def answer(dialog):
        assert dialog.windowTitle().startswith(question), texts(dialog)
        assert [radio.text() for radio in radios(dialog)] == offered
        assert radios(dialog)[0].isChecked()
        tech.click(offered[choice], dialog)
        tech.click("Go on", dialog)

    return answer


def save_sheets(tech):
    tech.click("Save PDF and workbook")
    return {path.read_bytes() for path in papers_folder(tech.run).iterdir() if path.is_file()}


def scan_late(tech, sample):
    def scan(dialog):
        tech.keys(f"{sample}\r")
        tech.click("Done", dialog)

    tech.expect(scan)
    tech.click("Late tubes")


def versions(run):
    return [version.number for version in run.bench.versions.get(f"{run.code}-S1-PL1", ())]


@pytest.mark.parametrize(("choice", "late"), [(0, "pending"), (1, "pending"), (2, "negative")])
def test_record_asks_which_sheet_a_plate_with_a_late_tube_was_made_from(tech, start, tmp_path, choice, late):
    start(14)
    first = save_sheets(tech)
    scan_late(tech, "LATE")
    assert "out of date" in texts(tech.page) and "Saved" not in texts(tech.page)
    second = save_sheets(tech)
    assert "out of date" not in texts(tech.page)
    assert versions(tech.run) == [1, 2] and len(first) == len(second) == 2 and first.isdisjoint(second)
    assert {path.read_bytes() for path in (papers_folder(tech.run) / "earlier-sheets").iterdir()} == first

    tech.drop(export(tmp_path / "export.csv", true_results(tech.run)))
    assert "1 question" in outlook(tech)
    offered = ["I do not know: test those samples again", "Version 1, without LATE", "Version 2, with LATE"]
    tech.expect(answering(tech, "Which sheet", offered, choice))
    tech.click("Record 5 results…")

    run = read(tmp_path / "run.poolrun")
    assert statuses(run) == NEGATIVE * 14 + [late]
    assert waiting_samples(run) == ["LATE"] * (late == "pending")


@pytest.mark.parametrize(("choice", "late"), [(0, "pending"), (1, "negative")])
def test_record_asks_about_a_late_tube_that_no_sheet_ever_showed(tech, start, tmp_path, choice, late):
    start(14)
    scan_late(tech, "LATE")
    tech.drop(export(tmp_path / "export.csv", true_results(tech.run)))
    assert "1 question" in outlook(tech)
    offered = ["No, or not sure: test those samples again", "Yes, every sample went in"]
    tech.expect(answering(tech, "Did these samples go in", offered, choice))
    tech.click("Record 5 results…")
    assert statuses(read(tmp_path / "run.poolrun")) == NEGATIVE * 14 + [late]


def test_cancelling_the_question_records_nothing_and_keeps_the_file_on_the_screen(tech, start, tmp_path):
    start(14)
    save_sheets(tech)
    scan_late(tech, "LATE")
    tech.drop(export(tmp_path / "export.csv", true_results(tech.run)))
    tech.expect(tech.reading([], "Cancel"))
    tech.click("Record")
    assert statuses(tech.run) == PENDING * 15 and tech.page.primary.text() == "Record 5 results…"


def test_a_preview_that_is_closed_unprinted_spends_no_version(tech, start, tmp_path):
    start(14)
    tech.expect(tech.reading([], "Close"))
    tech.click("Print the pool sheet")
    scan_late(tech, "LATE")
    assert versions(tech.run) == [] and "Version 1, not printed yet" in texts(tech.page)

    save_sheets(tech)
    assert versions(tech.run) == [1] and "Version 1, in use" in texts(tech.page)
    tech.drop(export(tmp_path / "export.csv", true_results(tech.run)))
    tech.click("Record")
    assert statuses(tech.run) == NEGATIVE * 15


@pytest.mark.parametrize(("choice", "last_two"), [(0, PENDING), (1, NEGATIVE)])
def test_pools_that_were_not_ticked_off_get_a_real_no(tech, start, tmp_path, choice, last_two):
    start(10)
    at_bench(tech, lambda bench: tech.keys(" " * 8))
    tech.drop(export(tmp_path / "export.csv", true_results(tech.run)))
    offered = ["No, or not sure: test those samples again", "Yes, every sample went in"]
    tech.expect(answering(tech, "Were these pools made?", offered, choice))
    tech.click("Record")

    assert statuses(tech.run) == NEGATIVE * 8 + last_two * 2
    assert waiting_samples(tech.run) == ([] if choice else ["S009", "S010"])


def share(tech, ours):
    tech.open(ours)
    tech.expect(tech.filling("Share the plate", Already="This run"))
    tech.click("Share a plate")


def test_a_shared_plate_shows_and_records_the_results_of_both_runs(tech, pair, tmp_path):
    ours, theirs = pair
    share(tech, ours)
    other = read(theirs)
    tech.drop(export(tmp_path / "export.csv", true_results(tech.run) | true_results(other, {7})))

    expected = ["negative", "negative", "negative", "positive", "negative"]
    wells = ["A1", "B1", "C1", "D1", "E1"]
    assert tones(tech, *wells) == expected
    assert [tech.page.view.plate.map.wells[well].ringed for well in wells] == [False, False, True, True, True]
    rows = cells(tech.page.view.table)
    assert [(row[0], row[1].split()[-1]) for row in rows[:5]] == list(zip(wells, expected, strict=True))
    assert rows[3][3] == f"{other.code}-S1-P002"
    assert f"for run {other.code}, 1 positive, 2 negative" in outlook(tech)
    assert not read(theirs).calls
    tech.click("Record 7 results")

    assert statuses(read(ours)) == NEGATIVE * 10
    assert statuses(read(theirs)) == NEGATIVE * 5 + PENDING * 5 + NEGATIVE * 5
    assert waiting_samples(read(theirs)) == ["B006", "B007", "B008", "B009", "B010"]
    tech.step("Stage 1: results")
    assert tones(tech, *wells) == expected


def test_bench_mode_serves_both_runs_and_a_slip_spoils_the_other_runs_pool(tech, pair, tmp_path):
    ours, theirs = pair
    share(tech, ours)

    def work(bench):
        assert len(bench.work.moves) == 25
        tech.keys("A001\r A002\r")
        tech.expect(tech.filling("Record the mistake", It_went="C1"))
        tech.press(Qt.Key.Key_F2)
        tech.focus(bench)
        code = read(theirs).code
        assert f"{code}-S1-P001 is spoiled. Later, open run {code}" in bench.note.text()
        tech.keys("A002\r B006\r")
        assert bench.destination.text() == "D1"
        tech.keys(" " * 18)
        assert (bench.source.text(), bench.work.count_done) == ("All done", 20)

    at_bench(tech, work)
    (plate,), other = tech.run.plates, read(theirs)
    assert {pool.well: pool.members[0] for pool in other.pools_by_plate[plate]} == {"D1": 5, "E1": 10}
    assert tech.page.plate.map.wells["C1"].text == "×" and "Plate pipetted." in texts(tech.page)

    on_plate = {pool.id: "negative" for pool in other.pools_by_plate[plate]}
    tech.drop(export(tmp_path / "export.csv", true_results(tech.run, {1}) | on_plate))
    tech.click("Record 6 results")  # every transfer has its tick, so nothing is asked
    assert statuses(read(ours)) == PENDING * 5 + NEGATIVE * 5
    assert statuses(read(theirs)) == PENDING * 5 + NEGATIVE * 10
    assert waiting_samples(read(theirs)) == ["B001", "B002", "B003", "B004", "B005"]


@pytest.mark.parametrize(("choice", "second_pool"), [(0, PENDING), (1, NEGATIVE)])
def test_a_late_amplifying_pool_has_a_line_of_its_own(tech, tmp_path, choice, second_pool):
    (tmp_path / "list.csv").write_text("Sample\n" + "".join(f"S{number}\n" for number in range(1, 16)))
    plan = ("--expected", 1, "--strategy", "dorfman", "--pool-sizes", 5, "--cutoff", 38)
    planner("new", tmp_path / "run.poolrun", "--samples", tmp_path / "list.csv", *plan)
    tech.open(tmp_path / "run.poolrun")
    assert not tech.run.profile.rules.strict
    results = true_results(tech.run) | {f"{tech.run.code}-S1-P002": 38.9}
    tech.drop(export(tmp_path / "export.csv", results))

    (at,) = (at for at, line in enumerate(findings(tech)) if "amplified just past the cut-off" in line)
    assert findings(tech)[at].startswith("?  To answer:") and "38.9" in findings(tech)[at]
    assert tones(tech, "A1", "B1", "C1") == ["negative", "in doubt", "negative"]
    lines, view = tech.page.findings.lines, tech.page.view
    tech.click_well(view.plate.map, "C1")
    QTest.mouseClick(lines.viewport(), LEFT, pos=lines.visualItemRect(lines.item(at)).center())
    assert view.plate.map.selection == ["B1"] and [test.well for test in view.selected()] == ["B1"]

    offered = ["No: test their samples further", "Yes, report their samples as negative"]
    tech.expect(answering(tech, "Are these pools negative?", offered, choice))
    tech.click("Record")
    assert statuses(tech.run) == NEGATIVE * 5 + second_pool * 5 + NEGATIVE * 5


def test_a_no_to_the_file_keeps_the_marks_made_by_hand(tech, start, tmp_path):
    start(10)
    tech.click("Enter the results")
    tech.keys("p")
    results = true_results(tech.run)
    del results[next(iter(tech.run.pools))]
    tech.drop(export(tmp_path / "export.csv", results | {"Stranger": "positive"}))
    offered = ["No: do not use this file", "Yes, I have checked: ignore those rows"]
    tech.expect(answering(tech, "Can these rows be left out?", offered, 0))
    tech.click("Record 4 results…")

    assert not tech.run.calls and "The file was not used." in texts(tech.page)
    assert tones(tech, "A1", "B1") == ["positive", "tube"] and tech.page.primary.text() == "Record 1 result"


def test_after_a_failed_control_the_same_pools_are_run_again(tech, start, tmp_path):
    start(10)
    good = true_results(tech.run, {7})
    control = next(each for each in tech.run.controls.values() if each.expect == "positive")
    tech.drop(export(tmp_path / "first.csv", dict.fromkeys(good, "negative")))
    assert tones(tech, "A1", "B1", control.well) == ["void", "void", "failed"]
    assert findings(tech)[0].startswith("✗  Failed:")
    assert outlook(tech).startswith("To record: 2 void, 2 controls.")
    tech.click("Record")
    assert statuses(tech.run) == PENDING * 10 and "Recorded 2 void, 2 controls." in texts(tech.page)

    tech.step("Stage 1: results")
    tech.type("Plate shown", control.plate)
    assert tones(tech, "A1", "B1", control.well) == ["void", "void", "failed"]

    tech.step("Stage 1: prepare")
    tech.expect(tech.reading([], "Run the same pools"))
    tech.click("Run the same pools again")
    assert tech.page.title.text() == "Stage 1: test the same 2 pools again"
    assert "Take nothing from the tubes" in texts(tech.page)
    tech.drop(export(tmp_path / "second.csv", good))
    assert tones(tech, "A1", "B1", control.well) == ["negative", "positive", "positive"]
    tech.click("Record 4 results")
    assert statuses(tech.run) == NEGATIVE * 5 + PENDING * 5
    assert waiting_samples(tech.run) == ["S006", "S007", "S008", "S009", "S010"]


def test_a_hold_whose_only_untested_tube_is_lost_offers_to_clear_the_others(tech, tmp_path):
    opened = started(tmp_path / "run.poolrun", 10, profile=STRICT)
    run_stage(opened, {2})
    act(opened, commands.withdraw, "S003", "dropped")
    tech.open(opened.path)
    tech.drop(export(tmp_path / "export.csv", true_results(tech.run)))
    tech.click("Record")

    assert tech.window.step.page == "holds" and "S003" in texts(tech.page)
    assert statuses(tech.run)[:2] == PENDING * 2
    assert [row[2].split()[-1] for row in cells(tech.page.tests) if row[1] == "S003 alone"] == ["withdrawn"]
    first = radios(tech.page)[0]
    assert first.isChecked() and first.text() == "Clear the others, and ask urgently for a new sample"
    tech.expect(tech.filling("Confirm", Reason="The tube is lost"))
    tech.click("Check the decision")
    assert statuses(tech.run) == NEGATIVE * 2 + ["recollect"] + NEGATIVE * 7


def test_after_sealing_a_late_tube_goes_onto_a_new_plate(tech, start, tmp_path):
    start(14)
    save_sheets(tech)
    results = true_results(tech.run)
    tech.menu("Seal")
    scan_late(tech, "LATE")

    code = tech.run.code
    assert [pool.plate for pool in tech.run.pools_by_sample[14]] == [f"{code}-S1-PL2"]
    assert versions(tech.run) == [1] and "out of date" not in texts(tech.page)
    tech.drop(export(tmp_path / "export.csv", results))
    tech.click("Record 5 results")
    assert statuses(tech.run) == NEGATIVE * 14 + PENDING and waiting_samples(tech.run) == ["LATE"]


def test_the_file_of_a_cancelled_plate_counts(tech, start, tmp_path):
    start(10)
    save_sheets(tech)
    plate, results = next(iter(tech.run.plates)), true_results(tech.run, {7})
    tech.expect(tech.filling("Confirm", Reason="In a hurry"))
    tech.menu("Test the rest alone")
    tech.focus(tech.window)
    assert plate in tech.run.bench.cancelled_plates

    tech.drop(export(tmp_path / "export.csv", results))
    assert tech.page.view.plate.shown == plate and tones(tech, "A1", "B1") == ["negative", "positive"]
    assert any("was run all the same" in line for line in findings(tech))
    tech.click("Record 4 results")
    assert statuses(tech.run) == PENDING * 10, "each sample still has its own test to come"

    tech.drop(export(tmp_path / "alone.csv", true_results(tech.run)))
    tech.click("Record 12 results")
    assert statuses(read(tmp_path / "run.poolrun")) == NEGATIVE * 5 + PENDING * 5
    assert tech.window.step.page == "holds", "the cancelled plate's positive pool is not explained"


def test_the_file_of_a_plate_that_was_given_up_for_a_shared_one_counts(tech, pair, tmp_path):
    ours, theirs = pair
    own_plate = export(tmp_path / "export.csv", true_results(read(theirs), {7}))
    share(tech, ours)
    tech.open(theirs)
    tech.drop(own_plate)
    tech.click("Record 5 results")
    assert statuses(read(theirs)) == NEGATIVE * 5 + PENDING * 5 + NEGATIVE * 5
    assert statuses(read(ours)) == PENDING * 10


def test_a_normal_day_asks_nothing(tech, tmp_path, monkeypatch):
    """A dialog that was not expected fails any test."""

    def to_a_file(dialog):
        dialog.printer().setOutputFileName(str(tmp_path / "paper.pdf"))
        dialog.printer().setResolution(72)
        return True

    monkeypatch.setattr(preview, "run_dialog", to_a_file)  # the system's print dialog
    started(tmp_path / "run.poolrun", 15, profile=STRICT)
    tech.open(tmp_path / "run.poolrun")
    for stage in (1, 2):
        tech.expect(tech.reading([], "Print"))
        tech.click("Print the pool sheet")
        assert "Version 1, in use" in texts(tech.page)
        tech.drop(export(tmp_path / f"export{stage}.csv", true_results(tech.run, {7})))
        assert not findings(tech) and "question" not in outlook(tech)
        assert tech.page.primary.text() == {1: "Record 5 results", 2: "Record 7 results"}[stage]
        tech.click("Record")
    assert statuses(tech.run) == NEGATIVE * 7 + ["positive"] + NEGATIVE * 7


def test_releasing_asks_while_a_run_on_the_same_plate_is_out_of_reach(tech, pair, tmp_path):
    ours, theirs = pair
    share(tech, ours)
    tech.drop(export(tmp_path / "export.csv", true_results(tech.run) | true_results(read(theirs))))
    tech.click("Record")
    upkeep.wait_for_backups()
    theirs.parent.rename(tmp_path / "unplugged")
    (out := tmp_path / "lab system").mkdir()
    question, offered = "Release without checking", ["No, not now", "Yes, release the results"]

    def release(dialog):
        tech.expect(choosing(out), answering(tech, question, offered, 0))
        tech.click("Release", dialog)
        assert not list(out.iterdir()) and not read(ours).releases
        assert "Nothing was released" in texts(dialog)
        tech.expect(answering(tech, question, offered, 1))
        tech.click("Release", dialog)
        tech.click("Close", dialog)

    tech.expect(release)
    tech.menu("Release results")
    (file,) = out.iterdir()
    with file.open(encoding="utf-8-sig", newline="") as lines:
        assert [row["Status"] for row in csv.DictReader(lines)] == NEGATIVE * 10
