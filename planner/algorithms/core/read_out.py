"""A simulated instrument: what it shows for pools, given what their samples hold.

A load is 2^−Ct, and 0 in a negative sample. Arrays of loads have one row for each analyte.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.analytes import carrying_chances, draw_carried
from planner.algorithms.core.dilution import ROUNDING, Dilution
from planner.algorithms.core.indexing import Floats, Ints, Mask, starts_of
from planner.algorithms.core.pools import Pools, Round
from planner.algorithms.core.priors import Prior, mean_prevalence
from planner.algorithms.core.settings import Assay
from planner.algorithms.core.truths import Truths


class Shown(NamedTuple):
    by_analyte: Mask
    cts: Floats | None  # NaN where a pool is not positive; None unless the assay has `cts` of its own

    @property
    def positive(self) -> Mask:
        """A strategy sees a pool as positive if any analyte is."""
        return self.by_analyte[0] if len(self.by_analyte) == 1 else np.asarray(self.by_analyte.any(axis=0))

    def as_round(self, pools: Pools) -> Round:
        positive = self.positive
        return Round(pools, positive, ~positive, self.cts)


def draw_loads(positives: int, prior: Prior, assay: Assay, random: np.random.Generator) -> Floats:
    """One column for each positive."""
    carried = np.ones((1, positives), bool)
    if assay.analytes:
        carried = draw_carried(carrying_chances(assay.analytes, mean_prevalence(prior)), positives, random)
    loads = carried.astype(float)
    for row, analyte in enumerate(assay.each_analyte):
        if analyte.cts:
            loads[row, carried[row]] = np.exp2(-_draw_cts(analyte, int(carried[row].sum()), random))
    return loads


def loads_of(truths: Truths, prior: Prior, assay: Assay, random: np.random.Generator) -> Floats:
    return draw_loads(len(truths.positives), prior, assay, random) if truths.loads is None else truths.loads


def loads_by_run(truths: Truths, prior: Prior, assay: Assay, random: np.random.Generator) -> Iterator[Floats]:
    """One column for each sample. All are drawn at the first step, so every strategy meets the same ones."""
    drawn = loads_of(truths, prior, assay, random)
    for start, count in zip(starts_of(truths.counts), truths.counts, strict=True):
        loads = np.zeros((len(drawn), truths.samples))
        loads[:, truths.positives[start : start + count]] = drawn[:, start : start + count]
        yield loads


def read_pools(pools: Pools, loads: Floats, assay: Assay, random: np.random.Generator) -> Shown:
    if len(loads) == 1 and not assay.cts and not assay.analytes:  # yes or no is all there is, and is quicker
        return Shown(read_out(pools.count(loads[0] > 0) > 0, pools.sizes, assay, random)[None], None)
    totals = np.array([np.bincount(pools.owners, row[pools.members], len(pools)) for row in loads], float)
    return read_totals(totals, pools.sizes, assay, random)


def read_totals(totals: Floats, sizes: Ints, assay: Assay, random: np.random.Generator) -> Shown:
    """`totals` are the summed loads of each pool's members."""
    detectable, cts = totals > 0, np.zeros(0)
    holds = detectable.copy()
    for row, analyte in enumerate(assay.each_analyte):
        if analyte.cts:
            held, cts = holds[row], np.full(len(sizes), np.nan)
            noise = random.normal(0, analyte.ct_noise, int(held.sum()))
            cts[held] = analyte.shift(sizes[held]) - np.log2(totals[row, held]) + noise
            detectable[row, held] = cts[held] <= analyte.latest_ct(sizes[held]) + ROUNDING
    shown = read_out(detectable, sizes, assay, random)
    if not assay.cts:
        return Shown(shown, None)
    # A false signal looks like a weak positive.
    cts[shown[0] & ~detectable[0]] = assay.positive_cts[-1]
    if assay.confirmation:  # its number is on another scale
        cts[sizes == 1] = np.nan
    return Shown(shown, np.where(shown[0], cts, np.nan))


def read_out(detectable: Mask, sizes: Ints, assay: Assay, random: np.random.Generator) -> Mask:
    """The assay's own errors, which come on top of dilution."""
    alone = assay.alone
    if assay.sensitivity == assay.specificity == alone.sensitivity == alone.specificity == 1:
        return detectable
    chances = np.where(detectable, assay.sensitivity, 1 - assay.specificity)
    if assay.confirmation:
        chances = np.where(sizes == 1, np.where(detectable, alone.sensitivity, 1 - alone.specificity), chances)
    return random.random(detectable.shape) < chances


def _draw_cts(analyte: Dilution, count: int, random: np.random.Generator) -> Floats:
    """Spread evenly over the list, which steadies the share that is missed."""
    levels = (random.permutation(count) + random.random(count)) / max(1, count)
    cts = analyte.positive_cts
    return cts[np.minimum((levels * len(cts)).astype(np.int64), len(cts) - 1)]
