"""No tube of a list goes unread unasked, and no setting, label or lookup becomes a tube."""

import pytest

from planner.importers import read_samples
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, FileAnswers, FileQuestion, Topic
from planner.lab.model.racks import rack_samples
from planner.lab.model.samples import Sample
from planner.workflow.profiles.profile_answers import lasting
from tests.importers.files import ids, picks, text, workbook

MAP = ",1,2,3\nA,S-1\nB,S-2\n"
LIST = [["Sample", "Farm"], ["S-1", "Hill"], ["S-2", "Dale"]]


def source_of(content):
    return text(content) if isinstance(content, str) else workbook(content)


def asked(content, **choices):
    with pytest.raises(FileQuestion) as stop:
        read_samples([source_of(content)], picks(**choices))
    return stop.value


def placed(content, **choices):
    listed = read_samples([source_of(content)], picks(**choices))
    assert not listed.problems
    return "; ".join(" ".join(filter(None, (each.id, each.rack, each.position))) for each in listed.samples)


@pytest.mark.parametrize(
    ("content", "cell", "more"),
    [
        (MAP + ",S-3", "B4", ["S-3"]),
        (MAP + ",X-77,X-78", "B4", ["X-77", "X-78"]),
        (MAP + "\nLate:,X-77", "B5", ["X-77"]),
        ("Sample,Added later\nS-1,S-30\nS-2,X-77", "B2", ["S-30", "X-77"]),
        ("Sample,Partner sample\nS-1,S-30\nS-2,S-40", "B2", ["S-30", "S-40"]),
        ("Sample,Eilig\nS-1,S-30\nS-2,", "B2", ["S-30"]),
        (MAP + "\n\nS-10", "A6", ["S-10"]),
        (",1,2,3\nA,S-1,,,S-3\nB,S-2", "E2", ["S-3"]),
        ("Sample,\nS-1,S-3\nS-2,S-4\n,S-5", "B2", ["S-3", "S-4", "S-5"]),
        ("Sample,Sample (cont.)\nS-1,S-30\nS-2,", "B2", ["S-30"]),
        ("Sample,Tuesday\nS-1,S-3\nS-2,S-4", "B2", ["S-3", "S-4"]),
        ("Sample,Ward,,Late\nS-1,East,,S-30\nS-2,East", "D2", ["S-30"]),
        ("Sample,Ward\nS-1,East,,T-30\nS-2,East,,T-31", "D2", ["T-30", "T-31"]),
        ("Sample\nS-1\nS-2\n\nNote: S-3 S-4", "A5", ["S-3", "S-4"]),
        ("X-77\nX-78\nSample\nS-1\nS-2", "A1", ["X-77", "X-78"]),
        ({"List": LIST, "More": [["S-3"]]}, "A1", ["S-3"]),
        ({"List": LIST, "More": [["LATE1"]]}, "A1", ["LATE1"]),
        ({"List": LIST, "More": [[20451], [20452]]}, "A1", ["20451", "20452"]),
        ({"List": LIST, "More": [["Tier", "Hof"], ["X-77", "a"], ["Bella", "b"]]}, "A2", ["X-77", "Bella"]),
        ({"List": LIST, "Hill": [["Farm", "Ear tag"], ["Hill", "X-77"]]}, "B2", ["X-77"]),
        ({"List": LIST, "Notes": [["Came late", "S-3"]]}, "B1", ["S-3"]),
    ],
)
def test_ids_outside_the_list_are_included_or_set_aside(content, cell, more):
    question = asked(content)

    assert (question.topic, question.options) == (Topic.OTHER_IDS, ("include", "ignore"))
    assert f"cell {cell}: " in str(question) and repr(more[0]) in str(question)
    assert ids(source_of(content), other_ids="include") == ["S-1", "S-2", *more]
    assert ids(source_of(content), other_ids="ignore") == ["S-1", "S-2"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (",1,2,3\nA,1,2\nB,3,4\n,5", "1 2 3 4 5"),
        (",1,2,3\nA,Bella\nB,Daisy\n,Tilly", "Bella Daisy Tilly"),
        (",1,2,3\nA,48211\nB,50133\n\nNachzügler:,61234", "48211 50133 61234"),
        (",1,2,3\nA,481\nB,501\n\nExtra:,612,618,620", "481 501 612 618 620"),
        (",1,2,3\nA,Bella\nB,Daisy\n\nExtra:,Tilly,Una", "Bella Daisy Tilly Una"),
        ("Sample,Eilig\n48211,61234\n50133,", "48211 50133 61234"),
        ("Sample,Tuesday\n101,103\n102,104", "101 102 103 104"),
        ("Bella\nDaisy\nSample\nTilly\nUna", "Tilly Una Bella Daisy"),
    ],
)
def test_small_numbers_and_names_count_where_an_id_is_expected(content, expected):
    assert ids(text(content), other_ids="include") == expected.split()


