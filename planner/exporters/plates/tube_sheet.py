"""The pool sheet of a run of tubes: a list of them, each with its barcode and its members."""

from collections.abc import Sequence

from planner.exporters.pdf.document import Document, Header
from planner.exporters.pdf.table import PdfColumn, PdfRow, draw_table
from planner.exporters.pdf.text import CELL_STRONG, IDENTIFIER, Style
from planner.exporters.plates import stage_content as content
from planner.exporters.plates.follow_ups import analytes_note, follow_up_mark
from planner.exporters.plates.sheet_opening import begin_sheet, introduce_stage
from planner.exporters.plates.sheet_versions import Changes, version_note, version_shown
from planner.lab.model.ids import OwnId
from planner.lab.model.plates import BenchPool
from planner.lab.model.pools import Plate
from planner.lab.model.run import Run
from planner.lab.rules.flow import board
from planner.lab.wording.evidence import why_tested
from planner.lab.words import counted

_HINT = "Label each tube first. Add each sample with a fresh tip, and tick it off."
_ROOM_TO_SIGN = 42


def tube_sheet(run: Run, stage: int, since: int = 0) -> bytes:
    """A flow run's is one list of the closed tubes that wait, whatever the `stage`."""
    plates = content.plates_to_show(run, stage)
    if run.settings.flow:
        return _flow_sheet(run, plates)
    changes = Changes(run, stage, since)
    plates = list(filter(changes.touch, plates)) or plates
    document = begin_sheet(run, _header(run, plates[0], since))
    introduce_stage(document, run, stage, since)
    for plate in plates:
        if plate is not plates[0]:
            document.header = _header(run, plate, since)
            document.new_page()
        _batch(document, run, plate, changes)
    return document.finish()


def _header(run: Run, plate: Plate, since: int) -> Header:
    own, version = OwnId.of(plate.id), version_shown(run, plate)
    which = f"Tubes, set {own.number}" if own.number > 1 or len(run.plates_of(plate.stage)) > 1 else "Tubes"
    return Header(
        "Pool sheet: changes" if since else "Pool sheet",
        "  ·  ".join([f"Run {run.code}", f"Stage {plate.stage}", which, f"Version {version}"]),
        content.practice_marks(run) + ["VOID"] * content.is_void(run, plate),
        own._replace(version=version).barcode,
    )


def _batch(document: Document, run: Run, plate: Plate, changes: Changes) -> None:
    void, headings = content.is_void(run, plate), content.member_columns(run)
    for warning in ["" if changes.since or void else version_note(run, plate), *content.plate_warnings(run, plate)]:
        document.callout(warning)
    ticks = not (void or plate.same_pools)
    pools = [pool for pool in content.pools_on(run, plate) if changes.tubes(pool) or not changes.since]
    rows = [row for pool in pools for row in _rows(run, pool, headings, changes, ticks=ticks)]
    controls = plate.controls if changes.is_new(plate) else ()
    for control in controls:
        cells = (control.id, "", "x" * (not void), f"{control.expect[:3].upper()} control", *[""] * (len(headings) + 3))
        rows.append(PdfRow(cells, note=_barcode_note(run, control.id), barcode=control.id))
    title = counted(len(pools), "tube") + f" and {counted(len(controls), 'control')}" * bool(controls)
    _table(
        document, rows, headings, (title, _HINT if ticks else "For checking only: do not pipette the samples again.")
    )
    if not void:
        document.lines_to_sign("Prepared by", "Checked by", "Date")


def _flow_sheet(run: Run, plates: Sequence[Plate]) -> bytes:
    header = Header("Pool sheet", f"Run {run.code}  ·  Closed tubes that wait", content.practice_marks(run))
    document, running = begin_sheet(run, header), {pool.id for pool in board(run).running}
    document.paragraph(analytes_note(run, max(plate.stage for plate in plates)))
    rows = []
    for pool in (pool for plate in plates for pool in content.pools_on(run, plate)):
        second = run.profile.confirmation if run.is_confirming(pool.id) else None
        notes = ["Already made" * (pool.id in running), f"Test with {second.title}" if second else ""]
        rows += _rows(run, pool, (), None, notes, ticks=pool.id not in running)
    _table(document, rows, (), (counted(len(plates), "tube"), f"Follow-up tests come first. {_HINT}"))
    document.lines_to_sign("Prepared by", "Checked by", "Date")
    return document.finish()


def _rows(
    run: Run,
    pool: BenchPool,
    headings: Sequence[str],
    changes: Changes | None,
    notes: Sequence[str] = (),
    *,
    ticks: bool,
) -> list[PdfRow]:
    own, rows = run.pools[pool.id], list[PdfRow]()
    plate, mark = run.plates[own.plate], follow_up_mark(run, own)
    for tube in changes.tubes(pool) if changes else pool.tubes or ():
        gone, details = tube.withdrawn, [run.samples[tube.number].details.get(each, "") for each in headings]
        volume = content.volume_text(pool.aliquot_ul) if ticks and not gone else ""
        cells = (pool.id, mark, "x" * (ticks and not gone), tube.id, *details, tube.rack, tube.position, volume)
        rows.append(PdfRow(cells, bool(rows), f"{content.WITHDRAWN} {tube.id}" * gone, struck=gone))
    rows = rows or [PdfRow((pool.id, *[""] * (len(headings) + 6)), note="No sample: do not make it")]
    why = "" if plate.replaces else why_tested(run, own)
    if own.replaces and plate.same_pools:
        why = f"Already made, as {own.replaces}"
    rows[-1] = rows[-1]._replace(
        note="\n".join(filter(None, (rows[-1].note, why, *notes, _barcode_note(run, pool.id))))
    )
    return [rows[0]._replace(barcode=pool.id), *rows[1:]]


def _barcode_note(run: Run, test_id: str) -> str:
    return f"Own barcode: {run.bench.barcodes[test_id]}" if test_id in run.bench.barcodes else ""


def _table(document: Document, rows: Sequence[PdfRow], headings: Sequence[str], heading: tuple[str, str]) -> None:
    """Without the columns that no row fills."""
    group = [PdfColumn("Tube", Style("bold", 10)), PdfColumn("For", Style("bold", 7.5), least=16)]
    columns = [*group, PdfColumn("", ticks=True), PdfColumn("Sample", IDENTIFIER, least=150)]
    columns += [PdfColumn(each, least=60) for each in headings]
    columns += [PdfColumn("Rack", least=60), PdfColumn("Pos.", CELL_STRONG), PdfColumn("µL", align="right")]
    kept = [at for at, column in enumerate(columns) if column.title == "Sample" or any(row.cells[at] for row in rows)]
    draw_table(
        document,
        [columns[at] for at in kept],
        [row._replace(cells=[row.cells[at] for at in kept]) for row in rows],
        lanes=2,
        group_columns=sum(at < len(group) for at in kept),
        heading=heading,
        room_after=_ROOM_TO_SIGN,
    )
