"""What the menus and the Start page set off. Each imports what it needs, so that the window opens quickly."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal, qVersion
from PySide6.QtWidgets import QApplication, QWidget

from planner import __version__
from planner.gui.dialogs import files
from planner.gui.dialogs.catalogue import DialogName, dialog_class
from planner.gui.dialogs.messages import confirm, run_dialog, tell, user_action
from planner.gui.tasks import UserCancelled, preload, wait_for
from planner.gui.watcher import Watcher
from planner.gui.workspace import Step, Workspace
from planner.lab.errors import PlannerError

if TYPE_CHECKING:
    from planner.gui.dialogs.results.interventions import Interventions
    from planner.importers import Source
    from planner.workflow.open_run import Lost, OpenRun
    from planner.workflow.plans.drafts import Draft
    from planner.workflow.results.inbox import InboxFile


class Actions(QObject):
    handed_over = Signal(object)  # dropped files or pasted cells, for the page on show

    def __init__(self, window: QWidget, workspace: Workspace, may_leave: Callable[[], bool], watcher: Watcher) -> None:
        super().__init__(window)
        self._window, self._workspace, self._may_leave = window, workspace, may_leave
        self.watcher = watcher
        workspace.troubled.connect(self._rescue)

    @user_action
    def _rescue(self, path: Path, trouble: "Lost | OpenRun") -> None:
        preload(self._window)
        from planner.gui.dialogs.lab.rescue import rescue

        rescue(self._window, self._workspace, path, trouble)

    def _leave_run(self) -> None:
        if not self._may_leave():
            raise UserCancelled

    def _interventions(self) -> "Interventions":
        from planner.gui.dialogs.results.interventions import Interventions

        return Interventions(self._window, self._workspace)

    @user_action
    def new_run(self, profile: str | None = None) -> None:
        preload(self._window)
        from planner.workflow.plans.drafts import fresh_draft

        self._begin(lambda: fresh_draft(profile))

    @user_action
    def new_survey(self) -> None:
        preload(self._window)
        from planner.workflow.plans.drafts import fresh_survey

        self._begin(fresh_survey)

    def _begin(self, make: "Callable[[], Draft]") -> None:
        from planner.gui.dialogs.plans.flow_start import new_flow_run
        from planner.workflow.plans.drafts import keep_draft, kept_draft

        self._leave_run()
        if kept := kept_draft():
            text = f"A set-up with {len(kept.samples):,} samples was never started. A new run takes its place."
            if not confirm(self._window, "Start afresh?", text, "Discard it"):
                return
        draft = wait_for(self._window, "Reading the profile…", make, cancellable=False)
        if draft.settings.flow:
            new_flow_run(self._window, self._workspace, draft)
            return
        keep_draft(None)
        self._workspace.begin(draft)

    @user_action
    def new_flow_run(self) -> None:
        preload(self._window)
        from planner.gui.dialogs.plans.flow_start import new_flow_run

        self._leave_run()
        new_flow_run(self._window, self._workspace)

    @user_action
    def practice_day(self) -> None:
        preload(self._window)
        from planner.gui.dialogs.plans.flow_start import new_flow_run
        from planner.workflow.plans.practice_day import practice_day

        self._leave_run()
        draft = practice_day()
        new_flow_run(self._window, self._workspace, draft)

    @user_action
    def practice_run(self) -> None:
        preload(self._window)
        from planner.workflow.plans.practice import practice_draft

        self._leave_run()
        self._workspace.begin(practice_draft())

    @user_action
    def practice_survey(self) -> None:
        preload(self._window)
        from planner.workflow.surveys.practice import practice_survey

        self._leave_run()
        self._workspace.begin(practice_survey())

    @user_action
    def open_run(self, path: Path | None = None) -> None:
        self._leave_run()
        self._workspace.open(path or files.files_to_open(self._window, "Open a run", files.RUNS)[0])

    @user_action
    def close_run(self) -> None:
        self._leave_run()
        self._workspace.put_away()

    @user_action
    def paste(self) -> None:
        preload(self._window)
        from planner.importers import pasted

        if not (text := QApplication.clipboard().text()).strip():
            raise PlannerError("There is nothing to paste. Copy the cells in Excel first.")
        self._hand_over([pasted(text)])

    @user_action
    def take_files(self, paths: list[Path]) -> None:
        preload(self._window)
        from planner.gui.dialogs.samples.list_view import load_files

        if paths[0].suffix.lower() == ".poolrun":
            self.open_run(paths[0])
        else:
            self._hand_over(load_files(self._window, paths))

    def _hand_over(self, sources: "list[Source]") -> None:
        """Cells are samples until the run has started, and results afterwards. Orders are always samples."""
        from planner.gui.dialogs.profiles.order_profile import profile_for_orders
        from planner.gui.dialogs.results.whose_file import run_for
        from planner.importers import holds_orders

        workspace, step = self._workspace, self._workspace.step
        has_orders = any(map(holds_orders, sources))
        if workspace.draft is None:
            if not has_orders and (run := run_for(self._window, sources)):
                workspace.open(run)
                if workspace.opened:
                    self._hand_over(sources)
                return
            self.new_run(profile_for_orders(self._window, sources) if has_orders else None)
            if has_orders and workspace.opened:  # a flow run has started
                self._add_late(sources)
                return
        elif workspace.editing:
            workspace.go(Step("samples"))
        elif has_orders:
            self._add_late(sources)
            if not workspace.editing:  # else a follow-up run has begun, and takes them
                return
        elif workspace.run.settings.flow:
            workspace.go(Step("flow"))
        else:
            from planner.lab.rules.assessment import assess

            assessment = assess(workspace.run)
            if not assessment.waiting and not workspace.run.bench.cancelled_plates:
                raise PlannerError("No pool is waiting for a result. To change a recorded one, make a correction.")
            if step.page == "prepare" and step.stage in assessment.open_stages:
                workspace.go(Step("results", step.stage))
            elif step.page != "results" or step.stage not in (assessment.stage, *assessment.open_stages):
                workspace.go(Step("results", assessment.stage))
        if workspace.draft:
            self.handed_over.emit(sources)

    @user_action
    def change_plan(self) -> None:
        self._workspace.follower.require_newest()
        if self._workspace.run.settings.flow:
            raise PlannerError("A flow run keeps its plan. End the day, and start a new run with the other plan.")
        if self._workspace.run.results.analyte_calls:
            raise PlannerError("This run has results, so its samples and plan are fixed. Take the results back first.")
        self._workspace.editing = True
        self._workspace.go(self._workspace.step if self._workspace.step.page in ("plan", "survey") else Step("samples"))

    @user_action
    def add_late_tubes(self) -> None:
        self._add_late([])

    def _add_late(self, dropped: "list[Source]") -> None:
        from planner.gui.dialogs.samples.late_tubes import add_late_tubes
        from planner.lab.actions.late_samples import takes_late_samples

        self._workspace.follower.require_newest()
        self._workspace.operators.ask()  # not in the middle of a scan
        if not takes_late_samples(self._workspace.run):  # a follow-up run takes this one's place
            self._leave_run()
        add_late_tubes(self._window, self._workspace, dropped)

    @user_action
    def withdraw(self) -> None:
        from planner.gui.dialogs.form_dialog import ask_form
        from planner.gui.widgets.form import text_field

        run, fields = self._workspace.run, [text_field("id", "Sample", "Type or scan its ID")]
        number = ask_form(self._window, "Withdraw a sample", fields, lambda given: run.find_sample(given["id"]))
        self._interventions().withdraw(run.samples[number].id)

    @user_action
    def change_rules(self) -> None:
        preload(self._window)
        from planner.gui.dialogs.results.run_rules import change_run_rules

        change_run_rules(self._window, self._workspace)

    def switch_to_individual(self) -> None:
        self._interventions().switch_to_individual()

    def review(self) -> None:
        self._workspace.go(Step("review"))

    def release(self) -> None:
        self.show_dialog("release")

    @user_action
    def verify(self) -> None:
        tell(self._window, self._workspace.verify(), "The run file is intact")

    @user_action
    def watch_folder(self) -> None:
        preload(self._window)
        from planner.gui.dialogs.results.watched_folder import WatchDialog

        self.watcher.choose(WatchDialog(self._window, self.watcher.watch).ask())

    @user_action
    def open_waiting(self, file: "InboxFile") -> None:
        """As if the file were dropped on its run."""
        preload(self._window)
        from planner.gui.dialogs.samples.list_view import load_files

        workspace = self._workspace
        text = f"{file.name} may be incomplete. A result that is cut short can read as another."
        if file.cut_short and not confirm(self._window, "Is this file complete?", text, "It is complete"):
            return
        if file.has_orders:  # a lab system may write a file for each order
            self.take_files([each.path for each in self.watcher.waiting if each.has_orders] or [file.path])
            return
        if file.run_path and not (workspace.opened and workspace.run.code == file.run):
            self.open_run(Path(file.run_path))
        if not file.run_path or (workspace.opened and workspace.run.code == file.run):
            (source,) = load_files(self._window, [file.path])
            self._hand_over([replace(source, written=file.too_early_at or source.written)])

    @user_action
    def edit_profiles(self) -> None:
        preload(self._window)
        from planner.gui.dialogs.profiles.profile_editor import ProfilesDialog

        run_dialog(ProfilesDialog(self._window, self._workspace.operator))
        self._workspace.changed.emit()

    @user_action
    def show_dialog(self, name: DialogName) -> None:
        preload(self._window)
        run_dialog(dialog_class(name)(self._window, self._workspace))
        self._workspace.changed.emit()

    def show_about(self) -> None:
        tell(
            self._window,
            f"Pool Planner {__version__}\n\n"
            "Plans and records pooled testing, with the mathematics of Emad and Milenkovic's “Poisson Group Testing”. "
            "It has no regulatory approval: each lab must validate pooling for its own assay.\n\n"
            f"It never uses the network. It is built on Qt {qVersion()} and PySide6, under the LGPL, and on other "
            "open-source libraries; the bundled program has their licences in its “licences” folder.",
            "About Pool Planner",
        )
