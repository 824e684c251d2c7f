"""Plans with the noise that a profile's own runs show."""

from collections.abc import Sequence

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.model.settings import PlanSettings
from planner.store.profiles import saved_profiles
from planner.workflow.lab.dilution_trend import PAIRS_TO_PLAN, DilutionTrend, dilution_trends, noisiest
from planner.workflow.lab.known_runs import known_runs


def with_own_noise(profile: Profile, settings: PlanSettings) -> PlanSettings:
    """Without enough pairs `own_noise` is cleared. Runs without a profile may be of any assay, so they give none."""
    trends = dilution_trends(known_runs(), profile.name) if profile.name else []
    return replace(settings, own_noise=_noise_to_plan_with(trends))


def _noise_to_plan_with(trends: Sequence[DilutionTrend]) -> float | None:
    from planner.algorithms.core.dilution import MOST_NOISE

    trend = noisiest(trends)
    return None if trend is None else min(round(trend.noise or 0, 2), MOST_NOISE)


def own_noise_sentence(profile: Profile, settings: PlanSettings) -> str:
    """Nothing unless the plan uses the noise, which takes earlier Cts and more noise than the profile states."""
    from planner.lab.planning.assay import assay_of
    from planner.lab.planning.problem import plan_errors

    if not settings.own_noise:
        return ""
    with plan_errors():
        pairs = zip(assay_of(profile).each_analyte, assay_of(profile, settings.own_noise).each_analyte, strict=True)
    stated = [before.ct_noise for before, now in pairs if now.cts and now.ct_noise > before.ct_noise]
    if not stated:
        return ""
    return (
        f"Your own runs show a noise of {settings.own_noise:g} cycles in a pool's Ct, so plans use that "
        f"in place of {min(stated):g}."
    )


def planning_sentence(name: str, trends: Sequence[DilutionTrend]) -> str:
    """What these figures do to the next plan with the saved profile of this name."""
    profile, noise = saved_profiles()[0].get(name), _noise_to_plan_with(trends)
    if profile is None:
        return ""
    if noise is None:
        return f"Plans use this noise once there are {PAIRS_TO_PLAN} pairs." if any(t.offsets for t in trends) else ""
    if not any(each.cts for each in profile.validations):
        return "Plans can use this noise once the profile has the Cts of earlier positives: validate the pool size."
    try:
        used = own_noise_sentence(profile, PlanSettings(own_noise=noise))
    except PlannerError as error:
        return str(error)
    return used or "Plans keep the profile's noise, since these figures may only tighten a plan."
