"""First stages built so that whole columns, or whole racks, move at once."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import TypeVar

from planner.lab.errors import PlannerError
from planner.lab.model.racks import shape_of
from planner.lab.model.run import Run
from planner.lab.model.wells import SHAPES, row_and_column, well_name
from planner.lab.planning.cohorts import TAKE_ANY_FIRST_STAGE
from planner.lab.planning.layout import Wanted, pool_wells

MULTICHANNEL_STRATEGIES = TAKE_ANY_FIRST_STAGE
_SHAPE = SHAPES[96]
T = TypeVar("T")


def multichannel_plates(run: Run, samples: Collection[int], pool_size: int) -> list[dict[str, Wanted]]:
    """For each plate, the pool in each well."""
    _check(run)
    place = _stamped if run.settings.multichannel == "plates" else _by_columns
    return [
        {well: Wanted(plate[well]) for well in _SHAPE.wells() if well in plate}
        for plate in place(run, sorted(samples), pool_size)
    ]


def _check(run: Run) -> None:
    settings, layout = run.settings, run.profile.layout
    if settings.strategy not in MULTICHANNEL_STRATEGIES or settings.shuffle:
        problem = "the dorfman, li or nested strategy, without shuffling"
    elif settings.expected is None and settings.prevalence is None:
        problem = "one prevalence for all samples, not pools sorted by risk"
    elif layout.plate != 96 or layout.replicates != 1:
        problem = "a 96-well pool plate without replicates"
    elif {shape_of(run.plan, rack) for rack in run.plan.racks} != {_SHAPE}:
        problem = "every sample in a rack of 96"
    else:
        return
    raise PlannerError(f"A multichannel layout needs {problem}. Change that, or pipette tube by tube.")


def _even_groups(items: Sequence[T], most: int) -> list[Sequence[T]]:
    count = -(-len(items) // most)
    return [items[len(items) * group // count : len(items) * (group + 1) // count] for group in range(count)]


def _by_columns(run: Run, samples: list[int], pool_size: int) -> list[dict[str, list[int]]]:
    rack_order = {rack: number for number, rack in enumerate(run.plan.racks)}
    columns: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    for number in samples:
        sample = run.samples[number]
        row, column = row_and_column(sample.position or "")
        columns[rack_order[sample.rack or ""], column].append((row, number))
    open_wells = set(pool_wells(run.profile.layout))
    whole = [c for c in range(_SHAPE.columns) if all(well_name(r, c) in open_wells for r in range(_SHAPE.rows))]
    if run.profile.layout.controls_move and len(whole) > 1:
        whole = whole[1:]  # a moving control stands at each end of the plate
    if not whole:
        raise PlannerError("A multichannel layout needs a column without blocked wells or controls. Free one.")
    plates: list[dict[str, list[int]]] = []
    for count, group in enumerate(_even_groups(sorted(columns), pool_size)):
        if count % len(whole) == 0:
            plates.append(defaultdict(list))
        for source in group:
            for row, number in columns[source]:
                plates[-1][well_name(row, whole[count % len(whole)])].append(number)
    return plates


def _stamped(run: Run, samples: list[int], pool_size: int) -> list[dict[str, list[int]]]:
    open_wells = set(pool_wells(run.profile.layout))
    racks: dict[str, list[int]] = defaultdict(list)
    for number in samples:
        sample = run.samples[number]
        if sample.position not in open_wells:
            raise PlannerError(
                f"Stamping would put sample {sample.id!r} ({sample.rack}, {sample.position}) into a control or "
                "blocked well. Leave those positions empty in every rack, or move whole columns instead."
            )
        racks[sample.rack or ""].append(number)
    plates: list[dict[str, list[int]]] = []
    for group in _even_groups(list(racks), pool_size):
        plates.append(defaultdict(list))
        for number in (number for rack in group for number in racks[rack]):
            plates[-1][run.samples[number].position or ""].append(number)
    return plates
