"""Speed and memory against their targets: `python -m tests.benchmarks.speed`. Linux only; use a display if you can.

Each command runs in a fresh process, and its time is the best of several tries, start-up included.
"""

import argparse
import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).parents[2]
ANALYTES = ("FluA", "FluB", "RSV", "SARS2", "hMPV", "Adeno", "Rhino")
PLANNER = [sys.executable, "-m", "planner"]
# Both windows leave at the same point: exposed, and painted once.
LEAVE_WHEN_SHOWN = """
import os
from PySide6.QtWidgets import QApplication, QMainWindow
def leave(*_):
    window = next(each for each in QApplication.topLevelWidgets() if isinstance(each, QMainWindow))
    while not window.windowHandle().isExposed():
        QApplication.processEvents()
    window.repaint()
    os._exit(0)
QApplication.exec = leave
"""
EMPTY_WINDOW = "app = QApplication([]); window = QMainWindow(); window.resize(1366, 730); window.show(); app.exec()"
OUR_WINDOW = "from planner.cli import main; main()"


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float


def measure(command, tries=3, before=lambda: None, checkout=CHECKOUT):
    """The least of each figure. Python finds `planner` in the `checkout`, since the command starts there."""
    costs = []
    for _ in range(tries):
        before()
        start, arguments = time.perf_counter(), list(map(str, command))
        with subprocess.Popen(arguments, cwd=checkout, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            _, status, usage = os.wait4(process.pid, 0)
            costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime))
            assert status == 0, process.stderr.read().decode()
    return Cost(*map(min, zip(*costs, strict=True)))


def row(what, measured, target, met):
    print(f"| {what} | {measured} | {target}{'' if met else ': **missed**'} |", flush=True)


def write_results(results, *analytes):
    """For the `status --json` on standard input. With `analytes`, a Ct for each of them in place of one word."""
    status = json.load(sys.stdin)
    positives = {
        control["id"]: range(len(ANALYTES) * (control["expect"] == "positive")) for control in status["controls"]
    }
    for pool in status["pools"]:
        positives[pool["id"]] = [int(sample) % len(ANALYTES) for sample in pool["samples"] if int(sample) % 101 == 0]
    lines = ["Pool,Target,Ct" if analytes else "Pool,Result"]
    for number, (test, found) in enumerate(positives.items()):
        ct = f"{20 + number * 7919 % 1300 / 100:.2f}"
        cts = [f"{test},{name},{ct if at in found else 'Undetermined'}" for at, name in enumerate(analytes)]
        lines += cts or [f"{test},{'positive' if found else 'negative'}"]
    Path(results).write_text("\n".join(lines))


class TimedRun:
    """A run with 1% positives, on a PC of its own. Call `new` first."""

    def __init__(self, scratch, count, strategy="dorfman", analytes=(), checkout=CHECKOUT):
        self._folder = Path(tempfile.mkdtemp(dir=scratch))
        self._count, self._strategy, self._analytes, self._checkout = count, strategy, analytes, checkout
        self.path, self._unread, self._results = (self._folder / name for name in ("run.poolrun", "new", "results.csv"))
        self._planner = ["env", f"POOL_PLANNER_HOME={self._folder / 'home'}", *PLANNER]

    def time(self, command, *arguments, tries=1, before=lambda: None):
        return measure([*self._planner, command, self.path, *arguments], tries, before, self._checkout)

    def new(self, tries=1):
        with (samples := self._folder / "list.csv").open("w") as file:
            file.writelines(f"{number:07d}\n" if number else "Sample\n" for number in range(self._count + 1))
        flags = ["--samples", samples, "--expected", self._count / 100, "--strategy", self._strategy]
        if self._analytes:  # small pools, so that there are many readings
            flags += ["--cutoff=38", "--pool-sizes=4", *(f"--analyte={name}" for name in self._analytes)]
        cost = self.time("new", *flags, tries=tries, before=lambda: self.path.unlink(missing_ok=True))
        shutil.copy(self.path, self._unread)
        # In a process of its own: a child's peak memory starts from its parent's.
        write = "import sys; from tests.benchmarks.speed import write_results; write_results(*sys.argv[1:])"
        status = [*self._planner, "status", self.path, "--json"]
        with subprocess.Popen(status, cwd=self._checkout, stdout=subprocess.PIPE) as pools:
            command = [sys.executable, "-c", write, self._results, *self._analytes]
            subprocess.check_call(command, cwd=CHECKOUT, stdin=pools.stdout)
        return cost

    def import_results(self, tries=1):
        return self.time("import", self._results, tries=tries, before=self._start_again)

    def documents(self, command, tries=1):
        return self.time(command, "--out", tempfile.mkdtemp(dir=self._folder), tries=tries)

    def _start_again(self):
        """As on a PC that knows the run at stage 1 and no further."""
        shutil.copy(self._unread, self.path)
        shutil.rmtree(self._folder / "home")
        self.time("status")


