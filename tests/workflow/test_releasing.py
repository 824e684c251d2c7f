import csv
import re
import shutil
from pathlib import Path

import pytest
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message
from msgspec.structs import replace

from planner.lab.actions import commands, recording
from planner.lab.errors import PlannerError
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.pools import Call, Result, summarised
from planner.lab.model.profile import AnalyteRules, Profile
from planner.lab.model.samples import Sample
from planner.lab.rules.assessment import assess
from planner.store.profiles import save_profile
from planner.store.run_file import ChangedElsewhere
from planner.workflow.open_run import OpenRun
from planner.workflow.plans.drafts import draft_of, plan_run
from planner.workflow.releases.releasing import release
from tests.workflow.lab.days import act, asked, planner, run_stage, started

AWKWARD = ["a|b", "c^d", "e~f", "g\\h", "i&j", "|^~\\&", "\\F\\", "Müller-李", "007", "S10"]
DUPLEX = Profile(
    name="CT & NG",
    analytes=(AnalyteRules(name="CT"), AnalyteRules(name="NG")),
    lab_system=LabSystem(test_code="P1", coding_system="L", analyte_codes={"ct": "C1"}, result_codes={"positive": "D"}),
)


def released(opened, form="csv"):
    done = release(opened, opened.path.with_name("out"), form, "tester")
    return (rows_of if form == "csv" else messages_of)(*done.paths) if done.paths else None


