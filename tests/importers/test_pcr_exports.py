"""Made-up exports of the PCR instruments whose files are more than one plain table."""

import pytest

from planner.importers import Source, channels_as_targets, read_results
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, FileAnswers, Meaning
from tests.importers.exports import facts, seen
from tests.importers.files import text, workbook


def cartridge(name: str, result: str, status: str = "Done", lot: str = "L77") -> str:
    return (
        f"RESULT TABLE\nSample ID,{name}\nPatient ID,of {name}\nAssay,Trio\nNotes\nTest Result,{result}\n"
        f"Test Disclaimer,None\n\nInstrument S/N,4242\nReagent Lot ID,{lot}\nStart Time,03/02/26 09:15:00\n"
        f"Error Status,OK\nStatus,{status}\n\nAnalyte Result\nAnalyte Name,Ct,EndPt,Analyte Result,Probe Check Result\n"
        "CT1,0.0,2,NEG,PASS\nNG2,31.5,210,POS,PASS\n\nErrors\n<None>\n\ufeff\n"
    )


def test_genexpert_calls_each_analyte_of_each_cartridge() -> None:
    tests = cartridge("p1", "CT NOT DETECTED|NG DETECTED|") + cartridge("p2", "ERROR", "Aborted", "L78")
    source = text(",GeneXpert Dx System\n\nASSAY INFORMATION\nAssay,Trio\n\n" + tests, encoding="utf-16")

    assert seen(source) == ["p1 CT negative", "p1 NG positive", "p2 invalid"]
    assert facts(source) == ("Trio", "03/02/26 09:15:00", "GeneXpert 4242", "L77, L78")
    assert read_results(source).readings[1].comment == "Ct: NG2 31.5"
    assert read_results(source).unused == ()


@pytest.mark.parametrize(
    ("result", "status", "expected"),
    [
        ("HIV-1 DETECTED 2.10E03 copies/mL (log 3.32)", "Done", ["p HIV-1 positive"]),
        ("HCV DETECTED < 10 IU/mL (log 1.00)", "Done", ["p HCV positive"]),
        ("MTB Trace DETECTED; Rif INDETERMINATE", "Done", ["p MTB positive", "p Rif inconclusive"]),
        ("Flu A NEGATIVE\n,RSV POSITIVE", "Done", ["p Flu A negative", "p RSV positive"]),
        ("SARS-CoV-2 PRESUMPTIVE POS", "Done", ["p SARS-CoV-2 inconclusive"]),
        ("Flu A NEGATIVE", "Stopped", ["p Flu A invalid"]),
        ("NO RESULT", "Done", ["p invalid"]),
    ],
)
def test_genexpert_results(result: str, status: str, expected: list[str]) -> None:
    assert seen(text(cartridge("p", result, status))) == expected


def test_genexpert_settings_in_another_case() -> None:
    assert seen(text(cartridge("p", "RSV POSITIVE").replace("Sample ID", "SAMPLE ID"))) == ["p RSV positive"]


def test_genexpert_is_taught_a_word_and_the_line_that_names_the_pool() -> None:
    source = text(cartridge("p", "Flu A NEGATIVE|RSV SEEN"))
    answers = FileAnswers(columns={"Patient ID": ColumnRole.NAME}, words={"Flu A NEGATIVE|RSV SEEN": Meaning.POSITIVE})

    with pytest.raises(PlannerError, match=r"cell B6: .*RSV SEEN"):
        read_results(source)
    assert seen(source, answers) == ["of p positive"]


def rotor_gene(*pages: tuple[str, str]) -> Source:
    top = "Excel Analysed Data Export\nFile;tuesday.rex\nDate;3.2.2026\nTime;09:15\nMachine Serial No;4242\n"
    headings = "No.;Color;Name;Type;Ct;Ct Comment;Rep. Ct;Rep. Ct (95% CI)"
    return text(top + "".join(f"\nQuantitative analysis of Cycling A.{x}\n\n{headings}\n{rows}\n" for x, rows in pages))


def test_rotor_gene_channels_are_targets() -> None:
    source = rotor_gene(
        ("Green (Page 1)", "1;255;p1;Unknown;24,5;;24,5\n2;255;p2;Unknown;;NEG (NTC)\n3;9;p3;Unknown;;NEG (Multi Ct)"),
        ("Yellow (Page 1)", "1;255;p1;Unknown;\n2;255;p2;Unknown;30,25;;30,25"),
    )

    assert seen(source) == [
        *("p1 Green value 24.5", "p2 Green no-signal", "p3 Green inconclusive"),
        *("p1 Yellow blank", "p2 Yellow value 30.25"),
    ]
    assert facts(source) == ("tuesday.rex", "3.2.2026 09:15", "Rotor-Gene 4242", "")


