"""Plans a survey: its pools are tested once, and only a test without a usable result is repeated."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.counts import columns_of_counts, count_fault, count_heading, count_of
from planner.lab.model.pools import Purpose
from planner.lab.model.profile import Profile
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample, columns_of, detail, spelling_key
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.cohorts import find_column
from planner.lab.planning.fixed_plan import ANY_SHARE
from planner.lab.planning.layout import Wanted
from planner.lab.rules.assessment import assess
from planner.lab.rules.run_rules import rules_of
from planner.lab.words import counted, listed


def count_column(samples: Sequence[Sample], settings: PlanSettings) -> str:
    """The chosen one, or else the list's own. A `Pool size` that only repeats the lab's own is no count."""
    if settings.count_column is not None:
        return settings.count_column
    heading, size = count_heading(set(columns_of(samples))), (settings.pool_sizes or (1,))[0]
    if settings.pool_by:
        size = max([size, *Counter(spelling_key(detail(x, settings.pool_by)) for x in samples).values()])
    is_about_the_pool = size > 1 and re.search("size|pool", heading.casefold())
    return "" if is_about_the_pool and all(count_of(x, heading) <= size for x in samples) else heading


def as_survey(samples: Sequence[Sample], settings: PlanSettings) -> PlanSettings:
    """With the strategy that makes its pools. A survey has no choice of one, and needs no prior."""
    sizes = settings.pool_sizes
    is_pooled = bool(settings.pool_by or (sizes and sizes[0] > 1))
    return replace(
        settings,
        count_column=count_column(samples, settings),
        strategy="dorfman" if is_pooled else "individual",
        max_stages=None,
        expected=None,
        prevalence=1 / max(10, sizes[0]) ** 2 if sizes else ANY_SHARE,
        prior_assumed=True,
        whole_pools=not (settings.pool_by or settings.shuffle or settings.multichannel),
    )


def checked_survey(samples: Sequence[Sample], settings: PlanSettings) -> PlanSettings:
    """With its column of counts as the list spells it."""
    if settings.flow or settings.design or len([size for size in settings.pool_sizes or () if size > 1]) > 1:
        raise PlannerError("A survey tests each pool once. It takes one pool size, and no flow or design of your own.")
    if not (settings.count_column or settings.pool_sizes or settings.pool_by):
        others = listed(columns_of(samples), 12)
        raise PlannerError(
            "A survey must know how many individuals each test holds. Give the list a column Count, or give a pool "
            "size; 1 tests each sample alone." + f" The list's other columns are {others}." * bool(others)
        )
    settings = replace(settings, count_column=find_column(samples, settings.count_column) or "")
    require_counts(samples, settings.count_column)
    if not any(count_of(sample, settings.count_column) for sample in samples):
        raise PlannerError("Every count is 0, so there is nothing to test.")
    return settings


def require_counts(samples: Iterable[Sample], column: str | None) -> None:
    for sample in samples if column else ():
        if fault := count_fault(sample.details.get(column or "", "")):
            raise PlannerError(f"Sample {sample.id}, column {column!r}: {fault}")


def oversize_note(samples: Sequence[Sample], profile: Profile, settings: PlanSettings) -> str:
    """Tubes that arrive as pools cannot be made smaller, so they are tested all the same."""
    limit = profile.max_pool if settings.survey else None
    large = [sample.id for sample in samples if count_of(sample, settings.count_column) > limit] if limit else []
    return f"Over the validated pool size of {limit}: {counted(len(large), 'tube')} ({listed(large)})." * bool(large)


def count_warnings(samples: Sequence[Sample], settings: PlanSettings) -> list[str]:
    """About a count that may be mistyped, and about counts that may have been overlooked."""
    if column := settings.count_column:
        counts = sorted(filter(None, (count_of(sample, column) for sample in samples)))
        usual = counts[len(counts) * 3 // 4 - 1] if len(counts) > 3 else counts[-1]
        odd = [f"{x.id} ({count:,})" for x in samples if (count := count_of(x, column)) > max(100, 4 * usual)]
        return [f"Far more individuals than in the other tubes: {listed(odd)}. Check the count."] * bool(odd)
    unused = columns_of_counts(samples) if settings.strategy == "individual" else []
    text = f"Each tube counts as one individual. If {listed(unused)} says how many it holds, choose that as its count."
    return [text] * bool(unused)


def require_validated_size(run: Run) -> None:
    """For the pools that the lab makes of such tubes."""
    for pool in run.pools.values() if (limit := run.profile.max_pool) else ():
        if len(pool.members) > 1 and pool.further and pool.individuals > (limit or 0):
            raise PlannerError(
                f"The pool with {run.samples[pool.members[0]].id} would hold {pool.individuals:,} individuals, but the "
                f"assay is validated for {limit}. Put fewer tubes into a pool."
            )


def targets_tested(run: Run) -> tuple[str, ...]:
    """Those of its rules. A result file with only one target needs no rule for that."""
    rules = rules_of(run)
    kept = (own for event in run.results.imports_in_force for test, own in event.kept.items() if test in run.pools)
    read = {reading.target for own in kept for reading in own if reading.target}
    others = {name.casefold() for name in (rules.control_target or "", *rules.ignored_targets, *rules.reported_targets)}
    return rules.targets or tuple(sorted(name for name in read if name.casefold() not in others))


def tests_wanted(run: Run, samples: Iterable[int]) -> list[Wanted]:
    """Each sample alone, but in a survey a pool without a usable result is made again as it was."""
    needs, together = assess(run).needs, run.settings.survey and not run.results.individual_only
    groups: dict[str | int, list[int]] = {}
    for sample in samples:
        is_repeat = together and needs[sample] is Purpose.REPEAT
        groups.setdefault(run.pools_by_sample[sample][-1].id if is_repeat else sample, []).append(sample)
    return [Wanted(members, needs[members[0]]) for members in groups.values()]
