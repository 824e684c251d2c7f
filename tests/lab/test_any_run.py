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
from msgspec.structs import replace

from planner.algorithms import STRATEGIES
from planner.lab.actions import bench, commands, flow, late_samples, recording
from planner.lab.errors import PlannerError
from planner.lab.model.pools import RECORDABLE
from planner.lab.model.profile import AnalyteRules, Layout, Profile, Volumes
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.follow_ups import POOL_BY_POOL, can_go_ahead, go_ahead
from planner.lab.rules.assessment import assess
from planner.lab.rules.flow import filling_pools
from planner.lab.wording.evidence import basis
from planner.lab.wording.history import history
from planner.store import run_file
from planner.workflow.plans.drafts import Draft, plan_run
from tests.support import calls_of, do, enter, statuses, true_results

dice = st.integers(0, 2**32).map(random.Random)


class Lab(RuleBasedStateMachine):
    is_flow = False

    def __init__(self, strategy):
        super().__init__()
        self.strategy = strategy
        self.folder = tempfile.TemporaryDirectory()

    def teardown(self):
        self.folder.cleanup()

    def act(self, command, *arguments, **keywords):
        self.run = do(self.run, command, *arguments, **keywords)

    @initialize(rng=dice)
    def start(self, rng):
        count = rng.choice([6, 24, 40])
        samples = tuple(
            Sample(
                f"S{n}",
                volume_ul=rng.choice([None] * 12 + [5, 15, 35, 45]),
                test_alone=rng.random() < 0.04,
                details={"Farm": rng.choice("ab"), "Herd": rng.choice("uvwxyz")},
            )
            for n in range(count)
        )
        design = tuple(tuple(range(start, count, step)) for step in (2, 3) for start in range(step))
        one_stage = self.strategy in ("disjunct", "cheng-du", "bernoulli-ml", "design")
        analytes = rng.choice([[""], [""], ["A"], ["A", "B"], ["A", "B"], ["A", "B", "C"]])
        draft = Draft(
            samples=samples,
            profile=Profile(
                sensitivity=rng.choice([1, 0.95]),
                layout=Layout(plate=24, controls=rng.random() < 0.8, moving_controls=rng.random() < 0.5),
                analytes=tuple(AnalyteRules(name=name) for name in analytes if name),
                volumes=Volumes(aliquot_ul=rng.choice([None, 10])),
            ),
            settings=PlanSettings(
                strategy=self.strategy,
                expected=1,
                seed=1,
                apart=rng.choice([None, None, "Farm"]) if self.strategy not in ("design", "replan") else None,
                together=rng.choice([None, "Herd"]) if self.strategy in ("dorfman", "li", "nested") else None,
                max_stages=rng.choice([1, None] if one_stage else [2, 3]),
                errors=rng.choice([0, 1]) if self.strategy == "disjunct" else 0,
                tests=30 if one_stage and self.strategy != "design" else None,
                design=design if self.strategy == "design" else None,
            ),
        )
        if self.is_flow:
            sizes = {"nested": (6, 3), "dorfman": (4,), "individual": None}[self.strategy]
            plan = replace(draft.settings, flow=True, pool_sizes=sizes, together=None, max_stages=None)
            draft = replace(draft, settings=replace(plan, expected=None, prevalence=0.05), samples=samples[:6])
        self.truth = {name: set(rng.sample(range(count + 2), rng.choice([0, 1, 2, 4]))) for name in analytes}
        try:
            self.run = plan_run(draft, "tester").run
        except PlannerError:
            assume(False)

    @precondition(lambda self: assess(self.run).waiting)
    @rule(rng=dice, wrong=st.sampled_from([0, 0.05, 0.3]), missing=st.sampled_from([0, 0, 0.3]))
    def enter_results(self, rng, wrong, missing):
        results = {}
        for test, true in true_results(self.run, self.truth).items():
            parts = true if isinstance(true, dict) else dict.fromkeys(self.truth, true)
            open_ = {name: each for name, each in parts.items() if name not in self.run.results.known(test)}
            given = {
                n: rng.choice(RECORDABLE) if rng.random() < wrong else r
                for n, r in open_.items()
                if rng.random() >= missing
            }
            results |= {test: given} if given else {}
        self.act(recording.record, calls_of(without_open_pools(self.run, results)))

    @precondition(lambda self: assess(self.run).waiting)
    @rule(rng=dice)
    def miss_every_positive_of_one_analyte(self, rng):
        self.act(
            recording.record,
            calls_of(
                without_open_pools(self.run, what_is_left(self.run, self.truth | {rng.choice(list(self.truth)): ()}))
            ),
        )

    @precondition(lambda self: can_go_ahead(self.run))
    @rule()
    def go_ahead(self):
        self.act(go_ahead)

    @precondition(lambda self: self.run.results.analyte_calls)
    @rule(rng=dice)
    def correct(self, rng):
        (test, analyte), (call, _) = rng.choice(list(self.run.results.analyte_calls.items()))
        self.act(commands.correct, test, rng.choice([r for r in RECORDABLE if r != call.result]), "why", [analyte])

    @precondition(lambda self: self.run.withdrawn)
    @rule(rng=dice)
    def reinstate(self, rng):
        self.act(commands.reinstate, self.run.samples[rng.choice(list(self.run.withdrawn))].id, "found")

    @precondition(
        lambda self: (
            self.run.is_flowing
            or (not (self.is_flow or self.run.results.analyte_calls) and len(self.run.additions) < 2)
        )
    )
    @rule(rng=dice)
    def add_late_samples(self, rng):
        first, before = len(self.run.samples), self.run.pools
        late = [Sample(f"L{first + n}", details={"Farm": rng.choice("abc")}) for n in range(rng.choice([1, 9]))]
        self.act(late_samples.add_samples, late)
        for old in before.values():
            now = self.run.pools[old.id]
            assert (now.plate, now.wells, now.members[: len(old.members)]) == (old.plate, old.wells, old.members)

    @precondition(lambda self: len(self.run.withdrawn) < min(4, len(self.run.samples)))
    @rule(rng=dice)
    def withdraw(self, rng):
        left = [sample.id for number, sample in enumerate(self.run.samples) if number not in self.run.withdrawn]
        self.act(commands.withdraw, rng.choice(left), "lost")

    @precondition(lambda self: set(self.run.results.imports) - self.run.results.taken_back)
    @rule(rng=dice)
    def take_back(self, rng):
        self.act(
            commands.take_back,
            rng.choice(sorted(set(self.run.results.imports) - self.run.results.taken_back)),
            "wrong file",
        )

    @precondition(lambda self: assess(self.run).holds)
    @rule(rng=dice, action=st.sampled_from(["retest", "recollect", "accept"]))
    def decide(self, rng, action):
        hold = rng.choice(assess(self.run).holds)
        self.act(commands.decide, [hold.pool.id], action, "why", [hold.analyte])

    @precondition(
        lambda self: len(self.run.entries) > 6 and not (self.run.results.individual_only or assess(self.run).finished)
    )
    @rule()
    def switch_to_individual(self):
        self.act(commands.switch_to_individual, "why")

    @rule(rng=dice, keep=st.booleans())
    def slip(self, rng, keep):
        if moves := not self.is_flow and bench.bench_moves(self.run, assess(self.run).stage):
            transfer = rng.choice(moves).transfers[0]
            pool = rng.choice(self.run.pools_by_plate[transfer.plate])
            if rng.random() < 0.2:
                self.act(bench.remake_plate, transfer.plate, "dropped")
            elif pool.id != transfer.pool and not (keep and bench.why_not_keep(self.run, transfer, pool)):
                self.act(bench.record_slip, transfer, pool.well, keep=keep)

    @rule()
    def reopening_gives_the_same_state(self):
        path = Path(tempfile.mkdtemp(dir=self.folder.name)) / "run.poolrun"
        run_file.create(path, self.run.entries, {})
        before, self.run = self.run, Run(run_file.read(path)[0])
        assert (before.pools, before.calls, before.entries) == (self.run.pools, self.run.calls, self.run.entries)
        assert vars(assess(before)) == vars(assess(self.run))
        assert all(line.text for line in history(self.run))

    @rule(action=st.sampled_from(["retest", "recollect", "accept"]))
    def can_be_finished(self, action):
        run = do(self.run, flow.close_run) if self.is_flow else self.run
        for _ in range(40):
            check_promises(run)
            if assess(run).waiting:
                run = enter(run, what_is_left(run, self.truth))
            elif holds := assess(run).holds:
                run = do(run, commands.decide_holds, holds, action, "why")
            else:
                break
        assert assess(run).finished

    @invariant()
    def promises_hold(self):
        check_promises(self.run)


