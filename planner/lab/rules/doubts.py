"""The doubts that nobody answered, and the negative results that they stand beside."""

from collections import defaultdict

from planner.lab.model.findings import Code
from planner.lab.model.pools import Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Status, assess


def doubts_by_sample(run: Run) -> dict[int, list[Code]]:
    """A sample that another test clears beyond doubt has none."""
    return run.derived(_doubts_by_sample)


def _doubts_by_sample(run: Run) -> dict[int, list[Code]]:
    doubted: dict[tuple[str, int], list[Code]] = defaultdict(list)
    for event in run.results.imports_in_force:
        for doubt in event.doubts:
            named = {run.sample_numbers[sample] for sample in doubt.samples if sample in run.sample_numbers}
            for pool in filter(None, map(run.pools.get, doubt.tests or event.calls)):
                for member in pool.members if doubt.plate in ("", pool.plate) else ():
                    if member in named or not doubt.samples:
                        doubted[pool.id, member].append(doubt.code)
    found = {}
    for sample in sorted({member for _, member in doubted}):
        codes: list[Code] = []
        for own in assess(run).of.values():
            pools = (pool.id for pool in run.pools_by_sample[sample] if own.results[pool.id] is Result.NEGATIVE)
            clearing = [doubted.get((pool, sample), []) for pool in pools if (pool, sample) not in run.results.left_out]
            if (
                own.statuses[sample] is Status.NEGATIVE
                and sum(not each for each in clearing) <= run.plan.tolerated_errors
            ):
                codes += (code for each in clearing for code in each)
        if codes:
            found[sample] = list(dict.fromkeys(codes))
    return found


def missed_by_pools(run: Run) -> dict[int, str]:
    """The negatives that rest only on pools in which a sample that was tested again is positive, each with its pool."""
    return run.derived(_missed_by_pools)


def _missed_by_pools(run: Run) -> dict[int, str]:
    found = {}
    for own in assess(run).of.values():
        positives = (sample for sample in run.retests if own.statuses[sample] is Status.POSITIVE)
        wrong = {
            pool.id
            for sample in positives
            for pool in run.pools_by_sample[sample]
            if own.results[pool.id] is Result.NEGATIVE and not pool.is_single
        }
        for member in {m for pool in wrong for m in run.pools[pool].members if own.statuses[m] is Status.NEGATIVE}:
            clearing = [pool.id for pool in run.pools_by_sample[member] if own.results[pool.id] is Result.NEGATIVE]
            if all(pool in wrong for pool in clearing):
                found[member] = clearing[0]
    return found
