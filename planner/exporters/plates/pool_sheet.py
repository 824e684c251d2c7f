"""The pool sheet: what a technician takes to the bench for one stage."""

from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter

from planner.exporters.pdf.document import Document, Header
from planner.exporters.pdf.plate_map import draw_plate_map, map_height
from planner.exporters.pdf.table import PdfColumn, PdfRow, draw_table
from planner.exporters.pdf.text import BODY, CELL_STRONG, IDENTIFIER, Style
from planner.exporters.plates import stage_content as content
from planner.exporters.plates.follow_ups import follow_up_mark
from planner.exporters.plates.sheet_opening import begin_sheet, introduce_stage
from planner.exporters.plates.sheet_versions import Changes, version_note, version_shown
from planner.exporters.plates.tube_sheet import tube_sheet
from planner.lab.actions.transfers import Move, moves, overfull_warning, pull_list
from planner.lab.model.ids import OwnId
from planner.lab.model.plates import BenchPool, Tube
from planner.lab.model.pools import Plate
from planner.lab.model.run import Run
from planner.lab.model.wells import SHAPES
from planner.lab.rules.whole_stage import whole_stage
from planner.lab.wording.evidence import why_tested
from planner.lab.words import counted, listed

_TICKS = PdfColumn("", ticks=True)
_SAMPLE = PdfColumn("Sample", IDENTIFIER)
_RACK = PdfColumn("Rack")
_POSITION = PdfColumn("Pos.", CELL_STRONG)
_VOLUME = PdfColumn("µL", align="right")
_FOR = PdfColumn("For", Style("bold", 7.5), least=16)
_CONTROLS = {"positive": "POS control", "negative": "NEG control"}
_ROOM_TO_SIGN = 42


def pool_sheet(run: Run, stage: int, since: int = 0) -> bytes:
    """With `since`, only what that version of the sheet lacks."""
    if run.has_tubes:
        return tube_sheet(run, stage, since)
    every_plate, changes = content.plates_to_show(run, stage), Changes(run, stage, since)
    plates = list(filter(changes.touch, every_plate)) or every_plate
    # A void or cancelled plate leaves a gap in the numbers, and "plate 2 of 1" would only confuse.
    count = len(every_plate) if _plate_number(every_plate[-1]) == len(every_plate) else None
    headers = [_header(run, plate, count, since) for plate in plates]
    document = begin_sheet(run, headers[0])
    introduce_stage(document, run, stage, since)
    if not all(plate.same_pools for plate in content.plates_still_to_make(run, stage) or plates):
        document.paragraph(content.racks_note(run, stage))
        document.callout(content.assigned_positions_note(run, stage), BODY)
    document.callout(overfull_warning(run, stage))
    if not since and (stage > 1 or any(plate.replaces for plate in plates)):
        _pull_list(document, run, stage)
    strokes = {} if since else _multichannel_moves(run, stage)
    for plate, header in zip(plates, headers, strict=True):
        if plate is not plates[0]:
            document.header = header
            document.new_page()
        _plate(document, run, plate, strokes.get(plate.id, []), changes)
    return document.finish()


def _plate_number(plate: Plate) -> int:
    return OwnId.of(plate.id).number


def _header(run: Run, plate: Plate, count: int | None, since: int) -> Header:
    marks = content.practice_marks(run) + ["VOID"] * content.is_void(run, plate)
    own = run.bench.barcodes.get(plate.id)
    which = f"Plate {_plate_number(plate)}" + (f" of {count}" if count else "")
    version = version_shown(run, plate)
    subtitle = "  ·  ".join([f"Run {run.code}", f"Stage {plate.stage}", which, f"Version {version}"])
    return Header(
        "Pool sheet: changes" if since else "Pool sheet",
        subtitle,
        marks,
        OwnId.of(plate.id)._replace(version=version).barcode,
        f"Own barcode: {own}" if own else "",
    )


