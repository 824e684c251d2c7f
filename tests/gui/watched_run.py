"""Works every page in a fresh process, and prints what Qt did off the GUI thread. Run by test_threads.py."""

import gc
import sys
import threading
from pathlib import Path

offences = []


def note(what):
    if threading.current_thread() is not threading.main_thread():
        offences.append(what)


def audit(event, arguments):
    if event == "import" and arguments[0].startswith(("PySide6", "shiboken6")):
        note(f"imported {arguments[0]}")
    elif event == "exec":  # a module's body, however it was imported
        path = Path(getattr(arguments[0], "co_filename", ""))
        if "/planner/gui/" in path.as_posix() and path.name != "worker.py":
            note(f"ran {path}")


def calls(frame, event, called):
    """Runs on every thread but the GUI's."""
    if event == "c_call" and type(getattr(called, "__self__", None)).__module__.startswith("PySide6"):
        note(f"called {called}")
    elif event == "call" and frame.f_code.co_name == "__init__" and isinstance(frame.f_locals.get("self"), QObject):
        note(f"made {type(frame.f_locals['self'])}")


sys.addaudithook(audit)

from PySide6.QtCore import QObject  # noqa: E402
from PySide6.QtWidgets import QApplication, QMenu  # noqa: E402

from planner.gui.application import prepare  # noqa: E402
from tests.gui.technician import Technician  # noqa: E402

prepare(QApplication([]))
gc.callbacks.append(lambda phase, info: note("collected garbage"))
threading.setprofile(calls)
tech = Technician()
tech.click("Practice run")
tech.click("Continue to the plan")
tech.until(lambda: tech.page.primary.isEnabled() and not tech.page.figures.busy)
tech.click("Start the run")
tech.expect(tech.reading([], "Close"))
tech.click("Print the pool sheet")
while tech.window.step.page != "report":
    tech.until(tech.page.primary.isEnabled)
    tech.window.press_primary()
tech.step("History")
(lab_menu,) = (menu for menu in tech.window.findChildren(QMenu) if menu.title() == "&Lab")
for entry in lab_menu.actions():
    tech.expect(lambda dialog: dialog.reject())
    entry.trigger()
tech.go_home()
print(sorted(set(offences)))
