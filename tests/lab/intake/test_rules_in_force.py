"""Rules last through a run, and no target or analyte drops out unnoticed. P001 to P003 stand in A1 to C1."""

import pytest

from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.lab.intake import answers as asks
from planner.lab.model.call_rules import RuleChanges
from planner.lab.model.profile import AnalyteRules, Layout, Profile
from planner.lab.rules.run_rules import keeping_targets, rules_of
from tests.lab.intake.lab import Lab, findings
from tests.support import statuses

NONE = "Undetermined"
DUPLEX = RuleChanges(cutoff=38, targets=("CT", "NG"), control_target="IC")
LAB = Lab()


def start(*analytes):
    profile = Profile(layout=Layout(controls=False), analytes=tuple(AnalyteRules(name=name) for name in analytes))
    return Lab().start([f"S{number}" for number in range(12)], profile)


def well(name, **cts):
    return {f"{name}.csv": "\n".join(["Well,Target,Ct", *(f"{name},{target},{ct}" for target, ct in cts.items())])}


def result(run, files, **answers):
    return next(iter(LAB.read(run, files, **answers).calls.values())).result


@pytest.fixture
def duplex():
    return LAB.take(start(), well("A1", CT=NONE, NG=NONE, IC=27), rules=DUPLEX)


def test_the_internal_control_and_both_targets_last_without_their_flags(duplex):
    assert result(duplex, well("B1", CT=NONE, NG=NONE, IC=NONE)) == "invalid"
    assert result(duplex, well("B1", CT=NONE, NG=22, IC=26), rules=keeping_targets(duplex, ["ct"], [])) == "positive"


@pytest.mark.parametrize("cts", [{"CT": NONE, "NG": NONE}, {"CT": NONE, "IC": 26}])
def test_a_later_file_without_one_of_them_is_stopped(duplex, cts):
    with pytest.raises(PlannerError, match="has no target"):
        LAB.read(duplex, well("B1", **cts))


def test_a_flag_changes_a_rule_and_the_record_shows_it(duplex):
    run = LAB.take(duplex, well("B1", CT=37, NG=NONE, IC=26), rules=RuleChanges(cutoff=35))
    assert ["38" in event.method for event in run.results.imports_in_force] == [True, False]
    assert rules_of(LAB.do(run, commands.take_back, 2, "wrong cut-off")).cutoff == 38


def test_a_signal_that_counts_for_nothing_is_asked_about_in_the_window(duplex):
    extra = well("B1", CT=NONE, NG=NONE, IC=26, TV=21)
    with pytest.raises(asks.WhichTargets, match="TV"):
        LAB.read(duplex, extra, strict=True, plates={"": next(iter(duplex.plates))})
    assert "TV" in findings(LAB.read(duplex, extra))["uncounted-target"]


def test_a_files_only_target_is_expected_to_stay_the_same():
    run = LAB.take(start(), well("A1", CT=24), rules=RuleChanges(cutoff=38))
    window = {"strict": True, "plates": {"": next(iter(run.plates))}}
    assert result(run, well("B1", ct=NONE), **window) == "negative"
    with pytest.raises(asks.WhichTargets, match="earlier results had CT"):
        LAB.read(run, well("B1", NG=NONE), **window)
    assert result(run, well("B1", NG=NONE), rules=RuleChanges(targets=("NG",)), **window) == "negative"
    assert "right channel" in findings(LAB.read(run, well("B1", NG=NONE)))["other-target"]


@pytest.mark.parametrize("ct", [NONE, 24.5])
def test_one_number_does_not_quietly_stand_for_two_targets(ct):
    run = LAB.take(start(), well("A1", CT=NONE, NG=NONE), rules=RuleChanges(cutoff=38, targets=("CT", "NG")))
    one_channel = {"FAM.csv": f"Well,Ct\nB1,{ct}\nC1,{NONE}"}
    with pytest.raises(asks.Unconfirmed, match="one number for each well"):
        LAB.take(run, one_channel, strict=True, plates={"": next(iter(run.plates))})
    assert "export every target" in findings(LAB.read(run, one_channel))["one-result"]


WORDS = "Well,Result\nA1,negative\nB1,negative\nC1,positive"


@pytest.mark.parametrize(("text", "name"), [(WORDS, "a.csv"), (f"Well,Ct\nA1,{NONE}\nC1,24.31", "a copy.csv")])
def test_one_analytes_file_is_not_taken_for_the_other(text, name):
    run = LAB.take(start("CT", "NG"), {"a.csv": text}, analytes={"": "CT"}, rules=RuleChanges(cutoff=38))
    with pytest.raises(PlannerError, match="already used for CT"):
        LAB.read(run, {name: text}, analytes={"": "NG"})


def test_two_analytes_may_have_the_same_words_in_two_files():
    run = LAB.take(start("CT", "NG"), {"CT.csv": WORDS}, analytes={"": "CT"})
    assert statuses(LAB.take(run, {"NG.csv": WORDS}, analytes={"": "NG"})) == ["negative"] * 8 + ["pending"] * 4


@pytest.mark.parametrize("said", ["CT", "all"])
def test_a_file_named_for_another_analyte_is_refused(said):
    with pytest.raises(PlannerError, match="named for NG"):
        LAB.read(start("CT", "NG"), {"monday_NG.csv": WORDS}, analytes={"": said})
    assert LAB.read(start("CT", "NG"), {"monday Ct values.csv": WORDS}, analytes={"": "NG"}).calls
