"""Turns one pool's readings for one analyte into a result: across targets, the internal control and replicates."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from msgspec.structs import replace

from planner.lab.intake.reading_calls import WORDS, CallLimits, Waits, call_reading, shows_signal
from planner.lab.model.call_rules import CallRules
from planner.lab.model.pools import Call, Control, Pool, Result
from planner.lab.model.readings import Measure, Reading, State

CallOrWait = Call | Waits


def call(test: Pool | Control, readings: Sequence[Reading], rules: CallRules, *, repeats: bool = True) -> CallOrWait:
    """Without `repeats`, rows for the same well and target are not taken for a test and its repeat."""
    filled = [r for r in readings if r.state is not State.BLANK or r.measure is not Measure.CALL]
    if missing := missing_replicate(test, readings, filled):
        return Waits(f"well {missing} has no result")
    # A row without a target is a call for the whole well, to be weighed against the targets' verdict.
    by_well: dict[tuple[str | None, bool], list[Reading]] = defaultdict(list)
    for reading in filled or readings:
        by_well[reading.well, bool(reading.target)].append(reading)
    outcomes = [
        _call_attempts(test, well, own, rules) if isinstance(test, Pool) and repeats else _call_well(test, own, rules)
        for (well, _), own in by_well.items()
    ]
    one_kind = len({has_target for _, has_target in by_well}) == 1
    return agreed(outcomes, a_positive_stands=isinstance(test, Pool) and one_kind)


def _call_attempts(test: Pool, well: str | None, readings: Sequence[Reading], rules: CallRules) -> CallOrWait:
    outcomes = [_call_well(test, each, rules) for each in attempts(readings)]
    if len(outcomes) == 1:
        return outcomes[0]
    valid = without_invalid_attempts(test, well, outcomes)
    return agreed(valid) if len(valid) < len(outcomes) else _call_well(test, readings, rules)


def attempts(readings: Sequence[Reading]) -> list[Sequence[Reading]]:
    """The rows of one well, parted into the times that it was tested. Each time has one row for every target."""
    by_target: dict[str, list[Reading]] = defaultdict(list)
    for reading in readings:
        by_target[(reading.target or "").casefold()].append(reading)
    if len(by_target) == len(readings) or len({len(own) for own in by_target.values()}) > 1:
        return [readings]
    return list(zip(*by_target.values(), strict=True))


def without_invalid_attempts(test: Pool, well: str | None, outcomes: Sequence[CallOrWait]) -> Sequence[CallOrWait]:
    """An invalid test says nothing, so its valid repeat stands. Rows without wells must still cover the replicates."""
    valid = [each for each in outcomes if isinstance(each, Waits) or each.result is not Result.INVALID]
    return valid if len(valid) >= (1 if well else len(test.wells)) else outcomes


def missing_replicate(test: Pool | Control, readings: Sequence[Reading], filled: Sequence[Reading]) -> str | None:
    """Without wells, a word speaks for the whole pool, but each replicate needs a number of its own."""
    seen, wells = {reading.well for reading in filled or readings}, test.wells
    if (missing := next((well for well in wells if well not in seen), None)) is None or None not in seen:
        return missing
    rows = max(Counter(reading.target for reading in filled).values(), default=len(wells))
    enough = rows >= len(wells) or all(reading.state in WORDS for reading in filled)
    return None if len(wells) == 1 or (enough and len(filled) in (0, len(readings))) else missing


def agreed(outcomes: Sequence[CallOrWait], *, a_positive_stands: bool = False) -> CallOrWait:
    """Replicates and repeated rows that disagree are inconclusive. A positive may stand beside an invalid one."""
    if len(outcomes) == 1:
        return outcomes[0]
    if waits := _first_waiting(outcomes):
        return waits
    made = [each for each in outcomes if isinstance(each, Call)]
    results, positives = {each.result for each in made}, [each for each in made if each.result is Result.POSITIVE]
    if len(results) == 1:
        return _merged(made)
    if a_positive_stands and results == {Result.POSITIVE, Result.INVALID}:
        return _merged(positives)
    detail = "Its readings disagree: " + ", ".join(each.result for each in made)
    return replace((positives or made)[0], result=Result.INCONCLUSIVE, detail=detail)


def _merged(calls: Sequence[Call]) -> Call:
    """Of calls with one result, that which says most, with every target that any of them showed."""
    fullest = max(calls, key=lambda each: (any(each.shown), each.value is not None, bool(each.grade)))
    shown = {target: value for each in (*calls, fullest) for target, value in each.shown.items() if target}
    return replace(fullest, shown=shown or fullest.shown)


def dilution_limit(test: Pool | Control, rules: CallRules) -> float | None:
    """The Ct at which a sample just at the cut-off would show in this pool."""
    if isinstance(test, Control) or test.individuals < 2 or rules.cutoff is None:
        return None
    size = test.individuals
    # Never less than theory. A size without pairs of its own may lose as much beyond that as any size did.
    excess = {each: shift - math.log2(each) for each, shift in rules.measured_shifts.items()}
    return rules.cutoff + math.log2(size) + max(0, excess.get(size, max(excess.values(), default=0)))


def limits_for(test: Pool | Control, rules: CallRules) -> CallLimits:
    if rules.measure == "amount" and rules.cutoff is not None:
        return _limits_for_amounts(test, rules.cutoff, rules)
    if isinstance(test, Control) or _is_one_individual(test) or rules.pool_cutoff is None:
        return CallLimits(rules.cutoff, rules.grey_limit)
    if rules.pool_cutoff == "auto":
        return CallLimits(rules.cutoff, rules.grey_limit, dilution_limit(test, rules))
    return CallLimits(rules.pool_cutoff, rules.grey_limit)


def _is_one_individual(test: Pool) -> bool:
    """A survey's tube of insects is tested by itself, and is a pool all the same."""
    return test.is_single and not test.further


