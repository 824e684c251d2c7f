"""A lab that remembers its runs, without a folder."""

from planner.importers import Source
from planner.lab.intake.answers import ImportAnswers
from planner.lab.model.lab_memory import LabMemory
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample, name_key
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.starting import start
from planner.lab.rules.change import Change
from planner.lab.rules.plate_records import plate_records
from planner.lab.wording.findings import text_of
from planner.workflow.results.importing import read_import
from tests.lab.intake.exports import Tube


class Lab(LabMemory):
    def __init__(self):
        self.runs, self._plates = {}, {}

    def recent_plates(self):
        return list(self._plates.values())[::-1][:500]

    def run_codes(self):
        return self.runs.keys()

    def runs_with(self, names):
        owners = {name_key(sample.id): code for code, run in self.runs.items() for sample in run.samples}
        return {name: owners[name_key(name)] for name in names if name_key(name) in owners}

    def keep(self, run):
        self.runs[run.code] = run
        records = {record.plate: record for record in plate_records(run)}
        self._plates = {own: r for own, r in self._plates.items() if r.run != run.code or records.get(own) == r}
        self._plates |= records
        return run

    def start(self, names, profile, size=4):
        change = Change(Run(), "tester", self)
        settings = PlanSettings(strategy="dorfman", seed=1, expected=1, pool_sizes=(size,))
        start(change, [Sample(name) for name in names], profile, settings)
        return self.keep(change.run)

    def do(self, run, command, *arguments):
        change = Change(run, "tester", self)
        command(change, *arguments)
        return change.run

    def read(self, run, files, **answers):
        sources = [Source(name, text.encode()) for name, text in files.items()]
        return read_import(run, sources, ImportAnswers(**answers), self)

    def take(self, run, files, **answers):
        """The run as it would be. The lab remembers it only once it is kept."""
        return self.do(run, self.read(run, files, **answers).add_to)


def findings(found):
    """Each finding's text, by its code."""
    return {each.code: text_of(each) for each in found.to_record(found.own.run).findings}


def tubes_on(run, plate):
    return [
        Tube(test.well, test.id, tuple(run.samples[m].id for m in test.members))
        if test.id in run.pools
        else Tube(test.well, test.id, expect=test.expect)
        for test in run.tests_on(plate)
    ]
