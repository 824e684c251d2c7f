"""What the Plan page says: the question still open, or the plan in a sentence."""

import secrets
from typing import NamedTuple

from msgspec.structs import replace

from planner.algorithms import STRATEGIES, Estimate, PlanError
from planner.lab.errors import PlannerError
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.assay import analyte_names, validation_of
from planner.lab.planning.cohorts import why_unfit
from planner.lab.planning.comparison import ComparisonView, StrategyRow
from planner.lab.planning.multichannel import MULTICHANNEL_STRATEGIES
from planner.lab.planning.patient_pools import largest_pool, patient_notes, patient_pools, patients
from planner.lab.planning.pool_limits import pool_warnings, with_validated_pool
from planner.lab.planning.starting import PLANNING_SEED, short_samples_note
from planner.lab.wording.methods import pool_by_text
from planner.lab.words import counted
from planner.store.profiles import saved_profiles
from planner.workflow.lab.known_runs import known_runs
from planner.workflow.lab.own_noise import own_noise_sentence
from planner.workflow.lab.trends import trend
from planner.workflow.plans.comparing import workload_for
from planner.workflow.plans.drafts import Draft, completed, has_prior


class OpenQuestion(NamedTuple):
    key: str
    question: str
    why: str


class Advice(NamedTuple):
    """`chosen` is None while the user's choice is still being worked out."""

    recommended: str
    chosen: StrategyRow | None
    headline: str
    reason: str
    warnings: list[str]
    ready: bool


class StartingPrior(NamedTuple):
    prevalence: float
    source: str


def missing_answer(draft: Draft) -> OpenQuestion | None:
    if draft.settings.pool_by:
        return None
    if not has_prior(completed(draft)):
        why = "Type a count, such as 4, or a share, such as 1%. The fewer positives, the larger the pools can be."
        return OpenQuestion("prior", "How many positives do you expect?", why)
    profile = draft.profile
    is_limited = profile.max_pool is not None or (profile.plan.pool_sizes and draft.settings.pool_sizes)
    if not is_limited and not all(validation_of(profile, each) for each in analyte_names(profile)):
        why = (
            "Pooling dilutes each sample, so only your lab's validation can say. 4 to 10 is common for diagnostic PCR. "
            "Lab › Validate the pool size works it out from your earlier Cts."
        )
        return OpenQuestion("max_pool", "What is the largest pool your assay is validated for?", why)
    return None


def starting_prior(draft: Draft) -> StartingPrior | None:
    """The trend of the profile's recent runs, for a draft that has no prior yet."""
    found = None if has_prior(draft) else trend(known_runs(), draft.profile.name)
    if found is None:
        return None
    runs = counted(len(found.points), "recent run")
    source = f"From {runs} with {'this' if draft.profile.name else 'no'} profile."
    return StartingPrior(float(f"{found.planning_prevalence:.2g}"), source)


def with_validated_size(draft: Draft) -> Draft:
    """Notes the saved profile's largest pool where the draft has another. Apply it before the run starts."""
    return replace(draft, profile=with_validated_pool(draft.profile, saved_profiles()[0].get(draft.profile.name)))


def advice(draft: Draft, view: ComparisonView) -> Advice:
    found, recommended = view.comparison, view.comparison.recommended
    name = draft.settings.strategy or recommended
    chosen = next((row for row in view.rows if row.estimate.name == name), None)
    if chosen is None:
        return Advice(recommended, None, "Working it out…", "", [], ready=False)
    estimate = chosen.estimate
    unfit = why_unfit(name, draft.settings) if estimate.feasible else estimate.reason
    if draft.settings.multichannel and name not in MULTICHANNEL_STRATEGIES:
        unfit = "Its pools cannot be made with a multichannel layout."
    if unfit:
        return Advice(recommended, chosen, f"{chosen.title} does not fit", f"{unfit} Select another.", [], ready=False)
    if name == recommended:
        named = "" if found.reason.startswith(chosen.title) else f"{chosen.title}. "
        headline, reason = found.headline, f"Recommended: {named}{found.reason}"
    else:
        stages = counted(estimate.stages or 0, "stage")
        headline = f"About {estimate.expected_tests:,.0f} tests for {counted(view.samples, 'sample')}, in {stages}"
        if view.ranked_by == "Cost":
            headline += f", costing {chosen.figures['Cost'].text}"
        reason = f"Your choice: {chosen.title}. {STRATEGIES[name].summary}"
    reason = f"{reason} {own_noise_sentence(draft.profile, draft.settings)}".strip()
    cautions = found.warnings if name == recommended else estimate.notes
    warnings = [
        *pool_warnings(with_validated_size(draft).profile, max(estimate.pool_sizes)),
        *cautions,
        short_samples_note(draft.samples, draft.profile, estimate.max_draws or 1),
    ]
    # Until each contender has a figure, the recommendation may still change under the user's hand.
    settled = draft.settings.strategy is not None or found.final or len(view.rows) >= len(STRATEGIES) - 1
    return Advice(recommended, chosen, headline, reason, list(filter(None, warnings)), ready=settled)


def patient_advice(draft: Draft) -> Advice:
    """For one pool for each patient, which leaves nothing to compare. The draft is `completed`."""
    samples, profile, settings = draft.samples, draft.profile, draft.settings
    if unfit := why_unfit("dorfman", settings):
        raise PlannerError(unfit)
    groups = patients(samples, settings, (n for n, sample in enumerate(samples) if not sample.test_alone))
    sizes = [len(pool) for pool in patient_pools(groups, largest_pool(samples, profile, settings))]
    tests, largest = len(sizes) + len(samples) - sum(sizes), max(sizes, default=1)
    warnings = [
        *patient_notes(samples, profile, settings),
        *pool_warnings(with_validated_size(draft).profile, largest),
        short_samples_note(samples, profile, 2),
    ]
    headline = f"{counted(tests, 'test')} for {counted(len(samples), 'sample')}, if none is positive"
    reason = f"{pool_by_text(settings.pool_by or '')} The largest pool holds {largest}."
    return Advice("dorfman", None, headline, reason, list(filter(None, warnings)), ready=True)


def plan_on_screen(draft: Draft, view: ComparisonView) -> PlanSettings:
    """The settings that start the very plan which `advice` shows. Nothing is searched or simulated again."""
    shown = advice(draft, view)
    if shown.chosen is None or not shown.ready:
        raise PlannerError(f"There is no plan to start yet. {shown.reason}".strip())
    row = shown.chosen.estimate
    seed = secrets.randbelow(2**31) if draft.settings.seed is None else draft.settings.seed
    settings = replace(draft.settings, strategy=row.name, seed=seed, stored_plan=row.stored_plan)
    # Pools that are drawn at random can come out larger with another seed than the one of the figures.
    return settings if _has_pool_sizes(draft, settings, row) else replace(settings, seed=PLANNING_SEED)


def _has_pool_sizes(draft: Draft, settings: PlanSettings, row: Estimate) -> bool:
    workload = workload_for(draft.samples, draft.profile, settings)
    try:
        return workload.plan(row.name, row.stored_plan).pool_sizes == row.pool_sizes
    except PlanError:
        return False
