"""Checks the counts of a survey's list as it is read, while their cells are still known."""

import dataclasses
from collections.abc import Sequence

from msgspec.structs import replace

from planner.importers import ListProblem, SampleList
from planner.lab.model.counts import columns_of_counts, count_fault, parse_count
from planner.lab.model.file_answers import ColumnRole, FileAnswers
from planner.lab.model.samples import Sample, detail, headings_of
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.survey import count_column


def with_counts_checked(
    found: SampleList, settings: PlanSettings, answers: FileAnswers
) -> tuple[SampleList, PlanSettings]:
    """An empty trap has no tube, so its row needs no ID."""
    taught = [name for name in headings_of(found.samples) if answers.role_of(name) is ColumnRole.COUNT]
    if not (taught or count_column(found.samples, settings)):
        taught = _zero_where_no_tube(found.samples)[:1]
    settings = replace(settings, count_column=taught[0]) if taught else settings
    if not (column := count_column(found.samples, settings)):
        return found, settings
    samples, problems, named = list(found.samples), list(found.problems), set()
    for number, sample in enumerate(samples):
        if fault := count_fault(text := detail(sample, column)):
            problems.append(ListProblem(number, f"{found.cell_of(number, column)}: {fault}", "details"))
        elif not sample.id and parse_count(text) == 0:
            samples[number] = replace(sample, id=f"Empty trap ({found.cell_of(number, column)})")
            named.add(number)
    kept = (each for each in problems if each.index not in named or each.field != "id")
    return dataclasses.replace(found, samples=tuple(samples), problems=tuple(kept)), settings


def _zero_where_no_tube(samples: Sequence[Sample]) -> list[str]:
    """The columns that are 0 in just the rows without an ID, as counts are."""
    columns = columns_of_counts(samples) if any(not sample.id for sample in samples) else []
    return [name for name in columns if all((parse_count(detail(x, name)) == 0) != bool(x.id) for x in samples)]
