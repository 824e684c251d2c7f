"""Negatives whose numbers do not fit the rest of the file."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from planner.lab.intake.analytes import AnalyteCalls
from planner.lab.intake.reading_calls import is_ct
from planner.lab.model.call_rules import CallRules, is_usual_ct
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.pools import Call, Result
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.model.run import Run
from planner.lab.words import for_analyte, listed

_LATE_CT = 35  # a lab may well call a later one negative
_FAR_APART = 10


def odd_negatives(run: Run, calls: Mapping[str, Call], caller: AnalyteCalls) -> Iterator[Finding]:
    odd: dict[tuple[Code, str], dict[str, str]] = defaultdict(dict)
    for analyte, rules in caller.rules.items():
        by_target: dict[str | None, list[tuple[str, Reading]]] = defaultdict(list)
        for test in caller.readings:
            for reading in caller.readings_of(analyte, test):
                by_target[reading.target].append((test, reading))
        found = [each for own in by_target.values() for each in _odd_among(run, own, rules)]
        for code, test, reading in (*found, *_cts_beside_words(calls, caller.beside_words)):
            call = calls[test].by_analyte.get(analyte) if test in calls and test in run.pools else None
            if call and call.result is Result.NEGATIVE:
                odd[code, run.pools[test].plate][test] = f"{test}{for_analyte(analyte)} ({reading.value:g})"
    for (code, plate), own in odd.items():
        wells = (well for test in own for well in run.pools[test].wells)
        yield finding(code, tests=own, wells=wells, plate=plate, pools=listed(list(own.values())))


def _odd_among(run: Run, own: Sequence[tuple[str, Reading]], rules: CallRules) -> Iterator[tuple[Code, str, Reading]]:
    """`own` are the tests' readings of one target."""
    readings = [reading for _, reading in own]
    if rules.cutoff is None:
        low, high = _looks_positive(readings, rules)
        called = ((test, r) for test, r in own if r.state is State.NEGATIVE and r.value and low <= r.value <= high)
        yield from ((Code.CONTRADICTS_ITSELF, test, reading) for test, reading in called)
    elif rules.direction == "above" and rules.measure != "amount" and not _is_zero_usual(run, own):
        negatives = [r.value for r in readings if r.state is State.NEGATIVE]
        odd = (State.VALUE, State.NEGATIVE) if 2 * negatives.count(0) < len(negatives) else (State.VALUE,)
        yield from ((Code.ZERO_SIGNAL, test, r) for test, r in own if r.state in odd and r.value == 0)


def _cts_beside_words(
    calls: Mapping[str, Call], readings: Mapping[str, Sequence[Reading]]
) -> Iterator[tuple[Code, str, Reading]]:
    """Several Cts beside a word make no call without a cut-off. One that most negatives have is the control's."""
    negatives = [test for test in readings if test in calls and calls[test].result is Result.NEGATIVE]
    cts = [(test, r) for test in negatives for r in readings[test] if r.measure is Measure.CT and r.value]
    shown = Counter(target for _, target in {(test, r.target) for test, r in cts})
    for test, reading in cts:
        if (reading.value or 0) <= _LATE_CT and 2 * shown[reading.target] <= len(negatives):
            yield Code.CONTRADICTS_ITSELF, test, reading


def _is_zero_usual(run: Run, own: Sequence[tuple[str, Reading]]) -> bool:
    """It is where the blank is taken off, or the negative control reads 0 too."""
    values = [(test, reading.value) for test, reading in own if reading.value is not None]
    clean = {value for test, value in values if run.bench.expected.get(test) == "negative"}
    return clean == {0} or any(value < 0 for _, value in values)


def _looks_positive(readings: Sequence[Reading], rules: CallRules) -> tuple[float, float]:
    """Without a cut-off, the range of numbers that the file's own calls show to be positive."""
    positive = [r.value for r in readings if r.state is State.POSITIVE and r.value]
    negative = [r.value for r in readings if r.state is State.NEGATIVE]
    numbered = [value for value in negative if value is not None]
    few_are_numbered = 2 * len(list(filter(None, numbered))) <= len(negative)
    unsaid = all(r.measure is not Measure.SIGNAL for r in readings) and few_are_numbered
    if any(is_ct(r, rules) for r in readings) or (unsaid and all(map(is_usual_ct, filter(None, numbered + positive)))):
        return 0, max([_LATE_CT, *positive])
    if few_are_numbered and (unsaid or positive):  # negatives have no number here, so any but a small one is odd
        return min(min(positive, default=0) / 2, 1), math.inf
    if numbered and not positive:  # nothing shows the scale, so only a number far from the others is odd
        return max(_FAR_APART * median(numbered), 1), math.inf
    return _like_the_positives(positive, median(numbered)) if numbered else (math.inf, 0)


def _like_the_positives(positive: Sequence[float], usual: float) -> tuple[float, float]:
    """From the weakest positive on, or from halfway between the `usual` negative and the strongest."""
    if median(positive) < usual:
        return -math.inf, max(*positive, (usual + min(positive)) / 2)
    return min(*positive, (usual + max(positive)) / 2), math.inf
