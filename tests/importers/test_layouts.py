"""A guess only proposes. A confirmed layout is applied, and what it leaves unread is still checked."""

import pytest

from planner.importers import parse_result_word, read_results
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, FileAnswers, FileQuestion, Meaning, RowsRepeat, UnknownWord
from tests.importers.files import fixture, results, text, workbook
from tests.importers.test_read_whole import seen, unused

CYCLER = "Well,Sample Name,Target Name,Task,CT,Baseline End"


def layouts(content, **answers):
    return read_results(text(content), FileAnswers(**answers)).layouts


@pytest.mark.parametrize(
    "content",
    [
        "Pool,Result\np1,neg",
        "WELL,sample name,Target_Name,CT\nA1,p1,N1,20",
        "Pool,Plate,Well,NG Result,NG Value,RIF (reported),Comment\np1,x,A1,neg,,,",
        f"{CYCLER}\nA1,p1,N1,UNKNOWN,20,17",
        "Pos,Name,Cp\nA1,p1,20",
        "OD,1,2,3\nA,.1,.2,.3\nB,.1,.2,.3",
    ],
)
def test_these_need_no_confirming(content):
    assert layouts(content) == ()


@pytest.mark.parametrize("name", ["quantstudio.txt", "design-analysis.xlsx", "abi7500.xls", "panther.xls", "gen5.txt"])
def test_an_export_as_its_instrument_writes_it_needs_no_confirming(name):
    assert read_results(fixture(name)).layouts == ()


@pytest.mark.parametrize(
    ("content", "roles"),
    [
        ("Pos.,Name,Gene,Cq\nA1,p1,N1,20", ["well", "name", "target", "ct"]),
        ("Pool,Result,Farm\np1,neg,North", ["name", "result", None]),
        ("p-1,pos\np-2,neg", ["name", "result"]),
        (f"{CYCLER},Farm\nA1,p1,N1,UNKNOWN,20,17,North", ["well", "name", "target", None, "ct", None, None]),
        ("\n".join(",".join(["0.5"] * 12) for _ in range(8)), ["result"]),
    ],
)
def test_anything_else_is_proposed_until_it_is_confirmed(content, roles):
    (layout,) = layouts(content)

    assert [each.role for each in layout.columns] == roles
    assert not FileAnswers().has_confirmed(layout)
    assert all(map(FileAnswers(layouts=(layout,)).has_confirmed, layouts(content, layouts=(layout,))))


def test_columns_that_the_user_named_are_no_guess():
    assert layouts("Cup,Says\nx1,neg", columns={"cup": ColumnRole.NAME, "says": ColumnRole.RESULT}) == ()


def test_a_confirmed_layout_holds_whatever_the_next_files_cells_and_order():
    confirmed = layouts("Tag,VirA,VirB\np1,Undetermined,30.5\np2,22.5,Undetermined")
    later = "Made by XY\nvirb,TAG,VirA\n,p1,21.5\n,p2,"

    assert seen(later, layouts=confirmed) == "p1 VirB blank; p1 VirA value 21.5; p2 VirB blank; p2 VirA blank"
    assert all(map(FileAnswers(layouts=confirmed).has_confirmed, layouts(later, layouts=confirmed)))


@pytest.mark.parametrize(
    ("later", "taught"),
    [("Tag,Cq,Note,More\np1,20,,", {}), ("Tag,Cq\np1,20", {}), ("Tag,Cq,Note\np1,20,q1", {"Note": ColumnRole.NAME})],
)
def test_another_heading_or_role_is_another_layout(later, taught):
    answers = FileAnswers(layouts=layouts("Tag,Cq,Note\np1,20,"), columns=taught)

    assert [answers.has_confirmed(each) for each in read_results(text(later), answers).layouts] == [False]


