"""Speed and memory against their targets: `python -m tests.benchmarks.speed`. Linux only; use a display if you can.

Each command runs in a fresh process, and its time is the best of several tries, start-up included.
"""

import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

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


def measure(command, tries=3, before=lambda: None):
    """Seconds and peak megabytes."""
    figures = []
    for _ in range(tries):
        before()
        start = time.perf_counter()
        with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            _, status, usage = os.wait4(process.pid, 0)
            figures.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
            assert status == 0, process.stderr.read().decode()
    return min(figures)


def row(what, measured, target, met):
    print(f"| {what} | {measured} | {target}{'' if met else ': **missed**'} |", flush=True)


def write_results(run, results):
    """In a process of its own: a child's peak memory starts from its parent's."""
    status = json.loads(subprocess.check_output([*PLANNER, "status", run, "--json"]))
    lines = [f"{control['id']},{control['expect']}" for control in status["controls"]]
    for pool in status["pools"]:
        positive = any(int(sample) % 101 == 0 for sample in pool["samples"])
        lines.append(f"{pool['id']},{'positive' if positive else 'negative'}")
    Path(results).write_text("\n".join(["Pool,Result", *lines]))


def commands_at(folder, count, strategy):
    samples, run, fresh, results = (folder / name for name in ("list.csv", "run.poolrun", "fresh", "results.csv"))
    with samples.open("w") as file:
        file.writelines(f"{number:07d}\n" if number else "Sample\n" for number in range(count + 1))
    new = [*PLANNER, "new", run, "--samples", samples, "--expected", count / 100, "--strategy", strategy]
    figures = {"new": measure(new, before=lambda: run.unlink(missing_ok=True))}
    figures["sheets"] = measure([*PLANNER, "sheets", run, "--out", folder / "out"], 3 if count <= 10_000 else 1)
    subprocess.check_call([sys.executable, "-m", __spec__.name, run, results])
    shutil.copy(run, fresh)

    def start_again():
        """As on a PC that knows the run at stage 1 and no further."""
        shutil.copy(fresh, run)
        shutil.rmtree(folder / "home")
        subprocess.check_call([*PLANNER, "status", run], stdout=subprocess.DEVNULL)

    figures["import"] = measure([*PLANNER, "import", run, results], before=start_again)
    figures["status"] = measure([*PLANNER, "status", run])
    figures["report"] = measure([*PLANNER, "report", run, "--out", folder / "out"], 3 if count <= 10_000 else 1)
    return figures


def main(folder):
    compileall.compile_dir(Path(__file__).parents[2] / "planner", quiet=1)  # as installing does
    print("| What | Measured | Target |\n|---|---|---|")
    empty, _ = measure([sys.executable, "-c", LEAVE_WHEN_SHOWN + EMPTY_WINDOW], 9)
    ours, _ = measure([sys.executable, "-c", LEAVE_WHEN_SHOWN + OUR_WINDOW], 9)
    row(
        "Window on screen", f"{ours:.2f} s, {ours / empty:.1f} × an empty one's {empty:.2f} s", "2 ×", ours <= 2 * empty
    )
    row("Python doing nothing (baseline)", f"{measure([sys.executable, '-c', ''], 9)[0]:.2f} s", "", True)
    usual = commands_at(folder, 1000, "dorfman")
    for command, target in (("status", 0.3), ("sheets", 1.5)):
        row(f"`{command}`, 1,000 samples", f"{usual[command][0]:.2f} s", f"{target} s", usual[command][0] <= target)
    for strategy in ("dorfman", "li"):
        small, large = (commands_at(folder, count, strategy) for count in (10_000, 100_000))
        for command, (seconds, megabytes) in large.items():
            growth = seconds / small[command][0], megabytes / small[command][1]
            limited = command in ("new", "import", "status")
            row(
                f"`{command}`, 100,000 samples, `{strategy}`",
                f"{seconds:.1f} s, {megabytes:.0f} MB; {growth[0]:.1f} × and {growth[1]:.1f} × those for 10,000",
                "5 s, 500 MB; 12 ×" if limited else "12 ×",
                max(growth) <= 12 and (not limited or (seconds <= 5 and megabytes <= 500)),
            )
    subprocess.check_call([sys.executable, "-m", "tests.benchmarks.window", folder / "run.poolrun"])


if __name__ == "__main__":
    if sys.argv[1:]:
        write_results(*sys.argv[1:])
        sys.exit()
    if "DISPLAY" not in os.environ:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["POOL_PLANNER_HOME"] = str(Path(scratch, "home"))
        main(Path(scratch))
