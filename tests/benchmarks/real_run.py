"""What holds and steering cost with a real run's noise: `python -m tests.benchmarks.real_run RUN.csv`.

The file has a row for each sample, in pools of one size, with the columns `Pool`, `Ct of pool` and `Ct alone`.
"""

import argparse
import csv
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from planner.algorithms import Assay
from planner.algorithms.evaluation.agreement import floor_pool
from planner.lab.actions import recording
from planner.lab.actions.commands import decide_holds
from planner.lab.model.pools import Call, Result
from planner.lab.model.profile import CallRules, Layout, Profile
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.model.validation import CT_NOISE
from planner.lab.planning.starting import start
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.holds import Gap
from planner.lab.rules.own_dilution import own_dilution
from planner.store.index import KnownRun
from planner.workflow.lab.dilution_trend import DilutionTrend
from tests.benchmarks.strategies import CUTOFF, SEED, Row, heading, percent, show

Rows = Sequence[Mapping[str, str]]
# Samples, expected positives, largest pool, most stages.
TO_STEER = ((384, 8, 32, 3), (384, 33, 6, 3))


def replayed(rows: Rows, explain_within: float) -> Run:
    size = max(Counter(row["Pool"] for row in rows).values())
    rules = CallRules(cutoff=CUTOFF, direction="below", explain_within=explain_within)
    settings = PlanSettings(strategy="dorfman", prevalence=0.08, pool_sizes=(size,), seed=1)
    change = Change(Run(), "benchmark")
    start(
        change,
        [Sample(str(n)) for n in range(len(rows))],
        Profile(rules=rules, layout=Layout(controls=False)),
        settings,
    )
    for stage, column in enumerate(("Ct of pool", "Ct alone"), start=1):
        change = Change(change.run, "benchmark")
        recording.record(
            change, {pool.id: call_of(rows[pool.members[0]][column]) for pool in change.run.pools_of(stage)}
        )
    return change.run


def call_of(text: str) -> Call:
    if not text[:1].isdigit() or float(text) > CUTOFF:
        return Call(Result.NEGATIVE)
    return Call(Result.POSITIVE, float(text), is_ct=True, shown={"": float(text)})


def holds_table(rows: Rows) -> None:
    columns = ("`explain_within`", "No positive member", "Members too weak", "Retests for the too weak", "All retests")
    heading("Holds", *columns, "Tests before any retest", settings=False)
    for within in (1, 2, 3, 4, 5, 6):
        assessment = assess(replayed(rows, within))
        weak = [hold for hold in assessment.holds if hold.gap is Gap.MEMBERS_TOO_WEAK]
        retests = [retests_for(rows, within, gaps) for gaps in ({Gap.MEMBERS_TOO_WEAK}, set(Gap))]
        show(within, len(assessment.holds) - len(weak), len(weak), *retests, assessment.tests_used)


def retests_for(rows: Rows, within: float, gaps: set[Gap]) -> int:
    change = Change(replayed(rows, within), "benchmark")
    decide_holds(change, [hold for hold in assess(change.run).holds if hold.gap in gaps], "retest", "to count")
    return len(assess(change.run).waiting)


def steering_table(cts: tuple[float, ...], noise: float, runs: int) -> None:
    columns = ("Cut-off", "Real noise", "Plan", "Planned noise", "First pools", "Tests", "Missed, %")
    heading("Steering", *columns, "Missed beyond `nested`, points")
    for row in (Row(setting, runs, SEED) for setting in TO_STEER):
        for cutoff in (None, CUTOFF):
            usual = Assay(cts=cts, cutoff=cutoff)
            for real in (usual, replace(usual, ct_noise=noise)):
                plans = [
                    ("nested", real),
                    ("replan", Assay()),
                    *(("replan", each) for each in dict.fromkeys((usual, real))),
                ]
                strategies = [row.plan(*each) for each in plans]
                played = [row.play(each, real) for each in strategies]
                for (name, assay), strategy, trials in zip(plans, strategies, played, strict=True):
                    planned = (name, assay.ct_noise if assay.cts else "no Cts", strategy.pool_sizes[0])
                    beyond = percent(trials.missed - played[0].missed, trials.positives)
                    figures = (row.tests(trials), percent(trials.missed, trials.positives), beyond)
                    show(row.label, cutoff or "none", real.ct_noise, *planned, *figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("--runs", type=int, default=2000, help="per row; fewer where runs have many positives")
    arguments = parser.parse_args()
    with arguments.run.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    found = DilutionTrend("", [(KnownRun(origin="", code="", path=""), own_dilution(replayed(rows, 3), ""))])
    print(found.pools_sentence, found.pairs_sentence)
    cts = tuple(ct for row in rows if (ct := call_of(row["Ct alone"]).value))
    noise = round(found.noise or CT_NOISE, 2)
    for each in (CT_NOISE, noise):
        print(f"With noise {each}, plans keep to pools of {floor_pool(Assay(cts=cts, cutoff=CUTOFF, ct_noise=each))}.")
    holds_table(rows)
    steering_table(cts, noise, arguments.runs)


if __name__ == "__main__":
    main()
