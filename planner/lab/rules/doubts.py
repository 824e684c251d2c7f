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
    for event in run.imports_in_force:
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
            clearing = [doubted.get((pool, sample), []) for pool in pools if (pool, sample) not in run.left_out]
            if (
                own.statuses[sample] is Status.NEGATIVE
                and sum(not each for each in clearing) <= run.plan.tolerated_errors
            ):
                codes += (code for each in clearing for code in each)
        if codes:
            found[sample] = list(dict.fromkeys(codes))
    return found
