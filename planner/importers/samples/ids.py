"""Tells a sample ID from a scanner's remark, and from what Excel has made of an ID."""

import re
from collections.abc import Sequence

from planner.importers.cells.sheet import ERROR_CELL, Date, Number, quoted

_JOINS = (" ", "\u00a0", "_", "-", "")
NO_TUBE = frozenset({"empty", "(empty)", "no trakmate", "$$$", *(f"no{join}tube" for join in _JOINS)})
NO_READ = frozenset(
    {"decode failure", "unreadable", "***", "-" * 10}
    | {f"no{join}{word}" for join in _JOINS for word in ("read", "code", "scan", "decode", "barcode")}
)

_MONTH = "(?:Jan|Feb|Mar|Mär|Mrz|Apr|May|Mai|Jun|Jul|Aug|Sep|Sept|Oct|Okt|Nov|Dec|Dez)"
_EXCEL_DATE = re.compile(rf"\d\d?(?:-|\. ){_MONTH}(?:-\d\d(?:\d\d)?)?|{_MONTH}-\d\d")
_NUMERIC_DATE = re.compile(
    r"(?:[0-3]?\d([/.])[0-3]?\d\1(?:19|20)\d\d|(?:19|20)\d\d-[01]\d-[0-3]\d)(?:[ T]\d\d?:\d\d(?::\d\d)?)?"
)
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d\d+")
_SUSPECT = re.compile(rf"{_SCIENTIFIC.pattern}|{_EXCEL_DATE.pattern}|{_NUMERIC_DATE.pattern}|{ERROR_CELL.pattern}")
_CONTROL_CODE = re.compile(r"[\x00-\x1f\x7f\ufffd]")
_DIGITS = str.maketrans("012345678", "999999999")
_RETYPE = "Format the column as Text, then enter the ID again from the tube or the original list."


def pattern_of(text: str) -> str:
    """`S-017` and `S-243` have the same pattern."""
    return text.translate(_DIGITS)


class IdChecker:
    """In a text file a date can only be told by its look, so the other IDs are taken into account."""

    def __init__(self, ids: Sequence[str], *, in_text_file: bool) -> None:
        self._in_text_file = in_text_file
        self._dates_are_usual = 2 * sum(_NUMERIC_DATE.fullmatch(text) is not None for text in ids) > len(ids)

    def fault(self, text: str) -> str | None:
        if not text:
            return "the sample ID is empty. Enter it, or delete the row."
        if isinstance(text, Date):
            return f"{quoted(text)} is a date, which Excel has probably made out of an ID. {_RETYPE}"
        if _CONTROL_CODE.search(text):
            return f"{text[:80]!r} has a line break or an unreadable character in it. Enter the ID again."
        if not _SUSPECT.fullmatch(text):
            return None
        if ERROR_CELL.fullmatch(text):
            return f"{quoted(text)} stands where the sample ID should be. Enter the ID as text."
        if _SCIENTIFIC.fullmatch(text):
            shown = text.upper() if isinstance(text, Number) else text
            return f"{quoted(shown)} is an ID that Excel has turned into a number, and digits may be lost. {_RETYPE}"
        if self._in_text_file and (_EXCEL_DATE.fullmatch(text) or not self._dates_are_usual):
            return f"{quoted(text)} looks like a date that Excel has made out of an ID. {_RETYPE} Save it as .xlsx."
        return None
