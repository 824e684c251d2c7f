"""Prints labels without a dialog, so that a scanner's next tube is not held up."""

import pypdfium2
from PySide6.QtPrintSupport import QPrinter, QPrinterInfo

from planner.gui.dialogs.preview import dots_per_inch, print_pages, set_paper, set_resolution
from planner.lab.errors import PlannerError
from planner.workflow.reports.documents import Labels


def printer_named(name: str) -> QPrinter:
    """One of `QPrinterInfo.availablePrinterNames()`. Qt would fall back on the default printer without a word."""
    found = QPrinterInfo.printerInfo(name)
    if found.isNull():
        raise PlannerError(f"The label printer “{name}” was not found. Switch it on, or choose another.")
    return QPrinter(found, QPrinter.PrinterMode.HighResolution)


def print_at_once(labels: Labels, printer: QPrinter) -> None:
    ((name, pdf),) = labels.items()
    printer.setDocName(name)
    with pypdfium2.PdfDocument(pdf) as document:
        set_paper(printer, document)
    set_resolution(printer)
    with pypdfium2.PdfDocument(labels.for_printer(dots_per_inch(printer))) as document:
        print_pages(document, range(len(document)), printer, lambda _: True)
