"""Every strategy side by side, with a recommendation."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from planner.algorithms.core.priors import Prior
from planner.algorithms.core.settings import ANY_PLAN, DEFAULT_OPTIONS, PERFECT_ASSAY, Assay, Limits, Options, Problem
from planner.algorithms.evaluation import reasons, recommendation
from planner.algorithms.evaluation.agreement import within_floor
from planner.algorithms.evaluation.estimates import Estimate, Measurement
from planner.algorithms.evaluation.theory import bounds_in_words, designs_in_words
from planner.algorithms.evaluation.workload import Workload
from planner.algorithms.paper.bounds import entropy_bound
from planner.algorithms.strategies.catalogue import STRATEGIES

_EXACT = ("individual", "dorfman", "nested")
_EFFORT_FOR_OTHER_ROWS = 0.5  # those that cannot be recommended


@dataclass(frozen=True, kw_only=True)
class Comparison:
    mean_positives: float
    entropy_bound: float
    estimates: tuple[Estimate, ...]
    recommended: str
    headline: str
    reason: str
    warnings: tuple[str, ...] = ()
    theory: tuple[tuple[str, str], ...] = ()
    final: bool = True
    max_pool: int | None = None  # that the rows were planned with: the limit, or less to keep to the floor


def comparisons(
    prior: Prior,
    limits: Limits = ANY_PLAN,
    *,
    seed: int | None = None,
    assay: Assay = PERFECT_ASSAY,
    options: Options = DEFAULT_OPTIONS,
) -> Iterator[Comparison]:
    """The exact rows at once, then ever fuller and more precise comparisons. The last is `final`."""
    problem = Problem(prior, within_floor(limits, assay, options), seed=seed, assay=assay, options=options)
    yield from comparisons_of(Workload(problem))


def comparisons_of(workload: Workload) -> Iterator[Comparison]:
    problem, prior = workload.problem, workload.problem.prior
    contenders = recommendation.candidates(workload)
    theory = list(bounds_in_words(problem))
    measurements: dict[str, Measurement] = {}
    # The choice rests on each row's first figures, so `recommend` can make it without the later work.
    first_figures: dict[str, Estimate] = {}

    def add(name: str) -> None:
        measurements[name] = Measurement(name, workload, 1 if name in contenders else _EFFORT_FOR_OTHER_ROWS)
        first_figures[name] = measurements[name].estimate
        if name in contenders and all(each in measurements for each in contenders):
            first_figures.update(_deciding_figures(workload, measurements))

    def snapshot(*, final: bool = False) -> Comparison:
        rows = {name: measurements[name].estimate for name in STRATEGIES if name in measurements}
        chosen = rows[recommendation.choose(workload, first_figures)]
        return Comparison(
            mean_positives=prior.mean_positives,
            entropy_bound=entropy_bound(prior),
            estimates=tuple(rows.values()),
            recommended=chosen.name,
            headline=reasons.headline(workload, chosen, rows["individual"]),
            reason=reasons.reason(workload, chosen, rows),
            warnings=reasons.warnings(workload, chosen, rows["individual"]),
            theory=tuple(theory),
            final=final,
            max_pool=problem.limits.max_pool,
        )

    for name in _EXACT + (() if problem.options.design is None else ("design",)):
        add(name)
    yield snapshot()
    for name in (*contenders, *STRATEGIES):
        if name not in measurements and name != "design":
            add(name)
            yield snapshot()
    for line in designs_in_words(problem):
        theory.insert(-1, line)
        yield snapshot()
    for name in contenders:
        if not measurements[name].settled:
            measurements[name].refine()
            yield snapshot()
    # The rest of the work goes into the figure in the headline.
    best = measurements[recommendation.choose(workload, first_figures)]
    while not best.settled:
        best.refine()
        yield snapshot()
    yield snapshot(final=True)


def compare(
    prior: Prior,
    limits: Limits = ANY_PLAN,
    *,
    seed: int | None = None,
    assay: Assay = PERFECT_ASSAY,
    options: Options = DEFAULT_OPTIONS,
) -> Comparison:
    return deque(comparisons(prior, limits, seed=seed, assay=assay, options=options), maxlen=1)[0]


def recommend(
    prior: Prior,
    limits: Limits = ANY_PLAN,
    *,
    seed: int | None = None,
    assay: Assay = PERFECT_ASSAY,
    options: Options = DEFAULT_OPTIONS,
) -> str:
    """The name that `compare` would recommend, for a fraction of its work."""
    problem = Problem(prior, within_floor(limits, assay, options), seed=seed, assay=assay, options=options)
    return recommended_name(Workload(problem))


def recommended_name(workload: Workload) -> str:
    names = dict.fromkeys(("individual", *recommendation.candidates(workload)))
    measurements = {name: Measurement(name, workload) for name in names}
    return recommendation.choose(workload, _deciding_figures(workload, measurements))


def _deciding_figures(workload: Workload, measurements: Mapping[str, Measurement]) -> dict[str, Estimate]:
    """Each row's first figures, made more precise only where the choice hangs on them."""
    while True:
        rows = {name: each.estimate for name, each in measurements.items()}
        unsure = {name for name in recommendation.too_close_to_call(workload, rows) if not measurements[name].settled}
        if not unsure:
            return rows
        for name in unsure:
            measurements[name].refine()
