"""The lab's name, address and logo, with the top of a report as it will be printed."""

import pypdfium2
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QLabel, QWidget

from planner.gui import theme
from planner.gui.dialogs import files
from planner.gui.dialogs.form_dialog import AskingDialog
from planner.gui.tasks import UserCancelled, wait_for
from planner.gui.widgets.basics import button, label, row
from planner.gui.widgets.form import Form, text_field
from planner.gui.workspace import Workspace
from planner.importers.logo import read_logo
from planner.lab.errors import PlannerError
from planner.lab.model.letterhead import Letterhead
from planner.store import letterhead as stored
from planner.workflow.reports import letterhead as letterheads

_PICTURES = "Pictures (*.png *.jpg *.jpeg *.gif *.bmp *.tif *.tiff);;All files (*)"
_SHOWN_POINTS = 230  # from the top of the page
_ZOOM = 1.1


class LetterheadDialog(AskingDialog[None]):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        own, problem = wait_for(parent, "Reading the lab's folder…", letterheads.current)
        super().__init__(parent, "Name, address and logo", "Save", self._save)
        self._workspace, self._logo = workspace, own.logo
        self._form = Form([text_field("name", "Name"), text_field("address", "Address", "Up to 6 lines", "text")])
        self._form.fill({"name": own.name, "address": own.address})
        self._remove = button("Remove the logo", lambda: self._use_logo(b""))
        self.paper = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.paper.setAccessibleName("The top of a report")
        self._pause = QTimer(self, singleShot=True, interval=150)
        self._pause.timeout.connect(self._show)
        self._form.edited.connect(self._pause.start)
        self._show()
        self.problem.say(problem, "error")
        logo = row(button("Choose a logo…", self._choose_logo), self._remove, None)
        intro = "These stand at the top of each report, on every PC of the lab."
        self.lay_out(intro, self._form, logo, label("Preview", "muted"), self.paper, None)
        self.resize(self.width(), self.height() + 30)
        self._form.inputs["name"].setFocus()

    def _given(self) -> Letterhead:
        return letterheads.checked(self._form.value("name"), self._form.value("address"), self._logo)

    def _show(self) -> None:
        self._remove.setEnabled(bool(self._logo))
        theme.cover_scripts(self._form.values().values())
        try:
            self.paper.setPixmap(_top_of(letterheads.preview(self._given()), self.devicePixelRatioF()))
        except PlannerError as error:
            self.problem.say(str(error), "error")
        else:
            self.problem.say("")

    def _choose_logo(self) -> None:
        try:
            (path,) = files.files_to_open(self, "Choose a logo", _PICTURES)
            self._use_logo(wait_for(self, "Reading the picture…", lambda: read_logo(path)))
        except PlannerError as error:
            self.problem.say(str(error), "error")
        except UserCancelled:
            pass

    def _use_logo(self, logo: bytes) -> None:
        self._logo = logo
        self._pause.stop()
        self._show()

    def _save(self) -> None:
        self._pause.stop()  # or the preview would wipe a refusal
        given = self._given()
        wait_for(self, "Saving…", lambda: stored.save(given), cancellable=False)
        self._workspace.told.emit("Saved the name, address and logo for the next reports.", "success")


def _top_of(pdf: bytes, pixel_ratio: float) -> QPixmap:
    with pypdfium2.PdfDocument(pdf) as document:
        page = document[0]
        top = page.render(_ZOOM * pixel_ratio, crop=(0, page.get_height() - _SHOWN_POINTS, 0, 0)).to_pil()
        dots = top.convert("RGB").tobytes()
    picture = QPixmap.fromImage(QImage(dots, top.width, top.height, 3 * top.width, QImage.Format.Format_RGB888))
    picture.setDevicePixelRatio(pixel_ratio)
    return picture
