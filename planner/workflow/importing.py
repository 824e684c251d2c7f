"""From result files to a change that is ready to confirm."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from planner.importers import Source, read_results
from planner.lab.actions import commands
from planner.lab.errors import NeedsChoice, PlannerError
from planner.lab.intake.calling import (
    RULE_KEYS,
    Kind,
    Waits,
    call,
    rules_with,
    settle_rules,
    shows_signal,
    unused_evidence,
)
from planner.lab.intake.matching import Matcher, Matches
from planner.lab.model import events as ev
from planner.lab.model.pools import Call, Control, Pool
from planner.lab.model.profile import CallRules
from planner.lab.model.readings import Reading
from planner.lab.model.run import Run
from planner.lab.rules.change import Change
from planner.lab.wording.summary import rules_text
from planner.lab.words import counted, listed
from planner.workflow.questions import PER_FILE_KEYS, answered, sha256_of

IGNORE_OTHERS = "ignore-other-wells"


@dataclass
class ResultImport:
    """What some files say. `calls` holds only what is new; `waits` says why a pool in the files has no result."""

    sources: Sequence[Source] = ()
    choices: Mapping[str, str] = field(default_factory=dict)
    rules: CallRules = field(default_factory=CallRules)
    calls: dict[str, Call] = field(default_factory=dict)
    waits: dict[str, Waits] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    fingerprints: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def has_blank_cts(self) -> bool:
        return any(waits.blank for waits in self.waits.values())

    @property
    def method(self) -> str:
        return rules_text(self.rules) if self.rules.cutoff is not None else ""

    def add_to(self, change: Change, by_hand: Mapping[str, Call] = {}) -> None:
        """`by_hand` are results for pools that the files leave open."""
        change.files.update({sha256_of(source): source.data for source in self.sources})
        commands.record(
            change,
            {**by_hand, **self.calls},
            ev.Recorded(
                number=0,
                calls={},
                files={sha256_of(source): source.name for source in self.sources},
                fingerprints=self.fingerprints,
                method=self.method,
                choices={key: answer for key, answer in self.choices.items() if is_lasting(key)},
            ),
        )


def is_lasting(key: str) -> bool:
    """Whether an answer also holds for the next file."""
    return key != IGNORE_OTHERS and not key.startswith(PER_FILE_KEYS)


def earlier_answers(run: Run) -> tuple[dict[str, str], dict[str, str]]:
    """What was said for this run's earlier imports: the calling rules, and the answers about files."""
    answers: dict[str, str] = {}
    for number, entry in run.imports.items():
        if number not in run.taken_back and isinstance(entry.event, ev.Recorded):
            answers |= entry.event.choices
    rules = {key: answer for key, answer in answers.items() if key in RULE_KEYS}
    return rules, {key: answer for key, answer in answers.items() if key not in rules}


def read_import(
    run: Run, sources: Sequence[Source], choices: Mapping[str, str], remembered: Mapping[str, str] = {}
) -> ResultImport:
    """Changes nothing. Raises `NeedsChoice` until every question is answered."""
    if len({source.name for source in sources}) < len({(source.name, source.data) for source in sources}):
        # Answers are given by file name, so two files must not share one.
        sources = [Source(f"{number} {source.name}", source.data) for number, source in enumerate(sources, 1)]
    found = ResultImport(sources, choices)
    matcher, rules = Matcher(run), rules_with(run.profile.rules, choices)
    has_rules = rules.cutoff is not None or bool(rules.targets or rules.control_target)
    remembered = {**run.profile.file_choices, **remembered}
    matched = [_match_file(matcher, source, found, remembered) for source in sources]
    readings: dict[str, list[Reading]] = defaultdict(list)
    for matches in matched:
        found.fingerprints |= matches.fingerprints
        for test_id, own in matches.readings.items():
            # A file that comes again must not be held against a correction made since.
            entry = run.call_entries.get(test_id)
            if not (matches.seen_before and entry and isinstance(entry.event, ev.Corrected)):
                readings[test_id] += [reading for reading in own if has_rules or not reading.beside_call]
    names = listed([source.name for source in sources])
    seen_before = all(matches.seen_before for matches in matched)
    if seen_before and all(test_id in run.calls for test_id in readings) and not set(choices) & set(RULE_KEYS):
        return found
    every = [reading for own in readings.values() for reading in own]
    try:
        found.rules = settle_rules(rules, every, names, choices)
    except NeedsChoice as question:
        question.file = sources[0].name
        raise
    found.notes += unused_evidence(every, rules, found.rules)
    _check_others(matched, found, anything_ours=bool(readings))
    for test_id, own in readings.items():
        test = run.pools.get(test_id) or run.controls[test_id]
        _check_files_agree(
            test, [matches.readings[test_id] for matches in matched if test_id in matches.readings], found
        )
        _call_test(run, test, own, found)
    if not seen_before and not found.has_blank_cts and len(found.waits) == len(readings):
        why = "; ".join(f"{test_id}: {waits.why}" for test_id, waits in list(found.waits.items())[:2])
        raise PlannerError(
            f"{names} holds no result for any pool of this stage{f' ({why})' if why else ''}. "
            "Fill in the results and save the file, or choose another."
        )
    return found


