"""Cuts the font packages in a folder down to the faces that the program uses, and prints their copyright notices.

python packaging/faces.py PACKAGES
"""

import struct
import sys
from pathlib import Path

_COPYRIGHT, _FULL_NAME = 0, 4
_WINDOWS_PLATFORM = 3


def names(font: bytes) -> dict[int, str]:
    """The texts of an OpenType font's naming table, by their number."""
    (table,) = struct.unpack_from(">I", font, font.index(b"name") + 8)
    count, texts = struct.unpack_from(">2H", font, table + 2)
    found: dict[int, str] = {}
    for platform, _, _, number, length, offset in struct.iter_unpack(">6H", font[table + 6 :][: 12 * count]):
        if platform == _WINDOWS_PLATFORM:
            start = table + texts + offset
            found.setdefault(number, font[start : start + length].decode("utf-16-be"))
    return found


def main(packages: Path) -> None:
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(packages))
    from planner.exporters import fonts

    used = {Path(str(file)) for file in fonts.fallback_font_files()}
    for pattern in ("manimgx_fonts/*.ttf", "reportlab/fonts/*"):
        for file in set(packages.glob(pattern)) - used:
            file.unlink()
    print("These faces are used under the SIL Open Font License 1.1. Its text is in each font package's folder.\n")
    for face in map(names, fonts.fallback_font_data()):
        print(f"{face[_FULL_NAME]}: {face[_COPYRIGHT]}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