def test_a_row_without_its_letter_is_not_lost_by_choosing_a_grid():
    content = ",1,2,3\nA,S-1\n,S-2\nC,S-3"

    assert "'S-2'" in str(asked(content, block="file.csv line 1"))


@pytest.mark.parametrize(
    "more", [[["Tier", "FARM"], ["T-8", "Moor"], ["T-9", "Moor"]], [["S-8", "Moor"], ["S-9", "Moor"]]]
)
def test_a_further_sheet_brings_its_clients(more):
    listed = read_samples([workbook({"List": LIST, "More": more})], picks(other_ids="include"))

    assert [sample.details for sample in listed.samples[2:]] == [{"Farm": "Moor"}] * 2


def test_setting_ids_aside_holds_for_one_file_only():
    assert lasting(picks(other_ids="ignore", sheet="List")) == picks(sheet="List")


@pytest.mark.parametrize(
    "content",
    [
        MAP + "Total,2\nChecked by JD on 3 May",
        "Week12\n2026-01-03\nMonday\nSample\nS-1\nS-2\n\nS-3 broke in the post",
        "Kit lot,L2301\nBuffer lot,L2302\n\nSample,Ward\nS-1,East\nS-2,East",
        "Sample,Mother\nS-1,S-30\nS-2,S-40",
        "Sample,Tests\nPrice each,12\nS-1,x\nSubtotal,1\nS-2,x",
        {"List": LIST, "Reagents": [["Reagent", "Lot"], ["Mix", "L2301"], ["Buffer", "L2302"]]},
        "WK52-2026\n\nSample\nS-1\nS-2",
        MAP + ",PCR-7500",
        "Sample,Ward\nS-1,East\n\nLate arrivals\nS-2,East",
        {"List": LIST, "Clients": [["Client", "Holding"], ["Hill", "UK123456"], ["Dale", "UK654321"]]},
        {"List": LIST, "Reagents": [["Part", "Item"], ["A15299", "Mix"], ["A42352", "Buffer"]]},
        {"List": LIST, "Lists": [["Tests"], ["H5N1"], ["BVDV1"], ["BVDV2"]]},
        {"List": LIST, "Choices": [["Serum"], ["Plasma"]]},
        {"List": LIST, "Owners": [["Tier", "Owner"], ["S-1", "P-100"], ["S-2", "P-101"]]},
        {"List": LIST, "Layout": [["", 1, 2, 3], ["A", "S-1", 0, 0], ["B", "S-2", 0, 0]]},
        {"Layout": [["", 1, 2, 3], ["A", "S-1", 0, 0], ["B", "S-2", 0, 0]]},
        "Sample,Position\nS-1,A1\nS-2,B1\n0,C1\n0,D1",
    ],
)
def test_titles_notes_sums_and_lookups_ask_nothing(content):
    assert ids(source_of(content)) == ["S-1", "S-2"]


@pytest.mark.parametrize("content", ["Sample,Box slot\n1,3\n2,4", "Sample,Patient\n48211,70455\n50133,81290"])
def test_numbers_that_describe_their_rows_ask_nothing(content):
    assert len(ids(text(content))) == 2


@pytest.mark.parametrize(("label", "said"), [("Late arrivals", "not taken"), ("Hill farm", "taken")])
def test_a_label_among_the_ids_is_pointed_out(label, said):
    (warning,) = read_samples([text(f"Sample\nS-1\nS-2\n\n{label}\nS-3")]).warnings

    assert f"cell A5: '{label}' was {said} for a sample" in warning


