import io
import re

import openpyxl
import pytest

from planner.exporters.plates.pool_sheet import pool_sheet
from planner.exporters.plates.stage_workbook import stage_workbook
from planner.exporters.plates.worklists import worklist
from planner.exporters.reports.report_csv import report_csv
from planner.exporters.reports.report_pdf import report_pdf
from planner.exporters.reports.report_workbook import report_workbook
from planner.lab.actions import commands, recording
from planner.lab.model.call_rules import AnalyteRules, CallRules
from planner.lab.model.events import Recorded
from planner.lab.model.pools import Call, Control, Result, summarised
from planner.lab.model.profile import Layout, Profile, Volumes
from planner.lab.model.samples import Sample
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from tests.exporters.reading import csv_records, records, sheets, text_of
from tests.support import do, finish, new_run

DUPLEX = {"CT": {1, 16}, "NG": {16}}
PANEL = {"Influenza A": {1}, "Influenza B": set(), "SARS-CoV-2": {1, 16}, "RSV": {17}}
PANEL |= {"Metapneumovirus": set(), "Adenovirus": set(), "Parainfluenza": set()}


def started(truth, samples=20, **layout):
    profile = Profile(
        analytes=tuple(AnalyteRules(name=name) for name in truth),
        rules=CallRules(control_target="IC"),
        volumes=Volumes(aliquot_ul=50),
        layout=Layout(**layout),
    )
    return new_run(samples, profile, pool_sizes=(5, 1))


def assayed(run, truth, missing_in_control=None):
    """Pools read Ct 25 and the positive control 28, for each analyte that is in them."""
    calls, numbers = {}, {}
    for test in map(run.find_test, assess(run).waiting):
        parts = {}
        for name, positives in truth.items():
            control = isinstance(test, Control)
            found = test.expect == "positive" and name != missing_in_control if control else positives & {*test.members}
            ct = 28.0 if control else 25.0
            parts[name] = Call(Result.POSITIVE, ct, True, shown={name: ct}) if found else Call(Result.NEGATIVE)
            if found:
                numbers.setdefault(test.plate, {}).setdefault(name, {})[test.well] = ct
        numbers.setdefault(test.plate, {}).setdefault("IC", {})[test.well] = 30.5
        calls[test.id] = summarised(parts)
    origin = Recorded(number=0, calls={}, numbers=numbers, lot="L-2291", instrument="Cycler 2")
    return do(run, recording.record, calls, origin)


def finished(truth, samples=20):
    return assayed(assayed(started(truth, samples), truth), truth)


@pytest.mark.parametrize("truth", [DUPLEX, PANEL])
def test_csv_and_workbook_have_a_column_for_each_analyte(truth):
    run = finished(truth)

    for rows in (csv_records(report_csv(run)), records(sheets(report_workbook(run))["Samples"])):
        for name, positives in truth.items():
            assert [row[name] for row in rows] == ["positive" if n in positives else "negative" for n in range(20)]
        assert rows[7]["Basis"] == "Cleared in a pool of 5."


def test_the_pdf_says_what_a_sample_is_positive_for_and_gives_each_prevalence():
    text = text_of(report_pdf(finished(DUPLEX)))

    assert "S002 positive: CT negative: NG" in text
    assert "S017 positive: CT, NG" in text
    assert "S1-P001 (pool of 5): CT positive Ct 25.0" in text
    assert "CT 2 0 18 12.9% (95%" in text  # 1 - (2/4)^(1/5)
    assert "NG 1 0 19 5.6% (95%" in text


def test_a_negative_says_whether_it_came_from_a_pool():
    run = finish(new_run(10, pool_sizes=(5, 1)), {0})

    text = text_of(report_pdf(run))

    assert re.findall(r"(S\d{3}) negative \(pooled\)", text) == ["S006", "S007", "S008", "S009", "S010"]
    assert "negative, 5 of them in a pool" in text
    assert ["Negatives from a pool", 5] in sheets(report_workbook(run))["Summary"]


