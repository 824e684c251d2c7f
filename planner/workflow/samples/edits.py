"""Changes to a draft's sample list, made by hand or by scanner."""

from collections.abc import Callable, Collection, Sequence

from msgspec.structs import replace

from planner.importers import ListProblem
from planner.lab.errors import PlannerError
from planner.lab.model.counts import count_fault
from planner.lab.model.racks import Racked, rack_samples
from planner.lab.model.samples import MAX_SAMPLES, Sample, detail, spelled_alike
from planner.lab.model.wells import parse_rack_shape, row_and_column
from planner.lab.planning.survey import count_column
from planner.workflow.lab.known_runs import already_open
from planner.workflow.plans.drafts import Draft, without_design


def numbered(count: int, prefix: str, first: int) -> list[Sample]:
    if not 1 <= count <= MAX_SAMPLES:
        raise PlannerError(f"Give a number of samples from 1 to {MAX_SAMPLES:,}.")
    width = max(3, len(str(first + count - 1)))
    return [Sample(f"{prefix}{number:0{width}d}") for number in range(first, first + count)]


def add_samples(draft: Draft, samples: Sequence[Sample]) -> Draft:
    known = {sample.id for sample in draft.samples}
    if repeated := next((sample.id for sample in samples if sample.id in known), None):
        raise PlannerError(f"{repeated} is already in the list, so it was not added again.")
    return joined(draft, Draft(samples=tuple(samples)))


def joined(draft: Draft, more: Draft) -> Draft:
    """Adds another list's samples. A rack without a name is a new rack."""
    if len(draft.samples) + len(more.samples) > MAX_SAMPLES:
        raise PlannerError(f"A run takes at most {MAX_SAMPLES:,} samples. Split them over several runs.")
    added, sizes = more.samples, dict(more.rack_sizes)
    if more.files and any(sample.position and not sample.rack for sample in draft.samples):
        name = f"{more.files[0][0].rsplit('.', 1)[0]} ({len(draft.files) + 1})"
        added = tuple(replace(s, rack=name) if s.position and not s.rack else s for s in added)
        sizes = {rack or name: size for rack, size in sizes.items()}
    offset = len(draft.samples)
    return replace(
        draft,
        samples=spelled_alike((*draft.samples, *added)),
        rack_sizes={**sizes, **draft.rack_sizes},
        problems=(*draft.problems, *(_moved(each, lambda at: at + offset) for each in more.problems)),
        unread=(*draft.unread, *more.unread),
        notes=(*draft.notes, *more.notes),
        files=(*draft.files, *more.files),
        settings=without_design(draft.settings),
    )


def remove_samples(draft: Draft, numbers: Collection[int]) -> Draft:
    kept = [number for number in range(len(draft.samples)) if number not in numbers]
    new_number = {old: new for new, old in enumerate(kept)}
    return replace(
        draft,
        samples=tuple(draft.samples[number] for number in kept),
        problems=tuple(_moved(each, new_number.__getitem__) for each in draft.problems if each.index not in numbers),
        settings=without_design(draft.settings),
    )


def _moved(problem: ListProblem, move: Callable[[int], int]) -> ListProblem:
    return problem if problem.index is None else ListProblem(move(problem.index), problem.message, problem.field)


def edit_samples(draft: Draft, numbers: Collection[int], field: str, value: object) -> Draft:
    """Setting a field answers what the file's reader found wrong with that field, and nothing else."""
    samples = list(draft.samples)
    for number in numbers:
        samples[number] = replace(samples[number], **{field: value})
    filled = {(samples[number].rack, samples[number].position) for number in numbers}
    return replace(
        draft,
        samples=tuple(samples),
        problems=tuple(each for each in draft.problems if each.index not in numbers or each.field != field),
        unread=tuple(place for place in draft.unread if place not in filled),
    )


def toggle_alone(draft: Draft, numbers: Collection[int]) -> Draft:
    return edit_samples(draft, numbers, "test_alone", not all(draft.samples[number].test_alone for number in numbers))


def with_note(draft: Draft, note: str) -> Draft:
    return replace(draft, notes=(note, *(each for each in draft.notes if each != note)))


def racked(draft: Draft) -> tuple[Racked, str]:
    """Where the tubes stand, and the fault if they cannot stand in the chosen rack. They are then shown as listed."""
    shape, place = draft.profile.layout.rack_shape, not (draft.profile.layout.has_tubes or draft.settings.flow)
    counts = count_column(draft.samples, draft.settings) if draft.settings.survey else None
    try:
        return rack_samples(
            draft.samples, draft.rack_sizes, shape, draft.assigned_racks, place=place, count_column=counts
        ), ""
    except PlannerError as error:
        placed = [replace(s, position=None) if (s.position or "").isdigit() else s for s in draft.samples]
        return rack_samples(placed, draft.rack_sizes, place=place)._replace(doubtful={}), str(error)


def with_rack_shape(draft: Draft, text: str | None) -> Draft:
    """For every rack. Without one, each takes the shape that the list shows."""
    shape = str(parse_rack_shape(text)) if text else None
    rack_samples(draft.samples, draft.rack_sizes, shape, draft.assigned_racks)  # refuses a rack that is too small
    return replace(draft, profile=replace(draft.profile, layout=replace(draft.profile.layout, rack_shape=shape)))


def with_rack_sizes(draft: Draft, racks: Collection[str], size: int) -> Draft:
    return replace(draft, rack_sizes=draft.rack_sizes | dict.fromkeys(racks, size))


def cleared(draft: Draft) -> Draft:
    return Draft(
        profile=draft.profile,
        approved=draft.approved,
        settings=replace(without_design(draft.settings), count_column=None),
        practice_positives=draft.practice_positives,
    )


def in_other_runs(draft: Draft, own_code: str) -> str:
    real = draft.samples and draft.practice_positives is None
    return already_open((sample.id for sample in draft.samples), own_code) if real else ""


def faults(draft: Draft) -> dict[int | None, str]:
    """What keeps the draft from starting, by sample number: the reader's findings, and what editing brought in."""
    found: dict[int | None, str] = {}
    ids: dict[str, int] = {}
    places: dict[tuple[str | None, tuple[int, int]], int] = {}  # on a carrier, 1 and A1 are one place
    for number, sample in enumerate(draft.samples):
        if not sample.id:
            found[number] = f"Row {number + 1} has no ID. Type it, or remove the row."
        elif (first := ids.setdefault(sample.id, number)) != number:
            found[number] = f"{sample.id} is also in row {first + 1}. Give each tube its own ID, or remove the row."
        elif (
            sample.position
            and (first := places.setdefault((sample.rack, row_and_column(sample.position)), number)) != number
        ):
            found[number] = f"{sample.id} stands in {sample.position}, as row {first + 1} does. Change one position."
    if column := draft.settings.survey and count_column(draft.samples, draft.settings):
        counts = ((n, count_fault(detail(sample, column))) for n, sample in enumerate(draft.samples))
        found = {number: f"Row {number + 1}: {fault}" for number, fault in counts if fault} | found
    return found | {problem.index: problem.message for problem in draft.problems}
