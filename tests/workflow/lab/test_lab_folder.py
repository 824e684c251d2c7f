"""Several PCs, each with its own data folder, in one lab's folder."""

import os
import shutil
from pathlib import Path

import pytest

from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.profile import Profile
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.planning import starting
from planner.store import backups, lab_folder, profiles, run_file
from planner.workflow.lab import known_runs, upkeep
from planner.workflow.open_run import OpenRun
from planner.workflow.plans import drafts
from planner.workflow.plates import shared_plates
from planner.workflow.releases import releasing
from tests.workflow.lab.days import act, asked, found, planner, run_stage, started
from tests.workflow.plates.bench import Day, table
from tests.workflow.results.exports import outcomes, put


def listed_runs():
    return {each["run"]: each for each in asked("runs")["runs"]}


def test_a_run_anywhere_below_the_folder_is_known_on_every_pc_and_followed_when_it_moves(on_pc, lab):
    opened = started(lab / "2026" / "March" / "monday.poolrun")
    on_pc("second")
    assert found("S007") == [(opened.run.code, "pending")]

    on_pc("first")
    run_stage(opened)
    opened.path.rename(moved := lab / "archive.poolrun")
    on_pc("second")
    assert found("S007") == [(opened.run.code, "negative")]
    assert (listed_runs()[opened.run.code]["path"], asked("totals")["total"]["samples"]) == (str(moved), 20)


def test_copies_and_other_files_in_the_folder_do_not_count(on_pc, lab):
    opened = started(lab / "monday.poolrun")
    shutil.copy(opened.path, lab / "a copy.poolrun")
    (lab / "notes.poolrun").write_text("no run")
    run_stage(opened)
    on_pc("second")

    assert [(each["path"], each["problem"]) for each in listed_runs().values()] == [(str(opened.path), None)]


def test_a_pc_knows_that_a_file_is_older_than_what_another_pc_wrote(on_pc, lab):
    opened = started(lab / "monday.poolrun")
    older = opened.path.read_bytes()
    run_stage(opened, {1})
    opened.path.write_bytes(older)
    on_pc("second")

    assert listed_runs()[opened.run.code]["problem"] == "older"
    assert "PC that last worked on it" in planner("withdraw", opened.path, "S001", "--reason", "lost", expect=1)
    planner("keep", opened.path)
    on_pc("first")
    assert OpenRun.open(opened.path).setback is None


def test_the_folder_holds_no_path_of_one_pc(on_pc, lab, tmp_path):
    opened = started(lab / "monday.poolrun")
    run_stage(opened)
    Day(path=opened.path).released()
    lab.rename(elsewhere := tmp_path / "Z")
    on_pc("second", join=False)
    planner("lab", "join", elsewhere)

    assert listed_runs()[opened.run.code]["path"] == str(elsewhere / "monday.poolrun")
    assert Day(path=elsewhere / "monday.poolrun").released() == {}


def test_a_state_that_lacks_a_release_sends_nothing_and_any_pc_can_restore_the_released_one(on_pc, lab):
    opened = started(lab / "monday.poolrun")
    run_stage(opened)
    day, older = Day(path=opened.path), opened.path.read_bytes()
    on_pc("second")
    day.do("correct", min(opened.run.pools), "positive", "--reason", "misread")
    run_stage(OpenRun.open(opened.path), {1})
    assert day.released()["S002"]["Status"] == "positive"

    on_pc("first")
    opened.path.write_bytes(older)
    day.do("keep")
    assert "lacks release 1" in day.do("release", "--out", "late", exits=1).output
    assert not Path("late").exists()
    opened.path.unlink()
    planner("restore", opened.run.code, "--to", opened.path)
    day.do("keep")
    assert day.of("S002") == "positive"
    assert {row["Status"] for name, row in day.released().items() if name == "S002"} <= {"positive"}


def test_a_code_that_another_pc_has_just_claimed_is_not_given_again(on_pc, lab, monkeypatch):
    lab_folder.claim("codes/K7Q2")
    codes = iter(["K7Q2", "M3R4"])
    monkeypatch.setattr(starting, "new_code", lambda used: next(codes))

    assert started(lab / "monday.poolrun").run.code == "M3R4"


