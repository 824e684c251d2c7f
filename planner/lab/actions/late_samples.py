"""Samples that arrive after stage 1 is laid out. No tube that was placed moves."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from planner.lab.actions import flow
from planner.lab.actions.arrivals import checked_arrivals
from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.counts import count_of
from planner.lab.model.pools import Pool, Purpose
from planner.lab.model.racks import Racked, rack_samples
from planner.lab.model.run import Run
from planner.lab.model.samples import MAX_SAMPLES, Sample
from planner.lab.planning.cohorts import TAKE_ANY_FIRST_STAGE, can_grow, client_of, household_of
from planner.lab.planning.layout import StageLayout, Wanted
from planner.lab.planning.next_pools import largest_allowed, strategy_of
from planner.lab.planning.scheduling import advance
from planner.lab.planning.survey import require_validated_size
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.plate_states import can_change, is_pool_made
from planner.lab.rules.volumes import affordable_draws

_A_FULL_DAY = 200  # samples; a run that has only begun pools as if this many will come


@dataclass
class _OpenPool:
    """`pool` is None for a new one."""

    pool: Pool | None
    room: int
    households: set[str] = field(default_factory=set)
    joining: list[int] = field(default_factory=list)


def takes_late_samples(run: Run) -> bool:
    return run.is_flowing if run.settings.flow else not any(map(run.has_results, run.plates.values()))


def add_samples(
    change: Change, samples: Sequence[Sample], rack_sizes: Mapping[str, int] = {}, files: Mapping[str, str] = {}
) -> None:
    run, first = change.run, len(change.run.samples)
    if run.settings.flow:
        flow.take(change, samples, files)
        return
    if not takes_late_samples(run):
        raise PlannerError(f"Run {run.code} has results, so it takes no more samples. Start a follow-up run for them.")
    racked = _racked(run, checked_arrivals(run, samples), rack_sizes)
    late = racked.samples[first:]
    purpose, pools = _pooled(run, late, open_pools(run, change.out_of_reach))
    change.add(
        ev.Added(
            samples=late,
            racks={rack: size for rack, size in racked.racks.items() if run.plan.racks.get(rack) != size},
            rack_shapes=racked.unusual_shapes,
            assigned_racks=racked.assigned,
            joins={each.pool.id: tuple(each.joining) for each in pools if each.pool and each.joining},
            files=dict(files),
            printed=False,
        )
    )
    wanted = [Wanted(each.joining, purpose, may_grow=True) for each in pools if each.pool is None]
    pooled = {member for each in pools for member in each.joining}
    wanted += [Wanted((n,), Purpose.ALONE) for n in assess(run).needs if n >= first and n not in pooled]
    if wanted:
        layout = StageLayout(change, 1)
        for last in {plate.confirming: plate for plate in run.plates_of(1)}.values():
            layout.continue_on(last)
        layout.fill(wanted)
        change.add(layout.event(""))
    require_validated_size(change.run)
    advance(change)


def open_pools(run: Run, out_of_reach: Collection[str] = ()) -> list[Pool]:
    """Those of stage 1 that are neither sealed nor ticked off whole, on plates that can still change.

    A run that is `out_of_reach` may know that a shared plate has been made.
    """
    plates = [
        plate.id
        for plate in (run.plates_of(1) if takes_late_samples(run) else ())
        if can_change(run, plate.id)
        and not plate.confirming
        and not (plate.id in run.bench.shared and run.bench.shared[plate.id].partners.keys() & set(out_of_reach))
    ]
    return [
        pool
        for plate in plates
        for pool in run.pools_by_plate[plate]
        if pool.purpose in (Purpose.STRATEGY, Purpose.LATE)
        and pool.id not in run.bench.sealed
        and not is_pool_made(run, pool)
    ]


def seal(change: Change, names: Sequence[str]) -> None:
    """A sealed pool takes no late sample and keeps its well. Without names, every waiting plate is made, whole."""
    run = change.run
    if run.settings.flow:
        flow.close_pools(change, names)
        return
    waiting = [pool for pool in run.pools if pool in assess(run).waiting]
    named = [run.find_test(name).id for name in names]
    if unfit := [pool for pool in named if pool not in waiting]:
        raise PlannerError(f"{unfit[0]} is no pool that waits for its test, so there is nothing to seal.")
    for history, plates in change.by_history(run.pools[pool].plate for pool in named or waiting).items():
        on_them = [pool for plate in plates for pool in run.contents(plate)]
        if pools := tuple(pool for pool in on_them if pool not in run.bench.sealed and (pool in named or not named)):
            change.add(ev.Sealed(pools=pools), on=history)


def _racked(run: Run, samples: Sequence[Sample], sizes: Mapping[str, int]) -> Racked:
    """Tubes without a place fill up the last rack that we assigned. Columns that move as one are left alone."""
    last = run.plan.assigned_racks[-1] if run.plan.assigned_racks else None
    standing = [number for number, sample in enumerate(run.samples) if sample.rack == last]
    moves_as_one = run.settings.multichannel and standing and standing[0] < run.planned_count
    room = 0 if last is None or moves_as_one else run.plan.racks[last] - len(standing)
    unplaced = [at for at, sample in enumerate(samples) if not (sample.rack or sample.position)]
    filling = set(unplaced[:room])
    late = [replace(sample, rack=last) if at in filling else sample for at, sample in enumerate(samples)]
    return rack_samples(
        [*run.samples, *late],
        {**sizes, **run.plan.racks},
        run.profile.layout.rack_shape,
        place=not run.has_tubes,
        count_column=run.settings.count_column,
    )


def _pooled(run: Run, late: Sequence[Sample], still_open: Sequence[Pool]) -> tuple[Purpose, list[_OpenPool]]:
    """Open pools fill first, then new ones. A strategy that cannot take more members gets new pools beside its own."""
    purpose = Purpose.STRATEGY if can_grow(run) or run.settings.pool_by else Purpose.LATE
    size = _pool_size(run)
    by_client: dict[str, list[_OpenPool]] = defaultdict(list)
    for pool in still_open:
        if pool.purpose is purpose and pool.members:
            fits = int(run.profile.volumes.vessel_ul // pool.aliquot_ul) if pool.aliquot_ul else size
            homes = {household_of(run, run.samples[member]) for member in pool.members}
            room = min(size, fits) - len(pool.members)
            by_client[client_of(run, run.samples[pool.members[0]])].append(_OpenPool(pool, room, homes))
    every = [each for pools in by_client.values() for each in pools]
    for (client, home, _), numbers in _groups(run, late).items() if size > 1 else ():
        for part in (numbers[at : at + size] for at in range(0, len(numbers), size)):
            pools = by_client[client] = [each for each in by_client[client] if each.room > 0]
            fitting = [each for each in pools if each.room >= len(part)]
            chosen = next((each for each in fitting if home and home in each.households), next(iter(fitting), None))
            if chosen is None:
                chosen = _OpenPool(None, size)
                pools.append(chosen)
                every.append(chosen)
            chosen.joining += part
            chosen.room -= len(part)
            chosen.households.add(home)
    return purpose, every


def _groups(run: Run, late: Sequence[Sample]) -> dict[tuple[str, str, int], list[int]]:
    """The samples that can be pooled, by client and household. One without a household is a group by itself."""
    draws = strategy_of(run).max_draws if can_grow(run) and not run.settings.pool_by else 2
    groups: dict[tuple[str, str, int], list[int]] = defaultdict(list)
    for number, sample in enumerate(late, len(run.samples)):
        measured = sample.volume_ul is not None and run.profile.volumes.aliquot_ul
        is_a_tube = count_of(sample, run.settings.count_column) > 0
        if (
            is_a_tube
            and not sample.test_alone
            and not (measured and affordable_draws(run.profile, sample.volume_ul or 0) < max(draws, 2))
        ):
            home = household_of(run, sample)
            groups[client_of(run, sample), home, 0 if home else number].append(number)
    return groups


def _pool_size(run: Run) -> int:
    """1 where the design cannot grow."""
    settings = run.settings
    if (
        settings.strategy not in (*TAKE_ANY_FIRST_STAGE, "replan")
        or run.results.individual_only
        or settings.max_stages == 1
    ):
        return 1
    largest = largest_allowed(run) or MAX_SAMPLES
    if settings.pool_by:
        return largest
    if not can_grow(run):  # Dorfman's best size, since the samples of a positive pool are then tested alone
        return min(largest, round(math.sqrt(len(run.samples) / run.plan.expected_positives)))
    sizes = [len(pool.members) for pool in run.pools_of(1) if not pool.is_single]
    if settings.pool_sizes or len(sizes) > 1:
        return largest if settings.pool_sizes else min(largest, max(sizes))
    return strategy_of(run, [number % run.planned_count for number in range(_A_FULL_DAY)]).pool_sizes[0]