def _pull_list(document: Document, run: Run, stage: int) -> None:
    plates = content.plates_still_to_make(run, stage)
    if not (tubes := pull_list(run, stage, plates)):
        return
    scope = f" for {listed([plate.id for plate in plates], most=4)}" if len(run.plates_of(stage)) > 1 else ""
    document.heading("Tubes to fetch", f"Fetch {counted(len(tubes), 'tube')}{scope}. They are listed in rack order.")
    document.bookmark("Tubes to fetch")
    rows = [
        PdfRow((tube.rack, "x", tube.position, tube.sample_id), bool(at) and tubes[at - 1].rack == tube.rack)
        for at, tube in enumerate(tubes)
    ]
    draw_table(document, (_RACK, _TICKS, _POSITION, _SAMPLE), rows, lanes=3, group_columns=1, keep_together=False)


def _multichannel_moves(run: Run, stage: int) -> dict[str, list[Move]]:
    """By plate, for the plates on which anything moves more than a tube at a time."""
    by_plate = defaultdict(list)
    for move in moves(run, stage) if run.settings.multichannel else ():
        by_plate[move.transfers[0].plate].append(move)
    return {plate: found for plate, found in by_plate.items() if any(move.kind != "tube" for move in found)}


def _plate(document: Document, run: Run, plate: Plate, strokes: Sequence[Move], changes: Changes) -> None:
    pools, shape = content.pools_on(run, plate), SHAPES[plate.size]
    void, warnings = content.is_void(run, plate), content.plate_warnings(run, plate)
    contents = content.well_contents(run, plate, changes)
    samples = {(tube.rack, tube.position) for pool in pools for tube in pool.to_add}
    summary = f"{counted(len(samples), 'sample')} in {counted(len(pools), 'pool')}, on {plate.size} wells."
    if not changes.since and not void and (note := version_note(run, plate)):
        warnings.insert(0, note)
    if content.controls_move(run) and not void:
        warnings.append(content.controls_note(run, plate))
    else:
        summary = f"{summary} {content.controls_note(run, plate)}"
    if any(well.kind == "guest" for well in contents.values()):
        summary = f"{summary.strip()} The darker wells belong to run {listed(list(content.guests_by_run(run, plate)))}."
    if any(well.kind == "unusable" for well in contents.values()):
        summary += " Do not use the crossed wells."
    document.heading("Plate map", summary, room=map_height(shape) + 30 * len(warnings))
    document.bookmark(plate.id)
    for warning in warnings:
        document.callout(warning)
    draw_plate_map(document, shape, contents)
    if strokes:
        _moves(document, plate, strokes)
        hint = "What each well holds after the moves. For checking only: do not pipette it again."
    elif void:
        hint = "What the plate held."
    elif plate.same_pools:
        hint = "What each pool holds. For checking only: do not pipette the samples again."
    else:
        replicates = run.profile.layout.replicates
        each = f"each of its pool's {replicates} wells" if replicates > 1 else "its pool's well"
        hint = f"Pipette each sample into {each} with a fresh tip, and tick it off."
    _pools(document, run, plate, changes, hint, ticks=not (strokes or void or plate.same_pools))
    if not void:
        document.lines_to_sign("Prepared by", "Checked by", "Date")


def _moves(document: Document, plate: Plate, strokes: Sequence[Move]) -> None:
    document.heading(
        "Multichannel moves",
        f"{counted(len(strokes), 'move')}, each with fresh tips. Stand racks and plate with A1 at the top left.",
    )
    rows: list[PdfRow] = []
    for at, move in enumerate(strokes):
        first, count = move.transfers[0], len(move.transfers)
        cells = (move.destination, "x", first.rack, move.source, str(count), first.sample_id)
        same_place = bool(at) and strokes[at - 1].destination == move.destination
        rows.append(PdfRow((*cells, content.volume_text(first.volume_ul)), same_place))
    rows += [PdfRow((control.well, "x", "", "", "", _CONTROLS[control.expect], "")) for control in plate.controls]
    columns = [
        PdfColumn("Into plate", CELL_STRONG),
        _TICKS,
        PdfColumn("From rack"),
        PdfColumn("", CELL_STRONG),
        PdfColumn("Tubes", align="right"),
        PdfColumn("First tube", IDENTIFIER),
        _VOLUME,
    ]
    columns, rows = _without_empty(columns, rows)
    draw_table(document, columns, rows, lanes=2, group_columns=1)


