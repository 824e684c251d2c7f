"""Retakes the manual's pictures: `python -m tests.gui.pictures`, with a display."""

import os
import tempfile
from pathlib import Path

from PIL import Image
from PySide6.QtWidgets import QApplication

from planner.gui.application import prepare
from planner.lab.model.pools import Control
from planner.lab.model.wells import SHAPES
from planner.lab.rules.assessment import assess
from tests.gui.technician import Technician

FOLDER = Path(__file__).parents[2] / "docs" / "images"


def take(tech, name, widget=None):
    ticks = iter(range(30))
    tech.until(lambda: next(ticks) == 29)  # lets the page finish drawing
    path = FOLDER / f"{name}.png"
    (widget or tech.window).grab().save(str(path))
    Image.open(path).convert("RGB").quantize(255, method=Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def drop_cts(tech, folder, positives):
    def ct(test):
        if isinstance(test, Control):
            return 25.2 if test.expect == "positive" else "Undetermined"
        hits = positives & set(test.members)
        return 21 + min(hits) % 7 + len(test.members).bit_length() * 0.93 if hits else "Undetermined"

    rows = [f"{name},{ct(tech.run.find_test(name))}" for name in sorted(assess(tech.run).waiting)]
    (path := folder / f"stage-{assess(tech.run).stage}.csv").write_text("\n".join(["Pool,Ct", *rows]))
    tech.drop(path)


def main(folder):
    tech = Technician()
    tech.window.workspace.operator = "Day shift"
    rows = [
        f"26W{4100 + n:05d},R{n // 96 + 1},{well},Ward {n % 5 + 1}" for n, well in enumerate(SHAPES[96].wells() * 4)
    ]
    (folder / "racks.csv").write_text("\n".join(["Sample,Rack,Position,Ward", *rows]))
    tech.drop(folder / "racks.csv")
    take(tech, "samples")
    tech.click("Continue to the plan")
    for name, text in {"Expected": "4", "Largest": "16", "Volume": "100"}.items():
        tech.type(name, text)
    tech.until(lambda: tech.page.primary.isEnabled() and not tech.page.figures.busy)
    take(tech, "plan")
    tech.plan(folder / "week-12.poolrun", "Nested")
    tech.click_well(tech.page.plate.map, "C1")
    take(tech, "prepare")

    def at_bench(bench):
        tech.keys(" " * 19)
        take(tech, "bench", bench)
        tech.keys(" " * 365)
        tech.click("Leave", bench)

    tech.expect(at_bench)
    tech.click("Bench mode")
    tech.expect(tech.filling("Continue", Cut="38"))
    drop_cts(tech, folder, {20, 131, 200, 377})
    take(tech, "results")
    for positives in ({20, 131, 200, 377}, {20, 131, 377}):
        tech.click("Record")
        drop_cts(tech, folder, positives)
    tech.click("Record")
    take(tech, "holds")
    tech.expect(tech.filling("Confirm", Reason="Late Ct"))
    tech.click("Review the decision")
    drop_cts(tech, folder, {200})
    tech.click("Record")
    take(tech, "report")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["POOL_PLANNER_HOME"] = scratch
        prepare(QApplication([]))
        main(Path(scratch))
