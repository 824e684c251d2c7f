"""The table of evidence, row by row. Our run has S001 to S012 in pools of 4; yesterday's had M001 to M020.

In a file, `#` stands for our code, `@` for yesterday's, and `|` for a new line.
"""

import pytest

from planner.lab.actions import commands, late_samples, recording
from planner.lab.errors import PlannerError, Question
from planner.lab.intake import answers as asks
from planner.lab.model.call_rules import RuleChanges
from planner.lab.model.profile import CallRules, Layout, Profile
from planner.lab.model.samples import Sample
from planner.lab.rules.assessment import assess
from tests.lab.intake.lab import Lab, findings
from tests.support import calls_of, statuses, true_results

POOLS = "Well,Result|A1,negative|B1,negative|C1,negative"
CTS = "Well,Target,Ct|A1,N1,24.317|B1,N1,Undetermined|C1,N1,Undetermined|" + "|".join(
    f"{well},RP,{ct}" for well, ct in (("A1", 26.412), ("B1", 27.958), ("C1", 25.103))
)


class Day:
    def __init__(self, pattern="S{:03d}", count=12, plate=96, **rules):
        profile = Profile(
            rules=CallRules(cutoff=38, direction="below", **rules), layout=Layout(controls=False, plate=plate)
        )
        self.lab = Lab()
        self.yesterday = self.lab.start([f"M{number:03d}" for number in range(1, 21)], profile)
        self.run = self.lab.start([pattern.format(number) for number in range(1, count + 1)], profile)

    def filled(self, text):
        return text.replace("#", self.run.code).replace("@", self.yesterday.code).replace("|", "\n")

    def read(self, text, name="export.csv", plate=None, **answers):
        plates = {asks.EVERY_FILE: self.filled(plate)} if plate else {}
        return self.lab.read(self.run, {self.filled(name): self.filled(text)}, plates=plates, **answers)

    def take(self, *file, **answers):
        self.run = self.lab.keep(self.lab.do(self.run, self.read(*file, **answers).add_to))

    def took_yesterday(self, text):
        self.lab.keep(self.lab.take(self.yesterday, {"old.csv": self.filled(text)}))

    def at_stage_2(self, positive=4):
        """The second pool's samples, the 5th to the 8th, are tested alone in A1 to D1."""
        self.run = self.lab.do(self.run, recording.record, calls_of(true_results(self.run, {positive})))
        return self

    def refuses(self, why, *file, **answers):
        with pytest.raises(PlannerError, match=self.filled(why)) as refusal:
            self.read(*file, **answers)
        assert not isinstance(refusal.value, Question), refusal.value


def named(*names):
    return "Well,Sample,Result|" + "|".join(f"{row}1,{name},negative" for row, name in zip("ABCD", names, strict=False))


@pytest.mark.parametrize(
    "name",
    ["@-S1-P001", "@_s1_p001", "@-S1-P0", "@-S1-", "@-S1", "@-S", "@", "@ P001", "@S1P001", "ZZZ9-S1-P0", "S2-P001"],
)
def test_another_id_in_a_cell_is_refused_whole_or_cut_short(name):
    Day().refuses("Use th", named(name), plate="#-S1-PL1")


@pytest.mark.parametrize("label", ["@-S1-PL1", "@-S1", "@", "#-S1-PL2", "#-S2-PL1"])
def test_another_plate_in_a_plate_column_is_refused(label):
    Day(count=100, plate=24).refuses("Use th", f"Plate,Well,Result|{label},A1,negative".replace("PL2", "PL3"))


@pytest.mark.parametrize("header", ["Experiment Name,@-S1-PL1", "Experiment Name,@", "Comment,@", "Notes,see @-S1-PL1"])
def test_another_id_in_a_header_is_refused(header):
    Day().refuses("@.*this run's file", f"{header}||{POOLS}", plate="#-S1-PL1")


@pytest.mark.parametrize(
    "name",
    [
        "@.csv",
        "2026-03-02 @_S1_PL1 results.csv",
        "#-S1-PL2.csv",
        "s1_pl2.csv",
        "plate 2.csv",
        "# Plate02.csv",
        "# @-S1-PL1.csv",
    ],
)
def test_a_file_named_for_another_plate_is_refused(name):
    Day(count=100, plate=24).refuses("rename the file", POOLS, name, "#-S1-PL1")


