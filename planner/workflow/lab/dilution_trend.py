"""What a profile's own runs show of dilution: the pools that no member explained, and the real offset and noise."""

from collections import Counter
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from planner.lab.model.own_dilution import OwnDilution, UnexplainedPool
from planner.lab.rules.holds import Gap
from planner.lab.words import counted, percent
from planner.store.index import KnownRun, seconds
from planner.workflow.lab.known_runs import dilution_of

PAIRS_TO_PLAN = 30
BAR_CYCLES = 0.5
_DEVIATION_TO_SD = 1.4826  # for normal noise
HEADINGS = ("Date", "Pool", "Samples", "Ct", "Why", "Decision")
ONLY_FOUND_POOLS = "Pools that were missed are not among these, so the figures cannot validate a pool size."
_WHY = {
    Gap.NO_POSITIVE_MEMBER: "no positive sample",
    Gap.TARGET_NOT_FOUND: "a target that no sample showed",
    Gap.MEMBERS_TOO_WEAK: "much stronger than its samples",
}
_DECISIONS = {
    "": "none",
    "retest": "retested",
    "accept": "negatives accepted",
    "recollect": "recollect",
    "recollect-lost": "recollect the lost tubes",
}


class Unexplained(NamedTuple):
    run: KnownRun
    pool: UnexplainedPool

    @property
    def gap(self) -> Gap:
        return Gap[self.pool.gap]

    @property
    def texts(self) -> list[str]:
        pool, ct = self.pool, "" if self.pool.ct is None else f"{self.pool.ct:.1f}"
        return [self.run.started[:10], pool.pool, str(pool.size), ct, _WHY[self.gap], _DECISIONS[pool.decision]]


class DilutionTrend(NamedTuple):
    """For one analyte, oldest run first."""

    analyte: str
    runs: list[tuple[KnownRun, OwnDilution]]

    @property
    def positive_pools(self) -> int:
        return sum(each.positive_pools for _, each in self.runs)

    @property
    def open_pools(self) -> int:
        return sum(each.open_pools for _, each in self.runs)

    @property
    def unexplained(self) -> list[Unexplained]:
        """The latest run's first."""
        return [Unexplained(run, pool) for run, each in reversed(self.runs) for pool in each.unexplained]

    @property
    def without_positive_member(self) -> int:
        return sum(each.gap is Gap.NO_POSITIVE_MEMBER for each in self.unexplained)

    @property
    def offsets(self) -> list[float]:
        return [offset for _, each in self.runs for offset in each.offsets]

    @property
    def offset(self) -> float | None:
        offsets = self.offsets
        return round(median(offsets), 3) if offsets else None

    @property
    def noise(self) -> float | None:
        """One pair has no spread."""
        if len(offsets := self.offsets) < 2:
            return None
        middle = median(offsets)
        return round(_DEVIATION_TO_SD * median(abs(each - middle) for each in offsets), 3)

    def histogram(self) -> dict[float, int]:
        """How many offsets lie nearest to each multiple of `BAR_CYCLES`."""
        return dict(Counter(round(offset / BAR_CYCLES) * BAR_CYCLES for offset in sorted(self.offsets)))

    @property
    def pools_sentence(self) -> str:
        resolved, without = self.positive_pools - self.open_pools, self.without_positive_member
        parts = [f"{counted(self.positive_pools, 'positive pool')} in {counted(len(self.runs), 'run')}."]
        if self.open_pools:
            parts.append(f"Still being tested: {self.open_pools:,}.")
        if resolved:
            parts.append(f"Without a positive sample: {without:,} ({percent(without / resolved)}).")
        if others := len(self.unexplained) - without:
            parts.append(f"Not explained by their positive samples: {others:,}.")
        return " ".join(parts)

    @property
    def pairs_sentence(self) -> str:
        offset, noise, pairs = self.offset, self.noise, len(self.offsets)
        if offset is None or noise is None:
            return "Offset and noise need two pools or more whose samples were all tested alone by the same Ct assay."
        side = "earlier" if offset < 0 else "later"
        return (
            f"From {counted(pairs, 'pair')} of a pool and its samples: pools show {abs(offset):.2f} cycles {side} "
            f"than dilution predicts (offset {offset:+.2f}), with a noise of {noise:.2f} cycles."
        )


def dilution_trends(runs: Iterable[KnownRun], profile: str) -> list[DilutionTrend]:
    """One for each analyte that has had a positive pool. Practice runs do not count."""
    own = sorted((run for run in runs if run.profile == profile and not run.practice), key=lambda r: seconds(r.started))
    found = dilution_of(own)
    by_analyte: dict[str, list[tuple[KnownRun, OwnDilution]]] = {}
    for run in own:
        for analyte, each in found.get(run.origin, {}).items():
            by_analyte.setdefault(analyte, []).append((run, each))
    if len(by_analyte) == 2 and "" in by_analyte:  # runs from before a single analyte got its name
        unnamed, (name,) = by_analyte.pop(""), by_analyte
        by_analyte[name] = sorted(unnamed + by_analyte[name], key=lambda each: seconds(each[0].started))
    return [trend for each in by_analyte.items() if (trend := DilutionTrend(*each)).positive_pools]


def noisiest(trends: Iterable[DilutionTrend]) -> DilutionTrend | None:
    """Among those with enough pairs to plan with. One pool serves every analyte, so that one decides."""
    enough = [trend for trend in trends if len(trend.offsets) >= PAIRS_TO_PLAN]
    return max(enough, key=lambda trend: trend.noise or 0, default=None)
