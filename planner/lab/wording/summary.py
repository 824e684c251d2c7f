"""A run's figures and next step, as every front and report words them."""

from typing import TYPE_CHECKING

from planner.lab.model import events as ev
from planner.lab.model.counts import count_of
from planner.lab.model.events import Signed
from planner.lab.model.pools import Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import POSITIVES, UNRESOLVED, Status, assess
from planner.lab.rules.plate_states import is_read, possible_versions
from planner.lab.wording.evidence import positive_pools, positives_found
from planner.lab.words import counted, listed, percent

if TYPE_CHECKING:
    from planner.algorithms import Prevalence

# Pooling stops paying near 25 to 30% positives.
HIGH_PREVALENCE = 0.15
_ENOUGH_COVERED = 0.8
_USABLE = (Result.POSITIVE, Result.NEGATIVE)


def standing(run: Run) -> str:
    assessment = assess(run)
    if assessment.finished:
        unresolved = sum(assessment.counts[status] for status in UNRESOLVED)
        presumed = assessment.counts[Status.PRESUMED_POSITIVE]
        decided = len({hold.pool.id for hold in assessment.unexplained if hold.key in run.results.decisions})
        return (
            f"Finished: {counted(positives_found(run), 'positive pool' if run.settings.survey else 'positive')}"
            + _by_analyte(run)
            + (f" ({presumed:,} presumed)" if presumed else "")
            + (f", {unresolved:,} without a result" if unresolved else "")
            + (f"; {counted(decided, 'positive pool')} left unexplained by a decision" if decided else "")
        )
    start = "Waiting" if run.settings.flow else f"Stage {assessment.stage}: waiting"
    parts = [f"{start} for {counted(len(assessment.waiting), 'result')}"] * bool(assessment.waiting)
    if run.is_flowing:
        parts = ["Taking samples", *map(str.lower, parts)]
    if assessment.holds:
        parts.append(f"{counted(len({hold.pool.id for hold in assessment.holds}), 'pool')} on hold")
    return "; ".join(parts)


def _by_analyte(run: Run) -> str:
    counts = {name: sum(map(found.statuses.count, POSITIVES)) for name, found in assess(run).of.items() if name}
    if run.settings.survey:
        counts = {name: len(positive_pools(run, name)) for name in counts}
    return f" ({', '.join(f'{count:,} {name}' for name, count in counts.items() if count)})" * any(counts.values())


def stage_notes(run: Run, stage: int) -> list[str]:
    """Why the stage's plates are there, and whom they are shared with."""

    def is_outdated(event: ev.LaidOut) -> bool:
        repeats = [plate.id for plate in event.plates if plate.replaces]
        return bool(repeats) and run.plates.keys().isdisjoint(repeats)

    notes = [event.why for event in run.bench.stage_notes.get(stage, ()) if event.why and not is_outdated(event)]
    for plate in run.plates_of(stage):
        if plate.id not in assess(run).void_plates and (codes := sorted({guest.run for guest in run.guests(plate.id)})):
            notes.append(f"Plate {plate.id} is shared with run {listed(codes)}.")
    return list(dict.fromkeys(notes))


def versions_used(run: Run, plate_id: str) -> list[int]:
    """Of the sheets that went out, those that a plate with results may have been made from."""
    issued = run.bench.versions.get(plate_id, ()) if is_read(run, plate_id) else ()
    return [each.number for each in possible_versions(run, plate_id) if each in issued and not each.after_made]


def individuals(run: Run) -> int:
    return sum(count_of(sample, run.settings.count_column) for sample in run.samples)


def savings(run: Run) -> str:
    if run.settings.survey:
        so_far = "" if assess(run).finished else " so far"
        return f"{counted(assess(run).tests_used, 'test')}{so_far} for {counted(individuals(run), 'individual')}."
    used, alone = assess(run).tests_used, len(run.samples) * run.profile.layout.replicates
    if not assess(run).finished:
        return f"{counted(used, 'test')} so far; testing each sample alone takes {alone:,}."
    if used >= alone:
        return f"{counted(used, 'test')}; testing each sample alone takes {alone:,}."
    return f"{counted(used, 'test')} instead of {alone:,}: {percent(1 - used / alone)} saved."


