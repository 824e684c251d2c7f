"""Where each tube of a flow run stands: filling, to be loaded, running or done."""

from datetime import datetime, timedelta
from typing import NamedTuple

from planner.lab.model.pools import Pool, Purpose
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.plate_states import is_pool_made


class Board(NamedTuple):
    """`to_load` has follow-up tests first, and `done` the newest result first."""

    filling: list[Pool]
    to_load: list[Pool]
    running: list[Pool]
    done: list[Pool]


def is_open(run: Run, pool: Pool) -> bool:
    """Whether it still takes samples. Such a pool has no label and takes no result."""
    is_first = pool.stage == 1 and pool.purpose is Purpose.STRATEGY and not pool.replaces
    return run.settings.flow and is_first and pool.id not in run.bench.sealed


def filling_pools(run: Run) -> list[Pool]:
    """One, or one for each client that is kept apart."""
    return [pool for pool in run.pools.values() if is_open(run, pool)] if run.settings.flow else []


def pool_size(run: Run) -> int:
    return run.settings.pool_sizes[0] if run.settings.pool_sizes else 1


def tubes_in(run: Run, pool: Pool) -> list[int]:
    return [member for member in pool.members if member not in run.withdrawn]


def board(run: Run) -> Board:
    found, waiting = Board([], [], [], []), assess(run).waiting
    for pool in run.pools.values():
        if is_open(run, pool):
            found.filling.append(pool)
        elif pool.id in waiting:
            is_running = pool.id in run.loaded or (bool(run.bench.pipetted) and is_pool_made(run, pool))
            (found.running if is_running else found.to_load).append(pool)
        elif pool.id in run.calls:
            found.done.append(pool)
    found.to_load.sort(key=lambda pool: pool.stage == 1)
    found.done.sort(key=lambda pool: -run.results.call_entries[pool.id].number)
    return found


def laid_out_on(run: Run, pool: Pool) -> datetime:
    """For a pool that is filling, that is when its first sample came."""
    return datetime.fromisoformat(run.entries[run.bench.laid_out_at[pool.plate] - 1].time)


def has_waited_enough(run: Run, pool: Pool, now: datetime) -> bool:
    minutes = run.settings.max_wait_minutes
    return (
        minutes is not None and bool(tubes_in(run, pool)) and now - laid_out_on(run, pool) >= timedelta(minutes=minutes)
    )
