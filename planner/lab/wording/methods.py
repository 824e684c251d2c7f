"""How a run was tested, in words: its profile, rules and deviations."""

from collections import Counter
from collections.abc import Mapping

from planner.lab.model import events as ev
from planner.lab.model.pools import Origin, Plate
from planner.lab.model.profile import AnalyteRules, CallRules, Profile
from planner.lab.model.run import Run
from planner.lab.rules.approval import departures_text
from planner.lab.rules.origins import origin_of
from planner.lab.rules.run_rules import RunRules
from planner.lab.words import listed, percent

SURVEY_TEXT = "A survey: each pool is tested once, and a positive one is not followed up."
_ORIGINS = {
    Origin.INSTRUMENT: "from an instrument's result file",
    Origin.TABLE: "from a result file of another kind",
    Origin.HAND: "typed by hand",
}


def profile_title(profile: Profile) -> str:
    """Its name, and how far the lab stands behind it."""
    if approval := profile.approval:
        return f"{profile.name}, version {profile.version}, approved by {approval.by} on {approval.on}"
    if profile.example:
        return f"{profile.name} (an example, not validated by this lab)"
    return profile.name and f"{profile.name} (not approved)"


def profile_summary(profile: Profile) -> str:
    """What someone who chooses or approves it needs to see."""
    sizes, second = [str(size) for size in profile.plan.pool_sizes or () if size > 1], profile.confirmation
    alone = f"with {second.title}" if second else "alone"
    analytes = [each.name + ("" if each.cutoff is None else f" (cut-off {each.cutoff:g})") for each in profile.analytes]
    subject = ", ".join(analytes) or profile.tests_for
    followed_up = [
        pool_by_text(profile.plan.pool_by) if profile.plan.pool_by else "",
        f"Pools of {', then '.join(sizes)}; the samples of a positive pool are then tested {alone}." if sizes else "",
    ]
    parts = [
        subject and f"Tests for {subject}.",
        *([SURVEY_TEXT, f"Pools of {sizes[0]}." if sizes else ""] if profile.plan.survey else followed_up),
        rules_text(profile.rules) if profile.rules.direction else f"No cut-off is set. {rules_text(profile.rules)}",
        f"With {second.title}: {rules_text(second.rules)}" if second and rules_text(second.rules) else "",
        "A reviewer sees results before they are released." * profile.lab_system.review_before_release,
        f"Results are released as {form.upper()}." if (form := profile.lab_system.format) else "",
    ]
    return " ".join(filter(None, parts)).strip()


def own_cutoffs_note(rules: RunRules) -> str:
    """For someone who changes the shared cut-off."""
    own = [
        f"{each.name} ({each.cutoff:g})"
        for each in rules.analytes
        if each.cutoff is not None and each.name not in rules.rules.analyte_cutoffs
    ]
    return f"These analytes keep their own cut-off: {listed(own)}." if own else ""


def confirming_note(run: Run, plate: Plate) -> str:
    second = run.profile.confirmation
    which = "these tubes" if plate.has_tubes else f"plate {plate.id}"
    return f"Test {which} with {second.title}, not with the pools' assay." if second and plate.confirming else ""


def deviation_text(event: ev.Deviated) -> str:
    return f"Deviation from the approved profile: {departures_text(event.departures)}. Reason: {event.reason}"


def deviations(run: Run) -> list[str]:
    return [deviation_text(entry.event) for entry in run.deviations if isinstance(entry.event, ev.Deviated)]


def method_text(run: Run, rules: Mapping[str, CallRules], *, confirming: bool) -> str:
    """`rules` are by analyte. Empty where only words were read."""
    ruled = {name: own for name, own in rules.items() if own.cutoff is not None}
    text = " ".join(f"{name}: {rules_text(own)}" if name else rules_text(own) for name, own in ruled.items())
    second = run.profile.confirmation
    return f"With {second.title}: {text}" if confirming and second and text else text


def rules_text(rules: CallRules) -> str:
    """The rules that turn numbers into results, or nothing where there are none."""
    parts = []
    if rules.cutoff is not None:
        parts.append(
            f"positive at or {rules.direction} {rules.cutoff:g}" if rules.direction else f"cut-off {rules.cutoff:g}"
        )
    parts += (f"cut-off {cutoff:g} for {name}" for name, cutoff in rules.analyte_cutoffs.items())
    if rules.measure == "amount":
        parts.append("a pool is followed up from that amount divided by its size")
    if rules.pool_cutoff == "auto" or (rules.pool_cutoff is None and rules.strict and rules.measure == "ct"):
        why = "by the Ct shift that your lab measured" if rules.measured_shifts else "because pooling dilutes samples"
        parts += [f"a pool with a slightly higher Ct is not called negative, {why}"] * (rules.measure != "amount")
    elif rules.pool_cutoff is not None:
        parts.append(f"{rules.pool_cutoff:g} for pools")
    if rules.grey_limit is not None:
        parts.append(f"grey zone to {rules.grey_limit:g}")
    if len(rules.targets) == 1:
        parts.append(f"target {rules.targets[0]}")
    elif rules.targets:
        parts.append(f"{rules.targets_needed} of the targets {', '.join(rules.targets)} needed")
    if rules.control_target:
        limit = "" if rules.control_cutoff is None else f" (cut-off {rules.control_cutoff:g})"
        parts.append(f"internal control {rules.control_target}{limit}")
    if rules.ignored_targets:
        parts.append(f"{', '.join(rules.ignored_targets)} not counted")
    if rules.reported_targets:
        parts.append(f"{', '.join(rules.reported_targets)} only reported")
    if rules.blank_negative_control:
        parts.append("the negative control must not show the internal control")
    if ranges := rules.positive_control_range:
        parts.append(
            "positive control " + ", ".join(f"{name} {low:g} to {high:g}" for name, (low, high) in ranges.items())
        )
    if rules.any_well:
        parts.append("matched by ID, in any well")
    if rules.blank_is_no_signal:
        parts.append("an empty or zero Ct means no amplification")
    if rules.trust_amp_flag:
        parts.append("the instrument's no-amplification flag is trusted")
    text = "; ".join(parts)
    return text[:1].upper() + text[1:] + "." if text else ""


