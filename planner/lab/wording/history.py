"""The record in words."""

from itertools import groupby
from typing import NamedTuple, assert_never

from msgspec.structs import replace

from planner.lab.model import events as ev
from planner.lab.model.older_events import calls_in
from planner.lab.model.pools import InstrumentControl
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.wording.evidence import ACTIONS
from planner.lab.wording.methods import deviation_text, rules_text
from planner.lab.words import counted, for_analyte, listed


class HistoryLine(NamedTuple):
    entry: ev.Entry
    text: str


class KeptFile(NamedTuple):
    name: str
    sha256: str
    entry: ev.Entry
    use: str


def history(run: Run) -> list[HistoryLine]:
    """One line an event, but one for each operator's unbroken stretch of pipetting."""
    lines: list[HistoryLine] = []
    samples: tuple[Sample, ...] = ()
    for (pipetting, _), group in groupby(run.entries, lambda e: (isinstance(e.event, ev.Pipetted), e.operator)):
        entries = list(group)
        if pipetting:
            lines.append(
                HistoryLine(entries[-1], _pipetting([e.event for e in entries if isinstance(e.event, ev.Pipetted)]))
            )
            continue
        for entry in entries:
            if isinstance(entry.event, ev.Planned):
                samples = entry.event.samples
            elif isinstance(entry.event, ev.Added):
                samples += entry.event.samples
            elif isinstance(entry.event, ev.ScanUndone):
                samples = samples[:-1]
            if text := _sentence(run, samples, entry):
                lines.append(HistoryLine(entry, text))
    return lines


def interventions(run: Run) -> list[HistoryLine]:
    return [line for line in history(run) if isinstance(line.entry.event, ev.Intervention)]


def _use_of_files(run: Run, entry: ev.Entry, event: ev.WithFiles) -> str:
    match event:
        case ev.Planned():
            return "Samples and plan" if event.code == run.code else "An earlier plan"
        case ev.Added():
            return "Samples" if run.settings.flow else "Late samples"
        case ev.ControlsRead():
            return "The instrument's controls"
        case ev.RowsLeftOut():
            return "Rows that were left out"
        case ev.Recorded():
            return _import_name(run, entry) + (", taken back" if entry.number in run.results.undone else "")
        case _:
            assert_never(event)


def kept_files(run: Run) -> list[KeptFile]:
    files = [
        KeptFile(name, sha256, entry, _use_of_files(run, entry, entry.event))
        for entry in run.entries
        if isinstance(entry.event, ev.WithFiles)
        for sha256, name in entry.event.files.items()
    ]
    return list({(file.sha256, file.use): file for file in reversed(files)}.values())[::-1]


def _import_name(run: Run, entry: ev.Entry) -> str:
    number = run.results.recordings[entry.number].number
    return f"Import {number}" if number else "Another run's import"


def _taken_back(run: Run, entry: ev.Entry, event: ev.TakenBack) -> str:
    """Nothing for the second and later events of one take-back."""
    before = run.entries[entry.number - 2].event
    if (
        isinstance(before, ev.TakenBack)
        and event.stamp
        and replace(before, stamp=None, readings=()) == replace(event, stamp=None, readings=())
    ):
        return ""
    meant = (each for each in run.results.recordings.values() if not set(each.readings).isdisjoint(event.readings))
    numbers = sorted({each.number for each in meant if each.number}) if event.stamp else [event.number]
    what = f"import {listed(list(map(str, numbers)))}" if numbers else "another run's import"
    lapsed = f" The decision on {listed([pool for pool, _ in event.lapsed])} lapses." if event.lapsed else ""
    return f"Took back {what}.{' It was the file of another plate.' * event.wrong_file}{lapsed} Reason: {event.reason}"


def _about_the_bench(samples: tuple[Sample, ...], event: ev.Recorded, *, own: bool) -> str:
    made = [
        f"{plate} was made from version {numbers[0]}." for plate, numbers in event.versions.items() if len(numbers) == 1
    ]
    left_out = [samples[sample].id for _, sample in event.left_out] if own else []
    parts = {
        "Not in their pools": left_out,
        "Not made": event.absent,
        "Confirmed": event.confirmed,
        "Not answered": list(dict.fromkeys(doubt.code for doubt in event.doubts)),
    }
    return " ".join([*made, *(f"{what}: {listed(names)}." for what, names in parts.items() if names)])


