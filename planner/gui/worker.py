"""The process that plans and compares. Unlike a thread, it can be stopped, and it never holds up the window.

Jobs go down its standard input and replies come up its standard output, pickled. Nothing here imports Qt.
"""

import atexit
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from queue import Empty, SimpleQueue
from threading import Event, Lock, Thread
from typing import IO, Any, NoReturn

from planner.lab.errors import PlannerError

WorkerJob = Callable[[], Iterable[Any]]
_FLAG = "--planning-worker"  # both entry points look for it
_ITEM, _END, _REFUSED, _FAULT, _GONE = range(5)
# A job that ends by itself this soon after a Cancel spares the process, and the plans that it has cached.
_GRACE_SECONDS = 0.3


class WorkerFailed(PlannerError):
    """The process died or never started, so the same job may well work a second time."""


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(pickle.dumps(message)))  # wrapped, so that a message that cannot be read ends no stream
    pipe.flush()


def _received(pipe: IO[bytes]) -> Iterator[bytes]:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


class _Process:
    """The window's end of one worker."""

    def __init__(self) -> None:
        self._complaints = tempfile.TemporaryFile()  # noqa: SIM115 - closed by `end`
        self._replies: SimpleQueue[bytes] = SimpleQueue()
        self.child = subprocess.Popen(
            [sys.executable, *([] if getattr(sys, "frozen", False) else ["-P", "-m", "planner"]), _FLAG],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._complaints,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.child.stdout
        with self.child.stdout as pipe:
            for message in _received(pipe):
                self._replies.put(message)
        self._replies.put(pickle.dumps((_GONE, None)))

    def send(self, job: WorkerJob | None) -> None:
        assert self.child.stdin
        with suppress(OSError):  # a dead worker is noticed by its replies ending
            _send(self.child.stdin, job)

    def reply(self, seconds: float) -> tuple[int | None, Any]:
        try:
            kind, value = pickle.loads(self._replies.get(timeout=seconds))
        except Empty:
            return None, None
        return kind, value

    def gives_up_in_time(self) -> bool:
        self.send(None)
        deadline = time.monotonic() + _GRACE_SECONDS
        while (left := deadline - time.monotonic()) > 0:
            if (kind := self.reply(left)[0]) not in (_ITEM, None):
                return kind != _GONE
        return False

    def end(self) -> str:
        """Returns how it ended, and its last words."""
        assert self.child.stdin
        self.child.kill()
        with suppress(OSError):
            self.child.stdin.close()
        code = self.child.wait()
        with self._complaints as file:
            file.seek(0)
            return f"The worker process ended with code {code}.\n{file.read().decode(errors='replace')}"


class Worker:
    """Starts on first use, does one job at a time, and starts again after it was stopped or died."""

    def __init__(self) -> None:
        self._turn = Lock()
        self._process: _Process | None = None

    @property
    def pid(self) -> int | None:
        return process.child.pid if (process := self._process) else None

    def results(self, job: WorkerJob, stop: Event) -> Iterator[Any]:
        """What `job` yields over there, until `stop` is set. This blocks, so it is for a thread."""
        with self._turn:
            if stop.is_set():
                return
            process, under_way = self._running(), True
            process.send(job)
            try:
                while under_way and not stop.is_set():
                    kind, value = process.reply(0.02)
                    under_way = kind in (_ITEM, None)
                    if kind == _ITEM:
                        yield value
                    elif kind == _REFUSED:
                        raise PlannerError(value)
                    elif kind == _FAULT:
                        raise RuntimeError(f"In the worker process: {value}")
                    elif kind == _GONE and self._process:  # not if it was shut down
                        self._report_death()
            finally:
                if under_way and not process.gives_up_in_time():
                    self._end()

    def _running(self) -> _Process:
        if self._process and self._process.child.poll() is not None:
            self._end()
        try:
            self._process = self._process or _Process()
        except OSError as error:
            raise WorkerFailed(
                f"The part of the program that works out plans could not be started ({error.strerror}). "
                "Close other programs and try again. If that does not help, install Pool Planner again."
            ) from error
        return self._process

    def _report_death(self) -> NoReturn:
        from planner.workflow.faults import log_text

        raise WorkerFailed(
            "Working out the plan stopped unexpectedly, perhaps for lack of memory. Nothing was lost: try again. "
            + log_text(self._end())
        )

    def _end(self) -> str:
        process, self._process = self._process, None
        return process.end() if process else ""

    def shut_down(self) -> None:
        self._end()


WORKER = Worker()
atexit.register(WORKER.shut_down)


def once(work: Callable[[], Any]) -> list[Any]:
    """Makes a job of a function with one result."""
    return [work()]


def serve() -> NoReturn:
    """The worker's side. It ends as soon as its input does, so it outlives no window, however that ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C in a terminal is for the window
    faulthandler.enable(2)
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows a library that looks at standard input while it loads would wait for our pending read.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # a stray print must not get among the replies
    jobs: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        for message in _received(incoming):
            jobs.put(message)
        os._exit(0)

    Thread(target=listen, daemon=True).start()
    import_module("planner.workflow.plans.comparing")
    while True:
        try:
            if (job := pickle.loads(jobs.get())) is None:  # the Cancel of a job that is over
                continue
            for item in job():
                if not jobs.empty():
                    break
                _send(outgoing, (_ITEM, item))
            _send(outgoing, (_END, None))
        except PlannerError as error:
            _send(outgoing, (_REFUSED, str(error)))
        except Exception:
            _send(outgoing, (_FAULT, traceback.format_exc()))
