import compileall
import gc
import os
import random
import tempfile

import pytest
from hypothesis import HealthCheck, settings

from planner.workflow.lab import upkeep

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Many tests start the program. With PYTHONDONTWRITEBYTECODE set, each start would compile all of it again."""
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(config.rootpath / "planner", quiet=2)


def pytest_collection_finish():
    """Each test of the window ends by collecting garbage. That need not search the modules and tests every time."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session")
def homes(tmp_path_factory):
    """Apart from pytest's numbered folders, all of which it lists to make the next."""
    return tmp_path_factory.mktemp("homes")


@pytest.fixture(autouse=True)
def same_dice():
    """Moving controls take their wells by chance."""
    random.seed(0)


@pytest.fixture(autouse=True)
def own_home(homes, monkeypatch):
    """Keeps profiles and recent runs out of the user's real folder."""
    monkeypatch.setenv("POOL_PLANNER_HOME", tempfile.mkdtemp(dir=homes))
    yield
    upkeep.wait_for_backups()  # or a backup in the background lands in the next test's folder