def test_rotor_gene_pages_of_one_channel_are_not_replicates() -> None:
    source = rotor_gene(("Green (CT)", "1;255;p1;Unknown;24,5"), ("Green (NG)", "2;255;p1;Unknown;31,5"))

    assert seen(source) == ["p1 Green (CT) value 24.5", "p1 Green (NG) value 31.5"]
    assert seen(source, targets=["CT", "NG"]) == ["p1 CT value 24.5", "p1 NG value 31.5"]


@pytest.mark.parametrize(("ct", "stops"), [("24,5", []), ("31,5", [True])])
def test_a_table_beside_a_rotor_gene_export_stops_it_unless_it_is_a_copy(ct: str, stops: list[bool]) -> None:
    export = rotor_gene(("Green (Page 1)", "1;255;p1;Unknown;24,5")).data.decode()

    assert [each.looks_like_results for each in read_results(text(f"{export}\nName;Ct\np1;{ct}\n")).unused] == stops


def test_seegene_in_columns() -> None:
    source = text(
        "Sample No,Patient Id,Well,Name,Type,FAM,,,,HEX,,Auto   Interpretation,Comment\n"
        ",,,,,CT,C(t),NG,C(t),IC,C(t),,\n"
        "1,,A01,p1,SAMPLE,-,N/A,+,29.5,+,25.25,NG,\n"
        "2,,B01,p2,SAMPLE,-,N/A,-,N/A,-,N/A,Invalid,\n"
        "3,,C01,p3,SAMPLE,-,N/A,-,N/A,+,26.5,TV,\n"
    )

    assert seen(source) == [
        *("A1 p1 CT negative", "A1 p1 NG positive 29.5", "A1 p1 IC positive 25.25"),
        *("B1 p2 CT invalid", "B1 p2 NG invalid", "B1 p2 IC invalid"),
        *("C1 p3 CT inconclusive", "C1 p3 NG inconclusive", "C1 p3 IC positive 26.5"),
    ]


def test_seegene_with_merged_headings() -> None:
    def merge(book) -> None:
        for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:E1", "F1:F2"):
            book.active.merge_cells(cells)

    top = [["Well", "Name", "Type", "FAM", None, "Auto Interpretation"], [None, None, None, "E gene", "C(t)"]]

    assert seen(workbook([*top, ["A01", 1234, "SAMPLE", "+", 29.5, "Virus"]], merge)) == [
        "A1 1234 E gene positive 29.5"
    ]


SEEGENE_ROWS = "Name,Well,Target,Ct.,,Auto Interpretation\np1,A01,CT,-,N/A,-\n,,NG,-,N/A\n{}\n,,NG,+,22.5\n"


def test_seegene_in_rows() -> None:
    assert seen(text(SEEGENE_ROWS.format("p2,A02,CT,-,N/A,NG"))) == [
        *("A1 p1 CT negative", "A1 p1 NG negative", "A2 p2 CT negative", "A2 p2 NG positive 22.5")
    ]


@pytest.mark.parametrize("damaged", ['"p2,A02,CT,-,N/A,NG"', "", "p2,,TV,-,N/A,NG"])
def test_seegene_targets_never_pass_to_the_well_above(damaged: str) -> None:
    with pytest.raises(PlannerError, match="its well is in doubt"):
        read_results(text(SEEGENE_ROWS.format(damaged)))


def test_lightcycler_96() -> None:
    source = text(
        "Color\tPosition\tSample Name\tGene Name\tCq\tCall\tExcluded\tCq Mean\tDye\tEdited Call\tSample Prep Notes\n"
        "1;2\tA1\tp1\tNone\t27.5\tPositive\tUnchecked\t27.5\tFAM\tUnchecked\n"
        "1;2\tA1\tp1\tNone\t-\tNegative\tUnchecked\t-\tHex\tUnchecked\n"
        "1;2\tA2\tp2\tN1\t-\tInvalid\tUnchecked\t-\tFAM\tUnchecked\n"
        "1;2\tA3\tp3\tN1\t30.5\tPositive\tChecked\t30.5\tFAM\tUnchecked\n"
        "1;2\tA4\tp4\tN1\t-\t-\tUnchecked\t-\tFAM\tUnchecked\n"
    )

    assert seen(source) == [
        *("A1 p1 FAM positive 27.5", "A1 p1 Hex negative", "A2 p2 N1 invalid", "A3 p3 N1 omitted", "A4 p4 N1 blank")
    ]


