"""Plans a run and lays out its first stage."""

import secrets
from collections import Counter
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from planner.algorithms.evaluation.comparison import recommended_name
from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.ids import new_code
from planner.lab.model.profile import Profile
from planner.lab.model.racks import rack_samples
from planner.lab.model.samples import Sample, spelled_alike
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.cohorts import find_column, why_unfit
from planner.lab.planning.flow_start import with_flow_sizes
from planner.lab.planning.patient_pools import patient_notes
from planner.lab.planning.problem import PlanArguments, plan_errors, pose, strategy_for
from planner.lab.planning.scheduling import advance
from planner.lab.planning.survey import as_survey, checked_survey, oversize_note, require_validated_size
from planner.lab.planning.workload import workload_of
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.change import Change
from planner.lab.rules.volumes import affordable_draws, largest_pool_in_vessel, needed_ul
from planner.lab.words import counted, listed

PLANNING_SEED = 0  # the recommendation must not change with the seed of the pools


def start(
    change: Change,
    samples: Sequence[Sample],
    profile: Profile,
    settings: PlanSettings,
    *,
    rack_sizes: Mapping[str, int] = {},
    assigned_racks: Sequence[str] = (),
    files: Mapping[str, str] = {},
    practice_positives: Sequence[int] | None = None,
    approved: Profile | None = None,
) -> None:
    """Also plans an existing run afresh, as long as it has no result. Withdrawn samples stay withdrawn."""
    old = change.before
    if old.results.analyte_calls:
        raise PlannerError("This run has results, so its samples and plan are fixed. Take the results back first.")
    _check_ids(samples)
    if settings.survey:
        samples = spelled_alike(samples)
        settings = checked_survey(samples, as_survey(samples, settings))
    if settings.flow:
        _start_flow(change, samples, profile, settings, files, approved, is_practice=practice_positives is not None)
        return
    if profile.layout.has_tubes and settings.multichannel:
        raise PlannerError("A multichannel layout needs a plate, and this run has tubes.")
    settings = with_strategy_chosen(samples, profile, settings)
    samples = spelled_alike(samples, settings.together, settings.apart)
    place = not profile.layout.has_tubes
    racked = rack_samples(
        samples, rack_sizes, profile.layout.rack_shape, assigned_racks, place=place, count_column=settings.count_column
    )
    assigned = {*racked.assigned, *assigned_racks}
    problem = pose(racked.samples, profile, settings)
    strategy = strategy_for(settings.strategy or "", problem)
    notes = [
        *(patient_notes(samples, profile, settings) if settings.pool_by else () if settings.survey else strategy.notes),
        oversize_note(samples, profile, settings),
        racked.warning,
        _vessel_note(profile, problem),
        short_samples_note(samples, profile, 2 if settings.pool_by else strategy.max_draws),
    ]
    change.add(
        ev.Planned(
            code=_new_code(change),
            samples=racked.samples,
            racks=racked.racks,
            rack_shapes=racked.unusual_shapes,
            assigned_racks=tuple(rack for rack in racked.racks if rack in assigned),
            profile=profile,
            settings=settings,
            expected_positives=float(problem.prior.mean_positives),
            tolerated_errors=strategy.errors,
            notes=tuple(filter(None, notes)),
            files=dict(files),
            approved=None if approved == profile else approved,
            practice_positives=None if practice_positives is None else tuple(practice_positives),
        )
    )
    keep_withdrawn(change)
    with plan_errors():
        advance(change)
    require_validated_size(change.run)
    if not change.run.pools and assess(change.run).counts[Status.RECOLLECT]:
        raise PlannerError("No sample has enough for even one test. Check the volumes, which are in µL.")


def _start_flow(
    change: Change,
    samples: Sequence[Sample],
    profile: Profile,
    settings: PlanSettings,
    files: Mapping[str, str],
    approved: Profile | None,
    *,
    is_practice: bool,
) -> None:
    """With no sample yet. Those of a list then arrive in its order, by `actions.flow.take`."""
    change.add(
        ev.Planned(
            code=_new_code(change),
            samples=(),
            racks={},
            assigned_racks=(),
            profile=profile,
            settings=with_flow_sizes(samples, profile, settings),
            expected_positives=0,
            tolerated_errors=0,
            notes=(),
            files=dict(files),
            approved=None if approved == profile else approved,
            practice_positives=() if is_practice else None,
        )
    )


def _new_code(change: Change) -> str:
    old = change.before
    used = {*change.lab.run_codes(), *old.former_codes, old.code if old.entries else ""}
    return next(code for code in iter(lambda: new_code(used), None) if change.lab.claim_code(code))


def keep_withdrawn(change: Change) -> None:
    old = change.before
    for number, reason in old.withdrawn.items():
        if (again := change.run.sample_numbers.get(old.samples[number].id)) is not None:
            change.add(ev.Withdrawn(sample=again, reason=reason))


def with_strategy_chosen(samples: Sequence[Sample], profile: Profile, settings: PlanSettings) -> PlanSettings:
    """With the strategy, seed and stored plan that a run needs. What they have already is not worked out again."""
    together, apart = find_column(samples, settings.together), find_column(samples, settings.apart)
    settings = replace(settings, together=together, apart=apart, pool_by=find_column(samples, settings.pool_by))
    if settings.strategy is None:
        settings = replace(settings, strategy=_recommend(samples, profile, settings))
    if unfit := why_unfit(settings.strategy or "", settings):
        raise PlannerError(unfit)
    if settings.seed is None:
        settings = replace(settings, seed=secrets.randbelow(2**31))
    return replace(settings, stored_plan=_stored_plan(samples, profile, settings))


def _stored_plan(samples: Sequence[Sample], profile: Profile, settings: PlanSettings) -> str | None:
    name, workload = settings.strategy or "", workload_of(samples, profile, settings)
    if workload.groups:
        return workload.stored_plan_apart(name, settings.stored_plan)
    found = strategy_for(name, pose(samples, profile, settings)).stored_plan
    if settings.stored_plan in (None, found):
        return found
    # It is an earlier plan's. One made for clients apart would fit, but was not searched for all samples together.
    return _stored_plan(samples, profile, replace(settings, stored_plan=None))


def _vessel_note(profile: Profile, problem: PlanArguments) -> str:
    fits = largest_pool_in_vessel(profile.volumes)
    binding = fits is not None and fits == problem.limits.max_pool != profile.max_pool
    return f"A vessel of {profile.volumes.vessel_ul:g} µL holds a pool of at most {fits}." if binding else ""


def short_samples_note(samples: Sequence[Sample], profile: Profile, draws: int) -> str:
    if profile.volumes.aliquot_ul is None:
        return ""
    short = [s.id for s in samples if s.volume_ul is not None and affordable_draws(profile, s.volume_ul) < draws]
    if not short:
        return ""
    return (
        f"Under the {needed_ul(profile, draws):g} µL that this plan needs: {counted(len(short), 'sample')} "
        f"({listed(short)}). Each is tested alone, or marked recollect if it has too little even for that."
    )


def _recommend(samples: Sequence[Sample], profile: Profile, settings: PlanSettings) -> str:
    with plan_errors():
        return recommended_name(workload_of(samples, profile, replace(settings, seed=PLANNING_SEED)))


def _check_ids(samples: Sequence[Sample]) -> None:
    ids = Counter(sample.id for sample in samples)
    if "" in ids:
        raise PlannerError("A sample has no ID. Give each sample one.")
    if len(ids) < len(samples):
        raise PlannerError(f"Sample {ids.most_common(1)[0][0]!r} is listed twice. Give each tube its own ID.")
