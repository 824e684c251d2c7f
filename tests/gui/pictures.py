"""Retakes the manual's pictures: `python -m tests.gui.pictures`, with a display."""

import os
import random
import subprocess
import tempfile
from pathlib import Path

from PIL import Image
from PySide6.QtWidgets import QApplication

from planner.gui.application import prepare
from planner.lab.model.pools import Control
from planner.lab.model.wells import SHAPES
from planner.lab.rules.assessment import assess
from planner.workflow.reports import documents
from tests.gui.technician import Technician

FOLDER = Path(__file__).parents[2] / "docs" / "images"


def take(tech, name, widget=None):
    ticks = iter(range(30))
    tech.until(lambda: next(ticks) == 29)  # lets the page finish drawing
    path = FOLDER / f"{name}.png"
    (widget or tech.window).grab().save(str(path))
    Image.open(path).convert("RGB").quantize(255, method=Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def drop_export(tech, folder, positives):
    """In the shape of a qPCR export, with an internal control."""

    def cts(test):
        if isinstance(test, Control):
            return (random.gauss(25, 0.2), random.gauss(27, 0.2)) if test.expect == "positive" else (None, None)
        hits = positives & set(test.members)
        return 21 + min(hits) % 7 + len(test.members).bit_length() * 0.93 if hits else None, random.gauss(27, 0.8)

    rows = [
        f"{test.well},{test.id},{target},{f'{ct:.2f}' if ct else 'Undetermined'},20"
        for test in map(tech.run.find_test, sorted(assess(tech.run).waiting, key=lambda name: (len(name), name)))
        for target, ct in zip(("N1", "RNase P"), cts(test), strict=True)
    ]
    head = ["Instrument,Cycler 2", "Reagent lot,4471-B", "", "Well,Sample Name,Target Name,Ct,Volume"]
    (path := folder / f"stage-{assess(tech.run).stage}.csv").write_text("\n".join([*head, *rows]))
    tech.drop(path)


def take_pool_sheet(run, folder):
    (folder / "sheet.pdf").write_bytes(*documents.pool_sheet(run, 1).values())
    subprocess.run(
        ["pdftoppm", "-png", "-r", "90", "-singlefile", folder / "sheet.pdf", FOLDER / "pool-sheet"], check=True
    )


def take_flow(tech):
    tech.menu("Practice day")
    for number in range(1, 23):
        tech.keys(f"26S{700 + number:05d}\r")
        if number == 8:
            tech.expect(tech.reading([], "Record"))
            tech.click("Simulate the instrument")
        elif number in (12, 16):
            tech.keys(f"{tech.page.board.to_load.rows[0].id}\r" * 2)
    take(tech, "flow")


def take_rates(tech):
    tech.menu("Practice survey")
    for text in ("Continue to the plan", "Start the survey", "Enter the results", "Simulate", "Record"):
        tech.click(text)
    tech.page.tell("", "info")
    take(tech, "rates")


def main(folder):
    random.seed(1)
    tech = Technician()
    tech.window.workspace.operators.typed = "Day shift"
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
    tech.plan("Nested")
    tech.click_well(tech.page.plate.map, tech.run.pools_of(1)[2].well)
    tech.page.tell("", "info")  # it names a folder of this machine
    take(tech, "prepare")
    take_pool_sheet(tech.run, folder)

    def at_bench(bench):
        tech.keys(" " * 19)
        take(tech, "bench", bench)
        tech.keys(" " * 365)
        tech.click("Leave", bench)

    tech.expect(at_bench)
    tech.click("Bench mode")

    def first_import(view):
        tech.click("Yes, read it this way", view)
        tech.click("Continue", view)
        tech.type("Cut-off", "38", view)
        tech.click("Continue", view)
        take(tech, "import", view)
        tech.click("Use these results", view)

    tech.expect(first_import)
    drop_export(tech, folder, {20, 131, 200, 377})
    take(tech, "results")
    for positives in ({20, 131, 200, 377}, {20, 131, 377}):
        tech.click("Record")
        drop_export(tech, folder, positives)
    tech.click("Record")
    take(tech, "holds")
    tech.expect(tech.filling("Confirm", Reason="Late Ct"))
    tech.click("Check the decision")
    drop_export(tech, folder, {200})
    tech.click("Record")
    take(tech, "report")

    for name, count in (("M", 188), ("T", 64)):
        tech.menu("New run")
        tech.expect(tech.filling("Add", Number=str(count), Prefix=name))
        tech.click("Number samples")
        tech.plan("Dorfman", Expected="1%", Largest="8")
    tech.menu("Close")
    tech.until(lambda: tech.page.runs.table.rows)
    take(tech, "today")
    take_flow(tech)
    take_rates(tech)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["POOL_PLANNER_HOME"] = scratch
        prepare(QApplication([]))
        main(Path(scratch))
