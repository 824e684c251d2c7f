"""Puts a lab's samples, profile and settings into the algorithm module's terms."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from statistics import fmean, median_low
from typing import Any

from msgspec import structs

from planner import algorithms
from planner.algorithms import Assay, Binomial, Limits, Options, PerSample, PlanError, Poisson, Prior, Strategy
from planner.algorithms.evaluation.agreement import floor_pool, within_floor
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.model.samples import MAX_SAMPLES, Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.assay import any_prevalence, assay_of
from planner.lab.rules.volumes import affordable_draws, largest_pool_in_vessel


@contextmanager
def plan_errors() -> Iterator[None]:
    """The algorithm module has its own error, since it knows nothing of the lab."""
    try:
        yield
    except PlanError as error:
        raise PlannerError(str(error)) from error


@dataclass(frozen=True)
class PlanArguments:
    """The arguments that `plan`, `compare` and their like share."""

    prior: Prior
    limits: Limits
    assay: Assay
    options: Options
    seed: int | None
    stored_plan: str | None = None

    @property
    def keywords(self) -> dict[str, Any]:
        return {"seed": self.seed, "assay": self.assay, "options": self.options}


def pose(samples: Sequence[Sample] | int, profile: Profile, settings: PlanSettings) -> PlanArguments:
    """`samples` may be just their number."""
    count, listed = (samples, ()) if isinstance(samples, int) else (len(samples), samples)
    if not 1 <= count <= MAX_SAMPLES:
        raise PlannerError(f"A run takes 1 to {MAX_SAMPLES:,} samples, not {count:,}.")
    pool_limits = [limit for limit in (profile.max_pool, largest_pool_in_vessel(profile.volumes)) if limit]
    with plan_errors():
        prior, assay = _prior(count, listed, profile, settings), _assay(profile, settings)
        limits = Limits(
            max_pool=min(pool_limits, default=None),
            max_stages=settings.max_stages,
            max_overlap=settings.max_overlap,
            max_draws=_typical_draws(listed, profile),
        )
        options = Options(
            pool_sizes=settings.pool_sizes,
            shuffle=settings.shuffle,
            errors=settings.errors,
            tests=settings.tests,
            delta_rule=settings.delta_rule,
            risk=settings.risk,
            array_shape=settings.array_shape,
            design=settings.design,
        )
        # A run must be the plan that the comparison showed, so both keep to the floor.
        return PlanArguments(
            prior, within_floor(limits, assay, options), assay, options, settings.seed, settings.stored_plan
        )


def settings_for_part(settings: PlanSettings, samples: int, planned: int) -> PlanSettings:
    """For so many samples, such as one client's, of a run whose expected positives are those of `planned`."""
    if settings.expected is None or samples == planned:
        return settings
    return structs.replace(settings, expected=min(settings.expected / planned, 1) * samples)


def strategy_for(name: str, problem: PlanArguments) -> Strategy:
    """Asking again is quick: the algorithm module caches its plans."""
    try:
        return algorithms.plan(name, problem.prior, problem.limits, stored_plan=problem.stored_plan, **problem.keywords)
    except PlanError as error:
        largest = problem.limits.max_pool
        by_floor = largest and largest == floor_pool(problem.assay)
        why = f" By your Cts, pools of more than {largest} would miss too many positives." if by_floor else ""
        raise PlannerError(f"{error}{why}") from error


def _assay(profile: Profile, settings: PlanSettings) -> Assay:
    assay = replace(assay_of(profile, settings.own_noise), price=profile.price_per_test)
    if (other := profile.confirmation) is None:
        return assay
    confirmation = algorithms.Confirmation(
        sensitivity=other.sensitivity, specificity=other.specificity, price=other.price_per_test
    )
    # Clients that are kept apart share their plates, so none of them pays for the controls.
    controls = 0 if settings.apart else 2 * profile.layout.controls / profile.layout.replicates
    return replace(assay, controls=controls, confirmation=confirmation)


def _prior(count: int, samples: Sequence[Sample], profile: Profile, settings: PlanSettings) -> Prior:
    if settings.expected is not None:
        return Poisson(samples=count, expected=settings.expected)
    if settings.prevalence is not None:
        return Binomial(samples=count, prevalence=settings.prevalence)
    probabilities = tuple(sample.probability for sample in samples if sample.probability is not None)
    if not probabilities:
        if (prevalence := any_prevalence(profile)) is not None:
            return Binomial(samples=count, prevalence=prevalence)
        raise PlannerError("Say how many positives you expect, as a count or a prevalence.")
    if len(probabilities) < count:
        missing = next(sample.id for sample in samples if sample.probability is None)
        raise PlannerError(f"Sample {missing!r} has no probability. Give each one, or one prevalence for all.")
    if settings.whole_pools and 0 < (mean := fmean(probabilities)) < 1:  # pools follow the racks, not the risks
        return Binomial(samples=count, prevalence=mean)
    return PerSample(probabilities)


def _typical_draws(samples: Sequence[Sample], profile: Profile) -> int | None:
    """Plan for what the typical tube can give; the shorter ones are then tested alone."""
    volumes = [sample.volume_ul for sample in samples if sample.volume_ul is not None]
    if profile.volumes.aliquot_ul is None or 2 * len(volumes) <= len(samples):
        return None
    draws = affordable_draws(profile, median_low(volumes))
    return draws if draws >= 2 else None
