"""Qt stays on the GUI thread, and the worker process does what Cancel and closing ask."""

import os
import select
import subprocess
import sys
import threading
import weakref
from functools import partial
from pathlib import Path

import pytest
from PySide6.QtWidgets import QApplication, QWidget

from planner.gui import tasks
from planner.gui.worker import WORKER
from planner.lab.errors import PlannerError
from planner.store.files import data_folder
from tests.gui import jobs

ROOT = Path(__file__).parents[2]


def fresh_python(*arguments):
    return subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True, timeout=600)


def in_worker(tech, work):
    return tasks.wait_for_worker(tech.window, "Working…", work)


def test_a_whole_run_in_a_fresh_process_keeps_qt_and_garbage_on_the_gui_thread():
    done = fresh_python("-m", "tests.gui.watched_run")

    assert (done.returncode, done.stdout.strip()) == (0, "[]"), done.stderr


def test_a_widget_that_only_dropped_work_still_holds_is_freed_on_the_gui_thread(tech):
    go_on, freed_on = threading.Event(), []

    def work_holding(widget):
        weakref.finalize(widget, lambda: freed_on.append(threading.current_thread()))
        return lambda: [go_on.wait(), widget]

    stream = tasks.Stream(tech.window, print, print)
    stream.start(work_holding(QWidget()))
    stream.stop()
    go_on.set()
    tasks.stop_all(60)

    assert freed_on == [threading.main_thread()]


def test_the_worker_is_another_process_without_qt_and_passes_on_refusals_and_faults(tech):
    assert in_worker(tech, jobs.qt_modules) == []
    pid = in_worker(tech, os.getpid)
    with pytest.raises(PlannerError, match="No such plan"):
        in_worker(tech, jobs.refuse)
    with pytest.raises(RuntimeError, match="ValueError: invalid literal"):
        in_worker(tech, partial(int, "x"))

    assert in_worker(tech, os.getpid) == pid != os.getpid()


def test_cancel_ends_work_that_never_yields_and_the_next_job_gets_a_new_worker(tech, tmp_path):
    started = tmp_path / "started"

    def cancel():
        if started.exists() and (progress := QApplication.activeModalWidget()):
            progress.reject()

    tech.every_moment(cancel)
    with pytest.raises(tasks.UserCancelled):
        in_worker(tech, partial(jobs.endless, started))
    started.unlink()
    tech.until(lambda: WORKER.pid is None)

    assert in_worker(tech, partial(pow, 2, 5)) == 32


def test_a_stream_that_is_started_again_shows_nothing_of_the_job_before(tech):
    shown = []
    stream = tasks.Stream(tech.window, shown.append, shown.append)
    stream.start_in_worker(jobs.counting)
    tech.until(lambda: shown)
    shown.clear()
    stream.start_in_worker(partial(range, 3))
    tech.until(lambda: not stream.busy)

    assert shown == [0, 1, 2]


def test_a_worker_that_crashes_gives_a_plain_message_and_leaves_its_trace(tech):
    with pytest.raises(PlannerError, match=r"stopped unexpectedly.*Nothing was lost.*errors\.log"):
        in_worker(tech, jobs.crash)

    assert "in crash" in (data_folder() / "errors.log").read_text(encoding="utf-8")
    assert in_worker(tech, partial(pow, 2, 5)) == 32


@pytest.mark.skipif(os.name != "posix", reason="it watches the worker through a named pipe")
def test_a_busy_worker_ends_when_the_window_is_killed(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    script = (
        "import sys, threading, functools; from planner.gui.worker import WORKER; from tests.gui import jobs;"
        "list(WORKER.results(functools.partial(jobs.holding_open, sys.argv[1]), threading.Event()))"
    )
    with subprocess.Popen([sys.executable, "-c", script, pipe], cwd=ROOT) as window, pipe.open("rb") as held:
        window.kill()
        assert select.select([held], [], [], 120)[0] and held.read() == b""  # its end closes when the worker is gone


def test_a_crash_of_the_window_leaves_its_trace_in_the_log():
    script = (
        "from planner.gui import application, open_window; from tests.gui import jobs;"
        "application.MainWindow.show_fitted = lambda self: jobs.crash(); open_window(None)"
    )

    assert fresh_python("-c", script).returncode != 0
    assert "in crash" in (data_folder() / "errors.log").read_text(encoding="utf-8")