@pytest.mark.parametrize(
    "name",
    [
        "run2 PCR2-S1.csv",
        "qPCR_S1_PL1.csv",
        "2026_S1_PL1.csv",
        "PCR2-S1-P1.csv",
        "plate 7.csv",
        "#.csv",
        "CFX96_S2.csv",
    ],
)
def test_a_freely_named_file_goes_in(name):
    assert len(Day().read(POOLS, name).calls) == 3


@pytest.mark.parametrize(
    ("pattern", "written"),
    [
        ("S{:03d}", "S{:03d}"),
        ("S{:03d}", " s{} "),
        ("S{:03d}", "S{:03d}_rep"),
        ("{:06d}", "{}"),
        ("{:04d}", "{:04d} rep"),
        ("Sample {:03d}", "sample {}"),
        ("26-{:04d}", "re 26-{:04d}"),
    ],
)
def test_our_samples_are_taken_in_their_own_wells_only(pattern, written):
    day = Day(pattern).at_stage_2()
    assert len(day.read(named(*map(written.format, (5, 6, 7, 8)))).calls) == 4
    day.refuses("Check", named(*map(written.format, (5, 7, 6, 8))), plate="#-S2-PL1")
    day.refuses("Check", named(*map(written.format, (5, 6, 7, 12))), plate="#-S2-PL1")


def test_a_pool_may_bear_any_of_its_members_names_but_no_other():
    assert len(Day().read(named("S002", "S005+S006", "S009-S012")).calls) == 3
    Day().refuses("S005", named("S005", "S002", "S009"))
    Day().refuses("layout has it in B1", named("# P002", "# P001"))


def test_names_that_differ_only_in_their_zeros_stay_two_samples():
    day = Day()
    day.run = day.lab.start(["07", "7", "x", "y", *"abcd"], day.run.profile)
    day.at_stage_2(0).refuses("Check", named("7", "07", "x", "y"))


@pytest.mark.parametrize("names", [("M005", "M006"), ("m5", "m6"), ("m1", "m2"), ("S105", "S106"), ("T0417", "T0418")])
def test_single_tests_named_by_other_patients_are_refused(names):
    Day().at_stage_2().refuses("sample of", named(*names), plate="#-S2-PL1")


def test_pools_named_by_another_runs_patients_are_refused():
    Day().refuses("a sample of run @", named("M001", "M005", "M009"))


@pytest.mark.parametrize("pattern", ["S{:03d}", "{:03d}", "Sample {:02d}"])
@pytest.mark.parametrize(
    "names",
    [
        ("Sample 1", "Sample 2", "Sample 3", "Sample 4"),
        ("Pool-A1", "Pool-B1", "Pool-C1", "Pool-D1"),
        ("1", "13", "25", "37"),
        ("01", "02", "03", "04"),
        ("U1", "U2", "U3", "U4"),
        ("A01", "B01", "C01", "D01"),
        ("Unknown",) * 4,
        ("P001", "P002", "P003", "P004"),
    ],
)
def test_names_that_say_nothing_go_by_well(pattern, names):
    day = Day(pattern).at_stage_2()
    found = day.read(named(*names))
    assert len(found.calls) == 4
    assert "nothing proves" in findings(found)["unnamed-plate"]
    with pytest.raises(asks.WhichPlate):
        day.read(named(*names), strict=True)


def test_wells_alone_need_the_plates_id_where_the_profile_says_so():
    day = Day(require_plate_id=True)
    with pytest.raises(asks.WhichPlate):
        day.read(POOLS)
    assert day.read(POOLS, plate="#-S1-PL1").calls
    assert day.read(POOLS, "#_s1_pl1.csv", strict=True).calls
    assert day.read(named("#-S1-P0", "#-S1-P0"), "#-S1-PL1.csv").calls


def test_the_labs_barcodes_prove_a_plate_and_show_a_swap():
    day = Day(require_plate_id=True)
    barcodes = {"#-S1-PL1": "PX-00417", "#-S1-P001": "0090011", "#-S1-P002": "0090012"}
    day.run = day.lab.do(day.run, commands.assign_barcodes, {day.filled(own): c for own, c in barcodes.items()})
    assert day.read(POOLS, "px-00417_export.csv").calls
    assert len(day.read(named("90011", "90012")).calls) == 2
    day.refuses("layout has it", named("90012", "90011"))


