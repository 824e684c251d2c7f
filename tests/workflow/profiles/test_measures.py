import pytest

from planner.lab.intake.amounts import amount_in
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.wording.summary import prevalence
from planner.workflow.open_run import OpenRun
from tests.workflow.plates.bench import Day
from tests.workflow.profiles.assays import (
    LOAD,
    NONE,
    PCR,
    cts,
    day_with,
    results,
    take_cells,
    take_cts,
    take_ods,
    waiting,
)


@pytest.mark.parametrize("first", [{"A02": 24}, {"A02": 36.5}])
@pytest.mark.parametrize("flags", [(), ("--cutoff", 38), ("--cutoff", 40)])
def test_a_ct_cutoff_never_meets_an_od(first, flags):
    day = Day("A", 8, "--no-controls")
    take_cts(day, first, "--cutoff", 38, "--pool-cutoff", 41)
    assert "is for Cts" in take_ods(day, ["A02"], *flags, exits=1)
    assert day.of("A02") == "pending"


def test_a_plate_on_which_nothing_amplified_shows_the_measure_too():
    day = Day("A", 400, "--no-controls")
    day.take(cts(day)[:96], "--cutoff", 38, head="Pool,Ct")
    take_ods(day, ["A399"], exits=1)


def test_another_assay_with_its_own_cutoff_still_needs_no_other_flag():
    day = Day("A", 8)
    take_cts(day, {"A02": 24}, "--cutoff", 38)
    take_ods(day, ["A02"], "--cutoff", 0.3)
    assert day.of("A01", "A02") == "negative positive"


def test_a_named_measure_does_not_inherit_the_cutoff():
    day = Day("A", 8, "--no-controls")
    take_cts(day, {"A02": 24}, "--cutoff", 38)
    assert "What is the cut-off?" in take_ods(day, ["A02"], "--measure", "signal", exits=1)


def test_a_ct_cutoff_on_a_first_file_of_ods_is_refused_unless_it_is_said_to_be_meant():
    day = Day("A", 8, "--no-controls")
    assert "cannot be meant" in take_ods(day, ["A02"], "--cutoff", 38, exits=1)
    take_ods(day, [], "--cutoff", 38, "--measure", "signal")


@pytest.mark.parametrize("heading", ["Ct", "Result", "Value"])
@pytest.mark.parametrize("cutoff", [-1, 0, 0.35, 3.8, 380])
def test_a_cutoff_that_no_ct_can_have_is_refused(cutoff, heading):
    day = Day("A", 8, "--no-controls")
    assert "cannot be a Ct" in take_cells(
        day, 24.1, NONE, flags=[f"--cutoff={cutoff}"], exits=1, head=f"Pool,{heading}"
    )


def test_a_competitive_elisa_is_no_ct():
    day = day_with('[rules]\nmeasure = "signal"\ndirection = "below"\ncutoff = 0.6\n', 8, "--no-controls")
    take_cells(day, 0, 1.1, head="Pool,Value")
    assert day.of("A01", "A05") == "pending negative"


def test_a_late_pool_is_followed_up_by_the_measured_shift():
    pairs = ", ".join(f"{{size = 4, alone = {ct}, pooled = {ct + 3.5}}}" for ct in range(15, 35))
    validated = f"{PCR}strict = true\n[[validations]]\ncts = [20, 22, 25]\npairs = [{pairs}]\n"
    for text, expected in ((validated, "pending negative"), (PCR + "strict = true", "negative negative")):
        day = day_with(text, 8, "--no-controls")
        take_cells(day, 41.4, 41.6, head="Pool,Ct")
        assert day.of("A01", "A05") == expected


@pytest.mark.parametrize(("in_control", "status"), [(NONE, "negative"), (31, "pending"), (39.5, "pending")])
def test_a_lab_can_fail_a_negative_control_that_shows_the_internal_control(in_control, status):
    day = day_with(PCR + 'targets = ["N1"]\ncontrol_target = "RP"\nblank_negative_control = true\n')
    rows = [
        row for test, ct in cts(day) for row in ((test, "N1", ct), (test, "RP", in_control if "NEG" in test else 28))
    ]
    day.take(rows, head="Pool,Target,Ct")
    assert day.of("A01") == status


