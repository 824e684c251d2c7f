"""Chooses the folder to watch, and whether its results are recorded by themselves."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from planner.gui.dialogs import files
from planner.gui.dialogs.form_dialog import AskingDialog
from planner.gui.dialogs.messages import user_action
from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import button, label, row
from planner.lab.errors import PlannerError
from planner.store.watching import Watch


class WatchDialog(AskingDialog[Watch]):
    def __init__(self, parent: QWidget, watch: Watch) -> None:
        super().__init__(parent, "Watch the instrument's folder", "Save", self._chosen)
        self._before = watch
        self._folder = QLineEdit(watch.folder, placeholderText="No folder is watched")
        self._folder.setAccessibleName("Folder")
        self._records = QCheckBox("Record results automatically")
        self._records.setChecked(watch.records)
        stop = button("Stop watching", self._stop)
        self.lay_out(
            "New result files in this folder are listed on Today. No file is ever moved, changed or deleted.",
            row(label("Folder", wrap=False), (self._folder, 1), button("Choose…", self._browse)),
            self._records,
            label(
                "Only a file that names a run's pools, has a known layout and raises no question. "
                "Any other waits for you, with its reason.",
                "muted",
            ),
            row(stop, None),
            None,
        )
        stop.setVisible(bool(watch.folder))
        self._folder.setFocus()

    @user_action
    def _browse(self) -> None:
        self._folder.setText(str(files.folder_to_save(self, "Choose the instrument's folder", "Watch this folder")))

    def _stop(self) -> None:
        self._folder.clear()
        self.go_on.click()

    def _chosen(self) -> Watch:
        # Windows' "Copy as path" adds quotes.
        if not (text := self._folder.text().strip().strip('"')):
            if self._records.isChecked() and not self._before.folder:
                raise PlannerError("Choose the folder that the instrument exports to.")
            return Watch()
        folder = Path(text)
        if text != self._before.folder and not wait_for(self, "Looking…", lambda: _is_there(folder)):
            raise PlannerError(f"There is no folder {text}. Check the name, and that its drive is connected.")
        return Watch(str(folder), self._records.isChecked())


def _is_there(folder: Path) -> bool:
    try:
        return folder.is_absolute() and folder.is_dir()
    except OSError:
        return False
