import io
import shutil
import subprocess
import tempfile

import openpyxl
import pytest

from planner.exporters.plates.stage_workbook import stage_workbook
from planner.exporters.workbooks import spreadsheet
from planner.lab.actions import commands, recording
from planner.lab.errors import PlannerError
from planner.lab.model.pools import Call, Result
from tests.exporters import reading
from tests.exporters.reading import AWKWARD_IDS, profile, records, sheets
from tests.support import do, new_run

UNUSUAL_IDS = [*AWKWARD_IDS, "a\x01b", "a\tb", "two\nlines", "_x0041_", "<r>&</r>", "http://a.b", "{=1}", "+1", "TRUE"]


def test_results_has_a_row_for_each_well_with_what_is_recorded():
    run = new_run(6, profile(replicates=2), pool_sizes=(3, 1))
    prefix = f"{run.code}-S1-"
    run = do(run, recording.record, {f"{prefix}P002": Call(Result.POSITIVE, 27.5, is_ct=True)})

    book = sheets(stage_workbook(run, 1))

    assert list(book) == ["Results", "Layout", "Members"]
    assert book["Results"][3:] == [
        ["Pool", "Plate", "Well", "Result", "Value", "Comment"],
        [f"{prefix}P001", f"{prefix}PL1", "A1", "", "", "Replicate 1 of 2"],
        [f"{prefix}P001", f"{prefix}PL1", "B1", "", "", "Replicate 2 of 2"],
        [f"{prefix}P002", f"{prefix}PL1", "C1", "positive", 27.5, "Replicate 1 of 2"],
        [f"{prefix}P002", f"{prefix}PL1", "D1", "positive", "", "Replicate 2 of 2"],
        [f"{prefix}POS1", f"{prefix}PL1", "H12", "", "", "Positive control"],
        [f"{prefix}NEG1", f"{prefix}PL1", "G12", "", "", "Negative control"],
    ]


def test_results_has_a_drop_down_a_frozen_header_and_a_print_area():
    sheet = openpyxl.load_workbook(
        io.BytesIO(stage_workbook(new_run(6, profile(paper="Letter"), pool_sizes=(3, 1)), 1))
    )["Results"]

    (drop_down,) = sheet.data_validations.dataValidation
    assert (str(drop_down.sqref), drop_down.formula1) == ("D5:D8", '"positive,negative,invalid,inconclusive"')
    assert (sheet.freeze_panes, sheet.print_area, sheet.page_setup.paperSize) == ("A5", "'Results'!$A$1:$F$8", 1)


def test_layout_is_the_plate_as_a_grid():
    run = new_run(6, profile(plate=24, by_row=True, blocked_wells=("A2",)), pool_sizes=(3, 1))

    grid = sheets(stage_workbook(run, 1))["Layout"][5:10]

    assert grid[0] == ["", 1, 2, 3, 4, 5, 6]
    assert grid[1] == ["A", "P001\n3 samples", "blocked", "P002\n3 samples", "", "", ""]
    assert grid[4] == ["D", "", "", "", "", "NEG1\ncontrol", "POS1\ncontrol"]


def test_members_marks_a_withdrawn_sample_and_gives_it_no_volume():
    run = do(new_run(4, profile(12.5), pool_sizes=(2, 1)), commands.withdraw, "S003", "Tube broke")

    rows = records(sheets(stage_workbook(run, 1))["Members"])

    assert [(row["Well"], row["Sample"], row["Position"], row["Volume (µL)"], row["Note"]) for row in rows] == [
        ("A1", "S001", "A1", 12.5, ""),
        ("A1", "S002", "B1", 12.5, ""),
        ("B1", "S003", "C1", "", "Withdrawn: do not add"),
        ("B1", "S004", "D1", 12.5, ""),
    ]


def test_a_void_plate_gets_no_rows_unless_it_is_all_there_is():
    run = reading.with_failed_control(new_run(6, pool_sizes=(3, 1)))
    only_void = do(run, commands.switch_to_individual, "Assay trouble")

    assert {row["Plate"] for row in records(sheets(stage_workbook(run, 1))["Results"])} == {f"{run.code}-S1-PL2"}
    assert all(row["Comment"].startswith("VOID") for row in records(sheets(stage_workbook(only_void, 1))["Results"]))


def test_ids_stay_the_same_text_and_none_is_a_formula_or_a_link():
    data = stage_workbook(reading.run_of(UNUSUAL_IDS), 1)

    assert [row["Sample"] for row in records(sheets(data)["Members"])] == UNUSUAL_IDS
    cells = openpyxl.load_workbook(io.BytesIO(data))["Members"]["D"][4:]
    assert {(cell.data_type, cell.number_format, cell.hyperlink) for cell in cells} == {("s", "@", None)}


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_opens_it_and_saves_the_same_ids(tmp_path):
    (tmp_path / "stage.xlsx").write_bytes(stage_workbook(reading.run_of(AWKWARD_IDS), 1))
    settings = f"-env:UserInstallation={(tmp_path / 'settings').as_uri()}"

    command = ["soffice", settings, "--headless", "--convert-to", "xlsx", "--outdir", "saved", "stage.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    saved = sheets((tmp_path / "saved" / "stage.xlsx").read_bytes())
    assert [row["Sample"] for row in records(saved["Members"])] == AWKWARD_IDS


def test_rows_beyond_a_sheet_go_on_in_the_next(monkeypatch):
    monkeypatch.setattr(spreadsheet, "MOST_ROWS", 14)

    book = sheets(stage_workbook(new_run(25, pool_sizes=(5, 1)), 1))

    found = [row["Sample"] for name in ("Members", "Members 2", "Members 3") for row in records(book[name])]
    assert found == [f"S{number:03d}" for number in range(1, 26)]


def test_a_temporary_folder_that_cannot_be_used_is_a_plain_refusal(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))

    with pytest.raises(PlannerError, match="temporary folder"):
        stage_workbook(new_run(), 1)


def test_the_row_of_a_long_id_is_high_enough_to_show_all_of_it():
    sheet = openpyxl.load_workbook(io.BytesIO(stage_workbook(reading.run_of(["short", "x" * 100]), 1)))["Members"]

    assert (sheet.row_dimensions[5].height, sheet.row_dimensions[6].height) == (None, 45)
