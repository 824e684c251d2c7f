"""Barcoded labels: one for each plate, then one for each of its pool tubes and controls."""

from collections.abc import Iterator
from typing import NamedTuple

from planner.exporters import stage_content as content
from planner.exporters.label_stocks import LABEL_STOCKS, LabelStock
from planner.exporters.pdf.pen import MM, Pen, barcode_modules
from planner.exporters.pdf.text import BLACK, Style, shrunk, width_of
from planner.exporters.sheet_versions import Changes
from planner.lab.errors import PlannerError
from planner.lab.model.ids import short_id
from planner.lab.model.run import Run
from planner.lab.words import counted

__all__ = ["LABEL_STOCKS", "LabelStock", "labels"]

_QUIET_MODULES = 10
_WIDEST_MODULE = 0.35 * MM
_NARROWEST_MODULE = 0.12 * MM


class _Label(NamedTuple):
    code: str
    name: str
    detail: str


def labels(run: Run, stage: int, stock: str, first_label: int = 1, dpi: int | None = None, since: int = 0) -> bytes:
    """`first_label` counts along the rows from 1, so that a partly used sheet can be printed on.

    `dpi` is the printer's, where that is known. With `since`, only what that version of the sheet lacks.
    """
    if stock not in LABEL_STOCKS:
        raise PlannerError(f"There are no labels called {stock!r}. Choose one of: {', '.join(LABEL_STOCKS)}.")
    chosen = LABEL_STOCKS[stock]._replace(dpi=dpi or LABEL_STOCKS[stock].dpi)
    if not 1 <= first_label <= chosen.per_page:
        allowed = f"from 1 to {chosen.per_page} on these sheets" if chosen.per_page > 1 else "1 on a roll"
        raise PlannerError(f"The first label must be {allowed}, not {first_label}.")
    pen = Pen((chosen.page[0] * MM, chosen.page[1] * MM), f"Labels: run {run.code}, stage {stage}")
    place = first_label - 1
    wanted = list(_labels(run, stage, Changes(run, stage, since)))
    if not wanted:
        raise PlannerError(f"The tubes since version {since} all went into pools that have their labels.")
    for label in wanted:
        if place == chosen.per_page:
            pen.end_page()
            place = 0
        _draw(pen, chosen, place, label, practice=run.practice)
        place += 1
    return pen.finish()


def _labels(run: Run, stage: int, changes: Changes) -> Iterator[_Label]:
    for plate in content.plates_to_pipette(run, stage):
        pools = [pool for pool in content.pools_on(run, plate) if pool.to_add]
        on_plate = short_id(plate.id)
        if changes.is_new(plate):
            yield _Label(plate.id, f"Plate {on_plate}", f"stage {stage}, {counted(len(pools), 'pool')}")
        for pool in filter(changes.is_new_pool, pools):
            size = counted(len(pool.to_add), "sample")
            yield from (_Label(pool.id, f"{on_plate} · {well}", size) for well in pool.wells)
        for control in plate.controls if changes.is_new(plate) else ():
            yield _Label(control.id, f"{on_plate} · {control.well}", f"{control.expect} control")


def _draw(pen: Pen, stock: LabelStock, place: int, label: _Label, *, practice: bool) -> None:
    left, top = (length * MM for length in stock.corner(place))
    width, height = (length * MM for length in stock.label)
    modules, dot = barcode_modules(label.code), 72 / stock.dpi
    dots = int(min(_WIDEST_MODULE, width / (modules + 2 * _QUIET_MODULES)) / dot)
    if dots * dot < _NARROWEST_MODULE:
        raise PlannerError(f"The barcode of {label.code} does not fit on these labels. Choose wider ones.")
    size = min(10.0, height / 5.6)
    margin = max(2.5, height * 0.09)  # printers feed a sheet a little askew
    side = max(5.0, (width - modules * dots * dot) / 2) if width > 60 * MM else 2.2 * MM

    name = Style("bold", size, BLACK)
    detail = "PRACTICE" if practice else label.detail
    room = width - 2 * side - width_of(label.name, name) - 4
    baseline = top + margin + size * 0.72
    pen.text(left + side, baseline, label.name, name)
    small = Style("bold" if practice else "regular", max(5.5, size * 0.72), BLACK)
    pen.text(left + width - side, baseline, detail, shrunk(detail, small, room), "right")

    code = Style("mono", size * 0.9, BLACK)
    bars_top, bars_bottom = baseline + size * 0.3, top + height - margin - code.size
    x = round((left + (width - modules * dots * dot) / 2) / dot) * dot
    pen.barcode(x, bars_top, label.code, dots * dot, bars_bottom - bars_top)
    pen.text(left + width / 2, top + height - margin, label.code, code, "centre")
