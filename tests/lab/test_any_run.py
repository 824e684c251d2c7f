"""Drives runs of every strategy through whatever a lab can do to them, and checks the promises after each step.

The checks are worked out here from the recorded results alone, not from the program's own reasoning.
"""

import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import assume, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from planner.algorithms import STRATEGIES
from planner.lab.actions import bench, commands
from planner.lab.errors import PlannerError
from planner.lab.model.pools import RECORDABLE, Call, Result
from planner.lab.model.profile import Layout, Profile, Volumes
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.rules.assessment import assess
from planner.lab.wording.evidence import basis
from planner.lab.wording.history import history
from planner.workflow.drafts import Draft, new_run
from planner.workflow.open_run import OpenRun
from tests.support import do, enter, statuses, true_results

dice = st.integers(0, 2**32).map(random.Random)


class Lab(RuleBasedStateMachine):
    def __init__(self, strategy):
        super().__init__()
        self.strategy = strategy
        self.folder = tempfile.TemporaryDirectory()

    def teardown(self):
        self.folder.cleanup()

    @property
    def run(self):
        return self.opened.run

    def act(self, command, *arguments, **keywords):
        with self.opened.changing("tester") as change:
            command(change, *arguments, **keywords)

    @initialize(rng=dice)
    def start(self, rng):
        count = rng.choice([6, 24, 40])
        samples = tuple(
            Sample(f"S{n}", volume_ul=rng.choice([None] * 12 + [5, 15, 35, 45]), test_alone=rng.random() < 0.04)
            for n in range(count)
        )
        design = tuple(tuple(range(start, count, step)) for step in (2, 3) for start in range(step))
        one_stage = self.strategy in ("disjunct", "cheng-du", "bernoulli-ml", "design")
        draft = Draft(
            samples=samples,
            profile=Profile(
                sensitivity=rng.choice([1, 0.95]),
                layout=Layout(plate=24, controls=rng.random() < 0.8),
                volumes=Volumes(aliquot_ul=rng.choice([None, 10])),
            ),
            settings=PlanSettings(
                strategy=self.strategy,
                expected=1,
                seed=1,
                max_stages=rng.choice([1, None] if one_stage else [2, 3]),
                errors=rng.choice([0, 1]) if self.strategy == "disjunct" else 0,
                tests=30 if one_stage and self.strategy != "design" else None,
                design=design if self.strategy == "design" else None,
            ),
        )
        self.truth = set(rng.sample(range(count), rng.choice([0, 1, 2, 4])))
        try:
            self.opened = new_run(Path(self.folder.name) / "run.poolrun", draft, "tester")
        except PlannerError:
            assume(False)

    @precondition(lambda self: assess(self.run).waiting)
    @rule(rng=dice, wrong=st.sampled_from([0, 0.05, 0.3]), missing=st.sampled_from([0, 0, 0.3]))
    def enter_results(self, rng, wrong, missing):
        calls = {
            test: Call(rng.choice(RECORDABLE) if rng.random() < wrong else Result(result))
            for test, result in true_results(self.run, self.truth).items()
            if rng.random() >= missing
        }
        self.act(commands.record, calls)

    @precondition(lambda self: assess(self.run).waiting)
    @rule()
    def miss_every_positive(self):
        self.act(commands.record, {test: Call(Result(result)) for test, result in true_results(self.run).items()})

    @precondition(lambda self: self.run.calls)
    @rule(rng=dice)
    def correct(self, rng):
        test = rng.choice(list(self.run.calls))
        self.act(commands.correct, test, rng.choice([r for r in RECORDABLE if r != self.run.calls[test].result]), "why")

    @precondition(lambda self: len(self.run.withdrawn) < 4)
    @rule(rng=dice)
    def withdraw(self, rng):
        left = [sample.id for number, sample in enumerate(self.run.samples) if number not in self.run.withdrawn]
        self.act(commands.withdraw, rng.choice(left), "lost")

    @precondition(lambda self: set(self.run.imports) - self.run.taken_back)
    @rule(rng=dice)
    def take_back(self, rng):
        self.act(commands.take_back, rng.choice(sorted(set(self.run.imports) - self.run.taken_back)), "wrong file")

    @precondition(lambda self: assess(self.run).holds)
    @rule(rng=dice, action=st.sampled_from(["retest", "recollect", "accept"]))
    def decide(self, rng, action):
        self.act(commands.decide, [rng.choice(assess(self.run).holds).pool.id], action, "why")

    @precondition(
        lambda self: len(self.run.entries) > 6 and not (self.run.individual_only or assess(self.run).finished)
    )
    @rule()
    def switch_to_individual(self):
        self.act(commands.switch_to_individual, "why")

    @rule(rng=dice, keep=st.booleans())
    def slip(self, rng, keep):
        if moves := bench.bench_moves(self.run, assess(self.run).stage):
            transfer = rng.choice(moves).transfers[0]
            pool = rng.choice(self.run.pools_by_plate[transfer.plate])
            if rng.random() < 0.2:
                self.act(bench.remake_plate, transfer.plate, "dropped")
            elif pool.id != transfer.pool and not (keep and bench.why_not_keep(self.run, transfer, pool)):
                self.act(bench.record_slip, transfer, pool.well, keep=keep)

    @rule()
    def reopening_gives_the_same_state(self):
        before, self.opened = self.run, OpenRun.open(self.opened.path)
        assert (before.pools, before.calls, before.entries) == (self.run.pools, self.run.calls, self.run.entries)
        assert vars(assess(before)) == vars(assess(self.run))
        assert all(line.text for line in history(self.run))

    @rule(action=st.sampled_from(["retest", "recollect", "accept"]))
    def can_be_finished(self, action):
        run = self.run
        for _ in range(40):
            check_promises(run)
            if assess(run).waiting:
                run = enter(run, true_results(run, self.truth))
            elif holds := assess(run).holds:
                run = do(run, commands.decide, [hold.pool.id for hold in holds], action, "why")
            else:
                break
        assert assess(run).finished

    @invariant()
    def promises_hold(self):
        check_promises(self.run)