def instrument_control_text(control: InstrumentControl) -> str:
    return f"{control.name} {control.result}{'' if control.has_passed else ' (failed)'}"


def _pipetting(events: list[ev.Pipetted]) -> str:
    done = sum(len(event.transfers) for event in events if event.done)
    undone = sum(len(event.transfers) for event in events if not event.done)
    scanned = sum(event.scanned for event in events)
    text = f"Pipetted {counted(done, 'transfer')} at the bench, {scanned:,} of them scanned"
    return text + (f"; stepped back over {undone:,}." if undone else ".")


def _sentence(run: Run, samples: tuple[Sample, ...], entry: ev.Entry) -> str:
    match event := entry.event:
        case ev.Planned():
            verb = "Started" if entry.number == 1 else "Planned afresh as"
            return f"{verb} run {event.code}: {counted(len(event.samples), 'sample')}, {event.settings.strategy}."
        case ev.Added():
            noun = "sample" if run.settings.flow else "late sample"
            return f"Added {counted(len(event.samples), noun)}: {listed([each.id for each in event.samples])}."
        case ev.Sealed():
            return (
                f"Closed {listed(event.pools)}."
                if run.settings.flow
                else f"Sealed {listed(event.pools)} against late samples."
            )
        case ev.ScanUndone():
            return f"Undid the scan of {event.sample}."
        case ev.Loaded():
            return f"Loaded {event.pool}."
        case ev.Closed():
            return "Closed the run. It takes no more samples."
        case ev.WentAhead():
            return "Went on with the results that were in, while other plates waited."
        case ev.ControlsRead():
            return f"The instrument's controls: {listed(list(map(instrument_control_text, event.controls)), 20)}."
        case ev.RowsLeftOut():
            return f"Left out tests of {listed(list(dict.fromkeys(each.name for each in event.rows)), 20)}."
        case ev.Shared():
            others = listed(sorted({neighbour.run for neighbour in event.neighbours.values()}))
            moved = f" {counted(len(event.moved), 'pool')} moved onto it from {listed(event.given_up)}."
            return f"Shared plate {event.plate.id} with {others}." + (moved if event.moved else "")
        case ev.Issued():
            sheets = [f"{plate} (version {own.number})" for plate, own in event.versions.items()]
            return f"Issued the sheet of {listed(sheets)}."
        case ev.Joined():
            return f"Opened plate {event.layout.id} to the runs {listed(sorted({each.code for each in event.runs}))}."
        case ev.ShareChanged():
            assert event.stamp
            tubes = counted(sum(len(pool.to_add) for pool in event.share.pools), "tube")
            has = f"Run {event.run} has {counted(len(event.share.pools), 'pool')} of {tubes} on {event.stamp.plate}."
            return "" if run.has_code(event.run) else has
        case ev.Moved():
            return f"Moved {counted(len(event.wells), 'pool')} from {listed(event.given_up)} to {event.plate.id}."
        case ev.Revived():
            return f"Plate {event.plate} stands again, with {counted(len(event.wells), 'pool')}."
        case ev.Discarded():
            return f"Threw plate {event.plate} away. {event.why}"
        case ev.RunAgain():
            return f"The pools of the void plate {event.plate} are tested again without pooling anew."
        case ev.Lapsed():
            return f"The decision on {event.pool}{for_analyte(event.analyte)} lapsed, since what it rested on changed."
        case ev.Restored():
            return f"The same calls came again, so {listed(event.plates)} stands as it was."
        case ev.Reinstated():
            doubt = (
                f" It may be missing from {listed(event.left_out)}, which cannot clear it." if event.left_out else ""
            )
            return f"Reinstated sample {samples[event.sample].id}.{doubt} Reason: {event.reason}"
        case ev.Reviewed():
            withheld = "".join(f" Withheld {name}: {why.rstrip('.')}." for name, why in event.withheld.items())
            return f"Reviewed {counted(len(event.results), 'result')}.{withheld}"
        case ev.ListCorrected():
            change = f"from “{event.old}” to “{event.new}”"
            return f"Corrected {event.column} of {samples[event.sample].id} {change}. Reason: {event.reason}"
        case ev.Retested():
            return f"Decided to test {samples[event.sample].id} again, alone. Reason: {event.reason}"
        case ev.Noted():
            return f"Note on {event.sample}: {event.text}"
        case ev.Released() if not event.results:
            return f"Release {event.number} is written."
        case ev.Released():
            return f"Began release {event.number}: {counted(len(event.results), 'result')} to {listed(event.files)}."
        case ev.LaidOut():
            plates = listed(list(dict.fromkeys(pool.plate for pool in event.pools)))
            if any(not pool.well for pool in event.pools):
                count, tubes = counted(len(event.pools), "tube"), listed([pool.id for pool in event.pools])
                return f"Laid out {count} for stage {event.stage}: {tubes}. {event.why}".strip()
            return f"Laid out {counted(len(event.pools), 'pool')} for stage {event.stage} on {plates}. {event.why}"
        case ev.Cancelled():
            return f"Cancelled {listed(event.plates or event.pools)}. {event.why}"
        case ev.Recorded():
            source = f"from {listed(list(event.files.values()))}" if event.files else "entered by hand"
            if event.files and (by_hand := [test for test, call in calls_in(event).items() if call.has_mark_by_hand]):
                source += f", with {listed(by_hand)} entered by hand"
            facts = "".join(
                f" {what}: {text}." for what, text in (("Lot", event.lot), ("Instrument", event.instrument)) if text
            )
            own = run.results.recordings[entry.number].own
            results = counted(len(event.calls), "result") + ("" if own else f" for run {event.run}")
            parts = [f"{_import_name(run, entry)}: {results} {source}.{facts}", event.method]
            parts += [deviation_text(event.deviated)] if own and event.deviated else []
            return " ".join(filter(None, [*parts, _about_the_bench(samples, event, own=own)]))
        case ev.Corrected():
            test = event.pool + for_analyte(event.analyte)
            reported = "".join(f", {name} {result}" for name, result in (event.reported or {}).items())
            return f"Corrected {test} from {event.old} to {event.new}{reported}. Reason: {event.reason}"
        case ev.RulesChanged():
            whose = " of the confirming assay" * event.confirming
            return f"Changed the calling rules{whose} to: {rules_text(event.rules) or 'none.'} Reason: {event.reason}"
        case ev.CalledAgain():
            changed = [f"{test} from {old} to {event.calls[test].result}" for test, old in event.was.items()]
            by = "the new rules" if run.has_code(event.run) else f"the new rules of run {event.run}"
            return f"Changed by {by}: {listed(changed, 20)}." if changed else ""
        case ev.RulesLent():
            return "" if run.has_code(event.run) else f"Run {event.run}, on the same plate, changed its calling rules."
        case ev.Deviated():
            return deviation_text(event)
        case ev.TakenBack():
            return _taken_back(run, entry, event)
        case ev.Withdrawn():
            return f"Withdrew sample {samples[event.sample].id}. Reason: {event.reason}"
        case ev.Decided():
            covers = f" This also covers {listed(event.covers)}." if event.covers else ""
            hold = event.pool + for_analyte(event.analyte)
            return f"Decided the hold on {hold}: {ACTIONS[event.action].lower()}.{covers} Reason: {event.reason}"
        case ev.Decoded():
            found = counted(len(event.presumed), "sample") + for_analyte(event.analyte)
            return f"The design points to {found}. {event.why}".strip()
        case ev.SwitchedToIndividual():
            return f"Switched to testing each remaining sample alone. Reason: {event.reason}"
        case ev.Pipetted():
            return _pipetting([event])
        case ev.Slipped():
            outcome = "is tested with it" if event.kept else "is made again"
            sample = samples[event.sample].id
            return f"Sample {sample}, meant for {event.meant_for}, went into {event.went_into}, which {outcome}."
        case ev.Barcoded():
            return "Barcodes: " + listed([f"{own} = {code or 'none'}" for own, code in event.barcodes.items()])
        case ev.NoteChanged():
            return f"Changed the report's note to: {event.note}"
        case ev.Signed():
            lapsed = "" if run.signatures.get(event.role) is entry else " No longer in force."
            return f"Signed as {event.role}: {event.name}.{lapsed}"
        case ev.ReportIssued():
            superseded = " SUPERSEDED by later changes." if run.is_superseded(entry) else ""
            return f"Issued {'final' if event.final else 'interim'} report {event.number}.{superseded}"
        case _:
            assert_never(event)
