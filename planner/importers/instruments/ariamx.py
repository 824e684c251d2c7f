"""Agilent AriaMx."""

from planner.importers.instruments.ct_export import ct_reader
from planner.importers.layout.headings import Role
from planner.importers.layout.tables import Table
from planner.importers.results.contents import Block, FileContents

_HEADINGS = """Well, Well Name, Well Type, Dye, Target, Replicate, Threshold, Cq, Cq Avg, Cq SD, Final Call, Quantity,
    Quantity Avg, Quantity SD, R, RSq, Slope, Efficiency, Tm Product, Baseline Start, Baseline End"""


def read(contents: FileContents) -> list[Block]:
    return [ct_reader(table, _HEADINGS).read() for table in contents.tables if _is_own(table)]


def _is_own(table: Table) -> bool:
    """The Cq heading names the kind of fluorescence, as in `Cq (∆R)`."""
    has_cq = any(table.headings[column].startswith("Cq (") for column in table.having(Role.CT))
    return has_cq and table.headed("Dye") is not None and table.headed("Well") is not None
