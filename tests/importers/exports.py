"""Short views of what was read from an instrument's export."""

import io
import zipfile
from collections.abc import Collection

from planner.importers import Source, read_results
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers


def archive(parts: dict[str, bytes | str], name: str) -> Source:
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as new:
        for path, data in parts.items():
            new.writestr(path, data)
    return Source(name, saved.getvalue())


def seen(source: Source, answers: FileAnswers = NO_ANSWERS, targets: Collection[str] = ()) -> list[str]:
    """Each reading's well, name, target, state and value, as far as it has them."""
    parts = (
        (r.well, r.name, r.target, r.state, r.value) for r in read_results(source, answers, targets=targets).readings
    )
    return [" ".join(str(part) for part in own if part is not None) for own in parts]


def facts(source: Source) -> tuple[str, str, str, str]:
    about = read_results(source).about
    return about.title, about.date, about.instrument, about.lot
