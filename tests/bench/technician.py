"""Plays one seeded sequence of lab work against real run files, and holds the program to what the bench knows.

1. No sample is negative unless it was in a well that validly read negative.
2. No right file is refused. `_may_refuse` has the exceptions.
3. Every run can finish, with the true result for each tube that was not withdrawn.
4. Runs that can reach each other agree on their shared plates.
5. Nothing is asked about a plate that had no slip. `_had_no_slip` says what that takes, and `_may_ask` has the
   exceptions.
"""

import os
import random
import secrets
import tempfile
import traceback
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

from msgspec.structs import replace

from planner.importers import Source
from planner.lab.actions import bench, commands, late_samples
from planner.lab.actions.transfers import transfers
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers, Unconfirmed, WhichPlate
from planner.lab.model.findings import Code
from planner.lab.model.ids import OwnId
from planner.lab.model.pools import Result
from planner.lab.model.profile import CallRules, Layout, Profile
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.starting import start
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.change import Change
from planner.lab.rules.plate_states import is_read
from planner.lab.wording.findings import line_of
from planner.store import run_file
from planner.workflow import documents, shared_plates
from planner.workflow.folder import upkeep
from planner.workflow.importing import read_import
from planner.workflow.open_run import OpenRun, lab_memory
from planner.workflow.unrecorded import Unrecorded
from tests.bench.the_bench import INTERNAL_CONTROL, TARGET, Assay, Form, RealPlate, pools_on, sheets_of

OPERATOR = "tester"
BY_WELL = (Form.USED_WELLS, Form.EVERY_WELL)
SAME_BYTES = "an earlier plate's file has the same bytes"
ABOUT_TUBES = ("not-ticked", "no-sheet", "made-from-screen")  # questions whose yes says that these tubes went in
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


class Fault(AssertionError):
    """The program broke one of the five rules."""


@dataclass
class Outcome:
    seed: int
    log: list[str] = field(default_factory=list)
    counts: Counter = field(default_factory=Counter)
    fault: str = ""

    def __str__(self):
        return "\n".join([f"Seed {self.seed}", *self.log, self.fault or "No fault."])


@dataclass
class Results:
    """A plate's results as they go to the program. `source` is None for hand entry. `given_to` are runs, by name."""

    plate: RealPlate
    form: Form
    source: Source | None
    given_to: set[str] = field(default_factory=set)
    ever_recorded: bool = False


@dataclass
class Mistake:
    """Something untrue that a run was told about a plate: a mistyped `test`, or the import of `wrong_file`."""

    run: str
    plate: str
    test: str = ""
    wrong_file: str = ""
    number: int = 0


def play(seed):
    outcome = Outcome(seed)
    with _own_lab(seed) as folder:
        try:
            Technician(folder, outcome).work()
        except Fault as fault:
            outcome.fault = str(fault)
        except Exception as error:
            outcome.fault = f"Crash: {error!r}\n{traceback.format_exc()}"
    return outcome


@contextmanager
def _own_lab(seed):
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
            upkeep.settle()