@pytest.mark.parametrize("command", ["report", "sheets", "status"])
@pytest.mark.parametrize("drive_is_off", [False, True])
def test_reading_or_printing_from_a_copy_leaves_the_run_alone(on_pc, lab, tmp_path, command, drive_is_off):
    opened = started(lab / "monday.poolrun")
    copy, content = shutil.copy(opened.path, tmp_path / "copy.poolrun"), opened.path.read_bytes()
    on_pc("second")
    known_runs.known_runs()
    place = lab.rename(tmp_path / "off") if drive_is_off else lab
    planner(command, copy, *["--out", "out"] * (command != "status"))
    place.rename(lab)

    assert opened.path.read_bytes() == content
    assert listed_runs()[opened.run.code]["path"] == str(opened.path)
    assert OpenRun.open(opened.path).setback is None


def test_a_look_while_the_drive_is_off_costs_no_new_reading(on_pc, lab, tmp_path, monkeypatch):
    code = started(lab / "monday.poolrun").run.code
    known_runs.known_runs()
    lab.rename(tmp_path / "off")
    assert listed_runs()[code]["problem"] == "missing"
    assert "cannot be reached" in planner("runs")

    (tmp_path / "off").rename(lab)
    monkeypatch.setattr(run_file, "read", lambda path: pytest.fail(f"{path} was read again"))
    assert listed_runs()[code]["problem"] is None


def test_while_the_drive_is_off_no_example_stands_in_for_the_labs_profile(on_pc, lab, tmp_path):
    profiles.save_profile(Profile(name="tb", max_pool=3))
    lab.rename(tmp_path / "off")
    lab.mkdir()

    assert "cannot be reached" in planner("new", "day.poolrun", "--profile", "tb", expect=1)


def test_joining_carries_profiles_over_and_replaces_none_of_the_labs(on_pc, lab):
    profiles.save_profile(Profile(name="CMV", max_pool=8))
    on_pc("second", join=False)
    profiles.save_profile(Profile(name="CMV", max_pool=20))
    profiles.save_profile(Profile(name="Herd", max_pool=50))
    planner("profile", "approve", "Herd", "--operator", "chief")

    assert "in place of this PC's: cmv" in planner("lab", "join", lab)
    on_pc("first")
    assert (profiles.find_profile("CMV").max_pool, profiles.find_profile("Herd").approval.by) == (8, "chief")


def test_a_sample_is_found_by_its_patients_id(on_pc, lab):
    samples = tuple(Sample(f"T{n}", details={"MRN": f"00{n // 2}77"}) for n in range(4))
    settings = PlanSettings(strategy="dorfman", expected=1, pool_sizes=(2,))
    drafts.new_run(lab / "monday.poolrun", drafts.Draft(samples=samples, settings=settings), "tester")
    on_pc("second")

    assert [each["sample"] for each in asked("find", "177")["found"]] == ["T2", "T3"]


def test_neither_a_partner_nor_the_folder_brings_a_forgotten_run_back(on_pc, lab):
    host, guest = started(lab / "host.poolrun"), started(lab / "guest.poolrun", prefix="G")
    shared_plates.share([host, guest], shared_plates.plan([host, guest]), "tester")
    said = planner("forget", guest.run.code)
    assert host.run.code in said and str(guest.path) in said and "other PCs" in said

    host = OpenRun.open(host.path)
    run_stage(host)
    assert (found("G001"), backups.of(guest.origin)) == ([], [])
    planner("status", guest.path)
    assert found("G001")


def test_a_failed_backup_is_named_at_once_and_until_that_run_has_one(on_pc, lab):
    first, second = started(lab / "first.poolrun"), started(lab / "second.poolrun", prefix="T")
    shutil.rmtree(blocked := backups.default_folder() / first.origin)
    blocked.write_text("in the way")
    failed = f"The last backup of run {first.run.code} failed"

    assert failed in planner("withdraw", first.path, "S001", "--reason", "lost")
    run_stage(second)
    assert failed in upkeep.backup_warning()
    blocked.unlink()
    assert failed not in planner("status", first.path)


