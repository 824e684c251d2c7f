"""The tables of docs/strategies.md: `python -m tests.benchmarks.strategies [CTS]`.

Within a row, every strategy meets the same positives with the same Cts.
"""

import argparse
import math
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from planner.algorithms import Assay, Limits, Poisson, Stage, Strategy, entropy_bound, plan
from planner.algorithms.core.pools import Pools
from planner.algorithms.core.read_out import loads_by_run, read_pools
from planner.algorithms.core.trials import Trials
from planner.algorithms.core.truths import draw_truths

SEED = 880_417  # planning rehearses on streams of seed 0 only
NAMES = ("dorfman", "array", "nested", "li", "replan")
CUTOFF = 40
# Samples, expected positives, largest pool, most stages.
USUAL = ((384, 4, 32, 3), (384, 8, 32, 3), (1000, 10, 32, 3), (1000, 50, 32, 3))
TO_CHOOSE = ((96, 1, 32, 3), *USUAL, (384, 4, 8, 3), (384, 4, 32, 2))
TO_STEER = ((96, 2, 32, 3), *USUAL, (96, 1, 32, 3), (1000, 2, 32, 3), (384, 4, 8, 3), (384, 4, 32, 2))
TO_DILUTE = (*USUAL, (384, 4, 8, 3), (384, 4, 4, 3))


class Row:
    def __init__(self, setting: tuple[int, int, int, int], runs: int, seed: int) -> None:
        samples, expected, pool, stages = setting
        self.label = f"{samples:,} | {expected} | {pool} | {stages}"
        self.prior, self.limits, self.seed = Poisson(samples, expected), Limits(max_pool=pool, max_stages=stages), seed
        runs = max(10, round(runs * min(1, 4 / expected)))
        self.truths = draw_truths(self.prior, runs, np.random.default_rng([seed, samples, expected]))

    def plan(self, name: str, assay: Assay) -> Strategy:
        return plan(name, self.prior, self.limits, seed=self.seed, assay=assay)

    def play(self, strategy: Strategy, assay: Assay) -> Trials:
        trials = strategy.play_stepwise(self.truths, np.random.default_rng([self.seed, 1]), assay)
        if assay.perfect and (trials.missed.any() or trials.false_positives.any()):
            raise AssertionError(f"{strategy.name} made a wrong call with a perfect assay")
        return trials

    def tests(self, trials: Trials) -> str:
        """Corrected, by regression, for the truths holding more or fewer positives than the prior's mean."""
        slope, intercept = np.polyfit(trials.positives, trials.tests, 1)
        residuals = trials.tests - (slope * trials.positives + intercept)
        return f"{slope * self.prior.mean_positives + intercept:.1f} ± {residuals.std() / math.sqrt(len(trials)):.1f}"


def percent(counts: np.ndarray, positives: np.ndarray) -> str:
    share = counts.sum() / positives.sum()
    error = math.sqrt(((counts - share * positives) ** 2).sum()) / positives.sum()
    return f"{100 * share:.1f} ± {100 * error:.1f}"


def show(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str, *columns: str, settings: bool = True) -> None:
    print(f"\n{title}\n")
    columns = ("Samples", "Positives", "Pool limit", "Stages", *columns) if settings else columns
    show(*columns)
    print("|---" * len(columns) + "|")


def tests_table(rows: list[Row], cts: tuple[float, ...]) -> None:
    heading("Tests with a perfect assay, and in brackets the transfers per sample", *(f"`{name}`" for name in NAMES))
    for row in rows:
        played = [row.play(row.plan(name, Assay()), Assay()) for name in NAMES]
        show(row.label, *(f"{row.tests(each)} ({each.transfers.mean() / row.prior.samples:.1f})" for each in played))


