"""Whether a positive pool is explained by its members, and which pools wait for a decision."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from msgspec.structs import replace

from planner.lab.model.events import Decided
from planner.lab.model.pools import Call, Pool, Purpose, Result
from planner.lab.model.run import Run
from planner.lab.rules.amount_holds import amounts_explain, is_far_above
from planner.lab.rules.outcomes import ResultsByPool
from planner.lab.rules.run_rules import rules_of
from planner.lab.rules.statuses import POSITIVES, Status, is_untested


class Gap(Enum):
    """Why a positive pool is not explained."""

    NO_POSITIVE_MEMBER = auto()
    TARGET_NOT_FOUND = auto()
    MEMBERS_TOO_WEAK = auto()


class Hold(NamedTuple):
    """A positive pool that is not explained. `analyte` is empty where the run names none."""

    pool: Pool
    analyte: str
    gap: Gap
    target: str = ""

    @property
    def key(self) -> tuple[str, str]:
        return self.pool.id, self.analyte


def unexplained_pools(run: Run, analyte: str, results: ResultsByPool, statuses: Sequence[Status]) -> list[Hold]:
    positive = [pool for pool in run.pools.values() if results[pool.id] is Result.POSITIVE]
    own_calls: dict[int, list[Call]] = {}
    for pool in positive:
        if pool.is_single:
            own_calls.setdefault(pool.members[0], []).append(_call_of(run, pool, analyte))
    unexplained, rules = [], rules_of(run) if positive else run.profile.rules
    for pool in (pool for pool in positive if not pool.is_single):
        if any(statuses[member] is Status.IN_POSITIVE_POOL for member in pool.members):
            continue  # a survey leaves it at that
        found = [m for m in pool.members if statuses[m] in POSITIVES and (pool.id, m) not in run.results.left_out]
        call = _call_of(run, pool, analyte)
        members = [each for member in found for each in own_calls.get(member, [Call(Result.POSITIVE)])]
        # Two assays share no numbers and no targets, so a pool and its members are then compared by call alone.
        by_call_alone = run.profile.confirmation is not None
        amounts = None if by_call_alone else amounts_explain(run, pool, analyte, results, rules)
        if not members:
            unexplained += [] if amounts else [Hold(pool, analyte, Gap.NO_POSITIVE_MEMBER)]
        elif by_call_alone:
            continue
        elif amounts is False and is_far_above(run, pool, analyte, results, rules.explain_within):
            unexplained.append(Hold(pool, analyte, Gap.MEMBERS_TOO_WEAK))
        elif target := target_not_accounted_for(call, members):
            unexplained.append(Hold(pool, analyte, Gap.TARGET_NOT_FOUND, target))
        elif (weak := target_too_weak(call, members, rules.explain_within)) is not None:
            unexplained.append(Hold(pool, analyte, Gap.MEMBERS_TOO_WEAK, weak))
    return unexplained


def _call_of(run: Run, pool: Pool, analyte: str) -> Call:
    """A result given for the analyte as a whole names none of its targets."""
    call = run.calls[pool.id].of(analyte)
    whole = any(each.name == analyte and analyte not in each.own_targets for each in run.profile.analytes)
    return replace(call, shown={"": call.shown[analyte]}) if whole and analyte in call.shown else call


def target_not_accounted_for(pool: Call, members: Sequence[Call]) -> str:
    """A target that the pool showed and no positive member did. A member called without targets may hold any."""
    if not all(any(member.shown) for member in members):
        return ""
    found = {target.casefold() for member in members for target in member.shown}
    return next((target for target in pool.shown if target and target.casefold() not in found), "")


def target_too_weak(pool: Call, members: Sequence[Call], within: float) -> str | None:
    """Dilution only weakens, so a pool far stronger than every positive member holds another positive."""
    if not pool.is_ct or not all(member.is_ct and member.shown for member in members):
        return None
    for target, ct in pool.shown.items():
        alone = [
            value
            for member in members
            for name, value in member.shown.items()
            if name.casefold() == target.casefold() or not name or not target
        ]
        cts = [value for value in alone if value is not None]
        if ct is not None and cts and len(cts) == len(alone) and min(cts) - ct > within + 1e-9:
            return target
    return None


def has_lapsed(run: Run, decision: Decided) -> bool:
    """Whether a result that it saw has changed or gone, or a tube that it took for lost is back."""
    assert decision.seen

    def result_now(test: str) -> Result | None:
        call = run.calls.get(test) if test in run.controls else run.results.known(test).get(decision.analyte)
        return call.result if call else None

    changed = any(result_now(test) is not result for test, result in decision.seen.results.items())
    return changed or any(member not in run.withdrawn for member in decision.seen.withdrawn)


def lost_members(run: Run, hold: Hold, results: ResultsByPool) -> list[int]:
    """The withdrawn members that no test has cleared. If the others are all negative, the positive is among these."""
    if hold.gap is not Gap.NO_POSITIVE_MEMBER:
        return []
    return [member for member in hold.pool.members if member in run.withdrawn and is_untested(run, member, results)]


def decided_pools(run: Run, analyte: str, to_come: set[int]) -> set[str]:
    """A decision settles its pool and those that it covers; a retest does so once every member has its result."""
    settled: set[str] = set()
    for _, decision in run.results.decisions.values():
        retesting = decision.action == "retest" and not to_come.isdisjoint(run.pools[decision.pool].members)
        if decision.analyte == analyte and not retesting:
            settled.update((decision.pool, *decision.covers))
    return settled


def blocking_and_held(
    run: Run, analyte: str, unexplained: list[Hold], to_come: set[int], *, tolerated: bool
) -> tuple[list[Hold], list[Hold]]:
    """The pools that keep their members pending, and those among them that no test to come can explain."""
    settled = decided_pools(run, analyte, to_come)
    blocking = [hold for hold in unexplained if hold.pool.id not in settled]
    stuck = [hold for hold in blocking if to_come.isdisjoint(hold.pool.members)]
    if tolerated:
        excused = {
            hold.key for hold in stuck if hold.pool.purpose is Purpose.STRATEGY and hold.gap is Gap.NO_POSITIVE_MEMBER
        }
        if len(stuck) == len(blocking):  # else the tests to come may still show more errors
            blocking = [hold for hold in blocking if hold.key not in excused]
        stuck = [hold for hold in stuck if hold.key not in excused]
    return blocking, stuck


def within_tolerance(
    run: Run, results: ResultsByPool, statuses: Sequence[Status], unexplained: list[Hold], to_come: set[int]
) -> bool:
    """Whether the errors that the design tolerates can account for every contradiction seen so far."""
    if not run.plan.tolerated_errors:
        return False
    false_positives = sum(to_come.isdisjoint(hold.pool.members) for hold in unexplained)
    false_negatives = sum(
        results[pool.id] is Result.NEGATIVE and any(statuses[member] in POSITIVES for member in pool.members)
        for pool in run.pools.values()
    )
    return false_positives + false_negatives <= run.plan.tolerated_errors
