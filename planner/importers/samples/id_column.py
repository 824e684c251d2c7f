"""The guess at which column of a list holds the IDs."""

from planner.importers.layout.headings import ID_ROLES, Role, heading_key, resembles_id, role_of
from planner.importers.layout.tables import Table
from planner.importers.samples.ids import CELLS_TO_JUDGE, NO_READ, has_digit, repeats
from planner.lab.model.file_answers import FileAnswers, Topic

_PERSONAL = ("name", "nom", "nombre")
_NEVER_IDS = (Role.VOLUME, Role.PROBABILITY, Role.TEST_ALONE, Role.PLATE)


def top(table: Table, column: int) -> list[str]:
    return table.values(column, CELLS_TO_JUDGE)


def find_id_column(table: Table, free: list[int], answers: FileAnswers) -> int:
    """`free` are the filled columns that hold no positions. The question offers every column, the likely ones first."""
    likely = _by_heading(table, free) or _by_cells(table, free)
    likely[:0] = ids_beside_row_labels(table, likely, free)
    if len(likely) == 1 and table.roles[likely[0]] not in _NEVER_IDS and Topic.ID_COLUMN not in answers.picks:
        return likely[0]
    return table.choose_column(answers, Topic.ID_COLUMN, [*likely, *free], "the sample IDs")


def _by_heading(table: Table, free: list[int]) -> list[int]:
    """The best heading wins, but a counter or a constant gives way to the next best."""
    best = table.having(Role.SAMPLE, Role.BARCODE) or table.having(Role.NAME)
    best = [x for x in best if x in free] or best[:1]
    keys = {x: heading_key(heading) for x, heading in table.headings.items()}
    if not any(map(table.is_taught, best)):
        named = [x for x in free if table.roles[x] is Role.NAME and keys[x] not in _PERSONAL]
        ranks = (best, _nearly_named(table, free), named)
        best = next(filter(None, ([x for x in rank if _may_hold_ids(table, x)] for rank in ranks)), best)
    return _without_lesser({x: keys[x] for x in best})


def _without_lesser(keys: dict[int, str]) -> list[int]:
    """The documented heading settles a tie, and a bare `Name` beside any other ID is a person's."""
    documented = [x for x, key in keys.items() if key == "sample" and "sampleid" not in keys.values()]
    return documented or [x for x, key in keys.items() if key not in _PERSONAL] or list(keys)


def _nearly_named(table: Table, free: list[int]) -> list[int]:
    """Such as `Depot tube ID`."""
    nearly = [x for x in free if table.roles[x] is None and resembles_id(table.headings[x])]
    return [x for x in nearly if not repeats(top(table, x))] or nearly


def _may_hold_ids(table: Table, column: int) -> bool:
    """Barcodes that were all unreadable are no reason to take another column for them."""
    return table.tells_rows_apart(column) or any(cell.lower() in NO_READ for cell in table.values(column, 1))


def _by_cells(table: Table, free: list[int]) -> list[int]:
    """IDs neither repeat nor count the rows."""
    unknown = [x for x in free if table.roles[x] is None] or free or list(table.headings)
    return [x for x in unknown if not table.counts_rows(x) and not repeats(top(table, x))] or unknown


def ids_beside_row_labels(table: Table, likely: list[int], free: list[int]) -> list[int]:
    if len(likely) != 1 or table.is_taught(likely[0]) or not holds_row_labels(table, likely[0]):
        return []
    return [x for x in free if x not in likely and not repeats(top(table, x)) and all(map(has_digit, top(table, x)))]


def holds_row_labels(table: Table, column: int) -> bool:
    """`Sample 1`, `Sample 2` and so on, as a form has them printed."""
    labels = [cell.rpartition(" ") for cell in top(table, column) if has_digit(cell)][:2]
    words = (*ID_ROLES, Role.ROW, Role.COUNTER)
    return bool(labels) and all(
        role_of(word) in words and number.lstrip("#0") == str(at) for at, (word, _, number) in enumerate(labels, 1)
    )


def is_plain_id(table: Table, column: int, free: list[int]) -> bool:
    """Whether its heading says so, and neither another heading nor its own cells put that in doubt."""
    plain_ones = table.having(Role.SAMPLE, Role.BARCODE)
    plain_ones = plain_ones or [x for x in free if heading_key(table.headings[x]) in ("samplename", "id")]
    rivals = {*plain_ones, *_nearly_named(table, free)}.intersection(free) - {column}
    return column in plain_ones and not rivals and not table.counts_rows(column) and not holds_row_labels(table, column)
