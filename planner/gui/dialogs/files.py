"""Choosing files and folders. Each raises `UserCancelled` if none is chosen."""

import os
from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtWidgets import QFileDialog, QWidget

from planner.gui.dialogs.messages import tell
from planner.gui.tasks import UserCancelled
from planner.store import preferences
from planner.workflow.file_names import safe_name

TABLES = "Tables (*.xlsx *.xls *.ods *.csv *.tsv *.txt);;All files (*)"
LISTS = "Tables and HL7 orders (*.xlsx *.xls *.ods *.csv *.tsv *.txt *.hl7);;All files (*)"
RUNS = "Pool Planner runs (*.poolrun);;All files (*)"
PROFILES = "Assay profiles (*.toml);;All files (*)"


def last_folder() -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folders = (Path(name) for name in (preferences.recall("folder", str), documents) if name)
    return next((folder for folder in folders if _can_enter(folder)), Path.home())


def _can_enter(folder: Path) -> bool:
    """A network drive may be gone, or its rights withdrawn, since the folder was remembered."""
    try:
        os.scandir(folder).close()
    except (OSError, ValueError):
        return False
    return os.access(folder, os.X_OK)


def _chosen(dialog: QFileDialog) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if not paths:
        raise UserCancelled
    preferences.note("folder", str(paths[0] if _can_enter(paths[0]) else paths[0].parent))
    return paths


def files_to_open(parent: QWidget, title: str, kinds: str, *, several: bool = False) -> list[Path]:
    dialog = QFileDialog(parent, title, str(last_folder()), kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def file_to_save(parent: QWidget, title: str, name: str, kinds: str, *, may_replace: bool = True) -> Path:
    dialog = QFileDialog(parent, title, str(last_folder()), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not may_replace)
    dialog.setDefaultSuffix(Path(name).suffix[1:])
    dialog.selectFile(safe_name(name))
    path = _chosen(dialog)[0]
    if may_replace:
        protect_report(parent, path)
    return path


def protect_report(parent: QWidget, path: Path) -> None:
    from planner.workflow.reports.signed_reports import keep_if_report  # slow to load, and not needed at start-up

    if kept := keep_if_report(path):
        tell(parent, f"A report may be signed, so it is never overwritten. {kept}", "The report is kept")


def folder_to_save(parent: QWidget, title: str, verb: str = "Save here") -> Path:
    dialog = QFileDialog(parent, title, str(last_folder()))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    dialog.setLabelText(QFileDialog.DialogLabel.Accept, verb)
    return _chosen(dialog)[0]
