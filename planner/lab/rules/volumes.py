"""How much each pool takes, and how much each tube has left."""

import math

from planner.lab.model.profile import Profile, Volumes
from planner.lab.model.run import Run

_SLACK_UL = 1e-6  # sums of decimal fractions are not exact


def aliquot_for(volumes: Volumes, pool_size: int) -> float | None:
    """Members of a small pool give more, so that it still reaches the assay's input volume."""
    if volumes.aliquot_ul is None:
        return None
    share = math.ceil(volumes.assay_input_ul / pool_size * 10 - _SLACK_UL) / 10
    return max(volumes.aliquot_ul, share)


def own_aliquot(profile: Profile) -> float | None:
    """For a test of a sample alone."""
    return (profile.confirmation and profile.confirmation.aliquot_ul) or aliquot_for(profile.volumes, 1)


def largest_pool_in_vessel(volumes: Volumes) -> int | None:
    return int(volumes.vessel_ul / volumes.aliquot_ul + _SLACK_UL) if volumes.aliquot_ul else None


def draw_ul(profile: Profile, pool_size: int) -> float:
    """What one test in a pool of this size takes from a tube."""
    aliquot_ul = own_aliquot(profile) if pool_size == 1 else aliquot_for(profile.volumes, pool_size)
    return (aliquot_ul or 0) * profile.layout.replicates


def needed_ul(profile: Profile, draws: int) -> float:
    """Enough for `draws` tests, the last of them alone, for one repeat, and for the tube's dead volume."""
    return (draws - 1) * draw_ul(profile, 2) + 2 * draw_ul(profile, 1) + profile.volumes.dead_volume_ul


def affordable_draws(profile: Profile, volume_ul: float) -> int:
    return 1 + math.floor((volume_ul - needed_ul(profile, 1)) / draw_ul(profile, 2) + _SLACK_UL)


def remaining_ul(run: Run) -> dict[int, float]:
    """What is left, by sample, once every pool laid out is made. Only samples with a stated volume appear."""
    if run.profile.volumes.aliquot_ul is None:
        return {}
    left = {number: sample.volume_ul for number, sample in enumerate(run.samples) if sample.volume_ul is not None}
    for pool in run.pools.values() if left else ():
        for member in () if run.plates[pool.plate].same_pools else pool.members:
            if member in left:
                left[member] -= (pool.aliquot_ul or 0) * len(pool.wells)
    for pool_id, _, member in run.bench.pipetted:
        if member in left and pool_id in run.bench.cancelled_pools:
            left[member] -= run.bench.cancelled_pools[pool_id].aliquot_ul or 0
    for member, lost_ul in run.bench.lost_aliquots:
        if member in left:
            left[member] -= lost_ul
    return left


def short_of(run: Run, left: dict[int, float], wanted_ul: float) -> set[int]:
    """The samples that cannot give `wanted_ul` above their dead volume."""
    least = wanted_ul + run.profile.volumes.dead_volume_ul - _SLACK_UL
    return {number for number, volume in left.items() if volume < least}
