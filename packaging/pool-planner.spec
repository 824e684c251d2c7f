# PyInstaller's recipe. Run it through packaging/bundle.py.
import os
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

root = Path(SPECPATH).parent
by_name = ["planner", "pymupdf_fonts", "reportlab.graphics.barcode"]  # their modules are imported by name
fonts = ["manimgx_fonts", "noto_cjk_sans_jp_regular"]
analysis = Analysis(
    [str(root / "packaging" / "entry.py")],
    pathex=[str(root)],
    hiddenimports=[*fonts, *(module for package in by_name for module in collect_submodules(package))],
    datas=[
        (str(root / "resources"), "planner/resources"),
        (str(root / "docs"), "planner/resources/manual"),
        *(file for package in fonts for file in collect_data_files(package)),
    ],
    excludes=["tkinter", "readline", "setuptools", "PySide6.QtNetwork", "PySide6.QtQml", "PySide6.QtQuick"],
)
modules = PYZ(analysis.pure)
icon = str(root / "build" / "icon.ico") if os.name == "nt" else None
programs = [
    EXE(modules, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)
    for name, console in (("pool-planner", True), ("pool-planner-window", False))
]
COLLECT(*programs, analysis.binaries, analysis.datas, name="pool-planner")
