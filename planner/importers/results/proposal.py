"""The guess at which columns of a table hold its results, and for which targets. Where two could be meant, it asks.

Each column gets a kind (calls, Cts or other numbers) from its heading, or else from its cells. The columns that have
a kind then get their targets from their headings. Last, two columns that could be the same result raise a question.
"""

import re
from collections.abc import Collection
from functools import cached_property

from planner.importers.layout.headings import NUMBER_ROLES, RESULT_ROLES, Role, heading_key, is_derived, target_in
from planner.importers.layout.numbers import is_number
from planner.importers.layout.tables import Table
from planner.importers.results import looks
from planner.importers.results.channels import is_channel, known_target, may_be_target, split_heading
from planner.importers.results.columns import Columns, ResultColumn, ct_columns
from planner.importers.results.picks import picked_result
from planner.importers.results.values import holds_measurements, looks_like_result
from planner.importers.words import parse_result_word, plain
from planner.lab.model.file_answers import Topic

_RESULT_WORD = re.compile(r"\b(results?|call|retest|ergebnis|befund|resultat|resultado)\b")


class _Candidate:
    """A column whose heading may be a `stem` and a word that has `said` what it holds, as in `NG Result`."""

    def __init__(self, table: Table, at: int, targets: Collection[str], *, targets_in_rows: bool) -> None:
        self.table, self.at, self.heading, self.role = table, at, table.headings[at], table.roles[at]
        self.stem, self.said = split_heading(self.heading, targets)
        self.is_ours = known_target(self.stem, targets) is not None
        self.kind = self.role if self.role in RESULT_ROLES else self._kind_by_cells(targets_in_rows)

    @cached_property
    def cells(self) -> list[str]:
        return looks.cells_of(self.table, self.at)

    def _kind_by_cells(self, targets_in_rows: bool) -> Role | None:
        is_something_else = self.role not in (None, Role.STATUS) and not (self.is_ours and self.said)
        if is_something_else or self.table.is_taught(self.at) or looks.follows_from_ct(self.table, self.at):
            return None
        says_result = _RESULT_WORD.search(plain(self.heading))
        if looks.holds_calls(self.cells) or (says_result and looks.mostly(self.cells, parse_result_word)):
            return Role.CALL
        if targets_in_rows or self.role is Role.STATUS:
            return None
        return self._kind_of_our_target() if self.is_ours else self._kind_of_another_target()

    def _kind_of_our_target(self) -> Role:
        beside_ct, cells = self.table.having(Role.CT), self.cells
        if (looks.could_be_cts(cells) or not cells) and (beside_ct or looks.says_no_amplification(cells)):
            return self.said or Role.CT
        return self.said or (Role.NUMBER if holds_measurements(cells) else Role.CALL)

    def _kind_of_another_target(self) -> Role | None:
        table = self.table
        if self.said and self.has_partner:
            return self.said
        filled = {table.roles[x] for x in table.having(*RESULT_ROLES) if table.values(x, 1)}
        # Beside somebody's calls, Cts under an unknown heading may be the assay's or the control's.
        # Beside an empty Ct column, the headings may have slipped.
        if Role.CALL in filled or (is_derived(self.heading) and (filled or not table.having(Role.CT))):
            return None
        shown = looks.says_no_amplification(self.cells) or (table.having(Role.CT) and is_channel(self.heading))
        return Role.CT if shown and looks.could_be_cts(self.cells) and may_be_target(self.heading) else None

    @cached_property
    def has_partner(self) -> bool:
        """`NG Result` beside `NG Value`, or beside `CT Result`."""
        others = (split_heading(text) for at, text in self.table.headings.items() if at != self.at)
        return any(
            Role.CALL in (self.said, said) and (heading_key(stem) == heading_key(self.stem)) != (self.said is said)
            for stem, said in others
            if said and all(may_be_target(x) and not is_derived(x) for x in (stem, self.stem))
        )

    @cached_property
    def target(self) -> str:
        """The one that the heading may name. `Result` and `OD` name none; `CT` may be chlamydia or the Ct."""
        if self.is_ours:
            return self.stem
        if self.table.usual_roles[self.at] in RESULT_ROLES - {Role.CT}:
            return self.stem if "(" in self.heading and self.has_partner else ""
        if self.kind is Role.CT and self.said is not Role.CALL and not self.has_partner:
            return target_in(self.heading)
        return self.stem if may_be_target(self.stem) else ""

    def correct_chlamydia(self, *, beside_calls: bool) -> None:
        """Among other targets, the `CT` of a heading need not say that the column holds Cts."""
        if self.kind is not Role.CT or heading_key(self.target) != "ct" or self.table.is_taught(self.at):
            return
        if self.said is Role.NUMBER and self.has_partner:
            self.kind = Role.NUMBER
        elif not (holds_measurements(self.cells) or looks.says_no_amplification(self.cells)):
            is_call = self.said is Role.CALL or (beside_calls and self.cells and not self.said)
            self.kind = Role.CALL if is_call else Role.CT


def result_columns(table: Table, targets: Collection[str] = ()) -> list[ResultColumn]:
    """All that seem to hold results, in the table's order. `targets` are the run's."""
    in_rows = any(table.values(column, 1) for column in table.having(Role.TARGET, Role.DYE))
    every = [_Candidate(table, at, () if in_rows else targets, targets_in_rows=in_rows) for at in table.headings]
    found = _without_spare_ones([each for each in every if each.kind])
    names = {each.at: each.target for each in ct_columns(table)} if in_rows else _targets(found)
    return [ResultColumn(each.at, each.kind, names.get(each.at, "")) for each in found if each.kind]