def method(run: Run, *, with_seed: bool = True, for_a_client: bool = False) -> list[tuple[str, str]]:
    """The method and settings, as labelled lines. A client is told nothing of the run's other samples."""
    from planner.algorithms import STRATEGIES

    settings, profile, layout = run.settings, run.profile, run.profile.layout
    known = STRATEGIES.get(settings.strategy or "")
    largest = [str(max((len(pool.members) for pool in run.pools_of(stage)), default=0)) for stage in run.stages]
    kind = (
        "Poisson" if settings.expected is not None else "binomial" if settings.prevalence is not None else "by sample"
    )
    expected = f"{run.plan.expected_positives:.4g} of {len(run.samples):,} ({kind})"
    if settings.flow:
        expected = percent(settings.prevalence or 0)
    strategy = f"{known.title}. {known.summary}" if known else settings.strategy or ""
    controls = "a positive and a negative control" if layout.controls else "no controls"
    strategy = pool_by_text(settings.pool_by) if settings.pool_by else strategy
    late = len(run.samples) - run.planned_count
    lines = [
        ("Strategy", SURVEY_TEXT if settings.survey else strategy),
        ("Individuals in a tube", f"As in the column “{settings.count_column}”" if settings.count_column else ""),
        ("Flow", _flow(run) if settings.flow else ""),
        ("Expected positives", "" if settings.prior_assumed or for_a_client else expected),
        ("Assay profile", profile_title(profile)),
        ("Confirming assay", profile.confirmation.title if profile.confirmation else ""),
        ("Analytes", "; ".join(map(_with_targets, profile.analytes))),
        ("Validated pool size", _validated_size(run)),
        ("Most stages planned", "" if settings.survey else str(settings.max_stages or "")),
        ("Largest pool of each stage", "" if settings.count_column else ", ".join(largest)),
        ("Wrong results tolerated", str(run.plan.tolerated_errors or "")),
        ("Plate", "" if layout.has_tubes else f"{layout.plate} wells, {controls}"),
        ("Tested in", "Labelled tubes" + f", with {controls}" * layout.controls if layout.has_tubes else ""),
        ("Replicates", str(layout.replicates) if layout.replicates > 1 else ""),
        ("Volume from each sample", f"{profile.volumes.aliquot_ul:g} µL" if profile.volumes.aliquot_ul else ""),
        ("Calling rules", " ".join(_rules_used(run))),
        ("Results", "" if for_a_client else _origins(run)),
        ("Kept together", settings.together or ""),
        ("Kept apart", settings.apart or ""),
        ("Late samples", f"{late:,}" if run.additions and not (settings.flow or for_a_client) else ""),
        ("Random seed", str(settings.seed) if with_seed and not settings.flow else ""),
        ("Notes", "" if for_a_client else " ".join(run.plan.notes)),
    ]
    return [(label, text) for label, text in lines if text]


def pool_by_text(column: str) -> str:
    return f"One pool for each {column}. The samples of a positive pool are then tested alone."


def _flow(run: Run) -> str:
    minutes = run.settings.max_wait_minutes
    wait = f" A pool that is not full is due to be closed after {minutes:g} minutes." if minutes else ""
    return f"Samples are taken in order of arrival, and each test is followed up as soon as its result is in.{wait}"


def _rules_used(run: Run) -> list[str]:
    """An import may have been given other rules than the profile's."""
    return list(dict.fromkeys(event.method for event in run.results.imports_in_force if event.method))


def _with_targets(analyte: AnalyteRules) -> str:
    return analyte.name + (f" ({', '.join(analyte.targets)})" if analyte.own_targets != (analyte.name,) else "")


def _validated_size(run: Run) -> str:
    validated = run.profile.validated_pool or run.profile.max_pool
    largest = max((pool.individuals for pool in run.pools.values()), default=0)
    beyond = f"; this run went past it, with pools of up to {largest}" if validated and largest > validated else ""
    return f"{validated or 'not stated'}{beyond}"


def _origins(run: Run) -> str:
    counts = Counter(origin_of(run, pool) for pool in run.pools if pool in run.calls)
    return "; ".join(f"{counts[origin]:,} {words}" for origin, words in _ORIGINS.items() if counts[origin])
