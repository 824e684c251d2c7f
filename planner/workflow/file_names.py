"""Users' text as the name of a file."""

import re

_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|COM\d|LPT\d) *(\.|$)", re.IGNORECASE)


def safe_name(name: str) -> str:
    """One that Windows takes too, and that points into no other folder."""
    name = _FORBIDDEN.sub("_", name).strip().rstrip(". ")
    return f"_{name}" if not name or _DEVICE.match(name) else name
