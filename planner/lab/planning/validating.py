"""The largest pool that a profile's earlier Cts allow, analyte by analyte, and what that rests on."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from planner import algorithms
from planner.algorithms import Agreement
from planner.algorithms.evaluation.agreement import LEAST_DETECTED, first_failing
from planner.algorithms.evaluation.measured_shifts import CLIMB, MeasuredShift
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.model.validation import Validation
from planner.lab.planning.assay import analyte_names, assay_of, planned_analyte, shifts_of, validation_of
from planner.lab.planning.problem import plan_errors
from planner.lab.words import counted, listed, percent

USUAL_SIZES = range(2, 33)
ENOUGH_POSITIVES, ENOUGH_PAIRS = 30, 20
WEAK_WITHIN = 3  # cycles of the cut-off, or of the limit of detection


@dataclass(frozen=True)
class AnalyteValidation:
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
        if row.misses_pairs:
            return "fails: too few pairs detected"
        return "a smaller one fails" if row.reaches(self.floor) else "fails: under the floor"


@dataclass(frozen=True)
class ValidationResult:
    """`lacking` are the analytes without Cts. `notes` say what the files had that does not count."""

    profile: Profile
    analytes: list[AnalyteValidation]
    lacking: list[str]
    notes: list[str]

    @property
    def limiting(self) -> AnalyteValidation:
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
    """Without `sizes`, 2 to 32 and any others that have pairs. Pairs that fail a smaller size always count."""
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
            rows = _rows(analyte, sizes or [*USUAL_SIZES, *dict(analyte.shifts)], validation.min_agreement)
            largest = algorithms.largest_passing(rows, validation.min_agreement)
            results.append(AnalyteValidation(analyte, validation, rows, shifts_of(analyte, validation), largest))
    if not results:
        raise PlannerError("There are no Cts to validate with. Give those of earlier positives, each tested alone.")
    return ValidationResult(profile, results, lacking, list(notes))


def _rows(analyte: algorithms.Analyte, sizes: Sequence[int], floor: float) -> list[Agreement]:
    measured = algorithms.agreements(analyte, [size for size in dict(analyte.shifts) if size < max(sizes)])
    return algorithms.agreements(analyte, [*sizes, *(row.size for row in measured if not row.passes(floor))])


def why_it_fails(row: Agreement, floor: float, analyte: str = "") -> str:
    """A clause, for a size that does not pass."""
    whose = f"{analyte} " * bool(analyte)
    if row.misses_pairs:
        return (
            f"only {percent(row.pairs_detected or 0)} of the {whose}pairs in pools of {row.size} were detected, "
            f"and {percent(LEAST_DETECTED)} must be"
        )
    return (
        f"pools of {row.size} would show only {percent(row.agreement)} of your {whose}positives, "
        f"and the floor is {percent(floor)}"
    )


def weak_from(analyte: algorithms.Analyte) -> float:
    return min(filter(None, [analyte.cutoff, analyte.lod_ct])) - WEAK_WITHIN


def _doubts(result: AnalyteValidation) -> Iterator[str]:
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
    if skipped := first_failing(result.analyte, result.floor, up_to=result.largest_pool):
        why = why_it_fails(skipped, result.floor)
        yield f"A smaller size that you did not list fails, so plans stay below it: {why}."
    if doubt := _rests_on_theory(result):
        yield doubt
    for each in result.measured:
        yield from (f"Pools of {each.size}: {text}" for text in _doubts_of_pairs(result, each))


def _rests_on_theory(result: AnalyteValidation) -> str:
    """Where pairs have failed a larger size by more than the theory explains, they cast doubt on the smaller ones."""
    largest = result.row(result.largest_pool)
    worse = [
        row
        for row in algorithms.agreements(result.analyte, dict(result.analyte.shifts))
        if row.size > result.largest_pool and (row.misses_pairs or row.shift > math.log2(row.size) + CLIMB)
    ]
    if not (largest and worse) or largest.shift_from == "pairs":
        return ""
    how = "were too often not detected" if worse[0].misses_pairs else "did worse than theory"
    return (
        f"Pools of {largest.size} pass by theory, but your pairs in pools of {worse[0].size} {how}. "
        f"Measure pairs in pools of {largest.size} before you use them."
    )


def _doubts_of_pairs(result: AnalyteValidation, measured: MeasuredShift) -> Iterator[str]:
    start, end = weak_from(result.analyte), result.analyte.cutoff or 0
    weak = sum(pair.size == measured.size and start <= pair.alone <= end for pair in result.validation.pairs)
    if measured.pairs < ENOUGH_PAIRS:
        yield f"only {counted(measured.pairs, 'pair')}; measure at least {ENOUGH_PAIRS}."
    if 4 * weak < measured.pairs:
        yield f"a quarter of the pairs should be weak (Ct {start:g} or more alone), not {weak} of {measured.pairs}."
    if measured.climbs:
        yield (
            f"the shift climbs towards the weak positives, so the weakest third's {measured.shift:.2f} cycles count, "
            f"not the mean of {measured.mean:.2f}."
        )
    if measured.size <= result.largest_pool and measured.detected < result.floor * measured.pairs:
        yield f"only {percent(measured.detected / measured.pairs)} of the pairs were really detected."