def _limits_for_amounts(test: Pool | Control, cutoff: float, rules: CallRules) -> CallLimits:
    """A positive control with a range need not reach the cut-off."""
    if isinstance(test, Control):
        ranges = rules.positive_control_range.values() if test.expect == "positive" else ()
        return CallLimits(min([cutoff, *(low for low, _ in ranges if low > 0)]))
    size, own = max(1, test.individuals), None if _is_one_individual(test) else rules.fixed_pool_cutoff
    return CallLimits(min(cutoff / size, own or cutoff), rules.grey_limit and rules.grey_limit / size)


def _call_well(test: Pool | Control, readings: Sequence[Reading], rules: CallRules) -> CallOrWait:
    limits, expect = limits_for(test, rules), test.expect if isinstance(test, Control) else None
    named = any(reading.target for reading in readings)
    if not named and rules.targets and all(reading.measure is not Measure.CALL for reading in readings):
        return Waits("its row names no target")
    by_target = {
        target: _call_target(readings, target, rules, limits) for target in (rules.targets if named else ("",))
    }
    verdict = across_targets(by_target, rules)
    if isinstance(verdict, Waits):
        return verdict
    if expect == "positive":
        verdict = positive_control_shows_all(verdict, by_target, rules)
    elif expect == "negative":
        verdict = negative_control_shows_nothing(verdict, readings, rules)
    # A no-template control has no specimen, so only a spiked internal control is expected in it.
    checked = named and rules.control_target and (expect != "negative" or rules.control_in_negative_control)
    if checked and isinstance(verdict, Call) and verdict.result is Result.NEGATIVE:
        return negative_needs_internal_control(verdict, readings, rules, limits)
    return verdict


def reported_in(readings: Sequence[Reading], rules: CallRules) -> dict[str, Result]:
    """What a test says of the targets that are only reported. Any may be absent."""
    found = {}
    for target in rules.reported_targets:
        own = [r for r in readings if (r.target or "").casefold() == target.casefold()]
        calls = [call_reading(reading, rules, CallLimits(rules.cutoff, rules.grey_limit)) for reading in own]
        results = {each.result for each in calls if isinstance(each, Call)}
        if results := results - {Result.INVALID} or results:
            found[target] = results.pop() if len(results) == 1 else Result.INCONCLUSIVE
    return found


def _call_target(readings: Sequence[Reading], target: str, rules: CallRules, limits: CallLimits) -> CallOrWait:
    own = [reading for reading in readings if (reading.target or "").casefold() == target.casefold()]
    if not own:
        return Waits(f"target {target} is not in the file")
    return agreed([call_reading(reading, rules, limits) for reading in own])


