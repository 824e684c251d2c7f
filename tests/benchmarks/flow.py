"""How long the flow page takes to answer a scan, with 2,000 samples in the run. Run it under a display."""

import os
import statistics
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from planner.gui.application import prepare
from planner.lab.actions import flow, recording
from planner.lab.model.samples import Sample
from planner.lab.rules.flow import board
from planner.workflow.open_run import OpenRun
from planner.workflow.plans.drafts import fresh_draft, plan_run
from tests.gui.technician import Technician
from tests.support import calls_of

SAMPLES, SCANS = 2000, 60


def busy_run(path):
    """Each sample came by a scan of its own, one in twenty is positive, and each test was recorded by itself."""
    change = plan_run(fresh_draft("tb"), "tester")
    for number in range(SAMPLES):
        flow.take(change, [Sample(f"S{number:05d}")])
        for pool in board(change.run).to_load[:-3]:
            said = "positive" if any(member % 20 == 7 for member in pool.members) else "negative"
            recording.record(change, calls_of({pool.id: said}))
    return OpenRun.create(path, change).path


def timed_scan(tech, text):
    """From the scanner's Enter until the answer is saved and painted."""
    QTest.keyClicks(tech.page.field, text)
    start = time.perf_counter()
    QTest.keyClick(tech.page.field, Qt.Key.Key_Return)
    tech.window.repaint()
    taken = time.perf_counter() - start
    tech.until(lambda: time.perf_counter() > start + 1)  # a quick hand scans one tube a second
    return 1000 * taken


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["POOL_PLANNER_HOME"] = str(Path(folder, "home"))
        path = busy_run(Path(folder, "busy.poolrun"))
        prepare(QApplication([]))
        tech = Technician()
        tech.open(path)
        times = {
            "An arrival": [timed_scan(tech, f"N{number:05d}") for number in range(SCANS)],
            "A label or a member": [],
        }
        assert len(tech.run.samples) == SAMPLES + SCANS
        for pool in board(tech.run).to_load[-5:]:
            scans = (pool.id, *(tech.run.samples[member].id for member in pool.members))
            times["A label or a member"] += [timed_scan(tech, text) for text in scans]
        assert len(tech.run.loaded) == 5
        for name, own in times.items():
            print(
                f"| {name} | median {statistics.median(own):.0f} ms, longest of {len(own)} {max(own):.0f} ms | 100 ms |"
            )
        tech.go_home()


if __name__ == "__main__":
    main()
