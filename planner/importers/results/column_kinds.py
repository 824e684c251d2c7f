"""Finds a table's columns of results, by their headings and by their cells, and the target of each."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from planner.importers import words
from planner.importers.cells.sheet import cell_at
from planner.importers.layout.headings import NUMBER_ROLES, RESULT_ROLES, Role, heading_key, is_derived, target_in
from planner.importers.layout.numbers import is_number, plain_number
from planner.importers.layout.tables import Table, is_footer
from planner.importers.results.channels import is_channel, known_target, may_be_target, split_heading
from planner.importers.results.values import as_taught, holds_measurements, looks_like_result
from planner.lab.model.file_answers import FileAnswers
from planner.lab.model.readings import State

_CELLS_TO_JUDGE = 2000
_LAST_CYCLE = 55
_FROM_THE_CT = re.compile(r"(rq|sq|(delta ?)?rn|qty|(starting )?quantity|concentration|efficiency)( \(.*\))?")
_AMOUNT = re.compile(r"^(?!.*log).*\b(viral load|(copies|cps?|iu) ?(/|per) ?ml)\b")
_RESULT_WORD = re.compile(r"\b(results?|call|retest|ergebnis|befund|resultat|resultado)\b")


@dataclass
class ResultColumn:
    column: int
    kind: Role  # one of RESULT_ROLES
    target: str = ""  # empty where the column speaks for the whole well


def cells_of(table: Table, column: int, answers: FileAnswers) -> list[str]:
    """Without a footer's total, which would make Cts look like something else."""
    rows = (table.sheet.rows[row] for row in table.rows[:_CELLS_TO_JUDGE])
    cells = [cell for cells in rows if (cell := cell_at(cells, column)) and not is_footer(cells)]
    return as_taught(cells or table.values(column, _CELLS_TO_JUDGE), answers)


def possible_results(table: Table, answers: FileAnswers) -> list[int]:
    """Columns under an unknown heading that hold what results look like."""
    unknown = (x for x, role in table.roles.items() if role is None and not is_derived(table.headings[x]))
    return [column for column in unknown if _mostly(cells_of(table, column, answers), looks_like_result)]


def follows_from_ct(table: Table, column: int) -> bool:
    """A quantity that the software has worked out from the Ct beside it, and that says `No Ct` along with it."""
    return bool(table.having(Role.CT) and _FROM_THE_CT.fullmatch(words.plain(table.headings[column])))


def holds_calls(cells: Sequence[str]) -> bool:
    said = {words.parse_result_word(cell) for cell in set(cells) if words.is_spelled_call(cell) or cell == "+"}
    return bool(said & {State.POSITIVE, State.NEGATIVE}) and _mostly(cells, words.parse_result_word)


def says_no_amplification(cells: Sequence[str]) -> bool:
    return any(words.plain(cell) in words.NO_AMPLIFICATION for cell in set(cells))


def could_be_cts(cells: Sequence[str]) -> bool:
    numbers = [plain_number(cell) for cell in cells if is_number(cell)]
    return all(0 <= number <= _LAST_CYCLE for number in numbers) and _mostly(cells, looks_like_result)


def result_columns(table: Table, answers: FileAnswers, targets: Collection[str]) -> list[ResultColumn]:
    """In the table's order."""
    by_row = any(table.values(column, 1) for column in table.having(Role.TARGET, Role.DYE))
    targets = () if by_row else targets
    found = [
        ResultColumn(column, kind)
        for column in table.headings
        if (kind := _kind(table, column, cells_of(table, column, answers), targets, by_row))
    ]
    if not found:
        amounts = [
            x for x, text in table.headings.items() if table.roles[x] is None and _AMOUNT.search(words.plain(text))
        ]
        found = [ResultColumn(column, Role.NUMBER) for column in amounts if len(amounts) == 1]
    stems = {each.column: _stem(table, each, targets) for each in found}
    # An empty column stays if it may be a target that amplified nowhere, or one that is yet to be filled in.
    used = [x for x in found if x.kind is Role.CT or stems[x.column] or table.values(x.column, 1)]
    for kinds in ({Role.CALL}, NUMBER_ROLES):
        if not any(each.kind in kinds for each in used):
            used += [each for each in found if each.kind in kinds][:1]
    used.sort(key=lambda each: each.column)
    if not by_row:
        _name_targets(table, used, stems, answers, targets)
    return used


