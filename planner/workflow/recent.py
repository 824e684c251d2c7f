"""The lab's recent runs: where each stands, and the trend of their prevalence."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.wording.summary import HIGH_PREVALENCE, first_stage, standing
from planner.store import preferences
from planner.workflow.open_run import OpenRun

if TYPE_CHECKING:
    from planner.algorithms import Prevalence

_KEPT = 200
_TREND_RUNS = 30


class RecentRun(Struct, frozen=True):
    """`first_stage` counts pools as (size, positive, how many). `modified` tells when to read the file again."""

    path: str
    code: str
    started: str
    samples: int
    profile: str
    practice: bool
    standing: str
    first_stage: tuple[tuple[int, bool, int], ...]
    modified: int


class Trend(NamedTuple):
    """Oldest run first. `next_prior` weights the recent ones more."""

    points: list[tuple[RecentRun, "Prevalence"]]
    next_prior: "Prevalence"

    @property
    def warning(self) -> str:
        high = self.next_prior.estimate >= HIGH_PREVALENCE
        return "At this rate pooling saves little; it stops paying near 25 to 30% positives." if high else ""

    @property
    def planning_prevalence(self) -> float:
        """Runs without a positive estimate 0, for which no plan can be made; half their upper limit stands in."""
        prior = self.next_prior
        return prior.estimate if 0 < prior.estimate < 1 else (prior.low + prior.high) / 2


def noted_runs() -> list[RecentRun]:
    """Last used first, as they stood when last seen."""
    return preferences.recall("recent", list[RecentRun]) or []


def remember(opened: OpenRun) -> None:
    latest = _describe(opened)
    preferences.note("recent", [latest, *(run for run in noted_runs() if run.path != latest.path)][:_KEPT])


def recent_runs() -> list[RecentRun]:
    """As they stand now: a file that someone else has changed is read again."""
    runs = []
    for run in noted_runs():
        if _modified(run.path) != run.modified:
            try:
                run = _describe(OpenRun.open(Path(run.path)))
            except PlannerError:
                run = replace(run, standing="The file is missing or cannot be read")
        runs.append(run)
    return runs


def trend(runs: list[RecentRun], profile: str) -> Trend | None:
    from planner.algorithms import estimate_prevalence, recent_prevalence

    # By code, so that a copy of a run file does not count twice.
    own = {r.code: r for r in reversed(runs) if r.profile == profile and r.first_stage and not r.practice}
    ordered = sorted(own.values(), key=lambda run: run.started)[-_TREND_RUNS:]
    if not ordered:
        return None
    pools = [
        (
            [size for size, _, count in run.first_stage for _ in range(count)],
            [positive for _, positive, count in run.first_stage for _ in range(count)],
        )
        for run in ordered
    ]
    points = [(run, estimate_prevalence(*own_pools)) for run, own_pools in zip(ordered, pools, strict=True)]
    return Trend(points, recent_prevalence(pools))


def _describe(opened: OpenRun) -> RecentRun:
    run, path = opened.run, str(opened.path.resolve())
    pools = Counter(zip(*first_stage(run), strict=True))
    return RecentRun(
        path,
        run.code,
        run.entries[0].time,
        len(run.samples),
        run.profile.name,
        run.practice,
        standing(run),
        tuple((size, positive, count) for (size, positive), count in pools.items()),
        _modified(path),
    )


def _modified(path: str) -> int:
    try:
        return Path(path).stat().st_mtime_ns
    except OSError:
        return -1
