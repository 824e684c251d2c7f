"""Known people, review before release, sending a release again, and testing one sample again."""

from pathlib import Path

import pytest

from planner.lab.model.lab_system import LabSystem
from planner.lab.model.profile import Profile
from planner.store import profiles
from planner.workflow.open_run import OpenRun
from tests.workflow.lab.days import asked, planner, run_stage, started
from tests.workflow.plates.bench import Day

REVIEWED = Profile(name="Reviewed", lab_system=LabSystem(review_before_release=True))


@pytest.fixture
def as_(on_pc, monkeypatch):
    """Runs a command as one of three people. A password is its owner's name, backwards."""

    def run(name, *words, password=None, expect=0):
        monkeypatch.setenv("POOL_PLANNER_PASSWORD", password or name[::-1])
        return planner(*words, "--operator", name, expect=expect)

    for name, role in (("The Chief", "supervisor"), ("A. Tech", "technician"), ("B. Second", "reviewer")):
        monkeypatch.setenv("POOL_PLANNER_NEW_PASSWORD", name[::-1])
        run("The Chief", "people", "add", name, "--role", role)
    return run


def finished(lab, positives=(), **how):
    opened = started(lab / "monday.poolrun", **how)
    run_stage(opened, positives)
    return Day(path=opened.path)


def test_the_first_person_is_a_supervisor(on_pc, monkeypatch):
    monkeypatch.setenv("POOL_PLANNER_NEW_PASSWORD", "secret")

    assert "must be a supervisor" in planner("people", "add", "tech", "--role", "technician", expect=1)


def test_one_person_cannot_sign_twice_under_two_spellings(as_, lab, on_pc):
    day = finished(lab)
    on_pc("second")
    as_("b second", "sign", day.path, "--as", "operator", password="B. Second"[::-1])

    assert "second person" in as_("B. Second", "sign", day.path, "--as", "reviewer", expect=1)
    assert "already has B. Second" in as_("The Chief", "people", "add", "B Second", "--role", "reviewer", expect=1)


def test_who_may_do_what(as_, lab):
    day = finished(lab)
    profiles.save_profile(Profile(name="CMV"))

    assert "not one of the lab's people" in as_("Nobody", "withdraw", day.path, "S001", "--reason", "lost", expect=1)
    as_("A. Tech", "withdraw", day.path, "S001", "--reason", "lost", password="not asked for")
    for words in (("review", day.path), ("sign", day.path, "--as", "reviewer")):
        assert "Only a reviewer or supervisor" in as_("A. Tech", *words, expect=1)
        assert "not the password" in as_("B. Second", *words, password="guess", expect=1)
    for words in (("profile", "approve", "CMV"), ("people", "remove", "A. Tech"), ("people", "password", "A. Tech")):
        assert "Only a supervisor" in as_("B. Second", *words, expect=1)
        as_("The Chief", *words)
    assert "not one of the lab's people" in as_("A. Tech", "report", day.path, "--out", "out", expect=1)
    assert "Only a supervisor" in as_("B. Second", "profile", "delete", "CMV", expect=1)
    assert "only supervisor" in as_("The Chief", "people", "change", "The Chief", "--role", "reviewer", expect=1)
    assert not [path for path in lab.rglob("*") if path.is_file() and b"feihC" in path.read_bytes()]


def test_a_profile_file_brings_no_approval_into_a_lab_with_people(as_, on_pc):
    on_pc("alone", join=False)
    profiles.save_profile(Profile(name="CMV"))
    planner("profile", "approve", "CMV")
    planner("profile", "export", "CMV", "cmv.toml")
    on_pc("first")
    planner("profile", "import", "cmv.toml")

    assert profiles.find_profile("CMV").approval is None


def test_while_the_drive_is_off_names_are_still_checked_and_nothing_is_signed(as_, lab, tmp_path):
    day = finished(tmp_path)
    as_("A. Tech", "note", day.path, "S001", "seen")
    lab.rename(tmp_path / "off")

    as_("A. Tech", "note", day.path, "S001", "The ward phoned")
    as_("Nobody", "note", day.path, "S001", "The ward phoned", expect=1)
    assert "cannot be reached" in as_("A. Tech", "sign", day.path, "--as", "operator", expect=1)