def _mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def _kind(table: Table, column: int, cells: list[str], targets: Collection[str], by_row: bool) -> Role | None:
    role, heading = table.roles[column], table.headings[column]
    if role in RESULT_ROLES:
        return role
    if table.is_taught(column) or follows_from_ct(table, column):
        return None
    stem, said = split_heading(heading, targets)
    ours = known_target(stem, targets) is not None
    if role not in (None, Role.STATUS) and not (ours and said):
        return None
    captioned = _RESULT_WORD.search(words.plain(heading))
    if holds_calls(cells) or (captioned and _mostly(cells, words.parse_result_word)):
        return Role.CALL
    if by_row or not heading or role is Role.STATUS or (is_derived(heading) and not ours):
        return None
    if said and (ours or _has_partner(table, column, stem)):
        return said
    beside_ct = bool(table.having(Role.CT))
    # Beside somebody's calls, Cts under an unknown heading may be the assay's or the control's.
    if table.having(Role.CALL) and not ours and any(table.values(x, 1) for x in table.having(Role.CALL)):
        return None
    if could_be_cts(cells) and (says_no_amplification(cells) or (beside_ct and (ours or is_channel(heading)))):
        return Role.CT if ours or may_be_target(heading) else None
    if ours and not cells and beside_ct:
        return Role.CT
    return (Role.NUMBER if holds_measurements(cells) else Role.CALL) if ours else None


def _has_partner(table: Table, column: int, stem: str) -> bool:
    """`NG Result` beside `NG Value`, or beside `CT Result`."""
    own = split_heading(table.headings[column])[1]
    for other, heading in table.headings.items():
        target, said = split_heading(heading)
        alike = heading_key(target) == heading_key(stem)
        pairs = said is not None and Role.CALL in (own, said) and alike != (own is said)
        if other != column and pairs and may_be_target(stem) and may_be_target(target) and not is_derived(heading):
            return True
    return False


def _stem(table: Table, found: ResultColumn, targets: Collection[str]) -> str:
    """The target that a heading may name. `Result` and `OD` name none; `CT` may be chlamydia or the Ct."""
    heading = table.headings[found.column]
    stem, said = split_heading(heading, targets)
    if known_target(stem, targets):
        return stem
    if table.usual_roles[found.column] in RESULT_ROLES - {Role.CT}:
        return stem if "(" in heading and _has_partner(table, found.column, stem) else ""
    if found.kind is Role.CT and said is not Role.CALL and not _has_partner(table, found.column, stem):
        return target_in(heading)
    return stem if may_be_target(stem) else ""


def _name_targets(
    table: Table, found: list[ResultColumn], stems: dict[int, str], answers: FileAnswers, targets: Collection[str]
) -> None:
    """Headings name targets where there are several, or where the run knows the name."""
    numbers = [each for each in found if each.kind is not Role.CALL]
    if len(numbers) > 1 and any(table.is_taught(each.column) for each in numbers):
        stems |= {each.column: table.labels[each.column] for each in numbers if not stems[each.column]}
    if len(numbers) > 1 and all(each.kind is Role.SIGNAL for each in numbers):
        stems |= {x.column: text for x in numbers if re.search(r"\d{3}", text := table.headings[x.column])}
    names = {heading_key(stem): stem for stem in reversed([stems[each.column] for each in found]) if stem}
    ours = any(known_target(stem, targets) for key, stem in names.items() if key != "ct")
    ours = ours or any(known_target(stems[x.column], targets) and _says_call(table, x.column) for x in found)
    if len(found) == 2 and len(numbers) == 1 and not _are_two_targets(table, found, stems, answers, targets):
        call = next(each for each in found if each.kind is Role.CALL)
        call.target = numbers[0].target = known_target(stems[call.column], targets) or ""
        return
    if len(names) < 2 and not ours:
        return
    for each in found:
        each.target = names.get(heading_key(stems[each.column]), "")
        if each.kind is Role.CT and heading_key(each.target) == "ct" and not table.is_taught(each.column):
            each.kind = _kind_for_chlamydia(table, each.column, found, answers)


def _are_two_targets(
    table: Table, pair: list[ResultColumn], stems: dict[int, str], answers: FileAnswers, targets: Collection[str]
) -> bool:
    """A column of words and one of numbers are one result, unless each names a target of its own."""
    call, number = sorted(pair, key=lambda each: each.kind is not Role.CALL)
    if not stems[call.column] or heading_key(stems[number.column]) in ("", heading_key(stems[call.column])):
        return False
    if table.usual_roles[number.column] is None or _says_call(table, number.column):
        return True
    cells = cells_of(table, number.column, answers)
    worded = bool(cells) and _mostly(cells, words.parse_result_word)
    return worded or (
        heading_key(table.headings[number.column]) != "ct" and all(known_target(stems[x.column], targets) for x in pair)
    )


def _says_call(table: Table, column: int) -> bool:
    return split_heading(table.headings[column])[1] is Role.CALL


def _kind_for_chlamydia(table: Table, column: int, found: list[ResultColumn], answers: FileAnswers) -> Role:
    """Among other targets, the `CT` in a heading does not say that the column holds Cts."""
    said, cells = split_heading(table.headings[column])[1], cells_of(table, column, answers)
    if said is Role.NUMBER and _has_partner(table, column, "CT"):
        return Role.NUMBER
    beside_words = any(each.kind is Role.CALL for each in found) and said is None and cells
    numeric = holds_measurements(cells) or says_no_amplification(cells)
    return Role.CALL if not numeric and (said is Role.CALL or beside_words) else Role.CT
