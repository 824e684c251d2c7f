"""What the window's rates are made from. The lab's last grouping is offered again where the columns allow it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from planner.importers import load
from planner.importers.surveys.effort import read_effort
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers
from planner.lab.surveys.dates import DateOrder, Period, WhichDateOrder
from planner.lab.surveys.effort import EffortTable
from planner.lab.surveys.grouping import RUN, Grouping, columns_of, date_columns, heading_in
from planner.lab.surveys.pools import PoolSource
from planner.lab.surveys.rates import Assumptions, Rates, rates_of
from planner.store import preferences
from planner.workflow.open_run import OpenRun
from planner.workflow.surveys.sources import Season, paths_of, read_source, seasons, source_of

_KEPT = 50
_PLACES = ("Zone", "Flock", "Herd", "Lot", "Farm", "Site")


@dataclass
class RatesChoices:
    """The pools are those of the `season`, or without one of the `opened` run, and those of the `added` files."""

    opened: OpenRun | None = None
    season: Season | None = None
    added: dict[Path, FileAnswers] = field(default_factory=dict)
    nights: tuple[Path, FileAnswers] | None = None
    effort: EffortTable | None = None
    grouping: Grouping = field(default_factory=Grouping)
    assumptions: Assumptions = field(default_factory=Assumptions)
    date_orders: dict[str, DateOrder] = field(default_factory=dict)
    sources: list[PoolSource] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    dates: list[str] = field(default_factory=list)
    _is_chosen: bool = False

    def read(self) -> None:
        self.sources = []  # so that a failure leaves no earlier results on show
        sources = [source_of(self.opened.run, self.opened.origin)] if self.opened and not self.season else []
        if self.season:
            now = (each for each in seasons() if each[:2] == self.season[:2])
            self.season = next(now, self.season)
            sources = [read_source(path, NO_ANSWERS) for path in paths_of(self.season)]
        self.effort = self.nights and read_effort(load(self.nights[0]), self.nights[1])
        self.sources = sources + [read_source(path, answers) for path, answers in self.added.items()]
        self.columns = list(dict.fromkeys([*columns_of(self.sources), *[RUN] * (len(self.sources) > 1)]))
        self.dates = date_columns(self.sources)
        self.grouping = self._fitted(self.grouping) if self._is_chosen else self._first_grouping()

    def group(self, **changes: Any) -> None:
        self.grouping, self._is_chosen = self.grouping._replace(**changes), True
        if not any(source.is_practice for source in self.sources):
            own = self.grouping._replace(date_orders={})
            others = [each for each in _groupings() if len(self._fitted(each).headings) < len(each.headings)]
            preferences.note("rates-groupings", [own, *others[:_KEPT]])

    def answer(self, question: WhichDateOrder, order: DateOrder) -> None:
        """The lab writes all its own lists in one way, but a table may come from anywhere."""
        runs = [source.name for source in self.sources if source.is_a_run]
        self.date_orders.update(dict.fromkeys(runs if question.source in runs else [question.source], order))
        self.note_files()

    def rates(self) -> Rates:
        return rates_of(self.sources, self.grouping, self.assumptions, self.effort)

    def _fitted(self, grouping: Grouping) -> Grouping:
        by = tuple(filter(None, (heading_in(self.columns, name) for name in grouping.by)))
        dated = heading_in(self.dates, grouping.date_column) if grouping.period else ""
        return Grouping(by, grouping.period if dated else None, dated, self.date_orders)

    def _first_grouping(self) -> Grouping:
        """The latest that fits. Flocks that were kept apart are never shown as one."""
        apart = self.opened.run.settings.apart if self.opened else None
        for last in _groupings():
            fitted = self._fitted(last)
            if 0 < len(fitted.headings) == len(last.headings) and (not apart or heading_in(fitted.by, apart)):
                return fitted
        places = self._fitted(Grouping((apart,) if apart else _PLACES)).by[:1]
        return self._fitted(Grouping(places, Period.WEEK, self.dates[0] if self.dates and not apart else ""))

    @property
    def _subject(self) -> str:
        return f"{self.season.name} {self.season.year}" if self.season else self.opened.origin if self.opened else ""

    def note_files(self) -> None:
        """So that next week's rates start with the same earlier tables and trap nights."""
        if self._subject:
            added = {str(path): answers for path, answers in self.added.items()}
            # Without dates, nothing would show that they do not cover the season's next run.
            lasts = self.effort and (not self.season or date_columns([self.effort.as_source]))
            nights = (str(self.nights[0]), self.nights[1]) if self.nights and lasts else None
            others = [each for each in _added_files() if each.subject != self._subject]
            preferences.note("rates-files", [_Files(self._subject, added, nights, self.date_orders), *others[:_KEPT]])

    def recall_files(self) -> None:
        self.added, self.nights = {}, None
        for files in (each for each in _added_files() if each.subject == self._subject):
            self.added = {Path(path): answers for path, answers in files.added.items()}
            self.nights = files.nights and (Path(files.nights[0]), files.nights[1])
            self.date_orders.update(files.date_orders)


class _Files(NamedTuple):
    subject: str  # a season or a run
    added: dict[str, FileAnswers]
    nights: tuple[str, FileAnswers] | None
    date_orders: dict[str, DateOrder]


def _added_files() -> list[_Files]:
    return preferences.recall("rates-files", list[_Files]) or []


def _groupings() -> list[Grouping]:
    """The latest first."""
    return preferences.recall("rates-groupings", list[Grouping]) or []
