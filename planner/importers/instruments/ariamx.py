"""Agilent AriaMx."""

from planner.importers.layout.headings import Role
from planner.importers.layout.tables import Table
from planner.importers.results.contents import Block, Contents
from planner.importers.results.ct_export import ct_reader


def read(contents: Contents) -> list[Block]:
    return [ct_reader(table, contents.answers).read() for table in contents.tables if _is_own(table)]


def _is_own(table: Table) -> bool:
    """The Cq heading names the kind of fluorescence, as in `Cq (∆R)`."""
    has_cq = any(table.headings[column].startswith("Cq (") for column in table.having(Role.CT))
    return has_cq and table.headed("Dye") is not None and table.headed("Well") is not None
