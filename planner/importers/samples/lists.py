"""Reads a list with one tube per row: typed, exported from a lab system or written by a rack scanner."""

from planner.importers.cells.sheet import Row, cell_at, quoted
from planner.importers.layout.headings import Role, heading_key, role_of
from planner.importers.layout.positions import WellColumns, find_numbered_wells, find_unheaded_wells, find_wells
from planner.importers.layout.tables import TAUGHT_ROLES, Table, is_footer, rows_above
from planner.importers.samples import finding
from planner.importers.samples.fields import Fields
from planner.importers.samples.ids import NO_READ, NO_TUBE, IdChecker, pattern_of
from planner.importers.samples.places import find_places, unread_places
from planner.importers.samples.sample_list import Collector
from planner.lab.model.file_answers import NO_ANSWERS, ColumnRole, FileAnswers, Topic
from planner.lab.model.samples import MAX_SAMPLES, Sample
from planner.lab.model.wells import CARRIERS, SHAPES, PlateShape

_FIELDS: dict[Role | None, str] = {
    Role.VOLUME: "volume_ul",
    Role.PROBABILITY: "probability",
    Role.TEST_ALONE: "test_alone",
}
_REMARKS = NO_TUBE | NO_READ
_SCANNER_COLUMNS = frozenset({"date", "time", "status", "scantime"})
_CELLS_TO_JUDGE = 500


