"""The import view for results, with the gate's three steps."""

from collections.abc import Callable, Sequence

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.file_view import FileView, Progress
from planner.gui.dialogs.import_questions import Asked, form_for
from planner.gui.dialogs.messages import user_action
from planner.gui.dialogs.results.run_rules import ask_rules
from planner.gui.widgets.basics import button
from planner.importers import Source
from planner.importers.preview import FilePreview, HeaderRow
from planner.lab.errors import PlannerError
from planner.lab.intake import answers as asks
from planner.lab.intake.answers import ImportAnswers
from planner.lab.intake.import_rules import is_confirming_next
from planner.lab.model.call_rules import CallRules
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers, FileQuestion, Topic
from planner.lab.model.run import Run
from planner.lab.words import listed
from planner.workflow.consequences import tally
from planner.workflow.profiles import profile_answers
from planner.workflow.results import file_review
from planner.workflow.results.result_import import ResultImport


class ResultsView(FileView[ImportAnswers, ResultImport]):
    steps: Sequence[str] = ("The file", "The plate", "The cut-off and rules")
    verb = "Use these results"

    def __init__(
        self,
        parent: QWidget,
        run: Run,
        read: Callable[[ImportAnswers], ResultImport],
        sources: Sequence[Source],
        answers: ImportAnswers,
        profile: str,
    ) -> None:
        if run.has_tubes:
            self.steps = (self.steps[0], "The tubes", self.steps[2])
        super().__init__(parent, sources, answers, None if run.practice else profile)
        self._run, self._read = run, read

    def read(self, answers: ImportAnswers) -> ResultImport:
        return self._read(answers)

    def look_over(self, source: Source, answers: ImportAnswers, header: HeaderRow | None) -> FilePreview:
        return file_review.preview_import(self._run, source, answers, header)

    def about_files(self) -> FileAnswers:
        return self.answers.files

    def with_file_answers(self, about_files: FileAnswers) -> ImportAnswers:
        return replace(self.answers, files=about_files)

    def with_pick(self, question: FileQuestion, option: str) -> ImportAnswers:
        if question.topic is Topic.BLOCK and question.file:
            return replace(self.answers, blocks=self.answers.blocks | {question.file: option})
        return super().with_pick(question, option)

    def form_for(self, stop: PlannerError) -> Asked[ImportAnswers] | None:
        return form_for(stop, self._run, self.answers) or super().form_for(stop)

    def more_buttons(self) -> list[QWidget]:
        return [button("Calling rules…", self._edit_rules)]

    def progress(self) -> Progress:
        found = self.outcome
        if not isinstance(found, PlannerError):
            method = found.method or "The results come from the words in the file. No cut-off is used."
            outcome = f"That gives {tally(found.calls)}." if found.calls else "That gives no new result."
            return Progress([self._read_as(found.read_as), "\n".join(found.whose), f"{method}\n{outcome}"])
        read_as, whose = found.so_far or ((), ())
        if isinstance(found, FileQuestion | asks.UnusedResults) or (found.so_far and len(read_as) < len(self.sources)):
            step = 0
        elif (found.so_far and not whose) or isinstance(found, asks.WhichPlate):
            step = 1
        else:
            step = 2 if len(whose) >= len(self.sources) or not found.so_far else 1
        return Progress([self._read_as(read_as), "\n".join(whose), ""], step, found.file)

    def worth_keeping(self) -> bool:
        found = self.outcome
        return not isinstance(found, PlannerError) and (
            bool(profile_answers.filling_gaps(self.answers.rules, self._rules_of_profile()))
            or profile_answers.said_about_files(found) != NO_ANSWERS
        )

    def _rules_of_profile(self) -> CallRules:
        return self._run.profile.of_assay(confirming=is_confirming_next(self._run)).rules

    def keep_in(self, profile: str) -> None:
        assert not isinstance(self.outcome, PlannerError)
        profile_answers.keep_import_answers(profile, self._run, self.outcome)

    def _read_as(self, lines: Sequence[str]) -> str:
        file = self.preview.file
        facts = {"Named": file.about.title, "Dated": file.about.date} if file else {}
        others = [part.heading for part in self.preview.parts if part.role is None and part.is_unused]
        said = [*(lines or [self.preview.used]), *(f"{fact} {text}." for fact, text in facts.items() if text)]
        return "\n".join(filter(None, [*said, f"Not used: {listed(others)}." if others else ""]))

    @user_action
    def _edit_rules(self) -> None:
        rules = ask_rules(self, self._run, self.answers.rules)
        self.change(replace(self.answers, rules=rules), keep_place=False)
