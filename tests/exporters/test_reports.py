import re

import pytest

from planner.exporters.plates.labels import labels
from planner.exporters.plates.pool_sheet import pool_sheet
from planner.exporters.plates.stage_workbook import stage_workbook
from planner.exporters.reports.report_csv import report_csv
from planner.exporters.reports.report_pdf import report_pdf
from planner.exporters.reports.report_workbook import report_workbook
from planner.exporters.reports.run_record_pdf import run_record_pdf
from planner.lab.actions import commands, recording
from planner.lab.model.events import Recorded
from planner.lab.model.pools import Call, Result
from planner.lab.model.samples import Sample
from tests.exporters import reading
from tests.exporters.reading import AWKWARD_IDS, csv_records, page_texts, records, sheets, text_of
from tests.support import do, enter, finish, new_run, true_results

HASH = "0123456789abcdef" * 4


def summary_of(run):
    return " ".join(str(cell) for row in sheets(report_workbook(run))["Summary"] for cell in row)


def test_all_three_reports_give_every_sample_its_true_status():
    run = do(new_run(384, strategy="li", expected=4), commands.withdraw, "S300", "Leaked")
    run = finish(run, {4, 99, 200})
    truth = {f"S{number:03d}": "negative" for number in range(1, 385)}
    truth |= {"S005": "positive", "S100": "positive", "S201": "positive", "S300": "withdrawn"}

    book = sheets(report_workbook(run))
    front, _, listing = text_of(report_pdf(run)).partition("Every sample")

    assert {row["Sample"]: row["Status"] for row in csv_records(report_csv(run))} == truth
    assert {row["Sample"]: row["Status"] for row in records(book["Samples"])} == truth
    assert re.findall(r"(S\d{3}) ([a-z]+)", listing) == list(truth.items())
    assert [row["Sample"] for row in records(book["Positives"])] == ["S005", "S100", "S201"]
    assert [row["Sample"] for row in records(book["Unresolved"])] == ["S300"]
    order = re.findall(r"Positives|Unresolved|S\d{3}(?= [pw])", front)
    assert order == ["Positives", "S005", "S100", "S201", "Unresolved", "S300"]


def test_a_report_gives_the_tests_behind_a_status_and_the_figures():
    run = finish(new_run(20, pool_sizes=(5, 1)), {6})
    rows = {row["Sample"]: row for row in csv_records(report_csv(run))}

    assert rows["S001"]["Basis"] == "Cleared in a pool of 5."
    tests = ("S1-P002 (pool of 5)", "S2-P002 (alone)")
    assert rows["S007"]["Tests"] == "; ".join(f"{run.code}-{test}: positive, typed by hand" for test in tests)
    assert "S1-P002 (pool of 5): positive, typed by hand S2-P002 (alone): positive, typed by hand" in text_of(
        report_pdf(run)
    )
    for text in (text_of(report_pdf(run)), summary_of(run)):
        assert "9 tests instead of 20" in text
        assert "5.6% (95% interval" in text  # 1 - (3/4)^(1/5)
        assert "a weak positive can be missed" in text
        assert "seed" not in text and "ash" not in text
        assert "INTERIM" not in text


def test_a_long_chain_of_tests_is_cut_down_on_the_first_page_and_whole_further_on():
    run = finish(reading.run_with_pools(13, reading.profile(), [(0, other) for other in range(1, 13)] + [(0,)]), {0})
    names = [pool.id.removeprefix(f"{run.code}-") for pool in run.pools_of(1)]

    front, _, listing = text_of(report_pdf(run)).partition("In the order of the sample list")

    assert "11 tests listed under" in front
    pooled = ", ".join(f"{name} (2)" for name in names[:12])
    assert f"S001 positive Positive pools (size): {pooled} {names[12]} (alone): positive" in listing


def test_an_unfinished_run_is_interim_everywhere_and_a_held_pool_clears_nobody():
    run = new_run(200, pool_sizes=(5, 1))
    run = finish(enter(run, true_results(run, {0})))

    pages, rows = page_texts(report_pdf(run)), csv_records(report_csv(run))

    assert len(pages) > 1
    assert all(page.startswith("Draft report INTERIM") for page in pages)
    assert f"On hold: Pool {run.code}-S1-P001 tested positive" in pages[0]
    assert all("INTERIM" in sheet[0][0] for sheet in sheets(report_workbook(run)).values())
    assert all("INTERIM" in row["Report"] for row in rows)
    assert [row["Status"] for row in rows[:6]] == ["pending"] * 5 + ["negative"]


