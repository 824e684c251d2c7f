"""Instruments' exports and labs' own tables of diagnostic results."""

import pytest

from planner.importers import parse_result_word, read_results
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, FileQuestion
from planner.lab.model.readings import State
from tests.importers.files import results, text
from tests.importers.test_read_whole import seen, unused

COBAS = "Order Number,Sample ID,Sample Type,Batch ID,Test,Result,Unit,Flags,Accepted Date/Time\n"


def cobas(*rows):
    return text(
        COBAS + "".join(f"o1,{name},{kind},{batch},HX,{said},{unit},,\n" for name, kind, batch, said, unit in rows)
    )


@pytest.mark.parametrize(
    ("content", "heading"),
    [
        ("Sample,geneE,geneN\np1,21.5,23.1\np2,negative,NA\np3,negative,36.2\np4,neg,NA\np5,neg,NA", "geneN"),
        ("Sample,Ct,ORF8\np1,21.5,23.1\np2,0,0\np3,0,36.2", "ORF8"),
        ("Sample,Ct,ORF8\np1,21.5,23.1\np2,45,45\np3,45,36.2", "ORF8"),
        ("Sample,Result,Flu detected\np1,negative,TRUE\np2,negative,FALSE", "Flu detected"),
    ],
)
def test_a_second_target_is_not_passed_over(content, heading):
    assert unused(content) == [(heading, True)]
    assert unused(content, columns={heading: ColumnRole.IGNORE}) == []


@pytest.mark.parametrize(
    "content",
    [
        "Sample,Result,Virus detected\np1,positive,TRUE\np2,negative,FALSE",
        "Sample,Result,Previously positive\np1,negative,yes\np2,negative,no",
        "Sample,Ct,Yield\np1,21.5,0\np2,30.1,2.5",
        "Well,Sample,Value,Log\n,,,started\nA1,p1,negative,\nB1,p2,positive,",
    ],
)
def test_other_columns_stop_nothing(content):
    assert not any(stops for _, stops in unused(content))


def test_cts_under_long_headings_and_genes_that_start_with_a_digit_are_targets():
    content = "Sample,N gene Ct (kit 2 on cycler B),16S Cq\np1,21.5,30"
    assert seen(content) == "p1 N gene (kit 2 on cycler B) value 21.5; p1 16S value 30.0"


def test_the_labs_own_name_is_no_pool_id():
    content = "Root Sample ID,Result,Lab ID\n71,negative,North\n74,positive,North"
    assert seen(content) == "71 negative; 74 positive"
    assert seen("Lab ID,Result\nL71,negative") == "L71 negative"
    with pytest.raises(FileQuestion, match="pool IDs"):
        seen("Swab,Extract,Result,Lab ID\n71,x5,negative,North")


@pytest.mark.parametrize(
    ("said", "state"),
    [("710 cps/ml", State.POSITIVE), ("1.2E+4 IU/mL", State.POSITIVE), ("0 copies/mL", None), ("0.0E+1 IU/mL", None)],
)
def test_an_amount_above_zero_is_positive(said, state):
    assert parse_result_word(said) is state


def test_cobas_gives_calls_and_titres_without_the_kits_controls():
    source = cobas(
        ("", "NC", "b1", "Valid", ""),
        ("", "HPC", "b1", "4.1E+5", "cp/mL"),
        ("p1", "S", "b1", "Not Detected DBS", ""),
        ("p2", "S", "b1", "Detected DBS", ""),
        ("p3", "S", "b1", "<2.00E+1", "cp/mL"),
        ("p4", "S", "b1", "Failed", ""),
    )
    assert [state for _, state, _ in results(source)] == ["negative", "positive", "positive", "invalid"]
    assert read_results(source).readings[2].comment == "<2.00E+1 cp/mL"


def test_a_failed_cobas_control_voids_only_its_batchs_negatives():
    source = cobas(
        ("", "PC", "b1", "Invalid", ""),
        ("p1", "S", "b1", "Target Not Detected", ""),
        ("p2", "S", "b1", "350", "cp/mL"),
        ("p3", "S", "b2", "Target Not Detected", ""),
    )
    assert results(source) == [("p1", "invalid", None), ("p2", "positive", None), ("p3", "negative", None)]


def test_the_standards_of_an_unread_gen5_plate_are_no_readings():
    layout = ",1,2,3\nA,STD1,STD2,SPL1,Well ID\n,60,7.5,,Conc/Dil\nB,STD1,STD2,SPL2,Well ID\n,60,7.5,,Conc/Dil\n"
    content = f"Software Version,3.1\nProcedure Details\n\nLayout\n{layout}\n450\n,1,2,3\nA,,,,450\nB,,,,450\n"
    with pytest.raises(PlannerError, match="has a layout but no readings"):
        seen(content)


UNTAUGHT = "No.;Cavity;Crossing;Verdict;Heat\n1;A1;24.5;HIT;60\n" + "".join(
    f"{number};A{number};n.c.;CLEAR;60\n" for number in range(2, 6)
)


def test_columns_of_untaught_words_are_offered_before_a_constant():
    with pytest.raises(FileQuestion) as asked:
        seen(UNTAUGHT)
    assert list(asked.value.options) == ["Crossing", "Cavity", "Verdict", "Heat", "No."]


def test_a_column_of_two_words_is_not_taken_for_names():
    content = "Cavity;Ct;Verdict\nA1;24.5;HIT\nA2;30;HIT\nA3;;CLEAR\nA4;;CLEAR"
    assert seen(content) == "A1 value 24.5; A2 value 30.0; A3 blank; A4 blank"
    assert seen(content.replace("HIT", "p1").replace("CLEAR", "p2")).startswith("p1 value 24.5; p1 value 30.0")
