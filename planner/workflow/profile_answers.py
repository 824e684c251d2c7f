"""Puts what was said for an import into a saved profile, so that its later runs need not ask."""

from msgspec.structs import replace

from planner.lab.model.call_rules import NO_CHANGES, Direction, RuleChanges
from planner.lab.model.file_answers import FileAnswers
from planner.lab.model.profile import Profile


def with_answers(
    profile: Profile, files: FileAnswers, rules: RuleChanges = NO_CHANGES, direction: Direction | None = None
) -> Profile:
    """A cut-off is kept with the `direction` in which it was applied."""
    changed = rules.applied_to(profile.rules)
    if changed.cutoff is not None and changed.direction is None:
        changed = replace(changed, direction=direction or "below")
    return replace(
        profile,
        rules=changed,
        file_choices=profile.file_choices | {str(topic): pick for topic, pick in files.picks.items()},
        columns=profile.columns | files.columns,
        words=profile.words | files.words,
    )
