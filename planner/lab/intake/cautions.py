"""What a file shows beside its calls: signals in the wrong places, and signals that count for nothing."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from msgspec.structs import replace

from planner.lab.intake.amounts import looks_like_another_measure
from planner.lab.intake.answers import ImportAnswers, WhichTargets
from planner.lab.intake.calling import dilution_limit
from planner.lab.intake.evidence import Owned
from planner.lab.intake.fitting_rules import has_ct_cutoff
from planner.lab.intake.reading_calls import is_ct, shows_signal
from planner.lab.model.call_rules import CallRules
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.pools import Call, Pool, Result, summarised
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.model.run import Run
from planner.lab.rules.plate_records import plate_records
from planner.lab.rules.run_rules import detected_targets
from planner.lab.wording.findings import Refused, line_of
from planner.lab.words import for_analyte, listed

_LEAST_AMOUNT_CUTOFF = 20  # a lower one is a ratio or an OD
_SAFE_CALLS = {
    Code.NEGATIVE_CONTROL_AMPLIFIED: (Result.INVALID, "It amplified"),
    Code.LATE_AMPLIFICATION: (Result.INCONCLUSIVE, "Amplified just past the cut-off"),
    Code.REPORTED_IN_NEGATIVE: (Result.INCONCLUSIVE, "Negative, but with a target that only positives have"),
    Code.MAY_BE_AMOUNTS: (Result.INCONCLUSIVE, "Below the cut-off, but within the pool's dilution of it"),
    Code.CONTRADICTS_ITSELF: (Result.INCONCLUSIVE, "Called negative beside a number that looks positive"),
    Code.ZERO_SIGNAL: (Result.INCONCLUSIVE, "Its signal is exactly 0"),
    Code.AFTER_FAILED_CONTROL: (Result.INVALID, "A control of the instrument failed"),
}
_ABOUT_THE_ROW = (Code.CONTRADICTS_ITSELF, Code.ZERO_SIGNAL, Code.AFTER_FAILED_CONTROL)  # none of its negatives stands


def other_wells(files: Sequence[Owned], rules: CallRules) -> Iterator[Finding]:
    """Signals in wells that should be empty, and rows that name no pool."""
    unknown_rows = [reading for file in files for reading in file.unknown_rows]
    if unknown_rows and not any(file.readings or file.guests or file.seen_before for file in files):
        raise Refused(finding(Code.NO_ROW_IS_OURS, where=unknown_rows[0].where, name=unknown_rows[0].name))
    for file in files:
        if in_empty_wells := [reading for reading in file.in_empty_wells if shows_signal(reading, rules)]:
            plate = next(iter(file.on_plates)) if len(file.on_plates) == 1 else ""
            yield finding(
                Code.OTHER_WELLS,
                where=in_empty_wells[0].where,
                wells=[r.well or "" for r in in_empty_wells],
                plate=plate,
            )
    if unknown_rows:
        names = listed(list(dict.fromkeys(reading.name or "" for reading in unknown_rows)))
        yield finding(Code.UNKNOWN_ROWS, where=unknown_rows[0].where, names=names)


def uncounted_targets(
    readings: Sequence[Reading], counting: Collection[str], rules: CallRules, answers: ImportAnswers
) -> Iterator[Finding]:
    if found := uncounted_signal(readings, counting, rules):
        if answers.must_answer(found):
            targets = list(dict.fromkeys(r.target for r in readings if r.target))
            raise WhichTargets(f"{line_of(found)} What are they?", targets, found)
        yield found


def uncounted_signal(readings: Sequence[Reading], counting: Collection[str], rules: CallRules) -> Finding | None:
    known = {name.casefold() for name in (*counting, *rules.ignored_targets, *rules.reported_targets)}
    others = {r.target for r in readings if r.target and r.target.casefold() not in known and shows_signal(r, rules)}
    return finding(Code.UNCOUNTED_TARGET, targets=", ".join(sorted(others))) if others else None


def another_only_target(
    run: Run, asked_for: CallRules, rules: CallRules, answers: ImportAnswers, *, confirming: bool
) -> Iterator[Finding]:
    """Where nobody has named the target, a file's only one counts. If that changes, it may be the wrong channel."""
    if asked_for.targets or run.profile.analytes or not rules.targets:
        return
    others = {
        plate.id
        for plate in (*run.plates.values(), *run.bench.cancelled_plates.values())
        if plate.confirming != confirming
    }
    earlier = {target for record in plate_records(run) if record.plate not in others for target in record.numbers}
    earlier = (earlier | detected_targets(run, confirming=confirming)) - {"", *rules.reported_targets}
    if earlier and rules.targets[0].casefold() not in {target.casefold() for target in earlier}:
        found = finding(Code.OTHER_TARGET, target=rules.targets[0], earlier=listed(sorted(earlier)))
        if answers.must_answer(found):
            raise WhichTargets(f"{line_of(found)} If this is the right file, say that it counts.", rules.targets, found)
        yield found


def not_amounts(run: Run, readings: Mapping[str, Sequence[Reading]], rules: CallRules) -> Iterator[Finding]:
    """The controls are left out: a positive control may stand there with its nominal amount."""
    control = (rules.control_target or " ").casefold()
    counted = [
        r for test, own in readings.items() if test in run.pools for r in own if (r.target or "").casefold() != control
    ]
    if rules.measure == "amount" and (odd := looks_like_another_measure(counted, rules.cutoff or 0)):
        numbers = listed([f"{reading.value:g}" for reading in odd[:3]])
        yield finding(Code.NOT_AMOUNTS, where=odd[0].where, numbers=numbers, cutoff=f"{rules.cutoff:g}")