@pytest.mark.parametrize(
    ("cell", "result"),
    [
        *((cell, "positive") for cell in ("250", "600 copies/mL", "1,200", "1.200 copies/mL", "2.5E+02", "1 200")),
        *((cell, "positive") for cell in (">10000000", "> 1.0E+07 cp/mL", "2.40 log copies/mL", "Detected 300 IU/mL")),
        *(
            (cell, "positive")
            for cell in ("positive", "Detected", "1.52e+004 cp/ml", "1,20,000 copies/mL", "> Titer max")
        ),
        *((cell, "positive") for cell in ("1.234,5 IU/mL", "1,234.5 IU/mL", "12.34.56 copies/mL")),
        *((cell, "inconclusive") for cell in ("< Titer min",)),
        *((cell, "negative") for cell in ("249", "<40", "< 40 copies/mL", "<250", "Target not detected", "0")),
        *((cell, "negative") for cell in ("2.39 log copies/mL", "Detected, <40 copies/mL")),
        *((cell, "inconclusive") for cell in ("<251", "<839 copies/mL", "<=250", ">200")),
    ],
)
def test_a_pool_of_four_is_followed_up_from_a_quarter_of_the_cutoff(cell, result):
    day = day_with(LOAD, 8, "--no-controls")
    take_cells(day, cell, "120", flags=["--decimal", "point"])
    assert results(day) == [result, "negative"]


def test_amounts_reach_the_release():
    day = day_with(LOAD, 4, "--no-controls")
    take_cells(day, 800, head="Pool,Viral load (copies/mL)", flags=("--result-column", "Viral load (copies/mL)"))
    take_cells(day, "2950 copies/mL", "999", "<40", "Target not detected")
    out = day.released()
    assert [(out[f"A0{n}"]["Status"], out[f"A0{n}"]["Amount"]) for n in (1, 2, 3, 4)] == [
        ("positive", "2950 copies/mL"),
        ("negative", "999"),
        ("negative", "<40"),
        ("negative", ""),
    ]


@pytest.mark.parametrize(
    ("pool", "members", "held"),
    [(600, (900, 800, 700, "<40"), False), (600, (90, 80, "<40", "<40"), True), (90000, (2000, 0, 0, 0), True)],
)
def test_members_below_the_cutoff_can_add_up_to_their_pool(pool, members, held):
    day = day_with(LOAD, 4, "--no-controls")
    take_cells(day, pool)
    take_cells(day, *members)
    assert bool(day.status["holds"]) == held


@pytest.mark.parametrize(
    ("cells", "head"),
    [((24.1, NONE), "Result"), ((24.1, 31.7), "Result"), ((3.47, "<1.6"), "Value"), ((24, 30), "Ct"), ((2, 0), "OD")],
)
def test_cts_ods_and_logarithms_are_not_taken_for_amounts(cells, head):
    take_cells(day_with(LOAD, 8, "--no-controls"), *cells, exits=1, head=f"Pool,{head}")


def test_a_negative_control_with_any_amount_fails():
    day = day_with(LOAD)
    take_cells(day, "<40", "<40", 50000, 120)
    assert day.of("A01") == "pending"


def test_a_bound_makes_amounts_of_a_first_file_only_if_the_cutoff_is_no_ct():
    day = Day("A", 8, "--no-controls")
    assert "amounts" in take_cells(day, 24.1, "<40", flags=["--cutoff", 40], exits=1)
    assert "'<40'" in take_cells(day, "negative", "<40", exits=1)
    take_cells(day, 600, "<40", flags=["--cutoff", 1000])
    assert day.of("A01", "A05") == "pending negative"


def test_bare_numbers_that_may_be_amounts_are_asked_about():
    day = Day("A", 8, "--no-controls", "--strict")
    flags = ["--cutoff", 1000, "--direction", "above"]
    assert "may-be-amounts" in take_cells(day, 600, 100, flags=flags, exits=1)
    take_cells(day, 600, 100, flags=[*flags, "--deny", "may-be-amounts"])
    assert day.of("A01", "A05") == "pending negative"


def test_without_rules_for_amounts_any_amount_is_positive_as_before():
    day = Day("A", 8, "--no-controls")
    take_cells(day, "45 copies/mL", "not detected")
    assert day.of("A01", "A05") == "pending negative"


@pytest.mark.parametrize(
    ("said", "amount"),
    [
        ("DETECTED > 1 x 10^7 copies/mL", ">10000000 copies/mL"),
        ("DETECTED 2.95E03 copies/mL (log 3.47)", "2950 copies/mL"),
        ("1.52E+004 (4.18) cp/mL", "15200 cp/mL"),
        ("DETECTED 2 of 3 copies/mL", None),
        ("DETECTED 10^7 copies/mL", None),
    ],
)
def test_an_amount_is_read_whole_or_not_at_all(said, amount):
    found = amount_in(Reading(where="", state=State.POSITIVE, measure=Measure.CALL, said=said))
    assert (found and found.text) == amount


