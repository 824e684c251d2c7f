"""Rates in words and columns, the same in the window, the PDF, the workbook and on the command line."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from planner.lab.model.pools import Result
from planner.lab.model.run import Run
from planner.lab.model.samples import spelling_key
from planner.lab.surveys.dates import Period
from planner.lab.surveys.grouping import Grouping, heading_in
from planner.lab.surveys.pools import run_as_source
from planner.lab.surveys.rates import NOT_GIVEN, Assumptions, Group, Rates, rates_of
from planner.lab.words import counted, listed, percent

TITLE = "Infection rates"
PER_1000 = "Rate per 1,000"
_WEEKS = {
    Period.WEEK: "Weeks are ISO weeks of {}, from Monday to Sunday.",
    Period.CDC_WEEK: "Weeks are CDC (MMWR) weeks of {}, from Sunday to Saturday.",
    Period.MONTH: "Months are those of {}.",
}


def figure(value: float) -> str:
    """Two decimals, and more where those would show a small number as 0."""
    decimals = 0 if value in (0, 1000) else 2 if value >= 0.1 else 1 - math.floor(math.log10(value))
    return f"{value:,.{decimals}f}"


def _confidence(share: float) -> str:
    """Rounded down, so that 94.96% does not pass for 95%."""
    return "over 99.9%" if share > 0.999 else f"{math.floor(share * 1000 + 1e-9) / 10:.1f}%"


class RateColumn(NamedTuple):
    """`show` is None for a column of text. `number_format` is a workbook's."""

    title: str
    value: Callable[[Group], str | float | None]
    show: Callable[[float], str] | None = None
    number_format: str = "General"

    def text(self, group: Group) -> str:
        value = self.value(group)
        return "" if value is None else value if isinstance(value, str) else (self.show or str)(value)


def _per_1000(name: str) -> Callable[[Group], float | None]:
    def value(group: Group) -> float | None:
        share = getattr(group.found, name, None)
        return None if share is None else 1000 * share

    return value


def _part_of_key(at: int) -> Callable[[Group], str]:
    return lambda group: (group.key[at] or NOT_GIVEN) if group.key else "All" * (at == 0)


def columns(rates: Rates) -> list[RateColumn]:
    def whole(title: str, name: str) -> RateColumn:
        return RateColumn(title, lambda group: getattr(group.found, name, 0), "{:,}".format, "#,##0")

    def rate(title: str, value: Callable[[Group], float | None]) -> RateColumn:
        return RateColumn(title, value, figure, "#,##0.00##")

    found = [RateColumn("Analyte", lambda group: group.analyte or "not named")] * any(x.analyte for x in rates.totals)
    found += [RateColumn(heading, _part_of_key(at)) for at, heading in enumerate(rates.grouping.headings)]
    found += [whole("Pools", "pools"), whole("Individuals", "individuals"), whole("Positive pools", "positive")]
    found += [
        rate(PER_1000, _per_1000("rate")),
        rate("Lower limit", _per_1000("low")),
        rate("Upper limit", _per_1000("high")),
    ]
    found += [rate("MIR", _per_1000("minimum"))]
    if rates.effort:
        found += [RateColumn("Trap nights", lambda group: group.nights, "{:,g}".format)]
        found += [rate("Per trap night", lambda x: x.abundance), rate("Vector index", lambda x: x.vector_index)]
    if rates.assumptions.design_prevalence:
        found += [RateColumn("Confidence of freedom", lambda group: group.confidence, _confidence, "0.00%")]
    return [*found, RateColumn("Note", lambda group: " ".join([*_verdict(rates, group), *_remarks(rates, group)]))]


def rows(rates: Rates) -> list[Group]:
    """Each analyte's groups, and then its total."""
    if not rates.grouping.headings:
        return rates.groups
    return [row for total in rates.totals for row in (*(x for x in rates.groups if x.analyte == total.analyte), total)]


def _verdict(rates: Rates, group: Group) -> Iterator[str]:
    if group.confidence is not None and group.confidence >= rates.wanted_confidence:
        yield f"Free: less than {percent(rates.assumptions.design_prevalence or 0)} is infected."
    elif group.confidence is not None:
        yield "Too few samples to say that it is free."