class FlowLab(Lab):
    is_flow = True

    @precondition(lambda self: filling_pools(self.run))
    @rule()
    def close_the_pool(self):
        self.act(flow.close_pools)

    @precondition(lambda self: not flow.why_not_undo(self.run))
    @rule()
    def undo_a_scan(self):
        closed, names = self.run.bench.sealed, [sample.id for sample in self.run.samples]
        self.act(flow.undo_scan)
        assert ([sample.id for sample in self.run.samples], self.run.bench.sealed) == (names[:-1], closed)

    @precondition(lambda self: len(self.run.entries) > 30)
    @rule()
    def end_the_day(self):
        self.act(flow.close_run)

    @invariant()
    def nothing_waits_for_another_pool(self):
        run, assessment = self.run, assess(self.run)
        to_come = {member for pool in assessment.waiting for member in run.pools[pool].members}
        in_positive_pools = {member for hold in assessment.unexplained for member in hold.pool.members}
        pending = {number for number, status in enumerate(statuses(run)) if status == "pending"}
        assert pending <= to_come | in_positive_pools
        assert not any(pool.id in run.calls for pool in filling_pools(run))
        assert all(len(pool.members) > 0 for pool in run.pools.values())


def without_open_pools(run, results):
    filling = {pool.id for pool in filling_pools(run)}
    return {test: result for test, result in results.items() if test not in filling}


