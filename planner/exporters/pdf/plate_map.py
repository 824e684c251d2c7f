"""A plate seen from above. Wells differ by shape, fill and word, so the map survives a photocopier."""

from collections.abc import Mapping

from planner.exporters.pdf.document import Document
from planner.exporters.pdf.pen import Pen
from planner.exporters.pdf.text import INK, MUTED, RULE, TINT, WHITE, Colour, Style, shrunk
from planner.exporters.plates.stage_content import WellContent
from planner.lab.model.wells import ROW_LETTERS, PlateShape, row_and_column

_AXIS = Style("bold", 8, MUTED)
_EDGE = 15


def map_height(shape: PlateShape) -> float:
    return _EDGE + shape.rows * _row_height(shape) + 6


def draw_plate_map(document: Document, shape: PlateShape, contents: Mapping[str, WellContent]) -> None:
    document.need(map_height(shape))
    pen, left, top = document.pen, document.left + _EDGE, document.y + _EDGE
    width, height = (document.width - _EDGE) / shape.columns, _row_height(shape)
    for column in range(shape.columns):
        pen.text(left + (column + 0.5) * width, top - 4, str(column + 1), _AXIS, "centre")
    for row in range(shape.rows):
        pen.text(document.left + 5, top + (row + 0.5) * height + 3, ROW_LETTERS[row], _AXIS, "centre")
    gap = 1.5 if shape.size <= 96 else 0.8
    for well in shape.wells():
        row, column = row_and_column(well)
        place = (left + column * width + gap, top + row * height + gap, width - 2 * gap, height - 2 * gap)
        _draw_well(pen, place, contents.get(well))
    document.y += map_height(shape)


def _row_height(shape: PlateShape) -> float:
    return 25 if shape.size <= 96 else 14.5


def _draw_well(pen: Pen, place: tuple[float, float, float, float], content: WellContent | None) -> None:
    x, y, width, height = place
    roomy = height > 20
    radius = 5 if roomy else 2.5
    if content is None or content.kind == "unusable":
        pen.box(*place, outline=RULE, weight=0.4, radius=radius)
        if content:
            pen.line((x + 3, y + 3), (x + width - 3, y + height - 3), colour=MUTED)
            pen.line((x + 3, y + height - 3), (x + width - 3, y + 3), colour=MUTED)
        return
    if content.kind == "made":
        pen.box(*place, outline=MUTED, weight=0.4, radius=radius)
        _label_well(pen, place, content, MUTED)
        return
    if content.kind in ("pool", "guest"):
        pen.box(*place, fill=TINT if content.kind == "pool" else RULE, outline=INK, radius=radius)
    else:  # square and heavy, since a control that moves stands among the pools
        pen.box(*place, fill=INK if content.kind == "positive" else WHITE, outline=INK, weight=2.6 if roomy else 1.6)
    _label_well(pen, place, content, WHITE if content.kind == "positive" else INK)


def _label_well(pen: Pen, place: tuple[float, float, float, float], content: WellContent, colour: Colour) -> None:
    x, y, width, height = place
    roomy = height > 20
    name = shrunk(content.name, Style("bold", 8.5 if roomy else 6.5, colour), width - 2.5)
    pen.text(x + width / 2, y + (10 if roomy else height / 2 + 2.3), content.name, name, "centre")
    if roomy:
        detail = shrunk(content.detail, Style("regular", 6.3, colour), width - 3)
        pen.text(x + width / 2, y + 18.2, content.detail, detail, "centre")
