"""Real exports from public projects. They are not part of this project, so the tests skip without them."""

import json
from pathlib import Path

import pytest

from planner.cli.read import describe_file
from planner.lab.model.file_answers import NO_ANSWERS

FOLDER = Path(__file__).parents[3] / "shared" / "instrument-files"
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8")) if FOLDER.is_dir() else []


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_counts_and_spot_checks(case: dict) -> None:
    seen = json.loads(describe_file(FOLDER / case["file"], case["kind"], NO_ANSWERS, as_json=True))

    if case["kind"] == "samples":
        rows = seen["samples"]
        assert len(rows) == case["samples"]
        assert seen["unread"] == case.get("unread", [])
    else:
        rows = [reading for reading in seen["readings"] if reading["plate"] == seen["readings"][0]["plate"]]
        assert len(rows) == case["readings"]
        assert sorted({reading["target"] for reading in rows} - {None}) == case["targets"]
    for check in case["checks"]:
        assert check in [{key: row[key] for key in check} for row in rows]