class ListReader:
    def __init__(self, table: Table, answers: FileAnswers, *, is_first: bool, shape: PlateShape | None = None) -> None:
        self._table, self._sheet = table, table.sheet
        self._wells = self._find_wells(answers, shape)
        self._id = finding.find_id_column(table, self._wells, answers)
        if self._wells and self._id in self._wells.columns:
            self._wells = None
        self._above = [row for row, _ in rows_above(table)] if is_first else []
        if is_first:
            table.rows[:0] = finding.samples_above(table, self._id)
        self._rack = table.first(Role.PLATE)
        if self._rack is None and self._wells:
            self._rack = finding.find_unheaded_rack(table, self._wells, self._id)
        self._titled_rack = finding.rack_in_title(table)
        self._fields = Fields(table, answers, self._id)
        used = {self._id, self._rack, *self._fields.columns, *(self._wells.columns if self._wells else ())}
        if self._wells:
            used.update(table.having(Role.ROW, Role.COLUMN))
        self._details = [
            (column, label)
            for column, label in table.labels.items()
            if column not in used and not table.is_ignored(column)
        ]
        self._note_roles()
        ids = table.values(self._id, _CELLS_TO_JUDGE)
        self._checker = IdChecker(ids, in_text_file=table.sheet.name is None)
        self._patterns = set(map(pattern_of, ids[: max(len(ids) * 3 // 4, 1)]))
        by_barcode = table.roles[self._id] is Role.BARCODE or not table.headings[self._id]
        self.is_scan = bool(self._wells) and (by_barcode or any(text.lower() in _REMARKS for text in ids))

    def _note_roles(self) -> None:
        table = self._table
        table.read_as |= {
            x: role for role, own in TAUGHT_ROLES.items() for x in self._fields.columns if table.roles[x] is own
        }
        table.read_as |= dict.fromkeys(self._wells.columns if self._wells else (), ColumnRole.WELL)
        table.read_as |= {} if self._rack is None else {self._rack: ColumnRole.RACK}
        table.read_as[self._id] = ColumnRole.NAME

    @property
    def used(self) -> str:
        labels = self._table.labels
        positions = " and ".join(f"'{labels[column]}'" for column in self._wells.columns) if self._wells else ""
        return f"'{labels[self._id]}'" + (f", positions from {positions}" if positions else "")

    def _find_wells(self, answers: FileAnswers, shape: PlateShape | None) -> WellColumns | None:
        table = self._table
        if find_places(table) and Topic.WELL_ORDER not in answers.picks:
            shape = shape or CARRIERS[-1]
        wells = find_wells(table) or find_numbered_wells(table, answers, NO_ANSWERS, optional=True, shape=shape)
        if wells is None and not any(table.headings.values()) and len(table.filled_columns()) > 1:
            return find_unheaded_wells(table)
        return wells

    def read(self, collector: Collector, default_rack: str | None) -> None:
        sheet, wells, fields = self._sheet, self._wells, self._fields
        rows = self._without_footer(collector)
        self._warn_of_unread_ids(collector)
        self._warn_of_unread_places(collector)
        if len(collector.samples) + len(rows) > MAX_SAMPLES:
            tubes = (cell_at(sheet.rows[row], self._id) for row in rows)
            collector.check_room(sheet.file, sum(1 for text in tubes if text and text.lower() not in _REMARKS))
        default_rack = self._titled_rack or (default_rack if wells else None)
        last_id = next((row for row in reversed(rows) if sheet.cell(row, self._id)), -1)
        vacant: list[str] = []
        for row in rows:
            cells = sheet.rows[row]
            text = cell_at(cells, self._id)
            rack = str(cell_at(cells, self._rack)) or default_rack
            position = wells.well(cells) if wells else None
            if position:
                collector.list_position(rack, position)
            # Some scanners leave the barcode empty and say why in another column.
            remark = text or next((cell for cell in cells if cell.lower() in _REMARKS), "")
            if remark.lower() in _REMARKS and self._note_remark(collector, row, remark, rack, position):
                continue
            if not text and self._is_vacant(cells, position, after_last_id=row > last_id):
                vacant += [position] if position else []
                continue
            faults = fields.cut_by_comma(cells)
            if wells and not position and (written := wells.text(cells)):
                faults.append((wells.columns[0], f"{quoted(written)} is not a position. Write one such as A1 or H12."))
            sample = Sample(
                str(text),
                rack,
                position,
                fields.volume_ul(cells, faults),
                fields.probability(cells, faults),
                fields.test_alone(cells, faults),
                {label: str(cells[x]) for x, label in self._details if x < len(cells) and cells[x]},
            )
            collector.add(sample, (sheet, row, self._id), self._checker.fault(text))
            for column, message in faults:
                field = (
                    "position"
                    if wells and column in wells.columns
                    else _FIELDS.get(self._table.roles.get(column), "id")
                )
                collector.fault((sheet, row, column), message, field)
        if vacant:
            listed = ", ".join(vacant[:8]) + (f" and {len(vacant) - 8} more" if len(vacant) > 8 else "")
            collector.warnings.append(f"{sheet.title} has no ID for {listed}. Check that no tube stands there.")

    def _warn_of_unread_ids(self, collector: Collector) -> None:
        """What may be further samples: a lone word above the list, or IDs that run on in a second column."""
        table, sheet = self._table, self._sheet
        for row in self._above:
            text = sheet.cell(row, self._id)
            touches_list = row >= table.header_row - 1 or any(map(str.isdigit, text))
            if (
                any(map(str.isalnum, text))
                and " " not in text
                and not sheet.cell(row, self._id - 1).endswith(":")  # a form's field
                and touches_list
                and row not in table.rows[: len(self._above)]
                and not role_of(text)
            ):
                collector.warnings.append(f"{sheet.where(row, self._id)}: {quoted(text)} was taken for a title.")
        for column, label in self._details:
            cells = table.values(column, _CELLS_TO_JUDGE) if not table.headings[column] else []
            if cells and all(pattern_of(cell) in self._patterns for cell in cells):
                collector.warnings.append(
                    f"{sheet.title}: {label} looks like more sample IDs, but was not read as such. "
                    "If they are, move them into the same column as the others."
                )

    def _warn_of_unread_places(self, collector: Collector) -> None:
        for column in [] if self._wells else unread_places(self._table, self._id):
            collector.warnings.append(
                f"{self._sheet.title}: '{self._table.labels[column]}' was not read as the tubes' positions. "
                "If it holds them, give it the role of well."
            )

    def _note_remark(self, collector: Collector, row: int, text: str, rack: str | None, position: str | None) -> bool:
        """Deals with NO TUBE and NO READ. False where the word is better taken for an ID."""
        if text.lower() in NO_TUBE:
            return bool(position) or "tube" in text.lower()
        if position:
            collector.unread.append((rack, position))
        else:
            collector.unread_elsewhere += 1
            collector.warnings.append(
                f"{self._sheet.where(row, self._id)}: {quoted(text)} may hide a tube. Scan it again."
            )
        return True

    def _is_vacant(self, cells: Row, position: str | None, *, after_last_id: bool) -> bool:
        """A row without an ID that is an unused line of a form or an empty place of a rack, not a forgotten ID."""
        if not position and is_footer(cells):
            return True
        if position and self._fields.holds_nothing(cells):  # a robot lists the places that it did not fill
            return True
        table = self._table
        whole_rack = self.is_scan or (after_last_id and len(table.rows) % min(SHAPES) == 0)
        for column in table.headings:
            if cell_at(cells, column) and table.roles[column] is not Role.COUNTER:
                locates = column == self._rack or table.roles[column] in (Role.WELL, Role.ROW, Role.COLUMN)
                locates = locates or bool(self._wells and column in self._wells.columns)
                from_scanner = self.is_scan and heading_key(table.headings[column]) in _SCANNER_COLUMNS | {""}
                if not (position and whole_rack and (locates or from_scanner)):
                    return False
        return True

    def _without_footer(self, collector: Collector) -> list[int]:
        """Leaves out closing lines such as `Total: 96`, and says so, since one could be an oddly named sample."""
        rows, sheet = list(self._table.rows), self._sheet
        while len(rows) > 1:
            row, cells = rows[-1], sheet.rows[rows[-1]]
            text = cell_at(cells, self._id)
            first = next(filter(None, cells))
            if (self._wells and self._wells.well(cells)) or (text == first and pattern_of(text) in self._patterns):
                break
            if finding.rack_named_by(cells) and row != next(reversed(sheet.rows)):
                rows.pop()  # the caption of the next table
                continue
            sentence = row - 1 not in sheet.rows and sum(map(bool, cells)) == 1 and first.count(" ") >= 2
            if not (is_footer(cells) or sentence):
                break
            collector.warnings.append(
                f"{sheet.where(row, cells.index(first))}: {quoted(first)} was taken for a footer."
            )
            rows.pop()
        return rows
