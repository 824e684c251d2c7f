import json
import random
import subprocess
import sys
from contextlib import suppress

import pytest

from planner.importers import Source, holds_orders, read_results, read_samples
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import FileAnswers, FileQuestion, Topic
from tests.importers.orders import EVERY_KIND, SPECIMEN_FIRST, message, order
from tests.workflow.lab.days import planner

TWO = order(1) + order(2)
MIXED = order(1) + order(2, test="HIV^HIV-1 RNA") + order(3, test="EBV")


def read(*files, picks=None, **keywords):
    sources = [Source(f"{n}.hl7", x if isinstance(x, bytes) else x.encode()) for n, x in enumerate(files, 1)]
    return read_samples(sources, FileAnswers(picks=picks or {}), **keywords)


def ids(listed):
    return [sample.id for sample in listed.samples]


@pytest.mark.parametrize(
    "data",
    [
        TWO,
        TWO.replace("\r", "\n"),
        TWO.replace("\r", "\r\n"),
        f"\n\n{order(1)}\n\n{order(2)}\x1a",
        f"\x0b{order(1)}\x1c\r\x0b{order(2)}\x1c\r",
        f"FHS|^~\\&|LIS\rBHS|^~\\&\r{order(1)}BTS|1\rBHS|^~\\&\r{order(2)}BTS|1\rFTS|2\r",
        order(1)[:-1] + order(2),
        f"\ufeff{order(1)}\ufeff{order(2)}",
        TWO.encode("utf-16"),
        TWO.encode("utf-16-be"),
        TWO.translate(str.maketrans("|^~\\&", "#*@!%")),
        order(1) + order(2).translate(str.maketrans("|^~\\&", "#*@!%")),
        TWO.replace("^~\\&", "^~\\&#"),
        TWO.replace("^~\\&", "^~\\"),
        TWO.replace("ORM^O01", "OML^O21^OML_O21"),
        f"{order(1)}NTE|1||fasting\nsince noon\r{order(2)}ZZZ|a\\b\r",
        TWO + order(1),
    ],
    ids=range(17),
)
def test_however_the_file_is_written_it_gives_the_same_list(data):
    listed = read(data)

    assert (ids(listed), listed.warnings, listed.problems, listed.guessed) == (["T1", "T2"], (), (), ())
    assert listed.samples[1].details == {
        "Order (HL7)": "O2",
        "Test (HL7)": "CMV^CMV PCR^L",
        "Patient ID (HL7)": "P2",
        "Patient ID issuer (HL7)": "MAIN",
        "Patient ID type (HL7)": "MR",
        "Collected (HL7)": "2026-03-02 07:15",
    }
    assert holds_orders(Source("any name", data if isinstance(data, bytes) else data.encode()))


def oml(*segments):
    return message(*segments, kind="OML^O21")


@pytest.mark.parametrize(
    ("text", "samples"),
    [
        (oml("ORC|NW|O1", "OBR|1|O1|A1|X", "SPM|1|T1^F1"), ["T1"]),
        (oml("ORC|NW|O1", "OBR|1|O1|A1|X", "SPM|1|^F1&LIS"), ["F1"]),
        (oml("ORC|NW|O1", "OBR|1|O1|A1^LIS|X", "SPM|1"), ["A1"]),
        (oml("ORC|NW|O1|O1", 'OBR|1|O1|""|X'), ["O1"]),
        (oml("ORC|NW|O1", "OBR|1|||X"), ["O1"]),
        (oml("OBR|1|O1|007|X"), ["007"]),
        (
            oml("ORC|NW|O1", "OBR|1|O1||X", "SPM|1|T1", "SPM|2|T2", "ORC|NW|O2", "OBR|2|O2||X", "SPM|1|T3"),
            ["T1", "T2", "T3"],
        ),
        (oml("SPM|1|T1", "ORC|NW|O1", "OBR|1|O1||X", "SPM|2|T2", "ORC|NW|O2", "OBR|1|O2||X"), ["T1", "T2"]),
        (oml("ORC|NW|O1", "OBR|1|O1|T1|X", "OBR|2|O2|T2|X"), ["T1", "T2"]),
        (oml("ORC|NW|O1", "OBR|1|O1|T1|X", "ORC|PR|O0", "OBR|1|O0|OLD|X"), ["T1"]),
        (oml("ORC|NW|O1", "OBR|1|O1|T1|X", "OBR|1|O0|OLD|X" + "|" * 21 + "F"), ["T1"]),
        (oml("ORC|NW|O1", "OBR|1|O1|T1|X", "SGH|1", "ORC|NW|O0", "OBR|1|O0|OLD|X", "SGT|1"), ["T1"]),
        (order(1, tube="a\\F\\\\S\\\\R\\\\E\\\\T\\\\H\\b\\N\\\\XC3BC\\"), ["a|^~\\&bü"]),
        (order(1, tube="Ж1", charset="8859/5").encode("iso8859-5") + order(2, tube="Ж2").encode(), ["Ж1", "Ж2"]),
        (order(1, tube="弋1", charset="BIG-5").encode("big5"), ["弋1"]),  # its second byte is a bar
    ],
    ids=range(15),
)
def test_which_id_is_the_sample(text, samples):
    assert ids(read(text)) == samples


