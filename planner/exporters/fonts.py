"""The fonts that documents and the window share: Noto Sans from packages, and the system's monospaced font for IDs."""

import os
import struct
from contextlib import suppress
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Literal

Face = Literal["regular", "bold", "mono"]

WEIGHTS: dict[Face, int] = {"regular": 400, "bold": 700, "mono": 400}
# Windows, macOS and Linux. Each of these tells 0 from O and 1 from l.
_MONO_FILES = (
    (Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "Fonts"), "consola.ttf"),
    (Path("/System/Library/Fonts"), "Menlo.ttc"),
    (Path("/usr/share/fonts"), "**/DejaVuSansMono.ttf"),
)


@cache
def face_data(face: Face) -> bytes:
    """A font of one weight, because ReportLab embeds only the default weight of a variable font."""
    if face == "mono" and (mono := _system_mono()):
        return mono
    import uharfbuzz as hb  # the window starts without it

    variable, wanted = hb.Face(_noto("Sans")), hb.SubsetInput()
    wanted.keep_everything()
    wanted.pin_axis_location(variable, "wght", WEIGHTS[face])
    return bytes(hb.subset(variable, wanted).blob.data)


def font_data() -> list[bytes]:
    """What the window always loads. The first has Latin, Greek and Cyrillic."""
    others = ("Arabic", "Hebrew", "Georgian", "Thai", "Devanagari", "Symbols")
    return [_with_closer_lines(_noto("Sans")), *(_noto(f"Sans{script}") for script in others)]


def fallback_font_files() -> list[Traversable]:
    """Noto for every script, in the order to try. The large CJK font comes last."""
    noto = [file for file in files("manimgx_fonts").iterdir() if file.name.endswith(".ttf")]
    upright = sorted((file for file in noto if "Italic" not in file.name), key=lambda f: ("Emoji" in f.name, f.name))
    return [*upright, files("noto_cjk_sans_jp_regular") / "NotoSansCJKjp-Regular.otf"]


def fallback_font_data() -> list[bytes]:
    """About 22 MB, read afresh on each call."""
    return [file.read_bytes() for file in fallback_font_files()]


def _noto(family: str) -> bytes:
    return (files("manimgx_fonts") / f"Noto{family}[wght].ttf").read_bytes()


def _with_closer_lines(font: bytes) -> bytes:
    """1.2 ems. With Noto's own 1.36 the window's pages outgrow a laptop's screen, and Qt has no setting for it."""
    changed = bytearray(font)
    for table, ascender_at in ((b"hhea", 4), (b"OS/2", 68)):
        (start,) = struct.unpack_from(">I", font, font.index(table) + 8)  # its entry in the file's directory
        struct.pack_into(">2h", changed, start + ascender_at, 950, -250)
    return bytes(changed)


def _system_mono() -> bytes | None:
    for folder, pattern in _MONO_FILES:
        with suppress(OSError):
            for file in sorted(folder.glob(pattern)):
                return file.read_bytes()
    return None
