"""Monday's four retests share Tuesday's plate, and then a late tube comes."""

import re
from pathlib import Path

import pytest

from planner.exporters.plates.pool_sheet import pool_sheet
from planner.exporters.plates.stage_content import well_contents
from tests.exporters.reading import text_of
from tests.workflow.test_shared_plates import do, export, run_in, start


@pytest.fixture
def whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    start("mon", "M", 12)
    do("import", "mon", export("mon"))
    start("tue", "T", 7)
    do("share", "tue", "mon")
    do("sheets", "tue", "--out", "out")
    Path("late.csv").write_text("Sample\nT99")
    do("add", "tue", "--samples", "late.csv")
    return run_in("tue")


def tubes(text):
    return sorted(re.findall(r"\b[MT]\d\d\b", text))


def test_each_run_has_its_own_table_and_its_wells_are_told_apart(whole):
    monday, sheet = run_in("mon").code, text_of(pool_sheet(whole, 1))

    ours, theirs = sheet.split(f"Pools of run {whole.code}")[1].split(f"Pools of run {monday}")
    assert tubes(ours) == [*(f"T0{n}" for n in range(1, 8)), "T99"]
    assert tubes(theirs) == ["M01", "M02", "M03", "M04"]
    assert "This is version 2" in sheet
    wells = well_contents(whole, whole.plates_of(1)[0]).values()
    assert [(well.name, well.detail) for well in wells if well.kind == "guest"] == [
        (monday, f"P00{n}") for n in range(1, 5)
    ]


def test_the_sheet_of_changes_does_not_repeat_the_other_runs_retests(whole):
    assert tubes(text_of(pool_sheet(whole, 1, since=1))) == ["T99"]
