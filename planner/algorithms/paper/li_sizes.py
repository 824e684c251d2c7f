"""Pool sizes for Li's algorithm: the paper's, and the best ones inside a lab's limits."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from planner.algorithms.core.indexing import Floats
from planner.algorithms.core.priors import CountDistribution, Prior, mean_prevalence
from planner.algorithms.core.settings import Prices

Sizes = tuple[int, ...]
_GAIN = 0.9998  # a smaller step is below what the approximation can tell apart
_MOST_BRANCHES = 400
_MOST_BRANCHING_STAGES = 6


def published_sizes(prior: Prior) -> Sizes:
    """kᵢ = ⌈(n/λ̄)^((s₀−i)/s₀)⌉ with s₀ = ln(n/λ̄), and 1 for the last stage. They can exceed n."""
    ideal_stages = -math.log(mean_prevalence(prior))
    return (*(math.ceil(math.exp(ideal_stages - stage)) for stage in range(1, math.ceil(ideal_stages))), 1)


def adapted_sizes(prior: Prior, largest_pool: int, most_stages: int, prices: Prices) -> Sizes:
    nodes, prevalence = prior.distribution.nodes(24), mean_prevalence(prior)

    @cache
    def cost(sizes: Sizes) -> float:
        return _expected_cost(prior.samples, nodes, sizes, prices)

    best: Sizes = (1,)
    ideal = min(most_stages, math.ceil(math.log(min(largest_pool, 1 / prevalence))) + 2)
    shortest = 2 if prices.pool > prices.alone else max(2, ideal - 2)  # dear pools want fewer stages
    for stages in range(shortest, min(ideal, largest_pool) + 1):
        steps = range(stages - 1, -1, -1)
        # Whole numbers of pools leave local minima, which matter most in short plans.
        for scale in (0.75, 1, 1.3) if stages <= 4 else (1,):
            wanted = scale * min(prices.stretch * prevalence ** (1 / stages - 1), 1 / prevalence)
            first = min(largest_pool, max(stages, wanted))
            sizes = tuple(max(step + 1, round(first ** (step / (stages - 1)))) for step in steps)
            while cost(moved := min(_neighbours(sizes, prior.samples, largest_pool), key=cost)) < cost(sizes) * _GAIN:
                sizes = moved
            best = min(best, sizes, key=cost)
    return best


def _neighbours(sizes: Sizes, samples: int, largest_pool: int) -> Iterator[Sizes]:
    yield sizes
    for stage, size in enumerate(sizes[:-1]):
        whole = sizes[stage - 1] if stage else samples
        pools = -(-whole // size)
        # Sizes that divide the stage before leave no small remainder pool.
        dividing = {-(-whole // count) for count in range(max(1, pools - 2), pools + 3)}
        for other in sorted({size - 2, size - 1, size + 1, size + 2, size * 4 // 5, size * 5 // 4} | dividing):
            moved = (*sizes[:stage], other, *sizes[stage + 1 :])
            if moved[0] <= largest_pool and all(earlier > later for earlier, later in pairwise(moved)):
                yield moved


def _expected_cost(samples: int, nodes: CountDistribution, sizes: Sizes, prices: Prices) -> float:
    """A close, smooth approximation: the number of full positive pools takes the two values around its mean."""
    positives, weights = nodes.counts.astype(float), nodes.chances
    left, tests = np.full(len(weights), float(samples)), 0.0
    for stage, size in enumerate(sizes[:-1]):
        skipped = (left <= size) & (stage > 0)
        tests += float(weights @ np.where(skipped, 0, np.ceil(left / size)))
        full, remainder = np.divmod(left, size)
        in_remainder = _positive_chance(left, positives, remainder)
        in_full = full * _positive_chance(left, positives, size)
        going_on = np.where(remainder > 1, remainder, 0)
        if len(left) > _MOST_BRANCHES or len(sizes) > _MOST_BRANCHING_STAGES:
            left = in_full * size + in_remainder * going_on
            continue
        without = full * _positive_chance(full * size, positives, size)
        besides = np.clip((in_full - (1 - in_remainder) * without) / np.maximum(in_remainder, 1e-12), 0, full)
        fewer, share = np.divmod(np.concatenate([without, besides]) + 1e-9, 1)
        weights = np.concatenate([weights * (1 - in_remainder), weights * in_remainder])
        left = fewer * size + np.concatenate([np.zeros(len(left)), going_on])
        left, weights = np.concatenate([left, left + size]), np.concatenate([weights * (1 - share), weights * share])
        likely = weights > 1e-6 * weights[np.tile(positives, 4) > 0].sum()
        left, weights, positives = left[likely], weights[likely], np.tile(positives, 4)[likely]
    return prices.pool * tests + prices.alone * float(weights @ left)


def _positive_chance(samples: Floats, positives: Floats, size: Floats | int) -> Floats:
    missed_once = np.clip(1 - size / np.maximum(samples - (positives - 1) / 2, 1e-9), 0, 1)
    return np.asarray(1 - missed_once**positives)
