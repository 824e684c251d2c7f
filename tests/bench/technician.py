"""Plays one seeded sequence of lab work against real run files."""

import os
import random
import secrets
import tempfile
import traceback
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from planner.lab.actions import commands
from planner.lab.rules.assessment import assess
from planner.workflow.lab import upkeep
from tests.bench.lab import Fault, Outcome
from tests.bench.result_steps import ResultSteps

USUAL_STEPS = {"print_sheets": 5, "pipette": 5, "read_plate": 3, "hand_in": 5, "seal": 1, "tick_off": 1, "share": 4}
USUAL_STEPS |= {"go_on": 4, "mend": 4}
# A sequence has only some of these, so that those few meet each other often.
OTHER_STEPS = {
    "add_late_tubes": 4,
    "top_up": 2,
    "withdraw": 2,
    "mislay": 2,
    "reinstate": 2,
    "take_back": 2,
    "hand_in_wrong_file": 2,
    "mistype": 2,
    "run_same_pools_again": 4,
    "slip": 2,
    "throw_away": 0.5,
    "switch_to_individual": 0.5,
    "part_or_meet": 3,
}


def play(seed):
    outcome = Outcome(seed)
    with own_lab(seed) as folder:
        try:
            Technician(folder, outcome).work()
        except Fault as fault:
            outcome.fault = str(fault)
        except Exception as error:
            outcome.fault = f"Crash: {error!r}\n{traceback.format_exc()}"
    return outcome


@contextmanager
def own_lab(seed):
    """Run codes and event IDs are drawn by chance and decide orders, so a seed must fix them too."""
    random.seed(seed)
    dice = random.Random(f"codes {seed}")
    with (
        tempfile.TemporaryDirectory(dir="/dev/shm" if Path("/dev/shm").is_dir() else None) as folder,
        mock.patch.dict(os.environ, POOL_PLANNER_HOME=str(Path(folder, "home"))),
        mock.patch.multiple(secrets, choice=dice.choice, token_hex=lambda size: dice.randbytes(size).hex()),
    ):
        try:
            yield Path(folder)
        finally:
            upkeep.wait_for_backups()


class Technician(ResultSteps):
    def work(self):
        dice = self.dice
        self.say(f"{self.assay}, {self.layout.plate} wells, moving controls: {self.layout.moving_controls}")
        for name in "ABC"[: dice.choice([1, 2, 2, 3])]:
            self.new_run(name)
        others = dice.sample(list(OTHER_STEPS), dice.choice([0, 2, 3, 4, 6, len(OTHER_STEPS)]))
        weights = USUAL_STEPS | {step: OTHER_STEPS[step] for step in others}
        wanted = dice.randint(6, 14) + 4 * len(self.codes)
        for step in dice.choices(list(weights), list(weights.values()), k=4 * wanted):
            if self.counts["steps"] < wanted:
                self.do(step, dice.choice(list(self.codes)))
        self.finish()

    # What the runs themselves ask for

    def go_on(self, name):
        return not self.apart and not self.misreported and self.do_what_is_next(name)

    def finish(self):
        self.say("from here on, only what the runs ask for")
        if self.apart:
            self.do("part_or_meet", "A")
        while self.mistakes:
            self.do("mend", "A")
        self.check_agreement()
        for _ in range(60):
            if not (unfinished := [name for name in self.codes if self.do("go_on", name)]):
                break
        else:
            raise Fault(f"Cannot finish: run {unfinished[0]} goes on and on.")
        self.check_agreement()
        for name in self.codes:
            self.check_final_results(self.open(name).run)

    def do_what_is_next(self, name):
        opened = self.open(name)
        run, assessment = opened.run, assess(opened.run)
        if assessment.finished:
            return False
        if assessment.holds:
            self.counts["holds decided"] += 1
            pool = assessment.holds[0].pool.id
            return self.command(opened, f"retest the members of {pool}", commands.decide, [pool], "retest", "on hold")
        if commands.plates_to_run_again(run) and self.dice.random() < 0.3 and self.do("run_same_pools_again", name):
            return True
        plate = next((plate for plate in run.plates.values() if self.waits(run, plate.id)), None)
        if plate is None:
            raise Fault(f"Cannot finish: run {name} has nothing to test and nothing to decide.")
        if plate.id in self.thrown_away:
            raise Fault(f"Cannot finish: run {name} waits for {plate.id}, which was thrown away.")
        if plate.id not in self.plates:
            if not (sheets := [sheet for sheet in self.issue(opened, plate.stage) if sheet.plate == plate.id]):
                raise Fault(f"Cannot finish: run {name} waits for {plate.id}, which has no sheet.")
            self.make(sheets[0])
        results = self.results.get(plate.id) or self.read(self.plates[plate.id], self.failure_rate / 3)
        before = self.waits(run, plate.id)
        self.record(name, results)
        if self.waits(self.open(name).run, plate.id) == before:
            raise Fault(f"Cannot finish: {', '.join(before)} still wait after their plate's results.")
        return True
