"""Label sheets and rolls. This module loads no PDF library, so that a front can list them at no cost."""

from typing import NamedTuple

_INCH = 25.4
_A4 = (210, 297)
_LETTER = (8.5 * _INCH, 11 * _INCH)


class LabelStock(NamedTuple):
    """Sizes are in mm. Labels stand centred on the page, `gap` apart across and touching downwards.

    Bars are drawn in whole dots of a printer of `dpi`, since a bar that is rounded to dots scans badly.
    """

    title: str
    page: tuple[float, float]
    label: tuple[float, float]
    columns: int = 1
    rows: int = 1
    gap: float = 0
    dpi: int = 300

    @property
    def per_page(self) -> int:
        return self.columns * self.rows

    def corner(self, place: int) -> tuple[float, float]:
        """A label's top left corner. Places count from 0, along the rows."""
        row, column = divmod(place, self.columns)
        width, height = self.label
        left = (self.page[0] - self.columns * (width + self.gap) + self.gap) / 2
        top = (self.page[1] - self.rows * height) / 2
        return left + column * (width + self.gap), top + row * height


LABEL_STOCKS = {
    "a4-65": LabelStock("A4, 65 labels of 38.1 × 21.2 mm (Avery L7651)", _A4, (38.1, 21.2), 5, 13, 2.54),
    "a4-21": LabelStock("A4, 21 labels of 63.5 × 38.1 mm (Avery L7160)", _A4, (63.5, 38.1), 3, 7, 2.54),
    "letter-80": LabelStock("Letter, 80 labels of 1¾ × ½ in (Avery 5167)", _LETTER, (44.45, 12.7), 4, 20, 0.3 * _INCH),
    "letter-30": LabelStock("Letter, 30 labels of 2⅝ × 1 in (Avery 5160)", _LETTER, (66.675, 25.4), 3, 10, _INCH / 8),
    "roll-51x25": LabelStock("Roll, 51 × 25 mm (2 × 1 in), 300 dpi", (50.8, 25.4), (50.8, 25.4)),
    "roll-57x32": LabelStock("Roll, 57 × 32 mm (2¼ × 1¼ in), 203 dpi", (57.15, 31.75), (57.15, 31.75), dpi=203),
    "roll-89x28": LabelStock("Roll, 89 × 28 mm (3½ × 1⅛ in), 300 dpi", (89, 28), (89, 28)),
}
