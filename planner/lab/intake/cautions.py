"""What a file shows beside its calls: signals in the wrong places, and signals that count for nothing."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from planner.lab.errors import PlannerError
from planner.lab.intake.answers import Doubt, ImportAnswers, Unconfirmed, WhichTargets
from planner.lab.intake.calling import dilution_limit
from planner.lab.intake.ownership import Owned
from planner.lab.intake.reading_calls import shows_signal
from planner.lab.model.call_rules import CallRules
from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import Call, Plate, Result
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.model.run import Run
from planner.lab.model.wells import SHAPES, row_and_column, well_name
from planner.lab.words import counted, for_analyte, listed


def other_wells(files: Sequence[Owned], rules: CallRules, answers: ImportAnswers) -> list[str]:
    """Signals in wells that should be empty, and rows that name no pool, need confirming."""
    strays = [reading for file in files for reading in file.strays if shows_signal(reading, rules)]
    strangers = [reading for file in files for reading in file.strangers]
    if strangers and not any(file.readings for file in files):
        raise PlannerError(
            f"{strangers[0].where}: {strangers[0].name!r} is no pool of this run, and nor is any other row. "
            "Use the whole IDs from the pool sheet, or give the pools your own barcodes first."
        )
    if strays:
        wells = list(dict.fromkeys(reading.well or "" for reading in strays))
        finding = f"{counted(len(wells), 'well')} with a signal that the layout leaves empty ({listed(wells)})"
        doubt = "The plate may be the wrong one, or turned round."
    elif strangers:
        names = list(dict.fromkeys(reading.name or "" for reading in strangers))
        finding, doubt = (
            f"{counted(len(names), 'row')} naming no pool of this run ({listed(names)})",
            "An ID may be mistyped.",
        )
    else:
        return []
    if Doubt.OTHER_WELLS not in answers.confirmed:
        where = (strays or strangers)[0].where
        raise Unconfirmed(
            f"{where}: the file has {finding}. {doubt} Go on only if you have checked it.", Doubt.OTHER_WELLS
        )
    return [f"Ignored, as confirmed: {finding}."]


def controls_elsewhere(
    run: Run,
    plate: Plate,
    readings: Sequence[Reading],
    signal: Collection[str],
    records: Sequence[PlateRecord],
    answers: ImportAnswers,
) -> list[str]:
    """Says when a turned or swapped plate explains the controls. `signal` are the wells that show a counted target."""
    wells = {control.expect: control.well for control in plate.controls}
    read = {reading.well for reading in readings}
    if not wells or None in read:
        return []

    def passes(positive: str | None, negative: str | None) -> bool:
        return positive in signal and negative not in signal

    turned = passes(*(_turned(plate, wells[kind]) for kind in ("positive", "negative")))
    if passes(wells["positive"], wells["negative"]):
        either = f"{plate.id} would also pass its controls if it had been turned round. Check that it was not."
        return [either] if turned else []
    if turned:
        why = f"The controls of {plate.id} fail, but would pass if the plate had been turned round."
    elif other := next((r for r in records if r.plate != plate.id and passes(r.positive_well, r.negative_well)), None):
        why = f"The controls of {plate.id} fail, but stand where those of {other.plate} did. It may be that plate."
    else:
        return []
    if run.profile.layout.controls_move and Doubt.CONTROLS_ELSEWHERE not in answers.confirmed:
        advice = "Check the plate and the file. Recording these results makes the plate void."
        raise Unconfirmed(f"{why} {advice}", Doubt.CONTROLS_ELSEWHERE)
    return [why]


def _turned(plate: Plate, well: str) -> str:
    shape, (row, column) = SHAPES[plate.size], row_and_column(well)
    return well_name(shape.rows - 1 - row, shape.columns - 1 - column)


def uncounted_targets(
    readings: Sequence[Reading], counting: Collection[str], rules: CallRules, answers: ImportAnswers
) -> list[str]:
    """A target with a signal that counts for nothing needs confirming in the window."""
    known = {name.casefold() for name in (*counting, *rules.ignored_targets)}
    others = {r.target for r in readings if r.target and r.target.casefold() not in known and shows_signal(r, rules)}
    if not others:
        return []
    note = f"Targets that have a signal but do not count: {', '.join(sorted(others))}."
    if answers.ask_more:
        raise WhichTargets(f"{note} What are they?", list(dict.fromkeys(r.target for r in readings if r.target)))
    return [note]


def rules_not_applied(readings: Sequence[Reading], asked_for: CallRules, rules: CallRules) -> Iterator[str]:
    if any(reading.value is not None for reading in readings) and asked_for.targets and not rules.targets:
        yield "The file names no targets, so each well's one result was taken for the whole assay."
    beside_ct = (r.state is State.NEGATIVE and r.value and r.measure is Measure.CT for r in readings)
    if rules.cutoff is None and any(beside_ct):
        yield "Some pools are called negative beside a Ct. Without a cut-off, the words were taken as they are."


def late_amplification(run: Run, calls: Mapping[str, Call], rules: Mapping[str, CallRules]) -> list[str]:
    """Negative pools whose Ct a member inside the cut-off would give, once diluted."""
    late = [
        f"{test}{for_analyte(analyte)} (Ct {round(part.value, 2):g})"
        for test, call in calls.items()
        if test in run.pools
        for analyte, part in call.by_analyte.items()
        if part.result is Result.NEGATIVE and part.is_ct and part.value
        if (rules[analyte].cutoff or 0) < part.value <= (dilution_limit(run.pools[test], rules[analyte]) or 0)
    ]
    if not late:
        return []
    return [
        f"Negative, but amplified just past the cut-off: {listed(late)}. Dilution delays a pool's Ct, so a member "
        'may be a weak positive. With the cut-off for pools set to "auto", the members of such pools go on.'
    ]
