"""The fixtures of format 3. They are never regenerated: each later version must open them, whole.

The archive holds a lab's folder, one PC's data folder, and further runs that have the rarer kinds of event.
"""

import json
import zipfile
from pathlib import Path
from typing import get_args

import pytest

from planner.lab.model.events import Event
from planner.lab.rules.approval import is_as_approved
from planner.lab.wording.history import history
from planner.store import letterhead, people, release_record, watching
from planner.store.profiles import find_profile, read_profile
from planner.workflow.open_run import OpenRun
from planner.workflow.reports import documents
from tests.cli.test_commands import planner

FIXTURES = Path(__file__).with_name("fixtures")


@pytest.fixture(autouse=True)
def unpacked(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("f3")  # a short path, since a backup's name is long
    with zipfile.ZipFile(FIXTURES / "format-3.zip") as archive:
        archive.extractall(folder)
    monkeypatch.chdir(folder)
    monkeypatch.setenv("POOL_PLANNER_HOME", str(folder / "data"))
    monkeypatch.setenv("POOL_PLANNER_PASSWORD", "format three")
    planner("lab join Lab")  # it has moved since the PC last saw it


def statuses(path):
    return {each["id"]: each["status"] for each in json.loads(planner("status --json", path))["samples"]}


def test_a_format_3_profile_opens_and_is_still_approved():
    profile = read_profile(FIXTURES / "format-3.toml")

    assert (profile.name, profile.version, is_as_approved(profile)) == ("Flu A", 1, True)
    assert (profile.plan.pool_sizes, profile.rules.reported_targets) == ((8,), ("H1",))
    assert (profile.confirmation.rules.cutoff, profile.layouts[0].headings) == (0.3, {"probe", "cq", "kürzel"})
    assert find_profile("Flu A") == profile


def test_every_run_opens_whole_with_the_statuses_that_it_had():
    kinds = set()
    for path in (*Path("Lab").glob("*.poolrun"), *Path("runs").glob("*.poolrun")):
        opened = OpenRun.open(path)
        assert "is intact" in opened.verify() and all(line.text for line in history(opened.run))
        kinds |= {type(entry.event) for entry in opened.run.entries}

    expected = json.loads(Path("runs/statuses.json").read_text(encoding="utf-8"))
    assert {name: statuses(f"runs/{name}") for name in expected} == expected
    assert len(kinds) == 43 and kinds <= set(get_args(Event))


def test_the_labs_records_are_whole():
    opened = OpenRun.open(Path("Lab/A.poolrun"))

    assert statuses("Lab/A.poolrun") == {f"A{n}": "positive" if n == 2 else "negative" for n in range(1, 9)}
    assert (list(opened.run.signatures), opened.run.withheld) == (["operator"], {"A8": "Label unclear"})
    assert release_record.last_release(opened.origin).number == 1
    assert {person.name: person.role for person in people.everyone()} == {
        "Supervisor": "supervisor",
        "Reviewer": "reviewer",
    }
    assert letterhead.read().name == "Example lab"
    assert [list(each.files) for each in watching.alarms_of_other_pcs()] == [["w.csv"]]
    assert len(documents.report(opened.run)) == 3


def test_the_lab_can_be_carried_on():
    planner("sign Lab/A.poolrun --as reviewer --operator Reviewer")
    (survey,) = json.loads(planner("rates Lab/T.poolrun --json"))["groups"]

    assert "A2" in planner("find A2")
    assert (survey["individuals"], survey["positive"]) == (15 + 20 + 30 + 40 + 50 + 60 + 70 + 80, 1)


def test_a_lost_run_comes_back_from_its_backup():
    code, before = OpenRun.open(Path("Lab/T.poolrun")).run.code, statuses("Lab/T.poolrun")
    Path("Lab/T.poolrun").unlink()

    planner(f"restore {code} --to Lab/again.poolrun")

    assert statuses("Lab/again.poolrun") == before
