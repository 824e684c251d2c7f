"""A release as one row for each sample."""

from collections.abc import Iterable

from planner.exporters.csv_text import defused, delimited
from planner.exporters.releases.release_content import PRACTICE, Release, analyte_results
from planner.lab.rules.details import detail_headings
from planner.lab.rules.releases import Due

_BEFORE = ("Sample", "Status")
_AFTER = ("Ct", "Pooled", "Pool size", "Tested", "Time", "Release", "Run", "Test code")


def release_csv(release: Release) -> bytes:
    analytes = [name for name in dict.fromkeys(name for due in release.results for name in due.statuses) if name]
    headings = [f"{name} (analyte)" if name in (*_BEFORE, *_AFTER, "Note") else name for name in analytes]
    own_cts = analytes if len(analytes) > 1 else []
    details, taken = detail_headings(release.run), (*_BEFORE, *headings, *_AFTER, "Note")

    def row(due: Due) -> list[str]:
        found = analyte_results(release.run, due)
        size = max((each.pool_size for each in found if each.pool_size), default=None)
        return [
            release.sample_id(due),
            due.status,
            *(due.statuses.get(name, "") for name in analytes),
            _lowest(each.ct for each in found),
            "" if size is None else "yes" if size > 1 else "no",
            str(size or ""),
            max(each.tested for each in found),
            release.time,
            "corrected" if due.corrects else "final",
            f"{PRACTICE} {release.run.code}" if release.run.practice else release.run.code,
            release.codes.test_code,
            *(_lowest(each.ct for each in found if each.analyte == name) for name in own_cts),
            *(due.details.get(heading, "") for heading in details),
            release.note(due),
        ]

    more = [
        *(f"Ct of {name}" for name in own_cts),
        *(f"{name} (target)" if name in taken else name for name in details),
    ]
    rows = [[*_BEFORE, *headings, *_AFTER, *more, "Note"], *map(row, release.results)]
    return delimited([defused(cell) for cell in cells] for cells in rows).encode("utf-8-sig")


def _lowest(cts: Iterable[float | None]) -> str:
    lowest = min((ct for ct in cts if ct is not None), default=None)
    return "" if lowest is None else f"{lowest:.2f}"