def test_only_reviewed_results_go_out_and_a_withheld_one_stays_until_it_is_included(on_pc, lab):
    day = finished(lab, {1}, profile=REVIEWED)
    assert day.released() == {}
    day.do("review", "--withhold", "S010", "--reason", "label unclear")
    run_stage(OpenRun.open(day.path), {1})
    assert sorted(day.released()) == [f"S{n:03d}" for n in range(6, 21) if n != 10]

    assert "Withheld: label unclear" in day.do("review").output
    assert sorted(day.released()) == ["S001", "S002", "S003", "S004", "S005"]
    assert asked("runs")["runs"][0]["next"] == "Decide on 1 withheld result"
    day.do("review", "--include", "S010")
    assert list(day.released()) == ["S010"]


def test_a_review_does_not_cover_what_changes_after_it(on_pc, lab):
    day = finished(lab, profile=REVIEWED)
    day.do("review")
    day.do("retest", "S007", "--reason", "the ward asks")
    run_stage(OpenRun.open(day.path))

    assert day.of("S007") == "negative" and "S007" not in day.released()
    assert "the ward asks" in day.do("review").output
    assert list(day.released()) == ["S007"]


def test_a_correction_is_reviewed_first_and_cannot_be_withheld(on_pc, lab):
    day = finished(lab, profile=REVIEWED)
    day.do("review")
    day.released()
    day.do("correct", min(OpenRun.open(day.path).run.pools), "positive", "--reason", "misread")

    assert asked("runs")["runs"][0]["next"] == "Review 5 corrections"
    assert "already has a result" in day.do("review", "--withhold", "S001", "--reason", "x", exits=1).output
    day.do("review")
    assert {row["Status"] for row in day.released().values()} == {"pending"}


def test_a_release_is_sent_again_until_any_of_it_changes(on_pc, lab):
    day = finished(lab, {1})
    first = day.released()
    assert day.released("--again", 1).keys() == first.keys()
    assert "has no release 7" in day.do("release", "--out", "x", "--again", 7, exits=1).output

    day.do("retest", "S020", "--reason", "the ward asks")
    assert "has changed since release 1" in day.do("release", "--out", "x", "--again", 1, exits=1).output
    day.released()
    assert "Release 3 corrected S020" in day.do("release", "--out", "x", "--again", 1, exits=1).output
    assert not Path("x").exists()


@pytest.mark.parametrize("plan", [("--strategy", "replan"), ("--strategy", "nested", "--flow")])
def test_a_sample_that_is_tested_again_is_tested_alone_and_can_turn_positive(on_pc, plan):
    day = Day("A", 8, *plan)
    day.take(day.rows())
    day.do("retest", "A03", "--reason", "the ward asks")
    assert (day.waiting, day.of("A02", "A03")) == ([["A03"]], "negative pending")
    assert "already waiting" in day.do("retest", "A03", "--reason", "again", exits=1).output

    day.take(day.rows(["A03"]))
    assert day.of("A03") == "positive"
    assert "no later test undoes that" in day.do("retest", "A03", "--reason", "again", exits=1).output


def test_a_run_that_began_before_its_profile_asked_for_a_review_needs_one_too(on_pc, lab):
    day = finished(lab, profile=Profile(name="Reviewed"))
    profiles.save_profile(REVIEWED)
    assert day.released() == {}

    day.do("review")
    assert len(day.released()) == 20


def test_a_result_that_was_passed_can_be_withheld_until_it_goes_out(on_pc, lab):
    day = finished(lab, profile=REVIEWED)
    day.do("review")
    day.do("review", "--withhold", "S003", "--reason", "the ward phoned")

    assert len(released := day.released()) == 19 and "S003" not in released


def test_a_positive_retest_points_to_the_others_in_its_negative_pool(on_pc, lab):
    day = finished(lab)
    day.do("retest", "S007", "--reason", "the ward asks")

    assert "Consider a retest of S006, S008, S009, S010." in day.take(day.rows(["S007"]))
    assert "Consider a retest of S006, S008, S009, S010." in day.do("review", "--dry-run").output
    day.do("retest", "S006", "--reason", "its pool missed one")
    day.take(day.rows())
    assert "Consider a retest of S008, S009, S010." in day.do("review", "--dry-run").output
