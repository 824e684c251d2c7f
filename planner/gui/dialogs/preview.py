"""Print preview and printing. Both render the PDF itself, so that screen and paper agree."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import pypdfium2
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QImage, QPageLayout, QPageSize, QPainter, QPixmap, QShortcut
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QDialog, QLabel, QProgressDialog, QScrollArea, QWidget

from planner.gui.dialogs import files
from planner.gui.dialogs.messages import run_dialog, tell, user_action
from planner.gui.dialogs.saved_bar import SavedBar
from planner.gui.dialogs.saving import folder_for
from planner.gui.tasks import UserCancelled
from planner.gui.widgets.basics import Banner, button, column, label, row
from planner.gui.workspace import Outdated
from planner.lab.errors import PlannerError
from planner.lab.model.run import Run
from planner.workflow.reports.documents import write_sheets
from planner.workflow.reports.signed_reports import keep_if_report

_FINEST_DPI = 600  # an A4 page then takes 140 MB
_POINTS_PER_INCH = 72


def _render(document: pypdfium2.PdfDocument, number: int, scale: float) -> QImage:
    """PDFium is not thread-safe, so all of this stays on the GUI thread, a page at a time."""
    page = document[number]
    width, height = (math.ceil(length * scale) for length in page.get_size())
    bitmap = pypdfium2.PdfBitmap.new_native(width, height, pypdfium2.raw.FPDFBitmap_BGRx)
    bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
    # Not `page.render`: that stretches the page to whole pixels, which takes a barcode's bars off the printer's dots.
    matrix, clip = pypdfium2.raw.FS_MATRIX(scale, 0, 0, scale, 0, 0), pypdfium2.raw.FS_RECTF(0, 0, width, height)
    pypdfium2.raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, clip, 0)
    image = QImage(memoryview(bitmap.buffer).cast("B"), width, height, bitmap.stride, QImage.Format.Format_RGB32).copy()
    bitmap.close()
    page.close()
    return image


def dots_per_inch(printer: QPrinter) -> int:
    """The printer's own resolution, or for a very fine one a whole part of it, so that no dot is resampled."""
    own = printer.resolution()
    return next(own // parts for parts in range(1, own + 1) if own % parts == 0 and own // parts <= _FINEST_DPI)


def set_paper(printer: QPrinter, document: pypdfium2.PdfDocument) -> None:
    width, height = document.get_page_size(0)
    upright = QPageSize(QSizeF(*sorted((width, height))), QPageSize.Unit.Point)
    turned = width > height and upright.id() != QPageSize.PageSizeId.Custom  # a roll's label is simply wide
    printer.setPageSize(upright if turned else QPageSize(QSizeF(width, height), QPageSize.Unit.Point))
    printer.setPageOrientation(QPageLayout.Orientation.Landscape if turned else QPageLayout.Orientation.Portrait)


def set_resolution(printer: QPrinter) -> None:
    """Outside Windows, Qt assumes 1200 dpi whatever the printer."""
    offered = [] if printer.outputFileName() else printer.supportedResolutions()
    if offered and printer.resolution() not in offered:
        printer.setResolution(max(offered))


def print_pages(
    document: pypdfium2.PdfDocument, pages: Sequence[int], printer: QPrinter, go_on: Callable[[int], bool]
) -> bool:
    """At true size, so that labels line up, unless the paper is smaller. False if `go_on` stopped it."""
    if not pages:
        raise PlannerError(f"None of those pages exists. The document has pages 1 to {len(document)}.")
    printer.setFullPage(True)
    painter = QPainter()
    if not painter.begin(printer):
        raise PlannerError("The printer did not take the job. Check it, or save the PDF and print that.")
    paper, dpi = printer.paperRect(QPrinter.Unit.DevicePixel).size(), dots_per_inch(printer)
    try:
        for count, number in enumerate(pages):
            if not go_on(count):
                if not printer.abort() and count:
                    raise PlannerError(f"The job could not be called back: its first {count} pages may still print.")
                return False
            if count and not printer.newPage():
                raise PlannerError("The printer stopped before the last page. Check it, and print again.")
            size = QSizeF(*document.get_page_size(number)) * printer.resolution() / _POINTS_PER_INCH
            shrink = min(paper.width() / size.width(), paper.height() / size.height())
            image = _render(document, number, (shrink if shrink < 0.99 else 1) * dpi / _POINTS_PER_INCH)
            painter.drawImage(QRectF(QPointF(0, 0), QSizeF(image.size()) * printer.resolution() / dpi), image)
    finally:
        ended = painter.end()
    if not ended or printer.printerState() == QPrinter.PrinterState.Error:
        raise PlannerError("The printer reported an error. Check what came out, and print again if need be.")
    return True


class Preview(QDialog):
    """`went_out` tells whether the document was printed or saved. `for_printer` makes it for a resolution.

    A `run`'s document is saved in its folder. `check` refuses one that has become out of date.
    """

    def __init__(
        self,
        parent: QWidget,
        name: str,
        pdf: bytes,
        for_printer: Callable[[int], bytes] | None = None,
        going_out: Callable[[], object] = lambda: None,
        *,
        run: Run | None = None,
        check: Callable[[], object] = lambda: None,
        has_earlier: bool = False,
    ) -> None:
        super().__init__(parent)
        self._name, self._pdf, self._for_printer = name, pdf, for_printer
        self._going_out, self._has_earlier = going_out, has_earlier
        self._run, self._check, self._saved = run, check, SavedBar()
        self._document = pypdfium2.PdfDocument(pdf)
        self._number, self._scale = 0, 1.4
        self.went_out = False
        self.setWindowTitle(f"Print preview – {name}")
        self.resize(min(960, parent.window().width()), parent.window().height() - 30)
        self._paper = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setAccessibleName("The page")
        self._scroll.setWidget(self._paper)
        self._position, self._news = label(wrap=False), Banner()
        self._back, self._on = (
            button("Previous", lambda: self._turn(-1), repeats=True),
            button("Next", lambda: self._turn(1), repeats=True),
        )
        QShortcut(Qt.Key.Key_PageUp, self).activated.connect(lambda: self._turn(-1))
        QShortcut(Qt.Key.Key_PageDown, self).activated.connect(lambda: self._turn(1))
        zoom = (
            button("Smaller", lambda: self._zoom(0.8), repeats=True),
            button("Larger", lambda: self._zoom(1.25), repeats=True),
        )
        printing = button("Print…", self._print, "primary")
        out = (
            button("Close", self.reject),
            button("Save PDF" if run else "Save PDF…", self._save if run else self._save_as),
            printing,
        )
        bar = row(self._back, self._position, self._on, *zoom, None, *out, spacing=8)
        self.setLayout(column((self._scroll, 1), row((self._news, 1), self._saved), bar, margin=12))
        self.finished.connect(lambda: self._document.close())
        printing.setFocus()
        self._turn(0)

    def _zoom(self, factor: float) -> None:
        self._scale = min(max(self._scale * factor, 0.5), 4)
        self._turn(0)

    def _turn(self, pages: int) -> None:
        count, ratio = len(self._document), self.devicePixelRatioF()
        self._number = min(max(self._number + pages, 0), count - 1)
        picture = QPixmap.fromImage(_render(self._document, self._number, self._scale * ratio))
        picture.setDevicePixelRatio(ratio)
        self._paper.setPixmap(picture)
        self._scroll.verticalScrollBar().setValue(0)
        self._position.setText(f"Page {self._number + 1} of {count}")
        self._back.setEnabled(self._number > 0)
        self._on.setEnabled(self._number < count - 1)

    def _require_current(self, *, going_out: bool = False) -> None:
        """A preview that is out of date closes, so that nobody works from the screen."""
        try:
            self._check()
            if going_out:
                self._going_out()
        except Outdated as error:
            tell(self, str(error), "Not printed or saved")
            self.reject()
            raise UserCancelled from error

    @user_action
    def _save(self) -> None:
        path = folder_for(self, self._run, "Save the PDF") / self._name
        self._require_current(going_out=True)
        self._write(path, keep_if_report(path))
        self._saved.offer(path.parent, self._save_as)

    @user_action
    def _save_as(self) -> None:
        path = files.file_to_save(self, "Save the PDF", self._name, "PDF (*.pdf)")
        self._require_current(going_out=True)
        self._write(path)
        self._saved.offer(path.parent, self._save_as)

    def _write(self, path: Path, note: str = "") -> None:
        _, notes = write_sheets({path.name: self._pdf}, path.parent, has_earlier=self._has_earlier)
        self.went_out = True
        self._news.say(" ".join([f"Saved as {path}.", *notes, note]).strip(), "success")

    @user_action
    def _print(self) -> None:
        self._require_current()
        printer = QPrinter(QPrinter.PrinterMode.HighResolution)
        printer.setDocName(self._name)
        set_paper(printer, self._document)
        dialog = QPrintDialog(printer, self)
        dialog.setMinMax(1, len(self._document))
        if not run_dialog(dialog):
            return
        if printer.outputFileName():
            files.protect_report(self, Path(printer.outputFileName()))
        set_resolution(printer)
        self._require_current(going_out=True)  # the printer's dialog may have stood open too
        pdf = self._for_printer(dots_per_inch(printer)) if self._for_printer else self._pdf
        ranges = printer.pageRanges()
        pages = [number for number in range(len(self._document)) if ranges.isEmpty() or ranges.contains(number + 1)]
        if printer.pageOrder() == QPrinter.PageOrder.LastPageFirst:
            pages.reverse()
        pages *= 1 if printer.supportsMultipleCopies() else printer.copyCount()
        progress = QProgressDialog("Printing…", "Cancel", 0, len(pages), self, minimumDuration=0)
        progress.setWindowModality(Qt.WindowModality.WindowModal)

        def go_on(done: int) -> bool:
            progress.setValue(done)
            return not progress.wasCanceled()

        try:
            with pypdfium2.PdfDocument(pdf) as document:
                printed = print_pages(document, pages, printer, go_on)
        finally:
            progress.close()
            progress.deleteLater()
        if printed:
            self.went_out = True
            self.accept()
