import io
import re
import zipfile

import pytest

from planner.lab.errors import PlannerError
from planner.workflow.reports import documents
from tests.exporters.busy_runs import eventful_run
from tests.exporters.reading import csv_records, text_of


def everything_in(name, data):
    if name.endswith(".xlsx"):
        book = zipfile.ZipFile(io.BytesIO(data))
        return " ".join(book.read(part).decode() for part in book.namelist())
    return text_of(data) if name.endswith(".pdf") else data.decode()


def test_each_client_gets_a_report_that_names_no_other_sample_anywhere():
    run = eventful_run()

    files = documents.report(run, "farm")

    endings = {"A": "Ash_Farm", "B": "Birch", "C": "birch (2)", "D": "no Farm"}
    names = {
        key: [f"{run.code}-report-{end}.{kind}" for kind in ("pdf", "xlsx", "csv")] for key, end in endings.items()
    }
    assert list(files) == [name for own in names.values() for name in own]
    for key, own in names.items():
        for name in own:
            named = re.findall(r"cow([a-d])0?(\d)", everything_in(name, files[name]).lower())
            assert set(named) == {(key.lower(), str(n)) for n in range(1, 5)}, name


def test_a_client_still_reads_what_concerns_its_own_samples():
    run = eventful_run()

    files = documents.report(run, "Farm")

    own, other = (text_of(files[f"{run.code}-report-{farm}.pdf"]) for farm in ("Ash_Farm", "Birch"))
    rows = csv_records(files[f"{run.code}-report-Ash_Farm.csv"])
    assert [row["Status"] for row in rows] == ["positive", "positive", "negative", "withdrawn"]
    assert all(words in own for words in ("Reason: Leaked", "seen to be ill", "must be culled", "Farm: Ash/Farm"))
    assert all(words in other for words in ("No sample is positive", "from negative to positive", "a weak positive"))
    assert "Prevalence" not in other


def test_a_column_that_the_list_lacks_is_refused():
    with pytest.raises(PlannerError, match=r"no column 'Ward'.*Farm"):
        documents.report(eventful_run(), "Ward")
