"""Finds what a module of the window imports besides Qt, since only that may be loaded on another thread."""

import dis
import sys
from collections.abc import Iterator
from importlib.util import find_spec

Import = tuple[str, tuple[str, ...]]  # a module, and the names taken from it
_QT = ("PySide6", "shiboken6")


def qt_free_imports(module: str, seen: set[str] | None = None) -> Iterator[Import]:
    """Follows the imports at the top of `module` through the window's own modules, without running any."""
    seen = set() if seen is None else seen
    if module in seen or module in sys.modules:
        return
    seen.add(module)
    for name, taken in _imports_of(module):
        if name.startswith("planner.gui"):
            spec = find_spec(name)
            inner = [f"{name}.{each}" for each in taken] if spec and spec.submodule_search_locations else []
            for each in (name, *inner):
                yield from qt_free_imports(each, seen)
        elif not name.startswith(_QT):
            yield name, taken


def _imports_of(module: str) -> Iterator[Import]:
    """Read from the byte code, because the bundle has no source."""
    spec = find_spec(module)
    code = spec.loader.get_code(module) if spec and spec.loader and hasattr(spec.loader, "get_code") else None
    constant = None
    for instruction in dis.get_instructions(code) if code else ():
        if instruction.opname == "LOAD_CONST":
            constant = instruction.argval
        elif instruction.opname == "IMPORT_NAME":
            yield instruction.argval, constant or ()
