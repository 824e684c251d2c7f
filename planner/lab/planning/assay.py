"""A profile's accuracy, analytes and Cts in the algorithm module's terms."""

import math
from dataclasses import replace
from typing import Any

from msgspec import structs

from planner import algorithms
from planner.algorithms.evaluation.agreement import floor_pool
from planner.algorithms.evaluation.measured_shifts import MeasuredShift, measure_shifts
from planner.lab.model.call_rules import CallRules
from planner.lab.model.profile import Profile
from planner.lab.model.validation import MIN_AGREEMENT, Validation


def analyte_names(profile: Profile) -> tuple[str, ...]:
    return tuple(each.name for each in profile.analytes) or ("",)


def rules_of(profile: Profile, analyte: str) -> CallRules:
    return next((each.rules(profile.rules) for each in profile.analytes if each.name == analyte), profile.rules)


def validation_of(profile: Profile, analyte: str) -> Validation | None:
    """Cts that were saved before a single analyte got its name still count for it."""
    by_name = {each.analyte.casefold(): each for each in profile.validations}
    return by_name.get(analyte.casefold()) or (by_name.get("") if len(profile.analytes) == 1 else None)


def any_prevalence(profile: Profile) -> float | None:
    """The share positive for any analyte if they are independent; None unless each has its share."""
    shares = [each.prevalence for each in profile.analytes if each.prevalence is not None]
    if not shares or len(shares) < len(profile.analytes):
        return None
    return 1 - math.prod(1 - share for share in shares)


def assay_of(profile: Profile, own_noise: float | None = None) -> algorithms.Assay:
    """The noise of the lab's own runs may tighten a plan, and never loosens one."""
    stated = _stated_assay(profile)
    if not own_noise:
        return stated
    noisier = (structs.replace(each, ct_noise=max(each.ct_noise, own_noise)) for each in profile.validations)
    own = _stated_assay(structs.replace(profile, validations=tuple(noisier)))
    # Noise also lifts some pools over the cut-off, so with some Cts more of it would allow a larger pool.
    return own if (floor_pool(own) or math.inf) <= (floor_pool(stated) or math.inf) else stated


def _stated_assay(profile: Profile) -> algorithms.Assay:
    used = [found for each in analyte_names(profile) if (found := validation_of(profile, each))]
    shared: dict[str, Any] = {
        "sensitivity": profile.sensitivity,
        "specificity": profile.specificity,
        "min_agreement": max((each.min_agreement for each in used), default=MIN_AGREEMENT),
    }
    if len(profile.analytes) < 2:
        return algorithms.Assay(**shared, **_dilution(profile, analyte_names(profile)[0]))
    return algorithms.Assay(**shared, analytes=[planned_analyte(profile, each) for each in analyte_names(profile)])


def planned_analyte(profile: Profile, analyte: str) -> algorithms.Analyte:
    share = next((each.prevalence for each in profile.analytes if each.name == analyte), None)
    return algorithms.Analyte(name=analyte, prevalence=share, **_dilution(profile, analyte))


def shifts_of(analyte: algorithms.Analyte, validation: Validation) -> list[MeasuredShift]:
    pairs = [(pair.size, pair.alone, pair.pooled) for pair in validation.pairs]
    return measure_shifts(replace(analyte, cts=()), pairs)


def _dilution(profile: Profile, analyte: str) -> dict[str, Any]:
    validation = validation_of(profile, analyte)
    if validation is None or profile.rules.direction == "above":
        return {}
    rules = rules_of(profile, analyte)
    fields: dict[str, Any] = {
        "cutoff": rules.cutoff,
        "pool_cutoff": rules.pool_cutoff,
        "last_cycle": validation.last_cycle,
        "ct_noise": validation.ct_noise,
        "lod_ct": validation.lod_ct,
        "detected_below_lod": validation.detected_below_lod,
    }
    measured = shifts_of(algorithms.Analyte(name=analyte, **fields), validation)
    # A rare analyte may have had no positive yet, which must not stop the others.
    usable = len(profile.analytes) < 2 or any(ct <= (rules.cutoff or ct) for ct in validation.cts)
    return {
        **fields,
        "cts": validation.cts if usable else (),
        "shifts": {each.size: each.shift for each in measured},
        "pairs_detected": {each.size: each.detected / each.pairs for each in measured},
    }
