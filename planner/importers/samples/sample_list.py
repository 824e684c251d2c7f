"""A sample list with its faults, and the collector that builds one from any number of files."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from planner.importers.cells.sheet import Sheet, column_letters, quoted
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole
from planner.lab.model.samples import MAX_SAMPLES, Sample, spelled_alike, spelling_key
from planner.lab.model.wells import RACKS

CellPlace = tuple[Sheet, int, int]
ListLayout = tuple[tuple[str, ColumnRole | None], ...]  # a table's column labels, with the role that each was given

_PROBLEMS_SHOWN = 5


@dataclass(frozen=True, slots=True)
class ListProblem:
    index: int | None  # into `SampleList.samples`
    message: str
    field: str = "id"  # the attribute of the sample that must be put right


@dataclass(frozen=True, slots=True)
class SampleList:
    """Faulty rows stay in `samples`, so that they can be marked in place. Such a list is never used for a run."""

    format: str
    samples: tuple[Sample, ...]
    unread: tuple[tuple[str | None, str], ...]  # rack and position where the scanner could not read a tube
    racks: dict[str, int]  # places in each rack whose shape the file shows; "" for a rack without a name
    problems: tuple[ListProblem, ...]
    warnings: tuple[str, ...]
    used: str = ""  # a sentence: where the IDs came from
    guessed: tuple[ListLayout, ...] = ()  # of each table whose IDs, positions or racks were picked by a guess
    cell_of: Callable[[int, str], str] = field(default=lambda number, heading: "", compare=False)


def raise_problems(problems: Sequence[ListProblem]) -> None:
    if problems:
        lines = [problem.message for problem in problems[:_PROBLEMS_SHOWN]]
        if (more := len(problems) - len(lines)) > 0:
            lines.append(f"And {more:,} more.")
        raise PlannerError("\n".join(lines))


class Collector:
    def __init__(self, rack_size: int | None = None) -> None:
        self._rack_size = rack_size  # as the user has given it
        self.samples: list[Sample] = []
        self.unread: list[tuple[str | None, str]] = []
        self.unread_elsewhere = 0  # in rows without a position
        self.warnings: list[str] = []
        self.guessed: list[ListLayout] = []
        self.columns: dict[int, dict[str, int]] = {}  # of each list's details, by the number of its first sample
        self._places: list[CellPlace] = []
        self._problems: list[ListProblem] = []
        self.ids: dict[str, CellPlace] = {}
        # Each rack's positions that the file mentions, with the tube there, if any. Together they show its shape.
        self._listed: dict[str | None, dict[str, str | None]] = defaultdict(dict)

    def list_position(self, rack: str | None, position: str) -> None:
        self._listed[rack].setdefault(position)

    def check_room(self, file: str, count: int) -> None:
        if len(self.samples) + count > MAX_SAMPLES:
            raise PlannerError(
                f"{file} takes the list beyond the limit of {MAX_SAMPLES:,} samples. Split it into several runs."
            )

    def add(self, sample: Sample, place: CellPlace, id_fault: str | None) -> None:
        self.samples.append(sample)
        self._places.append(place)
        first = self.ids.setdefault(sample.id, place)
        if id_fault:
            self.fault(place, id_fault)
        elif first is not place:
            sheet, row, column = first
            other = f"cell {column_letters(column)}{row + 1}" if sheet is place[0] else sheet.where(row, column)
            self.fault(
                place, f"{quoted(sample.id)} is a duplicate of {other}. Give each tube its own ID, or delete one."
            )
        if sample.position:
            tubes = self._listed[sample.rack]
            if (other_id := tubes.get(sample.position)) is None:
                tubes[sample.position] = sample.id
            else:
                rack = f" of rack '{sample.rack}'" if sample.rack else ""
                self.fault(
                    place,
                    f"{quoted(sample.id)} and {quoted(other_id)} are both in position {sample.position}{rack}. "
                    "Correct the position, or tell the racks apart in a Rack column.",
                    "position",
                )

    def fault(self, place: CellPlace, message: str, field: str = "id") -> None:
        """Marks the sample that was added last."""
        sheet, row, column = place
        self._problems.append(ListProblem(len(self.samples) - 1, f"{sheet.where(row, column)}: {message}", field))

    def cell_of(self, number: int, heading: str) -> str:
        """Where one of a sample's details stands, or else its ID."""
        sheet, row, column = self._places[number]
        own = self.columns.get(max((first for first in self.columns if first <= number), default=0), {})
        return sheet.where(row, own.get(spelling_key(heading), column))

    def finish(self, format_name: str, used: str) -> SampleList:
        shapes = {size: set(shape.wells()) for size, shape in RACKS.items()}
        listed = {rack or "": tubes.keys() for rack, tubes in self._listed.items()}
        racks = {rack: size for rack, own in listed.items() if own == shapes.get(size := len(own))}
        if given := self._rack_size:
            racks = {rack: given for rack, own in listed.items() if own <= shapes[given]} | racks
        return SampleList(
            format_name,
            spelled_alike(self.samples),
            tuple(self.unread),
            racks,
            tuple(self._problems),
            tuple(self.warnings),
            used,
            tuple(self.guessed),
            self.cell_of,
        )
