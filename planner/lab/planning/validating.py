"""The largest pool that a profile's earlier Cts allow, analyte by analyte, and what that rests on."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from planner import algorithms
from planner.algorithms import Agreement
from planner.algorithms.evaluation.agreement import MeasuredShift
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.model.validation import Validation
from planner.lab.planning.assay import analyte_names, assay_of, planned_analyte, shifts_of, validation_of
from planner.lab.planning.problem import plan_errors
from planner.lab.words import counted, listed, percent

USUAL_SIZES = range(2, 33)
ENOUGH_POSITIVES, ENOUGH_PAIRS = 30, 20
WEAK_WITHIN = 3  # cycles of the cut-off, or of the limit of detection
_CLIMB = 0.5  # cycles; less than this between the thirds is noise


@dataclass(frozen=True)
class AnalyteResult:
    """`rows` rise in pool size. A `largest_pool` of 1 means that no size passes."""

    analyte: algorithms.Analyte
    validation: Validation
    rows: list[Agreement]
    measured: list[MeasuredShift]
    largest_pool: int

    @property
    def name(self) -> str:
        return self.analyte.name

    @property
    def cts(self) -> list[float]:
        return [float(ct) for ct in self.analyte.positive_cts]

    @property
    def floor(self) -> float:
        return self.validation.min_agreement

    def row(self, size: int) -> Agreement | None:
        return next((row for row in self.rows if row.size == size), None)

    def histogram(self, above: float = 0) -> dict[int, int]:
        """For each whole cycle, how many positives have a Ct in the cycle that ends there, and one `above` this."""
        cts = self.cts
        counts = Counter(math.ceil(ct) for ct in cts if ct > above + 1e-9)
        return {end: counts[end] for end in range(math.ceil(cts[0]), math.ceil(self.analyte.cutoff or 0) + 1)}

    def verdict(self, row: Agreement) -> str:
        if row.size <= self.largest_pool:
            return "passes"
        return "fails" if row.agreement < self.floor else "a smaller one fails"


@dataclass(frozen=True)
class ValidationResult:
    """`lacking` are the analytes without Cts. `notes` say what the files had that does not count."""

    profile: Profile
    analytes: list[AnalyteResult]
    lacking: list[str]
    notes: list[str]

    @property
    def limiting(self) -> AnalyteResult:
        """One pool serves every analyte, so the one that allows the smallest decides."""
        return min(self.analytes, key=lambda each: each.largest_pool)

    @property
    def largest_pool(self) -> int:
        return self.limiting.largest_pool

    @property
    def warnings(self) -> list[str]:
        found = [f"There are no Cts of {listed(self.lacking)}, so the result does not cover every analyte."] * bool(
            self.lacking
        )
        for each in self.analytes:
            found += [f"{each.name}: {text}" if each.name else text for text in _doubts(each)]
        return found


def validate(profile: Profile, sizes: Sequence[int] | None = None, notes: Sequence[str] = ()) -> ValidationResult:
    """Without `sizes`, 2 to 32 and any others that have pairs."""
    if sizes is not None and not (sizes := [size for size in sizes if size > 1]):
        raise PlannerError("Give pool sizes of 2 or more, such as 4,8.")
    results, lacking = [], []
    with plan_errors():
        assay_of(profile)  # refuses what no plan could use
        for name in analyte_names(profile):
            analyte, validation = planned_analyte(profile, name), validation_of(profile, name)
            if validation is None or not analyte.cts:
                lacking.append(name)
                continue
            rows = algorithms.agreements(analyte, sizes or [*USUAL_SIZES, *dict(analyte.shifts)])
            largest = algorithms.largest_passing(rows, validation.min_agreement)
            results.append(AnalyteResult(analyte, validation, rows, shifts_of(analyte, validation), largest))
    if not results:
        raise PlannerError("There are no Cts to validate with. Give those of earlier positives, each tested alone.")
    return ValidationResult(profile, results, lacking, list(notes))


def weak_from(analyte: algorithms.Analyte) -> float:
    return min(filter(None, [analyte.cutoff, analyte.lod_ct])) - WEAK_WITHIN


def _doubts(result: AnalyteResult) -> Iterator[str]:
    validation, positives = result.validation, len(result.analyte.positive_cts)
    if positives < ENOUGH_POSITIVES:
        yield f"Only {counted(positives, 'positive')}: use at least {ENOUGH_POSITIVES}, taken as they came."
    if validation.through_pools:
        yield (
            f"{validation.through_pools:,} of the Cts are from pooled runs. Those lack the weak positives, "
            "so these figures are too good."
        )
    if left_out := len(validation.pairs) - sum(each.pairs for each in result.measured):
        yield f"Left out {counted(left_out, 'pair')} whose Ct alone is above the cut-off."
    for each in result.measured:
        yield from (f"Pools of {each.size}: {text}" for text in _doubts_of_pairs(result, each))


def _doubts_of_pairs(result: AnalyteResult, measured: MeasuredShift) -> Iterator[str]:
    start, end = weak_from(result.analyte), result.analyte.cutoff or 0
    weak = sum(pair.size == measured.size and start <= pair.alone <= end for pair in result.validation.pairs)
    if measured.pairs < ENOUGH_PAIRS:
        yield f"only {counted(measured.pairs, 'pair')}; measure at least {ENOUGH_PAIRS}."
    if 4 * weak < measured.pairs:
        yield f"a quarter of the pairs should be weak (Ct {start:g} or more alone), not {weak} of {measured.pairs}."
    if measured.thirds and measured.thirds[-1] - measured.thirds[0] > _CLIMB:
        yield (
            f"the shift climbs from {measured.thirds[0]:.1f} cycles in the strongest third to "
            f"{measured.thirds[-1]:.1f} in the weakest, so its mean flatters the weak positives."
        )
    if measured.size <= result.largest_pool and measured.detected < result.floor * measured.pairs:
        yield f"only {percent(measured.detected / measured.pairs)} of the pairs were really detected."
