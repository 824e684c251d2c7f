"""The record in words."""

from itertools import groupby
from typing import NamedTuple, assert_never

from planner.lab.model import events as ev
from planner.lab.model.pools import BY_HAND
from planner.lab.model.run import Run
from planner.lab.wording.evidence import ACTIONS
from planner.lab.words import counted, listed

# What a report lists under "corrections and decisions".
INTERVENTIONS = (ev.Corrected, ev.TakenBack, ev.Withdrawn, ev.Decided, ev.SwitchedToIndividual, ev.Slipped)


class Line(NamedTuple):
    entry: ev.Entry
    text: str


class KeptFile(NamedTuple):
    name: str
    sha256: str
    entry: ev.Entry
    use: str


def history(run: Run) -> list[Line]:
    """One line an event, but one for each operator's unbroken stretch of pipetting."""
    lines: list[Line] = []
    plan = run.plan
    for (pipetting, _), group in groupby(run.entries, lambda e: (isinstance(e.event, ev.Pipetted), e.operator)):
        entries = list(group)
        if pipetting:
            lines.append(Line(entries[-1], _pipetting([e.event for e in entries if isinstance(e.event, ev.Pipetted)])))
            continue
        for entry in entries:
            plan = entry.event if isinstance(entry.event, ev.Planned) else plan
            lines.append(Line(entry, _sentence(run, plan, entry)))
    return lines


def interventions(run: Run) -> list[Line]:
    return [line for line in history(run) if isinstance(line.entry.event, INTERVENTIONS)]


def kept_files(run: Run) -> list[KeptFile]:
    files = []
    for entry in run.entries:
        if isinstance(event := entry.event, ev.Planned):
            use = "Samples and plan" if event is run.plan else "An earlier plan"
        elif isinstance(event, ev.Recorded):
            use = f"Import {event.number}" + (", taken back" if event.number in run.taken_back else "")
        else:
            continue
        files += [KeptFile(name, sha256, entry, use) for sha256, name in event.files.items()]
    return files


def _pipetting(events: list[ev.Pipetted]) -> str:
    done = sum(len(event.transfers) for event in events if event.done)
    undone = sum(len(event.transfers) for event in events if not event.done)
    scanned = sum(event.scanned for event in events)
    text = f"Pipetted {counted(done, 'transfer')} at the bench, {scanned:,} of them scanned"
    return text + (f"; stepped back over {undone:,}." if undone else ".")


def _sentence(run: Run, plan: ev.Planned, entry: ev.Entry) -> str:
    match event := entry.event:
        case ev.Planned():
            verb = "Started" if entry.number == 1 else "Planned afresh as"
            return f"{verb} run {event.code}: {counted(len(event.samples), 'sample')}, {event.settings.strategy}."
        case ev.LaidOut():
            plates = listed(list(dict.fromkeys(pool.plate for pool in event.pools)))
            return f"Laid out {counted(len(event.pools), 'pool')} for stage {event.stage} on {plates}. {event.why}"
        case ev.Cancelled():
            return f"Cancelled {listed(event.plates or event.pools)}. {event.why}"
        case ev.Recorded():
            source = f"from {listed(list(event.files.values()))}" if event.files else "entered by hand"
            if event.files and (by_hand := [test for test, call in event.calls.items() if call.detail == BY_HAND]):
                source += f", with {listed(by_hand)} entered by hand"
            return f"Import {event.number}: {counted(len(event.calls), 'result')} {source}. {event.method}".strip()
        case ev.Corrected():
            return f"Corrected {event.pool} from {event.old} to {event.new}. Reason: {event.reason}"
        case ev.TakenBack():
            return f"Took back import {event.number}. Reason: {event.reason}"
        case ev.Withdrawn():
            return f"Withdrew sample {plan.samples[event.sample].id}. Reason: {event.reason}"
        case ev.Decided():
            covers = f" This also covers {listed(event.covers)}." if event.covers else ""
            return f"Decided the hold on {event.pool}: {ACTIONS[event.action].lower()}.{covers} Reason: {event.reason}"
        case ev.Decoded():
            return f"The design points to {counted(len(event.presumed), 'sample')}. {event.why}".strip()
        case ev.SwitchedToIndividual():
            return f"Switched to testing each remaining sample alone. Reason: {event.reason}"
        case ev.Pipetted():
            return _pipetting([event])
        case ev.Slipped():
            outcome = "is tested with it" if event.kept else "is made again"
            sample = plan.samples[event.sample].id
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
