"""The profile editor's list of targets, and the analytes that they show."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path

from msgspec.structs import asdict, replace
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.gui import fields
from planner.gui.dialogs import files
from planner.gui.dialogs.messages import user_action
from planner.gui.dialogs.samples.list_view import load_files, read_asking
from planner.gui.widgets.basics import Banner, boxed, button, column, label, row
from planner.gui.widgets.form import FormRow, row_titles
from planner.importers import ResultFile, Source, read_results
from planner.importers.preview import preview_results
from planner.lab.model.call_rules import AnalyteRules
from planner.lab.model.file_answers import FileAnswers
from planner.lab.model.profile import Profile
from planner.lab.words import listed
from planner.workflow.profiles.profile_targets import Target, TargetRole, measure_in, targets_of, with_targets_in

_REMOVE_WIDTH = 32


class _Line:
    """One target. Each carries its analyte's settings, and the first of an analyte shows them."""

    def __init__(self, target: Target, analyte: AnalyteRules | None, code: str) -> None:
        self.was = target.analyte
        self.target, self.settings = FormRow(fields.TARGET), FormRow(fields.ANALYTE)
        self.target.fill(asdict(target))
        self.settings.fill(asdict(analyte) if analyte else {})
        self.code = FormRow(fields.ANALYTE_CODE)
        self.code.fill({"code": code})
        self.of_analyte = (self.settings, self.code)
        for form in self.of_analyte:
            form.inputs["name"].setEnabled(False)

    @property
    def counts(self) -> bool:
        return self.target.value("role") is TargetRole.COUNTS

    @property
    def analyte(self) -> str:
        return self.target.value("analyte") if self.counts else ""


class TargetsTab(QWidget):
    """`codes` follows the analytes too, and is for the lab system's tab."""

    measure_found = Signal(str)

    def __init__(self, profile: Profile) -> None:
        super().__init__()
        self._profile = profile
        self._lines: list[_Line] = []
        self._targets, self._analytes, self._codes = (column(spacing=4) for _ in range(3))
        self.codes = boxed(column(row_titles(fields.ANALYTE_CODE), self._codes, spacing=4))
        self.codes.setParent(self)  # until it is placed: shown without a parent, it would be a window
        self.news = Banner()
        intro = (
            "If the assay gives one result a well, leave this empty. Otherwise drop one of its result files here. "
            "Targets that belong together, such as two genes of one virus, get the same analyte."
        )
        self._add_button = button("Add a target", self._add)
        actions = row(button("Fill in from a result file…", self._choose_export), self._add_button, None)
        titles = row((row_titles(fields.TARGET), 1), spacing=0)
        titles.addSpacing(_REMOVE_WIDTH + FormRow.SPACING)
        self._analyte_part = boxed(column(row_titles(fields.ANALYTE), self._analytes, spacing=4))
        self._analyte_part.setContentsMargins(0, 8, 0, 0)
        listing = column(titles, self._targets, spacing=4)
        self.setLayout(column(label(intro, "muted"), actions, self.news, listing, self._analyte_part))
        for target in targets_of(profile) or [Target()]:
            self._append(target)

    def targets(self) -> list[Target]:
        return [replace(Target(**line.target.values()), analyte=line.analyte) for line in self._lines]

    def analytes(self) -> list[AnalyteRules]:
        """Without their targets."""
        return [AnalyteRules(**line.settings.values()) for line in self._leading()]

    def analyte_codes(self) -> dict[str, str]:
        return {line.analyte: code for line in self._leading() if (code := line.code.value("code"))}

    def renamed(self) -> dict[str, str]:
        """Old name to new, for the analytes whose targets have all gone to one that is new."""
        old = {analyte.name for analyte in self._profile.analytes}
        moves = {(line.was, line.analyte) for line in self._lines if line.was in old and line.analyte}
        befores, afters = [before for before, _ in moves], [after for _, after in moves]
        return {a: b for a, b in moves if befores.count(a) == afters.count(b) == 1 and b not in old}

    @user_action
    def read_exports(self, paths: Sequence[Path]) -> None:
        known = self.targets()
        readings = [reading for source in load_files(self, paths) for reading in self._read(source, known).readings]
        if measure := measure_in(readings):
            self.measure_found.emit(measure)
        from_files = listed([path.name for path in paths], 3)
        if not any(reading.target for reading in readings):
            self.news.say(f"No target is named in {from_files}: there is one result a well, and nothing to fill in.")
            return
        for line in [
            line for line, target in zip(self._lines, known, strict=True) if not (target.name or target.analyte)
        ]:
            self._remove(line)
        new = with_targets_in(readings, known)[len(self._lines) :]
        for target in new:
            self._append(target)
        said = f"Added {listed([each.name for each in new], 8)}. Check what each is." if new else "No new target."
        self.news.say(f"Read {from_files}. {said}", "success")

    def _read(self, source: Source, known: Sequence[Target]) -> ResultFile:
        taught = FileAnswers(columns=self._profile.columns, words=self._profile.words)
        names = [name for target in known for name in (target.name, target.analyte) if name]
        return read_asking(
            self,
            [source],
            lambda said: read_results(source, taught | said, targets=names),
            look=lambda file, said, header: preview_results(file, taught | said, names, header),
        )

    @user_action
    def _choose_export(self) -> None:
        self.read_exports(files.files_to_open(self, "Choose a result file", files.TABLES, several=True))

    def _add(self) -> None:
        self._append(Target())
        self._lines[-1].target.inputs["name"].setFocus()

    def _append(self, target: Target) -> None:
        analyte = next((each for each in self._profile.analytes if each.name == target.analyte), None)
        line = _Line(target, analyte, self._profile.lab_system.code_of(target.analyte, only_one=False))
        remove = button("×", partial(self._remove, line), "small")
        remove.setFixedWidth(_REMOVE_WIDTH)
        remove.setAccessibleName("Remove this target")
        remove.setToolTip("Remove this target")
        line.target.add(remove)
        line.target.edited.connect(self._follow)
        for form in line.of_analyte:
            form.edited.connect(partial(self._share, line))
        self._lines.append(line)
        self._targets.addWidget(line.target)
        self._analytes.addWidget(line.settings)
        self._codes.addWidget(line.code)
        line.target.show()
        self._follow()

    def _remove(self, line: _Line) -> None:
        self._lines.remove(line)
        for form in (line.target, *line.of_analyte):
            form.hide()
            form.deleteLater()
        self._follow()

    def _leading(self) -> list[_Line]:
        first: dict[str, _Line] = {}
        for line in self._lines:
            first.setdefault(line.analyte.casefold(), line)
        return [line for name, line in first.items() if name]

    def _share(self, edited: _Line) -> None:
        """So that the settings stay when the analyte's first target is removed."""
        for line in self._lines:
            if line is not edited and line.analyte.casefold() == edited.analyte.casefold():
                line.settings.copy_from(edited.settings)
                line.code.copy_from(edited.code)

    def _follow(self) -> None:
        leading = self._leading()
        self._analyte_part.setVisible(bool(leading))
        self.codes.setVisible(bool(leading))
        for number, line in enumerate(self._lines, 1):
            line.target.name_after(f"row {number}")
            for key in ("analyte", "low", "high"):
                line.target.inputs[key].setEnabled(line.counts)
            for form in line.of_analyte:
                form.fill({"name": line.analyte})
                form.name_after(line.analyte)
                form.setVisible(line in leading)
        forms = [line.target for line in self._lines] + [line.settings for line in self._lines]
        stops = [self._add_button, *(widget for form in forms for widget in form.widgets)]
        for before, after in pairwise(stops):
            self.setTabOrder(before, after)
