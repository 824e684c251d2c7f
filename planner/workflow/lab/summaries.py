"""What the index keeps of a run."""

from collections import Counter

from planner.lab.intake.instrument_controls import controls_by_import
from planner.lab.model.run import Run
from planner.lab.model.samples import name_key
from planner.lab.rules.assessment import Assessment, Status, assess
from planner.lab.rules.next_step import NextStep, Task, next_step
from planner.lab.rules.own_dilution import confirming_results, own_dilution
from planner.lab.rules.patients import patient_ids
from planner.lab.rules.plate_records import plate_records
from planner.lab.wording.evidence import positives_found
from planner.lab.wording.summary import first_stage, standing
from planner.lab.words import counted
from planner.store import last_seen
from planner.store.index import FileState, Index, KnownRun, RunCts, seconds
from planner.store.run_file import Head
from planner.workflow.lab import habits

_NEEDS = {
    Task.REVIEW_CORRECTIONS: ("Review {}", "correction"),
    Task.RELEASE_CORRECTIONS: ("Release {}", "correction"),
    Task.DECIDE: ("Decide on {}", "held pool"),
    Task.FLOW: ("Go on: {} waiting", "test"),
    Task.PREPARE: ("Test {} for stage {stage}", "pool"),
    Task.ENTER_RESULTS: ("Enter {} of stage {stage}", "result"),
    Task.REVIEW: ("Review {}", "result"),
    Task.WITHHELD: ("Decide on {}", "withheld result"),
    Task.SIGN: ("Sign the report", ""),
    Task.RELEASE: ("Release {}", "result"),
    Task.REPORT: ("Write the report", ""),
    Task.NOTHING: ("", ""),
}


def step_of(run: Run) -> NextStep:
    expected = habits.expected_of(run) if assess(run).finished else set()
    reviews = bool(run.releases or "released" in expected) and habits.lab_reviews(run)
    return next_step(run, lab_releases="released" in expected, lab_signs=expected - {"released"}, lab_reviews=reviews)


def _need(run: Run, step: NextStep) -> str:
    text, noun = _NEEDS[step.task]
    if step.task is Task.PREPARE and all(p.is_single for p in run.pools_of(step.stage) if p.id in assess(run).waiting):
        noun = "sample"
    elif step.task is Task.ENTER_RESULTS and any(map(run.has_results, run.plates_of(step.stage))):
        noun = "more result"
    elif step.task is Task.FLOW and not step.number:
        return "Scan tubes, or close the run"
    return text.format(counted(step.number, noun), stage=step.stage)


def enter(index: Index, run: Run, *, origin: str, path: str, head: Head, stamp: str, problem: FileState = "") -> None:
    assessment, step = assess(run), step_of(run)
    waiting = {(run.pools.get(test) or run.controls[test]).plate for test in assessment.waiting}
    summary = KnownRun(
        origin=origin,
        code=run.code,
        path=path,
        last_hash=head.hash,
        stamp=stamp,
        told_at=last_seen.told_at(origin),
        problem=problem,
        former_codes=tuple(run.former_codes),
        started=run.entries[0].time,
        changed=run.entries[-1].time,
        profile=run.profile.name,
        practice=run.practice,
        survey=run.settings.survey,
        finished=assessment.finished,
        standing=standing(run),
        needs=_need(run, step),
        need_lapses=run.practice or step.task is Task.REPORT,
        waiting_plates=tuple(sorted(waiting)),
        barcodes=tuple(code for own, code in run.bench.barcodes.items() if own in waiting or own in assessment.waiting),
        samples=len(run.samples),
        settled=positives_found(run) + assessment.counts[Status.NEGATIVE],
        positives=positives_found(run),
        tests=assessment.tests_used,
        tests_alone=assessment.tests_used if run.settings.survey else len(run.samples) * run.profile.layout.replicates,
        holds=len({hold.pool.id for hold in assessment.holds} | {pool for pool, _ in run.results.decisions}),
        instrument_controls=tuple(controls_by_import(run)),
        first_stage={analyte: _first_pools(run, analyte) for analyte in dict.fromkeys(("", *run.analytes))},
    )
    names = [sample.id for sample in run.samples]
    patients = [patient and name_key(patient) for patient in patient_ids(run)]
    samples = list(zip(names, map(str, assessment.statuses), _details(assessment), patients, strict=True))
    cts = RunCts({analyte: own_dilution(run, analyte) for analyte in run.analytes}, confirming_results(run))
    index.put(summary, samples, [(seconds(plate.time), plate) for plate in plate_records(run)], cts)


def _first_pools(run: Run, analyte: str) -> tuple[tuple[int, bool, int], ...]:
    pools = Counter(zip(*first_stage(run, analyte or None), strict=True))
    return tuple((size, positive, count) for (size, positive), count in pools.items())


def _details(assessment: Assessment) -> list[str]:
    """Each analyte's status, where the sample's own does not say it all."""
    if "" in assessment.of:
        return [""] * len(assessment.statuses)
    return [
        "" if status is Status.NEGATIVE else ", ".join(f"{name} {of.statuses[n]}" for name, of in assessment.of.items())
        for n, status in enumerate(assessment.statuses)
    ]
