"""Approves a profile, and says how far each of the lab's profiles stands."""

from collections.abc import Iterable
from datetime import datetime

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.model.settings import PlanSettings
from planner.lab.planning import fixed_plan
from planner.lab.planning.pool_limits import lapsed_validation
from planner.lab.planning.problem import pose, strategy_for
from planner.lab.rules.approval import departures_text, profile_changes
from planner.store import profiles
from planner.workflow.lab import people

_A_DAY = 200  # samples


def approve(draft: Profile, by: str) -> Profile:
    _check_fit_to_approve(draft)
    return profiles.approve_profile(draft, by, datetime.now().astimezone().date())


def install(profile: Profile) -> None:
    """From a file. In a lab with people, only a supervisor's password approves, so the file's approval stays behind."""
    profiles.install_profile(replace(profile, approval=None) if people.present() else profile)


def needs_a_supervisor_to_delete(name: str) -> bool:
    """Deleting an approved profile would end its rules, such as a review before release."""
    return bool(people.present()) and profiles.has_approved_version(name)


def _check_fit_to_approve(profile: Profile) -> None:
    if why := lapsed_validation(profile):
        raise PlannerError(f"“{profile.name}” cannot be approved. {why}")
    settings = fixed_plan.with_plan(PlanSettings(prevalence=0.01), profile.plan)
    settings = fixed_plan.completed(settings, profile, has_prior=True)
    try:
        if settings.strategy:
            strategy_for(settings.strategy, pose(_A_DAY, profile, replace(settings, seed=0)))
    except PlannerError as error:
        raise PlannerError(f"The plan of “{profile.name}” cannot be followed. {error}") from error


def standing(profile: Profile) -> str:
    if not profile.approval:
        return "Example" if profile.example else "Not approved"
    draft = profiles.waiting_draft(profile.name)
    return f"Version {profile.version}, approved {profile.approval.on}" + (
        f"; a draft of version {draft.version} waits" if draft else ""
    )


def gaps(profile: Profile) -> str:
    has_cutoff = profile.rules.cutoff is not None or any(each.cutoff is not None for each in profile.analytes)
    advice = "If your instrument gives numbers, put the cut-off and the targets into the profile first."
    return "" if has_cutoff else f"{advice} Otherwise every import will ask for them, and count as a deviation."


def lapsed(found: Iterable[Profile]) -> list[str]:
    """A sentence for each profile whose stored validation does not pass."""
    return [f"“{each.name}”: {why}" for each in found if each.validations and (why := lapsed_validation(each))]


def changes_to_approve(name: str) -> str:
    """Empty for a first version."""
    if (draft := profiles.waiting_draft(name)) is None:
        return ""
    approved = profiles.find_profile(name)
    return f"Changed since version {approved.version}: {departures_text(profile_changes(approved, draft))}."


def saved_text(name: str) -> str:
    """What to say once a profile has been saved."""
    if draft := profiles.waiting_draft(name):
        return f"Saved as a draft of version {draft.version} of “{name}”. Runs use it once it is approved."
    return f"Saved the profile “{name}”."
