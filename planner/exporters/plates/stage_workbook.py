"""The stage workbook: results to fill in, the plate layout, and the members of each pool."""

from collections.abc import Iterator, Sequence
from itertools import product

from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.pagebreak import Break

from planner.exporters.plates import stage_content as content
from planner.exporters.plates.follow_ups import analytes_note, followed_up
from planner.exporters.workbooks.spreadsheet import (
    HEADER_ROW,
    CellValue,
    SheetColumn,
    WorkbookWriter,
    build_workbook,
    row_height,
    width_for,
)
from planner.exporters.workbooks.worksheet import Cell, SheetWriter, cell_range
from planner.lab.model.plates import BenchPool, version_title
from planner.lab.model.pools import RECORDABLE, Control, Plate
from planner.lab.model.run import Run
from planner.lab.model.wells import ROW_LETTERS, SHAPES, well_name
from planner.lab.rules.plate_states import possible_versions
from planner.lab.rules.run_rules import rules_of
from planner.lab.rules.whole_stage import guest_calls, whole_stage
from planner.lab.wording.evidence import why_tested
from planner.lab.wording.methods import deviations, profile_title
from planner.lab.wording.summary import stage_notes
from planner.lab.words import counted

_MOST_PAGE_BREAKS = 1023  # Excel's limit


def stage_workbook(run: Run, stage: int) -> bytes:
    plates = content.plates_to_show(run, stage)
    marks = content.practice_marks(run) + ["VOID"] * content.is_void(run, plates[0])

    def fill(book: WorkbookWriter) -> None:
        _results(book, run, plates)
        if run.has_tubes:
            _tube_members(book, run, plates)
        else:
            _layout(book, run, stage, plates)
            _members(book, run, stage, plates)

    if run.settings.flow:  # a closed tube never changes, so it has no versions
        return build_workbook(run.profile.paper, " · ".join([*marks, f"Run {run.code}", "Tubes that wait"]), fill)
    versions = version_title({plate.id: possible_versions(run, plate.id)[-1].number for plate in plates})
    return build_workbook(run.profile.paper, " · ".join([*marks, f"Run {run.code}", f"Stage {stage}", versions]), fill)


def _results(book: WorkbookWriter, run: Run, plates: Sequence[Plate]) -> None:
    void = content.is_void(run, plates[0])
    look = "text" if void else "entry"
    reported = list(
        dict.fromkeys(t for each in plates for t in rules_of(run, confirming=each.confirming).reported_targets)
    )
    names = (sample.id for sample in run.samples)
    where = (
        [SheetColumn("Tube holds", max(12, width_for(names)), "name")]
        if run.has_tubes
        else [SheetColumn("Plate", 18), SheetColumn("Well", 8)]
    )
    fields = [
        SheetColumn("Pool", 19, "strong"),
        *where,
        *(
            SheetColumn(f"{analyte} {title}".strip(), width, look)
            for analyte in run.analytes
            for title, width in (("Result", 15), ("Value", 11))
        ),
        *(SheetColumn(f"{target} (reported)", len(target) + 13, look) for target in reported),
        SheetColumn("Comment", 48),
    ]
    rows = [row for plate in plates for row in _result_rows(run, plate, void, reported)]
    hint = "Fill in the yellow cells, save, and import this file. A row left empty keeps waiting."
    sheet = book.table(
        "Results", content.void_note(run) if void else hint, fields, rows, landscape=len(run.analytes) > 1
    )
    first_result = 1 + len(where)
    first_reported = first_result + 2 * len(run.analytes)
    columns = [*range(first_result, first_reported, 2), *range(first_reported, len(fields) - 1)]
    _offer_results(sheet, " ".join(cell_range(HEADER_ROW + 1, at, sheet.rows - 1, at) for at in columns))


def _offer_results(sheet: SheetWriter, cells: str) -> None:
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


def _result_rows(run: Run, plate: Plate, void: bool, reported: Sequence[str]) -> Iterator[list[CellValue]]:
    """A result shows as it was recorded, so that importing the workbook again changes nothing."""
    theirs = guest_calls(run, plate.id)
    tests: list[BenchPool | Control] = [*content.pools_on(run, plate), *plate.controls]
    for test in tests:
        known = theirs[test.id].by_analyte if test.id in theirs else run.results.known(test.id)
        barcode = test.barcode if isinstance(test, BenchPool) else run.bench.barcodes.get(test.id)
        for number, well in enumerate(test.wells, start=1):
            replicate = f"Replicate {number} of {len(test.wells)}" if len(test.wells) > 1 else ""
            comment = ". ".join(
                filter(None, ["VOID" * void, _about(run, test), replicate, barcode and f"Barcode {barcode}"])
            )
            entries: list[CellValue] = []
            for call in map(known.get, run.analytes):  # only the strongest replicate's number is kept
                entries += [str(call.result), call.value if number == 1 else None] if call else ["", None]
            seen = {target: str(result) for call in known.values() for target, result in call.reported.items()}
            where = [_held(test)] if plate.has_tubes else [plate.id, well]
            yield [test.id, *where, *entries, *(seen.get(target, "") for target in reported), comment]


