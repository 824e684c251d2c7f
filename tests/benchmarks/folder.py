"""The lab's folder at 100 and 5,000 runs of 400 samples: `python -m tests.benchmarks.folder [RUNS...]`. Linux only.

Another PC makes the runs. Commands run in a fresh process, start-up included. Each time is the best of several tries.
With KEEP_IN set to a folder, the runs are made there once.
"""

import compileall
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.speed import PLANNER, measure, row

SAMPLES = 400
# From the call that makes the window to the first paint of the list, then from there to a scanned sample's row.
TO_THE_LIST = """
import os, sys, time
from PySide6.QtWidgets import QApplication
from planner.gui.application import prepare
from planner.gui.main_window import MainWindow
def until(condition):
    while not condition():
        app.processEvents()
        time.sleep(0.001)
    window.repaint()
    return time.perf_counter()
prepare(app := QApplication([]))
start = time.perf_counter()
window = MainWindow()
window.show_fitted()
runs = window.page.runs
shown = until(lambda: runs.table.rows)
if sys.argv[1:]:
    from planner.workflow.lab.known_runs import known_runs
    until(lambda: not window.page._looking.busy)
    looked = time.perf_counter()
    known_runs()
    typed = time.perf_counter()
    runs.search.setText(sys.argv[1])
    print(shown - start, until(lambda: isinstance(runs.table.rows[0], tuple)) - typed, typed - looked, flush=True)
os._exit(0)
"""


def add_runs(folder, first, last):
    """Every twentieth is left open after stage 1."""
    from tests.workflow.lab.days import run_stage, started

    chance = random.Random(first)
    for number in (number for number in range(first, last) if not (folder / f"{number}.poolrun").exists()):
        opened = started(folder / f"{number}.poolrun", [f"{number:04d}{n:04d}" for n in range(SAMPLES)])
        positives = chance.sample(range(SAMPLES), 6)
        for _ in range(2 if number % 20 else 1):
            run_stage(opened, positives)


def added_wait(folder):
    """Milliseconds that the window waits for a commit, with the backup and the index, and without."""
    from planner.lab.actions import commands
    from planner.store import run_file
    from planner.workflow.lab import upkeep
    from tests.workflow.lab.days import started

    opened, times = started(folder / f"timed-{time.time_ns()}.poolrun", SAMPLES), ([], [])
    opened.backs_up_in_background = True
    for number, sample in enumerate(opened.run.samples[:20]):
        commands.withdraw(change := opened.change("tester"), sample.id, "lost")
        start = time.perf_counter()
        if number % 2:
            opened.head = run_file.append(opened.path, opened.head, change.entries, {})
            opened.run = change.run
        else:
            opened.commit(change)
        times[number % 2].append(1000 * (time.perf_counter() - start))
        upkeep.wait_for_backups()
    return map(min, times)


def on_pc(folder, name):
    os.environ["POOL_PLANNER_HOME"] = str(folder / name)
    return measure([*PLANNER, "lab", "join", str(folder / "lab")], 1)[0]


def main(folder, sizes):
    compileall.compile_dir(Path(__file__).parents[2] / "planner", quiet=1)  # as installing does
    print("| What | Measured | Target |\n|---|---|---|")
    for made, runs in zip([0, *sizes], sizes, strict=False):
        on_pc(folder, "other")
        add_runs(folder / "lab" / "Runs", made, runs)
        row(f"Joining, {runs:,} runs", f"{on_pc(folder, f'home-{runs}'):.1f} s", "", True)
        window = [sys.executable, "-c", TO_THE_LIST]
        tries = [list(map(float, subprocess.check_output([*window, "00170123"]).split())) for _ in range(5)]
        shown, scanned, checked = map(min, zip(*tries, strict=True))
        whole = measure(window, 5)[0]
        row(f"Start page lists {runs:,} runs", f"{shown:.2f} s; {whole:.2f} s from launch", "0.5 s", shown <= 0.5)
        row(f"Checking every file, {runs:,} runs", f"{checked:.2f} s", "", True)
        row(f"A scan finds its sample, {runs:,} runs", f"{scanned:.2f} s", "0.3 s", scanned <= 0.3)
        seconds = measure([*PLANNER, "find", "00170123"], 7)[0]
        row(f"`find`, {runs:,} runs", f"{seconds:.2f} s", "0.3 s", seconds <= 0.3)
        backed_up, bare = added_wait(folder / "lab")
        row(f"Saving an action, {runs:,} runs", f"{backed_up:.1f} ms; {bare:.1f} ms with no backup", "", True)
        index = folder / f"home-{runs}" / "index.sqlite"
        seconds = measure([*PLANNER, "runs"], 1, before=index.unlink)[0]
        row(f"Rebuilding the index, {runs:,} runs", f"{seconds:.1f} s, {index.stat().st_size / 1e6:.0f} MB", "", True)


if __name__ == "__main__":
    if "DISPLAY" not in os.environ:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(os.environ.get("KEEP_IN", scratch)), [int(size) for size in sys.argv[1:]] or [100, 5000])
