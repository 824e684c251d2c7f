"""What `pool-planner read` prints."""

import json
from pathlib import Path

import pytest

from planner.cli.read import describe_file
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import NO_ANSWERS
from tests.importers.files import FIXTURES


def test_json_has_the_documented_fields() -> None:
    seen = json.loads(describe_file(FIXTURES / "cfx.csv", "results", NO_ANSWERS, as_json=True))
    documented = {"plate": None, "well": "A1", "name": "pool-1", "target": "FAM", "value": 22.75, "state": "value"}

    assert seen["format"] == "cfx"
    assert seen["readings"][0].items() >= documented.items()


def test_the_summary_names_the_grids_and_ends_with_the_next_step() -> None:
    lines = describe_file(FIXTURES / "softmax.txt", "results", NO_ANSWERS, as_json=False).splitlines()

    assert lines[:3] == ["softmax.txt (softmax): 192 readings", "States: 192 value", "Grids: First, Second"]
    assert lines[-1].startswith("Next: pool-planner import RUN")


def test_unread_tubes_are_reported_both_ways() -> None:
    path = FIXTURES / "bare-scan.csv"

    assert json.loads(describe_file(path, "samples", NO_ANSWERS, as_json=True))["unread"] == ["B2"]
    assert "could not read B2" in describe_file(path, "samples", NO_ANSWERS, as_json=False)


def test_a_list_with_problems_is_refused(tmp_path: Path) -> None:
    (tmp_path / "list.csv").write_text("Sample\nS-1\nS-1\n", encoding="utf-8")

    with pytest.raises(PlannerError, match="duplicate"):
        describe_file(tmp_path / "list.csv", "samples", NO_ANSWERS, as_json=True)