def _pools(document: Document, run: Run, plate: Plate, changes: Changes, hint: str, *, ticks: bool) -> None:
    headings = content.member_columns(run)

    def rows_of(pools: Sequence[BenchPool]) -> list[PdfRow]:
        shown = [pool for pool in pools if changes.tubes(pool) or not changes.since]
        return [row for pool in shown for row in _pool_rows(run, plate, pool, changes.tubes(pool), headings, ticks)]

    guests = content.guests_by_run(run, plate)
    rows = rows_of([pool for pool in content.pools_on(run, plate) if pool.id in run.pools])
    for control in plate.controls if changes.is_new(plate) else ():
        cells = (
            control.well,
            control.id,
            "",
            "x" * ticks,
            _CONTROLS[control.expect],
            "",
            "",
            "",
            *[""] * len(headings),
        )
        rows.append(PdfRow(cells, note=_barcode_note(run.bench.barcodes.get(control.id, ""))))
    if rows or not guests:
        _pool_table(document, rows, headings, (f"Pools of run {run.code}" if guests else "Pools", hint))
    for code, pools in guests.items():
        if rows := rows_of(pools):
            racks = dict.fromkeys(tube.rack for pool in pools for tube in pool.tubes or ())
            where = f"That run's tubes stand in {listed(list(racks))}." if racks and not plate.same_pools else ""
            _pool_table(document, rows, headings, (f"Pools of run {code}", where))


def _pool_table(document: Document, rows: list[PdfRow], details: Sequence[str], heading: tuple[str, str]) -> None:
    group = [PdfColumn("Well", Style("bold", 10)), PdfColumn("Pool", Style("regular", 7)), _FOR]
    from_list = [PdfColumn(each, least=60) for each in details]
    columns, rows = _without_empty([*group, _TICKS, _SAMPLE, _RACK, _POSITION, _VOLUME, *from_list], rows)
    named = len(group) - (_FOR not in columns)
    draw_table(document, columns, rows, lanes=2, group_columns=named, heading=heading, room_after=_ROOM_TO_SIGN)


def _pool_rows(
    run: Run, plate: Plate, pool: BenchPool, tubes: Sequence[Tube], headings: Sequence[str], ticks: bool
) -> list[PdfRow]:
    wells, volume, own = ", ".join(pool.wells), content.volume_text(pool.aliquot_ul), run.pools.get(pool.id)
    mark, whole = follow_up_mark(run, own) if own else "", whole_stage(run, plate.stage)
    rows: list[PdfRow] = []
    for tube in tubes:
        name, gone = whole.name_of(pool, tube), tube.withdrawn
        boxes = "x" * len(pool.wells) if ticks and not gone else ""
        source = ("", "", "") if plate.same_pools else (tube.rack, tube.position, "" if gone else volume)
        details = run.samples[tube.number].details if own else {}
        cells = (wells, pool.id, mark, boxes, name, *source, *(details.get(each, "") for each in headings))
        rows.append(PdfRow(cells, bool(rows), f"{content.WITHDRAWN} {name}" * gone, struck=gone))
    if not rows:
        note = f"See the sheet of run {pool.run}" if pool.tubes is None else "No sample: leave empty"
        rows.append(PdfRow((wells, pool.id, *[""] * (6 + len(headings))), note=note))
    # A repeated plate says so once, at its top, and another run's pools have a heading.
    why = why_tested(run, own) if own and not plate.replaces else ""
    if own and own.replaces and plate.same_pools:
        why = f"Already made, as {own.replaces}"
    rows[-1] = rows[-1]._replace(note="\n".join(filter(None, (rows[-1].note, why, _barcode_note(pool.barcode)))))
    return rows


def _barcode_note(barcode: str) -> str:
    return f"Pool tube barcode: {barcode}" if barcode else ""


def _without_empty(columns: list[PdfColumn], rows: list[PdfRow]) -> tuple[list[PdfColumn], list[PdfRow]]:
    """Drops the volume if none is stated, the analytes if there is one, and the racks if no tube is needed."""
    kept = [
        number
        for number, column in enumerate(columns)
        if column not in (_VOLUME, _FOR, _RACK, _POSITION) or any(row.cells[number] for row in rows)
    ]
    cells_kept = itemgetter(*kept)
    return [columns[number] for number in kept], [row._replace(cells=cells_kept(row.cells)) for row in rows]