def rows_of(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return {row["Sample"]: row for row in csv.DictReader(file)}


def messages_of(path):
    """By sample: the fields of each segment, once hl7apy has accepted the message."""
    text, messages = path.read_bytes().decode(), {}
    assert text.endswith("\r") and "\n" not in text
    for message in re.split(r"(?<=\r)(?=MSH\|)", text):
        parsed = parse_message(message, validation_level=VALIDATION_LEVEL.STRICT, find_groups=True)
        assert parsed.validate() and (parsed.name, parsed.version) == ("ORU_R01", "2.5.1")
        segments = {}
        for fields in (segment.split("|") for segment in message.split("\r")[:-1]):
            segments.setdefault(fields[0], []).append(fields)
        plain = dict(zip("FSRET", "|^~\\&", strict=True))
        messages[re.sub(r"\\(.)\\", lambda match: plain[match[1]], segments["OBR"][0][2])] = segments  # noqa: B023
    return messages


def told(rows):
    return {sample: (row["Status"], row["Release"]) for sample, row in (rows or {}).items()}


def correct(opened, pool, result):
    planner("correct", opened.path, pool.id, result, "--reason", "misread")
    opened.reload()


def test_each_result_goes_once_and_a_correction_follows_each_change(tmp_path):
    opened = started(tmp_path / "run.poolrun", 10)
    assert not released(opened) and not (tmp_path / "out").exists()
    run_stage(opened, {1})
    first = released(opened)
    cleared = [f"S{number:03d}" for number in range(6, 11)]
    assert told(first) == dict.fromkeys(cleared, ("negative", "final"))
    assert (first["S006"]["Pooled"], first["S006"]["Pool size"]) == ("yes", "5")
    assert not released(opened)
    correct(opened, opened.run.pools_of(1)[1], "positive")
    assert asked("runs")["runs"][0]["next"] == "Release 5 corrections"
    assert told(released(opened)) == dict.fromkeys(cleared, ("pending", "corrected"))
    assert not released(opened)
    while assess(opened.run).waiting:
        run_stage(opened, {1, 6})
    last = released(opened)
    assert told(last) == {
        f"S{n:03d}": ("positive" if n in (2, 7) else "negative", "corrected" if n > 5 else "final")
        for n in range(1, 11)
    }
    assert {row["Pooled"] for row in last.values()} == {"no"}
    assert len(list((tmp_path / "out").iterdir())) == 3


def test_once_a_lab_releases_its_later_runs_ask_for_it(tmp_path):
    first, second = (started(tmp_path / f"{name}.poolrun", 5) for name in "ab")
    run_stage(first)
    released(first)
    run_stage(second)
    assert {run["run"]: run["next"] for run in asked("runs")["runs"]} == {
        first.run.code: "Write the report",
        second.run.code: "Release 5 results",
    }


def test_nothing_of_a_held_pool_goes_out(tmp_path):
    opened = started(tmp_path / "run.poolrun", 5)
    run_stage(opened, {1})
    while waiting := assess(opened.run).waiting:
        tests = {test: opened.run.find_test(test) for test in waiting}
        results = {
            i: getattr(t, "expect", None) or ("negative", "invalid")[t.members == (1,)] for i, t in tests.items()
        }
        act(opened, recording.record, {test: Call(Result(result)) for test, result in results.items()})
    assert assess(opened.run).holds
    assert "nothing new" in planner("release", opened.path, "--out", tmp_path / "out", "--format", "hl7")


def test_hl7_is_strictly_valid_with_any_id_and_without_codes(tmp_path):
    opened = started(tmp_path / "run.poolrun", AWKWARD, profile=Profile(report_note="Weak | positives\nare missed"))
    act(opened, commands.withdraw, "007", "private")
    run_stage(opened, {1})
    run_stage(opened, {1})
    messages = released(opened, "hl7")
    assert list(messages) == AWKWARD
    assert len({each["MSH"][0][9] for each in messages.values()}) == len(AWKWARD)
    shown = {
        sample: (each["OBX"][0][5], each["OBX"][0][11], each["NTE"][1][3])
        for sample, each in messages.items()
        if sample in ("c^d", "|^~\\&", "007")
    }
    assert shown == {
        "c^d": ("positive", "F", "Tested alone."),
        "|^~\\&": ("negative", "F", "Tested in a pool."),
        "007": ("withdrawn", "X", "The sample was withdrawn, and has no result."),
    }
    assert {(each["OBR"][0][4], each["OBX"][0][3]) for each in messages.values()} == {
        ("^Pooled test", "Pooled test^Pooled test^L")
    }
    correct(opened, opened.run.pools_of(1)[1], "positive")
    again = released(opened, "hl7")["S10"]
    assert (again["OBR"][0][25], again["OBX"][0][5], again["OBX"][0][11]) == ("C", "pending", "W")
    assert again["MSH"][0][9] != messages["S10"]["MSH"][0][9]


def duplex_stage(opened, truth):
    calls = {}
    for test in map(opened.run.find_test, assess(opened.run).waiting):
        expect = getattr(test, "expect", None)
        shows = {
            name: expect == "positive" or (not expect and carrier in test.members) for name, carrier in truth.items()
        }
        parts = {
            name: Call(Result.POSITIVE, 24.5, True) if shown else Call(Result.NEGATIVE) for name, shown in shows.items()
        }
        calls[test.id] = summarised(parts, expect)
    act(opened, recording.record, calls)


@pytest.mark.parametrize("form", ["csv", "hl7"])
def test_each_analyte_has_its_result_and_its_code(tmp_path, form):
    opened = started(tmp_path / "run.poolrun", 10, profile=DUPLEX)
    duplex_stage(opened, {"CT": 1, "NG": None})
    assert len(released(opened, form)) == 5, "a sample that is cleared for NG alone waits"
    duplex_stage(opened, {"CT": 1, "NG": None})
    own = released(opened, form)["S002"]
    if form == "csv":
        headings = ("Status", "CT", "NG", "Ct", "Ct of CT", "Ct of NG", "Test code")
        assert [own[heading] for heading in headings] == [
            "positive",
            "positive",
            "negative",
            "24.50",
            "24.50",
            "",
            "P1",
        ]
    else:
        assert own["OBR"][0][4] == "P1^CT \\T\\ NG^L"
        assert [(obx[2], obx[3], obx[5]) for obx in own["OBX"]] == [
            ("CE", "C1^CT^L", "D^positive"),
            ("ST", "NG^NG^L", "negative"),
        ]


def test_codes_given_after_the_run_began_are_used_and_so_is_the_patients_id(tmp_path):
    opened = started(tmp_path / "run.poolrun", profile=Profile(name="Flu"))
    draft = replace(draft_of(opened.run), samples=(Sample("S1", details={"mrn": "12&3"}), Sample("S2")))
    opened.commit(plan_run(draft, "tester", opened.run))
    run_stage(opened)
    save_profile(Profile(name="Flu", lab_system=LabSystem(test_code="F1", patient_column="MRN")))
    messages = released(opened, "hl7")
    assert (messages["S1"]["PID"][0][3], messages["S1"]["OBX"][0][3]) == ("12\\T\\3", "F1^Flu")
    assert "PID" not in messages["S2"]


def test_a_sample_that_leaves_the_run_has_its_result_withdrawn(tmp_path):
    opened = started(tmp_path / "run.poolrun", 3)
    run_stage(opened)
    released(opened)
    act(opened, commands.take_back, 1, "wrong list")
    opened.commit(plan_run(replace(draft_of(opened.run), samples=opened.run.samples[:2]), "tester", opened.run))
    pending = dict.fromkeys(("S001", "S002"), ("pending", "corrected"))
    assert told(released(opened)) == pending | {"S003": ("withdrawn", "corrected")}
    assert not released(opened)


@pytest.mark.parametrize("form", ["csv", "hl7"])
def test_a_practice_run_cannot_pass_for_a_real_one(tmp_path, form):
    opened = started(tmp_path / "run.poolrun", 2, practice_positives=())
    run_stage(opened)
    found = released(opened, form)
    assert list(found) == ["PRACTICE-S001", "PRACTICE-S002"]
    assert next((tmp_path / "out").iterdir()).name.startswith("PRACTICE")
    assert form == "csv" or found["PRACTICE-S001"]["MSH"][0][10] == "T"


class Killed(BaseException):
    pass


@pytest.fixture
def cut_off(tmp_path, monkeypatch):
    """A run whose release of five negatives ended just after the file appeared, and that file."""
    opened = started(tmp_path / "run.poolrun", 5)
    run_stage(opened)
    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr("planner.workflow.releases.releasing.sync_folder", lambda _: (_ for _ in ()).throw(Killed))
        released(opened, "hl7")
    return OpenRun.open(opened.path), next((tmp_path / "out").iterdir())


def test_a_release_that_was_cut_off_is_not_repeated_while_its_file_is_there(cut_off):
    opened, file = cut_off
    assert not released(opened)
    file.unlink()
    assert not released(opened)


def test_one_whose_file_is_gone_is_sent_again_as_the_same_messages(cut_off):
    opened, file = cut_off
    first = messages_of(file)["S001"]
    file.unlink()
    again = released(opened, "hl7")["S001"]
    assert (again["MSH"][0][9], again["OBX"]) == (first["MSH"][0][9], first["OBX"])
    assert not released(opened)


def test_what_it_may_have_told_is_corrected(cut_off):
    opened, file = cut_off
    file.unlink()
    correct(opened, opened.run.pools_of(1)[0], "positive")
    assert set(told(released(opened)).values()) == {("pending", "corrected")}


def test_nothing_goes_out_from_a_stale_window_or_an_older_copy(tmp_path):
    opened = started(tmp_path / "run.poolrun", 5)
    run_stage(opened)
    copy = Path(shutil.copy(opened.path, tmp_path / "copy.poolrun"))
    correct(OpenRun.open(opened.path), opened.run.pools_of(1)[0], "positive")
    with pytest.raises(ChangedElsewhere):
        released(opened)
    assert "older copy" in planner("release", copy, "--out", tmp_path / "out", expect=1)
    assert not list((tmp_path / "out").iterdir())


def test_a_folder_that_takes_no_file_leaves_the_results_due_and_signatures_stand(tmp_path):
    opened = started(tmp_path / "run.poolrun", 5)
    run_stage(opened)
    planner("sign", opened.path, "--as", "operator")
    opened.reload()
    with pytest.raises(PlannerError, match="could not be written"):
        release(opened, opened.path / "below a file", "csv", "tester")
    assert not opened.run.releases
    assert len(released(opened)) == 5 and opened.run.signatures