def test_a_column_that_was_empty_when_the_layout_was_confirmed_is_still_checked():
    confirmed = layouts("Tag,Cq,Extra\np1,20,\np2,,")

    assert unused("Tag,Cq,Extra\np1,20,\np2,,28.5", layouts=confirmed) == [("Extra", True)]


@pytest.mark.parametrize(
    "added", [("", "28.5"), ("40", "28.5"), ("39.1", "28.5"), ("", "28"), ("neg", "pos"), ("No Ct", "")]
)
@pytest.mark.parametrize(
    "export",
    [
        "Pos,Cp,VirB\nA1,,{}\nB1,,{}",
        f"{CYCLER},VirB\nA1,p1,N1,UNKNOWN,Undetermined,39,{{}}\nB1,p2,N1,UNKNOWN,Undetermined,39,{{}}",
        "Well,Fluor,Content,Cq,VirB\nA01,FAM,Unkn,NaN,{}\nB01,FAM,Unkn,NaN,{}",
        "Well,Dye,Cq (∆R),VirB\nA1,FAM,No Cq,{}\nB1,FAM,No Cq,{}",
        "Location,SampleId,ReportedResult,VirB\nA1,p1,Not detected,{}\nB1,p2,Not detected,{}",
        "Specimen Barcode,Interpretation 2,Interpretation 3,VirB\np1,Valid,Negative,{}\np2,Valid,Negative,{}",
    ],
)
def test_a_column_that_the_lab_added_to_an_export_stops_it(export, added):
    assert unused(export.format(*added)) == [("VirB", True)]


def test_added_calls_that_agree_with_the_export_stop_nothing():
    content = f"{CYCLER},Ours\nA1,p1,N1,UNKNOWN,20,17,pos\nB1,p2,N1,UNKNOWN,Undetermined,39,neg"

    assert unused(content) == [("Ours", False)]


def test_an_added_column_of_cts_does_not_make_replicates_of_the_rows_targets():
    content = f"{CYCLER},VirB\nA1,p1,N1,UNKNOWN,Undetermined,39,28.5\nA1,p1,RP,UNKNOWN,25,20,"

    assert seen(content, columns={"VirB": ColumnRole.CT}) == (
        "p1 N1 no-signal; p1 VirB value 28.5; p1 RP value 25.0; p1 VirB blank"
    )
    assert seen("Pool,Target,Ct1,Ct2\np1,N1,20,21\np1,RP,25,26").split("; ")[1:3] == [
        "p1 N1 Ct2 value 21.0",
        "p1 RP Ct1 value 25.0",
    ]


@pytest.mark.parametrize("heading", ["Test Name", "Parameter", "Assay code", "项目"])
@pytest.mark.parametrize("tests", [("AgB", "AbC"), ("101", "102")])
def test_a_column_that_tells_repeated_rows_apart_is_asked_about(heading, tests):
    content = "Well,Pool,{0},Result\nA1,p1,{1},neg\nA2,p1,{2},pos\nB1,p2,{1},neg".format(heading, *tests)
    with pytest.raises(RowsRepeat) as asked:
        seen(content)

    assert asked.value.heading == heading
    assert seen(
        content, columns={heading: ColumnRole.TARGET}
    ) == "p1 {0} negative; p1 {1} positive; p2 {0} negative".format(*tests)
    assert seen(content, columns={heading: ColumnRole.IGNORE}) == "p1 negative; p1 positive; p2 negative"


@pytest.mark.parametrize(
    "column", ["Replicate 1 2 1 2", "Finished 10:05 10:35 10:05 10:35", "Key a7 b9 c1 d4", "Farm N N S S"]
)
def test_true_replicates_ask_nothing(column):
    rows = zip(["Pool,Result", "p1,neg", "p1,neg", "p2,pos", "p2,pos"], column.split(), strict=True)

    assert seen("\n".join(map(",".join, rows))) == "p1 negative; p1 negative; p2 positive; p2 positive"