def test_an_analyte_named_like_a_column_of_ours_takes_none():
    (row, *_) = csv_records(report_csv(finished({"Status": set(), "Ward": {0}}, [Sample("a", details={"Ward": "3"})])))

    assert (row["Status"], row["Status (analyte)"], row["Ward"]) == ("positive", "negative", "positive")
    assert row["Ward (sample list)"] == "3"


def test_the_report_gives_each_plates_controls_lot_and_instrument():
    run = assayed(assayed(started(DUPLEX), DUPLEX, missing_in_control="NG"), DUPLEX)

    rows = [[cell.replace("\xa0", " ") for cell in row] for row in sheets(report_workbook(run))["Controls"][4:]]

    origin = [f"{run.code}-S1-PL1", "L-2291", "Cycler 2"]
    assert rows[:2] == [
        [*origin, "Positive", "H12", "FAILED: NG negative", "CT Ct 28.0, IC Ct 30.5"],
        [*origin, "Negative", "G12", "passed", "IC Ct 30.5"],
    ]
    assert rows[2][5:] == ["passed", "CT Ct 28.0, IC Ct 30.5, NG Ct 28.0"]
    assert f"{run.code}-S1-PL1 L-2291 Cycler 2 Positive H12 FAILED: NG negative" in text_of(report_pdf(run))


@pytest.mark.parametrize(("reviewer", "said"), [("tester", True), ("second", False)])
def test_the_report_says_if_the_reviewer_also_recorded_results(reviewer, said):
    change = Change(finish(new_run()), "first")
    commands.sign(change, "operator", "first")
    commands.sign(change, "reviewer", reviewer)

    assert ("also recorded results" in text_of(report_pdf(change.run))) == said
    assert ("also recorded results" in str(sheets(report_workbook(change.run))["Summary"])) == said


def test_the_stage_workbook_takes_and_shows_a_result_for_each_analyte():
    data = stage_workbook(assayed(started(DUPLEX), DUPLEX), 1)

    header, first = sheets(data)["Results"][3:5]

    assert header == ["Pool", "Plate", "Well", "CT Result", "CT Value", "NG Result", "NG Value", "Comment"]
    assert first[3:7] == ["positive", 25, "negative", ""]
    (drop_down,) = openpyxl.load_workbook(io.BytesIO(data))["Results"].data_validations.dataValidation
    assert str(drop_down.sqref) == "D5:D10 F5:F10"


@pytest.mark.parametrize(
    ("truth", "words"),
    [(DUPLEX, ["P001 for CT", "P006 for CT+NG", "P006 CT+NG S016"]), (PANEL, ["P001 for 1+3", "SARS-CoV-2 [3]"])],
)
def test_a_later_sheet_says_which_analyte_each_well_follows_up(truth, words):
    text = text_of(pool_sheet(assayed(started(truth), truth), 2))

    assert [phrase for phrase in words if phrase not in text] == []


def test_moving_controls_are_called_out_on_sheet_and_workbook():
    run = started(DUPLEX, moving_controls=True)
    positive, negative = run.plates_of(1)[0].controls
    note = f"Positive control in {positive.well}. Negative control in {negative.well}. Their wells change"

    assert note in text_of(pool_sheet(run, 1))
    assert note in sheets(stage_workbook(run, 1))["Layout"][4][0]


def test_set_up_files_list_every_target_of_every_analyte():
    analytes = (AnalyteRules(name="SARS-CoV-2", targets=("N1", "N2")), AnalyteRules(name="FluA"))
    run = new_run(4, Profile(analytes=analytes, rules=CallRules(control_target="RP")), pool_sizes=(4, 1))

    (data,) = worklist(run, 1, "quantstudio").values()

    rows = csv_records(data.partition(b"[Sample Setup]\r\n")[2], "\t")
    assert [row["Target Name"] for row in rows] == ["N1", "N2", "FluA", "RP"] * 3
    assert len(worklist(run, 1, "cfx")) == 4
