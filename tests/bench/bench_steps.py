"""Work with tubes, papers and plates. Each step returns whether it could be done."""

from msgspec.structs import replace

from planner.lab.actions import bench, commands, late_samples
from planner.lab.actions.transfers import transfers
from planner.lab.errors import PlannerError
from planner.lab.model.profile import CallRules, Profile
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.starting import start
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.plate_states import is_read
from planner.workflow.open_run import OpenRun, lab_memory
from planner.workflow.plates import shared_plates
from planner.workflow.reports import documents
from tests.bench.lab import OPERATOR
from tests.bench.promises import Promises
from tests.bench.the_bench import INTERNAL_CONTROL, TARGET, Assay, RealPlate, sheets_of


class BenchSteps(Promises):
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
        if opened.run.results.individual_only or assess(opened.run).finished:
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
        if not self.open(name).run.bench.shared:
            return False
        self.say(f"{name} and the other runs cannot reach each other")
        self.apart, self.unchanged = {name}, {}
        return True
