"""Which run a file is for, when none is open. This only opens the run: the gate for results still decides."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from planner.importers import Source, preview_cells, read_results
from planner.importers.results.reader import open_results
from planner.lab.errors import PlannerError, Question
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers, FileQuestion, Topic, UnknownWord
from planner.lab.model.ids import OwnId, ids_in
from planner.store.index import KnownRun
from planner.workflow.lab.known_runs import IndexMemory, known_runs

_ROWS_SEARCHED = 3000


class Route(NamedTuple):
    """`run` is the one that the files name. Without it, the user chooses among `waiting`."""

    run: KnownRun | None
    waiting: list[KnownRun]
    look_like_results: bool


def route(sources: Sequence[Source]) -> Route:
    runs = [run for run in known_runs() if run.path]
    waiting = [run for run in runs if run.waiting_plates]
    if not runs:
        return Route(None, [], look_like_results=False)
    texts = {text.upper() for source in sources for text in _texts(source)}
    names = {word for source in sources for word in re.split(r"[^A-Z0-9]+", source.name.upper())}
    known = {code for run in runs for code in (run.code, *run.former_codes)}
    ids = Counter(own.code for text in texts for own in ids_in(text, known))
    own_texts = texts | names | {source.name.rpartition(".")[0].upper() for source in sources}

    def mentions(run: KnownRun) -> int:
        """A shared plate carries the code of one of its runs."""
        codes = {run.code, *run.former_codes, *(OwnId.of(plate).code for plate in run.waiting_plates)}
        return sum(ids[code] for code in codes) + sum(barcode.upper() in own_texts for barcode in run.barcodes)

    results = any(map(_reads_as_results, sources))
    # A code by itself is too short to go by, unless the file holds results.
    named = [run for run in waiting if mentions(run)] or [run for run in waiting if results and run.code in names]
    named = named or [run for run in runs if results and mentions(run)]
    if named and all(set(run.waiting_plates) & set(named[0].waiting_plates) for run in named[1:]):
        return Route(max(named, key=mentions), waiting, results)
    return Route(None, named or waiting, results or bool(named))


def cells_in(source: Source) -> set[str]:
    """Whatever its layout. Raises if the file holds no table."""
    try:
        book = open_results(source, NO_ANSWERS)
    except FileQuestion:  # our IDs read the same in any code page
        book = open_results(source, FileAnswers(picks={Topic.ENCODING: "latin-1"}))
    return {str(cell) for sheet in book.sheets for cells in sheet.rows.values() for cell in cells if cell}


def may_hold_results(source: Source) -> bool:
    try:
        return bool(read_results(source).readings)
    except PlannerError as error:
        return isinstance(error, Question | UnknownWord)


def likely_run(source: Source) -> str:
    """The code of the run that a file without pool IDs points to, by its name or its samples. That proves nothing."""
    if run := route([source]).run:
        return run.code
    with suppress(PlannerError):
        names = {reading.name for reading in read_results(source).readings if reading.name}
        if len(codes := set(IndexMemory().runs_with(names).values())) == 1:
            return codes.pop()
    return ""


def _texts(source: Source) -> Iterator[str]:
    yield source.name
    with suppress(PlannerError):
        for rows in preview_cells(source, rows=_ROWS_SEARCHED).values():
            yield from (cell for row in rows for cell in row if cell)


def _reads_as_results(source: Source) -> bool:
    try:
        return bool(read_results(source).readings)
    except PlannerError:
        return False
