"""The fixtures of format 2. They are never regenerated: each later version must open them, whole."""

import shutil
from pathlib import Path

import pytest

from planner.lab.actions import commands
from planner.lab.intake.lasting_answers import lasting_answers
from planner.lab.model.file_answers import ColumnRole, Meaning
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.pools import Result
from planner.lab.model.profile import AnalyteRules, CallRules, Layout, Profile
from planner.lab.model.validation import Pair, Validation
from planner.lab.rules.assessment import assess
from planner.lab.rules.holds import Gap
from planner.lab.rules.plate_records import plate_records
from planner.lab.rules.releases import due_results
from planner.lab.rules.run_rules import rules_of
from planner.lab.wording.history import history
from planner.store.profiles import read_profile
from planner.workflow.open_run import OpenRun
from planner.workflow.reports import documents
from tests.support import finish, statuses

FIXTURES = Path(__file__).with_name("fixtures")
PROFILE = Profile(
    name="Format 2",
    max_pool=4,
    validated_pool=3,
    rules=CallRules(
        cutoff=38,
        pool_cutoff="auto",
        direction="below",
        control_target="IC",
        ignored_targets=("ROX",),
        positive_control_range={"NG": (24, 30)},
        explain_within=4,
        require_plate_id=True,
    ),
    analytes=(
        AnalyteRules(name="CT", targets=("CT1", "CT2"), targets_needed=2, prevalence=0.04),
        AnalyteRules(name="NG", cutoff=37, pool_cutoff=39, grey_limit=40, prevalence=0.01),
    ),
    validations=(
        Validation(
            analyte="NG",
            cts=(18.5, 24.0, 31.2),
            pairs=(Pair(size=4, alone=24, pooled=26.1), Pair(size=4, alone=36.5)),
            min_agreement=0.8,
            ct_noise=0.4,
            last_cycle=42,
            lod_ct=36,
            detected_below_lod=0.5,
            through_pools=1,
            files=("earlier.csv",),
        ),
    ),
    lab_system=LabSystem(
        test_code="CTNG",
        coding_system="L",
        analyte_codes={"CT": "C1", "NG": "N1"},
        result_codes={"positive": "DET"},
        result_coding_system="L",
        sending_facility="Lab",
        receiving_application="LIS",
        receiving_facility="Main lab",
        patient_column="Herd",
    ),
    layout=Layout(moving_controls=True, rack_shape="16x1"),
    columns={"Befund": ColumnRole.RESULT},
    words={"auffällig": Meaning.POSITIVE},
    list_columns={"Platz": ColumnRole.WELL},
)


@pytest.fixture
def opened(tmp_path):
    """Two farms and two analytes, with each kind of event that format 2 adds."""
    return OpenRun.open(Path(shutil.copy(FIXTURES / "format-2.poolrun", tmp_path)))


def test_a_format_2_profile_opens():
    assert read_profile(FIXTURES / "format-2.toml") == PROFILE


def test_a_format_2_run_opens_whole(opened):
    run = opened.run
    assert "is intact" in opened.verify()
    assert {type(entry.event).__name__ for entry in run.entries} >= {
        "Added",
        "Sealed",
        "Shared",
        "Restored",
        "Reinstated",
        "Released",
    }
    assert statuses(run, "CT") == ["negative"] * 5 + ["positive"] + ["negative"] * 6
    assert statuses(run, "NG") == [
        *["negative"] * 6,
        "positive",
        "negative",
        "recollect",
        "recollect",
        "positive",
        "recollect",
    ]
    assert [(hold.analyte, hold.gap) for hold in assess(run).unexplained] == [("NG", Gap.MEMBERS_TOO_WEAK)]
    assert (assess(run).finished, assess(run).tests_used) == (True, 12)  # 3 pools, 8 of their members, 1 reinstated
    assert (run.profile, run.samples[11].id, run.samples[11].position) == (PROFILE, "L1", "12")
    assert (rules_of(run).cutoff, lasting_answers(run).words["nil"]) == (37.5, "negative")
    assert {(plate.lot, plate.instrument, plate.control_values["NG"]) for plate in plate_records(run)} == {
        ("L-7", "Cycler 2", 27)
    }
    assert ([each.path for each in run.partners.values()], sorted(run.signatures)) == (
        ["partner.poolrun"],
        ["operator", "reviewer"],
    )
    assert not due_results(run)
    assert all(line.text for line in history(run))
    assert len(documents.report(run, "Farm")) == 6


def test_a_format_2_run_can_be_carried_on(opened):
    with opened.changing("tester") as change:
        commands.correct(change, f"{opened.run.code}-S1-P001", Result.INVALID, "bubble", ["CT"])
    assert statuses(finish(OpenRun.open(opened.path).run, {"CT": {2}, "NG": set()}), "CT")[2] == "positive"
