"""The trend of prevalence over the lab's recent runs."""

from typing import TYPE_CHECKING, NamedTuple

from planner.lab.wording.summary import HIGH_PREVALENCE
from planner.store.index import KnownRun, seconds

if TYPE_CHECKING:
    from planner.algorithms import Prevalence

_TREND_RUNS = 30


class Trend(NamedTuple):
    """Oldest run first. `next_prior` weights the recent ones more."""

    points: list[tuple[KnownRun, "Prevalence"]]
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


def trend(runs: list[KnownRun], profile: str, analyte: str = "") -> Trend | None:
    """Of the share that is positive for any analyte, unless one is named."""
    from planner.algorithms import estimate_prevalence, recent_prevalence

    own = [
        run for run in reversed(runs) if run.profile == profile and run.first_stage.get(analyte) and not run.practice
    ]
    ordered = sorted(own, key=lambda run: seconds(run.started))[-_TREND_RUNS:]
    if not ordered:
        return None
    pools = [
        (
            [size for size, _, count in run.first_stage[analyte] for _ in range(count)],
            [positive for _, positive, count in run.first_stage[analyte] for _ in range(count)],
        )
        for run in ordered
    ]
    points = [(run, estimate_prevalence(*own_pools)) for run, own_pools in zip(ordered, pools, strict=True)]
    return Trend(points, recent_prevalence(pools))


def trends(runs: list[KnownRun], profile: str) -> dict[str, Trend]:
    """Under "" for any analyte, and by name where there are several."""
    names = dict.fromkeys(name for run in runs if run.profile == profile for name in run.first_stage if name)
    return {name: found for name in ("", *(names if len(names) > 1 else ())) if (found := trend(runs, profile, name))}
