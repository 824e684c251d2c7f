"""Whether a result came from an instrument or from someone's hand."""

from planner.lab.model.events import Corrected
from planner.lab.model.pools import Origin
from planner.lab.model.run import Run


def origin_of(run: Run, test_id: str) -> Origin | None:
    """None while it has no result. A correction, or one analyte that was typed, makes it a person's."""
    return run.derived(_origins).get(test_id)


def _origins(run: Run) -> dict[str, Origin]:
    given = {
        (each.entry.number, test): origin
        for each in run.results.in_force
        for origin in Origin
        for test in each.event.origins.get(origin, ())
    }
    found: dict[str, Origin] = {}
    for (test, _), (_, entry) in run.results.analyte_calls.items():
        origin = Origin.HAND if isinstance(entry.event, Corrected) else given.get((entry.number, test), Origin.TABLE)
        found[test] = max(origin, found.get(test, origin), key=list(Origin).index)
    return found
