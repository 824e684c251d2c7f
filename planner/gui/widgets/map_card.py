"""A plate map under a heading, with a chooser where there are several plates or racks."""

from collections.abc import Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFrame

from planner.gui.widgets.basics import Chooser, LayoutPart, column, label, row
from planner.gui.widgets.plate_map import PlateMap
from planner.lab.words import counted


class MapCard(QFrame):
    turned = Signal()

    def __init__(self, heading: str, *below: LayoutPart, several: bool = False, of: str = "plate") -> None:
        super().__init__()
        self.setObjectName("card")
        self.map = PlateMap(f"{heading} map", several=several)
        self.chooser = Chooser()
        self.chooser.setAccessibleName(f"{heading} shown")
        self.chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.chooser.setMinimumContentsLength(16)
        self.chooser.activated.connect(lambda: self.turned.emit())
        self._count = label(look="muted", wrap=False)
        self._of = of
        self._names: dict[str, str] = {}
        self.heading = label(heading, "heading", wrap=False)
        head = row(self.heading, None, self._count, (self.chooser, 2))
        self.setLayout(column(head, (self.map, 1), *below, margin=10, spacing=6))

    @property
    def shown(self) -> str:
        return self.chooser.currentData() or ""

    def offer(self, names: Mapping[str, str]) -> None:
        """`names` gives the text for each plate or rack. The one shown stays, if it is still there."""
        if names != self._names:
            shown, self._names = self.shown, dict(names)
            self.chooser.clear()
            for name, text in names.items():
                self.chooser.addItem(text, name)
            self.turn_to(shown)
            self._count.setText(counted(len(names), self._of) if len(names) > 1 else "")

    def turn_to(self, name: str) -> None:
        self.chooser.setCurrentIndex(max(0, self.chooser.findData(name)))
