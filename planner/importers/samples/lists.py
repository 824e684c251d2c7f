"""Reads a list with one tube per row: typed, exported from a lab system or written by a rack scanner."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import filterfalse, pairwise, takewhile

from planner.importers.cells.sheet import cell_at, quoted
from planner.importers.layout.headings import Role, heading_key, role_of
from planner.importers.layout.positions import WellColumns, find_numbered_wells, find_unheaded_wells, find_wells
from planner.importers.layout.tables import TAUGHT_ROLES, Table, is_footer, rows_above
from planner.importers.samples import places
from planner.importers.samples.evoware import is_scan_line
from planner.importers.samples.fields import Faults, Fields
from planner.importers.samples.id_column import find_id_column, holds_row_labels, is_plain_id, top
from planner.importers.samples.ids import (
    NO_READ,
    NO_TUBE,
    NOT_GIVEN,
    IdChecker,
    has_digit,
    is_code,
    may_be_an_id,
    pattern_of,
)
from planner.importers.samples.other_ids import MORE_TUBES, Leftovers, Looks, runs_on
from planner.importers.samples.sample_list import Collector
from planner.importers.samples.top_lines import filled, is_setting, rack_named_by
from planner.lab.model.file_answers import NO_ANSWERS, ColumnRole, FileAnswers, Topic
from planner.lab.model.samples import MAX_SAMPLES, Sample, spelling_key
from planner.lab.model.wells import CARRIERS, SHAPES, PlateShape, parse_well
from planner.lab.words import listed

_FIELDS: dict[Role | None, str] = {
    Role.VOLUME: "volume_ul",
    Role.PROBABILITY: "probability",
    Role.TEST_ALONE: "test_alone",
}
_PLACES = (Role.WELL, Role.ROW, Role.COLUMN)
_REMARKS = NO_TUBE | NO_READ
_SCANNER_COLUMNS = frozenset({"date", "time", "status", "scantime", ""})
_ROWS_WITH_SUMS = 3000  # a longer list is an export, not an order form
_SUMS = re.compile(r"((sub|grand )?totals?|(unit )?(price|cost)s?)\b[^\d]*(: *[\d.,]+)?", re.IGNORECASE)


class ListReader:
    def __init__(self, table: Table, answers: FileAnswers, *, is_first: bool, shape: PlateShape | None = None) -> None:
        self._table, self._sheet = table, table.sheet
        self._emptied: set[int] = set()
        self._empty_not_given([*table.having(Role.PLATE, *_PLACES, *filter(None, _FIELDS)), *places.headed(table)])
        wells = self._find_wells(answers, shape)
        free = [column for column in table.filled_columns() if not (wells and column in wells.columns)]
        self.id_column = find_id_column(table, free, answers)
        self._wells = wells = None if wells and self.id_column in wells.columns else wells
        self._rack = table.first(Role.PLATE)
        if self._rack is None and wells:
            self._rack = places.find_unheaded_rack(table, wells, [x for x in free if x != self.id_column])
        self._places = [*(wells.columns if wells else ()), *([] if self._rack is None else [self._rack])]
        self._empty_not_given(self._places)
        self._ids = top(table, self.id_column)
        self._looks = Looks(self._ids[: max(len(self._ids) * 3 // 4, 1)])  # the last ones may be footers
        self._checker = IdChecker(self._ids, in_text_file=table.sheet.name is None)
        if is_first:
            table.rows[:0] = self._samples_above()
        self._fields = Fields(table, answers, self.id_column)
        self._note_roles()
        self._find_details(answers)
        self._is_guessed = self._rests_on_a_guess(answers, free)
        by_barcode = table.roles[self.id_column] is Role.BARCODE or not table.headings[self.id_column]
        self.is_scan = bool(wells) and (by_barcode or any(text.lower() in _REMARKS for text in self._ids))

    def _empty_not_given(self, optional: list[int]) -> None:
        """`n/a` is an empty cell. The rows are replaced, not changed, since the window shows the file as it is."""
        rows, table = self._sheet.rows, self._table
        for x in optional if optional and self._has_not_given else ():
            if marked := [row for row in table.rows if cell_at(rows[row], x) in NOT_GIVEN]:
                self._sheet.rows = rows = rows | {row: [*rows[row][:x], "", *rows[row][x + 1 :]] for row in marked}
                self._emptied.add(x)

    def _find_wells(self, answers: FileAnswers, shape: PlateShape | None) -> WellColumns | None:
        table = self._table
        if places.find_places(table) and Topic.WELL_ORDER not in answers.picks:
            shape = shape or CARRIERS[-1]
        wells = find_wells(table) or find_numbered_wells(table, answers, NO_ANSWERS, optional=True, shape=shape)
        if wells is None and not any(table.headings.values()) and len(table.filled_columns()) > 1:
            return find_unheaded_wells(table)
        return wells

    def _samples_above(self) -> list[int]:
        """Rows above the headings whose ID looks like those below, as after sorting a list with its headings."""
        patterns = set(map(pattern_of, self._ids))
        above = (
            (row, cells) for row, cells in rows_above(self._table) if not rack_named_by(cells) and not is_setting(cells)
        )
        return [row for row, cells in above if pattern_of(cell_at(cells, self.id_column)) in patterns]

    def _note_roles(self) -> None:
        table = self._table
        table.read_as |= {
            x: role for role, own in TAUGHT_ROLES.items() for x in self._fields.columns if table.roles[x] is own
        }
        table.read_as |= {x: ColumnRole.RACK if x == self._rack else ColumnRole.WELL for x in self._places}
        table.read_as[self.id_column] = ColumnRole.NAME

    def _find_details(self, answers: FileAnswers) -> None:
        table = self._table
        used = {*table.read_as, *(table.having(Role.ROW, Role.COLUMN) if self._wells else ())}
        others = [column for column in table.headings if column not in used and not table.is_ignored(column)]
        self._run_on = {column for column in others if runs_on(table, column, self.id_column, self._looks)}
        are_samples = self._run_on if answers.picks.get(Topic.OTHER_IDS, "").casefold() == "include" else ()
        self._details = [(column, table.labels[column]) for column in others if column not in are_samples]

    def _rests_on_a_guess(self, answers: FileAnswers, free: list[int]) -> bool:
        table = self._table
        is_bare_scan = not any(table.headings.values()) and len(free) == 1
        if is_bare_scan or (table.rows and is_scan_line(self._sheet.rows[table.rows[0]])):
            return False
        if not all(table.usual_roles[x] in (Role.PLATE, *_PLACES) or table.is_taught(x) for x in self._places):
            return True
        is_named = Topic.ID_COLUMN in answers.picks or table.is_taught(self.id_column)
        return not (is_named or len(table.filled_columns()) < 2 or is_plain_id(table, self.id_column, free))

    @property
    def used(self) -> str:
        labels = self._table.labels
        positions = " and ".join(f"'{labels[column]}'" for column in self._wells.columns) if self._wells else ""
        return f"'{labels[self.id_column]}'" + (f", positions from {positions}" if positions else "")

    def read(self, collector: Collector, default_rack: str | None, leftovers: Leftovers | None = None) -> None:
        sheet, fields, wells, column, fault_of = (
            self._sheet,
            self._fields,
            self._wells,
            self.id_column,
            self._checker.fault,
        )
        self._drop_footers(collector)
        self._report(collector, leftovers)
        collector.columns[len(collector.samples)] = {spelling_key(label): x for x, label in self._details}
        for row, text, rack, position in self._tubes(collector, default_rack):
            cells, details = sheet.rows[row], {}
            for x, label in self._details:
                if x < len(cells) and cells[x]:
                    details[label] = str(cells[x])
            faults: Faults = []
            if wells and not position and (written := wells.text(cells)):
                faults.append((wells.columns[0], f"{quoted(written)} is not a position. Write one such as A1 or H12."))
            volume, probability, alone = fields.read(cells, faults) if fields.columns else (None, None, False)
            sample = Sample(str(text), rack, position, volume, probability, alone, details)
            collector.add(sample, (sheet, row, column), fault_of(text))
            for x, message in faults:
                field = "position" if x in self._places else _FIELDS.get(self._table.roles.get(x), "id")
                collector.fault((sheet, row, x), message, field)

    def _tubes(
        self, collector: Collector, default_rack: str | None
    ) -> Iterator[tuple[int, str, str | None, str | None]]:
        """Row, ID, rack and position, without the empty places. The ID is empty where it was forgotten."""
        rows, texts = self._table.rows, places.cells_of(self._table, self.id_column)
        if len(collector.samples) + len(texts) > MAX_SAMPLES:
            collector.check_room(self._sheet.file, sum(1 for text in texts if text and text.lower() not in _REMARKS))
        no_id = {""} if "1" in self._ids else {"", "0"}  # Excel shows a lookup of an empty cell as 0
        doubtful, vacant = _REMARKS | no_id, []
        for tube in zip(rows, texts, self._racks(default_rack), self._positions(), strict=True):
            row, text, rack, position = tube
            if text.lower() not in doubtful:
                yield tube
                continue
            if position:
                collector.list_position(rack, position)
            if self._is_remark(collector, *tube):
                continue
            if text not in no_id or not self._is_vacant(row, position):
                yield row, "" if text in no_id else text, rack, position
            elif position:
                vacant.append(position)
        if vacant:
            empty = listed(vacant, 8)
            collector.warnings.append(f"{self._sheet.title} has no ID for {empty}. Check that no tube stands there.")

    def _report(self, collector: Collector, leftovers: Leftovers | None) -> None:
        """What was guessed, and what was not read."""
        table = self._table
        if leftovers:
            leftovers.take(table.rows, table.headings.keys() - self._run_on, {self.id_column, *self._run_on})
            leftovers.take([table.header_row], [x for x, heading in table.headings.items() if heading])
            leftovers.suspects.update(self._short_rows_above(collector))
        unread = [label for x, label in self._details if not self._wells and places.may_hold_places(table, x)]
        if self._is_guessed or unread:
            collector.guessed.append(tuple((label, table.read_as.get(x)) for x, label in table.labels.items()))
        for label in unread:
            collector.warnings.append(
                f"{self._sheet.title}: '{label}' was not read as the tubes' positions. "
                "If it holds them, head it Position, or choose Position for it under Columns… on the Samples page."
            )

    def _short_rows_above(self, collector: Collector) -> Iterator[tuple[int, int]]:
        """Right above a list without headings, a cell that stands alone may be its first tube."""
        table, rows = self._table, self._sheet.rows
        if any(table.headings.values()):
            return
        for row in takewhile(rows.__contains__, range(table.header_row, -1, -1)):
            text = cell_at(rows[row], self.id_column)
            if filled(rows[row]) != [text] or is_setting(rows[row]) or rack_named_by(rows[row]) or role_of(text):
                continue
            if may_be_an_id(text):
                yield row, self.id_column
            elif row == table.header_row:
                where = self._sheet.where(row, self.id_column)
                collector.warnings.append(f"{where}: {quoted(text)} was taken for a title. Add it if it is a sample.")

    def _positions(self) -> Iterable[str | None]:
        table, wells = self._table, self._wells
        if wells is None:
            return [None] * len(table.rows)
        if len(wells.columns) == 1 and not wells.numbered:  # much the quickest way for the usual list
            return map(parse_well, places.cells_of(table, wells.columns[0]))
        return [wells.well(self._sheet.rows[row]) for row in table.rows]

    def _racks(self, default: str | None) -> list[str | None]:
        """Of each row. Where it names none, that in a line such as `Rack ID: R17` above the list."""
        table, rows, wells = self._table, self._sheet.rows, self._wells
        above = (rows.get(table.header_row - step, []) for step in range(1, 6))
        default = next(filter(None, map(rack_named_by, above)), default if wells else None)
        if self._rack is None:
            return [default] * len(table.rows)
        named = places.cells_of(table, self._rack)
        if wells and "" in named and self._rack not in self._emptied:
            both = zip(table.rows, named, places.filled_down(named), strict=True)
            named = [above if wells.text(rows[row]) else own for row, own, above in both]
        names = {rack: str(rack) or default for rack in set(named)}
        return list(map(names.__getitem__, named))

    def _is_remark(self, collector: Collector, row: int, text: str, rack: str | None, position: str | None) -> bool:
        """Deals with NO TUBE and NO READ, which some scanners put in another column."""
        text = text or next((cell for cell in self._sheet.rows[row] if cell.lower() in _REMARKS), "")
        if text.lower() not in NO_READ:
            return text.lower() in NO_TUBE and (bool(position) or "tube" in text.lower())  # else `Empty` is an ID
        if position:
            collector.unread.append((rack, position))
        else:
            collector.unread_elsewhere += 1
            where = self._sheet.where(row, self.id_column)
            collector.warnings.append(f"{where}: {quoted(text)} may hide a tube. Scan it again.")
        return True

    def _is_vacant(self, row: int, position: str | None) -> bool:
        """A row without an ID that is an unused line of a form or an empty place of a rack, not a forgotten ID."""
        cells = self._sheet.rows[row]
        if self._fields.holds_nothing(cells) if position else is_footer(cells):
            return True  # a robot lists the places that it did not fill
        table, is_lookup = self._table, cell_at(cells, self.id_column) == "0"
        whole_rack = self.is_scan or is_lookup or (row > self._last_id and len(table.rows) % min(SHAPES) == 0)

        def is_printed(column: int) -> bool:
            if column in self._places or table.roles[column] in _PLACES:
                return bool(position and whole_rack)
            if position and self.is_scan and heading_key(table.headings[column]) in _SCANNER_COLUMNS:
                return True
            is_label = column in self._row_labels and not is_code(cells[column])
            return is_label or column in self._run_on or table.roles[column] is Role.COUNTER

        return all(is_printed(x) for x in table.headings if cell_at(cells, x) not in ("", "0" * is_lookup))

    @cached_property
    def _has_not_given(self) -> bool:
        return not all(map(NOT_GIVEN.isdisjoint, self._sheet.rows.values()))

    @cached_property
    def _last_id(self) -> int:
        return next((row for row in reversed(self._table.rows) if self._sheet.cell(row, self.id_column)), -1)

    @cached_property
    def _row_labels(self) -> set[int]:
        return {column for column, _ in self._details if holds_row_labels(self._table, column)}

    def _drop_footers(self, collector: Collector) -> None:
        """Leaves out closing lines, and lines for sums and prices. It says so: one could be an oddly named sample."""
        rows, sheet = self._table.rows, self._sheet
        dropped = self._closing_lines()
        if any(map(has_digit, self._ids)):  # among names, Price is one
            dropped += [
                row for row in rows[:_ROWS_WITH_SUMS] if _SUMS.fullmatch(sheet.rows[row][0]) and self._is_sum(row)
            ]
        dropped += self._captions(collector, [row for row in rows[:_ROWS_WITH_SUMS] if row not in dropped])
        for row in dropped:
            column, text = next((x, cell) for x, cell in enumerate(sheet.rows[row]) if cell)
            collector.warnings.append(f"{sheet.where(row, column)}: {quoted(text)} was not taken for a sample.")
        if dropped:
            rows[:] = filterfalse(set(dropped).__contains__, rows)

    def _closing_lines(self) -> list[int]:
        """Takes them off the table's end."""
        rows, sheet, dropped = self._table.rows, self._sheet, []
        while len(rows) > 1 and self._may_be_footer(rows[-1]):
            cells = [cell for cell in sheet.rows[rows[-1]] if cell] or [""]
            is_sentence = rows[-1] - 1 not in sheet.rows and len(cells) == 1 and cells[0].count(" ") >= 2
            if rack_named_by(cells) and rows[-1] != next(reversed(sheet.rows)):
                rows.pop()  # the caption of the next table
            elif is_footer(cells) or is_sentence:
                dropped.append(rows.pop())
            else:
                break
        return dropped

    def _captions(self, collector: Collector, rows: list[int]) -> list[int]:
        """Lines such as `Late arrivals` among the IDs. Other words below an empty row stay samples, with a warning."""
        captions, sheet = [], self._sheet
        ids_have_digits = 2 * sum(map(has_digit, self._ids)) > len(self._ids)
        for above, row in pairwise([self._table.header_row, *rows]):
            text = sheet.cell(row, self.id_column)
            if has_digit(text) or list(filter(None, sheet.rows[row])) != [text] or text.lower() in _REMARKS:
                continue
            if (ids_have_digits or (" " in text and row > above + 1)) and (
                MORE_TUBES.search(text) or text.endswith(":")
            ):
                captions.append(row)
            elif ids_have_digits and row > above + 1:
                where = sheet.where(row, self.id_column)
                collector.warnings.append(
                    f"{where}: {quoted(text)} was taken for a sample. Remove it if it is a label."
                )
        return captions

    def _may_be_footer(self, row: int) -> bool:
        cells = self._sheet.rows[row]
        return not (self._wells and self._wells.well(cells)) and not self._looks.fit_closely(
            cell_at(cells, self.id_column)
        )

    def _is_sum(self, row: int) -> bool:
        """Not a client called Price whose ID is missing, nor a row with an ID beside the word."""
        text = self._sheet.cell(row, self.id_column)
        return (self.id_column == 0 or (0 in self._row_labels and not is_code(text))) and self._may_be_footer(row)
