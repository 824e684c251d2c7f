"""The window's part of `tests.benchmarks.speed`: how long each action keeps it from repainting.

By itself, `python -m tests.benchmarks.window` lists every action. Given a large run, it also opens that.
"""

import compileall
import os
import resource
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from planner.gui.application import prepare
from tests.benchmarks.speed import CHECKOUT, row
from tests.gui.technician import Technician
from tests.support import true_results


class Stalls:
    """The longest gap between the ticks of a fast timer, by action."""

    def __init__(self, tech):
        self._tech, self.longest = tech, {}
        self._action, self._last = "", 0
        self._timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def _tick(self):
        now = time.perf_counter()
        if self._action:
            self.longest[self._action] = max(self.longest.get(self._action, 0), now - self._last)
        self._last = now

    def of(self, action, do):
        self._pause(0.5)  # a user reads the page first
        self._action, self._last = action, time.perf_counter()
        do()
        self._pause(0.15)
        self._action = ""

    def _pause(self, seconds):
        end = time.perf_counter() + seconds
        self._tech.until(lambda: time.perf_counter() > end)


def usual_actions(tech, folder, listed):
    stalls = Stalls(tech)
    (folder / "list.csv").write_text("Sample\n" + "".join(f"{number:06d}\n" for number in range(3000)))
    stalls.of("New run", lambda: tech.click("New run"))
    stalls.of("load samples", lambda: tech.drop(folder / "list.csv"))
    stalls.of("select a sample", lambda: tech.click_row(tech.page.table, 2000))
    stalls.of("open Plan", lambda: tech.click("Continue to the plan"))
    tech.type("Largest", "16")

    def plan():
        tech.type("Expected", "30")
        tech.until(lambda: tech.page.primary.isEnabled() and not tech.page.figures.busy)

    stalls.of("change the plan", plan)
    stalls.of("start the run", lambda: tech.click("Start the run"))
    stalls.of("select a pool", lambda: tech.click_well(tech.page.plate.map, "D4"))
    tech.expect(tech.reading([], "Close"))
    stalls.of("print preview", lambda: tech.click("Print the pool sheet"))

    def at_bench(bench):
        stalls.of("a bench step", lambda: tech.keys(" "))
        tech.click("Leave", bench)

    tech.expect(at_bench)
    stalls.of("open bench mode", lambda: tech.click("Bench mode"))
    stalls.of("open results", lambda: tech.click("Enter the results"))
    results = true_results(tech.run, range(50, 3000, 101))
    (selected,) = tech.page.view.selected()  # controls move, so it may be the positive one
    stalls.of("mark a well", lambda: tech.keys(results[selected.id][0]))
    lines = [f"{test},{result}" for test, result in results.items()]
    (folder / "results.csv").write_text("\n".join(["Pool,Result", *lines]))
    stalls.of("drop results", lambda: tech.drop(folder / "results.csv"))

    def all_went_in(question):  # bench mode was left after one step
        tech.click("Yes, every sample went in", question)
        tech.click("Go on", question)

    tech.expect(all_went_in)
    stalls.of("record", lambda: tech.click("Record"))
    stalls.of("open Report", lambda: tech.step("Report"))
    stalls.of("search", lambda: tech.type("Find a sample", "9"))
    stalls.of("open History", lambda: tech.step("History"))
    slowest = sorted(stalls.longest.items(), key=lambda item: -item[1])
    figures = ", ".join(f"{action} {1000 * seconds:.0f} ms" for action, seconds in slowest[:listed])
    row(f"Longest freeze in {len(slowest)} actions, 3,000 samples", figures, "100 ms", slowest[0][1] <= 0.1)


def large_run(tech, path):
    start = time.perf_counter()
    tech.window.user_actions.open_run(path)
    tech.window.repaint()
    seconds, megabytes = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    row(
        "Opening 100,000 samples in the window",
        f"{seconds:.1f} s, {megabytes:.0f} MB",
        "5 s, 500 MB",
        seconds <= 5 and megabytes <= 500,
    )
    tech.step("Report")
    table, frames = tech.page.samples, []
    for position in range(0, 100_000, 1000):
        start = time.perf_counter()
        table.verticalScrollBar().setValue(position)
        table.viewport().repaint()
        frames.append(time.perf_counter() - start)
    row(
        "Scrolling its report",
        f"{1000 * sum(frames) / len(frames):.0f} ms a frame",
        "33 ms",
        sum(frames) / len(frames) <= 0.033,
    )


def main(large=None):
    compileall.compile_dir(CHECKOUT / "planner", quiet=1)  # as installing does
    with tempfile.TemporaryDirectory() as folder:
        os.environ["POOL_PLANNER_HOME"] = str(Path(folder, "home"))
        prepare(QApplication([]))
        tech = Technician()
        usual_actions(tech, Path(folder), 3 if large else None)
        if large:
            large_run(tech, Path(large))
        tech.go_home()


if __name__ == "__main__":
    main(*sys.argv[1:])
