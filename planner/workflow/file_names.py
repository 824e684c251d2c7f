"""Users' text as the name of a file."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import count

_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|COM\d|LPT\d) *(\.|$)", re.IGNORECASE)
_LONGEST_PART = 50


def safe_name(name: str) -> str:
    """One that Windows takes too, and that points into no other folder."""
    name = _FORBIDDEN.sub("_", name).strip().rstrip(". ")
    return f"_{name}" if not name or _DEVICE.match(name) else name


def distinct_names(texts: Iterable[str]) -> list[str]:
    """Short and safe, and still different on a disk that ignores case."""
    names: dict[str, str] = {}
    for text in texts:
        short = unicodedata.normalize("NFC", safe_name(text[:_LONGEST_PART]))
        choices = (short if number == 1 else f"{short} ({number})" for number in count(1))
        name = next(choice for choice in choices if choice.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())
