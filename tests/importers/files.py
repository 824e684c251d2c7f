"""Small files for the readers' tests, and short views of what was read."""

import io
import zipfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import openpyxl

from planner.importers import Source, load, raise_problems, read_results, read_samples
from planner.lab.model.file_answers import FileAnswers, Topic

FIXTURES = Path(__file__).parent / "fixtures"
Rows = Sequence[Sequence[object]]


def fixture(name: str) -> Source:
    return load(FIXTURES / name)


def text(content: str, name: str = "file.csv", encoding: str = "utf-8") -> Source:
    return Source(name, content.encode(encoding))


def workbook(sheets: Rows | Mapping[str, Rows], edit: Callable[[openpyxl.Workbook], object] | None = None) -> Source:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets if isinstance(sheets, Mapping) else {"Sheet1": sheets}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    if edit:
        edit(book)
    saved = io.BytesIO()
    book.save(saved)
    return Source("file.xlsx", saved.getvalue())


def rewritten(source: Source, part: str, change: Callable[[bytes], bytes]) -> Source:
    """A zipped workbook with one of its parts changed."""
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(source.data)) as old, zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return Source(source.name, saved.getvalue())


def results(source: Source, **choices: str) -> list[tuple[str | None, str, float | None]]:
    """Each reading as its name or else its well, its state and its value."""
    readings = read_results(source, picks(**choices)).readings
    return [(reading.name or reading.well, reading.state.value, reading.value) for reading in readings]


def ids(source: Source, **choices: str) -> list[str]:
    listed = read_samples([source], picks(**choices))
    raise_problems(listed.problems)
    return [sample.id for sample in listed.samples]


def picks(**choices: str) -> FileAnswers:
    return FileAnswers(picks={Topic(key.replace("_", "-")): answer for key, answer in choices.items()})