def _held(test: BenchPool | Control) -> str:
    if isinstance(test, Control):
        return ""
    return test.to_add[0].id if len(test.to_add) == 1 else counted(len(test.to_add), "sample")


def _about(run: Run, test: BenchPool | Control) -> str:
    if isinstance(test, Control):
        return f"{test.expect.capitalize()} control"
    if test.tubes is not None and not test.to_add:
        return "No sample left: need not be tested"
    if (own := run.pools.get(test.id)) is None:
        return f"Run {test.run}"
    analytes = ", ".join(followed_up(run, own))
    return ". ".join(filter(None, [why_tested(run, own), analytes and f"Follows up {analytes}"]))


def _layout(book: WorkbookWriter, run: Run, stage: int, plates: Sequence[Plate]) -> None:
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
        own = f"Own barcode: {run.bench.barcodes[plate.id]}." if plate.id in run.bench.barcodes else ""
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
    assay = [f"Assay: {title}."] if (title := profile_title(run.profile)) else []
    if notes := " ".join([*assay, *deviations(run), *stage_notes(run, stage)]):
        sheet.native.merged_cells.add(cell_range(sheet.rows, 0, sheet.rows, shape.columns))
        sheet.add_row([Cell(notes, "prose")], row_height([(notes, 11 * shape.columns)]))
    sheet.print_up_to(sheet.rows - 1, shape.columns)


def _tube_members(book: WorkbookWriter, run: Run, plates: Sequence[Plate]) -> None:
    headings, is_racked = content.member_columns(run), any(sample.place for sample in run.samples)
    fields = [
        SheetColumn("Pool", 19, "strong"),
        SheetColumn("Sample", width_for(sample.id for sample in run.samples), "name"),
        *(SheetColumn(f"{heading} (sample list)", 22, "prose") for heading in headings),
        *[SheetColumn("Stands in", 20, "prose")] * is_racked,
        SheetColumn("Volume (µL)", 12),
        SheetColumn("Note", 26),
    ]

    def rows() -> Iterator[list[CellValue]]:
        for plate, pool in ((each, own) for each in plates for own in content.pools_on(run, each)):
            for tube in pool.tubes or ():
                sample, volume = (
                    run.samples[tube.number],
                    None if tube.withdrawn or plate.same_pools else pool.aliquot_ul,
                )
                about = [*(sample.details.get(heading, "") for heading in headings), *[sample.place] * is_racked]
                yield [pool.id, tube.id, *about, volume, content.WITHDRAWN * tube.withdrawn]

    assay = [f"Assay: {title}."] if (title := profile_title(run.profile)) else []
    book.table("Members", " ".join(["What goes into each tube.", *assay, *deviations(run)]), fields, rows())


def _members(book: WorkbookWriter, run: Run, stage: int, plates: Sequence[Plate]) -> None:
    whole = whole_stage(run, stage)
    fields = [
        SheetColumn("Pool", 19, "strong"),
        SheetColumn("Plate", 18),
        SheetColumn("Well", 8),
        SheetColumn("Sample", width_for(sample.id for sample in run.samples), "name"),
        SheetColumn("Rack", width_for(whole.racks), "prose"),
        SheetColumn("Position", 10),
        SheetColumn("Volume (µL)", 12),
        SheetColumn("Note", 26),
    ]

    def rows() -> Iterator[list[CellValue]]:
        for plate, pool in ((each, own) for each in plates for own in whole.pools[each.id]):
            for well, tube in product(pool.wells, pool.tubes or ()):
                place = (whole.name_of(pool, tube), tube.rack, tube.position)
                volume = None if tube.withdrawn or plate.same_pools else pool.aliquot_ul
                yield [pool.id, plate.id, well, *place, volume, content.WITHDRAWN * tube.withdrawn]

    assigned = " Positions missing from the sample list were assigned by Pool Planner." * bool(run.plan.assigned_racks)
    book.table("Members", f"What goes into each well of stage {stage}.{assigned}", fields, rows())