def across_targets(outcomes: Mapping[str, CallOrWait], rules: CallRules) -> CallOrWait:
    """Positive with enough targets detected, inconclusive with some, and negative only if every one is."""
    made = {target: each for target, each in outcomes.items() if isinstance(each, Call)}
    detected = {target: each for target, each in made.items() if each.result is Result.POSITIVE}
    shown = {target: each.value for target, each in detected.items() if target or each.value is not None}
    if len(outcomes) == 1:
        only = next(iter(outcomes.values()))
        return replace(only, shown=shown) if shown and isinstance(only, Call) else only
    if len(detected) >= rules.targets_needed:
        result = Result.POSITIVE
    elif waits := _first_waiting(outcomes.values()):
        return waits
    else:
        result = _short_of_positive(made.values())
    strongest = _strongest((detected or made).values(), rules) or Call(result)
    detail = "; ".join(f"{target} {each.value_text or each.result}" for target, each in made.items())
    grade = next((each.grade for each in detected.values() if each.grade), "")
    return replace(strongest, result=result, detail=detail, shown=shown, grade=grade)


def _first_waiting(outcomes: Iterable[CallOrWait]) -> Waits | None:
    return next((each for each in outcomes if isinstance(each, Waits)), None)


def _short_of_positive(targets: Iterable[Call]) -> Result:
    """The result of a well with too few targets detected."""
    results = {each.result for each in targets}
    if Result.POSITIVE in results or Result.INCONCLUSIVE in results:
        return Result.INCONCLUSIVE
    return Result.INVALID if Result.INVALID in results else Result.NEGATIVE


def _strongest(calls: Iterable[Call], rules: CallRules) -> Call | None:
    sign = -1 if rules.direction == "above" else 1
    valued = (each for each in calls if each.value is not None)
    return min(valued, key=lambda each: sign * (each.value or 0), default=None)


def positive_control_shows_all(verdict: Call, by_target: Mapping[str, CallOrWait], rules: CallRules) -> CallOrWait:
    """Every target, each within its range if the profile gives one."""
    if verdict.result is not Result.POSITIVE:
        return verdict
    ranges = {target.casefold(): limits for target, limits in rules.positive_control_range.items()}
    for target, outcome in by_target.items():
        if isinstance(outcome, Waits):
            return outcome
        if outcome.result is not Result.POSITIVE:
            return replace(verdict, result=Result.INVALID, detail=f"The positive control does not show {target}")
        unnamed = len(by_target) == len(ranges) == 1 and "" in (target, *ranges)
        only = next(iter(ranges.values())) if unnamed else None
        low, high = ranges.get(target.casefold(), only) or (-math.inf, math.inf)
        if outcome.value is not None and not low <= outcome.value <= high:
            detail = f"{target} {outcome.value_text} is outside the positive control's range, {low:g} to {high:g}"
            return replace(verdict, result=Result.INVALID, detail=detail.strip())
    return verdict


def negative_control_shows_nothing(verdict: Call, readings: Sequence[Reading], rules: CallRules) -> Call:
    """No amount, however far below the cut-off, and no internal control where the lab says so."""
    if verdict.result is not Result.NEGATIVE:
        return verdict
    counting, control = {"", *map(str.casefold, rules.targets)}, (rules.control_target or "").casefold()
    for reading in (reading for reading in readings if shows_signal(reading, rules)):
        target = (reading.target or "").casefold()
        if rules.measure == "amount" and target in counting:
            return replace(verdict, result=Result.POSITIVE, detail="The negative control shows an amount")
        if rules.blank_negative_control and control and target == control:
            return Call(Result.INVALID, detail=f"The negative control shows the internal control, {reading.target}")
    return verdict


def negative_needs_internal_control(
    verdict: Call, readings: Sequence[Reading], rules: CallRules, limits: CallLimits
) -> CallOrWait:
    cutoff = limits.cutoff if rules.control_cutoff is None else rules.control_cutoff
    control = _call_target(readings, rules.control_target or "", rules, CallLimits(cutoff))
    if isinstance(control, Waits):
        return control._replace(why=f"internal control: {control.why}")
    if control.result is Result.POSITIVE:
        return verdict
    return Call(Result.INVALID, detail=f"Internal control failed ({control.value_text or 'no signal'})")