def test_a_finished_run_stays_open_until_it_is_released_and_signed_as_earlier_ones_were(on_pc, lab, monkeypatch):
    monday, tuesday = started(lab / "monday.poolrun"), started(lab / "tuesday.poolrun", prefix="T")
    run_stage(monday)
    act(monday, commands.sign, "operator", "tester")
    Day(path=monday.path).released()
    on_pc("second")
    run_stage(OpenRun.open(tuesday.path))
    next_year = os.path.getmtime(tuesday.path) + 365 * 86400  # noqa: PTH204
    monkeypatch.setattr("planner.workflow.lab.today.time.time", lambda: next_year)

    assert listed_runs()[tuesday.run.code]["next"] == "Release 20 results"
    Day(path=tuesday.path).released()
    assert listed_runs()[tuesday.run.code]["next"] == "Sign the report"
    planner("sign", tuesday.path, "--as", "operator")
    assert listed_runs()[tuesday.run.code]["next"] is None


def test_orders_wait_in_the_watched_folder_until_a_run_has_them(on_pc, lab, tmp_path):
    (folder := tmp_path / "orders").mkdir()
    order = "MSH|^~\\&|LIS|MAIN|POOL|LAB|202603020800||ORM^O01|M{0}|P|2.5.1\rORC|NW|O{0}\rOBR|1|O{0}|T{0}|CMV\r"
    orders = put(folder / "orders.hl7", "".join(map(order.format, range(3))))
    assert "orders for 3 tubes: T0, T1, T2" in planner("inbox", folder)

    planner("new", lab / "day.poolrun", "--samples", orders, "--expected", 1)
    assert outcomes(folder) == {"orders.hl7": "known"}


def test_a_profile_can_ask_for_hl7_with_a_file_for_each_message(on_pc, lab):
    opened = started(
        lab / "monday.poolrun", 5, profile=Profile(lab_system=LabSystem(format="hl7", file_per_message=True))
    )
    run_stage(opened)
    planner("release", opened.path, "--out", "out")

    assert [path.read_bytes().count(b"MSH|") for path in Path("out").iterdir()] == [1] * 5


@pytest.mark.parametrize("drive_is_off", [False, True])
def test_a_copy_of_a_run_in_the_lab_cannot_be_changed(on_pc, lab, tmp_path, drive_is_off):
    opened = started(lab / "monday.poolrun")
    day = Day(path=shutil.copy(opened.path, tmp_path / "copy.poolrun"))
    if drive_is_off:
        lab.rename(tmp_path / "off")

    for words in (("note", "S001", "The ward phoned"), ("keep",)):
        assert "is a copy of run" in day.do(*words, exits=1).output


def test_a_pc_that_has_not_joined_changes_no_run_of_the_lab(on_pc, lab):
    opened = started(lab / "Runs" / "monday.poolrun")
    on_pc("second", join=False)
    assert "has not joined" in planner("withdraw", opened.path, "S001", "--reason", "lost", expect=1)

    assert f"Joined the lab's folder {lab}," in planner("lab", "join", lab / "Runs")
    planner("withdraw", opened.path, "S001", "--reason", "lost")


def test_joining_a_copy_of_the_labs_folder_closes_the_old_one(on_pc, lab, tmp_path):
    opened = started(lab / "monday.poolrun")
    on_pc("second")
    planner("lab", "join", shutil.copytree(lab, tmp_path / "server"))
    on_pc("first")

    assert "has moved" in planner("withdraw", opened.path, "S001", "--reason", "lost", expect=1)


def test_a_pc_tells_the_others_when_the_whole_folder_was_set_back(on_pc, lab, tmp_path):
    opened = started(lab / "monday.poolrun")
    run_stage(opened)
    night = shutil.copytree(lab, tmp_path / "night")
    on_pc("second")
    planner("correct", opened.path, min(opened.run.pools), "positive", "--reason", "misread")
    shutil.rmtree(lab)
    night.rename(lab)
    assert listed_runs()[opened.run.code]["problem"] == "older"

    on_pc("first")
    assert "older" in planner("release", opened.path, "--out", "out", expect=1)


def test_an_open_run_releases_nothing_once_another_file_has_become_the_run(on_pc, lab):
    opened = started(lab / "monday.poolrun")
    run_stage(opened)
    on_pc("second")
    day = Day(path=shutil.copy(opened.path, lab / "again.poolrun"))
    day.do("keep")
    day.do("correct", min(opened.run.pools), "positive", "--reason", "misread")
    on_pc("first")

    assert opened.is_stale() and found("S001") == [(opened.run.code, "pending")]
    with pytest.raises(PlannerError, match="copy of run"):
        releasing.release(opened, Path("out"), "csv", "tester")


