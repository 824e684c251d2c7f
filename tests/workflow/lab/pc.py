"""One PC of a lab, as a process of its own: python -m tests.workflow.lab.pc LAB OUT SEED STEPS"""

import random
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from planner.importers import Source
from planner.lab.actions import commands, reviewing
from planner.lab.errors import PlannerError
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.pools import Result
from planner.lab.model.profile import Layout, Profile
from planner.lab.rules.assessment import assess
from planner.store import release_record, run_file
from planner.store.files import keep_aside
from planner.workflow.lab import joining, known_runs, setbacks
from planner.workflow.open_run import OpenRun
from planner.workflow.plates import shared_plates
from planner.workflow.releases import releasing
from planner.workflow.results.importing import read_import
from tests.support import true_results
from tests.workflow.lab.days import act, started

PROFILE = Profile(layout=Layout(controls=False), lab_system=LabSystem(review_before_release=True))


def start(lab, name):
    return started(lab / f"{name}.poolrun", 10, prefix=f"{name}-", profile=PROFILE)


def import_results(path, out, rng):
    opened = OpenRun.open(path)
    opened.catch_up("tester")
    rows = "".join(f"{test},{result}\n" for test, result in true_results(opened.run, {1}).items())
    source, partners = Source("results.csv", f"Pool,Result\n{rows}".encode()), opened.partners.values()
    with opened.changing("tester") as change:
        read_import(opened.run, [source], lab=opened.lab, partners=[each.run for each in partners]).add_to(change)


def correct(path, out, rng):
    opened = OpenRun.open(path)
    if holds := assess(opened.run).holds:
        act(opened, commands.decide_holds, holds[:1], "accept", "checked")
    elif opened.run.calls:
        test = rng.choice(sorted(opened.run.calls))
        act(opened, commands.correct, test, rng.choice([Result.POSITIVE, Result.NEGATIVE]), "misread")


def review(path, out, rng):
    act(OpenRun.open(path), reviewing.review)


def release(path, out, rng):
    releasing.release(OpenRun.open(path), out, "csv", "tester")


def start_and_share(path, out, rng):
    if len(list(path.parent.glob("run*.poolrun"))) < 6:
        runs = [start(path.parent, f"run{rng.randrange(10**6)}") for _ in range(2)]
        shared_plates.share(runs, shared_plates.plan(runs), "tester")


def restore(path, out, rng):
    """From this PC's newest backup, which may well be out of date. Some then go on from it."""
    setbacks.restore(run_file.origin_of(path), path, set_aside=True)
    if rng.random() < 0.5:
        OpenRun.open(path).go_on_from_here()


def mend(path):
    """Goes on from this file, or from the released state if the file lacks that."""
    opened = OpenRun.open(path)
    last = release_record.last_release(opened.origin)
    if last and not run_file.holds(path, last.head):
        keep_aside(path)
        shutil.copy(
            next(x.path for x in release_record.copies(opened.origin) if run_file.holds(x.path, last.head)), path
        )
    OpenRun.open(path).go_on_from_here()


def main(lab, out, seed, steps):
    Path.resolve = Path.absolute  # as with a drive letter, each PC keeps its own name for the folder
    joining.join(lab)
    rng = random.Random(seed)
    actions = {import_results: 4, correct: 2, review: 4, release: 5, start_and_share: 1, restore: 1}
    print("ready", flush=True)
    for _ in range(steps):
        paths = sorted(path for path in lab.glob("run*.poolrun") if "earlier" not in path.name)
        with suppress(PlannerError):
            rng.choices(list(actions), list(actions.values()))[0](rng.choice(paths), out, rng)
            known_runs.known_runs()


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
