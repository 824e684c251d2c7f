import pytest

from planner.lab.actions.transfers import moves
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Layout, Profile
from planner.lab.model.samples import Sample
from tests.support import finish, new_run, samples_of, statuses


def test_384_samples_in_pools_of_4_take_48_column_moves():
    run = new_run(384, pool_sizes=(4,), multichannel="columns")
    work = moves(run, 1)
    assert [move.kind for move in work] == ["column"] * 48
    assert all(t.position[0] == t.well[0] for move in work for t in move.transfers)
    assert run.pools[f"{run.code}-S1-P001"].members == (0, 8, 16, 24)
    assert [number for number, status in enumerate(statuses(finish(run, {9, 300}))) if status != "negative"] == [9, 300]


def test_a_column_with_a_tube_that_must_not_be_pooled_moves_tube_by_tube():
    samples = samples_of(32)
    samples[2] = Sample("alone", test_alone=True)
    kinds = [move.kind for move in moves(new_run(samples, pool_sizes=(4,), multichannel="columns"), 1)]
    assert (kinds.count("column"), kinds.count("tube")) == (3, 8)


def test_whole_racks_are_stamped_only_where_they_miss_the_controls():
    run = new_run(384, Profile(layout=Layout(controls=False)), pool_sizes=(4,), multichannel="plates")
    assert [move.kind for move in moves(run, 1)] == ["rack"] * 4
    with pytest.raises(PlannerError, match="control"):
        new_run(384, pool_sizes=(4,), multichannel="plates")


def test_overlapping_strategies_say_why_they_cannot():
    with pytest.raises(PlannerError, match="dorfman, li or nested"):
        new_run(96, strategy="array", multichannel="columns")
