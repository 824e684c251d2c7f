"""What a file shows beside its calls: signals in the wrong places, and signals that count for nothing."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from planner.lab.errors import PlannerError
from planner.lab.intake.answers import Doubt, ImportAnswers, Unconfirmed, WhichTargets
from planner.lab.intake.calling import dilution_limit
from planner.lab.intake.evidence import Owned
from planner.lab.intake.reading_calls import shows_signal
from planner.lab.model import events as ev
from planner.lab.model.call_rules import CallRules
from planner.lab.model.pools import Call, Result
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.model.run import Run
from planner.lab.rules.plate_records import plate_records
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


def another_only_target(run: Run, asked_for: CallRules, rules: CallRules, answers: ImportAnswers) -> list[str]:
    """Where nobody has named the target, a file's only one counts. If that changes, it may be the wrong channel."""
    if asked_for.targets or run.profile.analytes or not rules.targets:
        return []
    earlier = {target for record in plate_records(run) for target in record.numbers if target}
    earlier |= {target for call in run.calls.values() for target in call.shown if target}
    if not earlier or rules.targets[0].casefold() in {target.casefold() for target in earlier}:
        return []
    note = f"The target here is {rules.targets[0]}, but this run's earlier results had {listed(sorted(earlier))}."
    if answers.ask_more:
        raise WhichTargets(f"{note} If this is the right export, say that it counts.", rules.targets)
    return [f"{note} Check that the right channel was exported."]


def one_number_for_several_targets(
    readings: Sequence[Reading], asked_for: CallRules, rules: CallRules, answers: ImportAnswers
) -> list[str]:
    """It may be the export of one channel, which says nothing of the others."""
    measured = any(reading.state in (State.VALUE, State.NO_SIGNAL) for reading in readings)
    if len(asked_for.targets) < 2 or rules.targets or not measured:
        return []
    note = (
        f"The file has one number for each well, but {listed(asked_for.targets)} count. "
        "If it holds only one of them, a positive for another is lost: export every target."
    )
    return warn_or_ask(note, Doubt.ONE_RESULT, answers)


def warn_or_ask(note: str, doubt: Doubt, answers: ImportAnswers) -> list[str]:
    if answers.ask_more and doubt not in answers.confirmed:
        raise Unconfirmed(note, doubt)
    return [note]


def rules_not_applied(readings: Sequence[Reading], asked_for: CallRules, rules: CallRules) -> Iterator[str]:
    if any(reading.value is not None for reading in readings) and asked_for.targets and not rules.targets:
        yield "The file names no targets, so each well's one result was taken for the whole assay."
    beside_ct = (r.state is State.NEGATIVE and r.value and r.measure is Measure.CT for r in readings)
    if rules.cutoff is None and any(beside_ct):
        yield "Some pools are called negative beside a Ct. Without a cut-off, the words were taken as they are."


def taken_back_before(run: Run, files: Mapping[str, str]) -> Iterator[str]:
    """`files` are names by SHA-256. It may have been taken back for a wrong cut-off, or for being the wrong file."""
    for undone in (entry.event for entry in run.entries if isinstance(entry.event, ev.TakenBack)):
        earlier = run.imports[undone.number].event
        for sha256 in files.keys() & earlier.files if isinstance(earlier, ev.Recorded) else ():
            yield f"{files[sha256]} was imported before, and taken back: {undone.reason}. Check that it is right."


def late_tubes(run: Run, calls: Mapping[str, Call]) -> list[str]:
    """No file shows whether a pool was made before or after a tube joined it."""
    count = sum(len(addition.samples) for addition in run.additions)
    unticked = [
        run.samples[member].id
        for test, call in calls.items()
        if count and (pool := run.pools.get(test)) and pool.stage == 1 and call.result is Result.NEGATIVE
        for member in pool.members
        if 0 <= member - run.planned_count < count and (pool.id, pool.well, member) not in run.pipetted
    ]
    if not unticked:
        return []
    return [
        f"These results clear tubes that were added late: {listed(unticked)}. If the plate was made from the sheets "
        "that were printed before, those tubes were not tested."
    ]


def moved_pools(run: Run, calls: Mapping[str, Call]) -> list[str]:
    """A plate made from a sheet printed before it was shared has empty wells, which read as negative.

    Our IDs in the rows, or an internal control, would show that, so this is for files with neither.
    """
    ticked = {pool for pool, _, _ in run.pipetted}
    doubted = [
        pool.well
        for test, call in calls.items()
        if (pool := run.pools.get(test)) and test not in ticked and call.result is Result.NEGATIVE
        if not pool.plate.startswith(test.rpartition("-")[0])
    ]
    if not doubted:
        return []
    return [
        f"The pools in {listed(doubted)} are not on sheets from before the plate was shared. Check that they were made."
    ]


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
