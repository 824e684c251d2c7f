"""A ward phones about one patient."""

import shutil

import pytest
from PySide6.QtCore import Qt

from planner.lab.actions import reviewing
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.workflow.open_run import OpenRun
from planner.workflow.plans.drafts import Draft, new_run
from tests.gui.technician import cells, texts
from tests.support import statuses
from tests.workflow.lab.days import act, planner, run_stage


@pytest.fixture
def quick_clock(monkeypatch):
    monkeypatch.setattr("planner.gui.dialogs.samples.sample_card._LOOK_EVERY_MS", 300)


@pytest.fixture
def released(tmp_path):
    """All negative. S3 is withheld, and the rest are reviewed and released."""
    samples = tuple(Sample(f"S{n}", details={"Patient ID": f"MRN{n}"}) for n in range(10))
    draft = Draft(samples=samples, settings=PlanSettings(strategy="dorfman", expected=1, pool_sizes=(5,)))
    run_stage(opened := new_run(tmp_path / "run.poolrun", draft, "tester"))
    act(opened, reviewing.review, {"S3": "Label unclear"})
    planner("release", opened.path, "--out", tmp_path / "out", "--operator", "Ann")
    return opened.path


def phone(tech, path, patient, answer):
    tech.open(path)
    tech.type("Operator", "Bo", tech.window.rail)
    tech.menu("Close, and go")
    tech.until(lambda: tech.page.runs.table.rows and not tech.page._looking.busy)
    tech.type("Find a sample", patient)
    tech.until(lambda: f"Patient “{patient}”" in texts(tech.page))
    tech.expect(answer)
    tech.click("Show the selected sample")


def retest(tech, card):
    tech.expect(tech.filling("Confirm", Reason="Ward doubts it"))
    tech.click("Retest this sample", card)


def test_a_call_is_answered_noted_and_followed_by_a_retest(released, tech):
    def answer(card):
        said = texts(card)
        for words in ("Patient MRN2", "Cleared in a pool of 5", "Reviewed by tester", "Ann: Released as negative"):
            assert words in said
        assert not card.alarm.isVisible()
        tech.type("Note", "Dr <b>Lee</b> phoned", card)
        card.note.setFocus()
        tech.press(Qt.Key.Key_Return)
        assert "Bo: Dr <b>Lee</b> phoned" in texts(card) and not card.note.text()
        retest(tech, card)
        assert "OUTDATED RESULT: negative. It is now pending" in card.alarm.text()
        tech.click("Close", card)

    phone(tech, released, "MRN2", answer)

    assert tech.window.workspace.opened is None
    tech.until(lambda: "pending" in cells(tech.page.runs.table)[0][1])
    said = planner("history", released, "--sample", "S2")
    order = ["Reviewed and passed", "Released as negative", "Note: Dr", "Bo  Decided to test S2 again", "OUTDATED"]
    assert sorted(order, key=said.index) == order
    assert "Dr" not in planner("history", released, "--sample", "S1")


def test_a_withheld_result_says_so_and_a_typed_note_is_not_lost_unasked(released, tech):
    def answer(card):
        assert "WITHHELD: Label unclear" in card.alarm.text() and "Nothing has been released" in texts(card)
        tech.type("Note", "Half a", card)
        tech.expect(tech.reading([], "Cancel"), tech.reading([], "Discard it"))
        tech.click("Close", card)
        assert card.isVisible()
        tech.click("Open the run", card)

    phone(tech, released, "MRN3", answer)

    assert cells(tech.page.samples)[0][0] == "S3" and not tech.run.notes


@pytest.mark.usefixtures("quick_clock")
def test_the_card_follows_another_pc_and_says_when_the_file_goes(released, tech, tmp_path):
    def answer(card):
        planner("correct", released, OpenRun.open(released).run.pools_of(1)[0].id, "positive", "--reason", "Misread")
        tech.until(lambda: "OUTDATED" in card.alarm.text(), 10)
        planner("note", released, "S2", "From the other PC")
        tech.type("Note", "From this PC", card)
        tech.click("Add the note", card)
        assert "From the other PC" in texts(card) and "From this PC" in texts(card)
        shutil.move(released, tmp_path / "away")
        tech.until(lambda: "cannot be read again" in card.alarm.text(), 10)
        assert not card.note.isEnabled()
        shutil.move(tmp_path / "away", released)
        tech.until(card.note.isEnabled, 10)
        tech.click("Close", card)

    phone(tech, released, "MRN2", answer)


@pytest.mark.usefixtures("quick_clock")
def test_an_older_copy_of_the_run_is_not_taken_for_the_truth(released, tech, tmp_path):
    def answer(card):
        shutil.copy(released, tmp_path / "old")
        planner("retest", released, "S2", "--reason", "Ward doubts it")
        tech.until(lambda: "OUTDATED" in card.alarm.text(), 10)
        shutil.copy(tmp_path / "old", released)
        tech.until(lambda: "older state" in card.alarm.text(), 10)
        assert not card.note.isEnabled()
        tech.click("Close", card)

    phone(tech, released, "MRN2", answer)


def test_the_report_page_opens_the_same_card_and_shows_what_it_changed(released, tech):
    def note(card):
        assert "From the other PC" in texts(card)
        tech.type("Note", "Told the ward", card)
        tech.click("Add the note", card)
        tech.click("Close", card)

    tech.open(released)
    tech.step("Report")
    tech.type("Find a sample", "S7")
    planner("note", released, "S7", "From the other PC")
    tech.expect(note)
    tech.click("Notes, retest")
    assert (tech.window.step.page, len(tech.run.notes)) == ("report", 2)
    tech.expect(lambda card: retest(tech, card) or tech.click("Close", card))
    tech.click("Notes, retest")
    assert statuses(tech.run)[7] == "pending" and tech.window.workspace.opened.head == OpenRun.open(released).head
