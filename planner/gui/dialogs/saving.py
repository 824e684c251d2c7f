"""Sends documents out: to the print preview, into the run's own folder, or into one that the user picks."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.files import folder_to_save
from planner.gui.dialogs.messages import confirm, run_dialog
from planner.gui.tasks import UserCancelled, wait_for
from planner.lab.model.run import Run
from planner.lab.words import listed
from planner.store.lab_folder import LabAway
from planner.workflow.reports.documents import Documents, Labels, papers_folder, write_sheets


def folder_for(parent: QWidget, run: Run | None, title: str) -> Path:
    """The run's folder for papers. Without a run, or while that is out of reach, the user picks one."""
    if run:
        try:
            return wait_for(parent, "Looking…", lambda: papers_folder(run))
        except LabAway as away:
            if not confirm(parent, title, str(away), "Save somewhere else…"):
                raise UserCancelled from away
    return folder_to_save(parent, title)


def preview(
    parent: QWidget,
    documents: Documents,
    going_out: Callable[[], object] = lambda: None,
    *,
    run: Run | None = None,
    check: Callable[[], object] = lambda: None,
    has_earlier: bool = False,
) -> bool:
    """Whether the one PDF was printed or saved. `check` and then `going_out` are called just before."""
    from planner.gui.dialogs.preview import Preview

    ((name, pdf),) = documents.items()
    for_printer = documents.for_printer if isinstance(documents, Labels) else None
    dialog = Preview(parent, name, pdf, for_printer, going_out, run=run, check=check, has_earlier=has_earlier)
    run_dialog(dialog)
    return bool(dialog.went_out)


def save_documents(
    parent: QWidget,
    title: str,
    make: Callable[[], Documents],
    *,
    folder: Path | None = None,
    wait: Callable[[QWidget, str, Callable[[], Documents]], Documents] = wait_for,
    going_out: Callable[[], object] = lambda: None,
    has_earlier: bool = False,
) -> str:
    """Returns what to tell the user."""
    folder = folder or folder_to_save(parent, title)
    documents = wait(parent, "Making the files…", make)
    going_out()
    paths, notes = wait_for(
        parent, "Saving…", lambda: write_sheets(documents, folder, has_earlier=has_earlier), cancellable=False
    )
    return " ".join([f"Saved {listed([path.name for path in paths], 3)} in {folder}.", *notes])