def test_the_specimen_gives_the_time_and_the_record_number_is_the_patients_id():
    assert read(SPECIMEN_FIRST).samples[0].details == {
        "Order (HL7)": "O9",
        "Order issuer (HL7)": "EHR^1.2.4^ISO",
        "Accession (HL7)": "A9",
        "Test (HL7)": "CMV^CMV PCR^L",
        "Patient ID (HL7)": "P9",
        "Patient ID issuer (HL7)": "Main^1.2.3^ISO",
        "Patient ID type (HL7)": "MR",
        "Collected (HL7)": "2026-03-01 23:15:00 +0100",
        "Specimen type (HL7)": "SER^Serum^HL70487",
    }


@pytest.mark.parametrize(
    ("files", "samples", "warning"),
    [
        ([TWO + order(1, "CA")], ["T2"], "the order is cancelled: T1."),
        ([TWO + message("ORC|CA|O1")], ["T2"], "the order is cancelled: T1."),
        ([TWO + message("ORC|SC|O1|||CA")], ["T2"], "the order is cancelled: T1."),
        ([order(1, "DC", sent="202603020900"), TWO], ["T2"], "the order is cancelled: T1."),
        ([TWO + SPECIMEN_FIRST + order(9, "CA", tube="A9")], ["T1", "T2"], "the order is cancelled: T9."),
        ([TWO + order(1, "CA") + order(3, tube="T1")], ["T2", "T1"], ""),
        (
            [TWO + order(1, "CA", test="HIV")],
            ["T1", "T2"],
            "the file only changes or cancels an earlier order: T1 (cancelled).",
        ),
        ([TWO + message("ORC|HD|O2")], ["T1"], "the order is on hold: T2."),
        ([TWO + message("ORC|HD|O1") + message("ORC|RL|O1")], ["T1", "T2"], ""),
        ([TWO + order(1, "XO", tube="T5")], ["T2", "T5"], "now for another tube: T1."),
        ([order(1, tube="") + order(1, "SC")], ["T1"], ""),
        ([TWO + order(7, "CA") + message("ORC|SC|O8")], ["T1", "T2"], "order: T7 (cancelled), O8 (changed)."),
        ([TWO + order(3, tube="T1", patient="P1")], ["T1", "T2"], "Tested once for several orders: T1."),
        ([TWO + order(3, tube="")], ["T1", "T2", "O3"], "their number is the sample's ID: O3."),
        ([TWO + order(3, kind="ORU^R01") + message(kind="ACK")], ["T1", "T2"], "not read: 1 ORU, 1 ACK."),
        ([order(1) + order(2, mode="T")], ["T1", "T2"], "training or debugging (MSH-11): T2."),
        ([order(1, tube="Tü").encode("latin-1")], ["Tü"], "accented letters of: Tü."),
        ([order(1).replace("Doe", "Müller").encode("latin-1")], ["T1"], ""),
        ([order(12).partition("2|CMV")[0]], ["T1"], "no line end after its last order: T1."),
        ([TWO, "Sample\nS1\n"], ["T1", "T2", "S1"], ""),
    ],
    ids=range(20),
)
def test_no_tube_is_left_out_or_added_without_a_word(files, samples, warning):
    listed = read(*files)

    assert ids(listed) == samples
    assert [warning in each for each in listed.warnings] == [True] * bool(warning)


