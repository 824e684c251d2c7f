"""A file as the import view shows it: read with the same answers that its import uses."""

from collections.abc import Callable
from contextlib import suppress

from planner.importers import Source
from planner.importers.preview import (
    RESULT_COLUMNS,
    FilePreview,
    HeaderRow,
    PreviewPart,
    preview_results,
    preview_samples,
)
from planner.lab.intake.analytes import reported_of_run, targets_of_run
from planner.lab.intake.answers import ImportAnswers
from planner.lab.intake.lasting_answers import lasting_answers
from planner.lab.model.file_answers import ColumnRole, FileAnswers, FileQuestion, Topic
from planner.lab.model.profile import Profile
from planner.lab.model.run import Run
from planner.workflow.results.reading_whole import answered

_ONE_COLUMN_EACH = (ColumnRole.NAME, ColumnRole.WELL, ColumnRole.TARGET, ColumnRole.RACK)
_PICKED_BY_ROLE = {
    Topic.ID_COLUMN: (ColumnRole.NAME,),
    Topic.RESULT_COLUMN: RESULT_COLUMNS,
}


def preview_import(run: Run, source: Source, answers: ImportAnswers, header: HeaderRow | None) -> FilePreview:
    targets, reported = targets_of_run(run, answers.rules), reported_of_run(run, answers.rules)
    block = {Topic.BLOCK: answers.blocks[source.name]} if source.name in answers.blocks else {}
    given = answers.files | FileAnswers(picks=block)
    return _previewed(
        lambda said: preview_results(source, said, targets, header, reported), given, lasting_answers(run)
    )


def preview_list(profile: Profile, source: Source, answers: FileAnswers, header: HeaderRow | None) -> FilePreview:
    remembered = FileAnswers.from_choices(profile.file_choices) | FileAnswers(columns=profile.list_columns)
    return _previewed(
        lambda said: preview_samples(source, said, header, profile.layout.rack_shape), answers, remembered
    )


def with_role(old: FileAnswers, preview: FilePreview, part: PreviewPart, role: ColumnRole | None) -> FileAnswers:
    """A role that one column alone can have is taken from the others, and an earlier pick for it is dropped."""
    rivals = [x for x in preview.parts if x.role is role and role in _ONE_COLUMN_EACH and x is not part]
    dropped = {each.heading.casefold() for each in (part, *rivals)}
    columns = {heading: given for heading, given in old.columns.items() if heading.casefold() not in dropped}
    # What the profile taught, or the heading says, can only be overruled.
    columns |= {x.heading: ColumnRole.IGNORE for x in rivals if x.is_taught and not old.role_of(x.heading)}
    if role is not None or (part.role and not old.role_of(part.heading)):
        columns[part.heading] = role or ColumnRole.IGNORE
    picks = {topic: pick for topic, pick in old.picks.items() if role not in _PICKED_BY_ROLE.get(topic, ())}
    return FileAnswers(picks=picks, columns=columns, words=old.words, layouts=old.layouts)


def _previewed(
    preview: Callable[[FileAnswers], FilePreview], given: FileAnswers, remembered: FileAnswers
) -> FilePreview:
    surveys = []

    def look(answers: FileAnswers) -> None:
        surveys.append(preview(answers))
        if isinstance(stop := surveys[-1].stop, FileQuestion):
            raise stop

    with suppress(FileQuestion):
        answered(look, given, remembered, [])
    return surveys[-1]