@pytest.mark.parametrize(
    "again",
    [
        CTS,
        CTS.replace("N1", "FAM").replace(",", ";").replace(".", ","),
        CTS.replace("24.317", "24.917")
        .replace("26.412", "26.112")
        .replace("27.958", "27.658")
        .replace("25.103", "24.803"),
        CTS.replace("24.317", "24.32").replace("26.412", "26.41").replace("27.958", "27.96").replace("25.103", "25.10"),
    ],
    ids=["the same", "by dye", "shifted", "rounded"],
)
def test_numbers_that_another_run_has_are_refused(again):
    day = Day(control_target="RP")
    day.took_yesterday(CTS)
    day.refuses("already used for @-S1-PL1", again, plate="#-S1-PL1")


def test_a_retest_is_not_answered_by_the_first_test_analysed_again():
    day = Day(control_target="RP").at_stage_2()

    def by_sample(shift, samples=(5, 6, 7, 8)):
        cts = {5: 26.412, 6: 27.958, 7: 25.103, 8: 26.777}
        return "Sample,Target,Ct|" + "|".join(f"S00{n},N1,Undetermined|S00{n},RP,{cts[n] + shift:.3f}" for n in samples)

    day.run = day.lab.do(day.run, commands.withdraw, "S005", "dropped")
    day.take(by_sample(0))
    day.run = day.lab.do(day.run, commands.decide_holds, assess(day.run).holds, "retest", "unexplained")
    with pytest.raises(PlannerError, match="already used for"):
        day.read(by_sample(0.25, (6, 7, 8)))


def test_another_plates_wells_and_calls_are_refused_where_ours_is_empty():
    day, five_pools = Day(), f"{POOLS}|D1,negative|E1,negative"
    day.took_yesterday(five_pools)
    day.refuses("already used for @-S1-PL1", five_pools, plate="#-S1-PL1")


def with_constant_control(*cts):
    return "Well,Target,Ct|" + "|".join(f"{row}1,N1,{ct}|{row}1,RP,27.451" for row, ct in zip("ABCD", cts, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        POOLS,
        "Well,Ct,Volume|A1,25,20|B1,Undetermined,20|C1,Undetermined,20",
        with_constant_control(25, 40, 40, 40),
    ],
    ids=["words", "a nominal Ct", "a script's Cts"],
)
def test_what_can_honestly_repeat_goes_in_day_after_day(text):
    day = Day(count=16, control_target="RP" if "RP" in text else None)
    day.took_yesterday(text)
    assert day.read(text).calls


def test_a_target_with_one_constant_number_does_not_hide_that_the_others_repeat():
    day, text = Day(count=16, control_target="RP"), with_constant_control(22.183, 25.317, 40, 41)
    day.took_yesterday(text)
    day.refuses("already used for @-S1-PL1", text)


def test_a_plate_from_before_a_take_back_is_free_again():
    day = Day(control_target="RP")
    day.took_yesterday(CTS)
    day.lab.keep(day.lab.do(day.lab.runs[day.yesterday.code], commands.take_back, 1, "the other run's file"))
    day.take(CTS)
    assert statuses(day.run) == ["pending"] * 4 + ["negative"] * 8


def test_a_file_that_was_taken_back_goes_in_again_with_the_reason_as_a_warning():
    day = Day()
    day.take(POOLS)
    day.run = day.lab.do(day.run, commands.take_back, 1, "not this plate")
    assert "taken back: not this plate" in findings(day.read(POOLS))["taken-back-before"]


def test_late_tubes_that_nobody_ticked_off_are_named_when_a_file_clears_them():
    day = Day(count=11)
    day.run = day.lab.do(day.run, late_samples.add_samples, [Sample("L1")])
    assert findings(day.read(POOLS))["no-sheet"].startswith("L1 came")
    assert "made-from-screen" in findings(day.read(POOLS, in_window=True))
    assert "no-sheet" not in findings(day.read(POOLS.replace("negative", "positive")))


def test_a_file_by_well_changes_nothing_when_it_comes_again_with_its_flags():
    day, flags = Day(), RuleChanges(cutoff=37)
    day.take(POOLS, rules=flags)
    assert not day.read(POOLS, rules=flags).calls