@pytest.mark.parametrize("content", ["S-1\nS\t2\nS-3", "Sample\nS\t2\nS-3"])
def test_a_tab_in_a_cell_does_not_split_a_csv(content):
    with pytest.raises(PlannerError, match=r"cell A2: 'S\\t2' has"):
        ids(text(content))


def test_a_forms_labels_are_not_among_named_animals():
    assert ids(text("Customer,Hill\nSample,Stall\nBella,a\nDaisy,a\nTotal,2")) == ["Bella", "Daisy"]


def test_samples_may_be_counted_from_zero():
    assert ids(text("Sample\n0\n1\n2")) == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("content", "choices"),
    [
        ("Sample,Serum\nOperator,JD\nA1,S-1\nA2,S-2", {"first_row": "first sample in row 3 (below Operator)"}),
        ("Name,Ann\nTier,Position\nS-1,A1\nS-2,B1", {"first_row": "headings in row 2 (Tier)"}),
        ("ID,77\n\nA1,S-1\nA2,S-2", {"first_row": "first sample in row 3 (below ID)"}),
        ("Tube,EDTA\n\nA1,S-1\nA2,S-2", {"first_row": "first sample in row 3 (below Tube)"}),
        ("Specimen,swab,Operator,JD\nA1,S-1,,\nA2,S-2,,", {"first_row": "first sample in row 2 (below Specimen)"}),
        ("[Reads],\nRead1Cycles,151\nRead2Cycles,151\n\n[Data],\nSample_ID,index\nS-1,ACGT\nS-2,GTCA", {}),
        ("Sample type,Serum\nTier,Position\nS-1,A1\nS-2,B1", {"first_row": "headings in row 2 (Tier)"}),
        ("Name,Ann\nID,Stall\nS-1,a\nS-2,a", {}),
        ("Samples,\nOrder no,77\nSample,\nS-1,\nS-2,", {}),
        ("Name,Ann\nDate,3 May\n\nTier,Stall\nS-1,a\nS-2,a", {"first_row": "headings in row 4 (Tier)"}),
        ("# Exported: 2021-01-08\n# Source: LIMS\nS-1\nS-2", {"first_row": "first sample in row 3 (below Source)"}),
        ("Operator,JD\nS-1,A1\nS-2,B1", {"first_row": "first sample in row 2 (below Operator)"}),
        ("Sample,Serum\n\nA1,S-1\nA2,S-2", {"first_row": "first sample in row 3 (below Sample)"}),
        ("Barcode,Code128\nSpeed,fast\n\nTier,Stall\nS-1,a\nS-2,a", {"first_row": "headings in row 4 (Tier)"}),
        ("Specimen,swab,Operator,JD\n\nTier,Stall\nS-1,a\nS-2,a", {"first_row": "headings in row 3 (Tier)"}),
    ],
)
def test_one_known_word_makes_no_headings(content, choices):
    if choices:
        assert asked(content).topic is Topic.FIRST_ROW
    assert ids(text(content), **choices) == ["S-1", "S-2"]


@pytest.mark.parametrize("kind", ["Plasma", "Specimen"])
def test_names_at_the_top_are_no_settings(kind):
    listed = text(f"Sample,Kind\nRosie,Serum\nClover,{kind}\nS-1,Specimen\nS-2,Swab")
    assert ids(listed) == ["Rosie", "Clover", "S-1", "S-2"]


def test_controls_at_the_top_are_no_settings():
    assert ids(text("Sample,Farm\n\nNTC,none\nPC,none\nS-1,a\nS-2,a")) == ["NTC", "PC", "S-1", "S-2"]


def test_row_labels_are_no_ids_and_every_column_is_offered():
    form = "Samples,Taken,Our ref\nUnit price,,\nTotal,,\nTube 1,May,S-1\nTube 2,May,S-2\nTube 3,,"

    assert asked(form).options == ("Our ref", "Samples", "Taken")
    assert ids(text(form), id_column="Our ref") == ["S-1", "S-2"]


def test_an_id_typed_among_the_row_labels_is_not_passed_over():
    with pytest.raises(PlannerError, match="cell B4: the sample ID is empty"):
        ids(text("Sample,Ref\nTube 1,S-1\nTube 2,S-2\nS-3,"), id_column="Ref")


