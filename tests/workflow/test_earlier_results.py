import pytest

from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.model.call_rules import AnalyteRules, CallRules
from planner.lab.model.profile import Profile
from planner.lab.model.validation import Pair
from planner.workflow.profiles.earlier_results import OldFile, earlier_results, with_earlier

PAIRS = "Pool size,Ct alone,Ct in pool\n"


def read(text, **profile):
    return earlier_results(OldFile(Source("old.csv", text.encode())), Profile(**profile))


@pytest.mark.parametrize(
    "text",
    [
        "Ct\n24.5\n31\n",
        "24.5\nUndetermined\n31",
        "Cq\r\n24,5\r\n31\r\n",
        "Positives of 2024\n\nDate;Ward;Ct-Wert\n1.3.;A;24,5\n2.3.;B;NA\n3.3.;A;31\n",
        "Well,Sample Name,CT\nA1,S1,24\nB1,S1,25\nC1,S2,31\nD1,S3,Undetermined\nG12,NTC,38\nH12,Pos Ctrl,28\n",
    ],
)
def test_any_table_with_cts_gives_one_for_each_sample(text):
    assert read(text).cts == {"": [24.5, 31]}


def test_wells_that_only_share_a_label_are_not_replicates():
    text = "Well,Sample,Ct\n" + "".join(f"A{number},Unknown,{20 + number}\n" for number in range(1, 7))

    assert read(text).cts == {"": [21, 22, 23, 24, 25, 26]}


def test_a_sample_is_as_strong_as_its_last_needed_target():
    text = "Sample,Target,Ct\nA,N1,20\nA,N2,23\nA,RP,15\nB,N1,36\nB,N2,Undetermined\nB,RP,15\n"

    assert read(text, rules=CallRules(targets=("N1", "N2"))).cts == {"": [20, 36]}
    assert read(text, analytes=(AnalyteRules(name="SARS", targets=("N1", "N2"), targets_needed=2),)).cts == {
        "SARS": [23]
    }


@pytest.mark.parametrize(
    "text", ["Pool,Ct\n1,30\n", "Sample,Ct\nPool 3,30\nS7,27\n", "Sample,Status,Basis,Ct\nS7,positive,own test,27\n"]
)
def test_results_of_pooled_runs_are_known(text):
    assert read(text).through_pools


def test_the_same_results_count_once():
    profile, notes = with_earlier(Profile(), [read("Ct\n31\n24\n")] * 2, include_pooled=False)

    assert profile.validations[0].cts == (24, 31)
    assert "counts once" in notes[0]


def test_pairs_keep_the_pool_that_did_not_amplify():
    assert read(f"{PAIRS}5,30,32.5\n5,38,Undetermined\n5,,\n").pairs == {
        "": [Pair(size=5, alone=30, pooled=32.5), Pair(size=5, alone=38)]
    }


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Ct\n22\nabc\n", "cell A3: 'abc'"),
        ("Ct\n22\n2450\n", "cell A3: '2450'"),
        ("Sample,Ward\nA,1\n", "no Cts"),
        ("0.12\n1.9\n2.4\n", "not Cts"),
        (f"{PAIRS}5,38,\n", "cell C2: an empty cell"),
        (f"{PAIRS}one,30,32\n", "cell A2: 'one' is not a pool size"),
        (f"{PAIRS}5,Undetermined,32\n", "cell B2"),
        (f"{PAIRS}5,,\n", "no pair is filled in"),
    ],
)
def test_bad_input_names_its_cell(text, said):
    with pytest.raises(PlannerError, match=said):
        read(text)
