"""Holds the program to what the bench knows.

1. No sample is negative unless it was in a well that validly read negative.
2. No right file is refused. `_may_refuse` has the exceptions.
3. Every run can finish, with the true result for each tube that was not withdrawn.
4. Runs that can reach each other agree on their shared plates.
5. Nothing is asked about a plate that had no slip. `_had_no_slip` says what that takes, and `_may_ask` has the
   exceptions.
"""

from planner.lab.model.findings import Code
from planner.lab.model.ids import OwnId
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Status, assess
from planner.store import run_file
from tests.bench.lab import BY_WELL, SAME_BYTES, Fault, Lab
from tests.bench.the_bench import Form, pools_on


class Promises(Lab):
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
        for plate in sorted({plate for run in runs for plate in run.bench.shared}):
            on_it = [run for run in runs if plate in run.bench.shared and plate in run.plates]
            if len({frozenset(entry.event.stamp.id for entry in run.bench.history_of(plate)) for run in on_it}) > 1:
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
        on_record = code is Code.ALREADY_USED and refusal.finding.facts["id"] == plate.id
        if results.ever_recorded and (on_record or all(pool in run.calls for pool in live)):
            return "the run has these results already"
        # Its pools have moved to a plate that the run has been told something untrue about.
        moved = [pool for pool in (*run.pools.values(), *run.bench.cancelled_pools.values()) if pool.id in own]
        if any(pool.plate in self.misreported for pool in moved):
            return "a mistake about its pools is not yet mended"
        if own and own <= run.bench.spoiled:
            return "its pools moved, were spoiled there, and are made again"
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