def in_turns(tries, *cases):
    """The least CPU time of each case. They take turns, so that a busy spell slows them alike."""
    return map(min, zip(*([case().cpu_seconds for case in cases] for _ in range(tries)), strict=True))


def start(scratch):
    empty, ours = (
        measure([sys.executable, "-c", LEAVE_WHEN_SHOWN + code], 9).seconds for code in (EMPTY_WINDOW, OUR_WINDOW)
    )
    row(
        "Window on screen", f"{ours:.2f} s, {ours / empty:.1f} × an empty one's {empty:.2f} s", "2 ×", ours <= 2 * empty
    )
    row("Python doing nothing (baseline)", f"{measure([sys.executable, '-c', ''], 9).seconds:.2f} s", "", True)


def commands_at(scratch, count, strategy):
    run, tries = TimedRun(scratch, count, strategy), 3 if count <= 10_000 else 1
    return {
        "new": run.new(3),
        "sheets": run.documents("sheets", tries),
        "import": run.import_results(3),
        "status": run.time("status", tries=3),
        "report": run.documents("report", tries),
    }


def commands(scratch):
    usual = commands_at(scratch, 1000, "dorfman")
    for command, target in (("status", 0.3), ("sheets", 1.5)):
        seconds = usual[command].seconds
        row(f"`{command}`, 1,000 samples", f"{seconds:.2f} s", f"{target} s", seconds <= target)
    for strategy in ("dorfman", "li"):
        small, large = (commands_at(scratch, count, strategy) for count in (10_000, 100_000))
        for command, (seconds, megabytes, _) in large.items():
            growth = seconds / small[command].seconds, megabytes / small[command].megabytes
            limited = command in ("new", "import", "status")
            row(
                f"`{command}`, 100,000 samples, `{strategy}`",
                f"{seconds:.1f} s, {megabytes:.0f} MB; {growth[0]:.1f} × and {growth[1]:.1f} × those for 10,000",
                "5 s, 500 MB; 12 ×" if limited else "12 ×",
                max(growth) <= 12 and (not limited or (seconds <= 5 and megabytes <= 500)),
            )


def analytes(scratch):
    runs = [TimedRun(scratch, count, analytes=ANALYTES) for count in (12_000, 72_000)]
    for run in runs:
        run.new()
    small, large = in_turns(3, *(run.import_results for run in runs))
    measured = f"{large:.1f} s of CPU, {large / small:.1f} × the {small:.2f} s for 12,000"
    row(f"`import`, 72,000 samples, {len(ANALYTES)} analytes", measured, "6.6 ×", large <= 6.6 * small)


def documents_against(scratch, other):
    """Each checkout makes its own run, since an older one cannot open a newer format."""
    runs = [TimedRun(scratch, 100_000, checkout=checkout) for checkout in (CHECKOUT, other)]
    for command, prepare in (("sheets", TimedRun.new), ("report", TimedRun.import_results)):
        for run in runs:
            prepare(run)
        ours, theirs = in_turns(2, *(partial(run.documents, command) for run in runs))
        measured = f"{ours:.1f} s of CPU, {ours / theirs:.2f} × the other checkout's {theirs:.1f} s"
        row(f"`{command}`, 100,000 samples", measured, "0.5 × version 1.1.0", ours <= theirs / 2)


def window(scratch):
    run = TimedRun(scratch, 100_000, "li")
    run.new()
    run.import_results()
    subprocess.check_call([sys.executable, "-m", "tests.benchmarks.window", run.path], cwd=CHECKOUT)


PARTS = {part.__name__: part for part in (start, commands, analytes, window)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="only this part; repeat it for several")
    parser.add_argument(
        "--against", type=Path, metavar="CHECKOUT", help="compare `sheets` and `report` with this one's"
    )
    arguments = parser.parse_args()
    if arguments.against and not (arguments.against / "planner").is_dir():
        parser.error(f"{arguments.against} is not a checkout of Pool Planner.")
    if "DISPLAY" not in os.environ:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    compileall.compile_dir(CHECKOUT / "planner", quiet=1)  # as installing does
    print("| What | Measured | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["POOL_PLANNER_HOME"] = str(Path(scratch, "home"))
        for name in arguments.part or (() if arguments.against else PARTS):
            PARTS[name](scratch)
        if arguments.against:
            documents_against(scratch, arguments.against)


if __name__ == "__main__":
    main()
