"""What the profile and a run's earlier imports say about how to read files."""

from msgspec.structs import replace

from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers
from planner.lab.model.run import Run


def lasting_answers(run: Run) -> FileAnswers:
    profile = run.profile
    answers = FileAnswers.from_choices(profile.file_choices) | replace(
        NO_ANSWERS, columns=profile.columns, words=profile.words, layouts=profile.layouts
    )
    for event in run.results.imports_in_force:
        answers = answers | FileAnswers.from_choices(event.choices) | event.answers
    return answers
