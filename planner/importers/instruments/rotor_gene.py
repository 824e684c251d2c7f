"""Qiagen (Corbett) Rotor-Gene. Each channel has a table of its own. A rotor has no wells, so tubes go by name."""

import re
from collections.abc import Collection

from msgspec.structs import replace

from planner.importers.instruments.ct_export import ct_reader
from planner.importers.instruments.settings import above, setting
from planner.importers.layout.headings import Role
from planner.importers.layout.numbers import is_number, plain_number
from planner.importers.layout.tables import Table
from planner.importers.results.channels import known_target
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.flags import in_doubt
from planner.importers.results.unread import unread_table
from planner.importers.words import plain, vocabulary
from planner.lab.model.readings import State

_HEADINGS = """No, Color, Colour, Name, Type, Ct, Ct Comment, Given Conc, Calc Conc, % Var, Rep Ct, Rep Ct Std Dev,
    Rep Calc Conc"""
_TITLE = re.compile(r"(?:analysis of|data for) (Cycling \w+\.(.+?)(?: \((.*)\))?)$")
# Below the threshold for change in fluorescence, or for efficiency.
_NO_CT = vocabulary("NEG (NTC), NEG (R.Eff)")
_CROSSES_TWICE = vocabulary("NEG (Multi Ct)")


def read(contents: FileContents) -> list[Block]:
    own = [table for table in contents.tables if table.headed("No.") is not None and table.having(Role.CT)]
    titles = {table: title for table in own if (title := _title(table))}
    blocks = []
    for table, title in titles.items():
        table.rows = [row for row in table.rows if len(list(filter(None, table.sheet.rows[row]))) > 1]
        blocks.append(_read_table(table, _target(title, list(titles.values()), contents.targets)))
        contents.facts |= {
            "title": setting(table.sheet, "File") or setting(table.sheet, "Run Name"),
            "date": f"{setting(table.sheet, 'Date')} {setting(table.sheet, 'Time')}".strip(),
            "instrument": f"Rotor-Gene {setting(table.sheet, 'Machine Serial No')}".strip(),
        }
    others = (table for table in contents.tables if blocks and table not in titles)
    contents.unused += [unread_table(table) for table in others if _has_other_cts(table, blocks)]
    return blocks


def _target(title: re.Match[str], titles: list[re.Match[str]], targets: Collection[str]) -> str:
    """One channel on two pages, or in two cycling steps, is two assays."""
    channels, pages = [each[2] for each in titles], [each[3] for each in titles]
    by_page = pages.count(title[3]) == 1 and known_target(title[3] or "", targets)
    name = title[2] if channels.count(title[2]) == 1 else title[1].removeprefix("Cycling A.")
    return by_page or known_target(name, targets) or name


def _has_other_cts(table: Table, blocks: list[Block]) -> bool:
    """A copy that somebody made of some columns adds nothing; a table that lost its title does."""
    read = {reading.value for block in blocks for reading in block.readings}
    cells = (cell for column in table.having(Role.CT) for cell in table.values(column))
    return any(is_number(cell) and plain_number(cell) not in read for cell in cells)


def _title(table: Table) -> re.Match[str] | None:
    lines = (cell for row in above(table.header_row)[:3] for cell in table.sheet.rows.get(row, ()))
    return next(filter(None, map(_TITLE.search, lines)), None)


def _read_table(table: Table, channel: str) -> Block:
    reader = ct_reader(table, _HEADINGS, no_signal=_NO_CT | _CROSSES_TWICE)
    columns = (table.first(Role.CT), table.headed("Ct Comment"))
    readings = []
    for row, reading in reader.readings_by_row():
        said = {plain(table.sheet.cell(row, column)) for column in columns}
        if said & _CROSSES_TWICE:
            reading = in_doubt(reading, "The curve crosses the threshold more than once.")
        elif said & _NO_CT and reading.state is State.BLANK:
            reading = replace(reading, state=State.NO_SIGNAL)
        readings.append(reading)
    block = reader.block(readings)
    block.channel = channel
    return block