def steering_table(rows: list[Row], cts: tuple[float, ...]) -> None:
    assay = Assay(cts=cts)
    columns = ("Yes/no", "With Cts", "Noise tripled", "No Cts in the results", "Yes/no bound", "Transfers per sample")
    heading("Tests of `replan`, every positive detectable", *columns, "Planning, s", "Slowest stage, s")
    for row in rows:
        started = time.process_time()
        steered = row.plan("replan", assay)
        planning, stage = time.process_time() - started, slowest_stage(row, steered)
        played = [row.play(row.plan("replan", Assay()), Assay())]
        played += [row.play(steered, real) for real in (assay, replace(assay, ct_noise=3 * assay.ct_noise), Assay())]
        transfers = " and ".join(f"{each.transfers.mean() / row.prior.samples:.1f}" for each in played[:2])
        bound = f"{entropy_bound(row.prior):.1f}"
        show(row.label, *map(row.tests, played), bound, transfers, f"{planning:.1f}", f"{stage:.2f}")


def slowest_stage(row: Row, strategy: Strategy) -> float:
    """The CPU time of the slowest `next_pools` in ten runs."""
    assay, random, slowest = strategy.problem.assay, np.random.default_rng(row.seed), 0.0
    for loads in loads_by_run(draw_truths(row.prior, 10, random), row.prior, assay, random):
        history: list[Stage] = []
        while True:
            started = time.process_time()
            pools = strategy.next_pools(history)
            slowest = max(slowest, time.process_time() - started)
            if not pools:
                break
            shown = read_pools(Pools.from_lists(pools), loads, assay, random)
            history.append(Stage(pools, shown.positive.tolist(), shown.cts.tolist()))
    return slowest


def dilution_table(rows: list[Row], cts: tuple[float, ...]) -> None:
    assay = Assay(cts=cts, cutoff=CUTOFF)
    plans = ("`nested`", "`replan`, yes/no", "`replan` with Cts")
    columns = [f"{name}: {what}" for name in plans for what in ("pool", "tests", "missed, %")]
    heading(f"Cut-off at {CUTOFF}", *columns, "Missed beyond `nested`, points")
    for row in rows:
        strategies = (row.plan("nested", assay), row.plan("replan", Assay()), row.plan("replan", assay))
        played, cells = [row.play(strategy, assay) for strategy in strategies], []
        for strategy, trials in zip(strategies, played, strict=True):
            cells += [strategy.pool_sizes[0], row.tests(trials), percent(trials.missed, trials.positives)]
        show(row.label, *cells, percent(played[2].missed - played[0].missed, played[0].positives))


def sensitivity_table(rows: list[Row], cts: tuple[float, ...]) -> None:
    assay = Assay(sensitivity=0.95)
    heading("Positives missed at 95% sensitivity, %", *(f"`{name}`" for name in NAMES), "`replan` with Cts")
    for row in rows:
        planned = [*((name, assay) for name in NAMES), ("replan", replace(assay, cts=cts))]
        played = [row.play(row.plan(name, each), each) for name, each in planned]
        show(row.label, *(percent(trials.missed, trials.positives) for trials in played))


TABLES = {
    "tests": (tests_table, TO_CHOOSE),
    "steering": (steering_table, TO_STEER),
    "dilution": (dilution_table, TO_DILUTE),
    "sensitivity": (sensitivity_table, ((384, 4, 32, 3), (384, 4, 32, 2))),
}


def read_cts(path: Path | None) -> tuple[float, ...]:
    if path is None:
        print("The Cts are invented: evenly spread from 16 to 38.")
        return tuple(np.linspace(16, 38, 500).tolist())
    numbers = np.atleast_1d(np.genfromtxt(path, delimiter=",", usecols=0, encoding="utf-8-sig"))
    if not len(cts := numbers[np.isfinite(numbers)]):
        raise SystemExit(f"{path} has no Cts in its first column.")
    print(f"{len(cts):,} Cts from {path.name}.")
    return tuple(cts.tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cts", nargs="?", type=Path, help="a CSV file with the Cts of positives in its first column")
    parser.add_argument("--table", action="append", choices=TABLES)
    parser.add_argument("--runs", type=int, default=2000, help="per row; fewer where runs have many positives")
    parser.add_argument("--seed", type=int, default=SEED)
    arguments = parser.parse_args()
    cts = read_cts(arguments.cts)
    for name in arguments.table or TABLES:
        table, settings = TABLES[name]
        table([Row(setting, arguments.runs, arguments.seed) for setting in settings], cts)


if __name__ == "__main__":
    main()
