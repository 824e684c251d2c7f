"""Asks the strategy for the next pools, in its terms: sample indices and yes-or-no outcomes.

NumPy is slow to load and most commands never need it, so the algorithm module is imported where it is used.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from planner.lab.errors import PlannerError
from planner.lab.model.pools import Pool, Purpose, Result
from planner.lab.model.run import Run
from planner.lab.planning.cohorts import cohorts, households, in_rack_order, packed
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.outcomes import earlier_makings
from planner.lab.rules.volumes import draw_ul, needed_ul, short_of

if TYPE_CHECKING:
    from planner.algorithms import Stage, Strategy


class _Cohort(NamedTuple):
    """The strategy's index i is the run's sample `numbers[i]`."""

    numbers: Sequence[int]
    strategy: "Strategy"
    history: "list[Stage]"


def strategy_of(run: Run, numbers: Sequence[int] | None = None) -> "Strategy":
    """For these samples; by default for those that the run was planned with."""
    from planner.lab.planning.pool_limits import without_floor
    from planner.lab.planning.problem import pose, settings_for_part, strategy_for

    samples = run.samples[: run.planned_count] if numbers is None else [run.samples[number] for number in numbers]
    settings = settings_for_part(run.settings, len(samples), run.planned_count)
    try:
        return strategy_for(settings.strategy or "", pose(samples, run.profile, settings))
    except PlannerError:
        if not any(run.pools_by_sample[number] for number in numbers or range(run.planned_count)):
            raise
    # An earlier version's floor allowed this design, and its pools are made.
    return strategy_for(settings.strategy or "", pose(samples, without_floor(run.profile), settings))


def largest_allowed(run: Run) -> int | None:
    """The largest pool that the plan's limits, and any sizes set by hand, allow."""
    limit = strategy_of(run).problem.limits.max_pool
    return run.settings.pool_sizes[0] if run.settings.pool_sizes else limit


def next_pools(run: Run, stage: int) -> tuple[list[list[int]], str]:
    """The pools, and why they look as they do."""
    if run.settings.pool_by:
        return _pools_by_patient(run) if stage == 1 else ([], "")
    left_out = _not_for_pooling(run)
    pools: list[list[int]] = []
    why, largest = "", 0
    for numbers, strategy, history in _cohorts(run, None):
        if stage > 1 and not history:  # nothing could be pooled at the start, and that does not get better
            continue
        excluded = left_out | _too_little_left(run, strategy, first=not history)
        exclude = [index for index, number in enumerate(numbers) if number in excluded]
        own = [[numbers[index] for index in pool] for pool in strategy.next_pools(history, exclude=exclude)]
        size = max(map(len, own), default=0)
        if run.settings.together and not history and size > 1:
            size = run.settings.pool_sizes[0] if run.settings.pool_sizes else size
            pooled = sorted(number for pool in own for number in pool)
            own = packed(households(run, pooled), size, largest_allowed(run) or size)
        elif run.settings.whole_pools and not history and size > 1:
            size = run.settings.pool_sizes[0] if run.settings.pool_sizes else size
            pooled = in_rack_order(run, (number for pool in own for number in pool))
            own = [pooled[at : at + size] for at in range(0, len(pooled), size)]
        if size > largest:
            why, largest = strategy.explain(history), size
        pools += own
    if largest > 1 and run.settings.together and stage == 1:
        why = f"Samples with the same {run.settings.together} share a pool where they fit. One negative test clears it."
    elif largest > 1 and run.settings.whole_pools and stage == 1:
        why = f"Pools of {largest}, in rack order; the last takes the rest. One negative test clears a whole pool."
    if largest > 1 and run.settings.apart:
        why += f" No pool mixes samples that differ in {run.settings.apart}."
    return pools, why


def _pools_by_patient(run: Run) -> tuple[list[list[int]], str]:
    from planner.lab.planning.patient_pools import largest_pool, patient_pools, patients

    for_two_tests_ul = needed_ul(run.profile, 2) - run.profile.volumes.dead_volume_ul
    left_out = _not_for_pooling(run) | short_of(run, assess(run).remaining_ul, for_two_tests_ul)
    groups = patients(run.samples, run.settings, (n for n in range(len(run.samples)) if n not in left_out))
    pools = patient_pools(groups, largest_pool(run.samples, run.profile, run.settings))
    return pools, f"One pool for each {run.settings.pool_by}. One negative test clears all its samples."


