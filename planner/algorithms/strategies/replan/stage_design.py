"""From the risks of the samples still in play to one stage's pools."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.indexing import Floats, Ints
from planner.algorithms.core.pools import Pools
from planner.algorithms.strategies.replan.beliefs import Beliefs
from planner.algorithms.strategies.replan.ct_beliefs import Clues
from planner.algorithms.strategies.replan.ct_scenarios import draw_scenarios
from planner.algorithms.strategies.replan.last_stage_swaps import Polisher, Suspect
from planner.algorithms.strategies.replan.look_ahead import best_codes, is_small
from planner.algorithms.strategies.replan.overlapping_pools import deal, deal_alike, pools_from_codes, random_layers
from planner.algorithms.strategies.replan.scenario_fit import ScenarioFit

_MOST_DEALT = 6000
_MOST_POLISHED = 130
_MOST_FITTED = 200
_SCENARIOS = 8192  # with fewer, the pools suit the chance draw more than the run
_BAND_RATIO = 4
_POOLS_PER_BAND = 3  # for each pool that a sample enters
_LIKELY = 0.6  # no pool can help a sample of this risk
_NEARLY_SURE = 0.85  # the same where samples can be pooled with those that would be negative along with them


class PoolsWanted(NamedTuple):
    """What each sample would like: how many pools (0 for a test of its own), and of what size."""

    samples: Ints
    risks: Floats
    overlaps: Ints
    sizes: Floats

    def take(self, chosen: Ints | slice) -> "PoolsWanted":
        return PoolsWanted(self.samples[chosen], self.risks[chosen], self.overlaps[chosen], self.sizes[chosen])

    @property
    def loads(self) -> Floats:
        return -np.log1p(-np.clip(self.risks, 1e-9, 1 - 1e-9))

    def pools(self, largest_pool: int) -> int:
        return max(1, round(float((self.overlaps / self.sizes).sum())), -(-int(self.overlaps.sum()) // largest_pool))

    def likeliest_first(self) -> "PoolsWanted":
        return self.take(np.argsort(-self.risks, kind="stable"))


def lay_out(
    wanted_pools: PoolsWanted, beliefs: Beliefs | None, largest_pool: int, random: np.random.Generator
) -> Pools:
    pooled = wanted_pools.take(np.flatnonzero(wanted_pools.overlaps)).likeliest_first()
    parts = [_lay_out_band(band, beliefs, largest_pool, random) for band in _risk_bands(pooled)]
    return Pools.joined(
        *parts, Pools.singles(wanted_pools.samples[wanted_pools.overlaps == 0])
    ).without_repeated_singles()


def lay_out_with_look_ahead(
    wanted_pools: PoolsWanted, beliefs: Beliefs, most_overlap: int, largest_pool: int
) -> Pools | None:
    """For the last pooled stage. None when there are too many samples to afford it."""
    group = wanted_pools.take(np.flatnonzero(wanted_pools.risks < _LIKELY)).likeliest_first()
    if not group.overlaps.any():
        return None
    pools = group.pools(largest_pool)
    if not is_small(pools, min(3, int(group.overlaps.max()))):
        return None
    formers, loads_there = beliefs.ties(group.samples)
    numbers = {pool: number for number, pool in enumerate(dict.fromkeys(pool for tied in formers for pool in tied))}
    unexplained = beliefs.trust * np.exp(-beliefs.pool_loads[list(numbers)])
    suspects = tuple(
        Suspect(load, tuple(numbers[pool] for pool in tied), tuple(there))
        for load, tied, there in zip(group.loads.tolist(), formers, loads_there, strict=True)
    )
    codes = best_codes(
        suspects, tuple(unexplained.tolist()), tuple(group.overlaps.tolist()), pools, most_overlap, largest_pool
    )
    alone = Pools.singles(wanted_pools.samples[wanted_pools.risks >= _LIKELY])
    return Pools.joined(pools_from_codes(group.samples, codes), alone).without_repeated_singles()


def lay_out_polished(wanted_pools: PoolsWanted, beliefs: Beliefs, most_overlap: int, largest_pool: int) -> Pools | None:
    """For the last pooled stage, taking the risks as independent. None with so many samples that it gains nothing."""
    group = wanted_pools.take(np.flatnonzero(wanted_pools.risks < _LIKELY)).likeliest_first()
    pools = group.pools(largest_pool)
    overlap = min(3, most_overlap, pools)
    if not group.overlaps.any() or len(group.samples) > _MOST_POLISHED or not is_small(pools, overlap):
        return None
    overlaps = np.minimum(group.overlaps, min(overlap, max(1, pools - 1))).tolist()
    codes = deal(group.loads, overlaps, beliefs.ties(group.samples)[0], pools, largest_pool)
    polisher = Polisher([Suspect(load, (), ()) for load in group.loads.tolist()], (), codes, pools, overlap)
    polisher.sweep(largest_pool)
    alone = Pools.singles(wanted_pools.samples[wanted_pools.risks >= _LIKELY])
    return Pools.joined(pools_from_codes(group.samples, polisher.codes), alone).without_repeated_singles()


def lay_out_for_scenarios(
    wanted_pools: PoolsWanted, clues: Clues, most_overlap: int, largest_pool: int, random: np.random.Generator
) -> Pools | None:
    """For the last pooled stage, heeding which suspects go together. None when there are too many to afford it."""
    group = wanted_pools.take(np.flatnonzero(wanted_pools.risks < _NEARLY_SURE)).likeliest_first()
    pools = group.pools(largest_pool)
    overlap = min(3 if is_small(pools, 3) else 2, most_overlap, pools)
    if not group.overlaps.any() or len(group.samples) > _MOST_FITTED or not is_small(pools, overlap):
        return None
    fit = ScenarioFit(draw_scenarios(clues, group.samples, _SCENARIOS, random), pools, overlap)
    fit.anneal(largest_pool, random)
    alone = Pools.singles(wanted_pools.samples[wanted_pools.risks >= _NEARLY_SURE])
    return Pools.joined(pools_from_codes(group.samples, fit.codes), alone).without_repeated_singles()


def _risk_bands(wanted_pools: PoolsWanted) -> Iterator[PoolsWanted]:
    """Unlikely samples are cleared best among their own kind, when there are enough to fill some pools."""
    falling, filled = -wanted_pools.loads, np.cumsum(wanted_pools.overlaps / wanted_pools.sizes)
    start = 0
    while start < len(filled):
        similar = np.searchsorted(falling, falling[start] / _BAND_RATIO)
        end = int(max(similar, np.searchsorted(filled, filled[start] + _POOLS_PER_BAND * wanted_pools.overlaps[start])))
        if end >= len(filled) or filled[-1] - filled[end] < _POOLS_PER_BAND * wanted_pools.overlaps[end]:
            end = len(filled)
        yield wanted_pools.take(slice(start, end))
        start = end


def _lay_out_band(band: PoolsWanted, beliefs: Beliefs | None, largest_pool: int, random: np.random.Generator) -> Pools:
    if len(band.samples) > _MOST_DEALT:
        return random_layers(band.samples, band.overlaps, np.minimum(band.sizes, largest_pool), random)
    pools = band.pools(largest_pool)
    if beliefs is not None and band.loads.sum() > 0.9:  # one pool of them all would tell nothing new
        pools = max(pools, 2)
    if pools >= len(band.samples):
        return Pools.singles(band.samples)
    overlaps = np.minimum(band.overlaps, max(1, pools - 1))
    formers: list[list[int]] = [[]] * len(band.samples) if beliefs is None else beliefs.ties(band.samples)[0]
    if np.ptp(band.risks) == 0 and np.ptp(overlaps) == 0 and formers.count(formers[0]) == len(formers):
        pattern = deal_alike(len(band.samples), int(overlaps[0]), pools, largest_pool)
        return Pools(band.samples[pattern.members], pattern.sizes)
    return pools_from_codes(band.samples, deal(band.loads, overlaps.tolist(), formers, pools, largest_pool))
