"""Saves a validation in a profile, with the largest pool that passes or a smaller one."""

from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.messages import confirm
from planner.gui.tasks import UserCancelled
from planner.gui.widgets.form import text_field, whole_field
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.planning.validating import ValidationResult
from planner.store.profiles import save_profile
from planner.workflow.profiles import validating


def save_in_profile(parent: QWidget, base: Profile, result: ValidationResult) -> Profile:
    validated = validating.validated_profile(result, "")
    passing = validated.max_pool
    usual = passing and min(passing, base.max_pool or passing)  # the lab's own limit is never raised unasked

    def save(given: dict[str, Any]) -> Profile:
        chosen = given.get("largest", passing)
        if passing and not 1 <= given["largest"] <= passing:
            raise PlannerError(f"Give a largest pool from 1 to {passing}: larger ones are not validated.")
        profile = replace(validating.validated_profile(result, given["name"]), max_pool=chosen)
        other = validating.existing_profile(given["name"])
        taken = other and other.name.casefold() != base.name.casefold()
        if taken and not confirm(parent, "Replace the profile?", f"There is a profile “{profile.name}”.", "Replace it"):
            raise UserCancelled
        save_profile(profile)
        return profile

    fields = [text_field("name", "Name", "The assay's name")]
    lines = [validating.changes(base, replace(validated, max_pool=None))]
    if passing:
        fields.append(whole_field("largest", "Largest pool", str(usual), usual))
        so_far = f" Its largest pool was {base.max_pool}." if base.max_pool not in (None, passing) else ""
        lines.append(f"The largest pool may be {passing} or less.{so_far}")
    lines.append("Plans with it count what dilution misses. Runs that have started keep their own copy.")
    values = {"name": base.name, "largest": usual}
    return ask_form(parent, "Save in the profile", fields, save, values=values, intro=" ".join(lines), verb="Save")
