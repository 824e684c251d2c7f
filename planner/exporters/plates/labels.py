"""Barcoded labels: one for each plate, then one for each of its pool tubes and controls."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from planner.exporters.pdf.pen import MM, Pen, barcode_modules
from planner.exporters.pdf.text import BLACK, Style, shrunk, width_of
from planner.exporters.plates import stage_content as content
from planner.exporters.plates.label_stocks import LABEL_STOCKS, LabelStock
from planner.exporters.plates.sheet_versions import Changes
from planner.lab.errors import PlannerError
from planner.lab.model.ids import short_id, tube_name
from planner.lab.model.pools import Control, Pool
from planner.lab.model.run import Run
from planner.lab.rules.flow import is_open, tubes_in
from planner.lab.words import counted

__all__ = ["LABEL_STOCKS", "LabelStock", "labels", "tube_labels"]

_QUIET_MODULES = 10
_WIDEST_MODULE = 0.35 * MM
_NARROWEST_MODULE = 0.12 * MM


class _Label(NamedTuple):
    code: str
    name: str
    detail: str
    is_tube: bool = False  # its name is all that tells it from the next, so that is large
    sample: str = ""


def labels(run: Run, stage: int, stock: str, first_label: int = 1, dpi: int | None = None, since: int = 0) -> bytes:
    """`first_label` counts along the rows from 1, so that a partly used sheet can be printed on.

    `dpi` is the printer's, where that is known. With `since`, only what that version of the sheet lacks.
    """
    if run.settings.flow:
        plates = content.plates_to_pipette(run, stage)
        return tube_labels(run, [p.id for each in plates for p in run.pools_by_plate[each.id]], stock, first_label, dpi)
    chosen = _chosen(stock, first_label, dpi)
    if not (wanted := list(_labels(run, stage, Changes(run, stage, since)))):
        raise PlannerError(f"The tubes since version {since} all went into pools that have their labels.")
    return _pages(wanted, chosen, first_label, f"Labels: run {run.code}, stage {stage}", practice=run.practice)


def tube_labels(run: Run, pool_ids: Sequence[str], stock: str, first_label: int = 1, dpi: int | None = None) -> bytes:
    """Of just these tubes, in this order."""
    tests = [run.find_test(each) for each in pool_ids]
    if not tests:
        raise PlannerError("There is no tube to label.")
    if filling := [test.id for test in tests if isinstance(test, Pool) and is_open(run, test)]:
        raise PlannerError(f"{filling[0]} is still filling, so it has no label yet. Close it first.")
    wanted, chosen = [_tube_label(run, test) for test in tests], _chosen(stock, first_label, dpi)
    return _pages(wanted, chosen, first_label, f"Labels: run {run.code}", practice=run.practice)


def _tube_label(run: Run, test: Pool | Control) -> _Label:
    if isinstance(test, Control):
        return _Label(test.id, tube_name(test.id), "control", is_tube=True)
    members = tubes_in(run, test)
    if len(test.members) == 1:
        return _Label(test.id, tube_name(test.id), "alone", is_tube=True, sample=run.samples[test.members[0]].id)
    return _Label(test.id, tube_name(test.id), counted(len(members), "sample"), is_tube=True)


def _chosen(stock: str, first_label: int, dpi: int | None) -> LabelStock:
    if stock not in LABEL_STOCKS:
        raise PlannerError(f"There are no labels called {stock!r}. Choose one of: {', '.join(LABEL_STOCKS)}.")
    chosen = LABEL_STOCKS[stock]._replace(dpi=dpi or LABEL_STOCKS[stock].dpi)
    if not 1 <= first_label <= chosen.per_page:
        allowed = f"from 1 to {chosen.per_page} on these sheets" if chosen.per_page > 1 else "1 on a roll"
        raise PlannerError(f"The first label must be {allowed}, not {first_label}.")
    return chosen


def _pages(wanted: Sequence[_Label], chosen: LabelStock, first_label: int, title: str, *, practice: bool) -> bytes:
    pen, place = Pen((chosen.page[0] * MM, chosen.page[1] * MM), title), first_label - 1
    for label in wanted:
        if place == chosen.per_page:
            pen.end_page()
            place = 0
        _draw(pen, chosen, place, label, practice=practice)
        place += 1
    return pen.finish()


def _labels(run: Run, stage: int, changes: Changes) -> Iterator[_Label]:
    for plate in content.plates_to_pipette(run, stage):
        pools = [pool for pool in content.pools_on(run, plate) if pool.to_add]
        if plate.has_tubes:
            yield from (_tube_label(run, run.pools[pool.id]) for pool in filter(changes.is_new_pool, pools))
            yield from (_tube_label(run, control) for control in plate.controls if changes.is_new(plate))
            continue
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

    name = Style("bold", min(20.0, height / 4.4, width / 8.5) if label.is_tube else size, BLACK)
    detail = "PRACTICE" if practice else label.detail
    room = width - 2 * side - width_of(label.name, name) - 4
    baseline = top + margin + name.size * 0.72
    pen.text(left + side, baseline, label.name, name)
    small = Style("bold" if practice else "regular", max(5.5, size * 0.72), BLACK)
    pen.text(left + width - side, baseline, detail, shrunk(detail, small, room), "right")

    code = Style("mono", size * 0.9, BLACK)
    if label.sample:
        baseline += code.size + 1
        pen.text(left + side, baseline, label.sample, shrunk(label.sample, code, width - 2 * side))
    bars_top, bars_bottom = baseline + size * 0.3, top + height - margin - code.size
    x = round((left + (width - modules * dots * dot) / 2) / dot) * dot
    pen.barcode(x, bars_top, label.code, dots * dot, bars_bottom - bars_top)
    pen.text(left + width / 2, top + height - margin, label.code, code, "centre")
