"""Runs of tubes from the command line: their papers, their reports, and one pool for each patient."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

from planner.exporters.plates.label_stocks import LABEL_STOCKS
from planner.lab.errors import PlannerError
from planner.workflow.open_run import OpenRun
from planner.workflow.reports import documents
from tests.cli.test_commands import assay, planner, status
from tests.exporters.reading import barcodes, csv_records, page_texts, pictures, records, sheets, text_of

TUBES = "new run.poolrun --samples samples.csv --plate tubes --strategy dorfman --pool-sizes 4 --prevalence 5%"
FLOW = "new run.poolrun --flow --pool-sizes 4"
SWABS = [("A", "throat"), ("B", "throat"), ("A", "rectal"), ("B", "urine"), ("A", "urine"), ("C", "urine")]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_list("samples.csv", range(1, 11))


def write_list(name, numbers):
    Path(name).write_text("Sample\n" + "".join(f"T{number:03d}\n" for number in numbers))


def write_swabs(name, swabs, first=1):
    rows = (f"T{number:03d},{who},{site}\n" for number, (who, site) in enumerate(swabs, first))
    Path(name).write_text("Sample,Patient,Site\n" + "".join(rows))


def run():
    return OpenRun.open(Path("run.poolrun")).run


def written(pattern):
    (path,) = Path("out").glob(pattern)
    return path


def fill(path, results):
    book = openpyxl.load_workbook(path)
    for pool, _, result, *_ in book["Results"].iter_rows():
        if pool.value in results:
            result.value = results[pool.value]
    book.save(path)


def record(results, more=""):
    Path("results.csv").write_text("Pool,Result\n" + "".join(f"{t},{r}\n" for t, r in results.items()) + more)
    return planner("import run.poolrun results.csv")


def statuses():
    return {each["id"]: each["status"] for each in status()["samples"]}


def members():
    return [pool["samples"] for pool in status()["pools"]]


def assert_no_wells(text):
    assert not re.search(r"\bNone\b(?!\.)|(?i:\bwells?\b)|Rack 1|\bin [.,]", text), text


def all_cells(workbook):
    return " ".join(str(cell) for rows in sheets(workbook).values() for row in rows for cell in row)


def test_a_batch_goes_from_its_sheet_to_its_report_without_a_well():
    said = planner(f"{TUBES} --aliquot 200 --strict")
    for stage in (1, 2):
        said += planner("sheets run.poolrun --out out --labels a4-65 --worklist csv")
        results, sheet = assay({"T002"}), written(f"*S{stage}-pool-sheet.pdf").read_bytes()
        assert set(results) <= set(barcodes(pictures(sheet, 300)[0]))
        assert set(results) == set(barcodes(pictures(written(f"*S{stage}-labels.pdf").read_bytes(), 300)[0]))
        workbook = written(f"*S{stage}-results.xlsx")
        assert list(sheets(workbook.read_bytes())) == ["Results", "Members"]
        said += text_of(sheet) + all_cells(workbook.read_bytes())
        fill(workbook, results)
        said += planner("import run.poolrun", workbook)  # strict, so a guessed layout would stop it
    said += planner("report run.poolrun --out out") + planner("release run.poolrun --out out")
    said += planner("history run.poolrun") + planner("find T002") + planner("totals") + planner("trend")
    report = text_of(written("*report.pdf").read_bytes())

    assert_no_wells(said + report + all_cells(written("*report.xlsx").read_bytes()))
    assert "typed by hand" in report
    assert [
        row["Sample"] for row in csv_records(written("*report.csv").read_bytes()) if row["Status"] != "negative"
    ] == ["T002"]
    assert len(csv_records(written("*S1-worklist.csv").read_bytes())) == 10


def test_a_workbook_from_before_a_late_sample_does_not_clear_it():
    planner(TUBES)
    planner("sheets run.poolrun --out old")
    write_list("late.csv", [11])
    planner("add run.poolrun --samples late.csv")
    planner("sheets run.poolrun --out out --since 1")
    changes = text_of(written("*pool-sheet*").read_bytes())
    assert "T011" in changes and "T001" not in changes

    fill(workbook := next(Path("old").glob("*.xlsx")), assay(set()))
    planner("import run.poolrun", workbook)

    assert (statuses()["T010"], statuses()["T011"]) == ("negative", "pending")


def test_a_list_may_place_only_some_tubes():
    Path("samples.csv").write_text("Sample,Rack,Position\nT1,Blue,A1\nT2,Blue,\nT3,,\nT4,Blue,B1\n")
    planner(TUBES)
    planner("withdraw run.poolrun T3 --reason spilt")
    planner("sheets run.poolrun --out out --worklist csv")
    sheet = text_of(written("*pool-sheet.pdf").read_bytes())
    assert "T1 Blue A1 T2 Blue T3" in sheet
    assert "Withdrawn: do not add T3" in sheet


def test_the_same_tubes_are_run_again_after_a_failed_control():
    planner(TUBES)
    said = record(assay(set()) | {status()["controls"][0]["id"]: "negative"})
    said += planner("rerun run.poolrun") + planner("sheets run.poolrun --out out")
    sheet = text_of(written("*pool-sheet.pdf").read_bytes())
    waiting = {test["id"] for test in (*status()["pools"], *status()["controls"]) if test["result"] is None}
    said += record({test: result for test, result in assay(set()).items() if test in waiting})
    said += planner("report run.poolrun --out out")

    assert_no_wells(said + sheet)
    assert "Already made, as" in sheet
    assert "FAILED" in text_of(written("*report.pdf").read_bytes())
    assert set(statuses().values()) == {"negative"}


def test_what_needs_wells_is_refused():
    planner(TUBES)
    planner(TUBES.replace("run.", "other."))
    assert "needs wells" in planner("sheets run.poolrun --out out --worklist tecan", expect=1)
    assert "no plate to share" in planner("share run.poolrun other.poolrun", expect=1)
    assert not Path("out").exists()
    Path("tubes.toml").write_text('name = "Tubes"\n[layout]\nplate = "tubes"\n')
    compared = json.loads(planner("compare --samples 20 --expected 1 --profile tubes.toml --json"))
    assert {each["plates"] for each in compared["strategies"]} == {None}


def test_a_flow_run_s_papers_list_the_closed_tubes_of_every_stage():
    planner(f"{FLOW} --samples samples.csv --strict")
    first, second, filling = (pool["id"] for pool in status()["pools"])
    Path("first.csv").write_text(f"Pool,Result\n{first},positive\n")
    planner("import run.poolrun first.csv --confirm new-layout")
    planner("sheets run.poolrun --out out --labels a4-65")
    waiting = {pool["id"] for pool in status()["pools"] if pool["result"] is None} - {filling}

    assert len(waiting) == 5 and second in waiting
    for name in ("*pool-sheet.pdf", "*labels.pdf"):
        assert set(barcodes(*pictures(written(name).read_bytes(), 300))) == waiting
    assert {row["Pool"] for row in records(sheets(written("*.xlsx").read_bytes())["Results"])} == waiting
    with pytest.raises(PlannerError, match="still filling"):
        documents.tube_labels(run(), [filling], "roll-51x25")
    (label,) = documents.tube_labels(run(), [single := max(waiting)], "roll-51x25").values()
    assert page_texts(label) == [f"S2-P004 alone T004 {single}"]

    fill(written("*.xlsx"), assay({"T003"}))
    planner("import run.poolrun", written("*.xlsx"))
    assert [name for name, each in statuses().items() if each != "negative"] == ["T003", "T009", "T010"]
    assert f"Close {filling} first" in planner("sheets run.poolrun --out out", expect=1)


@pytest.mark.parametrize("stock", LABEL_STOCKS)
def test_a_single_test_s_label_scans_on_every_stock(stock):
    planner("new run.poolrun --flow --strategy individual --prevalence 5% --samples samples.csv")
    first = status()["pools"][0]["id"]
    (label,) = documents.tube_labels(run(), [first], stock).values()
    assert barcodes(*pictures(label, LABEL_STOCKS[stock].dpi)) == [first]


@pytest.mark.parametrize("samples", ["", "--samples samples.csv"])
def test_a_flow_run_has_a_report_before_any_result(samples):
    planner(f"{FLOW} {samples}")
    planner("report run.poolrun --out out")
    report = text_of(written("*report.pdf").read_bytes())
    assert_no_wells(report + all_cells(written("*report.xlsx").read_bytes()))
    assert "INTERIM" in report
    assert not re.search(r"\b[Ll]ate\b", report)


def test_the_report_of_a_long_day_is_short_and_marks_the_instrument_s_failed_control():
    write_list("samples.csv", range(1, 501))
    planner(f"{FLOW} --samples samples.csv")
    record({}, "Positive control,negative\n" + f"{status()['pools'][0]['id']},positive\n")
    record({}, "Positive control,negative\nPositive control,positive\n")
    while any(pool["result"] is None for pool in status()["pools"]):
        record(assay({"T002", "T300"}))
    planner("close run.poolrun")
    planner("report run.poolrun --out out")
    pages = page_texts(written("*report.pdf").read_bytes())

    assert len(pages) <= 12
    assert "1 of 2 failed" in " ".join(pages)
    controls = records(sheets(written("*report.xlsx").read_bytes())["Instrument controls"])
    assert [row["Outcome"] for row in controls] == ["FAILED", "passed"]


@pytest.mark.parametrize("plate", ["tubes", "96"])
def test_one_pool_for_each_patient_needs_no_other_choice(plate):
    write_swabs("samples.csv", [*SWABS, ("", "throat"), ("", "urine")])
    planner(f"new run.poolrun --samples samples.csv --pool-by patient --plate {plate}")
    assert members() == [["T001", "T003", "T005"], ["T002", "T004"], ["T006"], ["T007"], ["T008"]]

    write_swabs("late.csv", [("C", "throat"), ("D", "urine"), ("D", "rectal"), ("", "urine")], 9)
    planner("add run.poolrun --samples late.csv")
    assert members()[2:] == [["T006", "T009"], ["T007"], ["T008"], ["T010", "T011"], ["T012"]]
    planner("sheets run.poolrun --out out")
    assert re.search(r"T003 (Rack 1 C1 )?A rectal", text_of(written("*pool-sheet.pdf").read_bytes()))

    record(assay({"T003"}))
    assert members() == [["T001"], ["T003"], ["T005"]]
    record(assay({"T003"}))
    assert {name: each for name, each in statuses().items() if each != "negative"} == {"T003": "positive"}


def test_a_patient_s_pool_keeps_to_the_validated_size():
    write_swabs("samples.csv", [*SWABS, ("A", "eye")])
    planner("new run.poolrun --samples samples.csv --pool-by Patient --max-pool 3")
    assert members() == [["T001", "T003"], ["T005", "T007"], ["T002", "T004"], ["T006"]]
    assert "Patient A gets more than one" in " ".join(run().plan.notes)
    assert "no column 'Ward'" in planner("new x.poolrun --samples samples.csv --pool-by Ward", expect=1)
    assert "order of arrival" in planner("new x.poolrun --flow --pool-by Patient", expect=1)


def test_after_going_ahead_the_sheets_are_those_of_the_follow_up():
    planner(TUBES.replace("tubes", "24").replace("sizes 4", "sizes 2") + " --no-controls")
    record({status()["pools"][0]["id"]: "positive"})
    planner("advance run.poolrun")
    assert "S2-pool-sheet.pdf" in planner("sheets run.poolrun --out out")


def test_tubes_that_are_tested_again_may_keep_their_first_labels():
    planner(TUBES)
    under_first_labels = assay({"T002"})
    record(assay(set()) | {status()["controls"][0]["id"]: "negative"})
    planner("rerun run.poolrun")

    record(under_first_labels)

    assert members() == [["T001"], ["T002"], ["T003"], ["T004"]]


def test_an_earlier_workbook_does_not_clear_a_sample_that_came_after_it():
    planner(TUBES)
    planner("sheets run.poolrun --out old")
    write_list("late.csv", [11])
    planner("add run.poolrun --samples late.csv")
    planner("sheets run.poolrun --out out")
    fill(earlier := next(Path("old").glob("*.xlsx")), assay(set()))
    book = openpyxl.load_workbook(earlier)
    del book["Members"]
    book.save(earlier)

    planner("import run.poolrun", earlier)

    assert statuses()["T011"] == "pending"


def test_a_flow_run_knows_a_client_however_the_next_list_spells_it():
    Path("first.csv").write_text("Sample,Client\nT001,North Farm\n")
    Path("next.csv").write_text("Sample,CLIENT\nT002,north  farm\nT003,South Farm\n")
    planner(f"{FLOW} --samples first.csv --apart Client")

    planner("add run.poolrun --samples next.csv")

    assert members() == [["T001", "T002"], ["T003"]]
