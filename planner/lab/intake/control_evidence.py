"""Evidence from where the controls show: a plate that was turned round, or another plate's file."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from planner.lab.intake.answers import Doubt, ImportAnswers, Unconfirmed
from planner.lab.intake.cautions import warn_or_ask
from planner.lab.intake.evidence import Owned
from planner.lab.intake.reading_calls import shows_signal
from planner.lab.model.call_rules import CallRules
from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import Plate
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run
from planner.lab.model.wells import SHAPES, row_and_column, well_name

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
    answers: ImportAnswers,
) -> list[str]:
    """Gives warnings, or asks. `rules` are by analyte."""
    by_target = {name.casefold(): own for analyte, own in rules.items() for name in ("", analyte, *own.targets)}
    patterns: dict[str, list[tuple[Pattern, bool]]] = defaultdict(list)
    for file in files:
        for plate, readings in file.on_plates.items():
            pattern = _pattern(readings, by_target)
            if pattern.read and None not in pattern.read and run.plates[plate].controls:
                patterns[plate].append((pattern, plate in file.by_well))
    notes = [
        note
        for plate, own in patterns.items()
        for pattern, by_well in own
        for note in _weigh(run, run.plates[plate], pattern, known_plates, answers, by_well=by_well)
    ]
    return list(dict.fromkeys(notes))


def _pattern(readings: Sequence[Reading], by_target: Mapping[str, CallRules]) -> Pattern:
    counted = [(r, rules) for r in readings if (rules := by_target.get((r.target or "").casefold()))]
    read = {r.well for r, _ in counted if r.state is not State.OMITTED}
    return Pattern(read, {reading.well for reading, rules in counted if shows_signal(reading, rules)})


def _weigh(
    run: Run,
    plate: Plate,
    pattern: Pattern,
    known_plates: Callable[[], Sequence[PlateRecord]],
    answers: ImportAnswers,
    *,
    by_well: bool,
) -> list[str]:
    wells = {control.expect: control.well for control in plate.controls}
    positive, negative, moving = wells["positive"], wells["negative"], run.profile.layout.controls_move
    turned = pattern.passes(_turned(plate, positive), _turned(plate, negative))

    def fitting(most: int | None = None) -> list[PlateRecord]:
        others = (each for each in known_plates()[:most] if each.plate != plate.id)
        return [each for each in others if pattern.passes(each.positive_well, each.negative_well)]

    if pattern.passes(positive, negative):
        if turned:
            return [f"{plate.id} would also pass its controls if it had been turned round. Check that it was not."]
        rivals = [each for each in fitting(_RECENT) if _could_pass(run, each, positive)] if moving and by_well else []
        if not rivals:
            return []
        note = (
            f"These results fit the controls of {plate.id}, but also those of {rivals[0].plate}, and their rows name "
            "no pool. Check in the instrument's software which plate they came from."
        )
        return warn_or_ask(note, Doubt.FITS_TWO_PLATES, answers)
    # Controls may come in another file, but rows by well that have another plate's instead may be that plate.
    fail = {positive, negative} <= pattern.read and any(control.id not in run.calls for control in plate.controls)
    if not fail and not (moving and by_well):
        return []
    fault = f"The controls of {plate.id} {'fail' if fail else 'do not show in the file'}"
    if turned:
        why = f"{fault}, but would pass if the plate had been turned round."
    elif others := fitting():
        why = f"{fault}, but stand where those of {others[0].plate} did. It may be that plate."
    else:
        return []
    if moving and Doubt.CONTROLS_ELSEWHERE not in answers.confirmed:
        void = " Recording these results makes the plate void." if fail else ""
        raise Unconfirmed(f"{why} Check the plate and the file.{void}", Doubt.CONTROLS_ELSEWHERE)
    return [why]


def _could_pass(run: Run, other: PlateRecord, positive: str) -> bool:
    """Whether its file could have a positive pool where our control stands, as far as its results are known.

    With few pairs of wells to go round, the same pair is no ground for doubt, unless this plate took the other's place.
    """
    if other.plate in run.cancelled_plates:
        return True
    untested = not other.positives and not other.negatives
    return other.positive_well != positive and (untested or positive in other.positives)


def _turned(plate: Plate, well: str) -> str:
    shape, (row, column) = SHAPES[plate.size], row_and_column(well)
    return well_name(shape.rows - 1 - row, shape.columns - 1 - column)
