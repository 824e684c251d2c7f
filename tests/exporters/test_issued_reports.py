"""What stays out of a report that leaves the lab: the record of the run, and withheld results."""

from planner.lab.actions import reviewing
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.profile import Profile
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.workflow.plans.drafts import Draft, new_run
from planner.workflow.reports import documents
from tests import support
from tests.exporters.reading import csv_records, sheets, text_of
from tests.workflow.lab.days import run_stage

HERD = [Sample(f"Cow{n}", details={"Farm": "Ash" if n < 5 else "Birch"}) for n in range(10)]


def read(run, ending, by=None):
    return documents.report(run, by)[f"{run.code}-report{ending}"]


def with_a_withheld_positive():
    run = support.finish(support.new_run(HERD, pool_sizes=(5, 1)), {1})
    return support.do(run, reviewing.review, {"Cow1": "Label unclear"})


def test_the_record_has_the_hash_and_never_lies_among_the_clients_reports(tmp_path):
    draft = Draft(samples=tuple(HERD), settings=PlanSettings(strategy="dorfman", expected=1))
    run_stage(opened := new_run(tmp_path / "run.poolrun", draft, "tester"))
    head, out = opened.head, tmp_path / "out"

    paths, _ = documents.write_report(opened, out, "tester")
    for_clients, _ = documents.write_report(opened, tmp_path / "clients", "tester", by="Farm")

    (record,) = set(paths) - set(out.glob("*report*"))
    assert record.name == f"{opened.run.code}-run-record.pdf" and len(for_clients) == 6
    assert [path.name for path in out.glob("*.pdf")] == [f"{opened.run.code}-report.pdf"]
    text = text_of(record.read_bytes())
    assert all(words in text for words in (head.hash, f"Number {head.number},", "Goes with: Report 1"))
    assert not any(head.hash[:12] in text_of(path.read_bytes()) for path in out.glob("*report*.pdf"))


def test_the_labs_own_report_marks_a_withheld_result_and_names_the_reviewer():
    run = with_a_withheld_positive()

    text, rows = text_of(read(run, ".pdf")), csv_records(read(run, ".csv"))

    assert "WITHHELD: Cow1. Do not issue" in text and text.count("Cow1 WITHHELD positive") == 2
    assert "Label unclear" in text and "9 results reviewed by tester" in text
    assert [row["Status"] for row in rows[:3]] == ["negative", "withheld", "negative"]


def test_a_client_is_not_told_a_withheld_result_nor_that_nothing_is_positive():
    run = with_a_withheld_positive()
    own_test = run.pools_by_sample[1][-1].id.removeprefix(run.code + "-")

    text, book = text_of(read(run, "-Ash.pdf", "Farm")), sheets(read(run, "-Ash.xlsx", "Farm"))

    for each in (text, str(book), read(run, "-Ash.csv", "Farm").decode()):
        assert "Do not take it as negative" in each
        assert not any(words in each for words in (own_test, "Label unclear", "own test is positive", "No sample is"))
    assert ["Positive", 0] in book["Summary"] and ["Withheld", 1] in book["Summary"]
    assert "WITHHELD" not in text_of(read(run, "-Birch.pdf", "Farm"))
    included = support.do(run, reviewing.review, include=["Cow1"])
    assert csv_records(read(included, "-Ash.csv", "Farm"))[1]["Status"] == "positive"


def test_a_lab_that_reviews_is_warned_of_a_report_that_nobody_reviewed():
    run = support.finish(support.new_run(HERD, Profile(lab_system=LabSystem(review_before_release=True))))

    assert "NOT REVIEWED" in text_of(read(run, ".pdf"))
    assert "NOT REVIEWED" not in text_of(read(support.do(run, reviewing.review), ".pdf"))
