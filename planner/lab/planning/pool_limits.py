"""What to say when pools are larger than the lab has shown to be safe."""

from collections.abc import Iterator

from msgspec.structs import replace

from planner.algorithms import Assay, agreements
from planner.algorithms.evaluation.agreement import first_failing, floor_pool
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.model.validation import MIN_AGREEMENT
from planner.lab.planning.assay import assay_of
from planner.lab.planning.problem import plan_errors
from planner.lab.planning.validating import why_it_fails

COMMONLY_VALIDATED_POOL = 10


def with_validated_pool(profile: Profile, saved: Profile | None) -> Profile:
    """Notes the saved profile's largest pool in a copy that was given another, so that the report has both."""
    validated = (saved.validated_pool or saved.max_pool) if saved else profile.validated_pool
    return replace(profile, validated_pool=None if validated == profile.max_pool else validated)


def past_the_floor(profile: Profile, own_noise: float | None = None) -> Profile:
    """Lets a plan use the profile's largest pool even if its Cts allow less, and notes what they do allow."""
    with plan_errors():
        allowed = floor_pool(assay_of(profile, own_noise))
    if allowed is None or allowed >= (profile.max_pool or 0):
        return profile
    return replace(without_floor(profile), validated_pool=min(allowed, profile.validated_pool or allowed))


def without_floor(profile: Profile) -> Profile:
    return replace(profile, validations=tuple(replace(each, min_agreement=0) for each in profile.validations))


def lapsed_validation(profile: Profile) -> str:
    """One sentence if the stored validation does not pass for the profile's largest or fixed pool; else nothing."""
    size = max([profile.max_pool or 1, *(profile.plan.pool_sizes or ())[:1]])
    try:
        with plan_errors():
            assay = assay_of(profile)
    except PlannerError as error:
        return f"The stored validation cannot be worked out. {error}" if profile.validations else ""
    why = next(_failures(assay, size), "")
    return why and f"The stored validation does not pass for pools of {size}: {why}."


def _failures(assay: Assay, size: int) -> Iterator[str]:
    """For each analyte that does not allow this size, why not."""
    floor = assay.min_agreement or MIN_AGREEMENT
    for analyte in assay.each_analyte:
        if analyte.dilutes and (failing := first_failing(analyte, floor, up_to=size)):
            own = agreements(analyte, [size])[0]
            yield why_it_fails(failing if own.passes(floor) else own, floor, getattr(analyte, "name", ""))


def past_validation_warning(profile: Profile) -> str:
    validated = profile.validated_pool
    if validated is None or (profile.max_pool is not None and profile.max_pool <= validated):
        return ""
    subject = f"The profile “{profile.name}”" if profile.name else "By its Cts, the assay"
    return (
        f"{subject} is validated for pools of {validated}, but the largest pool is set to {profile.max_pool or 'any'}."
    )


def pool_warnings(profile: Profile, largest: int) -> list[str]:
    """For a plan whose largest pool holds `largest` samples."""
    with plan_errors():
        assay = assay_of(profile)
    warnings = [past_validation_warning(profile)]
    if profile.max_pool is None and largest > COMMONLY_VALIDATED_POOL and not assay.knows_dilution:
        warnings.append(
            f"Pools hold up to {largest} samples, and most diagnostic assays are validated for "
            f"{COMMONLY_VALIDATED_POOL} or fewer. Give your assay's largest pool with --max-pool."
        )
    warnings += [f"This pool size is not validated: {why}." for why in _failures(assay, largest)]
    if any(each.through_pools for each in profile.validations) and largest > 1:
        warnings.append("Some of the Cts are from pooled runs and lack the weak positives, so pools will miss more.")
    return list(filter(None, warnings))
