import random

import pytest

from planner.algorithms import STRATEGIES
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.model.samples import Sample
from planner.lab.rules.assessment import assess
from tests.support import finish, new_run, statuses


def listed(column, values):
    return [Sample(f"S{n}", details={column: value} if value else {}) for n, value in enumerate(values)]


def test_households_stay_whole_and_in_order_and_the_rest_fill_up():
    run = new_run(listed("Home", ["a", "b", "a", "", "b", "c", "c", "c", "A", ""]), pool_sizes=(4,), together="home")
    assert [pool.members for pool in run.pools_of(1)] == [(0, 2, 8, 3), (1, 4), (5, 6, 7, 9)]


def test_a_herd_too_large_for_a_pool_is_cut_evenly_in_its_order():
    run = new_run(listed("Herd", "x" * 9), Profile(max_pool=4), prevalence=0.01, together="Herd")
    assert [pool.members for pool in run.pools_of(1)] == [(0, 1, 2), (3, 4, 5), (6, 7, 8)]


def test_whole_households_save_tests_where_positives_cluster():
    rng = random.Random(1)
    homes = [str(n // 4) for n in range(400)]
    rng.shuffle(homes)
    ill = {n for n, home in enumerate(homes) if home in ("3", "40", "77")}
    runs = [new_run(listed("Home", homes), pool_sizes=(8,), together=column) for column in ("Home", None)]
    together, mixed = (assess(finish(run, ill)).tests_used for run in runs)
    assert together <= 50 + 3 * 8 < mixed


@pytest.mark.parametrize("strategy", sorted(set(STRATEGIES) - {"design"}))
def test_clients_share_no_pool_in_any_stage(strategy):
    farms = [*"ab" * 24, "c"]
    run = finish(new_run(listed("Farm", farms), strategy=strategy, expected=2, apart="Farm"), {4, 9, 48})
    assert all(len({farms[member] for member in pool.members}) == 1 for pool in run.pools.values())
    assert statuses(run) == ["positive" if n in (4, 9, 48) else "negative" for n in range(49)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"strategy": "array", "together": "Farm"}, "array cannot keep samples together"),
        ({"strategy": "design", "design": ((0, 1), (2, 3)), "apart": "Farm"}, "cannot keep samples apart"),
        ({"multichannel": "columns", "apart": "Farm"}, "pools by position"),
        ({"apart": "Client"}, "no column 'Client'.*Farm"),
    ],
)
def test_what_cannot_keep_groups_says_so(settings, message):
    with pytest.raises(PlannerError, match=message):
        new_run(listed("Farm", "abab"), **settings)
