"""What follows each pool, laid out as soon as its result is in, while others still wait."""

from collections import defaultdict

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.events import Cause
from planner.lab.model.pools import Purpose
from planner.lab.model.run import Run
from planner.lab.planning.layout import StageLayout, Wanted
from planner.lab.planning.next_pools import smaller_pools
from planner.lab.planning.repeats import cancel_plates
from planner.lab.planning.survey import tests_wanted
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change

# With these, what follows a pool depends on that pool alone. The others regroup samples, so they wait for their stage.
POOL_BY_POOL = ("dorfman", "nested", "individual")
_WHY = "These tests follow from the results that are in. They need not wait for the others."


def can_go_ahead(run: Run) -> bool:
    assessment = assess(run)
    return bool(assessment.needs and assessment.waiting) and (
        run.settings.strategy in POOL_BY_POOL or run.results.individual_only
    )


def go_ahead(change: Change) -> None:
    """For a run of plates, some of which still wait."""
    run = change.run
    if run.settings.strategy not in POOL_BY_POOL and not run.results.individual_only:
        raise PlannerError(
            f"The strategy {run.settings.strategy} regroups samples, so it needs every result of a stage. "
            f"Only {', '.join(POOL_BY_POOL)} can go on while plates wait."
        )
    if can_go_ahead(run):
        if not run.goes_pool_by_pool:
            change.add(ev.WentAhead())
        lay_out_follow_ups(change)


def lay_out_follow_ups(change: Change) -> None:
    """A stage is how far a sample has got, so each goes on from its own last one."""
    run, needs = change.run, assess(change.run).needs
    by_stage: dict[int, list[int]] = defaultdict(list)
    for sample in needs:
        by_stage[1 + max((pool.stage for pool in run.pools_by_sample[sample]), default=0)].append(sample)
    wanted = {stage: _wanted(run, stage, samples) for stage, samples in sorted(by_stage.items())}
    for stage, pools in wanted.items():
        layout = StageLayout(change, stage)
        for plate in run.plates_of(stage)[-1:] if not run.settings.flow else ():
            if not run.bench.versions.get(plate.id):  # one whose sheet has gone out may be at the bench
                layout.continue_on(plate)
        layout.fill(pools)
        change.add(layout.event("" if run.settings.flow or stage in run.stages else _WHY))


def _wanted(run: Run, stage: int, samples: list[int]) -> list[Wanted]:
    if run.settings.survey:
        return tests_wanted(run, samples)
    needs = assess(run).needs
    in_a_pool = {
        sample
        for sample in samples
        if needs[sample] is Purpose.ALONE and stage > 1 and not run.results.individual_only
        if (last := run.pools_by_sample[sample][-1]).purpose is Purpose.STRATEGY and not last.is_single
    }
    pools = smaller_pools(run, stage, in_a_pool) if in_a_pool and run.settings.strategy == "nested" else []
    pooled = {member for pool in pools for member in pool}
    alone = (Wanted((n,), Purpose.STRATEGY if n in in_a_pool else needs[n]) for n in samples if n not in pooled)
    return [*map(Wanted, pools), *alone]


def cancel_groundless_follow_ups(change: Change) -> None:
    """After a take-back: the plates without a result, on which every test follows one that waits again."""
    run, waiting = change.run, assess(change.run).waiting

    def follows_a_waiting_test(sample: int, stage: int) -> bool:
        return any(pool.stage < stage and pool.id in waiting for pool in run.pools_by_sample[sample])

    groundless = [
        plate
        for plate in run.plates.values()
        if plate.stage > 1 and not run.has_results(plate)
        if all(follows_a_waiting_test(m, plate.stage) for pool in run.pools_by_plate[plate.id] for m in pool.members)
    ]
    cancel_plates(change, groundless, Cause.TAKEN_BACK, "They rested on an import that was taken back.")
