"""The pools that a rate is worked out from, whether a run tested them or a table lists them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from planner.lab.errors import PlannerError
from planner.lab.model.counts import count_heading, count_of
from planner.lab.model.events import Withdrawn
from planner.lab.model.pools import ALARMING, Result
from planner.lab.model.run import Run
from planner.lab.model.samples import columns_of, spelled_alike
from planner.lab.model.settings import FreedomAim
from planner.lab.planning.survey import require_counts, targets_tested
from planner.lab.rules.assessment import POSITIVES, Status, assess


class _Members(NamedTuple):
    samples: list[int]
    result: Result | None
    in_doubt: bool = False


class SurveyPool(NamedTuple):
    """One pool and one analyte. `tubes` holds the other columns of each tube in it, with the tube's count.

    A pool whose `size` is 0 is an empty trap. `result` is None while one is awaited.
    A negative pool is `in_doubt` while one of its samples is tested again, or if that gave no clear result.
    """

    name: str
    analyte: str
    result: Result | None
    size: int
    tubes: Sequence[tuple[Mapping[str, str], int]]
    in_doubt: bool = False
    own_id: str = ""  # the lab's ID for the pool, or for its first tube


class PoolSource(NamedTuple):
    """A run or a table. `origin` is the same for copies of one. `state` says how far its results can be relied on."""

    name: str
    origin: str
    headings: Sequence[str]
    pools: Sequence[SurveyPool]
    state: str = ""
    is_interim: bool = False
    is_practice: bool = False
    sensitivity: float = 1.0
    paper: str = ""
    is_a_run: bool = False
    analyte_of: Mapping[str, str] = {}  # by target, since a table may name that
    warning: str = ""
    targets: Sequence[str] = ()  # of a run that names no analyte
    aim: FreedomAim | None = None


def run_as_source(run: Run, origin: str = "", state: str = "") -> PoolSource:
    headings, aim = columns_of(run.samples), run.settings.freedom
    targets = () if run.profile.analytes or run.profile.tests_for else targets_tested(run)
    merged = (
        f"Run {run.code} gives one rate for {' and '.join(targets)} together. For a rate of each, name them in the "
        "plan, before there are results."
    )
    return PoolSource(
        name=run.code,
        origin=origin,
        headings=[name for name in headings if name != run.settings.count_column],
        pools=pools_of_run(run),
        state=state,
        is_interim=not assess(run).finished,
        is_practice=run.practice,
        sensitivity=min(run.profile.sensitivity, aim.sensitivity if aim else 1),
        paper=run.profile.paper,
        is_a_run=True,
        analyte_of={target: each.name for each in run.profile.analytes for target in each.own_targets},
        warning=merged * (len(targets) > 1),
        targets=targets,
        aim=aim,
    )


def pools_of_run(run: Run) -> list[SurveyPool]:
    samples, column = spelled_alike(run.samples), _count_column(run)
    tubes = [(sample.details, count_of(sample, column)) for sample in samples]
    pools = []
    for analyte in run.analytes:
        for members, result, in_doubt in (_as_pooled if run.settings.survey else _one_by_one)(run, analyte):
            own = [tubes[member] for member in members]
            size, name = sum(count for _, count in own), samples[members[0]].id
            if result is Result.POSITIVE and not size:
                raise PlannerError(f"Sample {name} of run {run.code} is positive, but its count is 0.")
            pools.append(SurveyPool(name, analyte or run.profile.tests_for, result, size, own, in_doubt, name))
    return pools


def _count_column(run: Run) -> str | None:
    if run.settings.survey:
        return run.settings.count_column
    if not assess(run).finished:  # it clears its negatives first, so its rate would be too low
        raise PlannerError(f"Run {run.code} is no survey, so it gives a rate only once it is finished.")
    column = count_heading(set(columns_of(run.samples)), plain_only=True)
    require_counts(spelled_alike(run.samples), column)
    return column


def _without_a_result(run: Run, sample: int, analyte: str) -> Result | None:
    """Inconclusive wherever a test that held it was, or was positive: even on a void plate, or for a lost tube."""
    if assess(run).of[analyte].statuses[sample] is Status.PENDING:
        return None
    calls = (run.results.known(pool.id).get(analyte) for pool in run.pools_by_sample[sample])
    return Result.INCONCLUSIVE if any(call and call.result in ALARMING for call in calls) else Result.INVALID


def _one_by_one(run: Run, analyte: str) -> Iterator[_Members]:
    for sample, status in enumerate(assess(run).of[analyte].statuses):
        if status is Status.NEGATIVE or status in POSITIVES:
            yield _Members([sample], Result.NEGATIVE if status is Status.NEGATIVE else Result.POSITIVE)
        else:
            yield _Members([sample], _without_a_result(run, sample, analyte))


def _as_pooled(run: Run, analyte: str) -> Iterator[_Members]:
    """Each sample counts once, in its first pool with a usable result. A later positive makes that pool positive.

    So a pool counts the same whether or not someone has had it resolved.
    """
    found, withdrawn_at = assess(run).of[analyte], _withdrawals(run)
    counted_in: dict[int, str] = {}
    members: dict[str, list[int]] = {}
    positive: set[str] = set()
    for pool in run.pools.values():
        if (result := found.results[pool.id]) not in (Result.POSITIVE, Result.NEGATIVE):
            continue
        went_in = [m for m in pool.members if (pool.id, m) not in run.results.left_out]
        if result is Result.POSITIVE:  # a tube that is withdrawn afterwards was in it all the same
            known_at = run.results.analyte_calls[pool.id, analyte][1].number
            went_in = [m for m in went_in if withdrawn_at.get(m, known_at) >= known_at] or list(pool.members)
        else:
            went_in = [m for m in went_in if m not in withdrawn_at]
        if new := [member for member in went_in if member not in counted_in]:
            members[pool.id] = new
            counted_in |= dict.fromkeys(new, pool.id)
        if result is Result.POSITIVE and went_in:
            positive.add(counted_in[(new or went_in)[0]])
    for name, own in members.items():
        in_doubt = name not in positive and any(found.statuses[m] is not Status.NEGATIVE for m in own)
        yield _Members(own, Result.POSITIVE if name in positive else Result.NEGATIVE, in_doubt)
    yield from _untested(run, analyte, counted_in)


def _withdrawals(run: Run) -> dict[int, int]:
    """The number of the entry, by sample."""
    every = {entry.event.sample: entry.number for entry in run.entries if isinstance(entry.event, Withdrawn)}
    return {sample: every[sample] for sample in run.withdrawn}


def _untested(run: Run, analyte: str, counted_in: Mapping[int, str]) -> Iterator[_Members]:
    """A tube that was withdrawn from a negative pool is no pool of its own."""
    counted_pools = set(counted_in.values())
    untested: dict[tuple[str | int, Result | None], list[int]] = {}
    for sample, pools in enumerate(run.pools_by_sample):
        if sample not in counted_in:
            pool, result = pools[-1].id if pools else sample, _without_a_result(run, sample, analyte)
            if result is not Result.INVALID or pool not in counted_pools:
                untested.setdefault((pool, result), []).append(sample)
    return (_Members(own, result) for (_, result), own in untested.items())
