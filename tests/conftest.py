import os
import random

import pytest
from hypothesis import HealthCheck, settings

from planner.workflow.lab import upkeep

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def same_dice():
    """Moving controls take their wells by chance."""
    random.seed(0)


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """Keeps profiles and recent runs out of the user's real folder."""
    monkeypatch.setenv("POOL_PLANNER_HOME", str(tmp_path_factory.mktemp("home")))
    yield
    upkeep.wait_for_backups()  # or a backup in the background lands in the next test's folder
