"""From files to calls. The run has 12 samples in pools of 4: P001 in A1, P002 in B1, P003 in C1."""

import pytest

from planner.importers import Source
from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.lab.intake import answers as asks
from planner.lab.model.call_rules import RuleChanges
from planner.lab.model.file_answers import FileAnswers, Topic
from planner.lab.model.findings import Code
from planner.lab.model.pools import Result
from planner.lab.model.profile import CallRules, Layout, Profile
from planner.lab.model.samples import Sample
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.run_rules import run_rules
from planner.lab.wording.evidence import dilution_hint
from planner.workflow.results.importing import read_import
from tests.support import do, enter, new_run, statuses, true_results

CT = {"direction": "below", "cutoff": 35}
SIGNAL = {"direction": "above", "cutoff": 0.4}
DUPLEX = {**CT, "targets": ("N1", "N2"), "control_target": "IC"}


def plain_run(layout=None, **rules):
    return new_run(12, Profile(rules=CallRules(**rules), layout=layout or Layout(controls=False)), pool_sizes=(4,))


def source(run, text, name="results.csv"):
    """`#` stands for the run's code."""
    return Source(name, text.replace("#", run.code).replace("|", "\n").encode())


def read(run, text, plate_id=None, result_column=None, ignore_other_wells=False, **rules):
    answers = asks.ImportAnswers(
        files=FileAnswers(picks={Topic.RESULT_COLUMN: result_column} if result_column else {}),
        rules=RuleChanges(**rules),
        plates={asks.EVERY_FILE: plate_id} if plate_id else {},
        confirmed=frozenset([Code.OTHER_WELLS] * ignore_other_wells),
    )
    return read_import(run, [source(run, text)], answers)


def imported(run, text, **choices):
    change = Change(run, "tester")
    read(run, text, **choices).add_to(change)
    return change.run


def first_call(run, text, **choices):
    """P001's result, or None if it keeps waiting."""
    call = read(run, text, **choices).calls.get(f"{run.code}-S1-P001")
    return call and call.result


@pytest.mark.parametrize(
    ("rules", "column", "cell", "expected"),
    [
        (CT, "Ct", "35", "positive"),
        (CT, "Ct", "35.01", "negative"),
        (CT, "Ct", "Undetermined", "negative"),
        (CT, "Ct", "", None),
        ({**CT, "blank_is_no_signal": True}, "Ct", "", "negative"),
        ({**CT, "blank_is_no_signal": True}, "Ct", "0", "negative"),
        ({**CT, "grey_limit": 38}, "Ct", "38", "inconclusive"),
        ({**CT, "grey_limit": 38}, "Ct", "38.1", "negative"),
        ({**CT, "pool_cutoff": 38}, "Ct", "37", "positive"),
        (SIGNAL, "OD", "0.4", "positive"),
        (SIGNAL, "OD", "0", "negative"),
        (SIGNAL, "OD", "-0.01", "negative"),
        (SIGNAL, "OD", "OVRFLW", "positive"),
        ({**SIGNAL, "blank_is_no_signal": True}, "OD", "", None),
        ({**SIGNAL, "grey_limit": 0.3}, "OD", "0.35", "inconclusive"),
        ({"direction": "below", "cutoff": 0.4}, "OD", "0.1", "positive"),
        ({"direction": "below", "cutoff": 0.4}, "OD", "OVRFLW", "inconclusive"),
    ],
)
def test_a_number_is_called_by_the_rules(rules, column, cell, expected):
    assert first_call(plain_run(**rules), f"Well,{column}|A1,{cell}|B1,20") == expected


@pytest.mark.parametrize(
    ("needed", "n1", "n2", "control", "expected"),
    [
        (1, "30", "Undetermined", "25", "positive"),
        (2, "30", "Undetermined", "25", "inconclusive"),
        (2, "30", "31", "Undetermined", "positive"),
        (1, "Undetermined", "Undetermined", "25", "negative"),
        (1, "Undetermined", "Undetermined", "Undetermined", "invalid"),
        (1, "Undetermined", "Undetermined", "39", "invalid"),
        (1, "Undetermined", "", "25", None),
        (1, "Undetermined", "Undetermined", "", None),
    ],
)
def test_targets_and_the_internal_control(needed, n1, n2, control, expected):
    run = plain_run(**DUPLEX, targets_needed=needed)
    assert first_call(run, f"Well,Target,Ct|A1,N1,{n1}|A1,N2,{n2}|A1,IC,{control}") == expected


