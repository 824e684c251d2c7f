"""What a result file holds, as the instrument modules see it and as they hand it back."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from planner.importers.cells.sheet import Row, Sheet
from planner.importers.layout.headings import ID_ROLES, RESULT_ROLES, Role, heading_key, role_of
from planner.importers.layout.numbers import is_number
from planner.importers.layout.tables import Table, find_tables, header_core, taught_headings
from planner.importers.results.channels import split_heading
from planner.importers.results.result_file import Unused
from planner.importers.words import is_spelled_call, plain
from planner.lab.model.file_answers import ColumnRole, FileAnswers, Topic
from planner.lab.model.ids import is_test_id
from planner.lab.model.readings import Reading, State
from planner.lab.model.wells import parse_well

_NAMING_ROLES = ID_ROLES | {Role.POOL, Role.WELL, Role.ROW}


@dataclass(eq=False)
class Block:
    """The readings of one table or grid."""

    sheet: Sheet
    name: str
    readings: list[Reading]
    rows: set[int]
    columns: set[int]
    is_grid: bool = False
    warnings: list[str] = field(default_factory=list)
    table: Table | None = None
    is_bare: bool = False  # a grid without row letters, whose wells are a guess
    used: str = ""  # which columns gave the readings
    channel: str = ""  # the dye, filter or wavelength of readings that name no target
    heading: str = ""  # of a grid: the name under which it can be given a role
    words: dict[str, State | None] = field(default_factory=dict)  # of a grid
    caption: str = ""  # of a grid: all that is written around it


@dataclass
class FileContents:
    sheets: list[Sheet]
    answers: FileAnswers
    warnings: list[str] = field(default_factory=list)
    targets: Collection[str] = ()  # the run's
    reported: Collection[str] = ()  # those of them that make no call
    unused: list[Unused] = field(default_factory=list)
    controls: list[Reading] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)  # by the names in `FileFacts`
    explained: dict[Sheet, set[int]] = field(default_factory=dict)

    def explain(self, sheet: Sheet, rows: Iterable[int]) -> None:
        """Declares rows to be known as something other than results: a map, or figures worked out from them."""
        self.explained.setdefault(sheet, set()).update(rows)

    def replace_sheets(self, sheets: list[Sheet]) -> None:
        if sheets != self.sheets:
            self.sheets = sheets
            del self.tables

    @cached_property
    def tables(self) -> list[Table]:
        """Every table that names wells, pools or samples, with results or without."""
        return [table for sheet in self.sheets for table in find_tables(sheet, self._is_header, self.answers)]

    def _is_header(self, cells: Row) -> bool:
        """It takes two headings that are known, or that the user has named. One word may be a setting's."""
        if taught_headings(cells, self.answers) > 1 or self._is_confirmed(cells):
            return True
        roles = [role for role in map(role_of, cells) if role]
        named = sum(map(self._is_named, cells)) if self._named_headings else 0
        named = named or self._target_headings(cells)
        if len(set(roles)) + named < 2 or (not named and _NAMING_ROLES.isdisjoint(roles)):
            return False
        return _reads_as_headings([cell for cell in header_core(cells) if cell], roles, named)

    @cached_property
    def _named_headings(self) -> set[str]:
        picks = (self.answers.picks.get(topic, "") for topic in (Topic.ID_COLUMN, Topic.RESULT_COLUMN))
        taught = (heading for heading, role in self.answers.columns.items() if role is not ColumnRole.IGNORE)
        return set(map(heading_key, (*picks, *taught))) - {""}

    def _is_named(self, cell: str) -> bool:
        return not role_of(cell) and heading_key(cell) in self._named_headings

    def _is_confirmed(self, cells: Row) -> bool:
        filled = [cell for cell in cells if cell] if self.answers.layouts else []
        return len(filled) > 1 and any(all(map(layout.use_of, filled)) for layout in self.answers.layouts)

    def _target_headings(self, cells: Row) -> int:
        """Headings such as `NG Result`, and the run's targets beside a heading for the wells or pools."""
        if _NAMING_ROLES.isdisjoint(map(role_of, cells[:8])) or any(map(is_spelled_call, cells[1:])):
            return 0
        splits = (split_heading(cell, self.targets) for cell in cells if cell and len(cell) <= 60 and not role_of(cell))
        return sum(target in self.targets or role in (Role.CALL, Role.NUMBER) for target, role in splits)


def _reads_as_headings(core: Row, roles: list[Role], named: int) -> bool:
    """Data can hold headings' words too: the control `Pos`, the target `CT`, the sample type `Specimen`."""
    is_a_setting = core[0].endswith(":") and not any(x.endswith(":") or role_of(x) for x in core[1:2])
    if is_a_setting or parse_well(core[0]) or any(map(_is_data, core)):
        return False
    mostly_known = 2 * (len(roles) + named) >= len(core)
    if any(is_spelled_call(cell) and not role_of(cell) for cell in core):
        return mostly_known and len(roles) >= 3
    return mostly_known or bool(named) or len(roles) >= 3 or set(roles) <= _NAMING_ROLES | RESULT_ROLES


def _is_data(cell: str) -> bool:
    is_wavelength = len(cell) == 3 and cell.isdigit()
    return (is_number(cell) and not is_wavelength) or plain(cell) == "undetermined" or is_test_id(cell)