def check_promises(run):
    said, assessment = statuses(run), assess(run)
    sound = {
        plate.id
        for plate in run.plates.values()
        if all(control.id in run.calls and run.calls[control.id].result == control.expect for control in plate.controls)
    }
    valid = [
        (pool, run.calls[pool.id].result) for pool in run.pools.values() if pool.plate in sound and pool.id in run.calls
    ]
    decided = {pool for _, decision in run.decisions.values() for pool in (decision.pool, *decision.covers)}
    unexplained = [
        pool
        for pool, result in valid
        if result == "positive"
        and pool.id not in decided
        and not any(said[member] in ("positive", "presumed-positive") for member in pool.members)
    ]
    tolerated = run.settings.errors
    for sample, status in enumerate(said):
        own_positive = any(pool.members == (sample,) and result == "positive" for pool, result in valid)
        assert (status == "positive") == own_positive
        assert basis(run, sample)
        if status == "negative":
            assert any(sample in pool.members and result == "negative" for pool, result in valid)
            assert sum(sample in pool.members for pool in unexplained) <= tolerated
            assert sample not in run.withdrawn
        if status == "presumed-positive":
            assert run.settings.max_stages == 1
        if run.samples[sample].test_alone:
            assert all(pool.is_single for pool in run.pools_by_sample[sample])
    if assessment.finished:
        assert "pending" not in said
        assert len(unexplained) <= tolerated
    else:
        assert assessment.waiting or assessment.holds


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_no_sequence_of_mishaps_breaks_a_promise(strategy):
    run_state_machine_as_test(lambda: Lab(strategy), settings=settings(max_examples=25, stateful_step_count=25))
