"""RDML, from any qPCR instrument, as `cells.rdml` has laid it out."""

from planner.importers.cells.rdml import TITLE
from planner.importers.instruments.ct_export import ct_reader
from planner.importers.results.contents import Block, FileContents


def read(contents: FileContents) -> list[Block]:
    own = (table for table in contents.tables if table.sheet.rows.get(0) == [TITLE])
    return [ct_reader(table, ",".join(table.headings.values())).read() for table in own]