def first_stage(run: Run, analyte: str | None = None) -> tuple[list[int], list[bool]]:
    """Sizes and outcomes of first-stage pools that share no sample, as an estimate of prevalence assumes.

    A random design has few such pools. Its samples' own statuses stand in for them, once the run is finished.
    Without an analyte, a pool counts as positive if it is for any. A survey has its rates instead.
    """
    if run.settings.survey:
        return [], []
    found = assess(run) if analyte is None else assess(run).of[analyte]
    # A pool that only amplified late was positive if one of its samples turned out to be.
    results = found.results | {
        pool.id: Result.POSITIVE
        for pool in run.pools_of(1)
        if found.results[pool.id] is Result.INCONCLUSIVE and any(found.statuses[m] in POSITIVES for m in pool.members)
    }
    sizes, outcomes = [], []
    seen: set[int] = set()
    for pool in run.pools_of(1):
        usable = results[pool.id] in _USABLE and pool.members
        if usable and seen.isdisjoint(pool.members):
            seen.update(pool.members)
            sizes.append(len(pool.members))
            outcomes.append(results[pool.id] is Result.POSITIVE)
    tested = {member for pool in run.pools_of(1) if results[pool.id] in _USABLE for member in pool.members}
    if len(seen) >= _ENOUGH_COVERED * len(tested):
        return sizes, outcomes
    known = [status for status in found.statuses if status not in UNRESOLVED and assess(run).finished]
    return [1] * len(known), [status in POSITIVES for status in known]


def prevalence(run: Run, analyte: str | None = None) -> "Prevalence | None":
    sizes, outcomes = first_stage(run, analyte)
    if not sizes:
        return None
    from planner.algorithms import estimate_prevalence

    return estimate_prevalence(sizes, outcomes)


def prevalence_text(found: "Prevalence") -> str:
    return f"{percent(found.estimate)} (95% interval {percent(found.low)} to {percent(found.high)})"


def prevalence_summary(run: Run) -> str:
    """For each analyte, or nothing while stage 1 has no usable result."""
    found = {name: prevalence(run, name) for name in run.analytes}
    return "; ".join(f"{name} {prevalence_text(each)}".strip() for name, each in found.items() if each)


def prevalence_warning(run: Run) -> str:
    """Empty unless the first stage shows far more positives than planned for, or too many for pooling to pay."""
    found = None if 1 in assess(run).open_stages or run.settings.strategy == "individual" else prevalence(run)
    if found is None:
        return ""
    planned = run.plan.expected_positives / len(run.samples)
    advice = (
        ""
        if assess(run).finished or run.results.individual_only or run.settings.pool_by
        else " Consider testing the rest alone."
    )
    if found.estimate == 1 and found.low > planned:
        return f"Every pool of stage 1 is positive: there are probably far more positives than planned for.{advice}"
    if HIGH_PREVALENCE <= found.estimate < 1:
        return f"Stage 1 suggests {percent(found.estimate)} positives; pooling stops paying near 25 to 30%.{advice}"
    if found.low > planned and found.estimate > 2 * planned and not run.settings.prior_assumed:
        return (
            f"Stage 1 suggests {percent(found.estimate)} positives, far more than the {percent(planned)} planned for. "
            "Expect more tests than the plan said."
        )
    return ""


def reviewer_also_recorded(run: Run) -> bool:
    """Whether the second pair of eyes is also one that recorded or corrected results."""
    entry = run.signatures.get("reviewer")
    recorders = {recorded.operator.casefold() for _, recorded in run.results.analyte_calls.values()}
    return entry is not None and isinstance(entry.event, Signed) and entry.event.name.casefold() in recorders