def test_orders_for_several_tests_need_the_profiles_code_or_an_answer():
    with pytest.raises(FileQuestion, match=r"1 order for HIV \(HIV-1 RNA\)") as asked:
        read(MIXED)
    assert asked.value.options == ("CMV", "HIV", "EBV", "All tests")

    by_profile = read(MIXED, tests=["cmv"])
    assert ids(by_profile) == ["T1"]
    assert by_profile.warnings == ("Left out, because the order is for another test: T2 (HIV), T3 (EBV).",)
    assert ids(read(MIXED, picks={Topic.ORDERED_TEST: "EBV, CMV"})) == ["T1", "T3"]
    assert ids(read(MIXED, picks={Topic.ORDERED_TEST: "all tests"}, tests=["CMV"])) == ["T1", "T2", "T3"]
    with pytest.raises(FileQuestion, match="'CMW' is not among them"):
        read(MIXED, picks={Topic.ORDERED_TEST: "CMW"})
    with pytest.raises(FileQuestion, match="The profile's test is HBV"):
        read(TWO, tests=["HBV"])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (order(1, kind="ORU^R01"), "1.hl7 holds results (MSH-9: 1 ORU), not orders"),
        (order(1) + order(2, kind="OML^O35"), "message 2, MSH-9: 'OML^O35' is not a kind of order"),
        (order(1, "CA"), "No order in 1.hl7 asks for a sample to be tested. Not added"),
        (order(1, "ZZ"), "message 1, ORC-1: 'ZZ' does not say"),
        (order(1, collected="20260231"), "message 1, OBR-7: '20260231' is not a collection time"),
        (order(1, tube="T\\1"), "message 1, OBR-3: 'T\\\\1' has an escape"),
        (order(1, tube="T\\.sp999999999\\"), "OBR-3"),
        (order(1, tube="T\\X0D\\1"), "OBR-3"),
        (order(1, charset="KLINGON"), "MSH-18: the character set 'KLINGON'"),
        (order(1, tube="ü", charset="UNICODE UTF-8").encode("latin-1"), "message 1, OBR: the text is not valid UTF-8"),
        (TWO + order(3, tube="T1"), "message 3, PID-3: the sample 'T1' is ordered for patient 'P3', but 1.hl7, mess"),
        (order(1, tube="") + order(1, tube="", patient="P2"), "'O1' is ordered for patient 'P2'"),
        (order(1) + order(2).partition("\r")[2], "PID-3: the message names two patients, 'P1' and 'P2'"),
        (message("ORC|NW", "OBR|1|||X"), "message 1: an order names no sample"),
        (TWO.rpartition("OBR")[0], "message 2: a new order has no OBR"),
        (TWO.rpartition("ORC")[0], "message 2 ends without an ORC or OBR"),
        (TWO + "MSH|^", "message 3, MSH-2"),
        (TWO + "MS", "'MS' is not a segment"),
        (f"\x0b{order(1)}\x1c\r\x0b{order(2)}", "1.hl7 is cut short"),
        (f"BHS|^~\\&\r{TWO}", "its BHS has no BTS"),
        (f"BHS|^~\\&\r{TWO}BTS|3\r", "BTS-1: the batch should have 3 messages, but has 2"),
        (f"OBR|1|O0|T0|CMV\r{TWO}", "'OBR|1|O0|T0|CMV' is not a segment of any message"),
        (order(1, tube="^" * 30_000), "limit of 20,000 characters in OBR"),
        ("".join(order(n, tube="T", patient="P") for n in range(101)), "limit of 100 orders for the sample 'T'"),
        (TWO + " " * 51 * 1024 * 1024, "limit of 50 MB"),
    ],
    ids=range(25),
)
def test_a_fault_is_named_with_its_place(text, said):
    with pytest.raises(PlannerError) as refused:
        read(text)
    assert said in str(refused.value)


def test_orders_count_towards_the_largest_list(monkeypatch):
    monkeypatch.setattr("planner.importers.samples.sample_list.MAX_SAMPLES", 1)
    with pytest.raises(PlannerError, match="beyond the limit of 1 samples"):
        read(TWO)


def test_a_tube_in_both_the_orders_and_a_table_is_a_duplicate():
    assert "'T2' is a duplicate of 1.hl7, message 2" in read(TWO, "Sample\nT2\n").problems[0].message


def test_only_orders_are_taken_for_orders_and_never_for_results():
    for text in ("Sample\nMSH\n", "MSH,---,ORM\n", order(1, kind="ORU^R01"), ""):
        assert not holds_orders(Source("orders.hl7", text.encode()))
    with pytest.raises(PlannerError, match="holds HL7 orders"):
        read_results(Source("a.txt", TWO.encode()))


def test_damage_gives_a_list_or_a_refusal():
    rng = random.Random(1)
    for _ in range(1500):
        data = bytearray(EVERY_KIND)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice((0, 1, 1, 9))] = bytes([rng.choice(b'|^~\\&\r\n\x00\x0b\xff"X0 ')])
        with suppress(PlannerError):
            read(bytes(data), tests=["CMV"])


def test_the_command_line_reads_starts_and_adds_with_orders(tmp_path):
    (first := tmp_path / "first.txt").write_bytes(MIXED.encode())
    (late := tmp_path / "late.hl7").write_bytes((order(4) + order(5) + order(5, "CA")).encode())
    run, plan = tmp_path / "run.poolrun", ("--prevalence", "2%", "--strict")

    assert "--ordered-test and one of: 'CMV'" in planner("new", run, "--samples", first, *plan, expect=1)
    assert "T2 (HIV)" in planner("new", run, "--samples", first, *plan, "--ordered-test", "CMV,EBV")
    assert "cancelled: T5" in planner("add", run, "--samples", late)
    assert [each["id"] for each in json.loads(planner("status", run, "--json"))["samples"]] == ["T1", "T3", "T4"]
    assert "IDs from the HL7 orders for CMV." in planner("read", late, "--as", "samples")


def test_the_library_is_loaded_only_for_hl7():
    script = (
        "import sys, planner.workflow.releases.releasing, planner.importers.preview;"
        "from planner.importers import *;"
        "read_samples([pasted('Sample\\nS1')]); assert holds_orders(pasted(sys.argv[1])); print('hl7' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, TWO], text=True).strip() == "False"