class Technician:
    """Each step returns whether it could be done. Runs are A, B and C, and their tubes A01, A02 and so on."""

    def __init__(self, folder, outcome):
        self.folder, self.log, self.counts = folder, outcome.log, outcome.counts
        self.dice = dice = random.Random(f"bench {outcome.seed}")
        self.assay = dice.choice(list(Assay))
        self.layout = Layout(plate=dice.choice([24, 48]), moving_controls=dice.random() < 0.6)
        self.failure_rate = dice.choice([0, 0.1, 0.3])
        self.codes: dict[str, str] = {}
        self.unchanged: dict[str, OpenRun] = {}  # since they were opened; half of the time goes on opening
        self.tubes: dict[str, list[str]] = {}
        self.cts: dict[str, float] = {}  # of the positive tubes
        self.withdrawn: set[str] = set()
        self.sheets = []
        self.plates: dict[str, RealPlate] = {}
        self.results: dict[str, Results] = {}
        self.cleared: set[str] = set()
        self.thrown_away: set[str] = set()
        self.ticked: dict[str, set[tuple[str, str]]] = {}  # by plate: pools with their tubes
        self.apart: set[str] = set()  # these runs and the others cannot reach each other
        self.printed_apart = []  # sheets, each with the runs that can know of it
        self.mistakes: list[Mistake] = []
        self.misreported: set[str] = set()  # plates, until every run can know the truth
        self.ever_misreported: set[str] = set()
        (folder / "runs").mkdir()
        (folder / "away").mkdir()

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

    def do(self, step, *arguments):
        if done := bool(getattr(self, step)(*arguments)):
            self.counts.update(["steps", f"step {step}"])
        return done

    def say(self, text):
        self.log.append(f"  {text}")

    def pick(self, options):
        options = list(options)
        return self.dice.choice(options) if options else None

    # The run files

    def path(self, name):
        return self.folder / "runs" / f"{name}.poolrun"

    def side_of(self, name):
        return {other for other in self.codes if (other in self.apart) == (name in self.apart)}

    def open(self, name):
        """With only the runs on its side in the folder."""
        for other in self.codes:
            here, away = self.path(other), self.folder / "away" / other
            now, wanted = (away, here) if other in self.side_of(name) else (here, away)
            if now.exists():
                now.rename(wanted)
        if name not in self.unchanged:
            opened = OpenRun.open(self.path(name))
            self.check_negatives(opened.run)
            if opened.partners:  # opening may have written to them
                self.unchanged.clear()
            self.unchanged[name] = opened
        return self.unchanged[name]

    def open_for_results(self, name):
        opened = self.open(name)
        opened.catch_up(OPERATOR)
        self.unchanged = {name: opened}
        return opened

    def commit(self, opened, change):
        opened.commit(change)
        self.unchanged.clear()
        for each in (opened, *opened.partners.values()):
            self.check_negatives(each.run)

    def command(self, opened, text, command, *arguments, **keywords):
        self.say(f"{self.name_of(opened.run.code)}: {text}")
        change = opened.change(OPERATOR)
        command(change, *arguments, **keywords)
        self.commit(opened, change)
        return True

    def name_of(self, code):
        return next(name for name, own in self.codes.items() if own == code)

    def runs_on(self, sheet):
        return {self.name_of(OwnId.of(pool).code) for pool in sheet.pools}

    # The rules

    def check_negatives(self, run):
        negatives = {run.samples[number].id for number in assess(run).samples_with(Status.NEGATIVE)}
        # While a run has been told something untrue, it cannot be right about that plate.
        misled = [plate for plate in self.misreported if plate in run.plates]
        excused = {run.samples[m].id for plate in misled for pool in run.pools_by_plate[plate] for m in pool.members}
        if wrong := sorted(negatives - self.cleared - excused):
            kind = "A positive is cleared" if self.cts.keys() & set(wrong) else "Cleared without a test"
            raise Fault(f"{kind}: {', '.join(wrong)} in run {self.name_of(run.code)}.")

    def check_agreement(self):
        for name in self.codes:
            self.open(name)
        runs = [Run(run_file.read(self.path(name))[0]) for name in self.codes]
        for plate in sorted({plate for run in runs for plate in run.shared}):
            on_it = [run for run in runs if plate in run.shared and plate in run.plates]
            if len({frozenset(entry.event.stamp.id for entry in run.history_of(plate)) for run in on_it}) > 1:
                raise Fault(f"Runs disagree: on the events of {plate}.")
            if len({plate in assess(run).void_plates for run in on_it}) > 1:
                raise Fault(f"Runs disagree: on whether {plate} is void.")

    def check_final_results(self, run):
        for sample, status in zip(run.samples, assess(run).statuses, strict=True):
            truth = Status.POSITIVE if sample.id in self.cts else Status.NEGATIVE
            if status is not truth and sample.id not in self.withdrawn:
                raise Fault(f"Wrong at the end: {sample.id} is {truth}, but reported as {status}.")

    def _may_refuse(self, run, results, refusal):
        """Why this true file need not be taken, if there is a reason."""
        plate, code = results.plate, getattr(getattr(refusal, "finding", None), "code", None)
        others = [each for each in self.results.values() if each is not results and each.ever_recorded]
        own = {pool for pool in plate.sheet.pools if OwnId.of(pool).code == run.code}
        live = {pool for pool in own if plate.sheet.pools[pool].tubes - self.withdrawn}
        if results.ever_recorded and all(pool in run.calls for pool in live):
            return "the run has these results already"
        # Its pools have moved to a plate that the run has been told something untrue about.
        moved = [pool for pool in (*run.pools.values(), *run.cancelled_pools.values()) if pool.id in own]
        if any(pool.plate in self.misreported for pool in moved):
            return "a mistake about its pools is not yet mended"
        # A pool has one result. Made both on the plate that was given up and on the shared one, the first counts.
        if any(own & each.plate.sheet.pools.keys() for each in others):
            return "the same pools were tested on two plates"
        # So too if they were pooled anew under new IDs, and that plate has given them a valid result.
        elsewhere = [tubes for each in others if each.plate.valid for tubes in each.plate.wells.values()]
        tested_twice = all(plate.wells[plate.sheet.pools[pool].well] in elsewhere for pool in live)
        if code is Code.OLD_PLATE_CANNOT_COUNT and "id" in refusal.finding.facts and tested_twice:
            return "the same pools were tested on two plates"
        # Without IDs or numbers, nothing tells it from the earlier plate's file. The refusal says to enter it by ID.
        same = results.source and any(each.source and each.source.data == results.source.data for each in others)
        if code is Code.ALREADY_USED and same:
            return SAME_BYTES
        if code is Code.NO_PLATE_WAITS and not plate.valid:
            return "the plate failed, and the run waits for nothing"
        if code is Code.NO_RESULT and plate.sheet.tubes <= self.withdrawn:
            return "every tube was withdrawn"
        return ""

    def _had_no_slip(self, run, results):
        """The file says which plate it is, the plate is as planned, and no sheet could have left a tube out unseen."""
        plate = results.plate
        named = results.form not in BY_WELL or plate.id in results.source.name
        if not named or not plate.valid or plate.id not in run.plates or self.ever_misreported or self.apart:
            return False
        planned = {(own, tube) for own, pool in pools_on(run, run.plates[plate.id]).items() for tube in pool.tubes}
        in_wells = {(plate.labels[well], tube) for well, tubes in plate.wells.items() for tube in tubes}
        ticked = set().union(*self.ticked.values())
        all_ticked = planned <= self.ticked.get(plate.id, set())
        if in_wells != planned or not (all_ticked or {pool for pool, _ in ticked}.isdisjoint(plate.labels.values())):
            return False
        on_every_sheet = all(planned <= sheet.pairs for sheet in self.sheets if sheet.plate == plate.id)
        return on_every_sheet or all_ticked or results.form is Form.WORKBOOK

    def _may_ask(self, results, code):
        """Only about what a person alone can tell, however well the day went."""
        if code == Code.MAY_BE_TURNED:
            return not self.layout.moving_controls
        # A file can be saved under the wrong name. If its rows could be another plate's, only IDs in them settle it.
        return results.form in BY_WELL and code in (Code.SAME_RESULTS, Code.FITS_TWO_PLATES)

    # Samples

    def new_tubes(self, name, count):
        tubes = self.tubes.setdefault(name, [])
        new = [f"{name}{number:02d}" for number in range(len(tubes) + 1, len(tubes) + count + 1)]
        # A late tube is the likeliest to be missed.
        self.cts |= {tube: self.dice.uniform(20, 29) for tube in new if self.dice.random() < (0.3 if tubes else 0.12)}
        tubes += new
        return [Sample(tube) for tube in new]

    def listed(self, samples):
        return " ".join(sample.id + "+" * (sample.id in self.cts) for sample in samples)

    def new_run(self, name):
        dice, samples = self.dice, self.new_tubes(name, self.dice.randint(6, 25))
        strategy, sizes = dice.choice(
            [("dorfman", (3,)), ("dorfman", (4,)), ("dorfman", (5,)), ("nested", (6, 3)), ("nested", (4, 2))] * 2
            + [("individual", None)] * 2
            + [("array", None)]
        )
        rules = CallRules(strict=True)
        if self.assay is not Assay.WORDS:
            control = INTERNAL_CONTROL if self.assay is Assay.CTS_WITH_CONTROL else None
            rules = replace(rules, cutoff=38, direction="below", targets=(TARGET,), control_target=control)
        change = Change(Run(), OPERATOR, lab_memory())
        settings = PlanSettings(strategy=strategy, pool_sizes=sizes, expected=1, seed=dice.randrange(1000))
        start(change, samples, Profile(rules=rules, layout=self.layout), settings)
        self.codes[name] = OpenRun.create(self.path(name), change).run.code
        self.say(f"{name}: new run {self.codes[name]}, {strategy} {sizes or ''}, {self.listed(samples)}")

    def add_late_tubes(self, name):
        opened = self.open(name)
        if not late_samples.takes_late_samples(opened.run):
            return False
        samples = self.new_tubes(name, self.dice.choice([1, 1, 2, 5]))
        return self.command(opened, f"add {self.listed(samples)}", late_samples.add_samples, samples)

    def withdraw(self, name):
        tubes = [tube for tube in self.tubes[name] if tube not in self.withdrawn]
        tube = self.pick(tubes + 3 * [tube for tube in tubes if tube in self.cts])
        if tube is None:
            return False
        self.withdrawn.add(tube)
        return self.command(self.open(name), f"withdraw {tube}", commands.withdraw, tube, "mislaid")

    def mislay(self, name):
        """The tube is on the sheet but not in its rack. It may turn up again once the plate is made."""
        sheet = self.pick(s for s in self.unused_sheets() if not s.same_pools_as)
        tubes = sheet and [tube for tube in self.tubes[name] if tube in sheet.tubes - self.withdrawn]
        if not tubes:
            return False
        tube = self.pick(tubes + 3 * [tube for tube in tubes if tube in self.cts])
        self.withdrawn.add(tube)
        self.command(self.open(name), f"withdraw {tube}", commands.withdraw, tube, "mislaid")
        self.make(sheet, gone=[tube])
        return self.dice.random() < 0.5 or self.do("reinstate", name)

    def reinstate(self, name):
        if not (tube := self.pick(tube for tube in self.tubes[name] if tube in self.withdrawn)):
            return False
        self.withdrawn.remove(tube)
        return self.command(self.open(name), f"reinstate {tube}", commands.reinstate, tube, "found")

    def switch_to_individual(self, name):
        opened = self.open(name)
        if opened.run.individual_only or assess(opened.run).finished:
            return False
        return self.command(opened, "switch to individual testing", commands.switch_to_individual, "many positives")

    # Papers and pipetting

    def print_sheets(self, name):
        opened = self.open(name)
        stage = self.pick(assess(opened.run).open_stages)
        known = len(self.sheets)
        return stage is not None and self.issue(opened, stage) and len(self.sheets) > known

    def issue(self, opened, stage):
        name = self.name_of(opened.run.code)
        assert not documents.note_sheets(opened, stage, OPERATOR)
        self.unchanged = {name: opened}
        sheets = sheets_of(opened.run, stage)
        for sheet in (sheet for sheet in sheets if sheet not in self.sheets):
            self.say(
                f"{name}: print {sheet}" + f", the same pools as {sheet.same_pools_as}" * bool(sheet.same_pools_as)
            )
            self.sheets.append(sheet)
            if self.apart:
                self.printed_apart.append((sheet, self.side_of(name)))
        return sheets

    def pipette(self, name):
        """From any sheet that ever went out, whatever has become of its plate. An ID goes on only one plate."""
        sheet = self.pick(self.unused_sheets())
        return sheet and self.make(sheet)

    def unused_sheets(self):
        return [sheet for sheet in self.sheets if sheet.plate not in self.plates.keys() | self.thrown_away]

    def make(self, sheet, gone=()):
        plate = self.plates[sheet.plate] = RealPlate(sheet)
        if sheet.same_pools_as:
            self.say(f"bench: put the pools of {sheet.same_pools_as} on {plate.id}")
            plate.take_pools_of(self.plates[sheet.same_pools_as])
        else:
            self.fill(plate, sheet, gone)
        return plate

    def fill(self, plate, sheet, gone=()):
        # A withdrawn tube may be gone, or may still stand in its rack.
        gone = [tube for tube in sorted(sheet.tubes & self.withdrawn) if tube in gone or self.dice.random() < 0.5]
        self.say(f"bench: pipette {plate.id} from version {sheet.version}" + f", without {' '.join(gone)}" * bool(gone))
        plate.pipette(sheet, gone)
        return True

    def top_up(self, name):
        sheet = self.pick(s for s in self.sheets if s.plate in self.plates and self.plates[s.plate].can_become(s))
        return sheet and self.fill(self.plates[sheet.plate], sheet)

    def made_and_waiting(self, run):
        return [
            p for p in self.plates.values() if p.id in run.plates and not is_read(run, p.id) and self.waits(run, p.id)
        ]

    def waits(self, run, plate_id):
        tests = run.tests_on(run.plates[plate_id]) if plate_id in run.plates else ()
        return [test.id for test in tests if test.id in assess(run).waiting]

    def seal(self, name):
        opened = self.open(name)
        run, made = opened.run, self.made_and_waiting(opened.run)
        if not made:
            return False
        if {plate.id for plate in made} == {plate for plate in run.plates if self.waits(run, plate)}:
            return self.command(opened, "seal", late_samples.seal, [])
        pools = [test for test in self.waits(run, made[0].id) if test in made[0].sheet.pools]
        return pools and self.command(opened, f"seal {' '.join(pools)}", late_samples.seal, pools)

    def tick_off(self, name):
        """Only transfers that were really made, and not always all of those."""
        opened = self.open(name)
        plate = self.pick(plate for plate in self.made_and_waiting(opened.run) if not plate.sheet.same_pools_as)
        if plate is None:
            return False
        stage = opened.run.plates[plate.id].stage
        self.issue(opened, stage)  # bench mode shows the plate
        moves = [
            move
            for move in bench.bench_moves(opened.run, stage)
            if all(t.plate == plate.id and t.tube_id in plate.wells.get(t.well, ()) for t in move.transfers)
            and all(plate.labels[t.well] == t.pool for t in move.transfers)
        ]
        moves = moves[: self.dice.choice([len(moves), len(moves), self.dice.randint(0, len(moves))])]
        pairs = [(t.pool, t.tube_id) for move in moves for t in move.transfers]
        self.ticked.setdefault(plate.id, set()).update(pairs)

        def tick(change):
            for move in moves:
                bench.tick(change, move, done=True)

        return moves and self.command(opened, f"tick off {' '.join(tube for _, tube in pairs)} on {plate.id}", tick)

    def slip(self, name):
        """In bench mode a tube goes into the wrong well. The technician says so, and goes on as the screen says."""
        opened = self.open(name)
        stage = assess(opened.run).stage
        sheet = self.pick(s for s in self.issue(opened, stage) if s in self.unused_sheets() and not s.same_pools_as)
        run = opened.run
        transfer = sheet and self.pick(transfers(run, stage, [run.plates[sheet.plate]]))
        pool = transfer and self.pick(pool for pool in run.pools_by_plate[sheet.plate] if pool.id != transfer.pool)
        if not pool or not self.waits(run, sheet.plate):
            return False
        keep = transfer.pool in run.pools and not bench.why_not_keep(run, transfer, pool) and self.dice.random() < 0.5
        plate = self.make(sheet)
        plate.wells[pool.well].add(transfer.tube_id)
        if keep:
            plate.wells[transfer.well].discard(transfer.tube_id)  # it went into the other well instead
            self.ticked.setdefault(plate.id, set()).add((pool.id, transfer.tube_id))
        text = f"slip: {transfer.tube_id} went into {pool.well} of {plate.id}, which is {'kept' if keep else 'spoiled'}"
        self.command(opened, text, bench.record_slip, transfer, pool.well, keep=keep)
        for newer in self.issue(opened, stage):
            if newer.plate == plate.id:
                self.fill(plate, newer)
        return True

    def throw_away(self, name):
        opened = self.open(name)
        plate = self.pick(p for p in self.made_and_waiting(opened.run) if p.shown is None and not p.sheet.same_pools_as)
        if plate is None or plate.id in self.misreported:
            return False
        self.thrown_away.add(self.plates.pop(plate.id).id)
        return self.command(opened, f"throw {plate.id} away", bench.remake_plate, plate.id, "dropped")

    def run_same_pools_again(self, name):
        opened = self.open(name)
        possible = commands.plates_to_run_again(opened.run)
        plate = self.pick(plate for plate in possible if plate in self.results and plate not in self.misreported)
        return plate and self.command(opened, f"run {plate} again", commands.run_same_pools_again, [plate])

    def share(self, name):
        others = sorted(self.side_of(name) - {name})
        if not others:
            return False
        names = [name, *self.dice.sample(others, self.dice.randint(1, len(others)))]
        runs = list(map(self.open, names))
        try:
            guests = shared_plates.plan(runs)
        except PlannerError:
            return False
        moves = ", ".join(f"{guest.given_up.id} goes onto {guest.plate}" for guest in guests)
        self.say(f"share {' '.join(names)}: {moves}")
        shared_plates.share(runs, guests, OPERATOR)
        self.unchanged.clear()
        return True

    def part_or_meet(self, name):
        if self.apart:
            self.say("every run is in reach again")
            self.apart, self.printed_apart, self.unchanged = set(), [], {}
            self.check_agreement()
            self.forget_mended_mistakes()
            return True
        if not self.open(name).run.shared:
            return False
        self.say(f"{name} and the other runs cannot reach each other")
        self.apart, self.unchanged = {name}, {}
        return True

    # Results

    def read_plate(self, name):
        plate = self.pick(plate for plate in self.plates.values() if plate.shown is None)
        return plate and self.read(plate, self.failure_rate)

    def read(self, plate, failure_rate):
        dice = self.dice
        failure = dice.choice(["positive", "negative"]) if dice.random() < failure_rate else None
        plate.read(dice, self.cts, failure)
        results = self.results[plate.id] = self.exported(plate, dice.choice(list(Form)))
        shown = " ".join(well for well, ct in plate.shown.items() if ct) or "no well"
        failed = f", the {failure} control fails" * bool(failure)
        self.say(f"bench: read {plate.id}, positive in {shown}{failed}")
        return results

    def exported(self, plate, form):
        self.counts["files"] += 1
        name = f"{plate.id}.csv" if self.dice.random() < 0.5 else f"export-{self.counts['files']}.csv"
        return Results(plate, form, None if form is Form.BY_HAND else plate.export(self.dice, self.assay, form, name))

    def export_again(self, results, form):
        results.form, results.source = form, self.exported(results.plate, form).source

    def can_hand_in(self, name, results):
        plate = results.plate
        unknown = any(sheet == plate.sheet and name not in side for sheet, side in self.printed_apart)
        mixed_up = plate.id in self.misreported or any(each.wrong_file == plate.id for each in self.mistakes)
        return name in self.runs_on(plate.sheet) and not unknown and not mixed_up

    def hand_in(self, name):
        results = self.pick(r for r in self.results.values() if name not in r.given_to and self.can_hand_in(name, r))
        return results and self.record(name, results)

    def record(self, name, results):
        opened, plate = self.open_for_results(name), results.plate
        # With no map to mark, or nothing left on it: marks cannot say that a pool was never on the plate.
        if results.source is None and set(self.waits(opened.run, plate.id)).isdisjoint(plate.labels.values()):
            self.export_again(results, Form.WORKBOOK)
        source = results.source
        self.say(f"{name}: hand in {plate.id} {results.form}" + (f" in {source.name}" if source else ""))
        self.counts.update(["imports", f"import {results.form}"])
        results.given_to.add(name)
        try:
            change, asked = self.answer_until_recorded(opened, results)
        except PlannerError as refusal:
            if not (why := self._may_refuse(opened.run, results, refusal)):
                code = getattr(getattr(refusal, "finding", None), "code", type(refusal).__name__)
                raise Fault(f"A right file is refused ({code}): {refusal}") from refusal
            self.say(f"  refused, as {why}")
            self.counts[f"refused as {why}"] += 1
            if why == SAME_BYTES:
                self.export_again(results, Form.BY_ID)
                self.record(name, results)
            return True
        if self._had_no_slip(opened.run, results):
            self.counts["imports without a slip"] += 1
            self.counts.update(f"question {code} without a slip" for code in asked)
            if needless := [code for code in asked if not self._may_ask(results, code)]:
                raise Fault(f"Asked without a slip ({needless[0]}).")
        results.ever_recorded = True
        if source and self.dice.random() < 0.8:  # otherwise a partner imports it too
            results.given_to |= self.side_of(name)
        self.cleared |= plate.cleared
        self.commit(opened, change)
        return True

    def answer_until_recorded(self, opened, results, *, claimed=None, marks=None):
        """`claimed` is the plate that the technician wrongly takes the file for."""
        plate, answers, asked = results.plate, ImportAnswers(strict=True), []
        partners = [each.run for each in opened.partners.values()]
        for _ in range(10):
            change, taken_for = opened.change(OPERATOR), set()
            try:
                if results.source is None:
                    self.marked(opened.run, plate, marks).answered(answers).add_to(change)
                    return change, asked
                found = read_import(opened.run, [results.source], answers, opened.lab, partners)
                taken_for = set().union(*found.plates.values())
                found.add_to(change)
            except WhichPlate as question:
                code, text = "which-plate", str(question)
                answered = replace(answers, plates={question.subject: claimed or plate.id})
            except Unconfirmed as question:
                # The version comes first, as it changes which tubes the other questions are about.
                code = min((each.code for each in question.findings), key=lambda code: code is not Code.SHEET_VERSION)
                findings = [each for each in question.findings if each.code is code]
                text = line_of(findings[0])
                if taken_for - {claimed or plate.id}:
                    answered = replace(answers, plates={results.source.name: claimed or plate.id})
                elif claimed:
                    answered = replace(answers, confirmed=answers.confirmed | {code})
                else:
                    answered = self.truthfully(plate, answers, findings)
            else:
                if change.entries and not claimed and taken_for - {plate.id}:
                    raise Fault(f"Taken for another plate: {', '.join(sorted(taken_for))}, and nothing was asked.")
                return change, asked
            self.say(f"  asked {code}: {text} Answer: {_difference(answers, answered)}")
            self.counts[f"question {code}"] += 1
            if answered == answers:
                raise PlannerError(f"It asks {code} again after the answer.")
            answers, asked = answered, [*asked, code]
        raise PlannerError("The questions do not end.")

    def truthfully(self, plate, answers, findings):
        code = findings[0].code
        if code is Code.SHEET_VERSION and plate.id not in answers.versions and self.dice.random() < 0.85:
            return replace(answers, versions={plate.id: plate.sheet.version})
        all_went_in = all(any(plate.holds(p, tube) for p in each.tests) for each in findings for tube in each.samples)
        if code is Code.SHEET_VERSION or (code in ABOUT_TUBES and not all_went_in):
            return replace(answers, denied=answers.denied | {code})
        return replace(answers, confirmed=answers.confirmed | {code})

    def true_marks(self, run, plate):
        """For the tests on the map that have a well of their own on the real plate, and no result yet."""
        tests = (test for test in run.tests_on(run.plates[plate.id]) if plate.labels.get(test.well) == test.id)
        return {test.id: Result(plate.word(test.well)) for test in tests if test.id not in run.calls}

    def marked(self, run, plate, marks):
        unrecorded = Unrecorded()
        for test, result in (marks or self.true_marks(run, plate)).items():
            unrecorded = unrecorded.marked(run, [test], result)
        return unrecorded

    def take_back(self, name):
        """As if to mend a cut-off. The same results go in again, now or later."""
        opened = self.open(name)
        in_force = [each for each in opened.run.in_force if each.number and each.own]
        taken = self.pick(each for each in in_force if self.misreported.isdisjoint(each.plates))
        if taken is None:
            return False
        results = self.results[min(taken.plates)]
        self.command(opened, f"take back {results.plate.id}", commands.take_back, taken.number, "to mend a rule")
        results.given_to = set()
        if self.dice.random() < 0.5 and self.can_hand_in(name, results):
            self.record(name, results)
        return True

    # Mistakes, which are always noticed in the end

    def hand_in_wrong_file(self, name):
        opened = self.open_for_results(name)
        run, busy = opened.run, self.misreported | {each.wrong_file for each in self.mistakes}
        victim = self.pick(p for p in run.plates if self.waits(run, p) and not is_read(run, p) and p not in busy)
        other = self.pick(p for p in self.plates.values() if p.shown and p.id != victim and p.id not in busy)
        if not victim or not other or (victim in self.results and self.results[victim].ever_recorded):
            return False
        form = self.dice.choice(BY_WELL)
        wrong = Results(other, form, other.export(self.dice, self.assay, form, "export.csv"))
        self.say(f"{name}: hand in {other.id} {form}, and claim that it is {victim}")
        try:
            change, _ = self.answer_until_recorded(opened, wrong, claimed=victim)
        except PlannerError as refusal:
            self.say(f"  refused: {refusal}")
            return True
        new = [change.run.imports[number] for number in change.run.imports.keys() - run.imports.keys()]
        if not new or any(each.plates != {victim} for each in new[0]):
            self.say("  not recorded")
            return True
        self.counts["wrong files recorded"] += 1
        self.misreport(Mistake(name, victim, wrong_file=other.id, number=new[0][0].number))
        self.commit(opened, change)
        return True

    def mistype(self, name):
        results = self.pick(r for r in self.results.values() if not r.ever_recorded and self.can_hand_in(name, r))
        opened = results and self.open_for_results(name)
        if results is None or not self.waits(opened.run, results.plate.id):
            return False
        plate, marks = results.plate, self.true_marks(opened.run, results.plate)
        if not (test := self.pick(marks)):
            return False
        marks[test] = Result.NEGATIVE if marks[test] is Result.POSITIVE else Result.POSITIVE
        self.say(f"{name}: enter {plate.id} by hand, with {test} mistyped as {marks[test]}")
        results.form, results.source = Form.BY_HAND, None
        change, _ = self.answer_until_recorded(opened, results, marks=marks)
        results.given_to, results.ever_recorded = {name}, True
        self.cleared |= plate.cleared
        if test not in change.run.calls:  # its well counts as empty
            self.commit(opened, change)
            return True
        self.misreport(Mistake(name, plate.id, test=test))
        self.commit(opened, change)
        return True

    def misreport(self, mistake):
        self.mistakes.append(mistake)
        self.misreported.add(mistake.plate)
        self.ever_misreported.add(mistake.plate)

    def mend(self, name):
        if not self.mistakes:
            return False
        mistake = self.mistakes.pop(self.dice.randrange(len(self.mistakes)))
        opened = self.open_for_results(mistake.run)
        if mistake.test:
            plate = self.plates[mistake.plate]
            truth = Result(plate.word(next(well for well, own in plate.labels.items() if own == mistake.test)))
            self.command(opened, f"correct {mistake.test} to {truth}", commands.correct, mistake.test, truth, "typo")
        else:
            text = f"take back {mistake.plate}, as the file was another plate's"
            self.command(opened, text, commands.take_back, mistake.number, "wrong file", wrong_file=True)
        self.forget_mended_mistakes()
        return True

    def forget_mended_mistakes(self):
        if not self.apart and self.misreported != (still := {mistake.plate for mistake in self.mistakes}):
            self.misreported = still
            self.check_agreement()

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


def _difference(before, after):
    said = [f"it is {plate}" for subject, plate in after.plates.items() if before.plates.get(subject) != plate]
    said += [f"version {number}" for plate, number in after.versions.items() if plate not in before.versions]
    said += ["yes"] * (after.confirmed != before.confirmed) + ["no"] * (after.denied != before.denied)
    return ", ".join(said) or "answered already"
