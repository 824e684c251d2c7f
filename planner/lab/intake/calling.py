"""Turns one pool's readings into a result, by the assay's rules. Whatever is in doubt is never a negative."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from msgspec.structs import replace

from planner.lab.errors import NeedsChoice, PlannerError
from planner.lab.model.pools import Call, Result
from planner.lab.model.profile import CallRules
from planner.lab.model.readings import Measure, Reading, State

Kind = Literal["pool", "single", "positive", "negative"]  # the last two are controls
_NUMBER_KEYS = ("cutoff", "pool-cutoff", "grey-limit", "control-cutoff")
RULE_KEYS = (*_NUMBER_KEYS, "direction", "target", "targets-needed", "control-target", "blank", "trust-amp-flag")
BLANK_MEANS = ("no-amplification", "not-measured")
_HIGHEST_CT = 100
_USUAL_CT_CUTOFFS = (15, 45)
_WORDS = {
    State.POSITIVE: Result.POSITIVE,
    State.NEGATIVE: Result.NEGATIVE,
    State.INVALID: Result.INVALID,
    State.INCONCLUSIVE: Result.INCONCLUSIVE,
}


class Waits(NamedTuple):
    """The readings give no result, so the pool keeps waiting. `blank`: an empty Ct cell is the cause."""

    why: str
    blank: bool = False


def rules_with(rules: CallRules, choices: Mapping[str, str]) -> CallRules:
    """The profile's rules, with what the user said for this import. Several targets are given one a line."""
    changes: dict[str, object] = {}
    for key in _NUMBER_KEYS:
        if key in choices:
            try:
                changes[key.replace("-", "_")] = float(choices[key].replace(",", ".")) if choices[key] else None
            except ValueError:
                raise PlannerError(f"The {key} must be a number, such as 35, not {choices[key]!r}.") from None
    if "target" in choices:
        targets = changes["targets"] = tuple(choices["target"].splitlines())
        changes["targets_needed"] = min(rules.targets_needed, max(1, len(targets)))
    if "targets-needed" in choices:
        changes["targets_needed"] = int(choices["targets-needed"])
    if "control-target" in choices:
        changes["control_target"] = choices["control-target"] or None
    if "direction" in choices:
        changes["direction"] = choices["direction"] or None
    if "blank" in choices:
        changes["blank_is_no_signal"] = choices["blank"] == BLANK_MEANS[0]
    if "trust-amp-flag" in choices:
        changes["trust_amp_flag"] = bool(choices["trust-amp-flag"])
    return replace(rules, **changes)


def choices_for(rules: CallRules) -> dict[str, str]:
    """The choices from which `rules_with` makes exactly these rules."""
    numbers = {key: getattr(rules, key.replace("-", "_")) for key in _NUMBER_KEYS}
    return {key: "" if value is None else str(value) for key, value in numbers.items()} | {
        "direction": rules.direction or "",
        "target": "\n".join(rules.targets),
        "targets-needed": str(rules.targets_needed),
        "control-target": rules.control_target or "",
        "blank": BLANK_MEANS[0] if rules.blank_is_no_signal else BLANK_MEANS[1],
        "trust-amp-flag": "yes" if rules.trust_amp_flag else "",
    }