@pytest.mark.parametrize(
    "top",
    ["Mode,Absorbance\nOperator,XY", "Date,2026-01-03\nPlate 1", "Wavelength,450\nAssay,BVD\n", "Sample,Serum\nRun,7"],
)
def test_a_line_of_settings_is_not_the_headings(top):
    assert seen(f"{top}\nCavity,OD\nA1,1.5\nB1,0.5") == "A1 value 1.5; B1 value 0.5"


def test_a_block_under_its_column_numbers_is_read_though_a_list_stands_beside_it():
    rows = [["Plate:", "x", "Endpoint", "Absorbance", *[None] * 11, "Sample", "Well 1 OD"]]
    rows += [[None, None, *range(1, 13), None, "POS", 1.5]]
    rows += [[None, None, *(y + x / 100 for x in range(1, 13)), None, f"p{y}", 0.25] for y in range(8)]

    assert results(workbook(rows))[14] == ("B3", "value", 1.03)


def test_every_column_of_every_table_is_offered():
    content = (
        "Location,Sample,Gain\nA1,p1,2\nB1,p2,3\n\nLocation,Sample,AgX,Median,Events\nA1,p1,41,41,99\nB1,p2,812,812,99"
    )
    with pytest.raises(FileQuestion) as asked:
        seen(content)

    assert set(asked.value.options) == {"Location", "Sample", "Gain", "AgX", "Median", "Events"}
    assert results(text(content), result_column="Median") == [("p1", "value", 41), ("p2", "value", 812)]


def test_cts_under_a_slipped_heading_are_not_lost():
    assert "B1 Threshold value 30.5" in seen("Well,Threshold,Ct\nA1,No Ct,\nB1,30.5,")


@pytest.mark.parametrize(
    "content",
    [
        "Run,7\n\nWell,A1,B1,C1\nCt,20.5,,30.5",
        "Ct,20.5,,30.5\nWell,A1,B1,C1",
        ",A1,B1,C1\nCt,20.5,,30.5",
        "Pool,A1,B1,C1\nCq,20.5,,30.5",
    ],
)
def test_wells_across_the_top(content):
    assert seen(content) == "A1 value 20.5; B1 blank; C1 value 30.5"


def test_a_turned_tables_cells_keep_their_addresses():
    with pytest.raises(PlannerError, match="cell C2: 'x'"):
        seen("Well,A1,B1,C1\nCt,20.5,x,30.5")


@pytest.mark.parametrize("head", ["", "Pool,Verdict\n", "Tag,Verdict\n"])
def test_unknown_words_are_named_and_can_be_taught(head):
    content = head + "p-1,seen\np-2,clear\np-3,clear"
    with pytest.raises(UnknownWord, match=r"'seen'.*'clear'"):
        seen(content)

    words = {"seen": Meaning.POSITIVE, "clear": Meaning.NEGATIVE}
    assert seen(content, words=words) == "p-1 positive; p-2 negative; p-3 negative"


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ("positive", "阳性|陽性|弱阳性|检出|Detectável|Reagente|Rilevato|Положительный|Обнаружено"),
        ("negative", "阴性|未检出|Não detectado|NAO REAGENTE|Indetectável|Non rilevato|Отрицательный|Не обнаружено"),
        ("invalid", "无效|Non valido|Невалидный"),
        ("inconclusive", "可疑|Inconclusivo|Dubbio|Сомнительный"),
    ],
)
def test_words_in_other_languages(state, words):
    assert {parse_result_word(word) for word in words.split("|")} == {state}


@pytest.mark.parametrize(
    ("cells", "states"),
    [
        ("negative 0 positive", "negative blank positive"),
        ("neg - pos", "negative blank positive"),
        ("neg 0 0 0 pos", "negative blank blank blank positive"),
        ("neg neg 0 1", "negative negative blank positive"),
        ("TND 0 2500", "negative blank value"),
        ("neg 0 0 1", "negative negative negative positive"),
        ("pos - -", "positive negative negative"),
    ],
)
def test_a_column_has_one_spelling_for_negative(cells, states):
    file = read_results(text("Pool,Result\n" + "".join(f"p{at},{cell}\n" for at, cell in enumerate(cells.split()))))

    assert [reading.state for reading in file.readings] == states.split()
    assert len(file.warnings) == ("blank" in states)


