"""Evidence from where the controls show: a plate that was turned round, or another plate's file."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from planner.lab.intake.evidence import Owned
from planner.lab.intake.reading_calls import shows_signal
from planner.lab.model.call_rules import CallRules
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import Plate
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run
from planner.lab.model.wells import SHAPES, row_and_column, well_name
from planner.lab.rules.run_rules import rules_of

_RECENT = 24  # plates whose files may still be lying about


class Pattern(NamedTuple):
    """One file's wells on a plate: those that were `read`, and those that `show` a target that counts."""

    read: set[str | None]
    show: set[str | None]

    def passes(self, positive: str | None, negative: str | None) -> bool:
        return positive in self.show and negative in self.read and negative not in self.show


def weigh_controls(
    run: Run,
    files: Sequence[Owned],
    rules: Mapping[str, CallRules],
    known_plates: Callable[[], Sequence[PlateRecord]],
) -> list[Finding]:
    """`rules` are by analyte."""
    by_target = {name.casefold(): own for analyte, own in rules.items() for name in ("", analyte, *own.targets)}
    patterns: dict[str, list[tuple[Pattern, bool]]] = defaultdict(list)
    for file in files:
        explained = {each.plate for each in file.findings if each.code is Code.VOID_PLATE}
        for plate in (plate for plate in file.on_plates if plate not in explained):
            pattern = _pattern(file.on_plates[plate], by_target)
            if pattern.read and None not in pattern.read and run.plates[plate].controls:
                patterns[plate].append((pattern, plate in file.by_well))
    return [
        note
        for plate, own in patterns.items()
        for pattern, by_well in own
        for note in _weigh(run, run.plates[plate], pattern, known_plates, by_well=by_well)
    ]


def _pattern(readings: Sequence[Reading], by_target: Mapping[str, CallRules]) -> Pattern:
    counted = [(r, rules) for r in readings if (rules := by_target.get((r.target or "").casefold()))]
    read = {r.well for r, _ in counted if r.state is not State.OMITTED}
    return Pattern(read, {reading.well for reading, rules in counted if shows_signal(reading, rules)})


def _weigh(
    run: Run,
    plate: Plate,
    pattern: Pattern,
    known_plates: Callable[[], Sequence[PlateRecord]],
    *,
    by_well: bool,
) -> list[Finding]:
    wells = {control.expect: control.well for control in plate.controls}
    positive, negative, moving = wells["positive"], wells["negative"], run.profile.layout.controls_move
    turned = pattern.passes(_turned(plate, positive), _turned(plate, negative))

    def fitting(most: int | None = None) -> list[PlateRecord]:
        others = (each for each in known_plates()[:most] if each.plate != plate.id)
        return [each for each in others if pattern.passes(each.positive_well, each.negative_well)]

    if pattern.passes(positive, negative):
        if turned:
            # On a plate that is partly empty, turning it would have put its pools into wells that are not read.
            used = {well for test in run.tests_on(plate) for well in test.wells}
            used.update(well for guest in run.guests(plate.id) for well in guest.wells)
            same_wells = len(used) > plate.size / 2 and all(
                _turned(plate, well) in used for well in used if well in pattern.show
            )
            code = Code.MAY_BE_TURNED if same_wells else Code.PASSES_TURNED
            return [finding(code, plate=plate.id, wells=[_turned(plate, positive), positive])]
        recent = fitting(_RECENT) if moving and by_well else []
        rivals = [each for each in recent if _could_pass(run, each, positive) and _could_be(run, each, pattern)]
        return [finding(Code.FITS_TWO_PLATES, plate=plate.id, id=rival.plate) for rival in rivals[:1]]
    # Controls may come in another file, but rows by well that have another plate's instead may be that plate.
    fail = {positive, negative} <= pattern.read and any(control.id not in run.calls for control in plate.controls)
    if not fail and not (moving and by_well):
        return []
    if turned:
        why = "would pass if the plate had been turned round"
    elif others := fitting():
        why = f"stand where those of {others[0].plate} did. It may be that plate"
    else:
        return []
    return [
        finding(
            Code.VOID_PLATE if moving else Code.CONTROLS_ELSEWHERE,
            plate=plate.id,
            wells=[positive, negative],
            fault="fail" if fail else "do not show in the file",
            why=why,
            void=" Recording these results makes the plate void." if fail else "",
        )
    ]


def _could_pass(run: Run, other: PlateRecord, positive: str) -> bool:
    """Whether its file could have a positive pool where our control stands, as far as its results are known.

    With few pairs of wells to go round, the same pair is no ground for doubt, unless this plate took the other's place.
    """
    if other.plate in run.cancelled_plates:
        return True
    untested = not other.positives and not other.negatives
    return other.positive_well != positive and (untested or positive in other.positives)


def _could_be(run: Run, other: PlateRecord, pattern: Pattern) -> bool:
    """Whether these wells could be that plate's. A new analysis may change one call, or find one stray signal."""
    used = {*other.positives, *other.negatives, *other.unread}
    if not used:
        return True
    outside = pattern.read - used
    # In some assays every empty well shows.
    strays = outside & pattern.show if outside - pattern.show else set()
    # With several targets, a file may hold only one of them, and so only some of the positives.
    one_target = len(run.analytes) == 1 and len(rules_of(run).targets) <= 1
    missing = set(other.positives) & pattern.read - pattern.show if one_target else set()
    return len(strays | missing) <= 1


def _turned(plate: Plate, well: str) -> str:
    shape, (row, column) = SHAPES[plate.size], row_and_column(well)
    return well_name(shape.rows - 1 - row, shape.columns - 1 - column)