def test_reports_are_numbered_and_name_those_they_supersede():
    first = do(finish(new_run(10, pool_sizes=(5, 1))), commands.issue_report)
    changed = finish(do(first, commands.correct, f"{first.code}-S1-P001", Result.POSITIVE, "Misread"), {2})
    second = do(changed, commands.issue_report)

    assert text_of(report_pdf(first)).startswith("Report 1 ")
    assert text_of(report_pdf(changed)).startswith("Draft report ")
    assert "not issued" in summary_of(changed)
    text = text_of(report_pdf(second))
    assert text.startswith("Report 2 ")
    assert "supersedes report 1 " in text
    assert "supersedes report 1 " in summary_of(second)
    assert "from negative to positive. Reason: Misread" in text
    assert "Misread" in records(sheets(report_workbook(second))["Corrections"])[0]["What"]


def test_signatures_show_until_a_change_voids_them():
    run = do(do(finish(new_run()), commands.sign, "operator", "tester"), commands.sign, "reviewer", "reviewer")

    text = text_of(report_pdf(run))

    assert "Operator: tester, signed" in text
    assert "Reviewer: reviewer, signed" in text
    assert text.count("Name Signature Date") == 2
    assert text_of(report_pdf(do(run, commands.change_note, "New note"))).count("Not signed") == 2


def test_imported_files_are_listed_with_their_hashes():
    run = new_run()
    calls = {test: Call(Result(result)) for test, result in true_results(run).items()}
    run = do(run, recording.record, calls, Recorded(number=0, calls={}, files={HASH: "plate <1>.xlsx"}))

    record, report = text_of(run_record_pdf(run, 1, "f" * 64)), text_of(report_pdf(run))

    assert all(words in record and words not in report for words in (HASH, "plate <1>.xlsx", "Random seed 1"))
    (row,) = records(sheets(report_workbook(run))["Files"])
    assert (row["File"], row["SHA-256"]) == ("plate <1>.xlsx", HASH)


def test_practice_is_on_every_page_of_every_document():
    waiting = reading.practice_run()
    run = finish(waiting, {3})

    for pdf in (pool_sheet(waiting, 1), labels(waiting, 1, "a4-21"), report_pdf(run), run_record_pdf(run, 1, HASH)):
        assert all("PRACTICE" in page for page in page_texts(pdf))
    for workbook in (stage_workbook(waiting, 1), report_workbook(run)):
        assert all("PRACTICE" in sheet[0][0] for sheet in sheets(workbook).values())
    assert all("PRACTICE" in row["Report"] for row in csv_records(report_csv(run)))


def test_the_sample_lists_own_columns_never_take_the_place_of_ours():
    details = {"status": "urgent", "Run": "7", "Ward": "=3B"}
    run = finish(new_run([Sample("a", details=details), Sample("b")]))

    first, second = csv_records(report_csv(run))
    in_workbook = records(sheets(report_workbook(run))["Samples"])[0]

    assert (first["Status"], first["status (sample list)"], first["Run (sample list)"]) == ("negative", "urgent", "7")
    assert (first["Ward"], second["Ward"]) == ("'=3B", "")
    assert (in_workbook["Status"], in_workbook["Ward"]) == ("negative", "=3B")


def test_awkward_ids_come_out_of_the_pdf_and_the_workbook_as_they_went_in():
    run = finish(reading.run_of([*AWKWARD_IDS, "a\x07b"]), {0, 8})

    listing = text_of(report_pdf(run)).partition("Every sample")[2].split()

    assert [word for word in listing if word in AWKWARD_IDS] == AWKWARD_IDS
    assert "a[U+0007]b" in listing
    assert [row["Sample"] for row in records(sheets(report_workbook(run))["Samples"])] == [*AWKWARD_IDS, "a\x07b"]


@pytest.mark.parametrize(
    ("sample_id", "written"),
    [
        *((same, same) for same in [*AWKWARD_IDS[2:], "-12", "+1.5", "-", "a=b", "a-1", 'a,"b"', "'a", "a\x01\nb"]),
        ("=1+1", "'=1+1"),
        ("@A1", "'@A1"),
        ("-1+1", "'-1+1"),
        ("+A1", "'+A1"),
        (" =1", "' =1"),
        ("\t=1", "\t'=1"),
        ("\x00=1", "'\x00=1"),
        ("＝1", "'＝1"),
        ("'=1", "''=1"),
        ("a;=1", "a;'=1"),
        ("a\n@b", "a\n'@b"),
    ],
)
def test_the_csv_changes_only_what_could_run_as_a_formula(sample_id, written):
    data = report_csv(reading.run_of([sample_id, "b"]))

    assert data.startswith(b"\xef\xbb\xbfSample,Status,")
    assert csv_records(data)[0]["Sample"] == written


def test_a_note_longer_than_a_page_or_a_cell_breaks_nothing():
    run = do(finish(new_run()), commands.change_note, "lengthy " * 5000)

    assert text_of(report_pdf(run)).count("lengthy") == 5000
    assert "cut short" in summary_of(run)