def test_a_no_template_control_needs_no_internal_control_signal():
    run = plain_run(Layout(), **CT, targets=("N1",), control_target="IC")
    calls = read(run, "Well,Target,Ct|G12,N1,Undetermined|G12,IC,Undetermined").calls
    assert calls[f"{run.code}-S1-NEG1"].result == "negative"


@pytest.mark.parametrize(("trusted", "expected"), [(False, "inconclusive"), (True, "negative")])
def test_a_ct_flagged_as_not_amplified(trusted, expected):
    assert first_call(plain_run(**CT, trust_amp_flag=trusted), "Well,Amp Status,Cq|A1,No Amp,30") == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [("A1,20|B1,21", "positive"), ("A1,20|B1,Undetermined", "inconclusive"), ("A1,Undetermined", None)],
)
def test_replicates_must_agree(rows, expected):
    run = plain_run(Layout(controls=False, replicates=2), **CT)
    assert first_call(run, f"Well,Ct|{rows}|C1,20|D1,20") == expected


def test_a_negative_word_beside_a_positive_number_is_not_taken_as_negative():
    assert first_call(plain_run(**CT), "Pool,Result,Ct|#-S1-P001,negative,22") == "inconclusive"


def test_an_empty_result_is_never_negative_whatever_blanks_mean():
    run = plain_run(**CT, blank_is_no_signal=True)
    assert first_call(run, "Pool,Result,Value|#-S1-P001,,|#-S1-P002,negative,") is None


