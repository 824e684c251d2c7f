import pytest

from planner.lab.actions import bench, late_samples
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Layout, Profile, Volumes
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from tests.support import do, enter, finish, new_run, statuses, true_results


def add(run, count, **fields):
    first = len(run.samples)
    return do(run, late_samples.add_samples, [Sample(f"L{first + n}", **fields) for n in range(count)])


def sizes(run):
    return [len(pool.members) for pool in run.pools_of(1)]


def test_late_tubes_fill_open_pools_and_then_new_ones():
    run = add(new_run(10, pool_sizes=(4,)), 5)
    assert [(pool.well, pool.members) for pool in run.pools_of(1)][2:] == [("C1", (8, 9, 10, 11)), ("D1", (12, 13, 14))]
    assert [sample.position for sample in run.samples[9:12]] == ["B2", "C2", "D2"]
    assert Run(run.entries).pools == run.pools


def test_a_lab_can_pool_as_tubes_arrive():
    run = new_run(1, Profile(max_pool=5), prevalence=0.01)
    for _ in range(11):
        run = add(run, 1)
    assert sizes(run) == [5, 5, 2]


def test_a_pool_that_is_sealed_or_ticked_off_takes_no_more():
    run = ticked = new_run(6, pool_sizes=(4,))
    assert sizes(add(do(run, late_samples.seal, []), 1)) == [4, 2, 1]
    for move in bench.bench_moves(run, 1):
        assert sizes(add(ticked, 1)) == [4, 3]
        ticked = do(ticked, bench.tick, move, done=True)
    assert sizes(add(ticked, 1)) == [4, 2, 1]


def test_a_full_plate_and_a_full_rack_are_followed_by_new_ones():
    run = add(new_run(88, Profile(layout=Layout(plate=24)), pool_sizes=(4,)), 9)
    assert [len(pools) for pools in run.pools_by_plate.values()] == [22, 3]
    assert (run.samples[-1].rack, run.samples[-1].position, run.plan.racks["Rack 2"]) == ("Rack 2", "A1", 96)


@pytest.mark.parametrize("strategy", ["dorfman", "li", "nested", "replan", "array", "disjunct", "individual"])
def test_a_late_positive_is_found_by_every_kind_of_strategy(strategy):
    run = add(new_run(40, strategy=strategy), 7)
    alone = all(pool.is_single for number in range(40, 47) for pool in run.pools_by_sample[number])
    assert alone == (strategy in ("array", "disjunct", "individual"))
    assert statuses(finish(run, {3, 41, 46})) == ["positive" if n in (3, 41, 46) else "negative" for n in range(47)]


def test_a_late_tube_that_cannot_be_pooled_is_not():
    run = new_run(6, Profile(volumes=Volumes(aliquot_ul=10)), pool_sizes=(4,))
    run = add(add(add(run, 1, test_alone=True), 1, volume_ul=15), 1, volume_ul=5)
    assert (sizes(run), statuses(run)[-1]) == ([4, 2, 1, 1], "recollect")


def test_late_tubes_keep_to_their_client():
    samples = [Sample(f"S{n}", details={"Farm": "ab"[n % 2]}) for n in range(4)]
    run = new_run(samples, pool_sizes=(4,), apart="farm")
    assert [pool.members for pool in add(run, 1, details={"FARM": "b"}).pools_of(1)] == [(0, 2), (1, 3, 4)]
    with pytest.raises(PlannerError, match="apart by Farm"):
        add(run, 1)


def test_what_cannot_be_added_is_refused():
    run = new_run(6)
    with pytest.raises(PlannerError, match="already in run"):
        do(run, late_samples.add_samples, [Sample("S001")])
    with pytest.raises(PlannerError, match="where S002 stands"):
        add(run, 1, rack="Rack 1", position="B1")
    with pytest.raises(PlannerError, match="follow-up"):
        add(enter(run, dict([next(iter(true_results(run).items()))])), 1)
