"""The first step of an import: is each file read whole?"""

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

from msgspec.structs import replace

from planner.lab.intake.answers import UnusedResults
from planner.lab.model.file_answers import ColumnRole, FileAnswers, FileQuestion, TableLayout
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.readings import Reading
from planner.lab.model.run import Run
from planner.lab.words import listed

if TYPE_CHECKING:
    from planner.importers import Source
    from planner.importers.results.result_file import Unused

T = TypeVar("T")


def sha256_of(source: "Source") -> str:
    return hashlib.sha256(source.data).hexdigest()


def answered(read: Callable[[FileAnswers], T], given: FileAnswers, remembered: FileAnswers, notes: list[str]) -> T:
    """Taught columns and words always apply. A remembered pick is used only when its question comes up."""
    answers = replace(remembered, picks={}) | given
    while True:
        try:
            return read(answers)
        except FileQuestion as question:
            pick = remembered.picks.get(question.topic)
            if pick is None or question.topic in answers.picks or pick not in question.options:
                raise
            answers |= FileAnswers(picks={question.topic: pick})
            notes.append(f"Used the remembered {question.topic.replace('-', ' ')}: {pick}.")


def for_our_workbook(remembered: FileAnswers) -> FileAnswers:
    """A `Value` that is ignored in another table is still read in ours."""
    ignored = (text for text, role in remembered.columns.items() if role is ColumnRole.IGNORE)
    ours = {text for text in ignored if text.casefold().strip().endswith(("result", "value"))}
    return replace(remembered, columns={text: role for text, role in remembered.columns.items() if text not in ours})


def new_layout(file: str, used: str, layouts: Sequence[TableLayout]) -> Finding:
    """`used` says which columns were read."""
    return finding(Code.NEW_LAYOUT, where=file, read=f"{used} {unread_columns(layouts)}".strip())


def unread_columns(layouts: Sequence[TableLayout]) -> str:
    """A column that the lab has added stands last, so the usual short list would leave out just that one."""
    columns = (each for layout in layouts for each in layout.columns)
    unread = list(dict.fromkeys(f"'{each.heading}'" for each in columns if each.role in (None, ColumnRole.IGNORE)))
    return f"No results are taken from {listed(unread, most=len(unread))}." if unread else ""


def stop_for_unused(unused: "Collection[Unused]") -> None:
    if unused:
        headings = list(dict.fromkeys(each.heading for each in unused))
        raise UnusedResults(
            f"{next(iter(unused)).where}: {listed(list(map(repr, headings)))} looks like results, but was not read. "
            "A positive there would be lost. Say what it holds, or set it aside.",
            headings,
        )


def telling_controls_apart(
    run: Run, unused: "Sequence[Unused]", readings: Mapping[str, Sequence[Reading]]
) -> "list[Unused]":
    """Unused cells that differ between a plate's two controls as results would."""
    found = []
    for plate in run.plates.values() if unused else ():
        keys = [{key for r in readings.get(c.id, ()) for key in (r.well, r.name) if key} for c in plate.controls]
        found += [each for each in unused if keys and all(keys) and each.tells_apart(keys[0], keys[1])]
    return found
