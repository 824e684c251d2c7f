"""The stage workbook: results to fill in, the plate layout, and the members of each pool."""

from collections.abc import Iterator, Sequence

from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.pagebreak import Break

from planner.exporters import stage_content as content
from planner.exporters.follow_ups import analytes_note, followed_up
from planner.exporters.sheet_versions import version_label
from planner.exporters.spreadsheet import HEADER_ROW, Book, Field, Value, build_workbook, row_height, width_for
from planner.exporters.worksheet import Cell, Sheet, cell_range
from planner.lab.model.pools import RECORDABLE, Control, Plate, Pool
from planner.lab.model.run import Run
from planner.lab.model.wells import ROW_LETTERS, SHAPES, well_name
from planner.lab.wording.evidence import why_tested

_RESULT_COLUMN = 3
_MOST_PAGE_BREAKS = 1023  # Excel's limit


def stage_workbook(run: Run, stage: int) -> bytes:
    plates = content.plates_to_show(run, stage)
    marks = content.practice_marks(run) + ["VOID"] * content.is_void(run, plates[0])

    def fill(book: Book) -> None:
        _results(book, run, plates)
        _layout(book, run, stage, plates)
        _members(book, run, stage, plates)

    return build_workbook(
        run.profile.paper, " · ".join([*marks, f"Run {run.code}", f"Stage {stage}", *version_label(run, stage)]), fill
    )


def _results(book: Book, run: Run, plates: Sequence[Plate]) -> None:
    void = content.is_void(run, plates[0])
    look = "text" if void else "entry"
    fields = [
        Field("Pool", 19, "strong"),
        Field("Plate", 18),
        Field("Well", 8),
        *(
            Field(f"{analyte} {title}".strip(), width, look)
            for analyte in run.analytes
            for title, width in (("Result", 15), ("Value", 11))
        ),
        Field("Comment", 48),
    ]
    rows = [row for plate in plates for test in run.tests_on(plate) for row in _result_rows(run, test, void)]
    hint = "Fill in the yellow cells, save, and import this file. A row left empty keeps waiting."
    sheet = book.table("Results", content.VOID if void else hint, fields, rows, landscape=len(run.analytes) > 1)
    columns = range(_RESULT_COLUMN, len(fields) - 1, 2)
    _offer_results(sheet, " ".join(cell_range(HEADER_ROW + 1, at, sheet.rows - 1, at) for at in columns))


def _offer_results(sheet: Sheet, cells: str) -> None:
    words = [str(result) for result in RECORDABLE]
    # Only a warning: the import also knows pos, neg, detected and more.
    drop_down = DataValidation(
        type="list", formula1=f'"{",".join(words)}"', allow_blank=True, sqref=cells, errorStyle="warning"
    )
    drop_down.showErrorMessage = True
    drop_down.error = f"The usual results are {', '.join(words)}. The import refuses a word that it does not know."
    sheet.native.data_validations.append(drop_down)
    font, fill = Font(bold=True, color="9A3412"), PatternFill("solid", bgColor="FFDDC7")
    sheet.native.conditional_formatting.add(cells, CellIsRule("equal", ['"positive"'], font=font, fill=fill))


def _result_rows(run: Run, test: Pool | Control, void: bool) -> Iterator[list[Value]]:
    """A result shows as it was recorded, so that importing the workbook again changes nothing."""
    calls = list(map(run.known(test.id).get, run.analytes))
    if isinstance(test, Control):
        about = f"{test.expect.capitalize()} control"
    else:
        about = why_tested(run, test) if content.members_to_add(run, test) else "No sample left: need not be tested"
        if analytes := followed_up(run, test):
            about = ". ".join(filter(None, [about, f"Follows up {', '.join(analytes)}"]))
    barcode = f"Barcode {run.barcodes[test.id]}" if test.id in run.barcodes else ""
    for number, well in enumerate(test.wells, start=1):
        replicate = f"Replicate {number} of {len(test.wells)}" if len(test.wells) > 1 else ""
        comment = ". ".join(filter(None, ["VOID" * void, about, replicate, barcode]))
        entries: list[Value] = []
        for call in calls:  # only the strongest replicate's number is kept
            entries += [str(call.result), call.value if number == 1 else None] if call else ["", None]
        yield [test.id, test.plate, well, *entries, comment]


def _layout(book: Book, run: Run, stage: int, plates: Sequence[Plate]) -> None:
    shape = SHAPES[plates[0].size]
    sheet = book.sheet(
        "Layout",
        f"Each plate seen from above. {analytes_note(run, stage)}".strip(),
        [4, *[11] * shape.columns],
        landscape=True,
    )
    for number, plate in enumerate(plates):
        if 0 < number <= _MOST_PAGE_BREAKS:
            sheet.native.row_breaks.append(Break(sheet.rows))
        own = f"Own barcode: {run.barcodes[plate.id]}." if plate.id in run.barcodes else ""
        controls = content.controls_note(run, plate) if content.controls_move(run) else ""
        sheet.add_row([Cell(plate.id, "heading")])
        sheet.add_row([Cell(" ".join([own, controls, *content.plate_warnings(run, plate)]).strip(), "hint")])
        sheet.add_row([Cell(column or None, "axis") for column in range(shape.columns + 1)])
        contents = content.well_contents(run, plate)
        for row in range(shape.rows):
            wells = [contents.get(well_name(row, column)) for column in range(shape.columns)]
            cells = [Cell(f"{w.name}\n{w.detail}".strip(), w.kind) if w else Cell("", "empty") for w in wells]
            sheet.add_row([Cell(ROW_LETTERS[row], "axis"), *cells], 32)
        sheet.add_row([])
    if notes := content.stage_notes(run, stage):
        sheet.native.merged_cells.add(cell_range(sheet.rows, 0, sheet.rows, shape.columns))
        sheet.add_row([Cell(notes, "prose")], row_height([(notes, 11 * shape.columns)]))
    sheet.print_up_to(sheet.rows - 1, shape.columns)


def _members(book: Book, run: Run, stage: int, plates: Sequence[Plate]) -> None:
    fields = [
        Field("Pool", 19, "strong"),
        Field("Plate", 18),
        Field("Well", 8),
        Field("Sample", width_for(sample.id for sample in run.samples), "name"),
        Field("Rack", width_for(run.plan.racks), "prose"),
        Field("Position", 10),
        Field("Volume (µL)", 12),
        Field("Note", 26),
    ]

    def rows() -> Iterator[list[Value]]:
        for pool in (pool for plate in plates for pool in run.pools_by_plate[plate.id]):
            for well in pool.wells:
                for number in pool.members:
                    sample, withdrawn = run.samples[number], number in run.withdrawn
                    tube = (sample.id, sample.rack, sample.position)
                    volume = None if withdrawn else pool.aliquot_ul
                    yield [pool.id, pool.plate, well, *tube, volume, content.WITHDRAWN * withdrawn]

    assigned = " Positions missing from the sample list were assigned by Pool Planner." * bool(run.plan.assigned_racks)
    book.table("Members", f"What goes into each well of stage {stage}.{assigned}", fields, rows())
