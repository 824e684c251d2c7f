import re

import pytest

from planner.exporters.plates.labels import labels
from planner.exporters.plates.pool_sheet import pool_sheet
from planner.exporters.plates.stage_workbook import stage_workbook
from planner.exporters.plates.worklists import worklist
from planner.lab.errors import PlannerError
from tests.exporters.busy_runs import versions
from tests.exporters.reading import csv_records, page_texts, sheets, text_of


def test_every_page_and_every_sheet_of_the_workbook_shows_its_version():
    for version, run in enumerate(versions(), start=1):
        assert all(f"· Version {version}" in page for page in page_texts(pool_sheet(run, 1)))
        assert all(sheet[0][0].endswith(f"Version {version}") for sheet in sheets(stage_workbook(run, 1)).values())
        assert ("out of date" in text_of(pool_sheet(run, 1))) == (version > 1)


@pytest.mark.parametrize(("since", "tubes"), [(1, ["L1", "L2", "L3"]), (2, ["L2", "L3"])])
def test_sheet_labels_and_worklist_can_hold_only_what_changed(since, tubes):
    run = versions()[-1]

    sheet = text_of(pool_sheet(run, 1, since))
    ((name, moves),) = worklist(run, 1, "csv", since=since).items()

    assert re.findall(r"\b(?:S\d{3}|L\d)\b", sheet) == tubes
    assert f"add {len(tubes) - 1}" in sheet
    assert [row["Sample"] for row in csv_records(moves)] == tubes
    assert name.endswith(f"-since-version-{since}.csv")
    assert re.findall(r"\w{4}-S1-\w+", text_of(labels(run, 1, "a4-21", since=since))) == [list(run.pools)[2]]
    assert worklist(run, 1, "cfx", since=since) == worklist(run, 1, "cfx")


def test_a_version_with_nothing_after_it_is_refused():
    first, second, _ = versions()

    with pytest.raises(PlannerError, match="No earlier one went out"):
        pool_sheet(first, 1, 1)
    with pytest.raises(PlannerError, match="Give an earlier one: 1"):
        worklist(second, 1, "csv", since=2)
    with pytest.raises(PlannerError, match="have their labels"):
        labels(second, 1, "a4-21", since=1)
