"""Validate the pool size: old results in, the largest pool that passes out."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QCheckBox, QDialog, QSizePolicy, QTabBar, QWidget

from planner.gui.dialogs import files
from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.messages import confirm, user_action
from planner.gui.dialogs.profiles.validation_files import read_old_files
from planner.gui.dialogs.profiles.validation_saving import save_in_profile
from planner.gui.dialogs.saving import preview
from planner.gui.tasks import UserCancelled, wait_for
from planner.gui.widgets.basics import Banner, Chooser, boxed, button, card, column, label, row
from planner.gui.widgets.form import Field, Form, number_field, whole_field
from planner.gui.widgets.table import Column, TableView
from planner.gui.widgets.validation_view import ValidationView
from planner.gui.workspace import Workspace
from planner.importers import Source, load, pasted
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile, new_profile
from planner.lab.model.validation import CT_NOISE, MIN_AGREEMENT, Validation
from planner.lab.planning import validation_words as words
from planner.lab.planning.assay import analyte_names, rules_of
from planner.lab.planning.validating import ValidationResult, validate
from planner.lab.words import listed, some_of
from planner.store.profiles import saved_profiles, waiting_draft
from planner.workflow.profiles import validating
from planner.workflow.profiles.approving import saved_text
from planner.workflow.profiles.earlier_results import EarlierCts, OldFile, with_earlier
from planner.workflow.reports.documents import Documents
from planner.workflow.shares import share_or_zero
from planner.workflow.typed_values import parse_number, parse_share, parse_sizes


def _floor(text: str) -> float:
    """Nobody means a share above 1, so a bare 90 is 90%."""
    bare = not text.strip().endswith("%") and parse_number(text, "share of positives") > 1
    return parse_share(text.strip() + "%" * bare, "share of positives")


_MAIN = (
    number_field("cutoff", "Cut-off", "The highest Ct that is positive"),
    Field(
        "min_agreement",
        "Positives that pools must find (the floor)",
        "85%",
        _floor,
        lambda share: f"{100 * share:g}%",
        MIN_AGREEMENT,
    ),
)
_MORE = (
    Field("sizes", "Pool sizes", "2 to 32; or list some, such as 4, 8", parse_sizes, lambda s: ", ".join(map(str, s))),
    number_field("last_cycle", "Last cycle", "40, or the cut-off if that is higher"),
    number_field("lod_ct", "Ct at the limit of detection", "Optional"),
    Field(
        "detected_below_lod",
        "Detected when that is pooled",
        "Such as 60%",
        lambda text: share_or_zero(text, "share detected"),
        lambda share: f"{100 * share:g}%",
    ),
    number_field("ct_noise", "Noise of a pool's Ct", "0.5 cycles; for planning only", CT_NOISE),
)
_FILE_COLUMNS = (Column("Read", lambda each: each[1].summary), Column("File", lambda each: each[1].file))
_START = "Pooling makes each Ct later. The Cts of your earlier positives show how many a pool of each size would miss."
_DROP = (
    "Result files from days when you tested each sample alone, or any table with a Ct column. "
    "You can also paste a column.\n"
    "Take at least 30 positives as they came, weak ones included.\n\n"
    "Optional: pairs, each a positive measured both alone and in a pool. Worksheet for pairs makes their table."
)


class ValidationDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._result: ValidationResult | None = None
        self._read: list[tuple[OldFile, EarlierCts]] = []
        self._more: dict[str, Any] = {}
        self._unsaved = False
        self.setWindowTitle("Validate the pool size")
        self.setAcceptDrops(True)
        self.resize(1280, 690)
        self.setLayout(
            column((row(self._questions(), (self._answers(), 1), spacing=12), 1), self._buttons(), margin=14)
        )
        QShortcut(QKeySequence.StandardKey.Paste, self).activated.connect(self._paste)
        for keys in ("Ctrl+Return", "Ctrl+Enter"):
            QShortcut(QKeySequence(keys), self).activated.connect(self._save.click)
        self._base = workspace.draft.profile if workspace.draft and workspace.editing else new_profile()
        self._list_profiles(self._base)
        self._take_profile(self._base)
        self._add.setFocus()

    def _questions(self) -> QWidget:
        self._chooser, self._form, self.files = Chooser(), Form(_MAIN, stacked=True), TableView("Files", several=True)
        self._chooser.setAccessibleName("Assay profile")
        self._chooser.activated.connect(self._choose_profile)
        self._form.edited.connect(self._refresh)
        self._pooled = QCheckBox("Count pooled runs even so")
        self._pooled.toggled.connect(self._refresh)
        self._add, self._remove = button("Add files…", self._add_files), button("Remove", self._remove_files)
        adding = row(self._add, button("Paste", self._paste), self._remove, spacing=4)
        more = button("More settings…", self._ask_more)
        parts = (label("Assay profile"), self._chooser, self._form, label("Earlier results"))
        questions = card(*parts, adding, (self.files, 1), self._pooled, more, spacing=6)
        questions.setFixedWidth(310)
        return questions

    def _answers(self) -> QWidget:
        self.headline, self._reason = label(look="headline"), label()
        self.warning, self.view, self._analytes = Banner(), ValidationView(), QTabBar()
        self._analytes.setAccessibleName("Analyte")
        self._analytes.setExpanding(False)
        self._analytes.currentChanged.connect(self._show_analyte)
        verdict = card(self.headline, self._reason, spacing=3, margin=12)
        verdict.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        texts = (label("Drop earlier results here", "headline"), label(_DROP, "muted"))
        for text in texts:
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._drop = card(None, *texts, None, name="drop")
        return boxed(column(verdict, self.warning, self._analytes, (self.view, 1), (self._drop, 1), spacing=6))

    def _buttons(self) -> QWidget:
        self.told = label(look="muted")
        self._file = button("Save PDF and workbook…", self._save_report)
        self._save = button("Save in the profile…", self._save_profile, "primary")
        worksheet, close = button("Worksheet for pairs…", self._worksheet), button("Close", self.reject)
        return boxed(row(worksheet, self._file, (self.told, 1), close, self._save))

    def _list_profiles(self, current: Profile) -> None:
        drafts = {name: draft for name in saved_profiles()[0] if (draft := waiting_draft(name))}
        self._profiles = list(({"": new_profile()} | saved_profiles()[0] | drafts | {current.name: current}).values())
        self._chooser.clear()
        self._chooser.addItems([each.name or "None" for each in self._profiles])
        self._chooser.setCurrentIndex(self._profiles.index(current))

    @user_action
    def _choose_profile(self, number: int) -> None:
        try:
            profile, self._read = read_old_files(self, [file for file, _ in self._read], self._profiles[number])
        except (PlannerError, UserCancelled):
            self._list_profiles(self._base)
            raise
        self._take_profile(profile)

    def _take_profile(self, profile: Profile) -> None:
        self._base, kept = profile, asdict(next(iter(profile.validations), Validation()))
        self._more = {field.key: kept.get(field.key) for field in _MORE}
        self._form.fill(kept | ({} if profile.rules.cutoff is None else {"cutoff": profile.rules.cutoff}))
        self._refresh()

    def _with_cutoff(self) -> Profile:
        rules = self._base.rules
        if rules.direction == "above":
            raise PlannerError("This profile calls high signals positive, so it has no Cts to count dilution with.")
        return replace(self._base, rules=replace(rules, cutoff=self._form.values()["cutoff"], direction="below"))

    def _refresh(self) -> None:
        self._result = None
        self.files.show_rows(self._read, _FILE_COLUMNS)
        self._remove.setEnabled(bool(self._read))
        self._pooled.setVisible(any(found.through_pools for _, found in self._read))
        try:
            self._show(*self._work_out())
        except PlannerError as error:
            self._show("No result yet", "", str(error), "error")

    def _work_out(self) -> tuple[str, str, str]:
        found = [each for _, each in self._read]
        profile, notes = with_earlier(self._with_cutoff(), found, include_pooled=self._pooled.isChecked())
        if not any(each.cts for each in profile.validations):
            return "Which Cts have your positives had?", _START, ""
        if any(rules_of(profile, name).cutoff is None for name in analyte_names(profile)):
            return "What is the assay's cut-off?", "Type the highest Ct that you call positive, such as 38.", ""
        fields = {"min_agreement": self._form.values()["min_agreement"], **self._more}
        sizes = fields.pop("sizes")
        profile = replace(profile, validations=tuple(replace(each, **fields) for each in profile.validations))
        self._result = result = validate(profile, sizes, notes)
        return words.headline(result), words.reason(result), some_of([*result.notes, *result.warnings])

    def _show(self, headline: str, reason: str, warning: str, look: str = "warning") -> None:
        self.headline.setText(headline)
        self._reason.setText(reason)
        self._reason.setVisible(bool(reason))
        self.warning.say(warning, look)
        analytes = self._result.analytes if self._result else []
        shown = self._analytes.currentIndex()
        self._analytes.blockSignals(True)
        while self._analytes.count():
            self._analytes.removeTab(0)
        for each in analytes:
            self._analytes.addTab(f"{each.name}: up to {each.largest_pool}".replace("&", "&&"))
        self._analytes.setCurrentIndex(shown)
        self._analytes.blockSignals(False)
        self._analytes.setVisible(len(analytes) > 1)
        self.view.setVisible(bool(analytes))
        self._drop.setVisible(not analytes)
        for needs_result in (self._file, self._save):
            needs_result.setEnabled(bool(analytes))
        self._show_analyte()

    def _show_analyte(self) -> None:
        if self._result:
            self.view.show_result(self._result.analytes[self._analytes.currentIndex()])

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        QTimer.singleShot(0, self, lambda: self._add_files(paths))  # the file manager waits for the drop to return

    @user_action
    def _add_files(self, dropped: Sequence[Path] = ()) -> None:
        paths = dropped or files.files_to_open(self, "Choose earlier results, or pairs", files.TABLES, several=True)
        self._add_sources(wait_for(self, "Reading…", lambda: [load(path) for path in paths]))

    @user_action
    def _paste(self) -> None:
        if not (text := QApplication.clipboard().text()).strip():
            raise PlannerError("There is nothing to paste. Copy a column of Cts in Excel first.")
        self._add_sources([pasted(text)])

    def _add_sources(self, sources: Sequence[Source]) -> None:
        profile, added = read_old_files(self, list(map(OldFile, sources)), self._base)
        if profile != self._base:
            profile, added = read_old_files(self, [file for file, _ in self._read + added], profile)
            self._read = []
        self._base, self._read, self._unsaved = profile, self._read + added, True
        self.told.clear()
        self._refresh()
        if not self._result:
            self._form.inputs["cutoff"].setFocus()

    @user_action
    def _remove_files(self) -> None:
        if not (chosen := self.files.selected()):
            raise PlannerError("Select the files to remove first.")
        self._read = [each for each in self._read if not any(each is one for one in chosen)]
        self._refresh()

    @user_action
    def _ask_more(self) -> None:
        intro = "With both figures for the limit of detection, positives near it count for less than one."
        self._more = ask_form(self, "More settings", _MORE, dict, values=self._more, intro=intro, verb="Apply")
        self._refresh()

    @user_action
    def _worksheet(self) -> None:
        profile, chosen = self._with_cutoff(), self.view.sizes.selected() if self._result else []
        sheets = ask_form(
            self,
            "Worksheet for pairs",
            [whole_field("size", "Pool size", "Such as 5", 0)],
            lambda given: wait_for(self, "Making the sheet…", lambda: validating.worksheet(profile, given["size"])),
            values={"size": chosen[0].size if chosen else profile.max_pool},
            intro="A pair is one positive, tested alone and in a pool. Pairs give your assay's real shift in place of "
            "the theory's. You get a sheet to print, and a workbook to type the Cts into.",
            verb="Make it",
        )
        preview(self, {name: data for name, data in sheets.items() if name.endswith(".pdf")})
        self._write("Where to keep the workbook for the pairs", sheets)

    @user_action
    def _save_report(self) -> None:
        if result := self._result:
            self._write("Save the validation", wait_for(self, "Making the files…", lambda: validating.report(result)))
            self._unsaved = False

    def _write(self, title: str, documents: Documents) -> None:
        folder = files.folder_to_save(self, title)
        paths = wait_for(self, "Saving…", lambda: validating.write(documents, folder), cancellable=False)
        self.told.setText(f"Saved {listed([path.name for path in paths])} in {folder.name or folder}.")

    @user_action
    def _save_profile(self) -> None:
        if not (result := self._result):
            return
        saved = save_in_profile(self, self._base, result)
        draft = self._workspace.draft
        if draft and self._workspace.editing and not draft.approved and draft.profile.name in ("", saved.name):
            self._workspace.edit(replace(draft, profile=validating.with_validation_of(saved, draft.profile)))
        self._base, self._unsaved = saved, False
        self._list_profiles(saved)
        self._refresh()
        self.told.setText(saved_text(saved.name))

    def reject(self) -> None:
        text = "This validation is neither in a profile nor filed."
        if not (self._unsaved and self._result) or confirm(self, "Close without saving?", text, "Close it"):
            super().reject()
