"""From result files to results that are ready to confirm, in three steps: read whole, whose, and by which rules."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial

from msgspec.structs import replace

from planner.importers import ResultFile, Source, channels_as_targets, listed_members, read_results
from planner.lab.actions.rule_changes import for_an_import
from planner.lab.errors import PlannerError
from planner.lab.intake import cautions, import_rules
from planner.lab.intake.analytes import reported_of_run, targets_of_run, with_analyte
from planner.lab.intake.answers import EVERY_FILE, ImportAnswers, NewLayout
from planner.lab.intake.calling_again import cleared_by_earlier_rules
from planner.lab.intake.control_evidence import weigh_controls
from planner.lab.intake.evidence import Export, Owned
from planner.lab.intake.fitting_rules import has_ct_cutoff
from planner.lab.intake.instrument_controls import new_controls
from planner.lab.intake.lasting_answers import lasting_answers
from planner.lab.intake.ownership import Ownership
from planner.lab.intake.run_results import ByFile, RunResults, call_readings
from planner.lab.intake.sheet_clues import sheet_clues
from planner.lab.intake.stand_in_cts import ct_for_none, without_stand_in
from planner.lab.model.file_answers import FileAnswers, Topic
from planner.lab.model.findings import Code, finding
from planner.lab.model.ids import OwnId
from planner.lab.model.lab_memory import NO_OTHER_RUNS, LabMemory
from planner.lab.model.pools import Origin, Result
from planner.lab.model.readings import State
from planner.lab.model.run import Run
from planner.lab.planning.measured_shifts import measured_shifts
from planner.lab.rules.assessment import assess
from planner.lab.rules.lent_rules import CUTOFFS
from planner.lab.rules.plate_states import current_version
from planner.lab.wording.findings import Refused
from planner.lab.words import listed
from planner.workflow.results.reading_whole import (
    answered,
    for_our_workbook,
    new_layout,
    sha256_of,
    stop_for_unused,
    telling_controls_apart,
)
from planner.workflow.results.result_import import NOTHING_SAID, ResultImport, with_old_plates


def read_import(
    run: Run,
    sources: Sequence[Source],
    answers: ImportAnswers = NOTHING_SAID,
    lab: LabMemory = NO_OTHER_RUNS,
    partners: Sequence[Run] = (),
) -> ResultImport:
    """Changes nothing. Raises a `Question` while the files cannot be read or called without an answer.

    `partners` are the runs that share a plate with this one, as far as they can be reached.
    """
    sources, on_waiting_plates = named_apart(sources), _on_waiting_plates(run, partners)
    strict = answers.strict or any(each.profile.rules.strict for each in (run, *on_waiting_plates))
    answers = replace(answers, strict=strict)
    found = ResultImport(
        RunResults(run), sources, answers, lot=answers.lot.strip(), instrument=answers.instrument.strip()
    )
    rules = import_rules.for_placing(run, answers.rules, on_waiting_plates)
    targets = [*targets_of_run(run, answers.rules), *(t for p in on_waiting_plates for t in targets_of_run(p))]
    ownership = Ownership(run, lab, rules, answers, partners)
    read = channels_as_targets(
        [_read_whole(run, source, list(dict.fromkeys(targets)), ownership, found) for source in sources]
    )
    exports = [_export(run, source, file, found) for source, file in zip(sources, read, strict=True)]
    for export in exports:
        with _about(export.name, found):
            found.revived += [plate for plate in ownership.old_plates_of(export) if plate not in found.revived]
    if found.revived:
        run = found.own.run = with_old_plates(run, found.revived)
        ownership = Ownership(run, lab, rules, answers, partners)
    are_cts = has_ct_cutoff(rules) and rules.direction == "below"
    files = [
        _whose(run, export, file, ownership, found, are_cts=are_cts) for export, file in zip(exports, read, strict=True)
    ]
    with _about(sources[0].name, found):
        _call(run, partners, on_waiting_plates, files, ownership, found)
    if run.has_tubes:
        by_digest = {export.sha256: file for export, file in zip(exports, files, strict=True)}
        found.own.controls = new_controls(run, by_digest, next(iter(found.rules.values()), rules))
        found.own.controls_elsewhere = () if run.practice else lab.instrument_controls(run.profile.name)
        found.tubes = [file.tubes for file in files]
    for each in (found.own, *found.others):
        each.check_lent_targets()
    return found


def named_apart(sources: Sequence[Source]) -> Sequence[Source]:
    """Answers are given by file name, so two files must not share one."""
    if len({source.name for source in sources}) < len({(source.name, source.data) for source in sources}):
        return [
            Source(f"{number} {source.name}", source.data, source.written) for number, source in enumerate(sources, 1)
        ]
    return sources


def _on_waiting_plates(run: Run, partners: Sequence[Run]) -> list[Run]:
    stages = assess(run).open_stages if partners else []
    codes = {guest.run for stage in stages for plate in run.plates_of(stage) for guest in run.guests(plate.id)}
    return [partner for partner in partners if partner.code in codes]


@contextmanager
def _about(file: str, found: ResultImport) -> Iterator[None]:
    """Gives a refusal or question its file, and what the steps before it rested on."""
    try:
        yield
    except PlannerError as error:
        error.file, error.so_far = file, (tuple(found.read_as), tuple(found.whose))
        raise


def _read_whole(run: Run, source: Source, targets: list[str], ownership: Ownership, found: ResultImport) -> ResultFile:
    answers, name = found.answers, source.name
    given = answers.files | FileAnswers(picks={Topic.BLOCK: answers.blocks[name]} if name in answers.blocks else {})
    notes: list[str] = []

    def read(file_answers: FileAnswers) -> ResultFile:
        file = read_results(source, file_answers, targets=targets, reported=reported_of_run(run, answers.rules))
        ownership.require_one_grid(name, file.readings)
        return file

    with _about(name, found):
        remembered = lasting_answers(run)
        file = answered(read, given, remembered, notes)
        if file.origin is Origin.HAND and (fitting := for_our_workbook(remembered)) != remembered:
            file = answered(read, given, fitting, notes)
        is_picked_now = Topic.RESULT_COLUMN in given.picks and not run.profile.rules.strict
        stop_for_unused([x for x in file.unused if x.looks_like_results and not (x.was_set_aside and is_picked_now)])
        _check_layouts(run, name, file, found)
    found.read_as.append(f"{name} ({file.format}). {file.used}".strip())
    found.findings += [finding(Code.HOW_READ, text=note, remembered=True) for note in notes]
    found.findings += [finding(Code.HOW_READ, text=warning) for warning in file.warnings]
    found.lot, found.instrument = found.lot or file.about.lot, found.instrument or file.about.instrument
    return file


def _check_layouts(run: Run, name: str, file: ResultFile, found: ResultImport) -> None:
    """A run that catches up on a shared plate has nobody to ask, and goes on unless it is strict."""
    answers, remembered = found.answers, lasting_answers(run) | found.answers.files
    new = [layout for layout in file.layouts if not remembered.has_confirmed(layout)]
    found.layouts += [each for each in file.layouts if each not in new or Code.NEW_LAYOUT in answers.confirmed]
    if new and (run.profile.rules.strict or not answers.imported_by):
        doubt = new_layout(name, file.used, new)
        if answers.must_answer(doubt):
            raise NewLayout(doubt, new)
        found.findings.append(doubt)


def _export(run: Run, source: Source, file: ResultFile, found: ResultImport) -> Export:
    name, about, analytes = source.name, file.about, found.answers.analytes
    with _about(name, found):
        export = Export(
            name, sha256_of(source), file.readings, about.title, about.date, about.texts, file.controls, source.written
        )
        return with_analyte(run, export, analytes.get(name, analytes.get(EVERY_FILE)))


def _whose(
    run: Run, export: Export, file: ResultFile, ownership: Ownership, found: ResultImport, *, are_cts: bool
) -> Owned:
    with _about(export.name, found):
        owned = ownership.weigh(export)
        if stand_in := ct_for_none(run, export.readings, owned.readings, are_cts=are_cts):
            owned = ownership.weigh(export._replace(readings=without_stand_in(export.readings, stand_in)))
            text = (
                f"{export.name}: a Ct of exactly {stand_in:g} counts as no amplification, as in the negative control."
            )
            found.findings.append(finding(Code.HOW_READ, text=text))
        stop_for_unused(telling_controls_apart(run, file.unused, owned.readings))
    found.whose += owned.grounds
    found.findings += owned.findings
    found.fingerprints |= owned.fingerprints
    found.plates[export.sha256] = set(owned.versions)
    found.origins.setdefault(file.origin, []).extend([*owned.readings, *owned.guests])
    return owned


def _call(
    run: Run,
    partners: Sequence[Run],
    lenders: Sequence[Run],
    files: Sequence[Owned],
    ownership: Ownership,
    found: ResultImport,
) -> None:
    answers, names = found.answers, listed([source.name for source in found.sources])
    by_digest = {sha256_of(source): source.name for source in found.sources}
    own, theirs = _by_file(files, guests=False), _for_partners(run, partners, files, found)
    seen_before = all(file.seen_before for file in files)
    is_new = any(test not in each.calls for each, by_file in [(run, own), *theirs] for test in by_file)
    may_add = is_new or answers.rules or answers.versions or answers.denied or run.bench.shared
    if seen_before and not ((own or theirs) and may_add):
        return
    if not own and not theirs:
        found.findings += cautions.other_wells(files, import_rules.for_placing(run, answers.rules, lenders))
        raise _no_result(names, found)
    assays = {each.is_confirming(test) for each, by_file in [(run, own), *theirs] for test in by_file}
    importer = next((each for each in partners if each.code == answers.imported_by), None)
    used = (
        import_rules.for_partner(run, importer)
        if importer
        else import_rules.for_importer(run, answers.rules, lenders, assays)
    )
    are_cts = theirs and any(r.state is State.NO_SIGNAL for f in files for each in f.on_plates.values() for r in each)
    used = [import_rules.as_cts(run, each) if are_cts else each for each in used]
    if own:
        shifts, counted = measured_shifts(run.profile), [t for each, _ in theirs for t in targets_of_run(each)]
        found.own = call_readings(run, own, by_digest, answers, used, shifts, counted)
    for partner, by_file in theirs:
        lent, counted = import_rules.for_partner(partner, run, used), targets_of_run(run, answers.rules)
        lent = [import_rules.as_cts(partner, each) if are_cts else each for each in lent]
        call = partial(call_readings, partner, by_file, by_digest, answers)
        with _for_run(partner):
            found.others.append(call(lent, measured_shifts(partner.profile), counted))
        if cutoffs := answers.rules.only(CUTOFFS):
            with suppress(PlannerError):
                found.others[-1].compare_cutoffs(call([replace(each, said=cutoffs) for each in lent], {}, counted))
    for results in (found.own, *found.others):
        for each in (each for each in results.used if each.said or each.lent):
            results.findings += cleared_by_earlier_rules(results.run, for_an_import(results.run, each))
    fitted = {assay: rules for each in (*found.others, found.own) for assay, rules in each.fitted.items()}
    by_assay: dict[bool, dict[str, Owned]] = defaultdict(dict)
    for sha256, file in zip(map(sha256_of, found.sources), files, strict=True):
        is_confirming = bool(file.versions) and all(run.plates[plate].confirming for plate in file.versions)
        by_assay[is_confirming if is_confirming in fitted else not is_confirming][sha256] = file
    for assay, own_files in by_assay.items():
        first, alike = next(iter(fitted[assay].values())), list(own_files.values())
        found.findings += weigh_controls(run, alike, fitted[assay], ownership.known_plates)
        found.findings += cautions.other_wells(alike, first)
        found.clues |= sheet_clues(run, own_files, first)
    found.findings += cautions.taken_back_before(run, by_digest, found.plates)
    _add_to_clues(run, partners, found)
    _check_versions(run, found)
    no_calls = not any(each.calls for each in (found.own, *found.others))
    if no_calls and not seen_before and not found.has_blank_cts and found.waits.keys() >= own.keys():
        raise _no_result(names, found)


def _by_file(files: Sequence[Owned], *, guests: bool) -> ByFile:
    readings: ByFile = defaultdict(list)
    for file in files:
        for test_id, own in (file.guests if guests else file.readings).items():
            readings[test_id].append(own)
    return dict(readings)


def _for_partners(
    run: Run, partners: Sequence[Run], files: Sequence[Owned], found: ResultImport
) -> list[tuple[Run, ByFile]]:
    """Each partner with the readings of its pools and of their controls. Other guests' count as empty wells."""
    guests, own, plates = (
        _by_file(files, guests=True),
        _by_file(files, guests=False),
        set().union(*found.plates.values()),
    )
    reached, named = {partner.code: partner for partner in partners}, set().union(*(file.named for file in files))
    on_plates = {code for plate in plates for code, share in run.shares_of_others(plate).items() if share.pools}
    found.away = sorted(on_plates - reached.keys())
    theirs = []
    for partner in (
        reached[code] for code in sorted({*on_plates, *(OwnId.of(g).code for g in guests)} & reached.keys())
    ):
        # Its pools may have been cancelled after the plate's sheet had gone out.
        went_out = named.union(*(version.pools for plate in plates for version in run.bench.versions.get(plate, ())))
        cancelled = [
            partner.bench.cancelled_pools[pool]
            for pool in guests.keys() & went_out & partner.bench.cancelled_pools.keys()
        ]
        partner = with_old_plates(partner, sorted({pool.plate for pool in cancelled} & plates))
        shared = [partner.plates[plate] for plate in sorted(plates & partner.plates.keys())]
        tests = [test.id for plate in shared for test in partner.tests_on(plate)]
        if by_file := {test: readings for test in tests if (readings := guests.pop(test, None) or own.get(test))}:
            theirs.append((partner, by_file))
    for file in files:
        file.in_empty_wells += [
            r for pool in guests if OwnId.of(pool).code not in found.away for r in file.guests.get(pool, ())
        ]
    return theirs