def rules_not_applied(readings: Sequence[Reading], asked_for: CallRules, rules: CallRules) -> Iterator[Finding]:
    """One number for several targets may be the export of one channel, which says nothing of the others."""
    measured = any(reading.state in (State.VALUE, State.NO_SIGNAL) for reading in readings)
    if len(asked_for.targets) > 1 and not rules.targets and measured:
        yield finding(Code.ONE_RESULT, targets=listed(asked_for.targets))
    elif any(reading.value is not None for reading in readings) and asked_for.targets and not rules.targets:
        yield finding(Code.NO_TARGETS)
    beside_ct = (r.state is State.NEGATIVE and r.value and r.measure is Measure.CT for r in readings)
    if rules.cutoff is None and any(beside_ct):
        yield finding(Code.WORDS_BESIDE_CTS)


def taken_back_before(run: Run, files: Mapping[str, str], plates: Mapping[str, set[str]]) -> Iterator[Finding]:
    """`files` are names, and `plates` those that they are now for, by SHA-256."""
    for at, undoing in run.results.undone.items():
        earlier = run.results.recordings[at]
        for sha256 in sorted(files.keys() & earlier.event.files):
            wrong = [
                plate for plate in sorted(plates[sha256] & earlier.plates) if run.results.was_misread(earlier, plate)
            ]
            for plate in wrong:
                yield finding(Code.WRONG_FILE_AGAIN, plate=plate, file=files[sha256], reason=undoing.reason)
            if not undoing.wrong_file:
                yield finding(Code.TAKEN_BACK_BEFORE, file=files[sha256], reason=undoing.reason)


def doubtful_negatives(run: Run, calls: Mapping[str, Call], rules: Mapping[str, CallRules]) -> Iterator[Finding]:
    """Those that dilution could explain, by the pools' `rules`, and those that contradict themselves."""
    found: dict[tuple[Code, str], list[tuple[str, str]]] = defaultdict(list)
    for test, call in calls.items():
        for analyte, part in call.by_analyte.items() if test in run.pools else ():
            if code := _doubt(run.pools[test], call, part, rules.get(analyte)):
                shown = [name for name, result in part.reported.items() if result is Result.POSITIVE]
                why = (
                    listed(shown)
                    if code is Code.REPORTED_IN_NEGATIVE
                    else f"{'Ct ' * part.is_ct}{round(part.value or 0, 2):g}"
                )
                found[code, run.pools[test].plate].append((test, f"{test}{for_analyte(analyte)} ({why})"))
    for (code, plate), own in found.items():
        wells = (well for test, _ in own for well in run.pools[test].wells)
        pools = listed([text for _, text in own])
        yield finding(code, tests=(test for test, _ in own), wells=wells, plate=plate, pools=pools)


def _doubt(pool: Pool, whole: Call, call: Call, rules: CallRules | None) -> Code | None:
    """`call` is one analyte's part of the `whole`."""
    if whole.result is Result.NEGATIVE and Result.POSITIVE in call.reported.values():
        return Code.REPORTED_IN_NEGATIVE
    if call.result is not Result.NEGATIVE or not call.value or rules is None or not rules.cutoff:
        return None
    if call.is_ct:
        return Code.LATE_AMPLIFICATION if rules.cutoff < call.value <= (dilution_limit(pool, rules) or 0) else None
    could_be_amounts = rules.measure is None and rules.pool_cutoff is None and rules.cutoff >= _LEAST_AMOUNT_CUTOFF
    return Code.MAY_BE_AMOUNTS if could_be_amounts and call.value * pool.individuals >= rules.cutoff else None


def safe_calls(
    run: Run, calls: Mapping[str, Call], findings: Iterable[Finding], rules: Mapping[str, CallRules]
) -> dict[str, Call]:
    """What the tests of these findings are recorded as, once someone has answered no."""
    safe = {}
    for code, test in ((each.code, test) for each in findings for test in each.tests if each.code in _SAFE_CALLS):
        if test in calls:
            parts = {
                analyte: replace(part, result=_SAFE_CALLS[code][0], detail=_SAFE_CALLS[code][1])
                if test in run.controls
                or (code in _ABOUT_THE_ROW and part.result is Result.NEGATIVE)
                or _doubt(run.pools[test], calls[test], part, rules.get(analyte))
                else part
                for analyte, part in calls[test].by_analyte.items()
            }
            safe[test] = summarised(parts, run.bench.expected.get(test))
    return safe


def negative_controls_amplified(
    run: Run, calls: Mapping[str, Call], readings: Mapping[str, Sequence[Reading]], rules: Mapping[str, CallRules]
) -> Iterator[Finding]:
    """Any amplification of a target that counts, in a negative control that passes by the cut-off."""
    by_target = {name.casefold(): own for analyte, own in rules.items() for name in ("", analyte, *own.targets)}
    for control in (c for c in run.controls.values() if c.expect == "negative" and c.id in calls):
        cts = [
            f"{r.target or ''} Ct {r.value:g}".strip()
            for r in readings[control.id]
            if (own := by_target.get((r.target or "").casefold())) and is_ct(r, own) and has_ct_cutoff(own)
            if r.value and r.value > 0 and not (r.not_amplified and own.trust_amp_flag)
        ]
        if cts and calls[control.id].result is Result.NEGATIVE:
            code = Code.NEGATIVE_CONTROL_AMPLIFIED
            yield finding(code, tests=[control.id], wells=[control.well], plate=control.plate, cts=listed(cts))


def failed_controls(run: Run, calls: Mapping[str, Call]) -> Iterator[Finding]:
    for plate in run.plates.values():
        if failed := [c for c in plate.controls if c.id in calls and calls[c.id].result != c.expect]:
            wells = [control.well for control in failed]
            yield finding(Code.CONTROL_FAILED, tests=[control.id for control in failed], wells=wells, plate=plate.id)
