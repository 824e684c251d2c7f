"""What one sequence knows: the truth about its tubes and plates, and where its run files are."""

import random
from collections import Counter
from dataclasses import dataclass, field

from planner.importers import Source
from planner.lab.model.ids import OwnId
from planner.lab.model.profile import Layout
from planner.workflow.open_run import OpenRun
from tests.bench.the_bench import Assay, Form, RealPlate

OPERATOR = "tester"
BY_WELL = (Form.USED_WELLS, Form.EVERY_WELL)
SAME_BYTES = "an earlier plate's file has the same bytes"
ABOUT_TUBES = ("not-ticked", "no-sheet", "made-from-screen")  # questions whose yes says that these tubes went in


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


class Lab:
    """Runs are A, B and C, and their tubes A01, A02 and so on. `promises` and the steps build on this."""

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

    def do(self, step, *arguments):
        if done := bool(getattr(self, step)(*arguments)):
            self.counts.update(["steps", f"step {step}"])
        return done

    def say(self, text):
        self.log.append(f"  {text}")

    def pick(self, options):
        options = list(options)
        return self.dice.choice(options) if options else None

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
