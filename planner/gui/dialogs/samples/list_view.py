"""Reads a sample list, a design or any other table, opening the import view where the file leaves a doubt."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.file_view import FileView, Progress, outcome_of
from planner.gui.tasks import wait_for
from planner.importers import Source, load
from planner.importers.preview import FilePreview, HeaderRow, PreviewPart, preview_without_roles
from planner.importers.samples.other_ids import OtherId, OtherIdsFound
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import NO_ANSWERS, ColumnRole, FileAnswers, FirstRow
from planner.lab.words import counted
from planner.workflow.plans.drafts import Draft, with_sample_files
from planner.workflow.profiles import profile_answers
from planner.workflow.results import file_review
from planner.workflow.samples.edits import joined

T = TypeVar("T")
MakePreview = Callable[[Source, FileAnswers, HeaderRow | None], FilePreview]


def load_files(parent: QWidget, paths: Sequence[Path]) -> list[Source]:
    return wait_for(parent, "Reading…", lambda: [load(path) for path in paths])


class _TableView(FileView[FileAnswers, T]):
    def __init__(
        self,
        parent: QWidget,
        sources: Sequence[Source],
        read: Callable[[FileAnswers], T],
        look: MakePreview,
        answers: FileAnswers = NO_ANSWERS,
        profile: str | None = None,
    ) -> None:
        super().__init__(parent, sources, answers, profile)
        self._read, self._look = read, look

    def read(self, answers: FileAnswers) -> T:
        return self._read(answers)

    def look_over(self, source: Source, answers: FileAnswers, header: HeaderRow | None) -> FilePreview:
        preview = self._look(source, answers, header)
        if isinstance(self.outcome, OtherIdsFound):
            preview.parts += _marked([other for other in self.outcome.other_ids if other.sheet.file == source.name])
        elif isinstance(asked := self.outcome, FirstRow) and not header and source.name in str(asked):
            columns = range(len(preview.sheets.get(asked.sheet or "", {}).get(asked.row, ())))
            preview.parts = [PreviewPart(asked.sheet or "", "", None, {asked.row}, columns, looks_like_results=True)]
        return preview

    def about_files(self) -> FileAnswers:
        return self.answers

    def with_file_answers(self, about_files: FileAnswers) -> FileAnswers:
        return about_files

    def progress(self) -> Progress:
        text = str(self.outcome) if isinstance(self.outcome, PlannerError) else ""
        return Progress([self.preview.used], file=next((x.name for x in self.sources if x.name in text), None))


def _marked(other_ids: Sequence[OtherId]) -> list[PreviewPart]:
    """Each column's share of them, shown as cells that need an answer."""
    rows: dict[tuple[str, int], set[int]] = {}
    for other in other_ids:
        rows.setdefault((other.sheet.label, other.column), set()).add(other.row)
    return [
        PreviewPart(sheet, "", None, own, (column,), looks_like_results=True) for (sheet, column), own in rows.items()
    ]


def read_asking(
    parent: QWidget,
    sources: Sequence[Source],
    read: Callable[[FileAnswers], T],
    *,
    look: MakePreview = preview_without_roles,
) -> T:
    """`look` gives the cells their roles in the view."""
    outcome = wait_for(parent, "Reading…", lambda: outcome_of(read, NO_ANSWERS))
    return _TableView(parent, sources, read, look).run(outcome) if isinstance(outcome, PlannerError) else outcome


class _ListView(_TableView[Draft]):
    verb = "Use this list"

    def __init__(self, parent: QWidget, draft: Draft, sources: Sequence[Source], answers: FileAnswers) -> None:
        read, look = partial(with_sample_files, draft, sources), partial(file_review.preview_list, draft.profile)
        name = draft.profile.name if draft.practice_positives is None else None
        super().__init__(parent, sources, read, look, answers, name)
        self.profile = draft.profile

    def read(self, answers: FileAnswers) -> Draft:
        if self._header:  # the reader knows nothing of that row until one of its headings is given the IDs
            raise PlannerError(
                f"Which column under row {self._header[1] + 1} holds the IDs? "
                "Click it, and choose Sample ID in the box at the top."
            )
        return super().read(answers)

    def _name_headings(self, sheet: str, number: int) -> None:
        if isinstance(asked := self.outcome, FirstRow) and (pick := asked.as_heading(sheet, number)):
            self.change(self.with_pick(asked, pick), keep_place=False)
        else:
            super()._name_headings(sheet, number)

    def _give_role(self, part: PreviewPart, role: ColumnRole | None) -> None:
        answers = file_review.with_role(self.answers, self.preview, part, role)
        self._turn_to(answers, None if role is ColumnRole.NAME else self._header, keep_place=True)

    def progress(self) -> Progress:
        progress = super().progress()
        if isinstance(self.outcome, PlannerError):
            return progress
        samples, problems = self.outcome.samples, self.outcome.problems
        placed = sum(sample.position is not None for sample in samples)
        lines = [f"{counted(len(samples), 'sample')}, {placed:,} with a position.", self.preview.used]
        lines += self.outcome.notes[:3]
        lines += [f"{counted(len(problems), 'problem')}: {problems[0].message}"] if problems else []
        return Progress(["\n".join(filter(None, lines))])

    def worth_keeping(self) -> bool:
        return profile_answers.lasting(self.answers) != NO_ANSWERS

    def keep_in(self, profile: str) -> None:
        self.profile = profile_answers.keep_list_answers(profile, self.profile, self.answers)


class SampleLists:
    """Adds lists to a draft, and can read the last one again for as long as its samples are untouched."""

    def __init__(self, parent: QWidget) -> None:
        self._parent = parent
        self._last: tuple[Draft, Sequence[Source], FileAnswers, Draft] | None = None

    def added(self, draft: Draft, sources: Sequence[Source]) -> Draft:
        read = partial(with_sample_files, draft, sources)
        outcome = wait_for(self._parent, "Reading…", lambda: outcome_of(read, NO_ANSWERS))
        if isinstance(outcome, PlannerError):
            return self._in_view(draft, sources, NO_ANSWERS, outcome)
        return self._joined(draft, sources, NO_ANSWERS, outcome)

    def can_review(self, draft: Draft) -> bool:
        return self._last is not None and self._last[3].samples is draft.samples

    def reviewed(self, draft: Draft) -> Draft:
        assert self._last
        before, sources, answers, _ = self._last
        return self._in_view(
            replace(before, profile=draft.profile, approved=draft.approved, settings=draft.settings),
            sources,
            answers,
            None,
        )

    def _in_view(
        self, draft: Draft, sources: Sequence[Source], answers: FileAnswers, stop: PlannerError | None
    ) -> Draft:
        view = _ListView(self._parent, draft, sources, answers)
        more = view.run(stop)
        profile = replace(view.profile, list_layouts=more.profile.list_layouts)
        return self._joined(replace(draft, profile=profile), sources, view.answers, replace(more, profile=profile))

    def _joined(self, draft: Draft, sources: Sequence[Source], answers: FileAnswers, more: Draft) -> Draft:
        counts = draft.settings.count_column or more.settings.count_column
        counted_in = replace(draft, settings=replace(draft.settings, count_column=counts))
        self._last = draft, sources, answers, joined(counted_in if counts else draft, more)
        return self._last[3]
