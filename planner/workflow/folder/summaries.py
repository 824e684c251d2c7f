"""What the index keeps of a run."""

from collections import Counter

from planner.lab.model.lab_system import LabSystem
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Assessment, Status, assess
from planner.lab.rules.plate_records import plate_records
from planner.lab.rules.releases import due_results
from planner.lab.wording.evidence import positives_found
from planner.lab.wording.summary import first_stage, standing
from planner.lab.words import counted
from planner.store import preferences
from planner.store.index import Index, KnownRun, Problem, seconds
from planner.store.run_file import Head

RELEASE = "Release"


def note_release(run: Run) -> None:
    """From now on, the later runs of its profile are expected to be released too."""
    since = preferences.recall("released-since", dict[str, str]) or {}
    if not run.practice and run.profile.name not in since:
        preferences.note("released-since", since | {run.profile.name: run.entries[0].time})


def _is_for_the_lab_system(run: Run) -> bool:
    return bool(run.releases) or run.profile.lab_system != LabSystem()


def _follows_a_released_run(run: Run) -> bool:
    since = (preferences.recall("released-since", dict[str, str]) or {}).get(run.profile.name)
    return since is not None and not run.practice and seconds(run.entries[0].time) >= seconds(since)


def next_need(run: Run) -> str:
    """The one thing to do next, or nothing."""
    assessment = assess(run)
    wanted = _is_for_the_lab_system(run) or _follows_a_released_run(run)
    due = due_results(run) if run.releases or (wanted and assessment.finished) else []
    if corrections := sum(each.corrects for each in due):
        return f"{RELEASE} {counted(corrections, 'correction')}"
    if assessment.holds:
        return f"Decide on {counted(len({hold.pool.id for hold in assessment.holds}), 'held pool')}"
    if assessment.waiting:
        plates = [plate for plate in run.plates_of(assessment.stage) if plate.id not in assessment.void_plates]
        if any(map(run.has_results, plates)):
            return f"Enter {counted(len(assessment.waiting), 'more result')} of stage {assessment.stage}"
        pools = [pool for pool in run.pools_of(assessment.stage) if pool.id in assessment.waiting]
        noun = "sample" if all(pool.is_single for pool in pools) else "pool"
        return f"Test {counted(len(pools), noun)} for stage {assessment.stage}"
    if due:
        return f"{RELEASE} {counted(len(due), 'result')}"
    return "" if run.reports and not run.is_superseded(run.reports[-1]) else "Write the report"


def enter(index: Index, run: Run, *, origin: str, path: str, head: Head, stamp: str, problem: Problem = "") -> None:
    assessment = assess(run)
    waiting = {(run.pools.get(test) or run.controls[test]).plate for test in assessment.waiting}
    summary = KnownRun(
        origin=origin,
        code=run.code,
        path=path,
        last_hash=head.hash,
        stamp=stamp,
        problem=problem,
        former_codes=tuple(run.former_codes),
        started=run.entries[0].time,
        changed=run.entries[-1].time,
        profile=run.profile.name,
        practice=run.practice,
        finished=assessment.finished,
        standing=standing(run),
        needs=(needs := next_need(run)),
        need_lapses=run.practice
        or (assessment.finished and not (needs.startswith(RELEASE) and _is_for_the_lab_system(run))),
        waiting_plates=tuple(sorted(waiting)),
        barcodes=tuple(code for own, code in run.barcodes.items() if own in waiting or own in assessment.waiting),
        samples=len(run.samples),
        settled=positives_found(run) + assessment.counts[Status.NEGATIVE],
        positives=positives_found(run),
        tests=assessment.tests_used,
        tests_alone=len(run.samples) * run.profile.layout.replicates,
        holds=len({hold.pool.id for hold in assessment.holds} | {pool for pool, _ in run.decisions}),
        first_stage={analyte: _first_pools(run, analyte) for analyte in dict.fromkeys(("", *run.analytes))},
    )
    names = [sample.id for sample in run.samples]
    samples = list(zip(names, map(str, assessment.statuses), _details(assessment), strict=True))
    index.put(summary, samples, [(seconds(plate.time), plate) for plate in plate_records(run)])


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
