"""Takes what the program never loads out of its Windows packages, and checks that no library went missing."""

import re
import subprocess
from functools import cache
from pathlib import Path

from building import remove

# QtTest is small, and lets the tests run on the installed copy.
_QT_MODULES = {"QtCore", "QtGui", "QtWidgets", "QtTest"}
_QT_PLUGINS = ["qwindows", "qoffscreen", "qmodernwindowsstyle", "qsvgicon", "qsvg", "qico", "qjpeg"]
_UNUSED = """
    bin **/__pycache__ **/*.pyi **/*.lib **/*.h **/*.pxd *.dist-info/licenses *.dist-info/RECORD
    *.dist-info/direct_url.json numpy/**/tests numpy/f2py numpy/distutils numpy/random/_examples
    PIL/_avif.* PIL/_webp.* PIL/_imagingtk.*
""".split()  # noqa: SIM905
# Wine also has Visual C++'s libraries, which Windows has not, so a test there would not miss one.
_PART_OF_WINDOWS = re.compile(
    r"""(api-ms-win-.*|advapi32|authz|bcrypt|bcryptprimitives|cabinet|comdlg32|crypt32|d3d9|d3d11|d3d12|d3dcompiler_47
    |dwmapi|dwrite|dxgi|gdi32|imm32|iphlpapi|kernel32|mpr|msi|msvcrt|netapi32|ntdll|ole32|oleaut32|rpcrt4|setupapi
    |shell32|shlwapi|uiautomationcore|user32|userenv|usp10|uxtheme|version|winmm|ws2_32|wtsapi32)\.dll|winspool\.drv""",
    re.VERBOSE,
)


@cache
def _imports(binary: Path) -> set[str]:
    listing = subprocess.check_output(["x86_64-w64-mingw32-objdump", "--private-headers", binary])
    return {name.decode().lower() for name in re.findall(rb"DLL Name: (\S+)", listing)}


def trim(packages: Path) -> None:
    remove(packages, *_UNUSED)
    qt = packages / "PySide6"
    sources = "".join(file.read_text(encoding="utf-8") for file in (packages / "planner").rglob("*.py"))
    modules = _QT_MODULES | set(re.findall(r"PySide6\.(Qt\w+)", sources))
    kept = [qt / f"{module}.pyd" for module in modules]
    kept += [next(qt.glob(f"plugins/*/{plugin}.dll")) for plugin in _QT_PLUGINS]
    libraries = {library.name.lower(): library for library in qt.glob("*.dll")}
    for binary in kept:  # grows by what each one loads
        kept += [libraries.pop(name) for name in _imports(binary) if name in libraries]
    kept += [*qt.glob("*.py"), *qt.glob("support/*.py")]
    for path in sorted(qt.rglob("*"), reverse=True):
        if path.is_file() and path not in kept:
            path.unlink()
        elif path.is_dir() and not any(path.iterdir()):
            path.rmdir()


def missing_libraries(program: Path) -> list[str]:
    binaries = [file for file in program.rglob("*") if file.suffix in (".dll", ".pyd", ".exe")]
    lacking = set().union(*map(_imports, binaries)) - {binary.name.lower() for binary in binaries}
    return sorted(name for name in lacking if not _PART_OF_WINDOWS.fullmatch(name))
