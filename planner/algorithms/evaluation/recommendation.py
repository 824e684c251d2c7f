"""Which strategy to use, and why."""

from collections.abc import Mapping

from planner.algorithms.core.errors import PlanError
from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.priors import mean_prevalence
from planner.algorithms.core.settings import Problem
from planner.algorithms.core.words import counted, percent
from planner.algorithms.evaluation.agreement import floor_pool
from planner.algorithms.evaluation.estimates import Estimate
from planner.algorithms.strategies.catalogue import STRATEGIES, planned

# What else a plan costs, in tests.
_SHARE_PER_STAGE = 0.03
_TESTS_PER_TRANSFER = 0.003  # beyond the one that every sample needs
_TESTS_PER_MISS = 50
_CLOSE = 0.03  # a more complicated plan has to be better by this share

_SIMPLEST_FIRST = ("individual", "dorfman", "nested", "li", "array", "replan")
_ONE_STAGE = ("individual", "cheng-du", "disjunct", "bernoulli-ml")
_SIZED_BY_HAND = ("dorfman", "nested", "li")
_POOLING_FADES = 0.15


def candidates(problem: Problem) -> tuple[str, ...]:
    """The strategies that may be recommended, simplest first. A choice made by hand narrows them."""
    if problem.options.design is not None:
        return ("design",)
    if problem.options.pool_sizes is not None:
        return _SIZED_BY_HAND
    return _ONE_STAGE if problem.limits.max_stages == 1 else _SIMPLEST_FIRST


def choose(problem: Problem, rows: Mapping[str, Estimate]) -> str:
    names = [name for name in candidates(problem) if name in rows]
    feasible = [rows[name] for name in names if rows[name].feasible]
    if not feasible:
        if problem.options.design is not None:
            return "design"
        raise PlanError(f"These pool sizes do not fit. {rows[names[-1]].reason}")
    paying = [row for row in feasible if row.name == "individual" or _pays(problem, row)] or feasible
    paying = [row for row in paying if _keeps_to_floor(problem, row)] or paying
    least = min(_burden(row, problem.samples) for row in paying)
    return next(row.name for row in paying if _burden(row, problem.samples) <= least * (1 + _CLOSE))


def _keeps_to_floor(problem: Problem, row: Estimate) -> bool:
    """The pool size sees to it where a sample is pooled once. Each further pool is another chance to lose it."""
    assay = problem.assay
    if not assay.dilutes or row.name in ("individual", "dorfman"):
        return True
    return (row.sensitivity or 0) >= assay.min_agreement * assay.sensitivity ** (row.stages or 1)


def _pays(problem: Problem, row: Estimate) -> bool:
    if row.name in _ONE_STAGE:  # leaving samples open as a rule would be a second stage in all but name
        first_stage = planned(row.name, problem).next_stage(Evidence(problem.samples))
        if _tests(row) > len(first_stage) + 1:
            return False
    return _tests(row) < problem.samples


def _tests(row: Estimate) -> float:
    return row.expected_tests or 0.0


def _burden(row: Estimate, samples: int) -> float:
    waiting = 1 + _SHARE_PER_STAGE * ((row.stages or 1) - 1)
    misses = _TESTS_PER_MISS * (row.missed_positives or 0)
    if row.name in _ONE_STAGE[1:]:  # nothing confirms these positives, so a false one counts like a miss
        misses += _TESTS_PER_MISS * (1 - (row.specificity or 0)) * samples
    return _tests(row) * waiting + _TESTS_PER_TRANSFER * ((row.transfers or 0) - samples) + misses


def headline(problem: Problem, row: Estimate) -> str:
    if not row.feasible:
        return "This design cannot be used"
    if row.pool_sizes == (1,):
        return f"Test each sample alone: {counted(problem.samples, 'test')}, in 1 stage"
    tests, stages = counted(round(_tests(row)), "test"), counted(row.stages or 1, "stage")
    return f"About {tests} instead of {problem.samples:,}, in {stages}"


def reason(problem: Problem, chosen: Estimate, rows: Mapping[str, Estimate]) -> str:
    largest, floor = floor_pool(problem.assay), f"{100 * problem.assay.min_agreement:g}%"
    if largest == problem.limits.max_pool == 1:
        return f"Even pools of 2 would show under {floor} of your positives."
    why = _reason_among_rows(problem, chosen, rows)
    if largest and largest == problem.limits.max_pool == max(chosen.pool_sizes, default=0):
        why += f" Pools are kept to {largest}, since larger ones would show under {floor} of your positives."
    return why


def _reason_among_rows(problem: Problem, chosen: Estimate, rows: Mapping[str, Estimate]) -> str:
    if chosen.name == "design":
        return chosen.reason or "You gave your own first stage, so that is used."
    rivals = [rows[name] for name in candidates(problem) if name in rows and rows[name].feasible]
    cheapest = min((row for row in rivals if row is chosen or _pays(problem, row)), key=_tests)
    saved = _tests(chosen) - _tests(cheapest)
    if saved < 0.05:
        if chosen.name != "individual":
            return f"{STRATEGIES[chosen.name].title} needs the fewest tests within your limits."
        if problem.largest_pool == 1 or problem.most_stages == 1:
            return "Within your limits no pooled plan needs fewer tests than there are samples."
        return f"With {percent(mean_prevalence(problem.prior))} of samples positive, pooling would not save tests."
    if (cheapest.missed_positives or 0) > (chosen.missed_positives or 0) * 1.05:
        price = "miss more positives"
    elif cheapest.name in _ONE_STAGE[1:] and (cheapest.specificity or 0) < 1:
        price = "call negative samples positive"
    elif (cheapest.stages or 0) > (chosen.stages or 0):
        price = f"take {cheapest.stages} stages"
    elif (cheapest.transfers or 0) > (chosen.transfers or 0) * 1.1:
        price = "take more pipetting"
    else:
        price = "be harder to follow at the bench"
    saving = "less than one test" if saved < 1 else f"about {counted(round(saved), 'test')}"
    return f"{STRATEGIES[cheapest.name].title} would save {saving}, but would {price}."


def warnings(problem: Problem, chosen: Estimate) -> tuple[str, ...]:
    found = []
    if (prevalence := mean_prevalence(problem.prior)) >= _POOLING_FADES:
        found.append(
            f"About {percent(prevalence)} of samples are expected to be positive. "
            "Pooling saves little from 15% on, and stops paying near 30%."
        )
    if chosen.feasible and chosen.pool_sizes != (1,):
        alone = problem.assay.sensitivity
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
        if _tests(chosen) >= problem.samples:
            found.append("This plan needs at least as many tests as testing each sample alone.")
    return tuple(found)
