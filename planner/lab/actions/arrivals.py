"""The checks on samples that come to a run which has already started."""

from collections.abc import Sequence

from planner.lab.errors import PlannerError
from planner.lab.model.counts import count_heading
from planner.lab.model.ids import ids_in
from planner.lab.model.run import Run
from planner.lab.model.samples import MAX_SAMPLES, Sample, columns_of, spelled_alike
from planner.lab.planning.survey import require_counts


def is_own_barcode(run: Run, text: str) -> bool:
    """A pool's, a plate's or a control's. In a flow run, where one scanner reads them all, any run's counts."""
    ids = (own for own in ids_in(text, (run.code, *run.former_codes)) if own.is_whole and own.barcode == text.upper())
    return text in run.bench.barcodes.values() or any(run.settings.flow or run.has_code(own.code) for own in ids)


def checked_arrivals(run: Run, samples: Sequence[Sample]) -> Sequence[Sample]:
    """With headings, clients and households spelled as the run spells them."""
    if not samples:
        raise PlannerError("There is no sample to add.")
    if len(run.samples) + len(samples) > MAX_SAMPLES:
        raise PlannerError(f"A run takes at most {MAX_SAMPLES:,} samples. Start a follow-up run for these.")
    if own := next((sample.id for sample in samples if is_own_barcode(run, sample.id)), None):
        raise PlannerError(f"{own} is one of Pool Planner's own barcodes, and no sample. Scan the sample's tube.")
    ids, places = set(run.sample_numbers), {(each.rack, each.position): each.id for each in run.samples}
    for sample in samples:
        if not sample.id or sample.id in ids:
            raise PlannerError(f"{sample.id!r} is already in run {run.code}. If two tubes share that ID, relabel one.")
        if sample.position and (other := places.get((sample.rack, sample.position))):
            raise PlannerError(f"{sample.id} would stand in {sample.rack}, {sample.position}, where {other} stands.")
        ids.add(sample.id)
    # A flow run starts with no sample, so its settings give the first spelling of their columns.
    together, apart = run.settings.together, run.settings.apart
    headings = Sample("", details=dict.fromkeys(filter(None, (together, apart, run.settings.pool_by)), ""))
    checked = spelled_alike([*run.samples, headings, *samples], together, apart)[-len(samples) :]
    if apart and not any(apart in sample.details for sample in checked):
        raise PlannerError(f"This run keeps samples apart by {apart}, so give each new sample's {apart} too.")
    require_counts(checked, run.settings.count_column)
    if run.settings.survey and not run.settings.count_column:
        _refuse_counts(run, checked)
    return checked


def _refuse_counts(run: Run, samples: Sequence[Sample]) -> None:
    known = {*columns_of(run.samples)}
    if column := count_heading(set(columns_of(samples)) - known):
        raise PlannerError(
            f"These samples have a column {column!r}, but each sample of run {run.code} is one individual. "
            "Start another survey for them."
        )
