import gc

import pytest
from PySide6.QtCore import QEvent

from planner.gui import tasks
from planner.gui.application import prepare
from tests.gui.technician import Technician


@pytest.fixture(scope="session")
def prepared_app(qapp):
    prepare(qapp)
    gc.enable()


@pytest.fixture(autouse=True)
def garbage_on_the_gui_thread(qapp, prepared_app):
    """As the program does, so that no widget is freed on another thread."""
    gc.disable()
    yield
    tasks.stop_all(60)
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.enable()


@pytest.fixture
def tech(qtbot):
    technician = Technician()
    yield technician
    technician.go_home()
