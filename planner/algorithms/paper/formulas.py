"""The paper's formulas for its one-stage designs. Its logarithms are natural ones."""

import math
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.errors import PlanError
from planner.algorithms.core.priors import Poisson, Prior
from planner.algorithms.core.settings import DEFAULT_OPTIONS, Options


class RandomMatrix(NamedTuple):
    tests: int
    density: float  # the chance that a given sample is in a given pool


class SymbolRows(NamedTuple):
    rows: int
    symbols: int


def most_positives(prior: Prior, options: Options = DEFAULT_OPTIONS) -> int:
    """Δ, the most positives that a one-stage design provides for. The paper's two rules can give 0."""
    if options.delta_rule == "power":
        delta = math.ceil(math.pow(_rate(prior), 1 + options.epsilon)) - 1
    elif options.delta_rule == "log":
        delta = math.ceil(_beta(prior, options) * _rate(prior)) - 1
    else:
        counts, chances = prior.distribution
        more = np.append(np.cumsum(chances[::-1])[::-1][1:], 0)
        delta = max(1, int(counts[(more < options.risk).argmax()]))
    return min(max(delta, 0), prior.samples)


def method_one(prior: Prior, options: Options) -> RandomMatrix:
    scale = _usable_delta(prior, options) + 1
    tests = math.e * scale**2 * math.log(prior.samples)
    if options.errors:
        tests = 2 * tests + 4 * math.e * options.errors * scale
    return RandomMatrix(options.tests or max(1, math.ceil(tests)), 1 / scale)


def method_two(prior: Prior, options: Options) -> SymbolRows:
    symbols = 3 * _usable_delta(prior, options)
    if options.tests is None:  # with p = 1 − 1/ln n, n/(1−p) is n ln n
        return SymbolRows(math.ceil(math.log(max(2.0, prior.samples * math.log(prior.samples)), 3)), symbols)
    if options.tests < symbols:
        raise PlanError(f"Method II takes {symbols:,} tests for each of its rows, so {options.tests:,} is too few.")
    return SymbolRows(options.tests // symbols, symbols)


def appendix_design(prior: Prior, options: Options) -> RandomMatrix:
    h, beta, log_samples = _usable_delta(prior, options) + 1, _beta(prior, options), math.log(prior.samples)
    if options.delta_rule == "power":  # the form for a λ that grows with n
        rate = _rate(prior)
        tests = 2 * math.pow(rate, 1 + options.alpha) * (log_samples + options.c * beta * math.log(rate) ** 3)
    else:
        tests = 2 * math.pow(h, 1 + options.gamma) * (log_samples + options.tau * (beta * math.log(h)) ** 2)
    return RandomMatrix(options.tests or max(1, math.ceil(tests)), math.pow(h, -1 - options.gamma))


def _usable_delta(prior: Prior, options: Options) -> int:
    if not (delta := most_positives(prior, options)):
        raise PlanError(
            f"With so few positives expected, the {options.delta_rule} rule provides for none. Use the risk rule."
        )
    return delta


def _rate(prior: Prior) -> float:
    return prior.expected if isinstance(prior, Poisson) else prior.mean_positives


def _beta(prior: Prior, options: Options) -> float:
    return options.beta or math.log(math.log(max(3, prior.samples)))
