"""Whether the amounts in a pool's members add up to the pool's."""

from planner.lab.model.call_rules import CallRules
from planner.lab.model.events import Corrected
from planner.lab.model.pools import Pool, Result
from planner.lab.model.run import Run
from planner.lab.rules.outcomes import ResultsByPool
from planner.lab.rules.run_rules import run_rules

_AMOUNT_ERROR = 2  # the factor by which two honest measurements of one amount may differ
_USABLE = (Result.POSITIVE, Result.NEGATIVE)


def amounts_explain(run: Run, pool: Pool, analyte: str, results: ResultsByPool, rules: CallRules) -> bool | None:
    """Several members below the cut-off can add up to a pool that is followed up. None where amounts do not tell.

    They explain it if what they leave over is too little for one more positive, or is within the assay's error.
    """
    if (found := _totals(run, pool, analyte, results)) is None:
        return None
    in_pool, alone = found
    cutoff = next((each.rules(rules) for each in run_rules(run).analytes if each.name == analyte), rules).cutoff or 0
    return in_pool - alone < cutoff or in_pool <= _AMOUNT_ERROR * alone


def is_far_above(run: Run, pool: Pool, analyte: str, results: ResultsByPool, cycles: float) -> bool:
    found = _totals(run, pool, analyte, results)
    return found is not None and found[0] > 2**cycles * found[1]


def _totals(run: Run, pool: Pool, analyte: str, results: ResultsByPool) -> tuple[float, float] | None:
    """The sum of the members' amounts as the pool shows it, and as their own tests do."""
    call, alone = run.calls[pool.id].of(analyte), 0.0
    if not call.amount or call.value is None or call.amount.startswith(">") or _was_corrected(run, pool, analyte):
        return None
    for member in pool.members:
        own = [p for p in run.pools_by_sample[member] if p.is_single and results[p.id] in _USABLE]
        if not own or (own[-1].id, member) in run.results.left_out or _was_corrected(run, own[-1], analyte):
            if not any(results[p.id] is Result.NEGATIVE for p in run.pools_by_sample[member]):
                return None
            continue
        found = run.calls[own[-1].id].of(analyte)
        if found.result is Result.POSITIVE and (found.value is None or found.amount.startswith(">")):
            return None
        if (pool.id, member) not in run.results.left_out:
            alone += found.value or 0
    return call.value * len(pool.members), alone


def _was_corrected(run: Run, pool: Pool, analyte: str) -> bool:
    return isinstance(run.results.analyte_calls[pool.id, analyte][1].event, Corrected)
