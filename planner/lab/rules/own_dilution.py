"""Every resolved pool is a pair for free: its Ct beside the Cts of its members alone."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

from planner.lab.model.call_rules import HIGHEST_CT
from planner.lab.model.own_dilution import ConfirmingResults, OwnDilution, UnexplainedPool
from planner.lab.model.pools import Call, Pool, Result
from planner.lab.model.run import Run
from planner.lab.model.samples import name_key
from planner.lab.rules.assessment import Hold, assess
from planner.lab.rules.waiting import awaited


def own_dilution(run: Run, analyte: str) -> OwnDilution:
    assessment = assess(run)
    results = assessment.of[analyte].results
    positive = [pool for pool in run.pools.values() if not pool.is_single and results[pool.id] is Result.POSITIVE]
    to_come = awaited(run, assessment.results, assessment.void_plates).samples.union(assessment.needs)
    resolved = {pool.id: pool for pool in positive if to_come.isdisjoint(pool.members)}
    holds = [hold for hold in assessment.unexplained if hold.analyte == analyte and hold.pool.id in resolved]
    decided = {
        pool: decision.action
        for _, decision in run.results.decisions.values()
        for pool in (decision.pool, *decision.covers)
        if decision.analyte == analyte
    }
    offsets = (_offset(run, pool, analyte) for pool in resolved.values())
    return OwnDilution(
        positive_pools=len(positive),
        open_pools=len(positive) - len(resolved),
        unexplained=tuple(_unexplained(run, hold, decided.get(hold.pool.id, "")) for hold in holds),
        offsets=tuple(round(offset, 3) for offset in offsets if offset is not None),
    )


def _unexplained(run: Run, hold: Hold, decision: str) -> UnexplainedPool:
    pool, call = hold.pool, run.calls[hold.pool.id].of(hold.analyte)
    ct = call.value if call.is_ct else None
    return UnexplainedPool(pool=pool.id, size=len(pool.members), ct=ct, gap=hold.gap.name, decision=decision)


def _offset(run: Run, pool: Pool, analyte: str) -> float | None:
    """None unless each member surely went in and was tested alone, and the positive ones have a target's Ct."""
    positives = []
    for member in pool.members:
        calls = _positive_calls_alone(run, member, analyte)
        if calls is None or (pool.id, member) in run.results.left_out:
            return None
        if calls:
            positives.append([_cts(call) for call in calls])
    own = _cts(run.calls[pool.id].of(analyte))
    for target, ct in own.items() if positives else ():
        alone = [_ct_of(tests, target, only=len(own) == 1) for tests in positives]
        if None not in alone:
            return ct + math.log2(sum(2**-each for each in alone if each is not None) / len(pool.members))
    return None


def _positive_calls_alone(run: Run, sample: int, analyte: str) -> list[Call] | None:
    """Empty for a negative. None if the pools' assay has not shown what the sample holds: no other's Cts compare."""
    results = assess(run).of[analyte].results
    tests = [pool for pool in run.pools_by_sample[sample] if pool.is_single and not run.plates[pool.plate].confirming]
    if positive := [run.calls[test.id].of(analyte) for test in tests if results[test.id] is Result.POSITIVE]:
        return positive
    negative = any(
        results[test.id] is Result.NEGATIVE and (test.id, sample) not in run.results.left_out for test in tests
    )
    return [] if negative else None


def _cts(call: Call) -> dict[str, float]:
    """By target; under "" where none is named."""
    shown = (call.shown or {"": call.value}) if call.is_ct else {}
    return {target.casefold(): ct for target, ct in shown.items() if ct is not None and 0 < ct <= HIGHEST_CT}


def _ct_of(tests: Sequence[Mapping[str, float]], target: str, *, only: bool) -> float | None:
    """A sample's mean Ct for a pool's target. An unnamed target is like another only where each is the only one."""
    cts = [
        ct
        for test in tests
        for name, ct in test.items()
        if name == target or (only and len(test) == 1 and "" in (name, target))
    ]
    return fmean(cts) if cts else None


def confirming_results(run: Run) -> ConfirmingResults:
    plates = [plate for plate in run.plates.values() if plate.confirming]
    ids = [own for plate in plates for own in (plate.id, *(test.id for test in run.tests_on(plate)))]
    cts: dict[str, list[float]] = defaultdict(list)
    for pool in (pool for plate in plates for pool in run.pools_by_plate[plate.id]):
        for call in run.results.known(pool.id).values():
            if shown := _cts(call):
                cts[name_key(run.samples[pool.members[0]].id)] += shown.values()
    return ConfirmingResults(
        ids=(*ids, *(run.bench.barcodes[own] for own in ids if own in run.bench.barcodes)),
        cts={name: tuple(own) for name, own in cts.items()},
    )
