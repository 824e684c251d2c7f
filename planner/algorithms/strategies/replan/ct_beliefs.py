"""Each sample's probability of being positive, given every test so far and the Cts of the positive ones.

A pool is taken to be as strong as its strongest member. The strongest of the *other* members is then at or below
a level with the product of their cumulative chances, which makes belief propagation over the levels cheap.
"""

from typing import NamedTuple

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.indexing import Floats, Mask, starts_of
from planner.algorithms.core.pools import Pools
from planner.algorithms.strategies.replan.ct_levels import CtLevels

_SWEEPS = 10
_DIGITS = 7  # so that the order of a sum, which differs between machines, does not change the pools
_NEGLIGIBLE = 0.01  # of a pool's average member, as an explanation of its result
_NEVER_QUITE_SURE = 1e-12
_MOST_SUPPORT = 1e6  # from one pool; keeps contradictory results from overflowing
_STANDING_OUT = 2


class CtBeliefs(NamedTuple):
    risks: Floats
    pointed_to: Mask  # positive pools make the sample clearly likelier than its negative pools leave it
    positive_pools: Pools  # with just the members that might explain them


class Clues(NamedTuple):
    """The evidence, arranged for inference. Tables have a row for each level."""

    odds: Floats  # [level, sample], against being negative, after the negative pools
    pools: Pools  # the positive ones, with just the members that might explain them
    likelihoods: Floats  # [level of the strongest member, pool]


def gather_clues(prior_risks: Floats, evidence: Evidence, levels: CtLevels) -> Clues:
    rounds = evidence.rounds
    pools = Pools.joined(*(tested.pools.select(tested.positive) for tested in rounds))
    cts = np.concatenate([(np.full(len(t.pools), np.nan) if t.cts is None else t.cts)[t.positive] for t in rounds])
    odds = _odds_after_negative_pools(np.clip(prior_risks, 1e-9, 1 - 1e-6), evidence, levels)
    if not len(pools):
        return Clues(odds, pools, np.zeros((len(odds), 0)))
    likelihoods = levels.likelihoods(pools.sizes, cts)
    return Clues(odds, _plausible_members(pools, likelihoods, odds, evidence.negatives == 0), likelihoods)


def infer_from_cts(prior_risks: Floats, evidence: Evidence, levels: CtLevels) -> CtBeliefs:
    clues = gather_clues(prior_risks, evidence, levels)
    before, risks = 1 - 1 / clues.odds.sum(axis=0), propagate(clues)[0]
    return CtBeliefs(risks.round(_DIGITS), risks > _STANDING_OUT * before, clues.pools)


def _odds_after_negative_pools(prior_risks: Floats, evidence: Evidence, levels: CtLevels) -> Floats:
    """[level, sample], against being negative. A negative pool speaks of each member apart from the others."""
    negative = Pools.joined(*(tested.pools.select(tested.negative) for tested in evidence.rounds))
    sizes, which = np.unique(negative.sizes, return_inverse=True)
    silent = np.log(np.maximum(1 - levels.shows(sizes), _NEVER_QUITE_SURE))
    samples = evidence.samples
    times = np.bincount(which[negative.owners] * samples + negative.members, minlength=len(sizes) * samples)
    odds: Floats = np.exp((silent - silent[0]) @ times.reshape(len(sizes), samples).astype(float))
    odds[1:] *= levels.shares[:, None] * (prior_risks / (1 - prior_risks))
    return odds


def _plausible_members(pools: Pools, likelihoods: Floats, odds: Floats, uncleared: Mask) -> Pools:
    """Most members of a positive pool were cleared by another. Leaving them out saves most of the work."""
    fit = np.einsum("le,le->e", odds[1:, pools.members], likelihoods[1:, pools.owners])
    average = np.bincount(pools.owners, fit) / pools.sizes
    kept = uncleared.copy()
    kept[pools.members[fit >= _NEGLIGIBLE * average[pools.owners]]] = True
    return pools.only(kept)


def propagate(clues: Clues) -> tuple[Floats, Floats]:
    """Each sample's risk; and for each member of each pool, its chance of being at most each level, but for that pool.

    Exact when no two samples are linked by more than one chain of pools.
    """
    odds, pools, likelihoods = clues
    risks = 1 - 1 / odds.sum(axis=0)
    if not len(pools):
        return risks, np.zeros((len(odds), 0))
    involved, member = np.unique(pools.members, return_inverse=True)
    odds, owner = odds[:, involved], pools.owners
    by_sample, sample_starts = np.argsort(member, kind="stable"), starts_of(np.bincount(member))
    pool_starts, up_to = starts_of(pools.sizes), np.tri(len(odds))
    steps = np.diff(likelihoods, axis=0, append=likelihoods[-1:])
    strongest = likelihoods[-1, owner]
    support, total = np.ones((len(odds), len(member))), odds  # what each pool says of each member's levels
    for sweep in range(_SWEEPS if len(member) > odds.shape[1] else 1):
        at_most = up_to @ (total[:, member] / support)
        at_most /= at_most[-1]
        everyone = np.multiply.reduceat(at_most, pool_starts, axis=1)
        # Summed by parts: the likelihood at the higher of the member's own level and that of the others.
        fresh = np.maximum(strongest - up_to.T @ ((steps * everyone)[:, owner] / at_most), _NEVER_QUITE_SURE)
        fresh = np.minimum(fresh / fresh[0], _MOST_SUPPORT)
        support = fresh if sweep == 0 else np.sqrt(support * fresh)
        total = odds * np.multiply.reduceat(support[:, by_sample], sample_starts, axis=1)
    risks[involved] = 1 - total[0] / total.sum(axis=0)
    return risks, at_most
