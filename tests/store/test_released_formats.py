"""Files of every released format. They are never regenerated: each later version must open them, whole."""

import shutil
from pathlib import Path

import pytest

from planner.lab.actions import commands
from planner.lab.model.pools import Result
from planner.lab.model.profile import CallRules, Layout, Profile, Volumes
from planner.lab.rules.assessment import assess
from planner.lab.wording.history import history
from planner.store.profiles import read_profile
from planner.workflow.open_run import OpenRun
from planner.workflow.reports import documents
from tests.support import finish, statuses

FIXTURES = Path(__file__).with_name("fixtures")
PROFILE = Profile(
    name="Format 1",
    max_pool=4,
    sensitivity=0.98,
    specificity=0.99,
    price_per_test=3.5,
    hours_per_stage=2,
    minutes_per_test=1,
    paper="Letter",
    report_note="A note.",
    rules=CallRules(
        cutoff=37,
        pool_cutoff=38,
        grey_limit=40,
        direction="below",
        targets=("N1",),
        control_target="RP",
        control_cutoff=35,
        control_in_negative_control=True,
        blank_is_no_signal=True,
        trust_amp_flag=True,
    ),
    layout=Layout(plate=48, by_row=True, positive_well="F1", negative_well="F2", blocked_wells=("A1",)),
    volumes=Volumes(aliquot_ul=50, assay_input_ul=100, dead_volume_ul=10, vessel_ul=500),
    file_choices={"sheet": "Results"},
)


@pytest.fixture
def opened(tmp_path):
    """A run with all 16 kinds of event that format 1 has."""
    return OpenRun.open(Path(shutil.copy(FIXTURES / "format-1.poolrun", tmp_path)))


def test_a_format_1_profile_opens():
    assert read_profile(FIXTURES / "format-1.toml") == PROFILE


def test_a_format_1_run_opens_whole(opened):
    run = opened.run
    assert "is intact" in opened.verify()
    assert len({type(entry.event) for entry in run.entries}) == 16
    assert statuses(run) == [
        "withdrawn",
        *["negative"] * 4,
        "positive",
        "negative",
        "negative",
        *["recollect"] * 4,
        "negative",
    ]
    assert (assess(run).finished, assess(run).tests_used) == (True, 18)  # 8 void, 8 again, 2 alone
    assert (run.plan.profile, run.profile.report_note) == (PROFILE, "Another note.")
    assert (run.samples[12].test_alone, run.samples[12].details) == (True, {"Ward": "Süd"})
    assert [run.is_superseded(report) for report in run.reports] == [True, False]
    assert "Signed as reviewer: second." in [line.text for line in history(run)]
    assert len(documents.report(run)) == 3


def test_a_format_1_run_can_be_carried_on(opened):
    with opened.changing("tester") as change:
        commands.correct(change, f"{opened.run.code}-S2-P001", Result.INVALID, "bubble")
    assert statuses(finish(OpenRun.open(opened.path).run, {5}))[5] == "positive"
