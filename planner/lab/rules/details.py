"""What goes out beside a sample's status: its amount, its grade, and the targets that are only reported."""

from planner.lab.model.events import Corrected
from planner.lab.model.pools import Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.run_rules import assays_of, rules_of

AMOUNT, GRADE = "Amount", "Grade"


def details_by_sample(run: Run) -> dict[int, dict[str, str]]:
    """By heading. They come from a sample's own tests, since a pool's could be any member's."""
    return run.derived(_details_by_sample)


def detail_headings(run: Run) -> list[str]:
    """A reported target, and the amount, have their column even where no test gave one."""
    every = [rules_of(run, confirming=each) for each in assays_of(run)]
    amounts = [_heading(run, AMOUNT, name) for name in run.analytes if any(r.measure == "amount" for r in every)]
    found = (heading for details in details_by_sample(run).values() for heading in details)
    return list(dict.fromkeys([*amounts, *(target for rules in every for target in rules.reported_targets), *found]))


def _heading(run: Run, what: str, analyte: str) -> str:
    return f"{what} of {analyte}" if len(run.analytes) > 1 else what


def _details_by_sample(run: Run) -> dict[int, dict[str, str]]:
    found: dict[int, dict[str, str]] = {}
    for (test, analyte), (call, entry) in run.results.analyte_calls.items():
        pool = run.pools.get(test) if call.amount or call.grade or call.reported else None
        if pool is None or not pool.is_single:
            continue
        sample, own = pool.members[0], assess(run).of[analyte]
        status, result = own.statuses[sample], own.results[test]
        if status not in (Status.POSITIVE, Status.NEGATIVE) or result is None or result.value != status.value:
            continue
        details = found.setdefault(sample, {})
        if call.amount and not isinstance(entry.event, Corrected):
            details[_heading(run, AMOUNT, analyte)] = call.amount
        if result is Result.POSITIVE:
            details |= {_heading(run, GRADE, analyte): call.grade} if call.grade else {}
            # Resistance that one test has found is not undone by another that misses it.
            details |= {name: str(own) for name, own in call.reported.items() if details.get(name) != Result.POSITIVE}
    return {sample: details for sample, details in found.items() if details}
