"""Every cell of a result file is used, known to be something else, or listed as unused."""

import pytest

from planner.importers import channels_as_targets, parse_result_word, read_results
from planner.importers.words import compound_calls
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, FileAnswers, FileQuestion, Meaning, Topic
from tests.importers.files import text, workbook

BARE_PLATE = "\n".join(",".join(f"{row}.{column:02}" for column in range(1, 13)) for row in range(8)) + "\n"
DASHES = ",1,2,3\nA,-,-,-\nB,-,-,-\n"


def seen(content, targets=(), **answers):
    readings = read_results(text(content), FileAnswers(**answers), targets=targets).readings
    return "; ".join(" ".join(str(x) for x in (r.name or r.well, r.target, r.state, r.value) if x) for r in readings)


def unused(content, **answers):
    return [
        (each.heading, each.looks_like_results) for each in read_results(text(content), FileAnswers(**answers)).unused
    ]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Sample,CT,NG,IC\np1,Undetermined,No Ct,27", "p1 CT no-signal; p1 NG no-signal; p1 IC value 27.0"),
        ("Sample,CT,NG\np1,neg,pos", "p1 CT negative; p1 NG positive"),
        ("Sample,CT,NG\np1,-,+", "p1 CT negative; p1 NG positive"),
        ("Sample,CT Result,NG Result\np1,Positive,Negative", "p1 CT positive; p1 NG negative"),
        ("Sample,Result (CT),Result (NG)\np1,0,1", "p1 CT negative; p1 NG positive"),
        ("Pool,CT Result,CT Ct,NG Result,NG Ct\np1,neg,,pos,22", "p1 CT negative; p1 NG positive 22.0"),
        ("Pool,Flu A,Flu B\np1,not detected,detected", "p1 Flu A negative; p1 Flu B positive"),
        ("Pool,A Result,A Value,B Result,B Value\np1,,31,,", "p1 A value 31.0; p1 B blank"),
        ("Well,Ct FAM,ROX\nA1,,31", "A1 FAM blank; A1 ROX value 31.0"),
        ("Well,OD450,OD620\nA1,1.5,0.04", "A1 OD450 value 1.5; A1 OD620 value 0.04"),
        ("Well,Target,Dye,Ct\nA1,X,FAM,20\nA1,X,HEX,30", "A1 X FAM value 20.0; A1 X HEX value 30.0"),
        ("Channel Green\nName,Ct\np1,20\n\nChannel Red\nName,Ct\np1,30", "p1 Green value 20.0; p1 Red value 30.0"),
        ("E gene\nName,Ct\np1,20\n\nRdRp\nName,Ct\np1,30", "p1 E gene value 20.0; p1 RdRp value 30.0"),
        ("Pool,Result\np1,FLU A NEGATIVE; FLU B POSITIVE", "p1 FLU A negative; p1 FLU B positive"),
        ("Sample ID,Overall Result,Target 1,Target 2\np1,NA,neg,pos", "p1 Target 1 negative; p1 Target 2 positive"),
    ],
)
def test_each_target_gets_its_own_reading(content, expected):
    assert seen(content) == expected
    assert unused(content) == []


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Pool,CT,NG\np1,,22", "p1 CT blank; p1 NG value 22.0"),
        ("Pool,ng\np1,neg", "p1 NG negative"),
        ("Pool,CT Result\np1,neg", "p1 CT negative"),
        ("Pool,NG Result,NG Value\np1,pos,22", "p1 NG positive 22.0"),
        ("Pool,NG,Ct\np1,pos,22", "p1 NG positive 22.0"),
        ("Pool,CT Result,CT Value\np1,pos,1.5", "p1 CT positive 1.5"),
        ("Pool,Result,Ct\np1,pos,22", "p1 positive 22.0"),
        ("Pool,Ct\np1,22", "p1 value 22.0"),
        ("Pool,Target,CT\np1,NG,22", "p1 NG value 22.0"),
        ("Pool,Result,CT Ct,NG Ct\np1,pos,,22", "p1 positive; p1 CT blank; p1 NG value 22.0"),
    ],
)
def test_the_runs_targets_are_known_as_headings(content, expected):
    assert seen(content, ("CT", "NG")) == expected


def test_grids_and_sheets_of_two_dyes_are_one_plate():
    grids = read_results(text("Ct FAM\n,1,2,3\nA,20.5\nB\n\nCt HEX\n,1,2,3\nA,30.5\nB\n")).readings
    sheets = read_results(workbook({dye: [["Well", "Ct"], ["A1", ct]] for dye, ct in (("FAM", 20.5), ("HEX", 30.5))}))

    for readings in (grids, sheets.readings):
        assert [(r.target, r.value, r.grid) for r in readings if r.value] == [("FAM", 20.5, None), ("HEX", 30.5, None)]