def what_is_left(run, truth):
    return {
        test: {
            name: true[name] if isinstance(true, dict) else true
            for name in truth
            if name not in run.results.known(test)
        }
        for test, true in true_results(run, truth).items()
    }


def check_promises(run):
    for analyte in run.analytes:
        check_analyte(run, analyte)
    for number, status in enumerate(statuses(run)):
        own = {assess(run).of[analyte].statuses[number] for analyte in run.analytes}
        assert (status == "negative", status == "positive") == (own == {"negative"}, "positive" in own)
        assert basis(run, number)
    for plate in run.plates.values():
        wells = [well for test in run.tests_on(plate) for well in test.wells]
        assert len(set(wells)) == len(wells) or plate.has_tubes
    for pool in run.pools.values() if run.settings.apart else ():
        assert len({run.samples[member].details["Farm"] for member in pool.members}) <= 1


def check_analyte(run, analyte):
    said, assessment = statuses(run, analyte), assess(run)
    sound = {
        plate.id
        for plate in run.plates.values()
        if all(
            (c.id, name) in run.results.analyte_calls and run.results.analyte_calls[c.id, name][0].result == c.expect
            for c in plate.controls
            for name in run.analytes
        )
    }
    valid = [
        (pool, run.results.analyte_calls[pool.id, analyte][0].result)
        for pool in run.pools.values()
        if pool.plate in sound and pool.id in run.calls
    ]
    decided = {pool for _, d in run.results.decisions.values() for pool in (d.pool, *d.covers) if d.analyte == analyte}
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
        if status == "negative":
            assert any(
                sample in pool.members and (pool.id, sample) not in run.results.left_out and result == "negative"
                for pool, result in valid
            )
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
        assert assessment.waiting or assessment.holds or run.is_flowing


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_no_sequence_of_mishaps_breaks_a_promise(strategy):
    run_state_machine_as_test(lambda: Lab(strategy), settings=settings(max_examples=25, stateful_step_count=25))


@pytest.mark.parametrize("strategy", POOL_BY_POOL)
def test_nor_in_a_flow_run(strategy):
    run_state_machine_as_test(lambda: FlowLab(strategy), settings=settings(max_examples=40, stateful_step_count=30))
