"""Two runs on one plate, each with the samples S1 to S3, tested alone."""

import pytest

from planner.lab.actions import sharing
from planner.lab.actions.whole_plates import WholePlates
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers
from planner.lab.intake.evidence import Export
from planner.lab.intake.ownership import Ownership
from planner.lab.model.profile import Profile
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.rules.change import Change
from tests.lab.intake.lab import Lab


def test_the_well_tells_which_runs_sample_a_name_means():
    lab = Lab()
    changes = [Change(lab.start(["S1", "S2", "S3"], Profile(), size=1), "tester") for _ in range(2)]
    sharing.share(changes, {change.run.code: "elsewhere" for change in changes})
    ours, theirs = (change.run for change in changes)
    whole = WholePlates(ours, [theirs]).run
    pools = sorted(whole.pools.values(), key=lambda pool: pool.well)

    def placed(*names):
        readings = [
            Reading(where="", state=State.NEGATIVE, measure=Measure.CALL, well=pool.well, name=name)
            for pool, name in zip(pools, names, strict=True)
        ]
        owned = Ownership(whole, lab, whole.profile.rules, ImportAnswers()).weigh(Export("a.csv", "", readings))
        return {test: own[0].well for test, own in owned.readings.items()}

    assert placed("S1", "S2", "S3", "S1", "S2", "S3") == {pool.id: pool.well for pool in pools}
    with pytest.raises(PlannerError, match="Check"):
        placed("S1", "S2", "S3", "S2", "S1", "S3")
