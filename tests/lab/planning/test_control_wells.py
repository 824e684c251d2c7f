import pytest

from planner.lab.actions import commands
from planner.lab.model.profile import Layout, Profile
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.model.wells import SHAPES, row_and_column
from planner.workflow.plans.drafts import Draft, new_run
from tests import support

MOVING = Profile(layout=Layout(moving_controls=True))


def control_wells(run):
    return [tuple(control.well for control in plate.controls) for plate in run.plates.values()]


@pytest.mark.parametrize("size", SHAPES)
def test_each_plate_has_its_own_pair_which_a_turn_swaps(size):
    run = support.new_run(4 * size, Profile(layout=Layout(plate=size, moving_controls=True)), strategy="individual")
    assert len(set(control_wells(run))) == len(run.plates) == 5
    for positive, negative in control_wells(run):
        sums = tuple(map(sum, zip(row_and_column(positive), row_and_column(negative), strict=True)))
        assert sums == (SHAPES[size].rows - 1, SHAPES[size].columns - 1)


def test_the_labs_other_runs_count(tmp_path):
    draft = Draft(
        samples=(Sample("a"), Sample("b")), profile=MOVING, settings=PlanSettings(strategy="dorfman", expected=0.1)
    )
    pairs = [control_wells(new_run(tmp_path / f"{day}.poolrun", draft, "tester").run)[0] for day in range(6)]
    assert len(set(pairs)) == 6


def test_a_void_plates_pools_keep_their_wells_unless_a_control_moves_in(monkeypatch):
    monkeypatch.setattr("random.shuffle", lambda pairs: None)
    run = support.new_run(12, MOVING, pool_sizes=(4,))
    run = support.enter(run, dict.fromkeys(support.true_results(run), "negative"))
    assert control_wells(run) == [("H12", "A1"), ("G12", "B1")]
    assert [[pool.well for pool in pools] for pools in run.pools_by_plate.values()] == [
        ["B1", "C1", "D1"],
        ["A1", "C1", "D1"],
    ]


def test_pcs_that_know_no_plate_do_not_all_start_with_the_same_wells():
    assert len({control_wells(support.new_run(4, MOVING))[0] for _ in range(40)}) > 10


def test_whole_columns_still_move_at_once():
    run = support.new_run(96 * 3, MOVING, pool_sizes=(3,), multichannel="columns")
    assert {pool.well[1:] for pool in run.pools.values()} == set(map(str, range(2, 12)))
    assert all(wells[0][1:] in ("1", "12") for wells in control_wells(run))


def test_a_chosen_well_keeps_the_controls_in_place():
    run = support.new_run(200, Profile(layout=Layout(moving_controls=True, positive_well="A1")), strategy="individual")
    assert set(control_wells(run)) == {("A1", "H12")}


def test_a_cancelled_plates_controls_are_not_used_again():
    first = support.new_run(12, MOVING, pool_sizes=(4,))
    second = support.enter(first, support.true_results(first, {0}))
    other = support.enter(support.do(second, commands.take_back, 1, "why"), support.true_results(first, {5}))
    assert control_wells(other)[1] not in control_wells(second)
