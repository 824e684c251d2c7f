"""Which strategy to use."""

from collections.abc import Iterator, Mapping

from planner.algorithms.core.errors import PlanError
from planner.algorithms.core.settings import Problem
from planner.algorithms.evaluation.estimates import Estimate
from planner.algorithms.evaluation.spending import in_tests, shown
from planner.algorithms.evaluation.workload import Workload

# What else a plan costs, in tests.
_SHARE_PER_STAGE = 0.03
_TESTS_PER_TRANSFER = 0.003  # beyond the one that every sample needs
_TESTS_PER_MISS = 50
_CLOSE = 0.03  # a more complicated plan has to be better by this share
_SAVING_FOR_OVERLAP = 0.1  # where nobody knows what overlapping pools miss
_SURE = 3  # standard errors

OVERLAPPING = ("array", "replan")
PAPER_DESIGNS = ("cheng-du", "disjunct", "bernoulli-ml")
SIZED_BY_HAND = ("dorfman", "nested", "li")
_SIMPLEST_FIRST = ("individual", *SIZED_BY_HAND, *OVERLAPPING)


def candidates(workload: Workload) -> tuple[str, ...]:
    """The strategies that may be recommended, simplest first. A choice made by hand narrows them."""
    problem = workload.problem
    if problem.options.design is not None:
        return ("design",)
    if problem.options.pool_sizes is not None:
        return SIZED_BY_HAND
    if workload.strategies is not None:
        return tuple(name for name in _SIMPLEST_FIRST if name in workload.strategies)
    return ("individual", *PAPER_DESIGNS) if problem.limits.max_stages == 1 else _SIMPLEST_FIRST


def choose(workload: Workload, rows: Mapping[str, Estimate]) -> str:
    if workload.problem.options.design is not None:
        return "design"
    able = [row for row in _able(workload, rows) if not saves_too_little(workload, row, rows)]
    least = min(_burden(workload, row) for row in able)
    return next(row.name for row in able if _burden(workload, row) <= least * (1 + _CLOSE))


def _able(workload: Workload, rows: Mapping[str, Estimate]) -> list[Estimate]:
    names = [name for name in candidates(workload) if name in rows]
    feasible = [rows[name] for name in names if rows[name].feasible]
    if not feasible:
        raise PlanError(f"These pool sizes do not fit. {rows[names[-1]].reason}")
    alone = shown(workload, rows["individual"])
    able = [row for row in feasible if row.name == "individual" or shown(workload, row) < alone] or feasible
    able = [row for row in able if not leaves_samples_open(workload, row)]
    return [row for row in able if _keeps_to_floor(workload.problem, row)] or able


def saves_too_little(workload: Workload, row: Estimate, rows: Mapping[str, Estimate]) -> bool:
    """Each further pool is another chance to lose a weak positive, and without Cts no figure shows that."""
    plain = _plan_to_beat(workload, row, rows)
    return plain is not None and shown(workload, row) > (1 - _SAVING_FOR_OVERLAP) * shown(workload, plain)


def too_close_to_call(workload: Workload, rows: Mapping[str, Estimate]) -> Iterator[str]:
    """The rows whose simulations cannot tell yet whether overlapping pools save enough."""
    for row in (rows[name] for name in OVERLAPPING if name in candidates(workload)):
        if plain := _plan_to_beat(workload, row, rows):
            margin = _SURE * sum((each.standard_error or 0) / (each.expected_tests or 1) for each in (row, plain))
            needed = (1 - _SAVING_FOR_OVERLAP) * shown(workload, plain)
            if abs(shown(workload, row) - needed) < margin * needed:
                yield from (row.name, plain.name)


def _plan_to_beat(workload: Workload, row: Estimate, rows: Mapping[str, Estimate]) -> Estimate | None:
    if row.name not in OVERLAPPING or not row.feasible or workload.problem.assay.knows_dilution:
        return None
    plain = [rows[name] for name in ("individual", *SIZED_BY_HAND) if name in rows and rows[name].feasible]
    return min(plain, key=lambda each: shown(workload, each))


def _keeps_to_floor(problem: Problem, row: Estimate) -> bool:
    """The pool size sees to it where a sample is pooled once. Each further pool is another chance to lose it."""
    assay = problem.assay
    if not assay.dilutes or row.name in ("individual", "dorfman"):
        return True
    return (row.sensitivity or 0) >= assay.min_agreement * assay.chance_found(row.stages or 1)


def leaves_samples_open(workload: Workload, row: Estimate) -> bool:
    """Doing so as a rule would be a second stage in all but name."""
    one_stage = row.name in PAPER_DESIGNS and row.stages == 1
    return one_stage and (row.expected_tests or 0) > workload.plan(row.name).first_tests + 1


def _burden(workload: Workload, row: Estimate) -> float:
    samples, waiting = workload.problem.samples, 1 + _SHARE_PER_STAGE * ((row.stages or 1) - 1)
    misses = _TESTS_PER_MISS * (row.missed_positives or 0)
    if row.name in PAPER_DESIGNS:  # nothing confirms these positives, so a false one counts like a miss
        misses += _TESTS_PER_MISS * (1 - (row.specificity or 0)) * samples
    return in_tests(workload, row) * waiting + _TESTS_PER_TRANSFER * ((row.transfers or 0) - samples) + misses
