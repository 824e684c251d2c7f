"""Sends documents out: to the print preview, or into a folder that the user picks."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.files import folder_to_save
from planner.gui.dialogs.messages import run_dialog
from planner.gui.tasks import load, wait_for
from planner.lab.words import listed
from planner.workflow.documents import Documents, Labels, write_sheets


def preview(
    parent: QWidget, documents: Documents, going_out: Callable[[], object] = lambda: None, *, has_earlier: bool = False
) -> bool:
    """Whether the one PDF was printed or saved. `going_out` is called just before."""
    ((name, pdf),) = documents.items()
    for_printer = documents.for_printer if isinstance(documents, Labels) else None
    dialog = load(parent, "planner.gui.dialogs.preview").Preview(
        parent, name, pdf, for_printer, going_out, has_earlier=has_earlier
    )
    run_dialog(dialog)
    return bool(dialog.went_out)


def save_documents(
    parent: QWidget,
    title: str,
    make: Callable[[], Documents],
    *,
    wait: Callable[[QWidget, str, Callable[[], Documents]], Documents] = wait_for,
    going_out: Callable[[], object] = lambda: None,
    has_earlier: bool = False,
) -> str:
    """Returns what to tell the user."""
    folder = folder_to_save(parent, title)
    documents = wait(parent, "Making the files…", make)
    going_out()
    paths, notes = wait_for(
        parent, "Saving…", lambda: write_sheets(documents, folder, has_earlier=has_earlier), cancellable=False
    )
    return " ".join([f"Saved {listed([path.name for path in paths], 3)} in {folder}.", *notes])
