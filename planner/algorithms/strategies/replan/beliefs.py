"""Each sample's probability of being positive, given every test so far."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.indexing import Floats, Ints, ranges, starts_of
from planner.algorithms.core.pools import Pools, Round
from planner.algorithms.core.settings import Assay

_SWEEPS = 12
_DIGITS = 11
_DAMPING = 0.35
_NEVER_QUITE_SURE = 1e-6  # keeps contradictory results from dividing by zero
_SURPRISE = 2.5  # log-likelihood ratio at which the first stage overrules the expected prevalence
_SCALES = 1.25 ** np.arange(-10, 32)


@dataclass(frozen=True, eq=False)
class Beliefs:
    """A load is −ln(1 − probability): loads add up in a pool, which is negative with chance e^−load."""

    risks: Floats
    positive_pools: Pools
    loads_in_pools: Floats  # for each member of each positive pool, its load if that pool is ignored
    trust: float  # near 1: how surely a positive pool holds a positive

    @cached_property
    def pool_loads(self) -> Floats:
        return np.bincount(self.positive_pools.owners, self.loads_in_pools).astype(float)

    def ties(self, samples: Ints) -> tuple[list[list[int]], list[list[float]]]:
        """For each sample, the positive pools that held it, and its load in each."""
        starts, counts, order = self._by_sample
        entries = order[ranges(starts[samples], counts[samples])]
        pools, loads = self.positive_pools.owners[entries].tolist(), self.loads_in_pools[entries].tolist()
        spans = list(pairwise([0, *np.cumsum(counts[samples]).tolist()]))
        return [pools[start:end] for start, end in spans], [loads[start:end] for start, end in spans]

    def first_pools(self, samples: Ints) -> Ints:
        """For each sample, the earliest positive pool that held it, or −1."""
        starts, counts, order = self._by_sample
        return np.where(counts[samples] > 0, np.append(self.positive_pools.owners[order], -1)[starts[samples]], -1)

    @cached_property
    def _by_sample(self) -> tuple[Ints, Ints, Ints]:
        members = self.positive_pools.members
        counts = np.bincount(members, minlength=len(self.risks))
        return starts_of(counts), counts, np.argsort(members, kind="stable")


def infer(prior_risks: Floats, evidence: Evidence, assay: Assay) -> Beliefs:
    """Belief propagation. It is exact when no two samples are linked by more than one chain of pools."""
    trust = 1 - max(1 - assay.specificity, _NEVER_QUITE_SURE) / assay.sensitivity
    prior_risks = np.clip(prior_risks, 1e-9, 1 - 1e-6)
    odds = prior_risks / (1 - prior_risks)
    empty = Pools.singles(np.zeros(0, np.int64))
    positive = Pools.joined(empty, *(tested.pools.select(tested.positive) for tested in evidence.rounds))
    if assay.sensitivity == 1:  # a negative pool settles its members, which leaves a far smaller problem
        odds[evidence.negatives > 0] = 0
        pools = positive = positive.only(evidence.negatives == 0)
        pull = np.full(len(pools.members), trust)
    else:
        pools = Pools.joined(positive, *(tested.pools.select(tested.negative) for tested in evidence.rounds))
        pull = np.where(pools.owners < len(positive), trust, 1 - assay.specificity / (1 - assay.sensitivity))
    involved, member = np.unique(pools.members, return_inverse=True)
    log_odds, owner = np.log(odds[involved]), pools.owners
    support = np.zeros(len(member))  # what each pool adds to each member's log odds
    total, loads = log_odds, support
    for sweep in range(_SWEEPS if len(member) > len(involved) else 1):
        loads = np.log1p(np.exp(np.minimum(total[member] - support, 30)))
        others = np.maximum(np.bincount(owner, loads)[owner] - loads, 0)
        fresh = -np.log1p(-pull * np.exp(-others))
        support = fresh if sweep == 0 else _DAMPING * support + (1 - _DAMPING) * fresh
        total = log_odds + np.bincount(member, support, len(involved))
    odds[involved] = np.exp(np.minimum(total, 30))
    # Rounding makes equal situations equal, whatever the order of the sums behind them.
    return Beliefs((odds / (1 + odds)).round(_DIGITS), positive, loads[: len(positive.members)].round(_DIGITS), trust)


def prevalence_scale(prior_risks: Floats, first: Round, assay: Assay) -> float:
    """How many times the expected positives the first stage points to; 1 unless that is a real surprise."""
    pools = first.pools
    if not len(pools):
        return 1.0
    loads = np.bincount(pools.owners, -np.log1p(-np.minimum(prior_risks[pools.members], 1 - 1e-6)))
    # Overlapping pools tell of the same positives several times.
    overlap = len(pools.members) / np.count_nonzero(np.bincount(pools.members))
    contrast = assay.sensitivity + assay.specificity - 1
    shown = np.clip(assay.sensitivity - contrast * np.exp(-_SCALES[:, None] * loads), 1e-9, 1 - 1e-9)
    fit = (np.log(shown[:, first.positive]).sum(axis=1) + np.log1p(-shown[:, first.negative]).sum(axis=1)) / overlap
    if fit.max() - fit[_SCALES == 1][0] < _SURPRISE:
        return 1.0
    # Of the scales that fit about equally well, the one nearest to what was expected.
    fitting = _SCALES[fit > fit.max() - 0.25]
    return float(fitting[np.abs(np.log(fitting)).argmin()])
