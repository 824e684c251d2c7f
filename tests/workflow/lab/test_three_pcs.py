"""Three processes work on one lab's runs at once, and are killed. Whatever order that gives, the promises must hold."""

import csv
import os
import random
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import pytest

from planner.lab.rules.releases import due_results
from planner.workflow.lab import known_runs
from planner.workflow.open_run import OpenRun
from planner.workflow.plates import shared_plates
from tests.workflow.lab import pc
from tests.workflow.lab.days import run_stage
from tests.workflow.plates.bench import Day

ROOT = Path(__file__).parents[3]


@pytest.fixture
def process_on(on_pc, lab, tmp_path):
    """Starts Python on PC 0, 1 or 2. Each reaches the lab by a path of its own."""
    try:
        for number in range(3):
            (tmp_path / f"drive-{number}").symlink_to(lab, target_is_directory=True)
    except OSError:
        pytest.skip("links are not allowed here")
    running = []

    def start(number, *arguments):
        env = os.environ | {"POOL_PLANNER_HOME": str(tmp_path / f"home-{number}")}
        words = [sys.executable, "-m", *(str(each).replace("LAB", f"{tmp_path}/drive-{number}") for each in arguments)]
        running.append(subprocess.Popen(words, cwd=ROOT, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT))
        return running[-1]

    yield start
    for process in running:
        process.kill()
        process.communicate()


def ends_well(process):
    said = process.communicate(timeout=240)[0].decode()
    assert process.returncode == 0, said


def filed(out):
    """Every row, in the order in which the lab system got them."""
    paths = sorted(out.glob("*.csv"), key=lambda path: (path.stat().st_mtime_ns, path.name))
    return [row for path in paths for row in csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())]


def test_three_releases_at_once_send_each_result_once(process_on, lab, tmp_path):
    opened = pc.start(lab, "run")
    run_stage(opened)
    Day(path=opened.path).do("review")
    for process in [process_on(n, "planner", "lab", "join", "LAB") for n in range(3)]:
        ends_well(process)
    for process in [
        process_on(n, "planner", "release", "LAB/run.poolrun", "--out", tmp_path / "out") for n in range(3)
    ]:
        ends_well(process)

    assert Counter(row["Sample"] for row in filed(tmp_path / "out")) == {each.id: 1 for each in opened.run.samples}


@pytest.mark.parametrize("seed", range(int(os.environ.get("LAB_DAYS", 1))))
def test_the_lab_systems_last_word_matches_each_run(process_on, lab, tmp_path, seed):
    out, rng = tmp_path / "out", random.Random(seed)
    runs = [pc.start(lab, name) for name in ("runA", "runB")]
    shared_plates.share(runs, shared_plates.plan(runs), "tester")

    def work(number, steps):
        process = process_on(number, "tests.workflow.lab.pc", "LAB", out, rng.randrange(10**9), steps)
        assert process.stdout.readline().strip() == b"ready"
        return process

    for number in range(3):  # in turns
        ends_well(work(number, 12))
    racing = [work(number, 10**6) for number in range(3)]
    for _ in range(5):
        time.sleep(rng.random())
        number = rng.randrange(3)
        assert racing[number].poll() is None, racing[number].stdout.read().decode()
        racing[number].kill()
        racing[number] = work(number, 10**6)
    for process in racing:
        assert process.poll() is None, process.stdout.read().decode()
        process.kill()
        process.wait()

    paths = restored_runs(lab)
    for path in paths:
        pc.mend(path)
    for step in (pc.review, pc.release):
        for path in paths:
            step(path, out, rng)
    last_word = {row["Sample"]: row["Status"] for row in filed(out)}
    assert last_word
    for path in paths:
        assert not due_results(OpenRun.open(path).run)
        for sample in Day(path=path).status["samples"]:
            assert last_word.pop(sample["id"], "pending") == sample["status"]
    assert not last_word, "a result went out that no run has"
    assert len({run.code for run in known_runs.known_runs()}) == len(paths)


def restored_runs(lab):
    """A kill can fall between setting a file aside and writing its backup."""
    for aside in lab.glob("*-earlier-*.poolrun"):
        if not (path := aside.with_name(f"{aside.name.partition('-earlier')[0]}.poolrun")).exists():
            aside.rename(path)
    return sorted(path for path in lab.glob("run*.poolrun") if "earlier" not in path.name)
