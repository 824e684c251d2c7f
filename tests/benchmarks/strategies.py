"""Every strategy side by side on the same random truths: `python -m tests.benchmarks.strategies`."""

import argparse
import math

import numpy as np

from planner.algorithms import Assay, Limits, PlanError, Poisson, entropy_bound, plan
from planner.algorithms.core.trials import Trials
from planner.algorithms.core.truths import Truths, draw_truths

NAMES = ("individual", "dorfman", "nested", "li", "array", "replan", "disjunct", "cheng-du", "bernoulli-ml")
SIZES = ((96, 1), (96, 2), (384, 4), (384, 8), (1000, 10), (1000, 50))
GROUPS = (
    (Limits(max_pool=32, max_stages=3), SIZES),
    (Limits(max_pool=32, max_stages=2), ((384, 4), (1000, 10))),
    (Limits(max_pool=10, max_stages=3), ((384, 4), (1000, 50))),
)
SEED = 880_417  # planning rehearses on streams of seed 0 only
IMPERFECT = Assay(sensitivity=0.95)


def mean_tests(trials: Trials, prior: Poisson) -> str:
    """Corrected, by regression, for the truths holding more or fewer positives than the prior's mean."""
    slope, intercept = np.polyfit(trials.positives, trials.tests, 1)
    residuals = trials.tests - (slope * trials.positives + intercept)
    return f"{slope * prior.mean_positives + intercept:.1f} ± {residuals.std() / math.sqrt(len(trials)):.2f}"


def row(name: str, prior: Poisson, limits: Limits, truths: Truths, seed: int) -> str:
    strategy = plan(name, prior, limits, seed=seed)
    perfect = strategy.play_stepwise(truths, np.random.default_rng([seed, 1]))
    if perfect.missed.any() or perfect.false_positives.any():
        raise AssertionError(f"{name} made a wrong call with a perfect assay")
    noisy = plan(name, prior, limits, seed=seed, assay=IMPERFECT).play_stepwise(
        truths, np.random.default_rng([seed, 2])
    )
    positives = int(noisy.positives.sum())
    missed = noisy.missed.sum() / positives
    tests = mean_tests(perfect, prior)
    cells = (
        f"`{name}`",
        tests,
        f"{float(tests.split()[0]) / entropy_bound(prior):.2f}",
        strategy.stages,
        f"{perfect.transfers.mean():,.0f}",
        mean_tests(noisy, prior).split()[0],
        f"{100 * missed:.1f} ± {100 * math.sqrt(missed * (1 - missed) / positives):.1f}",
    )
    return " | ".join(map(str, cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--runs", type=int, default=3000, help="per row; fewer where runs have many positives")
    parser.add_argument("--strategy", action="append", choices=NAMES)
    arguments = parser.parse_args()
    for limits, sizes in GROUPS:
        print(f"\nPools of at most {limits.max_pool}, at most {limits.max_stages} stages\n")
        print("| n, λ | Strategy | Tests | ÷ entropy | Stages | Transfers | Tests at 95% | Missed at 95%, % |")
        print("|---" * 8 + "|")
        unfit = set()
        for samples, expected in sizes:
            prior, runs = Poisson(samples, expected), max(10, round(arguments.runs * min(1, 20 / expected)))
            truths = draw_truths(prior, runs, np.random.default_rng([arguments.seed, samples, expected]))
            label = f"{samples}, {expected}"
            for name in arguments.strategy or NAMES:
                try:
                    print(f"| {label} | {row(name, prior, limits, truths, arguments.seed)} |", flush=True)
                    label = ""
                except PlanError:
                    unfit.add(name)
        if unfit:
            print(f"\nLeft out where their pools exceed the limit: {', '.join(sorted(unfit))}.")


if __name__ == "__main__":
    main()
