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
_KnownPlates = Callable[[], Sequence[PlateRecord]]  # called only when needed, since it reads the lab's other runs


class Pattern(NamedTuple):
    """One file's wells on a plate: those that were `read`, and those that `show` a target that counts."""

    read: set[str | None]
    show: set[str | None]

    def passes(self, positive: str | None, negative: str | None) -> bool:
        return positive in self.show and negative in self.read and negative not in self.show


def weigh_controls(
    run: Run, files: Sequence[Owned], rules: Mapping[str, CallRules], known_plates: _KnownPlates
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


def _weigh(run: Run, plate: Plate, pattern: Pattern, known_plates: _KnownPlates, *, by_well: bool) -> list[Finding]:
    positive, negative = _control_wells(plate)
    # Controls may come in another file, but rows by well that have another plate's instead may be that plate.
    may_be_another = run.profile.layout.controls_move and by_well
    if not pattern.passes(positive, negative):
        in_doubt = may_be_another or _controls_fail(run, plate, pattern)
        return _explain_controls(run, plate, pattern, known_plates) if in_doubt else []
    if _passes_turned(plate, pattern):
        code = Code.MAY_BE_TURNED if _same_wells_if_turned(run, plate, pattern) else Code.PASSES_TURNED
        return [finding(code, plate=plate.id, wells=[_turned(plate, positive), positive])]
    recent = _others_that_pass(plate, pattern, known_plates()[:_RECENT]) if may_be_another else []
    rivals = [each for each in recent if _could_pass(run, each, positive) and _could_be(run, each, pattern)]
    return [finding(Code.FITS_TWO_PLATES, plate=plate.id, id=rival.plate) for rival in rivals[:1]]


def _explain_controls(run: Run, plate: Plate, pattern: Pattern, known_plates: _KnownPlates) -> list[Finding]:
    """For controls that do not pass: whether a turned plate, or another plate's file, would look like this."""
    if _passes_turned(plate, pattern):
        why = "would pass if the plate had been turned round"
    elif others := _others_that_pass(plate, pattern, known_plates()):
        why = f"stand where those of {others[0].plate} did. It may be that plate"
    else:
        return []
    fail = _controls_fail(run, plate, pattern)
    code = Code.VOID_PLATE if run.profile.layout.controls_move else Code.CONTROLS_ELSEWHERE
    fault = "fail" if fail else "do not show in the file"
    void = " Recording these results makes the plate void." if fail else ""
    return [finding(code, plate=plate.id, wells=_control_wells(plate), fault=fault, why=why, void=void)]


def _control_wells(plate: Plate) -> tuple[str, str]:
    wells = {control.expect: control.well for control in plate.controls}
    return wells["positive"], wells["negative"]


def _controls_fail(run: Run, plate: Plate, pattern: Pattern) -> bool:
    """For controls that do not pass: both were read, and the file would give one of them its result."""
    return pattern.read.issuperset(_control_wells(plate)) and any(each.id not in run.calls for each in plate.controls)


def _passes_turned(plate: Plate, pattern: Pattern) -> bool:
    positive, negative = _control_wells(plate)
    return pattern.passes(_turned(plate, positive), _turned(plate, negative))


def _same_wells_if_turned(run: Run, plate: Plate, pattern: Pattern) -> bool:
    """On a plate that is partly empty, turning it would have put its pools into wells that are not read."""
    used = {well for test in run.tests_on(plate) for well in test.wells}
    used.update(well for guest in run.guests(plate.id) for well in guest.wells)
    return len(used) > plate.size / 2 and all(_turned(plate, well) in used for well in used if well in pattern.show)


def _others_that_pass(plate: Plate, pattern: Pattern, known: Sequence[PlateRecord]) -> list[PlateRecord]:
    return [each for each in known if each.plate != plate.id and pattern.passes(each.positive_well, each.negative_well)]


def _could_pass(run: Run, other: PlateRecord, positive: str) -> bool:
    """Whether its file could have a positive pool where our control stands, as far as its results are known.

    With few pairs of wells to go round, the same pair is no ground for doubt, unless this plate took the other's place.
    """
    if other.plate in run.bench.cancelled_plates:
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
    in_empty_wells = outside & pattern.show if outside - pattern.show else set()
    # With several targets, a file may hold only one of them, and so only some of the positives.
    one_target = len(run.analytes) == 1 and len(rules_of(run).targets) <= 1
    missing = set(other.positives) & pattern.read - pattern.show if one_target else set()
    return len(in_empty_wells | missing) <= 1


def _turned(plate: Plate, well: str) -> str:
    shape, (row, column) = SHAPES[plate.size], row_and_column(well)
    return well_name(shape.rows - 1 - row, shape.columns - 1 - column)