def _match_file(matcher: Matcher, source: Source, found: ResultImport, remembered: Mapping[str, str]) -> Matches:
    def read(choices: Mapping[str, str]) -> Matches:
        results = read_results(source, choices)
        matches = matcher.match(source.name, sha256_of(source), results.readings, choices)
        found.notes += results.warnings
        return matches

    own = {
        key: found.choices[f"{key}:{source.name}"] for key in PER_FILE_KEYS if f"{key}:{source.name}" in found.choices
    }
    try:
        return answered(read, {**found.choices, **own}, remembered, found.notes)
    except NeedsChoice as question:
        question.file = source.name
        if len(found.sources) > 1 and question.key in PER_FILE_KEYS:
            question.key = f"{question.key}:{source.name}"
        raise


def _check_others(matched: Sequence[Matches], found: ResultImport, *, anything_ours: bool) -> None:
    strays = [reading for matches in matched for reading in matches.strays if shows_signal(reading, found.rules)]
    strangers = [reading for matches in matched for reading in matches.strangers]
    if strangers and not anything_ours:
        raise PlannerError(
            f"{strangers[0].where}: {strangers[0].name!r} is no pool of this run, and nor is any other row. "
            "Use the whole IDs from the pool sheet, or give the pools your own barcodes first."
        )
    if strays:
        wells = list(dict.fromkeys(reading.well or "" for reading in strays))
        finding = f"{counted(len(wells), 'well')} with a signal that the layout leaves empty ({listed(wells)})"
        doubt = "The plate may be the wrong one, or turned round."
    elif strangers:
        finding = (
            f"{counted(len(strangers), 'row')} naming no pool of this run ({listed([r.name or '' for r in strangers])})"
        )
        doubt = "An ID may be mistyped."
    else:
        return
    if IGNORE_OTHERS not in found.choices:
        raise NeedsChoice(
            f"{(strays or strangers)[0].where}: the file has {finding}. {doubt} Go on only if you have checked it.",
            key=IGNORE_OTHERS,
        )
    found.notes.append(f"Ignored, as confirmed: {finding}.")


def _outcome(test: Pool | Control, readings: list[Reading], rules: CallRules) -> Call | Waits:
    kind: Kind = test.expect if isinstance(test, Control) else "single" if test.is_single else "pool"
    return call(readings, rules, kind, test.wells)


def _check_files_agree(test: Pool | Control, by_file: list[list[Reading]], found: ResultImport) -> None:
    """Two files with different results for one well are not replicates: one of them is another plate's."""
    if len(by_file) < 2:
        return
    outcomes = [(_outcome(test, readings, found.rules), readings[0].where) for readings in by_file]
    said = {outcome.result: where for outcome, where in outcomes if isinstance(outcome, Call)}
    if len(said) > 1:
        both = ", but ".join(f"{result} in {where}" for result, where in said.items())
        raise PlannerError(f"{test.id} is {both}. Check which file belongs to this plate.")


def _call_test(run: Run, test: Pool | Control, readings: list[Reading], found: ResultImport) -> None:
    outcome, known = _outcome(test, readings, found.rules), run.calls.get(test.id)
    if isinstance(outcome, Waits):
        if known is None:
            found.waits[test.id] = outcome
    elif known is None:
        found.calls[test.id] = outcome
    elif known.result is not outcome.result:
        raise PlannerError(
            f"{readings[0].where}: {test.id} is {outcome.result} here, but is already recorded as {known.result}. "
            "If the record is wrong, make a correction; otherwise mend the file."
        )
