"""Sequences that chance seldom finds. Each step is held to the rules in `promises`."""

import pytest
from msgspec.structs import replace

from planner.lab.actions import bench, commands
from planner.lab.actions.transfers import transfers
from planner.lab.model.profile import CallRules, Layout, Profile
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.starting import start
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.workflow.open_run import OpenRun, lab_memory
from planner.workflow.plates import shared_plates
from tests.bench.lab import OPERATOR, Outcome, Results
from tests.bench.technician import Technician, own_lab
from tests.bench.the_bench import INTERNAL_CONTROL, TARGET, Assay, Form


class Told(Technician):
    """Does the steps that a test names."""

    def uses(self, assay, *, moving=True):
        self.assay, self.layout, self.failure_rate = assay, Layout(plate=24, moving_controls=moving), 0

    def start(self, name, count, positives=(), size=4):
        self.tubes[name] = [f"{name}{number:02d}" for number in range(1, count + 1)]
        self.cts |= {f"{name}{number:02d}": 20 + number % 9 for number in positives}
        control = INTERNAL_CONTROL if self.assay is Assay.CTS_WITH_CONTROL else None
        by_ct = CallRules(strict=True, cutoff=38, direction="below", targets=(TARGET,), control_target=control)
        profile = Profile(rules=CallRules(strict=True) if self.assay is Assay.WORDS else by_ct, layout=self.layout)
        change = Change(Run(), OPERATOR, lab_memory())
        settings = PlanSettings(strategy="dorfman", pool_sizes=(size,), expected=1, seed=1)
        start(change, list(map(Sample, self.tubes[name])), profile, settings)
        self.codes[name] = OpenRun.create(self.path(name), change).run.code

    def sheet(self, name):
        return self.issue(self.open(name), assess(self.open(name).run).stage)[0]

    def plate(self, name):
        return self.make(self.sheet(name))

    def join(self, *names):
        runs = list(map(self.open, names))
        shared_plates.share(runs, shared_plates.plan(runs), OPERATOR)
        self.unchanged.clear()

    def act(self, name, command, *arguments, **keywords):
        self.command(self.open(name), command.__name__, command, *arguments, **keywords)

    def gives(self, name, plate, form=Form.BY_ID, *, named=True, failure=None):
        plate.read(self.dice, self.cts, failure)
        file = f"{plate.id}.csv" if named else "export.csv"
        source = None if form is Form.BY_HAND else plate.export(self.dice, self.assay, form, file)
        self.results[plate.id] = results = Results(plate, form, source)
        self.record(name, results)
        assert results.ever_recorded, "\n".join(self.log)
        return results

    def statuses(self, name):
        return list(assess(self.open(name).run).statuses)


@pytest.fixture
def lab():
    with own_lab(0) as folder:
        told = Told(folder, Outcome(0))
        told.uses(Assay.WORDS)
        yield told
        told.finish()


def test_a_given_up_plate_counts_after_the_shared_one_was_thrown_away(lab):
    lab.start("A", 8)
    lab.start("B", 8, [2])
    old = lab.plate("B")
    lab.join("A", "B")
    lab.act("A", bench.remake_plate, lab.sheet("A").plate, "dropped")
    lab.gives("B", old)
    assert lab.statuses("B") == ["pending"] * 4 + ["negative"] * 4


@pytest.mark.parametrize("failure", [None, "negative"])
@pytest.mark.parametrize(("assay", "form"), [(Assay.WORDS, Form.BY_ID), (Assay.CTS_WITH_CONTROL, Form.EVERY_WELL)])
def test_two_plates_that_were_both_made_before_the_share_both_count(lab, assay, form, failure):
    lab.uses(assay)
    lab.start("A", 8)
    lab.start("B", 8, [2])
    host, old = lab.plate("A"), lab.plate("B")
    lab.join("A", "B")
    lab.gives("A", host, form, failure=failure)
    lab.gives("B", old, form, named=False)
    assert lab.statuses("B") == ["pending"] * 4 + ["negative"] * 4


def test_a_pool_that_missed_two_shared_plates_goes_back_to_its_own(lab):
    lab.start("A", 4)
    own = lab.sheet("A").plate
    for host in "BC":
        lab.start(host, 8)
        made = lab.plate(host)
        lab.join(host, "A")
        lab.gives(host, made, Form.USED_WELLS)
    assert list(lab.open("A").run.plates) == [own]


def test_a_guest_does_not_wait_on_a_plate_whose_version_nobody_knows(lab):
    lab.start("A", 7)
    lab.start("B", 8)
    plate, run = lab.plate("A"), lab.open("A").run
    lab.act("A", bench.record_slip, transfers(run, 1)[-1], run.pools_of(1)[0].well, keep=False)
    lab.fill(plate, lab.sheet("A"))
    lab.join("A", "B")
    lab.sheet("B")
    truthfully, lab.truthfully = lab.truthfully, lambda _, answers, found: replace(answers, denied={found[0].code})
    lab.gives("A", plate, Form.USED_WELLS)
    lab.truthfully = truthfully
    assert plate.id not in lab.open("B").run.plates


def test_the_void_plates_own_file_does_not_void_the_same_pools_again(lab):
    lab.start("A", 8, [2])
    results = lab.gives("A", lab.plate("A"), Form.BY_HAND, failure="positive")
    lab.act("A", commands.run_same_pools_again)
    lab.export_again(results, Form.WORKBOOK)
    lab.record("A", results)
    assert assess(lab.open("A").run).void_plates == {results.plate.id}


def test_a_well_that_lost_its_only_tube_does_not_speak_against_its_plate(lab):
    lab.uses(Assay.CTS_WITH_CONTROL, moving=False)
    lab.start("A", 16)
    lab.start("B", 20, [1], size=5)
    lab.join("B", "A")
    lab.gives("B", lab.plate("B"))
    lab.withdrawn.add("B05")
    lab.act("B", commands.withdraw, "B05", "lost")
    lab.gives("B", lab.plate("B"), Form.EVERY_WELL, named=False)
    assert lab.statuses("B")[:5] == ["positive", "negative", "negative", "negative", "withdrawn"]


def test_a_signal_in_a_spoiled_well_does_not_speak_against_its_plate(lab):
    lab.uses(Assay.CTS, moving=False)
    lab.start("A", 20)
    lab.start("B", 8, [1], size=2)
    lab.join("B", "A")
    lab.gives("B", lab.plate("B"))
    plate = lab.plate("B")
    plate.wells["A1"].add("B02")
    lab.act("B", bench.record_slip, transfers(lab.open("B").run, 2)[1], "A1", keep=False)
    lab.fill(plate, lab.sheet("B"))
    lab.gives("B", plate, Form.EVERY_WELL)
    assert lab.statuses("B")[:2] == ["positive", "negative"]


def test_a_workbook_is_taken_when_its_stage_has_two_first_plates_in_different_versions(lab):
    lab.start("A", 15, size=1)
    lab.start("B", 23, [1], size=1)
    lab.sheet("A")
    lab.join("A", "B")
    lab.gives("B", lab.plate("B"), Form.WORKBOOK)
    assert lab.statuses("B")[0] == "positive"
