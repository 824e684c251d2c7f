"""A stage as the bench sees it: on each plate, the pools of every run, from that plate's own history."""

from collections import Counter
from collections.abc import Iterable

from msgspec.structs import replace

from planner.lab.model import events as ev
from planner.lab.model.plates import BenchPool, Share, Tube
from planner.lab.model.pools import Call, Pool, summarised
from planner.lab.model.racks import shape_of
from planner.lab.model.run import Run
from planner.lab.model.wells import PlateShape, parse_rack_shape


class WholeStage:
    """`pools` are by plate, this run's first. A rack or a sample whose name two runs have is told by its run's code.

    `racks` are by those names, and `rack_names` gives them by run and the name in that run's list.
    """

    def __init__(self, run: Run, stage: int) -> None:
        self._code, plates = run.code, [plate.id for plate in run.plates_of(stage)]
        shapes = {(run.code, rack): shape_of(run.plan, rack) for rack in run.plan.racks}
        for code, share in (item for plate in plates for item in run.shares_of_others(plate).items()):
            shapes |= {(code, rack): parse_rack_shape(shape) for rack, shape in share.racks.items()}
        having = Counter(rack for _, rack in shapes)
        self.rack_names = {(code, rack): f"{code} {rack}" if having[rack] > 1 else rack for code, rack in shapes}
        self.racks: dict[str, PlateShape] = {self.rack_names[key]: shape for key, shape in shapes.items()}
        self.pools = {p: [*(as_pipetted(run, pool) for pool in run.pools_by_plate[p]), *run.guests(p)] for p in plates}
        guests = {(pool.run, tube.id) for plate in plates for pool in run.guests(plate) for tube in pool.tubes or ()}
        counts = Counter(name for _, name in guests)
        self._same_ids = {name for name, count in counts.items() if count > 1 or name in run.sample_numbers}
        if len(having) < len(shapes):
            self.pools = {plate: list(map(self._with_rack_names, pools)) for plate, pools in self.pools.items()}

    def name_of(self, pool: BenchPool, tube: Tube) -> str:
        return f"{tube.id} ({pool.run})" if tube.id in self._same_ids and pool.run != self._code else tube.id

    def own_tubes(self, run: Run) -> list[Tube]:
        """All of the run's, needed in this stage or not."""
        return [
            Tube(
                number,
                each.id,
                self.rack_names.get((run.code, each.rack or ""), each.rack or ""),
                each.position or "",
                number in run.withdrawn,
            )
            for number, each in enumerate(run.samples)
        ]

    def _with_rack_names(self, pool: BenchPool) -> BenchPool:
        code = pool.run
        return replace(
            pool, tubes=pool.tubes and tuple(replace(t, rack=self.rack_names[code, t.rack]) for t in pool.tubes)
        )


def whole_stage(run: Run, stage: int) -> WholeStage:
    # Copies of a run share this dictionary only until their next change.
    stages = run.derived(_stages_so_far)
    if stage not in stages:
        stages[stage] = WholeStage(run, stage)
    return stages[stage]


def _stages_so_far(run: Run) -> dict[int, WholeStage]:
    return {}


def as_pipetted(run: Run, pool: Pool) -> BenchPool:
    samples, withdrawn = run.samples, run.withdrawn
    tubes = tuple(Tube(n, (s := samples[n]).id, s.rack or "", s.position or "", n in withdrawn) for n in pool.members)
    return BenchPool(pool.id, pool.wells, tubes, pool.aliquot_ul, run.bench.barcodes.get(pool.id, ""))


def own_share(run: Run, plate_id: str) -> Share:
    """What the other runs need to know of this run's part of a plate."""
    pools = tuple(as_pipetted(run, pool) for pool in run.pools_by_plate.get(plate_id, ()))
    cancelled = [pool for pool in run.bench.cancelled_pools.values() if pool.plate == plate_id]
    spoiled = [pool for pool in cancelled if pool.id in run.bench.spoiled]
    gone = [*(pool for pool in cancelled if pool.id not in run.bench.spoiled), *run.bench.moved_away.get(plate_id, ())]
    racks = dict.fromkeys(tube.rack for pool in pools for tube in pool.tubes or ())
    return Share(
        pools, _wells_only(gone), _wells_only(spoiled), {rack: str(shape_of(run.plan, rack)) for rack in racks}
    )


def _wells_only(pools: Iterable[Pool]) -> tuple[BenchPool, ...]:
    return tuple(BenchPool(pool.id, pool.wells, ()) for pool in pools)


def wells_not_to_use(run: Run, plate_id: str) -> list[str]:
    """Those of any run's pools that were spoiled, cancelled or moved away."""
    own = (
        *(pool for pool in run.bench.cancelled_pools.values() if pool.plate == plate_id),
        *run.bench.moved_away.get(plate_id, ()),
    )
    others = (pool for share in run.shares_of_others(plate_id).values() for pool in (*share.gone, *share.spoiled))
    return [*(well for pool in own for well in pool.wells), *(well for pool in others for well in pool.wells)]


def guest_calls(run: Run, plate_id: str) -> dict[str, Call]:
    """What the other runs' pools on a plate have on record, to show beside this run's."""
    guests = {pool.id for pool in run.guests(plate_id)}
    parts: dict[str, dict[str, Call]] = {}
    for entry in run.bench.history_of(plate_id) if guests else ():
        if isinstance(event := entry.event, ev.Recorded) and entry.number not in run.results.undone:
            calls = run.results.recordings[entry.number].event.calls
            for pool in guests.intersection(calls):
                parts[pool] = calls[pool].by_analyte | parts.get(pool, {})
        elif isinstance(event, ev.Corrected) and event.pool in guests:
            parts[event.pool] = parts.get(event.pool, {}) | {event.analyte: Call(event.new)}
    return {pool: summarised(own) for pool, own in parts.items()}
