"""From result files to a change that is ready to confirm, in three steps: read whole, whose, and by which rules."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from msgspec import UNSET
from msgspec.structs import replace

from planner.importers import ResultFile, Source, channels_as_targets, read_results
from planner.lab.actions import commands
from planner.lab.actions.whole_plates import WholePlates
from planner.lab.errors import PlannerError
from planner.lab.intake import cautions
from planner.lab.intake.analytes import AnalyteCalls, target_names, with_analyte
from planner.lab.intake.answers import EVERY_FILE, ImportAnswers, WhatBlankMeans
from planner.lab.intake.control_evidence import weigh_controls
from planner.lab.intake.evidence import Export, Owned
from planner.lab.intake.likeness import Numbers, numbers_by_plate
from planner.lab.intake.ownership import Ownership
from planner.lab.intake.reading_calls import Waits
from planner.lab.intake.rules_in_force import borrowed_from, followed_by, lasting_answers, lasting_changes
from planner.lab.model import events as ev
from planner.lab.model.call_rules import CallRules
from planner.lab.model.file_answers import FileAnswers, Topic
from planner.lab.model.lab_memory import NO_OTHER_RUNS, LabMemory
from planner.lab.model.pools import Call, Control, Pool, Result, summarised
from planner.lab.model.readings import Reading
from planner.lab.model.run import Run
from planner.lab.rules.change import Change, ForNeighbours
from planner.lab.wording.summary import rules_text
from planner.lab.words import counted, for_analyte, listed
from planner.workflow.reading_whole import answered, sha256_of, stop_for_unused, telling_controls_apart
from planner.workflow.shared_plates import partners_of

NOTHING_SAID = ImportAnswers()


@dataclass
class ResultImport:
    """What some files say. `calls` holds only what is new; `waits` says why a pool in the files has no result.

    `read_as`, `whose` and `method` say what each of the three steps rested on. `rules` are by analyte.
    """

    sources: Sequence[Source] = ()
    answers: ImportAnswers = NOTHING_SAID
    rules: dict[str, CallRules] = field(default_factory=dict)
    calls: dict[str, Call] = field(default_factory=dict)
    waits: dict[str, Waits] = field(default_factory=dict)
    read_as: list[str] = field(default_factory=list)
    whose: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    lot: str = ""
    instrument: str = ""
    fingerprints: dict[str, tuple[str, ...]] = field(default_factory=dict)
    numbers: dict[str, Numbers] = field(default_factory=dict)
    for_neighbours: dict[str, Call] = field(default_factory=dict)

    @property
    def has_blank_cts(self) -> bool:
        return any(waits.blank for waits in self.waits.values())

    @property
    def method(self) -> str:
        ruled = {name: rules for name, rules in self.rules.items() if rules.cutoff is not None}
        return " ".join(f"{name}: {rules_text(rules)}" if name else rules_text(rules) for name, rules in ruled.items())

    def add_to(self, change: Change, by_hand: Mapping[str, Call] = {}) -> None:
        """`by_hand` are results for pools that the files leave open."""
        change.files.update({sha256_of(source): source.data for source in self.sources})
        picks = {topic: pick for topic, pick in self.answers.files.picks.items() if topic is not Topic.BLOCK}
        origin = ev.Recorded(
            number=0,
            calls={},
            files={sha256_of(source): source.name for source in self.sources},
            fingerprints=self.fingerprints,
            method=self.method,
            rules=self.answers.rules,
            answers=replace(self.answers.files, picks=picks),
            numbers=self.numbers,
            lot=self.lot or _last_known(change.before, "lot"),
            instrument=self.instrument or _last_known(change.before, "instrument"),
        )
        both = {
            test: summarised(call.by_analyte | self.calls[test].by_analyte)
            for test, call in by_hand.items()
            if test in self.calls
        }
        shared = change.before.neighbours.items()
        plates = (plate for plate, wells in shared if any(each.pool in self.for_neighbours for each in wells.values()))
        change.for_neighbours = ForNeighbours(tuple(plates), self.for_neighbours, origin)
        commands.record(change, {**by_hand, **self.calls, **both}, origin)


def _last_known(run: Run, fact: str) -> str:
    return next((text for event in reversed(run.imports_in_force) if (text := getattr(event, fact))), "")


def read_import(
    run: Run, sources: Sequence[Source], answers: ImportAnswers = NOTHING_SAID, lab: LabMemory = NO_OTHER_RUNS
) -> ResultImport:
    """Changes nothing. Raises a `Question` until every one is answered."""
    if len({source.name for source in sources}) < len({(source.name, source.data) for source in sources}):
        # Answers are given by file name, so two files must not share one.
        sources = [Source(f"{number} {source.name}", source.data) for number, source in enumerate(sources, 1)]
    partners = partners_of(run).runs
    if partners:
        answers = replace(answers, rules=followed_by(borrowed_from(run, partners), answers.rules))
    found = _read(WholePlates(run, partners).run, sources, answers, lab)
    for guest in [test for test in (*found.calls, *found.waits) if test not in run.pools and test not in run.controls]:
        found.waits.pop(guest, None)
        if call := found.calls.pop(guest, None):
            found.for_neighbours[guest] = call
    for partner in partners:
        if theirs := [call for test, call in found.for_neighbours.items() if test in partner.pools]:
            positive = sum(call.result is Result.POSITIVE for call in theirs)
            found.notes.append(f"{counted(len(theirs), 'result')} ({positive} positive) will go to run {partner.code}.")
    return found


def _read(run: Run, sources: Sequence[Source], answers: ImportAnswers, lab: LabMemory) -> ResultImport:
    found = ResultImport(sources, answers, lot=answers.lot.strip(), instrument=answers.instrument.strip())
    said = followed_by(lasting_changes(run), answers.rules)
    rules = said.applied_to(run.profile.rules)
    ownership = Ownership(run, lab, rules, answers)
    read = channels_as_targets([_read_whole(run, source, rules, ownership, found) for source in sources])
    files = [_whose(run, source, file, ownership, found) for source, file in zip(sources, read, strict=True)]
    by_file = _readings_by_test(run, files, rules)
    readings = {test_id: [reading for own in parts for reading in own] for test_id, parts in by_file.items()}
    seen_before = all(file.seen_before for file in files)
    nothing_new = all(test_id in run.calls for test_id in readings) and not answers.rules
    if seen_before and (nothing_new or not readings):
        return found
    every = [reading for own in readings.values() for reading in own]
    names = listed([source.name for source in sources])
    with _about(sources[0].name, found):
        if not every:
            cautions.other_wells(files, rules, answers)
            raise PlannerError(_no_result(names, found))
        caller = AnalyteCalls(run, rules, every, names, said)
        found.rules = caller.rules
        _check_signals(run, files, every, rules, ownership, found)
        for test_id, own in readings.items():
            test = run.pools.get(test_id) or run.controls[test_id]
            _check_files_agree(test, by_file[test_id], caller)
            _call_test(run, test, own, caller, found)
        if found.has_blank_cts and answers.ask_more and said.blank_is_no_signal is UNSET:
            raise WhatBlankMeans("Some pools have an empty Ct. What does this instrument mean by that?")
    if not seen_before and not found.has_blank_cts and not found.calls and len(found.waits) == len(readings):
        raise PlannerError(_no_result(names, found))
    found.numbers = numbers_by_plate(run, {test: own for test, own in readings.items() if test in found.calls})
    found.warnings += cautions.taken_back_before(run, {sha256_of(source): source.name for source in sources})
    found.warnings += cautions.late_tubes(run, found.calls)
    if run.neighbours and not rules.control_target and not all(file.by_id for file in files):
        found.warnings += cautions.moved_pools(run, found.calls)
    found.warnings += cautions.late_amplification(run, found.calls, found.rules)
    absent = [name for name in run.analytes if name not in found.rules]
    if still := [name for name in absent if any(name not in run.known(test) for test in readings)]:
        found.warnings.append(f"There is no result for {listed(still)} yet. Nothing counts until that is in too.")
    return found


def _no_result(names: str, found: ResultImport) -> str:
    why = "; ".join(f"{test_id}: {waits.why}" for test_id, waits in list(found.waits.items())[:2])
    return (
        f"{names} holds no result for any pool of this stage{f' ({why})' if why else ''}. "
        "Fill in the results and save the file, or choose another."
    )


@contextmanager
def _about(file: str, found: ResultImport) -> Iterator[None]:
    """Gives a refusal or question its file, and what the steps before it rested on."""
    try:
        yield
    except PlannerError as error:
        error.file, error.so_far = file, (tuple(found.read_as), tuple(found.whose))
        raise


def _read_whole(run: Run, source: Source, rules: CallRules, ownership: Ownership, found: ResultImport) -> ResultFile:
    answers, name = found.answers, source.name
    given = answers.files | FileAnswers(picks={Topic.BLOCK: answers.blocks[name]} if name in answers.blocks else {})

    def read(file_answers: FileAnswers) -> ResultFile:
        file = read_results(source, file_answers, targets=target_names(run, rules))
        ownership.require_one_grid(name, file.readings)
        return file

    with _about(name, found):
        file = answered(read, given, lasting_answers(run), found.notes)
        stop_for_unused([each for each in file.unused if each.looks_like_results])
    found.read_as.append(f"{name} ({file.format}). {file.used}".strip())
    found.notes += file.warnings
    found.lot, found.instrument = found.lot or file.about.lot, found.instrument or file.about.instrument
    return file


def _whose(run: Run, source: Source, file: ResultFile, ownership: Ownership, found: ResultImport) -> Owned:
    name, about, analytes = source.name, file.about, found.answers.analytes
    with _about(name, found):
        export = Export(name, sha256_of(source), file.readings, about.title, about.date, about.texts)
        owned = ownership.weigh(with_analyte(run, export, analytes.get(name, analytes.get(EVERY_FILE))))
        stop_for_unused(telling_controls_apart(run, file.unused, owned.readings))
    found.whose += owned.grounds
    found.warnings += owned.warnings
    found.fingerprints |= owned.fingerprints
    return owned


def _readings_by_test(run: Run, files: Sequence[Owned], rules: CallRules) -> dict[str, list[list[Reading]]]:
    """Then by file."""
    has_rules = rules.cutoff is not None or bool(rules.targets or rules.control_target or run.profile.analytes)
    readings: dict[str, list[list[Reading]]] = defaultdict(list)
    for file in files:
        for test_id, own in file.readings.items():
            # A file that comes again must not be held against a correction made since.
            entry = run.call_entries.get(test_id)
            if not (file.seen_before and entry and isinstance(entry.event, ev.Corrected)):
                readings[test_id].append([reading for reading in own if has_rules or not reading.beside_call])
    return readings


def _check_signals(
    run: Run, files: Sequence[Owned], every: list[Reading], asked: CallRules, ownership: Ownership, found: ResultImport
) -> None:
    rules = next(iter(found.rules.values()))
    counting = {*target_names(run, asked), *(target for each in found.rules.values() for target in each.targets)}
    found.warnings += cautions.uncounted_targets(every, counting, rules, found.answers)
    found.warnings += cautions.another_only_target(run, asked, rules, found.answers)
    found.warnings += cautions.one_number_for_several_targets(every, asked, rules, found.answers)
    found.notes += cautions.rules_not_applied(every, asked, rules)
    found.warnings += weigh_controls(run, files, found.rules, ownership.known_plates, found.answers)
    found.notes += cautions.other_wells(files, rules, found.answers)


def _check_files_agree(test: Pool | Control, by_file: list[list[Reading]], caller: AnalyteCalls) -> None:
    """Two files with different results for one well are not replicates: one of them is another plate's."""
    if len(by_file) < 2:
        return
    outcomes = [(caller.outcomes(test, readings), readings[0].where) for readings in by_file if readings]
    for analyte in caller.rules:
        said = {call.result: where for own, where in outcomes if isinstance(call := own[analyte], Call)}
        if len(said) > 1:
            both = ", but ".join(f"{result}{for_analyte(analyte)} in {where}" for result, where in said.items())
            raise PlannerError(f"{test.id} is {both}. Check which file belongs to this plate.")


def _call_test(
    run: Run, test: Pool | Control, readings: list[Reading], caller: AnalyteCalls, found: ResultImport
) -> None:
    known, new = run.known(test.id), {}
    for analyte, outcome in caller.outcomes(test, readings).items():
        if analyte not in known:
            if isinstance(outcome, Call):
                new[analyte] = outcome
            elif test.id not in found.waits or outcome.blank:
                found.waits[test.id] = outcome
        elif isinstance(outcome, Call) and known[analyte].result is not outcome.result:
            raise PlannerError(
                f"{readings[0].where}: {test.id} is {outcome.result}{for_analyte(analyte)} here, but is already "
                f"recorded as {known[analyte].result}. If the record is wrong, make a correction; "
                "otherwise mend the file."
            )
    if new:
        found.calls[test.id] = summarised(new, test.expect if isinstance(test, Control) else None)
