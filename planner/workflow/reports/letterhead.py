"""Setting the lab's letterhead, and fetching it for a report."""

import unicodedata

from planner.lab.errors import PlannerError
from planner.lab.model.letterhead import NO_LETTERHEAD, Letterhead
from planner.store import lab_folder
from planner.store import letterhead as stored

_LONGEST_NAME, _LONGEST_ADDRESS, _MOST_LINES = 120, 400, 6
# Text that is pasted from a web page or from Word brings these along unseen.
_UNSEEN = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202b\u202c\u2060\ufeff"))


def checked(name: str, address: str, logo: bytes) -> Letterhead:
    """Tidied, or refused if it cannot be printed."""
    from planner.exporters.pdf.shaping import unprintable

    name, lines = _tidy(name), [line for line in map(_tidy, address.splitlines()) if line]
    address = "\n".join(lines)
    if len(name) > _LONGEST_NAME:
        raise PlannerError(f"The name has {len(name):,} characters. Shorten it to {_LONGEST_NAME}.")
    if len(lines) > _MOST_LINES:
        raise PlannerError(f"The address has {len(lines):,} lines. Join some, so that it has at most {_MOST_LINES}.")
    if len(address) > _LONGEST_ADDRESS:
        raise PlannerError(f"The address has {len(address):,} characters. Shorten it to {_LONGEST_ADDRESS}.")
    for what, odd in (("name", unprintable(name, "bold")), ("address", unprintable("".join(lines), "regular"))):
        if odd:
            character = f"U+{ord(odd[0]):04X} {unicodedata.name(odd[0], '')}".strip()
            raise PlannerError(
                f"The {what} has a character that a report cannot print: {character}. "
                "Take it out, or make that text a part of the logo."
            )
    return Letterhead(name, address, logo)


def _tidy(line: str) -> str:
    return " ".join(unicodedata.normalize("NFC", line).translate(_UNSEEN).split())


def current() -> tuple[Letterhead, str]:
    """Or none, and why, if its record is damaged. Setting it again then mends that."""
    lab_folder.records()
    try:
        found = stored.read()
        if found.logo:
            from planner.importers.logo import decoded

            decoded(found.logo, "The lab's logo")
        return checked(found.name, found.address, found.logo), ""
    except PlannerError as error:
        return NO_LETTERHEAD, str(error)


def for_a_report() -> tuple[Letterhead, str]:
    """With a warning if it cannot be had. Results must go out all the same."""
    try:
        letterhead, problem = current()
    except lab_folder.LabAway as error:
        letterhead, problem = NO_LETTERHEAD, str(error)
    return letterhead, problem and f"This report lacks the lab's name, address and logo. {problem}"


def preview(letterhead: Letterhead) -> bytes:
    """A PDF with the top of a report."""
    from planner.exporters.pdf.document import Document, Header

    return Document("A4", Header("Report 1", "Pooled testing run K7Q2"), letterhead=letterhead).finish()