def _remarks(rates: Rates, group: Group) -> Iterator[str]:
    if group.found and group.found.positive == group.found.pools:
        yield "Every pool is positive" + (", so there is no estimate." if group.found.rate is None else ".")
    elif group.found and group.found.rate is None:
        yield "Too many pools are positive for an estimate."
    elif group.found and group.found.positive and not group.found.rate:
        yield "It has positive pools, but no more than the assay's false positives would give."
    if group.is_mixed:
        yield "These pools mix several groups."
    if group.shared:
        positive = group.shared.count(Result.POSITIVE)
        yield f"Also in {counted(len(group.shared), 'mixed pool')}" + (f", {positive} POSITIVE." if positive else ".")
    if group.in_doubt:
        yield "A sample of a negative pool has no clear result of its own."
    if group.untested:
        yield f"{counted(group.untested, 'pool')} without a result."
    if group.empty_traps:
        yield f"{counted(group.empty_traps, 'empty trap')}."
    if rates.effort and group.nights is None and not group.is_mixed and (group.key or not rates.grouping.headings):
        yield "No trap nights."


def rate_text(group: Group) -> str:
    if (found := group.found) is None:
        return "no pool has a result yet"
    pools = f"{found.positive:,} of {counted(found.pools, 'pool')} positive"
    if found.rate is None:
        return f"{pools}; at least {figure(1000 * found.low)} per 1,000"
    interval = f"95% interval {figure(1000 * found.low)} to {figure(1000 * found.high)}"
    return f"{pools}; {figure(1000 * found.rate)} per 1,000 ({interval})"


def headlines(rates: Rates) -> list[str]:
    unnamed = "Not named" if len(rates.totals) > 1 else "In all"
    return [f"{total.analyte or unnamed}: {rate_text(total)}." for total in rates.totals]


def _rates_by_column(run: Run) -> dict[str, Rates]:
    """Filled as they are asked for. Each client's report takes its own group from the same rates."""
    return {}


def rates_of_run(run: Run, column: str = "", value: str = "") -> list[tuple[str, str]]:
    """Labelled lines for a survey's report: for all its pools, or for those with one `value` in a `column`."""
    known = run.derived(_rates_by_column)
    if column not in known:
        known[column] = rates_of([run_as_source(run)], Grouping((column,) if column else ()), Assumptions())
    rates, lines = known[column], []
    for group in rates.groups:
        if not column or (spelling_key(group.key[0]) == spelling_key(value) and not group.is_mixed):
            subject = f"{group.analyte}: " * bool(group.analyte)
            lines.append(("Infection rate", " ".join([f"{subject}{rate_text(group)}.", *_remarks(rates, group)])))
            if group.confidence is not None and (column or not run.settings.apart):
                whole = "" if column else " All samples count as one herd or lot."
                lines.append(("Freedom from disease", subject + _freedom_shown(rates, group) + whole))
    if not column and run.settings.freedom and run.settings.apart:
        lines.append(("Freedom from disease", f"See the rates by {run.settings.apart}, or the report for each."))
    return lines


def _freedom_shown(rates: Rates, group: Group) -> str:
    return (
        f"{''.join(_verdict(rates, group))} No pool is positive, which gives {_confidence(group.confidence or 0)} "
        f"confidence that less than {percent(rates.assumptions.design_prevalence or 0)} is infected. The aim was "
        f"{percent(rates.wanted_confidence)}. This assumes a large herd or lot, and a sensitivity of "
        f"{percent(rates.freedom_sensitivity)} in a pool."
    )


def warnings(rates: Rates) -> list[str]:
    interim = [source.name for source in rates.sources if source.is_interim]
    mixed = sum(len(group.pools) for group in rates.groups if group.is_mixed) // len(rates.totals)
    unnamed = len(rates.totals) > 1 and any(not total.analyte for total in rates.totals)
    unplaced = sum(group.found.positive for group in rates.groups if group.found and "" in group.key)
    twice, assumed = _in_two_sources(rates), _without_a_target(rates)
    lines = [
        "PRACTICE: the assay was simulated. These are not real results." * rates.sources[0].is_practice,
        f"INTERIM: not finished yet: {listed(interim)}. The rates may change." * bool(interim),
        f"{counted(mixed, 'pool')} with samples of several groups: these have rows of their own." * bool(mixed),
        "Some pools do not say what they were tested for. They are listed as “not named”." * unnamed,
        f"No target is named in {listed(assumed)}. Those pools count as tested for the same as the others."
        * bool(assumed),
        f"{counted(unplaced, 'positive pool')} with an empty cell: see “{NOT_GIVEN}” in the table." * bool(unplaced),
        f"In two runs or tables with the same ID and details, and counted twice: {listed(twice)}." * bool(twice),
        *(source.warning for source in rates.sources),
    ]
    return list(filter(None, lines))