def settle_rules(rules: CallRules, readings: Sequence[Reading], file: str, choices: Mapping[str, str]) -> CallRules:
    """Completes the rules from what these readings show, and asks for what they do not."""
    rules = _settle_targets(rules, readings, file)
    wanted = {name.casefold() for name in (*rules.targets, rules.control_target or "")}
    used = [reading for reading in readings if not reading.target or reading.target.casefold() in wanted]
    numbers = [reading for reading in used if reading.state in (State.VALUE, State.OVER_RANGE)]
    if numbers and rules.cutoff is None:
        side = {
            Measure.CT: " A Ct at or below it is positive.",
            Measure.SIGNAL: " A signal at or above it is positive.",
        }
        hint = "" if rules.direction else side.get(numbers[0].measure, "")
        raise NeedsChoice(f"{numbers[0].where} holds a number, not a result. What is the cut-off?{hint}", key="cutoff")
    measures = {reading.measure for reading in used if reading.value is not None or reading.state is State.OVER_RANGE}
    if rules.cutoff is None or not measures:
        return rules
    if {Measure.CT, Measure.SIGNAL} <= measures:
        raise PlannerError(f"{file} mix Ct values and signals, which no one cut-off fits. Import them one at a time.")
    if Measure.CT in measures and rules.direction == "above":
        raise PlannerError(f"{file} holds Ct values, but the rules call high numbers positive. Check the profile.")
    if (
        Measure.SIGNAL in measures
        and rules.direction == "below"
        and "direction" not in choices
        and _is_ct_cutoff(rules)
    ):
        raise PlannerError(f"{file} holds signals, but the rules have a Ct cut-off. Check the file and the profile.")
    if rules.direction is None:
        if Measure.CT in measures or any(reading.state is State.NO_SIGNAL for reading in used):
            rules = replace(rules, direction="below")
        elif measures == {Measure.SIGNAL}:
            rules = replace(rules, direction="above")
        elif numbers or any(reading.state is State.NEGATIVE and reading.value is not None for reading in used):
            raise NeedsChoice(
                f"Is a number in {file} positive below the cut-off (as a Ct is) or above it (as a signal is)?",
                key="direction",
                options=("below", "above"),
            )
    wild = next((r for r in numbers if _is_ct(r, rules) and (r.value or 0) > _HIGHEST_CT), None)
    if wild and _is_ct_cutoff(rules):
        raise PlannerError(f"{wild.where}: {wild.value:g} cannot be a Ct. Is its decimal mark missing?")
    zero = next((reading for reading in numbers if _is_zero_ct(reading, rules)), None)
    if zero and not rules.blank_is_no_signal and "blank" not in choices:
        raise NeedsChoice(
            f"{zero.where} holds a Ct of {zero.value:g}. What does an empty or zero Ct mean?",
            key="blank",
            options=BLANK_MEANS,
        )
    return rules


def _settle_targets(rules: CallRules, readings: Sequence[Reading], file: str) -> CallRules:
    seen = {reading.target.casefold(): reading.target for reading in readings if reading.target}
    if not seen:
        # Results that someone has already called, or one number a well, carry no targets to check.
        measured = any(reading.state in (State.VALUE, State.NO_SIGNAL) for reading in readings)
        if measured and rules.control_target:
            raise PlannerError(
                f"{file} names no targets, so the internal control {rules.control_target!r} cannot be checked. "
                "Export the results with their targets, or enter the calls as words."
            )
        return replace(rules, targets=(), targets_needed=1, control_target=None)
    control = (rules.control_target or "").casefold()
    if control and control not in seen:
        raise PlannerError(
            f"{file} has no target {rules.control_target!r} for the internal control. "
            f"Its targets are {', '.join(seen.values())}."
        )
    others = [name for folded, name in seen.items() if folded != control]
    if absent := [target for target in rules.targets if target.casefold() not in seen]:
        raise NeedsChoice(f"{file} has no target {absent[0]!r}. Which targets count?", key="target", options=others)
    if not rules.targets and len(others) != 1:
        if not others:
            raise PlannerError(f"{file} holds only the internal control. Export the results with every target.")
        raise NeedsChoice(f"{file} has several targets. Which of them count?", key="target", options=others)
    return rules if rules.targets else replace(rules, targets=(others[0],))


def call(readings: Sequence[Reading], rules: CallRules, kind: Kind, wells: Sequence[str]) -> Call | Waits:
    """`wells` are the pool's replicates: where the file gives wells, each must be there."""
    filled = [r for r in readings if r.state is not State.BLANK or r.measure is not Measure.CALL]
    # A row without a target is a call for the whole well, to be weighed against the targets' verdict.
    by_well: dict[tuple[str | None, bool], list[Reading]] = defaultdict(list)
    for reading in filled or readings:
        by_well[reading.well, bool(reading.target)].append(reading)
    seen = {well for well, _ in by_well}
    if missing := [well for well in wells if well not in seen]:
        # Without wells, a word speaks for the whole pool, but each replicate needs a number of its own.
        rows = max(Counter(reading.target for reading in filled).values(), default=len(wells))
        enough = rows >= len(wells) or all(reading.state in _WORDS for reading in filled)
        if None not in seen or (len(wells) > 1 and not (enough and len(filled) in (0, len(readings)))):
            return Waits(f"well {missing[0]} has no result")
    return _agreed([_call_well(well_readings, rules, kind) for well_readings in by_well.values()])