def filtered(name: str, cp: str) -> str:
    return f"Experiment: week 9  Selected Filter: {name}\nInclude\tPos\tName\tCp\tStatus\nTrue\tA1\tp1\t{cp}\t\n"


def test_lightcycler_480_filters_are_targets_in_one_file_or_several() -> None:
    fam, vic = filtered("FAM (465-510)", "24.5"), filtered("VIC / HEX (533-580)", "")
    expected = ["A1 p1 FAM (465-510) value 24.5", "A1 p1 VIC / HEX (533-580) blank"]
    files = channels_as_targets([read_results(text(fam)), read_results(text(vic))])

    assert seen(text(fam + vic)) == expected
    assert [each.target for file in files for each in file.readings] == ["FAM (465-510)", "VIC / HEX (533-580)"]
    assert seen(text(fam + vic), targets=["fam", "HEX"]) == ["A1 p1 fam value 24.5", "A1 p1 HEX blank"]
    assert facts(text(fam))[0] == "week 9"


def test_m2000_gives_its_results_and_not_its_workings() -> None:
    source = text(
        "Plate Name  \tweek 9\nTime Stamp AD Start  \t2026/02/03 09:15\nAD Serial Num  \t4242\n=====\n"
        "Location\tWell\tCt\tMR\nA1\t1\t-1.00\t0.002\n=====\nResult Information\n=====\n"
        "Location\tWell\tStatus\tSampleId\tASRLotNumber\tErrorCode\tReportedResult\n"
        "A1\t1\tValid\tp1\tL77\t\tNot detected\nA2\t2\tValid\tp2\tL77\t\t1,250 Copies / mL\n"
        "A3\t3\tValid\tp3\tL77\t4442\t\n"
    )

    assert seen(source) == ["A1 p1 negative", "A2 p2 positive", "A3 p3 invalid"]
    assert facts(source) == ("week 9", "2026/02/03 09:15", "m2000 4242", "L77")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Well,Fluor,Identifier,Threshold Cycle (Ct)\nA01,FAM,p1,N/A", ["A1 p1 FAM no-signal"]),
        ("Position,CrossingPoint,Call\nA1,24.5,pdcPositive\nA2,0,pdcNegative", ["A1 positive 24.5", "A2 negative"]),
        (
            "Sample ID,FAM Std/Res,FAM Ct,Cy5 Std/Res,Cy5 Ct\np1,POS,24.5,NEG,0.00\np2,NEG,0.00,POS,30.5",
            ["p1 FAM positive 24.5", "p1 Cy5 negative", "p2 FAM negative", "p2 Cy5 positive 30.5"],
        ),
        ("Well,Exclude,Cq\nA1,Excluded,24.5\nA2,,30.5", ["A1 omitted", "A2 value 30.5"]),
        ("Well,Assay,Cq\nA1,N1,24.5\nA1,RP,30.5", ["A1 N1 value 24.5", "A1 RP value 30.5"]),
        ("Well,Assay,Cq\nA1,Kit,24.5\nA2,Kit,30.5", ["A1 value 24.5", "A2 value 30.5"]),
        ("Well,Ct,Quantity (copies),RQ\nA1,24.5,12.5,0.5\nA2,No Ct,No Ct,", ["A1 value 24.5", "A2 no-signal"]),
    ],
    ids=["iq5", "lightcycler macro", "smartcycler", "eco", "two assays", "one assay", "quantities"],
)
def test_other_cyclers_tables_go_in_unasked(table: str, expected: list[str]) -> None:
    assert seen(text(table)) == expected
    assert not any(each.looks_like_results for each in read_results(text(table)).unused)


def test_a_total_does_not_hide_a_target() -> None:
    source = text("Sample,CT,NG,IC\np1,24.5,,27.5\np2,,30.5,27.25\np3,,,27.75\nTotal,,,82.50\n")

    assert "p3 IC value 27.75" in seen(source)


def test_eight_rows_of_a_table_with_twelve_columns_are_no_plate() -> None:
    headings = "Well,Ct,deltaRn," + ",".join(f"Fit {letter}" for letter in "abcdefghi")
    rows = "".join(f"{letter}2,24.5,3.5{',100' * 9}\n" for letter in "ABCDEFGH")
    file = read_results(text(f"{headings}\nH1\n{rows}"))

    assert [each.value for each in file.readings] == [None, *[24.5] * 8]
    assert not any(each.looks_like_results for each in file.unused)