def test_a_new_pc_restores_a_lost_run_as_it_was_released(on_pc, lab):
    opened = started(lab / "monday.poolrun")
    run_stage(opened)
    (day := Day(path=opened.path)).released()
    opened.path.unlink()
    on_pc("second")
    planner("restore", opened.run.code, "--to", opened.path)

    assert (day.of("S001"), day.released()) == ("negative", {})


def test_a_release_without_a_record_is_protected_once_the_run_was_seen(on_pc, lab):
    opened = started(lab / "monday.poolrun")
    run_stage(opened)
    day, older = Day(path=opened.path), opened.path.read_bytes()
    day.released()
    shutil.rmtree(lab_folder.records() / "releases")
    opened.path.write_bytes(older)
    day.do("keep")

    assert "lacks release 1" in day.do("release", "--out", "late", exits=1).output


def test_an_older_runs_negative_is_not_sent_again_after_a_later_runs_positive(on_pc, lab):
    run_stage(monday := started(lab / "monday.poolrun"))
    Day(path=monday.path).released()
    tuesday = started(lab / "tuesday.poolrun")
    run_stage(tuesday, {1})
    run_stage(tuesday, {1})

    said = planner("release", monday.path, "--out", "again", "--again", 1, expect=1)
    assert f"later run {tuesday.run.code}, but not in this release: S002" in said


def test_nor_is_it_sent_after_a_later_survey_has_it_in_a_positive_pool(on_pc, lab):
    run_stage(monday := started(lab / "monday.poolrun"))
    Day(path=monday.path).released()
    tubes = put(lab / "tubes.csv", "Sample\nS001\nS002\nS003\nS004\n")
    planner("new", lab / "survey.poolrun", "--samples", tubes, "--survey", "--pool-sizes", 2)
    run_stage(survey := OpenRun.open(lab / "survey.poolrun"), {1})

    said = planner("release", monday.path, "--out", "again", "--again", 1, expect=1)
    assert f"later run {survey.run.code}, but not in this release: S001, S002." in said


def test_a_file_of_orders_waits_while_any_of_its_tubes_is_in_no_run(on_pc, lab, tmp_path):
    (folder := tmp_path / "orders").mkdir()
    order = "MSH|^~\\&|LIS|MAIN|POOL|LAB|202603020800||ORM^O01|M{0}|P|2.5.1\rORC|NW|O{0}\rOBR|1|O{0}|T{0}|{1}\r"
    orders = put(folder / "orders.hl7", "".join(map(order.format, range(4), ["CMV", "HBV"] * 2)))
    planner("new", lab / "cmv.poolrun", "--samples", orders, "--expected", 1, "--ordered-test", "CMV")
    assert "orders for 2 tubes: T1, T3" in planner("inbox", folder)

    planner("new", lab / "hbv.poolrun", "--samples", orders, "--expected", 1, "--ordered-test", "HBV")
    assert outcomes(folder) == {"orders.hl7": "known"}


def test_a_released_tube_cannot_be_given_to_another_patient(on_pc, lab):
    profile = Profile(lab_system=LabSystem(patient_column="MRN"))
    settings = PlanSettings(strategy="dorfman", expected=1, pool_sizes=(2,))
    samples = (Sample("T1", details={"MRN": "7"}), Sample("T2", details={"MRN": "8"}))
    opened = drafts.new_run(lab / "day.poolrun", drafts.Draft(samples=samples, settings=settings, profile=profile), "x")
    run_stage(opened)
    (day := Day(path=opened.path)).released()
    day.do("take-back", 1, "--reason", "wrong list")

    said = day.do("change", "--samples", table([("T1", 8), ("T2", 7)], "Sample,MRN"), exits=1).output
    assert "released for another patient" in said


def test_a_copy_that_was_changed_before_its_pc_joined_releases_nothing(on_pc, lab, tmp_path):
    run_stage(opened := started(lab / "monday.poolrun"))
    on_pc("second", join=False)
    day = Day(path=shutil.copy(opened.path, tmp_path / "copy.poolrun"))
    day.do("note", "S001", "The ward phoned")
    planner("lab", "join", lab)

    assert "is a copy of run" in day.do("release", "--out", "out", exits=1).output
    on_pc("first")
    assert listed_runs()[opened.run.code]["problem"] == "older"