def _agreed(calls: Sequence[Call | Waits]) -> Call | Waits:
    if len(calls) == 1:
        return calls[0]
    made = [each for each in calls if isinstance(each, Call)]
    if len(made) < len(calls):
        return next(each for each in calls if isinstance(each, Waits))
    if len({each.result for each in made}) == 1:
        return made[0]
    shown = next((each for each in made if each.result is Result.POSITIVE), made[0])
    detail = "Its readings disagree: " + ", ".join(each.result for each in made)
    return replace(shown, result=Result.INCONCLUSIVE, detail=detail)


def _call_well(readings: Sequence[Reading], rules: CallRules, kind: Kind) -> Call | Waits:
    cutoff = rules.fixed_pool_cutoff if kind == "pool" and rules.fixed_pool_cutoff is not None else rules.cutoff

    def for_target(target: str, limit: float | None, grey: float | None) -> Call | Waits:
        own = [reading for reading in readings if (reading.target or "").casefold() == target.casefold()]
        if not own:
            return Waits(f"target {target} is not in the file")
        return _agreed([_call_reading(reading, rules, limit, grey) for reading in own])

    if not any(reading.target for reading in readings):
        if rules.targets and all(reading.measure is not Measure.CALL for reading in readings):
            return Waits("its row names no target")
        return for_target("", cutoff, rules.grey_limit)
    verdict = _across_targets({target: for_target(target, cutoff, rules.grey_limit) for target in rules.targets}, rules)
    # A no-template control has no specimen, so only a spiked internal control is expected in it.
    checked = rules.control_target and (kind != "negative" or rules.control_in_negative_control)
    if not checked or isinstance(verdict, Waits) or verdict.result is not Result.NEGATIVE:
        return verdict
    limit = cutoff if rules.control_cutoff is None else rules.control_cutoff
    control = for_target(rules.control_target or "", limit, None)
    if isinstance(control, Waits):
        return control._replace(why=f"internal control: {control.why}")
    if control.result is Result.POSITIVE:
        return verdict
    return Call(Result.INVALID, detail=f"Internal control failed ({control.value_text or 'no signal'})")


def _across_targets(calls: Mapping[str, Call | Waits], rules: CallRules) -> Call | Waits:
    if len(calls) == 1:
        return next(iter(calls.values()))
    made = {target: each for target, each in calls.items() if isinstance(each, Call)}
    detected = [each for each in made.values() if each.result is Result.POSITIVE]
    results = {each.result for each in made.values()}
    if len(detected) >= rules.targets_needed:
        result = Result.POSITIVE
    elif len(made) < len(calls):
        return next(each for each in calls.values() if isinstance(each, Waits))
    elif detected or Result.INCONCLUSIVE in results:
        result = Result.INCONCLUSIVE
    else:
        result = Result.INVALID if Result.INVALID in results else Result.NEGATIVE
    sign = -1 if rules.direction == "above" else 1
    valued = [each for each in detected or made.values() if each.value is not None]
    shown = min(valued, key=lambda each: sign * (each.value or 0), default=Call(result))
    detail = "; ".join(f"{target} {each.value_text or each.result}" for target, each in made.items())
    return replace(shown, result=result, detail=detail)


def _is_ct_cutoff(rules: CallRules) -> bool:
    """A competitive ELISA is also positive below its cut-off, but that is an OD or a ratio near 1."""
    return rules.cutoff is not None and _USUAL_CT_CUTOFFS[0] <= rules.cutoff <= _USUAL_CT_CUTOFFS[1]


