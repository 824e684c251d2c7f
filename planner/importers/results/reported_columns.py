"""The columns of targets that are only reported. They are read beside a table's results, and never as those."""

import re
from collections.abc import Collection

from planner.importers.layout.headings import Role
from planner.importers.layout.tables import Table
from planner.importers.results.channels import known_target, split_heading
from planner.importers.results.values import holds_measurements

_MARKED = re.compile(r"(.+) \(reported\)")  # as our workbook heads them


def take_reported_columns(table: Table, reported: Collection[str]) -> dict[int, str]:
    """Their targets, by column. They lose any other role. A column of numbers keeps its place among the others."""
    found = {}
    for column, heading in table.headings.items():
        stem, role = split_heading(heading, reported)
        marked = _MARKED.fullmatch(heading)
        name = marked[1] if marked else known_target(stem, reported) if role in (None, Role.CALL) else None
        if name and not table.is_taught(column) and not holds_measurements(table.values(column)):
            found[column], table.roles[column] = name, Role.OTHER
    return found