def test_not_applicable_is_empty_in_an_optional_column():
    content = "Pool,Plate,Well,Target,Omit,Result,Ct\np1,n/a,N/A,n/a,n/a,neg,n/a\np2,,B1,,,,n/a"
    one, other = read_results(text(content)).readings

    assert (one.plate, one.well, one.target, one.state) == (None, None, None, "negative")
    assert (other.state, other.measure) == ("blank", "call")  # which no rule for an empty Ct can clear


def test_an_export_whose_ct_heading_is_garbled_is_asked_about():
    content = "Well,Sample Name,Target Name,Task,C?\nA1,p1,N1,UNKNOWN,Undetermined\nB1,p2,N1,UNKNOWN,31.5"
    with pytest.raises(FileQuestion) as asked:
        seen(content)

    assert results(text(content), result_column=asked.value.options[0]) == [
        ("p1", "no-signal", None),
        ("p2", "value", 31.5),
    ]


def test_the_numbers_of_a_rotor_need_not_be_wells():
    assert results(text("Well,Sample,Cq\n1,p1,20\n2,p2,30"), well_order="none") == [
        ("p1", "value", 20),
        ("p2", "value", 30),
    ]


def test_a_scanner_may_number_the_rows_and_letter_the_columns():
    assert results(text("Row,Column,Ct\n3,B,20")) == [("B3", "value", 20)]


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("Pool,FAM|NTC,No Ct|P1,31.2|P2,No Ct", "NTC"),
        ("Pool,BVD|PC,pos|P1,neg|P2,pos", "PC positive"),
        ("Group,Ct|NTC,|PC,24.1|P1,31.2|P2,", "NTC"),
        ("Sample,Source Sample Barcode,Result|1,X-7,pos|2,X-8,neg", "X-7 positive"),
    ],
)
def test_a_first_row_without_a_digit_is_still_a_result(content, first):
    assert seen(content.replace("|", "\n")).startswith(first)


@pytest.mark.parametrize(
    "top", ["Herd,Result\nHill Farm,weak pos", "Pool,BVD\nPC,failed QC", "Group,BVD\nFarm A,repeat"]
)
def test_an_unknown_word_in_the_first_row_does_not_make_it_the_headings(top):
    with pytest.raises(PlannerError, match="B2"):
        seen(f"{top}\nFarm 12,neg\nFarm 14,pos")


def test_a_first_row_without_a_result_is_no_heading():
    assert [name for name, *_ in results(text("AB12-1-001,,JD\nAB12-1-002,24.1,JD\nAB12-1-003,31.2,JD"))] == [
        f"AB12-1-00{number}" for number in (1, 2, 3)
    ]


def test_a_counter_is_not_taken_for_the_results():
    with pytest.raises(FileQuestion):
        seen("1,ND\n2,24.1\n3,ND\n4,ND\n5,30.2")


@pytest.mark.parametrize(
    ("content", "column", "first"),
    [
        ("Water testing|Well,Legionella|A1,positive|A2,negative", "Legionella", "A1"),
        ("Water sample,Legionella|P001,positive|P002,negative", "Legionella", "P001"),
        ("Positive control OK|Pool,BVD|P1,positive|P2,negative", "BVD", "P1"),
        ("Farm,Hill|Pool,BVD|P1,positive|P2,negative", "BVD", "P1"),
        ("Pool A,positive|Pool B,negative|Pool C,negative", "Column B", "Pool A"),
    ],
)
def test_titles_and_settings_above_unknown_headings_hide_no_positive(content, column, first):
    assert results(text(content.replace("|", "\n")), result_column=column)[0] == (first, "positive", None)