@contextmanager
def _for_run(partner: Run) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        raise Refused(replace(refusal.finding, run=partner.code)) from refusal
    except PlannerError as error:
        error.args = (f"By the rules of run {partner.code}, which shares the plate: {error}",)
        raise


def _add_to_clues(run: Run, partners: Sequence[Run], found: ResultImport) -> None:
    """What the calls say about the sheets, and what our workbook lists."""
    calls = {test: call for each in (found.own, *found.others) for test, call in each.calls.items()}
    for clues in found.clues.values():
        clues.invalid = {test for test, call in calls.items() if call.result is Result.INVALID}
    may_be_ours = run.has_tubes or any(clues.stated for clues in found.clues.values())
    if may_be_ours and not run.settings.flow and any(each.additions for each in (run, *partners)):
        for source in found.sources:
            members = listed_members(source)
            for plate in found.plates[sha256_of(source)]:
                found.clues[plate].listed |= members


def _check_versions(run: Run, found: ResultImport) -> None:
    newest = {plate: current_version(run, plate).number for plate in found.clues}
    for subject, number in found.answers.versions.items():
        plates: Mapping[str, int] = {plate: own for plate, own in newest.items() if subject in (EVERY_FILE, plate)}
        if not plates:
            raise Refused(finding(Code.OTHER_PLATE, id=listed(sorted(newest)), ours=subject))
        if not 0 < number <= max(plates.values()):
            plate = max(plates, key=plates.__getitem__)
            raise Refused(finding(Code.NO_SUCH_VERSION, plate=plate, version=number, newest=plates[plate]))


def _no_result(names: str, found: ResultImport) -> Refused:
    why = "; ".join(f"{test_id}: {waits.why}" for test_id, waits in list(found.waits.items())[:2])
    return Refused(finding(Code.NO_RESULT, file=names, why=f" ({why})" if why else ""))
