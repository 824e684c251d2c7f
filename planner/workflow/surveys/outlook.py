"""What a survey's Plan page says: how many tests its list will take."""

from collections import defaultdict
from typing import NamedTuple

from planner.algorithms import freedom_confidence
from planner.lab.model.run import Run
from planner.lab.model.samples import detail, headings_of, spelling_key
from planner.lab.planning.problem import plan_errors
from planner.lab.planning.starting import start
from planner.lab.planning.survey import count_warnings
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.change import Change
from planner.lab.wording.summary import individuals
from planner.lab.words import counted, listed
from planner.workflow.plans.drafts import Draft, completed

_GROUPS = ("flock", "herd", "lot", "farm", "zone", "site", "house", "species", "herde", "bestand")


class Outlook(NamedTuple):
    headline: str
    reason: str
    warnings: list[str]


def outlook(draft: Draft) -> Outlook:
    """From a trial start that is thrown away, so it says just what the run will do."""
    draft, change = completed(draft), Change(Run(), "trial")
    start(change, draft.samples, draft.profile, draft.settings, rack_sizes=draft.rack_sizes)
    run = change.run
    sizes = [pool.individuals for pool in run.pools.values()]
    held = (
        f"{min(sizes):,} to {max(sizes):,} individuals" if min(sizes) < max(sizes) else counted(sizes[0], "individual")
    )
    empty = assess(run).counts[Status.EMPTY_TRAP]
    reason = [
        f"Each test holds {held}.",
        f"{counted(empty, 'empty trap')}: not tested." * bool(empty),
        "A positive pool is not followed up. A test without a usable result is repeated once.",
    ]
    headline = f"{counted(len(sizes), 'test')} for {counted(individuals(run), 'individual')}"
    return Outlook(
        headline,
        " ".join(filter(None, reason)),
        [*run.plan.notes, *count_warnings(run.samples, run.settings), *_mixed(run), *_too_few(run)],
    )


def _mixed(run: Run) -> list[str]:
    def is_mixed(heading: str) -> bool:
        pools = (pool.members for pool in run.pools.values())
        return any(len({spelling_key(detail(run.samples[m], heading)) for m in members}) > 1 for members in pools)

    mixed = [name for name in headings_of(run.samples) if spelling_key(name) in _GROUPS and is_mixed(name)]
    text = f"Some pools mix samples that differ in {listed(mixed)}. For a rate or a statement on each, keep them apart."
    return [text] * bool(mixed)


def _too_few(run: Run) -> list[str]:
    """The herds or lots that cannot be shown to be free, even if every pool is negative."""
    if not (aim := run.settings.freedom):
        return []
    sizes: dict[str, list[int]] = defaultdict(list)
    for pool in run.pools.values():
        sizes[detail(run.samples[pool.members[0]], run.settings.apart or "")].append(pool.individuals)
    sensitivity = min(run.profile.sensitivity, aim.sensitivity)
    with plan_errors():
        reached = {
            x: freedom_confidence(own, aim.design_prevalence, sensitivity=sensitivity) for x, own in sizes.items()
        }
    short = [f"{name or 'the list'} has {sum(sizes[name]):,}" for name, own in reached.items() if own < aim.confidence]
    return [f"Too few individuals to show freedom: {listed(short)}."] * bool(short)