def test_ids_across_a_row_are_refused():
    with pytest.raises(PlannerError, match="IDs across a row"):
        ids(text("Sample,S-1,S-2\nVolume,200,300\nWard,East,West"))


def test_a_list_wins_over_the_layout_that_looks_it_up():
    tubes = [["Box 4", "A1", 7000001], [None, "B1", 7000002], [None, "A2", 7000003]]
    layout = [["Box 4", 1, 2, 3], ["A", 7000001, 7000003, 0], ["B", 7000002, 0, 0]]

    assert (
        placed({"Tubes": tubes, "Layout": layout}, id_column="Column C")
        == "7000001 Box 4 A1; 7000002 Box 4 B1; 7000003 Box 4 A2"
    )


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Position,Barcode,\n", "{well},{id},{rack}"),
        (",Position,Barcode\n", "{rack},{well},{id}"),
        ("Position,Barcode\n", "{rack},{well},{id}"),
        ("", "20260103,10:00,{well},{id},{rack}"),
    ],
)
@pytest.mark.parametrize("wells", ["A1 B1 A1 B1", "A1 B1 C1 D1"])
def test_rack_barcodes_need_no_heading(heading, row, wells):
    tubes = [{"id": f"FR0{n}", "rack": f"SA0000{n // 2}", "well": well} for n, well in enumerate(wells.split())]
    content = heading + "\n".join(row.format(**tube) for tube in tubes)

    assert placed(content) == "; ".join(" ".join(tube.values()) for tube in tubes)


@pytest.mark.parametrize(("size", "last", "expected"), [("81", 81, "I9"), ("100", 100, "J10"), ("100", 11, "B1")])
def test_a_numbered_box_gets_the_shape_that_was_chosen(size, last, expected):
    content = f"Sample,Position\nS-1,1\nS-2,{last}"
    listed = read_samples([text(content)], picks(well_order="rows", plate_size=size))
    racked = rack_samples(listed.samples, listed.racks)

    assert size in asked(content, well_order="rows").options
    assert (racked.samples[1].position, racked.racks) == (expected, {"Rack 1": int(size)})
    assert racked.unusual_shapes == {"Rack 1": "9x9" if size == "81" else "10x10"}


@pytest.mark.parametrize("mark", ["n/a", "N/A", "NA", "-", "–"])
def test_not_given_means_empty(mark):
    content = (
        f"Sample,Rack,Position,Volume,Probability,Test alone\nS-1,R1,A1,200,2%,yes\nS-2{f',{mark}' * 5}\nS-3,{mark},B1"
    )
    listed = read_samples([text(content)])

    assert (listed.samples[1:], listed.problems) == ((Sample("S-2"), Sample("S-3", None, "B1")), ())


@pytest.mark.parametrize(
    ("content", "layout"),
    [
        ("S-1\nS-2", None),
        ("Tube\nS-1\nS-2", None),
        ("Sample ID,Rack,Position,Name\nS-1,R1,A1,Ann", None),
        ("A1,S-1\nA2,S-2", None),
        (MAP, None),
        ("Tier,Position\nS-1,A1\nS-2,B1", {"Tier": "name", "Position": "well"}),
        ("Sample,Barcode\n1,S-1\n2,S-2", {"Sample": None, "Barcode": "name"}),
        ("Sample,Source Well\nS-1,A1\nS-2,B1", {"Sample": "name", "Source Well": "well"}),
        ("R1,A1,S-1\nR1,A2,S-2", {"Column A": "rack", "Column B": "well", "Column C": "name"}),
    ],
)
def test_a_guessed_layout_is_told(content, layout):
    assert read_samples([text(content)]).guessed == ((tuple(layout.items()),) if layout else ())


def test_columns_that_the_user_named_are_no_guess():
    answers = FileAnswers(columns={"Tier": ColumnRole.NAME, "Loch": ColumnRole.WELL})

    assert read_samples([text("Tier,Loch,Stall\nS-1,A1,a\nS-2,B1,b")], answers).guessed == ()


