"""Shows the lab's folder, and joins this PC to one."""

from PySide6.QtWidgets import QDialog, QWidget

from planner.gui.dialogs.files import folder_to_save
from planner.gui.dialogs.messages import confirm, user_action
from planner.gui.dialogs.saved_bar import open_folder
from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import Banner, button, column, label, row
from planner.gui.workspace import Workspace
from planner.store import lab_folder
from planner.workflow.lab import joining

_ALONE = (
    "This PC works alone. To share runs, profiles and people, choose a folder on a shared drive. "
    "Then join the same folder on each PC."
)
_JOINED = "Every PC that has joined this folder has the same runs, profiles and people."


class LabFolderDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self.setWindowTitle("The lab's folder")
        self.resize(660, 300)
        self._where, self._about, self._news = Banner(), label(), Banner()
        self._open = button("Open the folder", lambda: open_folder(self, lab_folder.root()))
        close = button("Close", self.accept, "primary")
        self.setLayout(
            column(
                label("The lab's folder", "heading"),
                label("New runs, sheets and reports are saved here:", "muted"),
                self._where,
                self._about,
                self._news,
                None,
                row(self._open, button("Join a folder…", self._join), None, close),
                margin=18,
            )
        )
        close.setFocus()
        self._refresh(parent)

    def _refresh(self, parent: QWidget) -> None:
        root, away, exists = wait_for(
            parent, "Looking…", lambda: (root := lab_folder.root(), lab_folder.out_of_reach(), root.is_dir())
        )
        self._where.say(str(root))
        self._about.setText(_JOINED if lab_folder.joined() else _ALONE)
        self._news.say(str(lab_folder.LabAway(away)) if away else "", "warning")
        self._open.setEnabled(exists and not away)

    @user_action
    def _join(self) -> None:
        folder = folder_to_save(self, "The lab's folder", "Join")
        # A slip by one folder would split the lab in two.
        is_new = not lab_folder.is_a_lab(folder) and folder.name != lab_folder.RECORDS
        text = f"No lab uses {folder} yet. If another PC has a lab's folder already, cancel and choose that one."
        if is_new and not confirm(self, "Set up a new lab's folder?", text, "Set it up"):
            return
        slow = "Reading the lab's runs. The first time, this can take some minutes…"
        lines = wait_for(self, slow, lambda: joining.join(folder), cancellable=False)
        self._workspace.operators.read()
        self._refresh(self)
        self._news.say("\n".join(lines), "success")