def _without_a_target(rates: Rates) -> list[str]:
    """The runs with results that share one rate with runs that do name their target."""
    if len(rates.totals) > 1 or not any(source.targets for source in rates.sources):
        return []
    runs = (source for source in rates.sources if source.is_a_run and not source.targets)
    return [run.name for run in runs if any(pool.result and not pool.analyte for pool in run.pools)]


def _in_two_sources(rates: Rates) -> list[str]:
    if len(sources := rates.sources) < 2:
        return []
    common = [name for name in sources[0].headings if all(heading_in(each.headings, name) for each in sources)]
    analytes = {id(pool): total.analyte for total in rates.totals for pool, _ in total.pools}
    seen: Counter[tuple[str, ...]] = Counter()
    for source in sources:
        own = [heading_in(source.headings, name) for name in common]
        tested = (pool for pool in source.pools if pool.own_id and pool.result in (Result.POSITIVE, Result.NEGATIVE))
        seen.update(
            {(x.own_id, analytes[id(x)], str(x.size), *(x.tubes[0][0].get(h, "") for h in own)) for x in tested}
        )
    return sorted({name for (name, *_), count in seen.items() if count > 1})


def left_out(rates: Rates) -> str:
    def most(count: Callable[[Group], int]) -> int:
        return max(map(count, rates.totals))

    untested, empty = most(lambda total: total.untested), most(lambda total: total.empty_traps)
    parts = [f"{counted(untested, 'pool')} without a result"] * bool(untested)
    parts += [counted(empty, "empty trap")] * bool(empty)
    return f"Left out of the rates: {' and '.join(parts)}." if parts else ""


def freedom(rates: Rates) -> str:
    if not (design := rates.assumptions.design_prevalence):
        return ""
    return (
        f"The confidence of freedom is the chance that these pools would have found the disease if {percent(design)} "
        f"of a large herd or lot had it, with a sensitivity of {percent(rates.freedom_sensitivity)} in a pool. "
        "It is given only where no pool is positive, inconclusive or still awaited."
    )


def short_method(rates: Rates) -> str:
    assumed = rates.assumptions
    assay = (
        "The rate is the CDC's estimate for pools. The limits are those of its 95% interval."
        if assumed.is_perfect_assay
        else f"The rate allows for {percent(assumed.sensitivity or 1)} sensitivity and {percent(assumed.specificity)} "
        "specificity."
    )
    index = " The vector index is worked out for each species, and then summed." * bool(rates.effort)
    return f"{assay} MIR is the positive pools per 1,000 individuals.{index} {freedom(rates)}".strip()


def method(rates: Rates) -> list[str]:
    assumed, grouping = rates.assumptions, rates.grouping
    if assumed.is_perfect_assay:
        assay = "It takes the assay to be perfect, as the CDC's PooledInfRate does."
    else:
        assay = (
            f"It allows for a sensitivity of {percent(assumed.sensitivity or 1)} "
            f"and a specificity of {percent(assumed.specificity)}."
        )
    lines = [
        "The rate says how many of 1,000 individuals are infected. It allows for pools of different sizes, and for "
        "pools that hold more than one infected individual (maximum likelihood with Firth's correction, and a "
        f"skew-corrected score interval). {assay} Where no pool is positive, or every pool is, the limit is exact.",
        "MIR is the minimum infection rate: the positive pools for each 1,000 individuals.",
        "The vector index is the number of infected individuals caught in one trap night, summed over the species."
        * bool(rates.effort),
        freedom(rates),
        _WEEKS[grouping.period].format(f"the column “{grouping.date_column}”") if grouping.period else "",
    ]
    return list(filter(None, lines))


def sources(rates: Rates) -> list[tuple[str, str]]:
    effort = [(rates.effort.name, "The trap nights")] if rates.effort else []
    return [*((source.name, source.state) for source in rates.sources), *effort]


def survey_size_text(pools: int, size: int, design_prevalence: float, confidence: float) -> str:
    return (
        f"Test {counted(pools, 'pool')} of {size:,}, which is {counted(pools * size, 'individual')}, from each herd or "
        f"lot. If all are negative, you have {percent(confidence)} confidence that less than "
        f"{percent(design_prevalence)} is infected."
    )


def false_alarm_text(pools: int, specificity: float) -> str:
    chance = percent(1 - specificity**pools)
    return (
        f"Warning: this number counts a false positive as finding the disease. A healthy herd gives one with a chance "
        f"of {chance}. If you confirm positive pools, leave the specificity out."
    ) * (specificity < 1)