def _without_spare_ones(found: list[_Candidate]) -> list[_Candidate]:
    """An empty column stays if it may be a target that amplified nowhere, or if none other has words or numbers."""
    kept = [each for each in found if each.kind is Role.CT or each.target or each.cells]
    for kinds in ({Role.CALL}, NUMBER_ROLES):
        if not any(each.kind in kinds for each in kept):
            kept += [each for each in found if each.kind in kinds][:1]
    return [each for each in found if each in kept]


def _targets(found: list[_Candidate]) -> dict[int, str]:
    """Headings name targets where several do, or where the run knows the name."""
    calls, numbers = [x for x in found if x.kind is Role.CALL], [x for x in found if x.kind is not Role.CALL]
    if len(calls) == len(numbers) == 1 and not _are_two_targets(calls[0], numbers[0]):
        return {each.at: calls[0].target for each in found if calls[0].is_ours}
    names = {each.at: each.target for each in found} | _names_of_measurements(numbers)
    ours = any(x.is_ours and (heading_key(x.target) != "ct" or x.said is Role.CALL) for x in found)
    if not ours and len({each.heading for each in found if names[each.at]}) < 2:
        return {}
    for each in found:
        each.correct_chlamydia(beside_calls=bool(calls))
    spelling = {heading_key(name): name for name in reversed(names.values())}
    return {at: spelling[heading_key(name)] for at, name in names.items()}


def _are_two_targets(call: _Candidate, number: _Candidate) -> bool:
    """A column of words and one of numbers are one result, unless each names a target of its own."""
    if not call.target or heading_key(number.target) in ("", heading_key(call.target)):
        return False
    both_ours = call.is_ours and number.is_ours and heading_key(number.heading) != "ct"
    worded = number.said is Role.CALL or looks.mostly(number.cells, parse_result_word)
    return both_ours or worded or number.table.usual_roles[number.at] is None


def _names_of_measurements(numbers: list[_Candidate]) -> dict[int, str]:
    """Wavelengths are targets, and so are several columns of numbers that the user wants read."""
    if len(numbers) < 2:
        return {}
    table = numbers[0].table
    names = {x.at: x.target or table.labels[x.at] for x in numbers if any(table.is_taught(y.at) for y in numbers)}
    if all(each.kind is Role.SIGNAL for each in numbers):
        names |= {each.at: each.heading for each in numbers if re.search(r"\d{3}", each.heading)}
    return names


def possible_results(table: Table) -> list[int]:
    """Columns under an unknown heading that hold what results look like."""
    unknown = (x for x in table.having_no_role() if not is_derived(table.headings[x]))
    return [x for x in unknown if looks.mostly(looks.cells_of(table, x), looks_like_result)]


def has_results(table: Table, targets: Collection[str] = ()) -> bool:
    is_picked = table.picked(Topic.RESULT_COLUMN) is not None
    return is_picked or (not looks.is_curve_data(table) and bool(result_columns(table, targets)))


def propose_results(table: Table, targets: Collection[str] = ()) -> Columns:
    found = result_columns(table, targets)
    likely = [each.at for each in found] or possible_results(table)
    if Topic.RESULT_COLUMN not in table.answers.picks:
        if not found and len(likely) == 1 and not any(table.headings.values()) and not table.counts_rows(likely[0]):
            return Columns([ResultColumn(likely[0], Role.CALL)])
        if found and not _calls_are_rivals(table, found) and (columns := _without_rival_numbers(table, found)):
            return columns
    columns = picked_result(table, likely)
    # Picking a column that is headed as the Ct says nothing of one that was found by its cells.
    is_headed = any(table.roles[column] is Role.CT for column in columns.filled_in)
    columns.set_aside = {column for column in likely if table.roles[column] or not is_headed} - {*columns.filled_in}
    return columns


def _calls_are_rivals(table: Table, found: list[ResultColumn]) -> bool:
    """Two for one target, as a test and its repeat; or a Result of nothing but numbers, beside more numbers."""
    targets = [each.target for each in found if each.kind is Role.CALL]
    if len(set(targets)) < len(targets) or (len(targets) == 2 and "" in targets):
        return True
    call, numbers = Columns(found).call_of(""), [each.at for each in found if each.kind is not Role.CALL]
    cells = looks.cells_of(table, call) if call is not None and numbers and table.values(numbers[0], 1) else []
    return holds_measurements(cells) and all(map(is_number, cells))


def _without_rival_numbers(table: Table, found: list[ResultColumn]) -> Columns | None:
    """Among such as `OD` and `Value`, the words decide. Only Cts can then be held against them."""
    numbers = [each for each in found if each.kind is not Role.CALL]
    if len(numbers) < 2 or all(each.kind is Role.CT or each.target for each in numbers):
        return Columns(found)
    if (call := Columns(found).call_of("")) is None or not table.values(call, 1):
        return None
    aside = {each.at for each in numbers if each.kind is not Role.CT}
    return Columns([ResultColumn(call, Role.CALL), *ct_columns(table)], set_aside=aside)
