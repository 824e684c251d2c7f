import pytest

from tests.workflow.lab.days import planner


@pytest.fixture
def lab(tmp_path, monkeypatch):
    (folder := tmp_path / "lab").mkdir()
    monkeypatch.chdir(tmp_path)
    return folder


@pytest.fixture
def on_pc(tmp_path, monkeypatch, lab):
    """Goes to a PC, which joins the lab at the first visit."""

    def go(name, *, join=True):
        is_new = not (home := tmp_path / f"home-{name}").exists()
        monkeypatch.setenv("POOL_PLANNER_HOME", str(home))
        if is_new and join:
            planner("lab", "join", lab)

    go("first")
    return go