@pytest.mark.parametrize(
    ("head", "rows"),
    [
        ("Result,Value", ["Detected,4.52", "Not detected,"]),
        ("Result,Value", ["Detected,24.5", "Not detected,"]),
        ("Value", [4.35, 2.301]),
    ],
)
def test_logarithms_beside_words_or_with_three_decimals_are_asked_about(head, rows):
    day = day_with(LOAD, 8, "--no-controls")
    assert "not-amounts" in day.take(
        zip((t["id"] for t in waiting(day)), rows, strict=True), exits=1, head=f"Pool,{head}"
    )


def test_a_column_of_units_counts_and_small_amounts_can_be_confirmed():
    day = day_with(LOAD, 8, "--no-controls")
    rows = zip((t["id"] for t in waiting(day)), ["4.52,Log copies/mL", "120,copies/mL"], strict=True)
    day.take(rows, head="Pool,Value,Unit")
    assert results(day) == ["positive", "negative"]
    take_cells(day_with(LOAD, 8, "--no-controls"), "3.45E+01", "Target Not Detected")
    take_cells(day_with(LOAD, 8, "--no-controls"), "34.5", "Target Not Detected", flags=["--confirm", "not-amounts"])


def test_an_analytes_own_cutoff_never_meets_another_measure():
    day = day_with('[rules]\ndirection = "below"\n[[analytes]]\nname = "BVD"\ncutoff = 37\n', 4, "--no-controls")
    take_cts(day, {"A02": 24})
    take_ods(day, ["A02"], "--measure", "signal", "--cutoff", 0.3)
    assert day.of("A01", "A02") == "negative positive"


def test_a_late_pool_with_a_positive_counts_for_the_prevalence():
    day = day_with(PCR + "strict = true", 40, "--no-controls")
    for _ in range(2):
        take_cts(day, {"A02": 37})
    assert prevalence(OpenRun.open(day.path).run).estimate == pytest.approx(1 - 0.9**0.25)  # one pool of 4 in ten


@pytest.mark.parametrize("shared", [False, True])
def test_a_pcrs_direction_is_not_taken_for_the_elisas(shared):
    day, other = Day("A", 4, "--no-controls"), Day("B", 4, "--no-controls")
    if shared:
        day.do("share", other.path)
    day.take(
        cts(day, {"A02": 24}) + cts(other) * shared,
        "--cutoff",
        38,
        *["--direction", "below"] * (not shared),
        head="Pool,Ct",
    )
    if not shared:
        assert "below or above 0.3" in take_ods(day, ["A02"], "--cutoff", 0.3, exits=1)
    take_ods(day, ["A02"], "--cutoff", 0.3, *["--direction", "above"] * (not shared))
    assert day.of("A01", "A02") == "negative positive"


def test_no_cutoff_that_was_set_for_cts_meets_an_od():
    day = Day("A", 4, "--no-controls")
    day.do("rules", "--cutoff", 38, "--reason", "the insert")
    assert "cannot be meant" in take_ods(day, ["A02"], exits=1)
    day = day_with('[[analytes]]\nname = "CMV"\n', 4, "--no-controls")
    take_cts(day, {"A02": 24}, "--cutoff", 36, "--analyte-cutoff", "CMV=38")
    take_ods(day, ["A02"], "--cutoff", 0.3)
    assert day.of("A02") == "positive"


def test_logarithms_are_known_by_their_heading_and_not_hidden_by_a_control():
    assert "not-amounts" in take_cells(day_with(LOAD), "4.00", "<1.6", 5000, "<1.6", exits=1)
    day = day_with(LOAD, 8, "--no-controls")
    take_cells(day, 4, "<1.6", head="Pool,Result (log10 copies/mL)")
    assert results(day) == ["positive", "negative"]


@pytest.mark.parametrize("unit", ["c/mL", "copies", "Kopien/ml", "IU/mL"])
def test_a_bound_may_have_any_usual_unit_beside_it(unit):
    day = day_with(LOAD, 8, "--no-controls")
    day.take(zip((t["id"] for t in waiting(day)), [f"600,{unit}", f"<40,{unit}"], strict=True), head="Pool,Value,Unit")
    assert results(day) == ["positive", "negative"]