def _is_ct(reading: Reading, rules: CallRules) -> bool:
    return reading.measure is Measure.CT or (reading.measure is Measure.NUMBER and rules.direction == "below")


def _is_zero_ct(reading: Reading, rules: CallRules) -> bool:
    return reading.value is not None and reading.value <= 0 and _is_ct(reading, rules)


def _call_reading(reading: Reading, rules: CallRules, cutoff: float | None, grey: float | None) -> Call | Waits:
    state, value, is_ct = reading.state, reading.value, _is_ct(reading, rules)
    if state is State.OMITTED:
        return Waits("the well is omitted")
    if state is State.BLANK or (state is State.VALUE and _is_zero_ct(reading, rules)):
        if is_ct and (rules.blank_is_no_signal or reading.beside_call):
            return Call(Result.NEGATIVE, detail="No Ct, taken as no amplification")
        return Waits("the cell is empty" if value is None else f"its Ct is {value:g}", blank=is_ct)
    if state is State.NO_SIGNAL:
        if rules.direction == "above":
            return Call(Result.INVALID, detail="No reading")
        return Call(Result.NEGATIVE, detail="No amplification")
    if state is State.OVER_RANGE:
        return Call(Result.POSITIVE if rules.direction == "above" else Result.INCONCLUSIVE, detail="Over range")

    by_number = None
    if value is not None and cutoff is not None and rules.direction and not _is_zero_ct(reading, rules):
        sign = 1 if rules.direction == "below" else -1
        if sign * value <= sign * cutoff:
            by_number = Result.POSITIVE
        elif grey is not None and sign * value <= sign * grey:
            by_number = Result.INCONCLUSIVE
        else:
            by_number = Result.NEGATIVE
    if state is State.NEGATIVE and by_number not in (None, Result.NEGATIVE):
        return Call(Result.INCONCLUSIVE, value, is_ct, "Called negative, but its number is not beyond the cut-off")
    if state in _WORDS:
        return Call(_WORDS[state], value, is_ct and value is not None, reading.comment)
    if by_number is None:
        return Waits("there is no rule for its number")
    if reading.not_amplified and by_number is not Result.NEGATIVE:
        result = Result.NEGATIVE if rules.trust_amp_flag else Result.INCONCLUSIVE
        return Call(result, value, is_ct, "The instrument flags it as not amplified")
    return Call(by_number, value, is_ct, "In the grey zone" if by_number is Result.INCONCLUSIVE else reading.comment)


def shows_signal(reading: Reading, rules: CallRules) -> bool:
    """Whether a well that should be empty looks used. Any Ct does; a reader gives empty wells a number too."""
    if reading.state in (State.POSITIVE, State.INCONCLUSIVE, State.OVER_RANGE):
        return True
    if reading.state is not State.VALUE or _is_zero_ct(reading, rules):
        return False
    if _is_ct(reading, rules) or rules.direction is None:
        return True
    called = _call_reading(reading, rules, rules.cutoff, rules.grey_limit)
    return isinstance(called, Call) and called.result is not Result.NEGATIVE


def unused_evidence(readings: Sequence[Reading], asked_for: CallRules, rules: CallRules) -> list[str]:
    """Notes on what the files hold, or the rules ask for, that played no part in the calls."""
    notes = []
    counted = {name.casefold() for name in (*rules.targets, rules.control_target or "")}
    others = {r.target for r in readings if r.target and r.target.casefold() not in counted and shows_signal(r, rules)}
    if others:
        notes.append(f"Targets that have a signal but do not count: {', '.join(sorted(others))}.")
    numbered = any(reading.value is not None for reading in readings)
    if numbered and asked_for.targets and not rules.targets:
        notes.append("The file names no targets, so each well's one result was taken for the whole assay.")
    if rules.cutoff is None and any(
        r.state is State.NEGATIVE and r.value and r.measure is Measure.CT for r in readings
    ):
        notes.append("Some pools are called negative beside a Ct. Without a cut-off, the words were taken as they are.")
    return notes
