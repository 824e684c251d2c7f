"""What becomes of a validation: its documents, and the profile that keeps it."""

import dataclasses
from pathlib import Path

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.planning.validating import ValidationResult
from planner.store.files import keep_aside
from planner.store.profiles import is_own_profile, saved_profiles, working_copy
from planner.workflow.file_names import safe_name
from planner.workflow.reports.documents import Documents, write_documents

_LARGEST_WORKSHEET_POOL = 1000


def report(result: ValidationResult, saved: Profile | None = None) -> Documents:
    """`saved` is the profile that the result goes into."""
    from planner.exporters.profiles.validation_pdf import validation_pdf
    from planner.exporters.profiles.validation_workbook import validation_workbook

    result = dataclasses.replace(result, profile=saved or result.profile)
    stem = "-".join(filter(None, ["pool-validation", result.profile.name[:60]]))
    return {safe_name(f"{stem}.pdf"): validation_pdf(result), safe_name(f"{stem}.xlsx"): validation_workbook(result)}


def worksheet(profile: Profile, size: int) -> Documents:
    from planner.exporters.profiles.validation_worksheet import worksheet_pdf, worksheet_workbook

    if not 2 <= size <= _LARGEST_WORKSHEET_POOL:
        raise PlannerError(f"Pairs are measured in pools of 2 to {_LARGEST_WORKSHEET_POOL:,}, not {size}.")
    return {
        f"pairs-of-{size}.pdf": worksheet_pdf(profile, size),
        f"pairs-of-{size}.xlsx": worksheet_workbook(profile, size),
    }


def write(documents: Documents, folder: Path) -> list[Path]:
    """A worksheet that is already there may have Cts typed in, so it is moved aside and not replaced."""
    for name in documents:
        if name.startswith("pairs-") and name.endswith(".xlsx") and (folder / name).is_file():
            keep_aside(folder / name)
    return write_documents(documents, folder)


def existing_profile(name: str) -> Profile | None:
    known = is_own_profile(name) or name.strip().casefold() in map(str.casefold, saved_profiles()[0])
    return working_copy(name.strip()) if known else None


def validated_profile(result: ValidationResult, name: str) -> Profile:
    """With the Cts and the largest pool. While an analyte lacks Cts, that pool can only get smaller."""
    largest: int | None = result.largest_pool
    if result.lacking:
        largest = result.profile.max_pool and min(result.largest_pool, result.profile.max_pool)
    return replace(result.profile, name=name.strip(), max_pool=largest, validated_pool=None)


def with_validation_of(saved: Profile, own: Profile) -> Profile:
    """For a run that is being set up: its other settings stay as they were typed."""
    taken = ("name", "max_pool", "validated_pool", "rules", "analytes", "validations")
    return replace(own, **{field: getattr(saved, field) for field in taken})


def changes(old: Profile | None, new: Profile) -> str:
    """What saving does to the settings that decide pools and results."""
    before = old or Profile()
    parts = [
        f"{what} {now:g}" + (f" in place of {was:g}" if was not in (None, now) else "")
        for what, was, now in (
            ("a largest pool of", before.max_pool, new.max_pool),
            ("a cut-off of", before.rules.cutoff, new.rules.cutoff),
        )
        if now is not None
    ]
    return f"The profile keeps these Cts{', with ' * bool(parts)}{' and '.join(parts)}."
