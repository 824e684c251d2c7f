"""hl7apy and hl7lw read the messages. Neither shares code with the other, or with the library that writes them."""

from datetime import datetime

import hl7lw
import pytest
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message
from msgspec.structs import replace

from planner.exporters.releases.release_content import Release
from planner.exporters.releases.release_hl7 import hl7_gaps, hl7_messages, release_hl7
from planner.importers import Source, read_samples
from planner.lab.actions import commands
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.profile import Profile, new_profile
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.rules.approval import checksum, plan_departures
from planner.lab.rules.releases import due_results
from planner.workflow.plans.drafts import Draft, draft_of, new_run, plan_run
from planner.workflow.releases.releasing import release
from tests.importers.orders import SPECIMEN_FIRST, order
from tests.workflow.lab.days import act, run_stage

NOW = "2026-03-02T12:00:00+01:00"
BARE = LabSystem(id_namespace="")


@pytest.fixture
def negative(tmp_path):
    """A run in which these samples, or those of these orders, are negative."""

    def make(samples, **draft):
        if isinstance(samples, str):
            samples = read_samples([Source("orders.hl7", samples.encode())]).samples
        settings = PlanSettings(strategy="dorfman", prevalence=0.02, pool_sizes=(5,), seed=1)
        opened = new_run(tmp_path / "run.poolrun", Draft(samples=tuple(samples), settings=settings, **draft), "tester")
        run_stage(opened)
        return opened

    return make


def messages(opened, codes=BARE):
    due = Release(opened.run, opened.origin, due_results(opened.run), codes, NOW)
    written = hl7_messages(due)
    assert release_hl7(due) == b"".join(written)
    read = []
    for data in written:
        strict = parse_message(data.decode(), validation_level=VALIDATION_LEVEL.STRICT, find_groups=True)
        assert strict.validate() and strict.name == "ORU_R01"
        read.append(light := hl7lw.Hl7Parser().parse_message(data, encoding="utf-8"))
        assert (
            strict.oru_r01_patient_result.oru_r01_order_observation.obr.obr_3.to_er7()
            == light.get_segments("OBR")[0][3]
        )
    return read


def fields(message, *names):
    return [message[name] for name in names]


def test_a_result_returns_what_its_order_gave_without_any_setting(negative):
    plain, full = messages(negative(order(1) + SPECIMEN_FIRST))

    assert [each.name for each in plain if each.name != "NTE"] == ["MSH", "PID", "ORC", "OBR", "OBX", "SPM"]
    names = (
        "PID-3",
        "ORC-1",
        "ORC-2",
        "ORC-3",
        "OBR-2",
        "OBR-3",
        "OBR-4",
        "OBR-7",
        "OBR-13",
        "SPM-2",
        "SPM-4",
        "SPM-17",
    )
    assert fields(plain, *names) == [
        *("P1^^^MAIN^MR", "RE", "O1", "T1", "O1", "T1", "CMV^CMV PCR^L", "202603020715", ""),
        *("T1", "UNK^Unknown^NULLFL", "202603020715"),
    ]
    assert fields(full, "PID-3", "OBR-2", "OBR-3", "OBR-7", "SPM-2", "SPM-4") == [
        *("P9^^^Main&1.2.3&ISO^MR", "O9^EHR^1.2.4^ISO", "A9", "20260301231500+0100", "T9", "SER^Serum^HL70487")
    ]
    assert plain["OBX-3"] == "Pooled test^Pooled test^L", "the order's code may be that of another test"


def test_each_order_for_a_tube_gets_the_result(negative):
    (only,) = messages(negative(order(1) + order(2, tube="T1", patient="P1")))

    assert [(obr[1], obr[2], obr[3]) for obr in only.get_segments("OBR")] == [("1", "O1", "T1"), ("2", "O2", "T1")]
    assert [obx[5] for obx in only.get_segments("OBX")] == ["negative", "negative"]


