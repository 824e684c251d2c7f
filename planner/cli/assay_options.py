"""The flags that describe the assay's analytes and its earlier Cts, for planning and for `validate`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from msgspec.structs import replace

from planner.cli.file_options import file_answers
from planner.cli.options import together, warn
from planner.lab.errors import PlannerError
from planner.lab.model.call_rules import AnalyteRules
from planner.lab.model.file_answers import FileQuestion
from planner.lab.model.profile import Profile
from planner.workflow.shares import share_or_zero
from planner.workflow.typed_values import parse_number, parse_share

if TYPE_CHECKING:
    from planner.workflow.profiles.earlier_results import EarlierCts, OldFile

_LOWEST_CT_CUTOFF = 10

assay_options = together(
    click.option("--analyte", multiple=True, metavar="NAME[=TARGET,...]", help="What is tested for. Repeat it."),
    click.option("--cts", multiple=True, metavar="[NAME=]FILE", help="Cts of earlier positives, tested alone."),
    click.option("--cutoff", metavar="X", help="The highest Ct that is positive."),
    click.option("--target", multiple=True, metavar="NAME", help="The target that counts, where there are several."),
    click.option("--control-target", metavar="NAME", help="The internal control, whose Cts do not count."),
    click.option("--ct-noise", metavar="SD", help="Standard deviation of a pool's Ct. Default: 0.5."),
    click.option("--min-agreement", metavar="P", help="Share of positives that a pool must still show. Default: 85%."),
    click.option("--include-pooled", is_flag=True, help="Also take Cts from pooled runs, which lack weak positives."),
)


_VALIDATION: Mapping[str, Callable[[str], float]] = {
    "ct_noise": lambda text: parse_number(text, "noise of a Ct"),
    "min_agreement": lambda text: share_or_zero(text, "least agreement"),
    "last_cycle": lambda text: parse_number(text, "last cycle"),
    "lod_ct": lambda text: parse_number(text, "Ct at the limit of detection"),
    "detected_below_lod": lambda text: share_or_zero(text, "share detected below the limit"),
}


def with_assay(profile: Profile, given: Mapping[str, Any]) -> tuple[Profile, list[str]]:
    """Reads the files of Cts. The notes, which also go to stderr, say what they had that does not count."""
    notes: list[str] = []
    if given.get("analyte"):
        profile = _with_analytes(profile, given["analyte"])
    profile = _with_rules(_with_shares(profile, given.get("prevalence", ())), given)
    if given.get("cts") or given.get("pairs"):
        profile, notes = _with_files(profile, given)
    fields = {name: parse(given[name]) for name, parse in _VALIDATION.items() if given.get(name) is not None}
    if fields and not profile.validations:
        raise click.UsageError(f"--{next(iter(fields)).replace('_', '-')} needs --cts FILE, or a profile with Cts.")
    return replace(profile, validations=tuple(replace(each, **fields) for each in profile.validations)), notes


def _with_analytes(profile: Profile, texts: Sequence[str]) -> Profile:
    """One that the profile already has keeps its cut-offs and its share."""
    known, analytes = {each.name.casefold(): each for each in profile.analytes}, {}
    for text in texts:
        name, marked, listed = (part.strip() for part in text.partition("="))
        targets = tuple(filter(None, map(str.strip, listed.split(","))))
        if not name or (marked and not targets):
            raise click.UsageError(f"--analyte {text!r} is not NAME or NAME=TARGET,TARGET, such as SARS=N1,N2.")
        if name.casefold() in analytes:
            raise click.UsageError(f"--analyte {name} is given twice. List its targets once, such as {name}=N1,N2.")
        old = known.get(name.casefold(), AnalyteRules(name=name))
        analytes[name.casefold()] = replace(old, targets=targets, targets_needed=None) if targets else old
    return replace(profile, analytes=tuple(analytes.values()))


def _with_shares(profile: Profile, texts: Sequence[str]) -> Profile:
    analytes = {each.name.casefold(): each for each in profile.analytes}
    for name, _, share in (text.rpartition("=") for text in texts if "=" in text):
        if (key := name.strip().casefold()) not in analytes:
            raise click.UsageError(f"--prevalence names {name!r}, which is not an analyte. Add --analyte {name}.")
        analytes[key] = replace(analytes[key], prevalence=parse_share(share, f"prevalence of {name}"))
    return replace(profile, analytes=tuple(analytes.values()))


def _with_rules(profile: Profile, given: Mapping[str, Any]) -> Profile:
    changes: dict[str, Any] = {}
    if given.get("cutoff") is not None:
        cutoff = parse_number(given["cutoff"], "cut-off")
        if profile.rules.direction is None and cutoff < _LOWEST_CT_CUTOFF:
            raise PlannerError(f"Here --cutoff is a Ct, such as 38, not {cutoff:g}. Give a signal's with `import`.")
        changes = {"cutoff": cutoff, "direction": profile.rules.direction or "below"}
    if (text := given.get("pool_cutoff")) is not None:
        changes["pool_cutoff"] = "auto" if text.lower() == "auto" else parse_number(text, "cut-off for pools")
    if targets := given.get("target"):
        if profile.analytes:
            raise click.UsageError("With analytes, give each one's targets as --analyte NAME=TARGET,TARGET.")
        changes |= {"targets": targets, "targets_needed": min(profile.rules.targets_needed, len(targets))}
    if given.get("control_target"):
        changes["control_target"] = given["control_target"]
    return replace(profile, rules=replace(profile.rules, **changes))


def _with_files(profile: Profile, given: Mapping[str, Any]) -> tuple[Profile, list[str]]:
    from planner.lab.planning.assay import analyte_names, rules_of
    from planner.workflow.profiles.earlier_results import earlier_cts, earlier_pairs, with_earlier

    if profile.rules.direction == "above":
        raise PlannerError("This profile calls high signals positive, so it has no Cts to count dilution with.")
    if any(rules_of(profile, each).cutoff is None for each in analyte_names(profile)):
        raise click.UsageError("Cts need the assay's cut-off: add --cutoff X.")
    files = [
        _read(read, flag, text, profile, given)
        for flag, read in (("cts", earlier_cts), ("pairs", earlier_pairs))
        for text in given.get(flag, ())
    ]
    pooled = any(each.through_pools for each in files)
    hint = " To count them even so, add --include-pooled." if pooled and not given["include_pooled"] else ""
    try:
        profile, notes = with_earlier(profile, files, include_pooled=given["include_pooled"])
    except PlannerError as error:
        raise PlannerError(f"{error}{hint}") from None
    warn(*notes, hint.strip())
    return profile, notes


def _read(
    read: Callable[["OldFile", Profile], "EarlierCts"], flag: str, text: str, profile: Profile, given: Mapping[str, Any]
) -> "EarlierCts":
    from planner.importers import load
    from planner.lab.intake.answers import WhichAnalyte, WhichTargets
    from planner.workflow.profiles.earlier_results import OldFile

    name, _, path = text.partition("=")
    named = bool(path) and name.casefold() in {each.name.casefold() for each in profile.analytes}
    can_answer = "pairs" in given  # on other commands than `validate`, such flags are about the sample list
    answers = file_answers(given if can_answer else {})
    try:
        return read(OldFile(load(Path(path if named else text)), name if named else None, answers), profile)
    except WhichAnalyte as question:
        raise PlannerError(f'{question} Say it like --{flag} "{question.options[0]}={text}".') from None
    except WhichTargets as question:
        raise PlannerError(
            f"{question} Name each with --target, or with --analyte if they stand for different things. "
            f"They are: {', '.join(question.options)}."
        ) from None
    except FileQuestion as question:
        if can_answer:
            raise
        raise PlannerError(f"{question} Answer that in pool-planner validate, and use --save-profile.") from None
