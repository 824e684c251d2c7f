"""A validation in words and table cells, the same in the window, on the command line and on paper."""

from collections.abc import Callable, Mapping

from planner.algorithms import Agreement
from planner.algorithms.evaluation.agreement import LEAST_DETECTED
from planner.algorithms.evaluation.measured_shifts import CLIMB, MeasuredShift
from planner.lab.planning.validating import AnalyteValidation, ValidationResult, why_it_fails
from planner.lab.words import counted, listed, percent

NO_APPROVAL = (
    "This is a method, not an approval. It follows the US FDA's template for SARS-CoV-2 molecular tests of "
    "6 October 2021, Appendix A. Whether pooling is fit for your assay is for your lab and its regulator to decide."
)
METHOD = (
    (
        "Shift",
        "One positive in a pool of k appears log₂ k cycles later. Where there are pairs, their mean counts, or the "
        f"weakest third's if that is over {CLIMB:g} cycles more than the strongest third's. What they lose beyond "
        "log₂ k is added to larger sizes without pairs.",
    ),
    (
        "Missed pairs",
        "A pool that did not amplify counts at the last cycle. No missed pool counts for less than the mean shift of "
        f"the detected ones. A size fails if under {percent(LEAST_DETECTED)} of its pairs were detected.",
    ),
    ("Agreement", "The share of positives whose Ct plus the shift is within the pool's cut-off; Wilson interval."),
    (
        "Largest pool",
        "The largest size that reaches the floor and detects enough pairs, as every smaller one in the table does.",
    ),
)
SIZE_COLUMNS: Mapping[str, Callable[[AnalyteValidation, Agreement], str]] = {
    "Pool": lambda _, row: str(row.size),
    "Shift": lambda _, row: f"{row.shift:.2f}",
    "From": lambda _, row: source(row),
    "Loses Cts above": lambda _, row: f"{row.weakest_ct:.1f}",
    "Agreement": lambda _, row: f"{row.agreement:.1%}",
    "95% interval": lambda _, row: f"{row.low:.1%} to {row.high:.1%}",
    "Verdict": lambda result, row: result.verdict(row),
}
PAIR_COLUMNS: Mapping[str, Callable[[MeasuredShift], str]] = {
    "Pool": lambda each: str(each.size),
    "Pairs": lambda each: str(each.pairs),
    "Mean shift": lambda each: f"{each.mean:.2f}",
    "Strongest, middle, weakest third": lambda each: ", ".join(f"{third:.2f}" for third in each.thirds),
    "Shift that counts": lambda each: f"{each.shift:.2f}",
    "Really detected": lambda each: f"{each.detected} ({percent(each.detected / each.pairs)})",
}


def source(row: Agreement) -> str:
    return f"pairs of {row.raised_by}" if row.raised_by else row.shift_from


def headline(result: ValidationResult) -> str:
    largest, rows = result.largest_pool, result.limiting.rows
    if largest == 1:
        return "No pool size passes: test each sample alone" if rows[0].size == 2 else "None of these sizes passes"
    only = f" for {listed([each.name for each in result.analytes])} only" if result.lacking else ""
    return f"Pools of up to {largest} pass{only}"


def reason(result: ValidationResult) -> str:
    limiting = result.limiting
    each = "; ".join(f"{one.name} {one.largest_pool}" for one in result.analytes)
    return (
        f"{finding(limiting)} The largest for each analyte: {each}." if len(result.analytes) > 1 else finding(limiting)
    )


def finding(result: AnalyteValidation) -> str:
    positives = counted(len(result.analyte.positive_cts), f"{result.name} positive".strip())
    row = result.row(result.largest_pool) or result.rows[0]
    text = (
        f"Pools of {row.size} would still show {row.agreement:.1%} of your {positives} "
        f"(95% interval {row.low:.1%} to {row.high:.1%}), and the floor is {percent(result.floor)}."
    )
    failing = next((each for each in result.rows if each.size > result.largest_pool), None)
    if failing is None:
        return f"{text} No larger size was checked."
    if failing.misses_pairs:
        return f"{text} Pools of {failing.size} fail: {why_it_fails(failing, result.floor)}."
    return text if failing is row else f"{text} Pools of {failing.size} would show {failing.agreement:.1%}."


def basis(result: AnalyteValidation) -> list[tuple[str, str]]:
    """What the figures rest on, as labelled lines."""
    analyte, validation, cts = result.analyte, result.validation, result.cts
    late = len(validation.cts) - len(cts)
    own = "" if analyte.pool_cutoff in (None, "auto") else f"{analyte.pool_cutoff:g}"
    lines = [
        ("Positives", f"{len(cts):,}, with Cts from {cts[0]:g} to {cts[-1]:g}"),
        ("Above the cut-off", f"{late:,} more, not counted" if late else ""),
        ("Files", listed(validation.files, most=12)),
        ("Cut-off", f"{analyte.cutoff:g}"),
        ("Cut-off for pools", "the cut-off plus the shift" if analyte.pool_cutoff == "auto" else own),
        ("Last cycle", f"{analyte.final_cycle:g}"),
        ("Floor", percent(result.floor)),
    ]
    if analyte.lod_ct is not None:
        lines.append(
            (
                "Limit of detection",
                f"Ct {analyte.lod_ct:g}, with {percent(analyte.detected_below_lod or 0)} detected once that is pooled. "
                "Positives near it count for less than one. This holds up to the pool size that it was measured at.",
            )
        )
    return [(label, text) for label, text in lines if text]
