"""Whether an RDML reaction without a Cq may pass for one that did not amplify.

The standard's -1 means only "not available". Programs write it, or leave the Cq out, for a flat curve, but also for a
curve that they could not fit or were never asked to. No Cq is worked out here: a doubt only withholds a negative.
"""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from xml.etree.ElementTree import Element

# A curve rises if it climbs this many times its noise, and this share of what those with a Cq climb.
_TIMES_NOISE, _SHARE_OF_USUAL_RISE = 10, 0.1
_TIMES_NOISE_ALONE = 30  # where its target has no Cq to compare with
_SHARE_WITH_DRIFT = 0.5  # so much is a doubt even as a straight line
_LEAST_NOISE = 0.001  # of the signal; rounded readings may show none
_SHORTEST_CURVE = 12
_SETTLING_CYCLES = 2
_DRIFT_CYCLES = 4
_AMOUNTS = ("N0", "Ncopy", "corrCq")

_NOT_ANALYSED = re.compile(r"\b(not|never|un)[ -]?(yet |been )?(analy[sz]ed|evaluated|measured|run)\b|\bno analysis")
_NOT_AMPLIFIED = re.compile(r"\b(no|not|non)[ -]?(amp\b|amplifi|detected)|^(undetermined|negative|ntc)$")
_TROUBLE = re.compile(r"amplif|positive|baseline|plateau|log phase|\beff|error|fail|invalid|nois|calculat|repeat")


@dataclass(frozen=True, slots=True)
class Curve:
    rise: float  # above its own drift
    rise_with_drift: float
    noise: float


@dataclass(frozen=True, slots=True)
class CurveEvidence:
    curve: Curve | None
    last_cycle: float | None
    note: str
    has_amount: bool


def evidence_of(data: Element) -> CurveEvidence:
    points = [(_number(point.findtext("cyc")), _number(point.findtext("fluor"))) for point in data.findall("adp")]
    points = sorted(point for point in points if math.isfinite(point[0]))
    readings = [reading for _, reading in points if math.isfinite(reading)]
    return CurveEvidence(
        curve=_curve(readings) if len(readings) > 1 else None,
        last_cycle=points[-1][0] if points else None,
        note=data.findtext("note", "").strip().casefold(),
        has_amount=any(_number(data.findtext(tag)) > 0 for tag in _AMOUNTS),
    )


def doubts(
    reactions: Mapping[int, CurveEvidence], without_cq: Collection[int], *, plate_analysed: bool, target_analysed: bool
) -> Iterator[tuple[int, str]]:
    """Of one target's reactions on one plate, those without a Cq that must not pass for negative, and why."""
    with_cq = [each for index, each in reactions.items() if index not in without_cq]
    rises = [each.curve.rise for each in with_cq if each.curve]
    usual_rise, usual_notes = median(rises) if rises else None, {each.note for each in with_cq}
    rising = {index for index in without_cq if (curve := reactions[index].curve) and _rises(curve, usual_rise)}
    # One such curve may be a failed fit. Several, and not one Cq, show that the target was left out.
    analysed = plate_analysed and (target_analysed or len(rising) < 2)
    for index in without_cq:
        each = reactions[index]
        if index in rising:
            yield index, "The curve rises, but the file gives no Cq."
        elif each.has_amount:
            yield index, "The file gives an amount but no Cq."
        elif _note_doubts(each, usual_notes):
            yield index, "The file gives no Cq, with this note:"
        elif not analysed and not _NOT_AMPLIFIED.search(each.note):
            yield index, "This target seems not to have been analysed on this plate."


def _note_doubts(reaction: CurveEvidence, usual_notes: Collection[str]) -> bool:
    note = reaction.note
    if _NOT_ANALYSED.search(note):
        return True
    if not note or _NOT_AMPLIFIED.search(note):
        return False
    # A note in unknown words is harmless beside a flat curve, or if reactions with a Cq have it too.
    return bool(_TROUBLE.search(note)) or (reaction.curve is None and note not in usual_notes)


def _rises(curve: Curve, usual_rise: float | None) -> bool:
    if usual_rise is None:
        return curve.rise > _TIMES_NOISE_ALONE * curve.noise
    least = _TIMES_NOISE * curve.noise
    return curve.rise > max(least, _SHARE_OF_USUAL_RISE * usual_rise) or (
        curve.rise_with_drift > max(least, _SHARE_WITH_DRIFT * usual_rise)
    )


def _curve(readings: Sequence[float]) -> Curve:
    """Assumes no baseline cycles: it is the strongest positives, which rise within those, that lose their Cq."""
    least_noise = _LEAST_NOISE * abs(median(readings))
    if len(readings) < _SHORTEST_CURVE:  # too few to tell drift or noise
        rise = _longest_climb(readings, 0)
        return Curve(rise, rise, least_noise)
    readings = readings[_SETTLING_CYCLES:]
    triples = list(zip(readings, readings[1:], readings[2:], strict=False))
    noise = median(abs(before - 2 * now + after) for before, now, after in triples)
    smooth = [*(sorted(triple)[1] for triple in triples), readings[-1]]  # without spikes
    slopes = sorted(later - now for now, later in zip(smooth, smooth[_DRIFT_CYCLES:], strict=False))
    drift = max(0, slopes[len(slopes) // 4] / _DRIFT_CYCLES)
    return Curve(_longest_climb(smooth, drift), _longest_climb(smooth, 0), max(noise, least_noise))


def _longest_climb(readings: Sequence[float], drift: float) -> float:
    highest = climbed = 0.0
    for now, following in pairwise(readings):
        climbed = max(0.0, climbed + following - now - drift)
        highest = max(highest, climbed)
    return highest


def _number(text: str | None) -> float:
    try:
        return float(text.replace(",", ".")) if text else math.nan
    except ValueError:
        return math.nan