@pytest.mark.parametrize(
    ("text", "choices", "question"),
    [
        ("Well,Ct|A1,30", {}, asks.WhichCutoff),
        ("Well,Ct|A1,0|B1,30", {"cutoff": 35}, asks.WhatBlankMeans),
        ("Well,Value|A1,3.5", {"cutoff": 35}, asks.WhichMeasure),
        ("Well,Target,Ct|A1,N1,30|A1,IC,25", {"cutoff": 35}, asks.WhichTargets),
        ("Well,Ct|A1,30|H12,22", {"cutoff": 35}, asks.Unconfirmed),
        ("Pool,Result|#-S1-P001,neg|P002,pos", {}, asks.Unconfirmed),
    ],
)
def test_what_is_ambiguous_is_asked(text, choices, question):
    with pytest.raises(question):
        imported(plain_run(), text, **choices)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Pool,Result|AAAA-S1-P001,negative", "results.csv.*2.*belongs to run AAAA"),
        ("Pool,Result|#-S2-P001,negative", "never laid out"),
        ("Pool,Well,Result|#-S1-P001,B1,negative", "in well B1, but the layout has it in A1"),
        ("Pool,Result|#-S1-P001,maybe", "maybe"),
        ("Pool,Result|#-S1-P001,|#-S1-P002,", "no result"),
        ("Sample,Result|S001,negative", "not being tested alone"),
        ("Well,Sample,Result|A1,S005,negative", "right plate"),
        ("Plate,Well,Result|AAAA-S1-PL1,A1,negative", "belongs to run AAAA"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(text, message):
    with pytest.raises(PlannerError, match=message):
        read(plain_run(), text)


def test_a_ct_file_is_refused_under_signal_rules_and_the_reverse():
    with pytest.raises(PlannerError, match="Ct values"):
        read(plain_run(**SIGNAL), "Well,Ct|A1,30")
    with pytest.raises(PlannerError, match="signals"):
        read(plain_run(**CT), "Well,OD|A1,0.3")


def test_a_different_result_is_a_correction_not_an_import():
    run = imported(plain_run(), "Pool,Result|#-S1-P001,negative")
    with pytest.raises(PlannerError, match="already recorded as negative"):
        read(run, "Pool,Result|#-S1-P001,positive|#-S1-P002,negative")


def test_the_same_file_again_changes_nothing_even_after_a_correction():
    text = "Pool,Result|#-S1-P001,pos|#-S1-P002,neg|#-S1-P003,neg"
    run = imported(plain_run(), text)
    run = do(run, commands.correct, f"{run.code}-S1-P002", Result.INVALID, "bubble")
    assert imported(run, text).entries == run.entries
    with pytest.raises(PlannerError, match="belongs to stage 1"):
        read(run, text + "|")


@pytest.mark.parametrize("again", ["Well,Ct|A1,20|B1,Undetermined|C1,40", "Well;Ct|C1;40|A1;20,0|B1;Undetermined"])
def test_a_file_with_only_wells_is_not_taken_for_another_plate(again):
    run = imported(plain_run(**CT), "Well,Ct|A1,20|B1,Undetermined|C1,40")
    with pytest.raises(PlannerError, match="already used for"):
        read(run, again)


def test_samples_tested_alone_are_matched_by_their_own_id_but_not_twice():
    run = plain_run()
    text = "Sample,Result|S002,invalid|S001,positive|S003,negative|S004,negative"
    run = imported(enter(run, true_results(run, {0})), text)
    assert statuses(run)[:3] == ["positive", "pending", "negative"]
    with pytest.raises(PlannerError, match="already used for"):
        read(run, text)


def test_plates_arrive_one_at_a_time_and_each_must_be_named():
    run = new_run(100, Profile(layout=Layout(plate=24, controls=False)), pool_sizes=(4,))
    with pytest.raises(asks.WhichPlate) as asked:
        read(run, "Well,Result|A1,negative")
    assert asked.value.options == tuple(run.plates)
    run = imported(run, "Well,Result|A1,negative", plate_id=f"{run.code}-S1-PL2")
    assert statuses(run) == ["pending"] * 96 + ["negative"] * 4


def test_one_file_for_each_dye_makes_one_result():
    run = plain_run(**CT, targets=("N1",), control_target="IC")
    files = [
        source(run, "Well,Target,Ct|A1,N1,Undetermined", "fam.csv"),
        source(run, "Well,Target,Ct|A1,IC,25", "vic.csv"),
    ]
    assert read_import(run, files).calls[f"{run.code}-S1-P001"].result == "negative"


def test_the_labs_own_barcodes_are_recognised():
    run = plain_run()
    run = do(run, commands.assign_barcodes, {f"{run.code}-S1-P001": "400123", f"{run.code}-S1-PL1": "PLATE-77"})
    assert first_call(run, "Sample,Result|400123,positive") == "positive"
    assert first_call(run, "Well,Result|A1,positive", plate_id="PLATE-77") == "positive"
    with pytest.raises(PlannerError, match="on both"):
        do(run, commands.assign_barcodes, {f"{run.code}-S1-P002": "400123"})


def test_answers_last_for_the_run_but_confirmations_do_not():
    run = imported(plain_run(), "Well,Ct|A1,30|H12,22", cutoff=35, ignore_other_wells=True)
    assert run_rules(run).changes == RuleChanges(cutoff=35)
    with pytest.raises(asks.Unconfirmed):
        imported(run, "Well,Ct|B1,31|H11,22")


WORDS = "Well,Result|A1,positive|B1,negative|C1,negative"


@pytest.mark.parametrize(
    ("first", "again"),
    [
        (WORDS, WORDS.replace("|", "\r\n")),
        ("Well,Ct|A1,23.456789|B1,Undetermined|C1,40", "Well,Ct|A1,23.5|B1,Undetermined|C1,40|D1,Undetermined"),
    ],
)
def test_an_earlier_plates_results_in_another_form_are_taken_only_if_the_plate_is_named(first, again):
    run = imported(plain_run(**CT), first)
    with pytest.raises(asks.WhichPlate, match="same results as"):
        read(run, again)
    named = read(run, again, plate_id=f"{run.code}-S2-PL1")
    assert named.calls
    assert Code.SAME_RESULTS in [each.code for each in named.findings]
    assert read(run, WORDS + "|D1,negative").calls, "a result in a further well shows that it is a new plate"


def test_the_same_file_is_refused_for_another_plate_whichever_column_is_read():
    text = "Well,Result,Ct|A1,positive,20|B1,negative,Undetermined|C1,negative,Undetermined"
    with pytest.raises(PlannerError, match="already used for"):
        read(imported(plain_run(**CT), text), text, result_column="Ct")


def test_the_rest_of_a_void_plate_is_not_taken_for_its_repeat():
    run = imported(plain_run(Layout()), "Well,Result|A1,negative|H12,negative")
    with pytest.raises(asks.WhichPlate) as asked:
        read(run, "Well,Result|B1,negative|C1,negative")
    assert set(asked.value.options) == set(run.plates)


@pytest.mark.parametrize(
    ("cts", "expected"), [("22,23,25", "inconclusive"), (",,", "inconclusive"), (",Undetermined,25", "negative")]
)
def test_a_negative_word_is_checked_against_every_target_beside_it(cts, expected):
    text = f"Pool,N1 Ct,N2 Ct,IC Ct,Result|#-S1-P001,{cts},negative"
    assert first_call(plain_run(**DUPLEX), text) == expected
    assert first_call(plain_run(), text) == "negative"


def test_a_negative_word_beside_a_number_of_unknown_kind_needs_the_direction():
    with pytest.raises(asks.WhichMeasure, match="below"):
        read(plain_run(), "Pool,Result,Value|#-S1-P001,negative,21", cutoff=35)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Pool,Result|#-S1-P001,275|#-S1-P002,27.5", "cannot be a Ct"),
        ("Well,Sample,Ct|A1,P002,20|B1,P001,40", "layout has it in B1"),
        ("Well,Sample,Ct|A1,ZZZZ_S1_P001,40", "belongs to run ZZZZ"),
    ],
)
def test_near_misses_are_refused(text, message):
    with pytest.raises(PlannerError, match=message):
        read(plain_run(**CT), text)