def test_a_file_for_each_channel():
    files = [read_results(text(f"Filter: {dye}\nWell,Ct\nA1,20\n")) for dye in ("FAM (465-510)", "Cy5")]

    assert [file.readings[0].target for file in channels_as_targets(files)] == ["FAM (465-510)", "Cy5"]
    assert channels_as_targets(files[:1])[0].readings[0].target is None


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Pool,Ct,Volume,Vol. used,Lfd,Ct Mean\np1,20,200,50,1,20\np2,,200,,2,", []),
        ("Pool,Ct,NG\np1,,22.1\np2,,", [("NG", True)]),
        ("Pool,Result,IC\np1,neg,27\np2,neg,Undetermined", [("IC", True)]),
        ("Pool,Target,Ct,Other\np1,N1,20,No Ct", [("Other", True)]),
        ("Well,OD,Ratio\nA1,0.6,2.1", [("Ratio", False)]),
        ("p0,pos\nPool,Result\np1,neg", [("Cells at B1", True)]),
        ("Legend:,positive\nPool,Result\np1,neg", [("Cells at B1", False)]),
        ("Pool,Result\np1,neg\n\n" + BARE_PLATE, [("Block at A4", True)]),
        (BARE_PLATE + "\n" + DASHES, []),
    ],
)
def test_what_is_left_over_is_listed_until_it_is_set_aside(content, expected):
    assert unused(content) == expected
    assert unused(content, columns={heading.upper(): ColumnRole.IGNORE for heading, _ in expected}) == []


def test_picking_the_ct_does_not_set_another_target_aside():
    assert unused("Sample,CT,NG\np1,Undetermined,22\np2,30,Undetermined", picks={Topic.RESULT_COLUMN: "CT"}) == [
        ("NG", True)
    ]
    assert unused("Pool,Result,Repeat\np1,neg,pos", picks={Topic.RESULT_COLUMN: "Repeat"}) == []


@pytest.mark.parametrize(
    ("cells", "apart"),
    [("0.2 0.3 6.2 0.2", True), ("21 22 23 20", False), ("NR NR R NR", True), ("a b c d", False), ("- - 25 -", True)],
)
def test_whether_a_column_tells_the_controls_apart(cells, apart):
    rows = "".join(f"A{number},1.5,{cell}\n" for number, cell in enumerate(cells.split(), 1))
    (column,) = read_results(text("Well,OD,Extra\n" + rows)).unused

    assert column.tells_apart(["A3"], ["A4"]) is apart


def test_a_map_of_dashes_is_no_plate_of_negatives():
    assert seen("Reader\n\n" + BARE_PLATE + "\n" + DASHES).startswith("A1 value 0.01; A2 value 0.02")
    assert seen(DASHES).startswith("A1 negative")
    with pytest.raises(PlannerError, match="no results"):
        seen("Platemap:\n" + DASHES)


@pytest.mark.parametrize(
    "below",
    [
        "Measured on 5 January,\nmethod_1.mth,",
        "\nMode,Absorbance\nWavelength,450",
        "Instrument,X-200\nGain,70",
        "\n[Raw Data]\nWell,Cycle,1,2\nA1,1,5001.5,11.5",
    ],
)
def test_a_table_ends_where_notes_begin(below):
    assert seen(f"Well,OD\nA1,1.5\nB1,0.5\n{below}") == "A1 value 1.5; B1 value 0.5"


def test_results_after_a_note_are_still_read():
    assert seen("Pool,Ct\np1,20\n\nSecond batch\np2,30") == "p1 value 20.0; p2 value 30.0"


@pytest.mark.parametrize("cells", [("1", "2"), ("Unknown", "Unknown")])
def test_a_counter_or_a_constant_is_no_name(cells):
    file = read_results(text("Sample,Barcode,Ct\n{},t1,20\n{},t2,30".format(*cells)))

    assert [reading.name for reading in file.readings] == ["t1", "t2"]
    assert file.used == "Results from 'Ct'; names from 'Barcode'."


