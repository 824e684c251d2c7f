"""The mathematics behind a comparison, as labelled sentences."""

from collections.abc import Iterator
from dataclasses import replace

from planner.algorithms.core.errors import PlanError
from planner.algorithms.core.priors import Poisson
from planner.algorithms.core.settings import DELTA_RULES, Problem
from planner.algorithms.core.words import counted, percent
from planner.algorithms.paper.bounds import entropy_bound, fano_asymptote, fano_tests, le_cam_bound, li_guarantee
from planner.algorithms.paper.design_errors import MEASURABLE, measure_design
from planner.algorithms.paper.formulas import most_positives
from planner.algorithms.strategies.catalogue import STRATEGIES


def bounds_in_words(problem: Problem) -> Iterator[tuple[str, str]]:
    prior, options = problem.prior, problem.options
    yield (
        "Entropy bound",
        f"No strategy finds every positive with fewer than {entropy_bound(prior):,.1f} tests on average.",
    )
    yield (
        "Fano bound",
        f"A one-stage design needs at least {counted(fano_tests(prior, options.risk), 'test')} to be wrong in at most "
        f"{percent(options.risk)} of runs. The paper's asymptotic form, (1−ε) λ log₂ n, gives "
        f"{fano_asymptote(prior, options.epsilon):,.1f}.",
    )
    li = li_guarantee(prior)
    yield (
        "Li's guarantee",
        f"Without limits, with pools of {', '.join(map(str, li.pool_sizes))}, Li's algorithm needs at most "
        f"{li.at_most:,.1f} tests on average. For many samples that tends to 1.884 λ log₂(n/λ) = {li.asymptote:,.1f}.",
    )
    if not isinstance(prior, Poisson):
        yield (
            "Le Cam",
            f"The paper's methods treat the number of positives as Poisson with λ = {prior.mean_positives:,.4g}. "
            f"The probabilities of all counts then differ by at most "
            f"2 Σ p² = {100 * le_cam_bound(prior):,.4g}% in total.",
        )
    yield (
        "Holds",
        "The numbers of tests count no holds, repeats or controls. Retesting a positive pool that nothing explains "
        "costs some tests and wins back some missed positives.",
    )


def designs_in_words(problem: Problem) -> Iterator[tuple[str, str]]:
    """Each of the paper's one-stage designs: its formula beside what simulation finds."""
    prior, options = problem.prior, problem.options
    delta = most_positives(prior, options)
    counts, chances = prior.distribution
    others = ", ".join(
        f"{rule} gives {most_positives(prior, replace(options, delta_rule=rule))}" for rule in DELTA_RULES
    )
    yield (
        "Δ",
        f"The one-stage designs provide for {counted(delta, 'positive')}; there are more in "
        f"{percent(float(chances[counts > delta].sum()))} of runs. Of the rules for Δ, {others}.",
    )
    for name in MEASURABLE if delta else ():
        try:
            found = measure_design(name, prior, seed=problem.seed, options=options)
        except PlanError as error:
            yield STRATEGIES[name].title, str(error)
            continue
        source = "The formula asks for" if options.tests is None else "You set"
        text = f"{source} {counted(found.tests, 'test')}"
        text += ", more than there are samples." if found.tests > prior.samples else "."
        text += (
            f" With a perfect assay, {percent(found.error_rate)} of {found.runs:,} simulated designs decoded wrongly."
        )
        if found.tests_for_risk is not None:
            text += f" About {found.tests_for_risk:,} tests keep that to {percent(options.risk)}."
        yield STRATEGIES[name].title, text
