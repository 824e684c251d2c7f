"""What to say when pools are larger than the lab has shown to be safe."""

from msgspec.structs import replace

from planner.algorithms import agreements
from planner.algorithms.evaluation.agreement import floor_pool
from planner.lab.model.profile import Profile
from planner.lab.model.validation import MIN_AGREEMENT
from planner.lab.planning.assay import assay_of
from planner.lab.planning.problem import plan_errors
from planner.lab.words import percent

COMMONLY_VALIDATED_POOL = 10


def with_validated_pool(profile: Profile, saved: Profile | None) -> Profile:
    """Notes the saved profile's largest pool in a copy that was given another, so that the report has both."""
    validated = (saved.validated_pool or saved.max_pool) if saved else profile.validated_pool
    return replace(profile, validated_pool=None if validated == profile.max_pool else validated)


def past_the_floor(profile: Profile) -> Profile:
    """Lets a plan use the profile's largest pool even if its Cts allow less, and notes what they do allow."""
    with plan_errors():
        allowed = floor_pool(assay_of(profile))
    if allowed is None or allowed >= (profile.max_pool or 0):
        return profile
    return replace(
        profile,
        validated_pool=min(allowed, profile.validated_pool or allowed),
        validations=tuple(replace(each, min_agreement=0) for each in profile.validations),
    )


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
    floor = assay.min_agreement or MIN_AGREEMENT
    warnings = [past_validation_warning(profile)]
    if profile.max_pool is None and largest > COMMONLY_VALIDATED_POOL and not assay.knows_dilution:
        warnings.append(
            f"Pools hold up to {largest} samples, and most diagnostic assays are validated for "
            f"{COMMONLY_VALIDATED_POOL} or fewer. Give your assay's largest pool with --max-pool."
        )
    for analyte in assay.each_analyte if largest > 1 else ():
        if analyte.dilutes and (share := agreements(analyte, [largest])[0].agreement) < floor - 1e-9:
            whose = f"your {getattr(analyte, 'name', '')} positives".replace("  ", " ")
            warnings.append(
                f"Pools of {largest} would show only {percent(share)} of {whose}. "
                f"A validated pool shows at least {percent(floor)}."
            )
    if any(each.through_pools for each in profile.validations) and largest > 1:
        warnings.append("Some of the Cts are from pooled runs and lack the weak positives, so pools will miss more.")
    return list(filter(None, warnings))