def test_a_table_that_nobody_knows_can_be_taught():
    content = "Acme 9000\nOperator;XY;Mode;fast\n\nCup;Who;Assay;Flag;Units\nA1;p1;HBV;R;12,5\nB1;p2;HBV;NR;0,25\n"
    roles = {"cup": "well", "who": "name", "assay": "target", "flag": "result", "units": "signal"}
    columns = {heading: ColumnRole(role) for heading, role in roles.items()}
    with pytest.raises(PlannerError, match="cell D5: 'R' is not a result"):
        seen(content, columns=columns)

    words = {"r": Meaning.POSITIVE, "nr": Meaning.NEGATIVE}
    assert seen(content, columns=columns, words=words) == "p1 HBV positive 12.5; p2 HBV negative 0.25"


@pytest.mark.parametrize(
    ("content", "answers", "expected"),
    [
        ("Pool,Tag,Ct\n1,t1,20", {"columns": {"Tag": ColumnRole.NAME}}, "t1 value 20.0"),
        ("Well,OD,Ratio\nA1,0.5,2", {"columns": {"OD": ColumnRole.IGNORE, "Ratio": ColumnRole.SIGNAL}}, "A1 value 2.0"),
        ("Well,OD,Ratio\nA1,0.5,2", {"columns": {"Ratio": ColumnRole.SIGNAL}}, "A1 OD value 0.5; A1 Ratio value 2.0"),
        ("Pool,Ct,NG\np1,,22.5", {"columns": {"NG": ColumnRole.CT}}, "p1 Ct blank; p1 NG value 22.5"),
        (
            "x1,7,20.5\nx2,7,30.5",
            {"columns": {"Column A": ColumnRole.NAME, "Column C": ColumnRole.CT}},
            "x1 value 20.5; x2 value 30.5",
        ),
        (
            "Pool,Ct\np1,-1\np2,2",
            {"words": {"-1": Meaning.NO_AMPLIFICATION, "2": Meaning.NEGATIVE}},
            "p1 no-signal; p2 value 2.0",
        ),
        ("Pool,Result\np1,2\np2,1", {"words": {"2": Meaning.NEGATIVE}}, "p1 negative; p2 positive"),
        ("Pool,Result\np1,suspect", {"words": {"Suspect": Meaning.POSITIVE}}, "p1 positive"),
    ],
)
def test_what_is_taught_overrules_what_is_known(content, answers, expected):
    assert seen(content, **answers) == expected


def test_a_repeat_is_no_target():
    with pytest.raises(FileQuestion, match="holds the results"):
        seen("Pool,First result,Final result\np1,pos,neg")


@pytest.mark.parametrize(
    ("word", "state"),
    [
        ("Target Not Detected", "negative"),
        ("< Titer min", "positive"),
        ("< 40 Copies/mL Detected", "positive"),
        ("Presumptive Pos", "inconclusive"),
        ("Uncertain", "inconclusive"),
        ("NO RESULT", "invalid"),
    ],
)
def test_the_words_of_instruments(word, state):
    assert parse_result_word(word) == state


@pytest.mark.parametrize(
    "cell", ["NOT DETECTED", "PROBABLY NEGATIVE", "IC NOT DETECTED", "NOT NEGATIVE", "POS NEG", "CT NEGATIVE; see note"]
)
def test_a_doubtful_cell_is_not_taken_for_a_targets_call(cell):
    assert compound_calls(cell) == []


def test_a_plate_view_with_a_line_for_each_field():
    assert seen(
        ",,1,2,3\nA,Content,Unkn,Unkn\nA,Sample,p1\nA,Cq,27.5\nB,Content,Unkn\nB,Sample,p2\nB,Cq,30.5"
    ).startswith("p1 value 27.5; A2 blank; A3 blank; p2 value 30.5")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("".join(f",{n}" for n in range(1, 49)) + "\nA" + ",7" * 48 + "\nB" + ",7" * 48, "more than 24 columns"),
        ("Well" + "".join(f",{n}" for n in range(1, 41)) + "\nA1" + ",2.5" * 40, "holds curves"),
    ],
)
def test_wide_tables_that_are_no_results(content, message):
    with pytest.raises(PlannerError, match=message):
        seen(content)


def test_what_an_export_says_of_itself():
    head = "Calibration date,2020-01-01\n* Experiment Name = K7Q2-S1-PL2\nRun date:,2026-01-05\nInstrument,Acme\n"
    about = read_results(text(head + "Well,Ct,Lot\nA1,20,L77\n\nChecked by,XY")).about

    assert (about.title, about.date, about.instrument, about.lot) == ("K7Q2-S1-PL2", "2026-01-05", "Acme", "L77")
    assert "Checked by XY" in about.texts and not any("A1" in line for line in about.texts)
