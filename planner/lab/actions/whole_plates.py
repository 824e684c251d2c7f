"""A run as the bench sees it: with the other runs' pools on its shared plates. It is only shown, never saved."""

from collections import Counter
from collections.abc import Sequence

from msgspec.structs import replace

from planner.lab.model.pools import Purpose
from planner.lab.model.run import Run
from planner.lab.words import listed


class WholePlates:
    """`run` numbers each partner's samples on from its own. Without partners, it is the run itself."""

    def __init__(self, run: Run, partners: Sequence[Run]) -> None:
        self.run = run
        self._first_sample = {run.code: 0}
        self.owners = dict.fromkeys((*run.pools, *run.cancelled_pools), run.code)
        if partners := [partner for partner in partners if run.plates.keys() & partner.plates.keys()]:
            self.run = run.copy(for_showing=True)
            self._add_samples([run, *partners])
            for partner in partners:
                self._add_pools(partner)
            self._add_notes(run, partners)

    def own_number(self, code: str, sample: int) -> int:
        """A sample's number in the run that it belongs to."""
        return sample - self._first_sample[code]

    def _add_samples(self, runs: Sequence[Run]) -> None:
        """Names that two runs have are told apart by the run's code."""
        racks = Counter(rack for run in runs for rack in run.plan.racks)
        ids = Counter(sample.id for run in runs for sample in run.samples)
        plan = replace(runs[0].plan, samples=(), racks={}, rack_shapes={}, assigned_racks=())
        for run in runs:
            self._first_sample[run.code] = len(plan.samples)
            names = {rack: f"{run.code} {rack}" if racks[rack] > 1 else rack for rack in run.plan.racks}
            samples = (
                replace(
                    each,
                    rack=names[each.rack or ""],
                    id=f"{each.id} ({run.code})" if ids[each.id] > 1 and run is not runs[0] else each.id,
                )
                for each in run.samples
            )
            plan = replace(
                plan,
                samples=(*plan.samples, *samples),
                racks=plan.racks | {names[rack]: size for rack, size in run.plan.racks.items()},
                rack_shapes=plan.rack_shapes | {names[rack]: shape for rack, shape in run.plan.rack_shapes.items()},
                assigned_racks=(*plan.assigned_racks, *(names[rack] for rack in run.plan.assigned_racks)),
            )
        self.run.plan = plan

    def _add_pools(self, partner: Run) -> None:
        whole, offset = self.run, self._first_sample[partner.code]
        shared = whole.plates.keys() & partner.plates.keys()
        for ours, theirs in ((whole.pools, partner.pools), (whole.cancelled_pools, partner.cancelled_pools)):
            for pool in (pool for pool in theirs.values() if pool.plate in shared):
                members = tuple(member + offset for member in pool.members)
                stage = whole.plates[pool.plate].stage
                ours[pool.id] = replace(pool, stage=stage, members=members, purpose=Purpose.GUEST, replaces=None)
                self.owners[pool.id] = partner.code
        guests = {pool for pool, code in self.owners.items() if code == partner.code}
        whole.spoiled |= partner.spoiled & guests
        whole.withdrawn |= {sample + offset: why for sample, why in partner.withdrawn.items()}
        whole.pipetted |= {(pool, well, sample + offset) for pool, well, sample in partner.pipetted if pool in guests}
        whole.barcodes |= {own: code for own, code in partner.barcodes.items() if own in guests | shared}
        whole.parts |= {key: part for key, part in partner.parts.items() if key[0] in guests}
        whole.calls |= {pool: call for pool, call in partner.calls.items() if pool in guests}
        whole.call_entries |= {pool: entry for pool, entry in partner.call_entries.items() if pool in guests}
        for plate in shared:
            others = whole.neighbours.get(plate, {})
            whole.neighbours[plate] = {well: each for well, each in others.items() if each.pool not in guests}

    def _add_notes(self, run: Run, partners: Sequence[Run]) -> None:
        for plate in run.plates.values():
            if codes := [partner.code for partner in partners if plate.id in partner.plates]:
                note = f"Plate {plate.id} is shared with run {listed(codes)}."
                self.run.stage_notes[plate.stage] = (*self.run.stage_notes.get(plate.stage, ()), note)
