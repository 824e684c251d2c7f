"""Knows the Cts of a confirming assay among old results. They say nothing of the assay that tests the pools."""

from collections import defaultdict
from collections.abc import Sequence

from planner.lab.model.ids import ids_in
from planner.lab.model.profile import Profile
from planner.lab.model.readings import Reading
from planner.lab.model.samples import name_key
from planner.workflow.lab.known_runs import known_confirming_results

_SAME_CT = 0.051  # a report rounds to one decimal


def of_confirming_assay(readings: Sequence[Reading], profile: Profile) -> list[bool]:
    """For each reading. A file that names a confirming plate, or a test on one, counts as a whole."""
    known = known_confirming_results()
    if known and not _labels(readings).isdisjoint(own for each in known for own in each.ids):
        return [True] * len(readings)
    cts: dict[str, list[float]] = defaultdict(list)
    for each in known:
        for name, own in each.cts.items():
            cts[name] += own
    targets = _only_confirming_targets(profile)

    def was_recorded(reading: Reading) -> bool:
        own = cts.get(name_key(reading.name), ()) if reading.name else ()
        return any(abs(ct - (reading.value or 0)) <= _SAME_CT for ct in own)

    # A sample's other rows, such as its internal control, are of the same test.
    tests = {(reading.plate, reading.well, reading.name) for reading in readings if was_recorded(reading)}
    return [(r.plate, r.well, r.name) in tests or (r.target or "").casefold() in targets for r in readings]


def _labels(readings: Sequence[Reading]) -> set[str]:
    texts = {text for reading in readings for text in (reading.name, reading.plate) if text}
    return texts | {str(own) for text in texts for own in ids_in(text)}


def _only_confirming_targets(profile: Profile) -> set[str]:
    confirming = profile.confirmation.rules.targets if profile.confirmation else ()
    own = (*profile.rules.targets, *(target for each in profile.analytes for target in each.own_targets))
    return set(map(str.casefold, confirming)) - set(map(str.casefold, own))