def smaller_pools(run: Run, stage: int, ready: set[int]) -> list[list[int]]:
    """The pools of this stage for the `ready` samples alone, whatever the other pools of the stage before will show."""
    ready, pools = ready - _not_for_pooling(run), []
    for numbers, strategy, history in _cohorts(run, None):
        if len(history) >= stage - 1 and not ready.isdisjoint(numbers):
            pooled = ready - _too_little_left(run, strategy, first=False)
            exclude = [index for index, number in enumerate(numbers) if number not in pooled]
            pools += [
                [numbers[at] for at in pool] for pool in strategy.next_pools(history[: stage - 1], exclude=exclude)
            ]
    return pools


def presumed_positives(run: Run, analyte: str) -> tuple[set[int], str]:
    """What a one-stage design points to, and why."""
    presumed: set[int] = set()
    why = ""
    for numbers, strategy, history in _cohorts(run, analyte):
        if strategy.one_stage and history:
            presumed.update(numbers[index] for index in strategy.positives(history))
            why = strategy.explain(history)
    return presumed - run.results.reopened, why


def _cohorts(run: Run, analyte: str | None) -> Iterator[_Cohort]:
    groups = cohorts(run)
    cohort_of = {number: at for at, numbers in enumerate(groups) for number in numbers} if len(groups) > 1 else {}
    pools: list[list[Pool]] = [[] for _ in groups]
    for stage in run.stages:
        for pool in run.pools_of(stage):
            if pool.purpose is Purpose.STRATEGY and pool.members:
                pools[cohort_of.get(pool.members[0], 0)].append(pool)
    for numbers, own in zip(groups, pools, strict=True):
        try:
            strategy = strategy_of(run, numbers)
        except PlannerError:
            if len(groups) == 1 and not run.additions:
                raise
            continue  # the design does not fit so few samples, so they are tested alone
        yield _Cohort(numbers, strategy, _history(run, own, numbers, analyte))


def _history(run: Run, pools: list[Pool], numbers: Sequence[int], analyte: str | None) -> "list[Stage]":
    """The pools with what they count as now; without an analyte, positive for any. One made twice appears once."""
    from planner.algorithms import Stage

    results = assess(run).results if analyte is None else assess(run).of[analyte].results
    index = {number: at for at, number in enumerate(numbers)}
    stages: dict[int, dict[str, list[Pool]]] = defaultdict(lambda: defaultdict(list))
    for pool in pools:
        if results[pool.id] is not Result.VOID:
            stages[pool.stage][(earlier_makings(run, pool) or [pool])[-1].id].append(pool)

    def ct(pool: Pool) -> float | None:
        call = run.calls.get(pool.id) if len(run.analytes) == 1 and not run.is_confirming(pool.id) else None
        return call.value if call and call.is_ct and results[pool.id] is Result.POSITIVE else None

    return [
        Stage(
            [[index[member] for member in makings[-1].members if member in index] for makings in stage.values()],
            [_outcome({results[pool.id] for pool in makings}) for makings in stage.values()],
            [ct(makings[-1]) for makings in stage.values()],
        )
        for stage in stages.values()
    ]


def _outcome(results: set[Result | None]) -> bool | None:
    if Result.POSITIVE in results:
        return True
    return False if results == {Result.NEGATIVE} else None


def _not_for_pooling(run: Run) -> set[int]:
    numbers = run.results.reopened | run.results.presumed | _cleared_analyte_by_analyte(run)
    numbers.update(
        m for pool in run.pools.values() if pool.is_single or pool.purpose is Purpose.EXTRA for m in pool.members
    )
    numbers.update(member for pool, _ in run.results.decisions for member in run.pools[pool].members)
    numbers.update(
        number
        for number, (sample, status) in enumerate(zip(run.samples, assess(run).statuses, strict=True))
        if sample.test_alone or status not in (Status.PENDING, Status.NEGATIVE)
    )
    return numbers


def _cleared_analyte_by_analyte(run: Run) -> set[int]:
    """The strategy saw no negative pool for these. Those of a doubtful or unexplained pool are left for it to test."""
    if len(run.analytes) == 1:
        return set()
    assessment = assess(run)
    left_to_it: set[int] = set()
    for pool in run.pools.values():
        results = {each.results[pool.id] for each in assessment.of.values()}
        if results == {Result.NEGATIVE} or Result.INCONCLUSIVE in results:
            left_to_it.update(pool.members)
    return assessment.cleared - left_to_it - {member for hold in assessment.holds for member in hold.pool.members}


def _too_little_left(run: Run, strategy: "Strategy", *, first: bool) -> set[int]:
    if first:
        wanted_ul = needed_ul(run.profile, strategy.max_draws) - run.profile.volumes.dead_volume_ul
    else:
        wanted_ul = strategy.max_overlap * draw_ul(run.profile, 2) + draw_ul(run.profile, 1)
    return short_of(run, assess(run).remaining_ul, wanted_ul)