BELOW, ABOVE = ("--direction", "below"), ("--direction", "above")
CTS_FIRST = ("Value", [24, 45], ("--cutoff", 38, *BELOW))
ODS_FIRST = ("Value", [2, 0.1], ("--cutoff", 0.3, *ABOVE))
ODS, PERCENT = [0.1, 2, 0.1, 0.1], [6, 135, 8, 11]


@pytest.mark.parametrize(
    ("first", "heading", "cells", "too_little", "enough"),
    [
        (CTS_FIRST, "OD", ODS, ("--cutoff", 0.3, "--measure", "signal"), ("--cutoff", 0.3, *ABOVE)),
        (CTS_FIRST, "OD", ODS, (), ("--cutoff", 0.3, "--measure", "signal", *ABOVE)),
        (CTS_FIRST, "OD", ODS, ABOVE, ("--cutoff", 0.3, *ABOVE)),
        (CTS_FIRST, "S/P%", PERCENT, ("--cutoff", 40), ("--cutoff", 40, *ABOVE)),
        (CTS_FIRST, "Value", PERCENT, ("--cutoff", 40), ("--cutoff", 40, *ABOVE)),
        (CTS_FIRST, "Value", [0, 50000, 0, 0], ("--cutoff", 1000), ("--cutoff", 1000, "--measure", "amount")),
        (("Ct", [24, NONE], ("--cutoff", 38)), "Result", [6, 85, 8, 11], ("--cutoff", 40), ("--cutoff", 40, *ABOVE)),
        (ODS_FIRST, "Value", [45, 24, 45, 45], ("--cutoff", 38), ("--cutoff", 38, *BELOW)),
        (ODS_FIRST, "Value", [NONE, 24, NONE, NONE], ("--cutoff", 38), ("--cutoff", 38, "--measure", "ct")),
    ],
)
def test_a_second_assay_does_not_take_the_direction_of_the_first(first, heading, cells, too_little, enough):
    day = Day("A", 8, "--no-controls", "--strict")

    def take(heading, cells, flags, exits=0):
        rows = zip((t["id"] for t in waiting(day)), cells, strict=True)
        day.take(rows, *flags, "--confirm", "new-layout", head=f"Pool,{heading}", exits=exits)

    take(*first)
    take(heading, cells, too_little, exits=1)
    assert day.of("A01", "A02") == "pending pending"
    take(heading, cells, enough)
    assert day.of("A01", "A02") == "negative positive"


@pytest.mark.parametrize("nothing", [45, 99, NONE])
def test_a_new_cutoff_for_the_same_pcr_asks_nothing(nothing):
    day = Day("A", 8, "--no-controls", "--strict")
    for cells, flags in (
        ([24, nothing], ("--cutoff", 38, *BELOW)),
        ([nothing, 22, nothing, nothing], ("--cutoff", 37)),
    ):
        day.take(zip((t["id"] for t in waiting(day)), cells, strict=True), *flags, head="Pool,Value")
    assert day.of("A01", "A02") == "negative positive"


@pytest.mark.parametrize(
    ("heading", "unit"), [("Result (log10)", "copies/mL"), ("Result (log)", "IU/mL"), ("Result (log)", "log copies/mL")]
)
def test_a_unit_does_not_hide_the_log_in_a_heading(heading, unit):
    day = day_with(LOAD, 8, "--no-controls")
    rows = zip((t["id"] for t in waiting(day)), [f"4.50,{unit}", f"1.70,{unit}"], strict=True)
    day.take(rows, head=f"Pool,{heading},Unit")
    assert results(day) == ["positive", "negative"]


def test_crossing_points_are_not_copies():
    day = day_with(LOAD + "strict = true\n", 8, "--no-controls")
    day.take(zip((t["id"] for t in waiting(day)), ["24.5,Cp", "35.2,Cp"], strict=True), head="Pool,Value,Unit", exits=1)
    assert day.of("A01", "A05") == "pending pending"


@pytest.mark.parametrize("cell", ["{} copies/mL", "{}IU/mL", "Detected {} copies/mL", "{} log copies/mL"])
def test_a_unit_in_the_cell_does_not_hide_the_log_in_a_heading(cell):
    day = day_with(LOAD, 8, "--no-controls")
    take_cells(day, cell.format("4.50"), cell.format("1.70"), head="Pool,Result (log10)")
    assert results(day) == ["positive", "negative"]


def test_a_whole_amount_under_a_heading_for_logarithms_clears_no_one():
    day = day_with(LOAD, 8, "--no-controls")
    take_cells(day, "4200 copies/mL", "Not detected", head="Pool,Result (log10)")
    assert day.of("A01", "A05") == "pending negative"