@pytest.mark.parametrize(
    ("content", "choices", "expected"),
    [
        (
            "Rack,R1|Position,Barcode|A1,FR12345670|,|Rack,R2|Position,Barcode|A1,8034567890",
            {},
            "FR12345670 8034567890",
        ),
        ("Farm:,Hill|Sample,Age|Bella,3|Daisy,4|,|Farm:,Dale|Sample,Age|1022,3", {}, "Bella Daisy 1022"),
        ("Sample ID,Owner,|98,Hill,|,,|Sample ID,Owner,Comment|101,Dale,late", {}, "98 101"),
        ("Ear tag,Test alone|Bella,no|102,no|103,yes", {}, "Bella 102 103"),
        ("Ear tag,|98,|102,Hill|103,Hill|104,Hill", {"other_ids": "include"}, "98 102 103 104"),
        (
            "Date:,03/05/2026|Bella,|Daisy,|,|Rosie,|102,|103,",
            {"first_row": "first sample in row 2 (below Date)"},
            "Bella Daisy Rosie 102 103",
        ),
        (
            "Sample,Serum|,|Animal,|Bella,|Daisy,|412,|415,",
            {"first_row": "headings in row 3 (Animal)"},
            "Bella Daisy 412 415",
        ),
        ("Name,Ann|A1,101|A2,102", {"first_row": "first sample in row 2 (below Name)"}, "101 102"),
    ],
)
def test_tubes_at_the_top_are_kept_though_their_ids_look_different(content, choices, expected):
    assert set(ids(text(content.replace("|", "\n")), **choices)) >= set(expected.split())


@pytest.mark.parametrize(
    "first", ["Bella", "NTC", "X77", "98", "K9", "24/1187", "Mary-Ann", "Cow 12", "DE 05 123 45678"]
)
def test_a_short_line_above_a_list_without_headings_may_be_a_tube(first):
    content = f"{first},\nS-1,ok\nS-2,ok\nS-3,ok"

    assert f"('{first}')" in str(asked(content))
    assert ids(text(content), other_ids="include") == ["S-1", "S-2", "S-3", first]


def test_the_answer_for_one_list_fits_the_next_of_its_form_and_no_other():
    one, other = "Name,Ann\nTier,Position\nS-1,A1\nS-2,B1", "Bella,Hill\nDaisy,Moor\n\n4711,Dale\n4712,Dale"
    answers = picks(first_row=asked(one).options[1])

    with pytest.raises(FileQuestion, match="one at a time") as stop:
        read_samples([text(one), text(other)], answers)
    assert "first sample in row 1" in stop.value.options
    assert ids(text(one.replace("S-", "T-")), first_row=lasting(answers).picks[Topic.FIRST_ROW]) == ["T-1", "T-2"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Tier,Position|RUN,A1|S-101,A2|S-102,A3", "RUN A1; S-101 A2; S-102 A3"),
        ("Rack ID,R7|Operator,JD|A1,S-1|B1,S-2", "S-1 R7 A1; S-2 R7 B1"),
        ("ID,Weight|A1,412|A2,388", "A1; A2"),
        ("Sample,Owner|Bella,Hill|Daisy,Hill||4711,Dale|4712,Dale", "Bella; Daisy; 4711; 4712"),
    ],
)
def test_a_list_whose_start_is_plain_asks_nothing(content, expected):
    assert placed(content.replace("|", "\n")) == expected


def test_a_title_right_above_a_list_without_headings_is_named():
    assert (
        "cell A1: 'Hill farm' was taken for a title" in read_samples([text("Hill farm,\nS-1,ok\nS-2,ok")]).warnings[0]
    )


def test_the_labels_of_a_form_are_not_among_named_animals():
    assert ids(text("Collected,03/05/2026\nReceived,04/05/2026\n\nSample,Well\nBella,A1\nDaisy,B1")) == [
        "Bella",
        "Daisy",
    ]


def test_every_short_line_above_a_list_without_headings_is_offered():
    assert ids(text("Bella,\nDaisy,\nS-1,ok\nS-2,ok\nS-3,ok"), other_ids="include")[3:] == ["Bella", "Daisy"]


def test_one_lists_heading_takes_no_tube_from_another():
    listed = read_samples([text("Tier\nT-1\nT-2"), text("S-1\nS-2")], picks(first_row="heading"))

    assert [sample.id for sample in listed.samples] == ["T-1", "T-2", "S-1", "S-2"]
    assert asked("Operator,JD\nS-1,A1\nS-2,B1", first_row="heading").topic is Topic.FIRST_ROW
