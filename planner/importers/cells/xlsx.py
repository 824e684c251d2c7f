"""Reads .xlsx and .xlsb workbooks: calamine gives the values, and a pass of our own adds what calamine leaves out."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from planner.importers.cells import workbook_limits, xlsb_size
from planner.importers.cells.merged import fill_merged
from planner.importers.cells.number_formats import BUILT_IN, apply_format, changes_meaning
from planner.importers.cells.package import Package
from planner.importers.cells.sheet import INVISIBLE, Number, Sheet, cell_text
from planner.importers.cells.xlsx_size import Allowance, SheetSize, count_sheet, measure_sheet
from planner.importers.limits import MAX_UNPACKED_BYTES, MEGABYTE, check_cell_count, check_megabytes
from planner.importers.source import Source

_COUNT_FIRST_BYTES = 100 * MEGABYTE  # measuring more would take seconds to reach a limit
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(1|true)"')


def read_xlsx(source: Source, package: Package, main_part: str, max_rows: int) -> list[Sheet]:
    measure_sheets = xlsb_size.measure_sheets if main_part.endswith(".bin") else _measure_sheets
    workbook_limits.check_settings(package, main_part)
    allowed = Allowance(source.name, max_rows, workbook_limits.long_texts(package, main_part))
    sizes: dict[str, SheetSize] = {}
    for name, size in measure_sheets(package, main_part, allowed):
        if name in sizes:  # calamine would load the one that was not measured
            raise ValueError("two sheets of one name")
        sizes[name] = size
    if any(measured.sprawls for measured in sizes.values()):
        workbook_limits.check_for_openpyxl(package)

    try:
        opened = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    except CalamineError:  # it fails on some archives that Excel opens
        workbook_limits.check_for_openpyxl(package)
        return _all_with_openpyxl(source, package, main_part, sizes)
    sheets = []
    with closing(opened) as workbook:
        for about in workbook.sheets_metadata:
            if measured := sizes.get(about.name):
                sheet = Sheet(source.name, about.name, hidden=about.visible != SheetVisibleEnum.Visible)
                if measured.sprawls:
                    _stream_with_openpyxl(source, sheet)
                elif measured.cells:
                    try:
                        loaded = workbook.get_sheet_by_name(about.name, load_merged_cells=False)
                        _fill(sheet, loaded.to_python(skip_empty_area=False))
                    except CalamineError:  # such as for a sheet that gives its size in rows alone
                        workbook_limits.check_for_openpyxl(package)
                        _stream_with_openpyxl(source, sheet)
                _apply(measured, sheet)
                sheets.append(sheet)
    return sheets


def _all_with_openpyxl(source: Source, package: Package, main_part: str, sizes: dict[str, SheetSize]) -> list[Sheet]:
    listed = package.tree(main_part).iterfind("{*}sheets/{*}sheet")
    hidden = {each.get("name") for each in listed if each.get("state", "visible") != "visible"}
    sheets = [Sheet(source.name, name, hidden=name in hidden) for name in sizes]
    for sheet, measured in zip(sheets, sizes.values(), strict=True):
        _stream_with_openpyxl(source, sheet)
        _apply(measured, sheet)
    return sheets


def _fill(sheet: Sheet, rows: Iterable[Sequence[object]]) -> None:
    cells = 0
    for number, values in enumerate(rows):
        if values and values.count(None) < len(values):
            cells += len(values)
            check_cell_count(sheet.file, cells)
            sheet.add_row(number, [x.strip(INVISIBLE) if type(x) is str else cell_text(x) for x in values])


def _stream_with_openpyxl(source: Source, sheet: Sheet) -> None:
    """Slower, but calamine allocates the whole rectangle, and one far-off cell makes it abort the process."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, none of which is read here
        opened = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False)
        with closing(opened) as workbook:
            worksheet = workbook[sheet.name]
            worksheet.reset_dimensions()
            _fill(sheet, worksheet.iter_rows(values_only=True))


def _apply(measured: SheetSize, sheet: Sheet) -> None:
    for row, column, code in measured.formatted:
        if isinstance(cell := sheet.cell(row, column), Number):
            sheet.put(row, column, apply_format(cell, code))
    for row, column, text in measured.errors:
        sheet.put(row, column, text)
    if measured.errors:
        sheet.sort_rows()
    fill_merged(sheet, measured.merged)


def _measure_sheets(package: Package, workbook: str, allowed: Allowance) -> Iterator[tuple[str, SheetSize]]:
    styles, paths = package.styles(workbook), package.linked(workbook, "worksheet")
    parts = []
    for sheet in package.tree(workbook).iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        if link in paths:
            parts.append((sheet.get("name"), package.parts[paths[link]]))
    size = sum(part.file_size for _, part in parts)
    check_megabytes(package.file, size, MAX_UNPACKED_BYTES, "of sheets")
    if size > _COUNT_FIRST_BYTES:
        trial = replace(allowed)
        for _, part in parts:
            with package.archive.open(part) as xml:
                count_sheet(xml, trial)

    formats = _formats_by_style(package.tree(styles)) if styles else {}
    # Programs that write formulas without working them out ask Excel to do so, and save 0 meanwhile.
    calculated = not _RECALCULATE.search(package.read(workbook))
    for name, part in parts:
        with package.archive.open(part) as xml:
            yield name, measure_sheet(xml, formats, allowed, calculated=calculated)


def _formats_by_style(styles: Any) -> dict[int, str]:
    codes = BUILT_IN | {
        int(entry.get("numFmtId")): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {index: code for index, code in enumerate(used) if changes_meaning(code)}
