import sqlite3
from contextlib import closing

import pytest
from msgspec.structs import replace

from planner.importers import pasted
from planner.lab.actions import recording
from planner.lab.errors import PlannerError
from planner.lab.model.profile import CallRules, ConfirmingAssay, Layout, Profile
from planner.lab.model.settings import PlanSettings
from planner.lab.model.validation import Validation
from planner.lab.rules.assessment import assess
from planner.store import index
from planner.store.index import KnownRun
from planner.store.profiles import save_profile
from planner.workflow.lab import upkeep
from planner.workflow.lab.dilution_trend import DilutionTrend
from planner.workflow.lab.own_noise import own_noise_sentence, with_own_noise
from planner.workflow.profiles.earlier_results import OldFile, earlier_cts
from tests.algorithms.support import REFERENCE, reference_rows
from tests.lab.rules.test_own_dilution import NEGATIVE, ct
from tests.workflow.lab.days import act, asked, planner, started

OURS = Profile(
    name="Ours",
    rules=CallRules(cutoff=40, direction="below"),
    layout=Layout(controls=False),
    validations=(Validation(cts=(20, 25, 30)),),
)
POOL_OF_5 = 27.322  # for one positive at 25


def enter(opened, by_first_member):
    waiting = (opened.run.pools[test] for test in assess(opened.run).waiting)
    act(opened, recording.record, {pool.id: by_first_member.get(pool.members[0], NEGATIVE) for pool in waiting})


def day(path, offsets, profile=OURS, **draft):
    """A positive pool for each offset, and a last one that no sample explains."""
    save_profile(profile)
    opened = started(path, 5 * len(offsets) + 5, path.stem, profile, **draft)
    enter(opened, {5 * at: ct(POOL_OF_5 + offset) for at, offset in enumerate([*offsets, 8])})
    enter(opened, {5 * at: ct(25) for at in range(len(offsets))})
    return opened


def seen():
    return asked("trend", "--profile", "Ours", "--dilution")


def test_offset_and_noise_are_the_median_and_its_scaled_deviation_over_the_profiles_real_runs(tmp_path):
    monday = day(tmp_path / "monday.poolrun", [-2, -1, 0])
    day(tmp_path / "tuesday.poolrun", [-1.5, 4])
    day(tmp_path / "other.poolrun", [3, 3], replace(OURS, name="Other"))
    day(tmp_path / "practice.poolrun", [3, 3], practice_positives=("practice001",))
    found, said = seen(), planner("trend", "--profile", "Ours", "--dilution")

    assert [found[key] for key in ("runs", "positive_pools", "without_positive_member", "pairs")] == [2, 7, 2, 5]
    assert (found["offset"], found["noise"]) == (-1, 1.483)  # the deviations are 0, 0.5, 1, 1 and 5
    assert f"{monday.run.code}-S1-P004" in said and "1.00 cycles earlier" in said and "once there are 30" in said


def test_without_runs_nothing_is_made_up():
    save_profile(OURS)

    assert [seen()[key] for key in ("positive_pools", "offset", "noise", "analytes")] == [0, None, None, []]
    assert "No run with this profile" in planner("trend", "--profile", "Ours", "--dilution")
    assert "needs --dilution" in planner("trend", "--json", expect=2)


def test_plans_take_the_noise_from_thirty_pairs_on(tmp_path):
    day(tmp_path / "monday.poolrun", [-1, 1] * 14 + [-1])
    assert with_own_noise(OURS, PlanSettings(own_noise=2)).own_noise is None

    day(tmp_path / "tuesday.poolrun", [1])
    settings = with_own_noise(OURS, PlanSettings(expected=1))

    assert settings == PlanSettings(expected=1, own_noise=1.48)
    assert "1.48 cycles in a pool's Ct, so plans use that in place of 0.5" in own_noise_sentence(OURS, settings)
    assert own_noise_sentence(OURS, PlanSettings(own_noise=0.2)) == ""
    assert own_noise_sentence(replace(OURS, validations=()), settings) == ""
    assert with_own_noise(replace(OURS, name="Other"), settings).own_noise is None


def test_an_index_of_the_version_before_is_made_afresh(tmp_path):
    day(tmp_path / "monday.poolrun", [1, 2])
    upkeep.wait_for_backups()
    with closing(sqlite3.connect(index.location())) as database:
        database.executescript("DROP TABLE cts; PRAGMA user_version = 2")

    assert seen()["offset"] == 1.5


def test_the_cts_of_a_confirming_plate_are_no_earlier_cts(tmp_path):
    run = day(tmp_path / "M.poolrun", [0, 0], replace(OURS, confirmation=ConfirmingAssay())).run

    def read(rows, profile=OURS, heading="Sample,Ct"):
        return earlier_cts(OldFile(pasted(f"{heading}\n{rows}".replace(",", "\t"))), profile)

    with pytest.raises(PlannerError, match="of a confirming assay"):
        read(f"{run.pools_of(2)[0].id},25\nX1,30\n")
    mixed = read("M001,25.0\nM006,31\nX1,30\n")
    assert (mixed.cts, "Left out 1 Ct of a confirming assay" in mixed.doubts[0]) == ({"": [31, 30]}, True)
    confirmed = replace(OURS, confirmation=ConfirmingAssay(rules=CallRules(targets=("rpoB",))))
    assert read("X1,N1,30\nX1,rpoB,22\n", confirmed, "Sample,Target,Ct").cts == {"": [30]}


@pytest.mark.skipif(not (REFERENCE / "kemri-run.csv").exists(), reason="the real run is not on this machine")
def test_a_real_run_gives_its_reference_figures():
    from planner.lab.rules.own_dilution import own_dilution
    from tests.benchmarks.real_run import replayed

    own = own_dilution(replayed(reference_rows("kemri-run.csv"), 3), "")
    found = DilutionTrend("", [(KnownRun(origin="", code="", path=""), own)])

    assert (found.positive_pools, found.without_positive_member) == (75, 10)
    assert (found.offset, found.noise) == pytest.approx((-0.93, 1.58), abs=0.01)
