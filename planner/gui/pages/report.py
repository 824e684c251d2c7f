"""Report: positives first, then whatever is unresolved, with the chain of tests behind any sample."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLineEdit

from planner.gui import theme
from planner.gui.actions import Actions
from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.lab.identity import ask_as_person
from planner.gui.dialogs.messages import tell, user_action
from planner.gui.dialogs.results.interventions import Interventions
from planner.gui.dialogs.saving import folder_for, preview
from planner.gui.pages.page import Page
from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import Banner, button, card, column, label, row
from planner.gui.widgets.evidence_table import show_tests
from planner.gui.widgets.form import choice_field, text_field
from planner.gui.widgets.table import Column, TableView, state_column
from planner.gui.workspace import Outdated, Workspace
from planner.lab.actions import commands
from planner.lab.actions.reviewing import unresolved_members
from planner.lab.errors import PlannerError
from planner.lab.model.events import Signed
from planner.lab.model.run import Run
from planner.lab.rules.assessment import UNRESOLVED, WITH_A_POSITIVE, Status, assess
from planner.lab.rules.change import Change
from planner.lab.rules.details import details_by_sample
from planner.lab.rules.next_step import Task
from planner.lab.rules.releases import due_results
from planner.lab.wording import evidence, summary
from planner.lab.wording.methods import deviations
from planner.lab.words import counted, for_analyte, listed
from planner.workflow.lab import people
from planner.workflow.lab.people import AskPassword
from planner.workflow.lab.summaries import step_of
from planner.workflow.releases import releasing
from planner.workflow.reports import documents


def _positives_tile(run: Run) -> tuple[str, str]:
    counts = assess(run).counts
    confirmed, presumed, pooled = (counts[status] for status in WITH_A_POSITIVE)
    if run.settings.survey:
        words = f"{counted(pooled, 'sample')} in them, not tested alone" if pooled else "The Rates page counts them"
        if confirmed and run.retests:
            words = f"{counted(confirmed, 'sample')} positive alone" + f", {pooled:,} not tested alone" * bool(pooled)
        return counted(evidence.positives_found(run), "positive pool"), words
    if presumed:
        return f"{presumed:,} presumed positive", f"and {confirmed:,} positive by their own tests"
    return f"{confirmed:,} positive", "Confirmed by their own tests"


class ReportPage(Page):
    manual_section = "plates.md#5-report-and-release"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._interventions = Interventions(self, workspace)
        self._ordered: list[int] = []
        self._watcher = actions.watcher
        self._release, self._review = actions.release, actions.review
        self._warning = Banner()
        self.figures = {
            name: (label(look="title"), label(look="muted")) for name in ("positive", "open", "negative", "tests")
        }
        tiles = row(*((card(*labels, None, margin=10, spacing=0), 1) for labels in self.figures.values()), spacing=12)
        self.search = QLineEdit(placeholderText="Find a sample: type or scan", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a sample")
        self.search.textChanged.connect(lambda: self._list_samples())
        self.search.returnPressed.connect(self.search.selectAll)  # ready for the next scan
        self.samples = TableView("Samples and their status")
        self.samples.picked.connect(self._show_evidence)
        self._name, self.basis, self._details = label(look="heading"), label(), label(look="muted")
        self.chain = TableView("The tests behind this status")
        self._withdrawal = button("Withdraw…", self._withdraw)
        changes = row(button("Correct the selected test…", self._correct), self._withdrawal, None)
        changes.insertWidget(2, button("Notes, retest…", self._open_card))
        self._resolve = button("Resolve its pool…", self._resolve_pool)
        self._resolve.setToolTip("Test each sample of the positive pool alone")
        self.samples.activated.connect(lambda: self._open_card())
        proof = card(
            row((self._name, 1), self._resolve), self.basis, self._details, (self.chain, 1), changes, spacing=5
        )
        body = row((column(self.search, (self.samples, 1), spacing=6), 1), (proof, 1), spacing=12)
        self._sign = button("Sign…", self._sign_off)
        others = [button("Print the report…", self._print), self._sign, button("Edit the note…", self._edit_note)]
        self._release_button = button("Release results…", self._release)
        self._save_instead = button("Save the report", self._save)
        others += [self._release_button, self._save_instead]
        self.lay_out(self._warning, tiles, (body, 1), beside_primary=others)

    def refresh(self) -> None:
        run = self.workspace.run
        assessment, found = assess(run), summary.prevalence_summary(run)
        signed = [
            f"Signed by {e.event.name} as {role}." for role, e in run.signatures.items() if isinstance(e.event, Signed)
        ]
        lead = [
            f"{summary.standing(run)}.",
            f"Prevalence, estimated from stage 1: {found}." if found else "",
        ]
        due = due_results(run) if run.releases else []
        changed = [each.sample for each in due if each.corrects]
        if assessment.finished and (held_up := releasing.still_to_come(run)):
            lead.append(held_up)
        elif run.releases and not changed:
            lead.append(
                f"{counted(len(due), 'result')} still to release." if due else "Every final result is released."
            )
        self.head("Report" if assessment.finished else "Interim report", " ".join(filter(None, [*lead, *signed])))
        superseded = run.reports and run.is_superseded(run.reports[-1])
        waiting = [file.name for file in self._watcher.waiting_for(run.code)]
        warnings = [
            f"The lab system still has the old result of {listed(changed)}." if changed else "",
            f"Report {len(run.reports)} is superseded by later changes." if superseded else "",
            f"Not recorded yet, from the watched folder: {listed(waiting)}. Open it on Today." if waiting else "",
            summary.prevalence_warning(run),
            *deviations(run),
        ]
        self._warning.say("\n".join(filter(None, warnings)), "warning")
        unresolved = [f"{assessment.counts[status]:,} {status}" for status in UNRESOLVED if assessment.counts[status]]
        used = counted(assessment.tests_used, "test")
        savings = summary.savings(run).removeprefix(used).strip("; .")
        for name, figure, words in (
            ("positive", *_positives_tile(run)),
            (
                "open",
                f"{sum(map(assessment.counts.__getitem__, UNRESOLVED)):,} unresolved",
                ", ".join(unresolved) or "Every sample has a result",
            ),
            ("negative", f"{assessment.counts[Status.NEGATIVE]:,} negative", "Cleared in a pool or alone"),
            ("tests", used, savings[:1].upper() + savings[1:]),
        ):
            self.figures[name][0].setText(figure)
            self.figures[name][1].setText(words)
        rank = {status: number for number, status in enumerate(Status)}
        self._ordered = sorted(range(len(run.samples)), key=lambda number: rank[assessment.statuses[number]])
        self._list_samples()
        self._sign.setEnabled(assessment.finished)
        self._offer_task()

    def _offer_task(self) -> None:
        """Whatever is not the main button stays beside it."""
        run, task = self.workspace.run, step_of(self.workspace.run).task
        save = ("Save the report" if assess(run).finished else "Save an interim report", self._save)
        offers: dict[Task, tuple[str, Callable[[], None]]] = {
            Task.REVIEW_CORRECTIONS: ("Review the corrections", self._review),
            Task.RELEASE_CORRECTIONS: ("Release the corrections…", self._release),
            Task.REVIEW: ("Review the results", self._review),
            Task.RELEASE: ("Release results…", self._release),
            Task.WITHHELD: ("See the withheld results", self._review),
            Task.SIGN: ("Sign…", self._sign_off),
        }
        self.offer(*offers.get(task, save))
        self._save_instead.setVisible(task in offers)
        self._release_button.setHidden(task in (Task.RELEASE, Task.RELEASE_CORRECTIONS))
        self._sign.setHidden(task is Task.SIGN)

    def enter(self) -> None:
        self.search.setText(self.workspace.sought)
        self.search.setFocus()
        self.search.selectAll()

    def leave(self) -> None:
        """A search left standing would hide the positives on the next visit."""
        self.search.blockSignals(True)
        self.search.clear()
        self.search.blockSignals(False)
        for enabled in (False, True):  # the clear button missed the signal too
            self.search.setClearButtonEnabled(enabled)

    def _list_samples(self) -> None:
        run, wanted = self.workspace.run, self.search.text().strip().casefold()
        statuses, samples = assess(run).statuses, run.samples
        rows = self._ordered
        if wanted:
            rows = [n for n in rows if wanted in " ".join([samples[n].id, *samples[n].details.values()]).casefold()]
            rows.sort(key=lambda number: samples[number].id.casefold() != wanted)
        columns = [
            Column("Sample", lambda number: samples[number].id),
            state_column("Status", lambda number: statuses[number]),
            *[Column("Release", lambda n: "WITHHELD" * (samples[n].id in run.withheld), lambda _: "problem")]
            * bool(run.withheld),
            *(
                [Column("For", lambda number: ", ".join(evidence.positive_for(run, number)))]
                if run.profile.analytes
                else []
            ),
            *(
                [Column("Found", lambda number: "; ".join(evidence.detail_texts(run, number)))]
                * bool(details_by_sample(run))
            ),
            Column("Why", lambda number: evidence.basis(run, number)),
        ]
        self.samples.show_rows(rows, columns)
        self.samples.select([0] if rows else [])
        self._show_evidence()

    def _show_evidence(self) -> None:
        run = self.workspace.run
        number = next(iter(self.samples.selected()), None)
        show_tests(self.chain, run, [] if number is None else evidence.chain(run, number))
        self._resolve.setVisible(number is not None and bool(self._pools_to_resolve(number)))
        if number is None:
            self._name.setText("No sample matches")
            self.basis.clear()
            self._details.clear()
            return
        sample, assessment = run.samples[number], assess(run)
        left = assessment.remaining_ul.get(number)
        details = [*filter(None, [sample.place]), *([] if left is None else [f"{left:g} µL left"])]
        subject = evidence.subject_of(run, number) if assessment.statuses[number] is Status.POSITIVE else ""
        found = for_analyte(", ".join(evidence.positive_for(run, number)) or subject)
        self._name.setText(f"{sample.id}    {theme.with_symbol(assessment.statuses[number])}{found}")
        self._withdrawal.setText("Reinstate…" if number in run.withdrawn else "Withdraw…")
        withheld = [f"WITHHELD: {why}. Do not give out this result." for why in [run.withheld.get(sample.id)] if why]
        self.basis.setText("\n".join([*withheld, evidence.basis(run, number), *evidence.detail_texts(run, number)]))
        self._details.setText("; ".join([*details, *(f"{key}: {text}" for key, text in sample.details.items())]))
        self.chain.select([len(self.chain.rows) - 1] if self.chain.rows else [])

    @user_action
    def _correct(self) -> None:
        if not (tests := self.chain.selected()):
            raise PlannerError("Select a sample, then the test whose result is wrong.")
        (number,) = self.samples.selected()
        self._interventions.correct(tests[0].pool.id)
        self._return_to(number)

    def _pools_to_resolve(self, sample: int) -> list[str]:
        run = self.workspace.run
        pools = run.pools_by_sample[sample] if run.settings.survey else []
        return [pool.id for pool in pools if sample in unresolved_members(run, pool.id)]

    def _resolve_pool(self) -> None:
        for number in self.samples.selected():
            self._interventions.resolve_pools(self._pools_to_resolve(number))

    @user_action
    def _withdraw(self) -> None:
        if not (numbers := self.samples.selected()):
            raise PlannerError("Select the sample to withdraw.")
        run, ask = self.workspace.run, self._interventions
        (ask.reinstate if numbers[0] in run.withdrawn else ask.withdraw)(run.samples[numbers[0]].id)
        self._return_to(numbers[0])

    @user_action
    def _open_card(self) -> None:
        from planner.gui.dialogs.samples.sample_card import from_open_run

        for number in self.samples.selected():
            sample = self.workspace.run.samples[number].id
            from_open_run(self, self.workspace, sample)

    def _return_to(self, number: int) -> None:
        """A change lists every sample afresh, and the one that was changed should stay in sight."""
        if self.isVisible() and self.samples.selected() != [number] and number in self.samples.rows:
            self.samples.select([self.samples.rows.index(number)])
            self._show_evidence()

    def _require_as_shown(self, shown: Run, refusal: str) -> None:
        self.workspace.follower.require_newest()
        if self.workspace.run is not shown:
            raise Outdated(refusal)

    @user_action
    def _sign_off(self) -> None:
        workspace, opened, shown = self.workspace, self.workspace.opened, self.workspace.run
        assert opened
        typed = "" if workspace.operators.people else workspace.operator

        def make(name: str, ask: AskPassword, given: dict[str, Any]) -> Change:
            name = people.signer(name, given["role"], ask)
            commands.sign(change := opened.change(typed or name), given["role"], name)
            return change

        refusal = "The run has changed, so nothing was signed. Look at the report again, then sign."
        self._require_as_shown(shown, refusal)
        me, tested = workspace.operator, {entry.operator for entry in shown.results.call_entries.values()}
        has_signed = any(isinstance(e.event, Signed) and e.event.name == me for e in shown.signatures.values())
        is_reviewer = bool(workspace.operators.people) and me not in tested and people.may(me, "reviewer")
        second = "operator" in shown.signatures or (is_reviewer and "reviewer" not in shown.signatures)
        change = ask_as_person(
            self,
            "Sign the report",
            make,
            by="" if has_signed or (second and not is_reviewer) else me,
            fields=[choice_field("role", "As", {"operator": "Operator", "reviewer": "Reviewer"})],
            values={"role": "reviewer" if second else "operator"},
            intro="The reviewer is a second person. Any later change to the run voids both signatures.",
            verb="Sign",
            name_title="Name",
        )
        self._require_as_shown(shown, refusal)
        workspace.commit(change, "Signed.")

    @user_action
    def _edit_note(self) -> None:
        fields, values = [text_field("note", "Note", kind="text")], {"note": self.workspace.run.profile.report_note}
        note = ask_form(self, "The report's note", fields, lambda given: given["note"], values=values, verb="Save")
        change = self.workspace.change()
        commands.change_note(change, note)
        self.workspace.commit(change, "Saved the note.")

    @user_action
    def _print(self) -> None:
        opened, operator = self.workspace.opened, self.workspace.operators.ask()
        assert opened
        self.workspace.follower.require_newest()
        change = documents.issue(opened, operator)
        made, warning = wait_for(self, "Making the report…", lambda: documents.report_pdf(change.run))
        if warning:
            tell(self, warning, "No letterhead")
        refusal = "The run has changed since this report was made. Make it again."

        def is_noted() -> bool:
            return opened.run is change.run

        def note_it() -> None:
            """Before it goes out, so that a change on another PC supersedes it."""
            if not is_noted():
                self.workspace.commit(change, quietly=True)

        def check() -> None:
            self._require_as_shown(change.run if is_noted() else change.before, refusal)

        preview(self, made, note_it, run=None if opened.is_mere_copy else opened.run, check=check)
        self.workspace.changed.emit()

    @user_action
    def _save(self, *, elsewhere: bool = False) -> None:
        from planner.gui.dialogs.plates.bench_files import ask_report_split

        opened, operator = self.workspace.opened, self.workspace.operators.ask()
        assert opened
        by = ask_report_split(self, opened.run)
        folder = folder_for(self, None if elsewhere or opened.is_mere_copy else opened.run, "Save the report")
        self.workspace.follower.require_newest()
        paths, warning = wait_for(
            self,
            "Making the report…",
            lambda: documents.write_report(opened, folder, operator, by=by),
            cancellable=False,
        )
        self.workspace.changed.emit()
        saved = f"Saved {listed([path.name for path in paths])} in {folder}. {warning}"
        self.workspace.told.emit(saved, "warning" if warning else "success")
        self.saved.offer(folder, partial(self._save, elsewhere=True))
