"""The shifts that a profile's validation has measured, for the rule that follows up a late pool."""

from planner.lab.model.profile import Profile


def measured_shifts(profile: Profile) -> dict[str, dict[int, float]]:
    """By analyte and pool size. NumPy is slow to load, so only a profile with pairs does."""
    if not any(each.pairs for each in profile.validations):
        return {}
    from planner.lab.planning.assay import analyte_names, planned_analyte
    from planner.lab.planning.problem import plan_errors

    with plan_errors():
        return {name: dict(planned_analyte(profile, name).shifts) for name in analyte_names(profile)}
