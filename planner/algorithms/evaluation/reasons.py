"""A recommendation in words: the plan, why it was chosen, and what to beware of."""

from collections.abc import Mapping

from planner.algorithms.core.priors import mean_prevalence
from planner.algorithms.core.words import counted, money, percent
from planner.algorithms.evaluation import recommendation
from planner.algorithms.evaluation.agreement import first_failing, floor_pool
from planner.algorithms.evaluation.estimates import Estimate
from planner.algorithms.evaluation.spending import shown
from planner.algorithms.evaluation.workload import Workload
from planner.algorithms.strategies.catalogue import STRATEGIES

_POOLING_FADES = 0.15
_ROUNDING = 1e-9


def headline(workload: Workload, row: Estimate, individual: Estimate) -> str:
    if not row.feasible:
        return "This design cannot be used"
    samples, priced = workload.problem.samples, workload.problem.assay.counts_money
    if row.pool_sizes == (1,):
        cost = f", costing {money(shown(workload, row))}" if priced else ""
        return f"Test each sample alone: {counted(samples, 'test')}, in 1 stage{cost}"
    tests, stages = counted(round(row.expected_tests or 0), "test"), counted(row.stages or 1, "stage")
    if priced:
        cost, alone = (money(shown(workload, each)) for each in (row, individual))
        return f"Costs about {cost} instead of {alone}, with {tests} in {stages}"
    return f"About {tests} instead of {samples:,}, in {stages}"


def reason(workload: Workload, chosen: Estimate, rows: Mapping[str, Estimate]) -> str:
    problem, assay = workload.problem, workload.problem.assay
    largest, fails = floor_pool(assay), f"show under {100 * assay.min_agreement:g}% of your positives"
    failing = (
        first_failing(each, assay.min_agreement, up_to=(largest or 0) + 1)
        for each in assay.each_analyte
        if each.dilutes
    )
    if largest and all(row.agreement >= assay.min_agreement for row in failing if row):
        fails = "miss too many of your measured pairs"
    if largest == problem.limits.max_pool == 1:
        return f"Even pools of 2 would {fails}."
    why = _reason_among_rows(workload, chosen, rows)
    if assay.counts_money and chosen.name != "design":
        why += f" Costs count {assay.price:,g} a pool, {assay.alone.price:,g} a sample alone, and any controls."
    if largest and largest == problem.limits.max_pool == max(chosen.pool_sizes, default=0):
        why += f" Pools are kept to {largest}, since larger ones would {fails}."
    return why


def _reason_among_rows(workload: Workload, chosen: Estimate, rows: Mapping[str, Estimate]) -> str:
    """Every row with figures counts as a rival, since the reader sees it, also one that cannot be recommended."""
    if chosen.name == "design":
        return chosen.reason or "You gave your own first stage, so that is used."
    least = min((row for row in rows.values() if row.feasible), key=lambda row: shown(workload, row))
    saved, priced = shown(workload, chosen) - shown(workload, least), workload.problem.assay.counts_money
    if saved <= _ROUNDING * shown(workload, chosen):
        return _why_none_is_better(workload, chosen)
    if priced and saved > 0.002 * shown(workload, chosen):
        saving = f"cost about {money(saved)} less"
    elif not priced and saved >= 0.05:
        saving = "save less than one test" if saved < 1 else f"save about {counted(round(saved), 'test')}"
    else:
        return "No other plan would save enough to notice."
    return f"{STRATEGIES[least.name].title} would {saving}, but {_drawback(workload, least, chosen, rows)}."


def _why_none_is_better(workload: Workload, chosen: Estimate) -> str:
    problem, title = workload.problem, STRATEGIES[chosen.name].title
    if problem.assay.counts_money:
        return f"{title} costs the least within your limits."
    if chosen.name != "individual":
        return f"{title} needs the fewest tests within your limits."
    if problem.largest_pool == 1 or problem.most_stages == 1 or workload.groups:
        return "Within your limits no pooled plan needs fewer tests than there are samples."
    return f"With {percent(mean_prevalence(problem.prior))} of samples positive, pooling would not save tests."


def _drawback(workload: Workload, rival: Estimate, chosen: Estimate, rows: Mapping[str, Estimate]) -> str:
    if workload.strategies is not None and rival.name not in workload.strategies:
        return "cannot make the first pools in the way that you asked for"
    if workload.problem.options.pool_sizes is not None and rival.name not in recommendation.SIZED_BY_HAND:
        return "would not use your pool sizes"
    if (rival.missed_positives or 0) > (chosen.missed_positives or 0) * 1.05:
        return "would miss more positives"
    if (rival.max_overlap or 1) > 1 and recommendation.saves_too_little(workload, rival, rows):
        return "it may miss more weak positives, which only your Cts can show"
    if rival.name in recommendation.PAPER_DESIGNS and rival.stages == 1 and (rival.specificity or 0) < 1:
        return "would call negative samples positive"
    if recommendation.leaves_samples_open(workload, rival):
        return "would leave samples for a second stage"
    if (rival.stages or 0) > (chosen.stages or 0):
        return f"would take {rival.stages} stages{', each with its own controls' if workload.plate.controls else ''}"
    if (rival.transfers or 0) > (chosen.transfers or 0) * 1.1:
        return "would take more pipetting"
    return "would be harder to follow at the bench"


def warnings(workload: Workload, chosen: Estimate, individual: Estimate) -> tuple[str, ...]:
    problem, found = workload.problem, []
    priced = problem.assay.counts_money
    if (prevalence := mean_prevalence(problem.prior)) >= _POOLING_FADES:
        found.append(
            f"About {percent(prevalence)} of samples are expected to be positive. "
            f"Pooling saves {'few tests' if priced else 'little'} from 15% on, and stops paying near 30%."
        )
    if chosen.feasible and chosen.pool_sizes != (1,):
        alone = problem.assay.alone.sensitivity
        if (overall := chosen.sensitivity or 0) < alone - 0.005:
            about = "about" if chosen.misses_known else "at most"
            found.append(
                f"This plan finds {about} {overall:.1%} of positives, "
                f"where testing each sample alone finds {alone:.1%}."
            )
        if problem.options.errors and chosen.name not in ("disjunct", "design"):
            found.append("This plan does not tolerate wrong results: only Method I and your own design do.")
        if chosen.stages == 1:
            found.append("In one stage, positives are only presumed: they get no test of their own.")
        if shown(workload, chosen) >= shown(workload, individual):
            as_much = "costs at least as much" if priced else "needs at least as many tests"
            found.append(f"This plan {as_much} as testing each sample alone.")
    return tuple(found)
