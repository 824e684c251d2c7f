"""Puts answers about files into a saved profile, so that its later runs need not ask."""

from collections.abc import Mapping

from msgspec.structs import replace

from planner.lab.intake.calling import RULE_KEYS, rules_with
from planner.store.profiles import find_profile, save_profile, saved_profiles
from planner.workflow.importing import IGNORE_OTHERS, ResultImport


def can_remember(profile: str, key: str) -> bool:
    """Which plate a file is for, and that its stray wells are harmless, hold for that file alone."""
    return key != IGNORE_OTHERS and not key.startswith("plate-id") and profile in saved_profiles()[0]


def remember_answers(name: str, answers: Mapping[str, str], found: object) -> None:
    """`found` is what the answers led to: a cut-off is kept with the direction in which it was applied."""
    if not answers:
        return
    profile = find_profile(name)
    rules = rules_with(profile.rules, answers)
    if isinstance(found, ResultImport) and rules.cutoff is not None:
        rules = replace(rules, direction=rules.direction or found.rules.direction)
    about_files = {key.partition(":")[0]: answer for key, answer in answers.items() if key not in RULE_KEYS}
    save_profile(replace(profile, rules=rules, file_choices=profile.file_choices | about_files))