def test_a_profile_without_the_new_keys_keeps_its_ids_and_sends_no_column_unasked(negative):
    opened = negative([Sample("Mü|1李", details={"Patient ID": "P1", "Order": "O1", "Collected": "2026-03-02"})])
    (only,) = messages(opened, LabSystem(sending_facility="Main & Co^05D0000001^CLIA", receiving_facility="Ward\r2"))

    assert fields(only, "OBR-2", "OBR-3") == ["Mü\\F\\1李", "Mü\\F\\1李^PoolPlanner"]
    assert fields(only, "MSH-4", "MSH-6", "SPM-17") == ["Main \\T\\ Co^05D0000001^CLIA", "Ward\\X0D\\2", ""]
    assert not only.get_segments("PID") and only["OBR-13"].startswith("Collection time not known")
    assert datetime.strptime(only["OBR-7"], "%Y%m%d%H%M%S%z") == datetime.fromisoformat(opened.run.entries[0].time)


def test_a_table_gives_the_order_and_the_time_by_the_profiles_columns(negative):
    times = {
        "2026-03-02 07:15:30": "20260302071530",
        "2026-03-02T07:15Z": "202603020715+0000",
        "2.3.2026 7:15": "202603020715",
        "2026/3/2": "20260302",
        "2026030207": "202603020700",
        "03/02/2026": "",
        "2026-02-30": "",
    }
    opened = negative(Sample(f"S{n}", details={"req": f"R{n}", "Taken": text}) for n, text in enumerate(times))
    codes = LabSystem(order_column="Req", collected_column="Taken")

    assert [fields(each, "OBR-2", "SPM-17") for each in messages(opened, codes)] == [
        [f"R{n}", sent] for n, sent in enumerate(times.values())
    ]
    assert hl7_gaps(opened.run, codes)[0].startswith("2 collection times, such as '03/02/2026', cannot be read")
    assert len(hl7_gaps(opened.run, LabSystem(order_column="No", collected_column="None"))) == 2


def test_a_retraction_and_a_withdrawal_find_the_order_too(negative, tmp_path):
    opened = negative(order(1) + order(2))
    release(opened, tmp_path / "out", "hl7", "tester")
    act(opened, commands.take_back, 1, "wrong list")
    opened.commit(plan_run(replace(draft_of(opened.run), samples=opened.run.samples[:1]), "tester", opened.run))

    assert [fields(each, "PID-3.1", "OBR-2", "OBR-25", "OBX-5", "OBX-11") for each in messages(opened)] == [
        ["P1", "O1", "C", "pending", "W"],
        ["P2", "O2", "C", "withdrawn", "C"],
    ]


def test_a_practice_result_names_no_real_order_or_patient(negative):
    (only,) = messages(negative(SPECIMEN_FIRST, practice_positives=()))

    assert set(fields(only, "ORC-2", "ORC-3", "OBR-2", "OBR-3", "SPM-2")) == {"PRACTICE-T9"}
    assert not only.get_segments("PID")


def test_a_new_profiles_way_of_writing_is_no_sign_of_a_lab_system():
    fresh = new_profile().lab_system

    assert (fresh.id_namespace, fresh.file_per_message, fresh.is_in_use) == ("", True, False)
    assert replace(fresh, test_code="CMV").is_in_use and LabSystem(format="csv").is_in_use


def test_a_profile_that_was_approved_without_the_new_keys_stays_approved():
    assert (
        checksum(Profile(name="CMV", lab_system=LabSystem(test_code="CMV", patient_column="MRN")))
        == "b6bade75980e14b3e367d236"
    )


def test_to_leave_out_an_approved_review_is_a_deviation_and_other_codes_are_not():
    plain, reviewed = (
        Profile(lab_system=LabSystem(review_before_release=on, test_code=str(on))) for on in (False, True)
    )

    assert plan_departures(reviewed, plain, PlanSettings()) == {"lab_system.review_before_release": ("on", "off")}
    assert not plan_departures(plain, reviewed, PlanSettings())
