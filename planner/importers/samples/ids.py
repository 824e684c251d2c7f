"""Tells a sample ID from other text, from a scanner's remark, and from what Excel has made of an ID."""

import re
from collections.abc import Sequence

from planner.importers.cells.sheet import ERROR_CELL, Date, Number, quoted
from planner.lab.model.wells import parse_well

CELLS_TO_JUDGE = 500
_JOINS = (" ", "\u00a0", "_", "-", "")
NO_TUBE = frozenset({"empty", "(empty)", "no trakmate", "$$$", *(f"no{join}tube" for join in _JOINS)})
NO_READ = frozenset(
    {"decode failure", "unreadable", "***", "-" * 10}
    | {f"no{join}{word}" for join in _JOINS for word in ("read", "code", "scan", "decode", "barcode", "data")}
)
NOT_GIVEN = frozenset(
    {"-", "--", "---", "–", "—", "−"}
    | {f"{n}{join}{a}{end}" for n in "nN" for join in ("/", "", ".", ". ") for a in "aA" for end in ("", ".")}
)

_MONTH = "(?:Jan|Feb|Mar|Mär|Mrz|Apr|May|Mai|Jun|Jul|Aug|Sep|Sept|Oct|Okt|Nov|Dec|Dez)"
_EXCEL_DATE = re.compile(rf"\d\d?(?:-|\. ){_MONTH}(?:-\d\d(?:\d\d)?)?|{_MONTH}-\d\d")
_NUMERIC_DATE = re.compile(
    r"(?:[0-3]?\d([/.])[0-3]?\d\1(?:19|20)\d\d|(?:19|20)\d\d-[01]\d-[0-3]\d)(?:[ T]\d\d?:\d\d(?::\d\d)?)?"
)
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?[Ee]\+\d\d+")
_SUSPECT = re.compile(rf"{_SCIENTIFIC.pattern}|{_EXCEL_DATE.pattern}|{_NUMERIC_DATE.pattern}|{ERROR_CELL.pattern}")
_CONTROL_CODE = re.compile(r"[\x00-\x1f\x7f\ufffd]")
_HARMLESS = re.compile(r"\w+|[A-Z]+-[\w-]+")  # most IDs, which then need no other check
_DIGITS = str.maketrans("012345678", "999999999")
_CODE = re.compile(r"\d{7,}|(?=.*\d)(?=.*([^\W\d]|\d-\d{3}))\w[\w./-]{1,38}\w")
_NO_CODE = re.compile(  # a title, a date, a quantity, a file, or a setting such as Read1Cycles
    r"(run|week|kw|day|rack|plate|box|pool|batch|lot|sheet|sop|rev|v)[\W_]?\d.*|20\d\d-?[01]\d-?[0-3]\d|.*\.[a-z]{3,4}"
    rf"|[\d.]+([uµμmn]?[lgm]|x|h|min|rpm|st|nd|rd|th|e-\d+)|{_EXCEL_DATE.pattern}"
    r"|(?-i:([A-Z][a-z]{2,}\d?){2,})",
    re.IGNORECASE,
)
_RETYPE = "Format the column as Text, then enter the ID again from the tube or the original list."


def pattern_of(text: str) -> str:
    """`S-017` and `S-243` have the same pattern."""
    return text.translate(_DIGITS)


def shape_of(text: str) -> str:
    """Looser than the pattern: after letters, `S-9` is like `s-243`. All words without a digit have one shape."""
    pattern = pattern_of(text)
    if "9" not in pattern:
        return "word" if text.isalpha() else text
    return re.sub("9+", "9", pattern.casefold()) if any(map(str.isalpha, text)) else pattern


def has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def is_code(text: str) -> bool:
    """Whether it could be an ID in any lab: letters with digits, or a long number."""
    return bool(_CODE.fullmatch(text)) and not _NO_CODE.fullmatch(text) and not parse_well(text)


def may_be_an_id(text: str) -> bool:
    """`Bella`, `K9` or `Cow 12`, and not a title such as `Week12` or `Hill farm`."""
    return sum(any(map(str.isalpha, word)) for word in text.split()) <= 1 and not _NO_CODE.fullmatch(text)


def repeats(cells: Sequence[str]) -> bool:
    """As a column of racks or wards does, and one of IDs does not."""
    cells = [cell for cell in cells if cell.lower() not in NO_READ and cell.lower() not in NO_TUBE]
    return len(cells) > 1 and 2 * len(set(cells)) <= len(cells)


class IdChecker:
    """In a text file a date can only be told by its look, so the other IDs are taken into account."""

    def __init__(self, ids: Sequence[str], *, in_text_file: bool) -> None:
        self._in_text_file = in_text_file
        self._dates_are_usual = 2 * sum(_NUMERIC_DATE.fullmatch(text) is not None for text in ids) > len(ids)

    def fault(self, text: str) -> str | None:
        if _HARMLESS.fullmatch(text):
            return None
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