def test_numbered_pools_are_not_taken_for_numbered_samples():
    run = new_run([Sample(name) for name in "312"], strategy="individual")
    with pytest.raises(PlannerError, match="pool's number or a sample's ID"):
        read(run, "Pool,Result|1,positive|2,negative|3,negative")


def test_two_files_that_disagree_are_refused():
    run = plain_run()
    with pytest.raises(PlannerError, match=r"positive in a.csv.*negative in b.csv"):
        read_import(
            run, [source(run, f"Pool,Result|#-S1-P001,{r}", n) for r, n in (("pos", "a.csv"), ("neg", "b.csv"))]
        )


def test_one_number_does_not_stand_for_two_replicates():
    run = plain_run(Layout(controls=False, replicates=2), **CT)
    assert first_call(run, "Pool,Ct|#-S1-P001,40|#-S1-P002,40|#-S1-P002,41") is None


def test_an_instruments_doubt_is_not_a_negative():
    assert first_call(plain_run(**CT), "Well,Amp Status,Cq|A1,Inconclusive,Undetermined") == "inconclusive"


@pytest.mark.parametrize("late", ["Sample,Result|S001,positive", "Pool,Result|#-S2-P001,positive|#-S2-P002,negative"])
def test_a_withdrawn_tubes_positive_is_taken_however_late(late):
    run = plain_run()
    run = do(enter(run, true_results(run, {0})), commands.withdraw, "S001", "dropped after pipetting")
    assert statuses(imported(enter(run, true_results(run)), late)) == ["positive"] + ["negative"] * 11


def test_a_held_pools_ct_is_shown_beside_its_members_with_the_shift_that_dilution_predicts():
    run = imported(plain_run(**CT), "Well,Ct|A1,34|B1,Undetermined|C1,Undetermined")
    run = imported(run, "Well,Ct|A1,Undetermined|B1,36.2|C1,Undetermined|D1,Undetermined")
    hint = dilution_hint(run, *assess(run).holds)
    assert all(part in hint for part in ("Ct is 34.0", "2.0 cycles", "about Ct 32.0", "S002 Ct 36.2"))
