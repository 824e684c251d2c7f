"""Takes the Cts of earlier positives, and pairs, from files into a profile."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from planner.importers import Source
from planner.importers.earlier_cts import NoPairs, read_cts, read_pairs
from planner.lab.errors import PlannerError, Question
from planner.lab.intake.earlier_positives import analyte_named, pick_cts, shows_pooling
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers
from planner.lab.model.profile import Profile
from planner.lab.model.validation import Pair, Validation
from planner.lab.planning.assay import analyte_names, validation_of
from planner.lab.words import counted, listed
from planner.workflow.lab.confirming_cts import of_confirming_assay
from planner.workflow.lab.known_runs import IndexMemory, noted_runs

_OWN_ASSAY = "A validation needs the Cts of the assay that tests the pools."


class OldFile(NamedTuple):
    """`analyte` says whose the values are, where the file does not."""

    source: Source
    analyte: str | None = None
    answers: FileAnswers = NO_ANSWERS


class EarlierCts(NamedTuple):
    """What one file gives, by analyte."""

    file: str
    cts: dict[str, list[float]]
    pairs: dict[str, list[Pair]]
    through_pools: bool = False
    left_out: Sequence[str] = ()
    doubts: Sequence[str] = ()

    @property
    def summary(self) -> str:
        if self.pairs:
            return counted(sum(map(len, self.pairs.values())), "pair")
        return counted(sum(map(len, self.cts.values())), "Ct") + ", pooled" * self.through_pools


def earlier_results(file: OldFile, profile: Profile) -> EarlierCts:
    """Pairs if the file has their columns, else Cts."""
    try:
        return earlier_pairs(file, profile)
    except NoPairs:
        return earlier_cts(file, profile)


def earlier_cts(file: OldFile, profile: Profile) -> EarlierCts:
    name = file.source.name
    targets = [*profile.rules.targets, *(target for each in profile.analytes for target in each.own_targets)]
    try:
        found = read_cts(file.source, file.answers, targets)
        other_assay = of_confirming_assay(found.readings, profile)
        readings = [reading for reading, other in zip(found.readings, other_assay, strict=True) if not other]
        if any(other_assay) and not any(reading.value for reading in readings):
            raise PlannerError(f"{name} is of a confirming assay. {_OWN_ASSAY} Take the file out.")
        picked = pick_cts(readings, profile, name, file.analyte)
    except Question as question:
        question.file = name
        raise
    pooled = found.of_pooled_run or shows_pooling(found.readings)
    unread = f"Not read in {name}, but may hold Cts: {listed(found.unread)}." if found.unread else ""
    others = sum(bool(other and reading.value) for reading, other in zip(found.readings, other_assay, strict=True))
    confirming = f"Left out {counted(others, 'Ct')} of a confirming assay in {name}. {_OWN_ASSAY}" * bool(others)
    doubts = [unread, confirming, "" if pooled else _also_in_pooled_runs(name, picked.names)]
    return EarlierCts(name, picked.cts, {}, pooled, picked.left_out, list(filter(None, doubts)))


def _also_in_pooled_runs(file: str, names: Sequence[str]) -> str:
    """Retests go by the samples' own names. Labs reuse names, so this is only pointed out."""
    if not (codes := IndexMemory().runs_with(names)):
        return ""
    pooled = {run.code for run in noted_runs() if any(size > 1 for size, _, _ in run.first_stage.get("", ()))}
    if not (runs := sorted(pooled.intersection(codes.values()))):
        return ""
    samples = counted(sum(code in pooled for code in codes.values()), "sample")
    return (
        f"{file} names {samples} of pooled runs ({listed(runs)}). If these are their retests, take the file out: "
        "positives found through pools lack the weak ones."
    )


def earlier_pairs(file: OldFile, profile: Profile) -> EarlierCts:
    name, pairs = file.source.name, defaultdict(list)
    control = (profile.rules.control_target or "").casefold()
    try:
        for label, pair in read_pairs(file.source, file.answers):
            if not label or label.casefold() != control:
                pairs[analyte_named(profile, file.analyte or label, name)].append(pair)
    except Question as question:
        question.file = name
        raise
    return EarlierCts(name, {}, dict(pairs))


def with_earlier(profile: Profile, files: Sequence[EarlierCts], *, include_pooled: bool) -> tuple[Profile, list[str]]:
    """An analyte's new Cts, or new pairs, take the place of its old ones. The notes say what was left out."""
    used, notes = _without_repeats(files)
    if pooled := [each for each in used if each.through_pools and not include_pooled]:
        used = [each for each in used if not each.through_pools]
        notes.append(
            f"Left out as results of pooled runs: {listed([each.file for each in pooled])}. Positives found through "
            "pools lack the weak ones, and would make pooling look safer than it is."
        )
    if names := list(dict.fromkeys(name for each in used for name in each.left_out)):
        notes.append(f"Left out as {'a control or pool' if len(names) == 1 else 'controls or pools'}: {listed(names)}.")
    notes += [doubt for each in used for doubt in each.doubts]
    if any(each.cts or each.through_pools for each in files) and not any(any(each.cts.values()) for each in used):
        raise PlannerError(" ".join([*notes, "No Ct of a sample that was tested alone is left."]))
    validations = [_updated(each, validation_of(profile, each), used) for each in analyte_names(profile)]
    kept = [(validation_of(profile, each.analyte), each) for each in validations]
    if old := sum(len(before.cts) for before, now in kept if before and before.cts != now.cts):
        notes.append(f"These Cts take the place of the profile's {old:,}.")
    return replace(profile, validations=tuple(each for each in validations if each.cts or each.pairs)), notes


def _updated(analyte: str, old: Validation | None, files: Sequence[EarlierCts]) -> Validation:
    validation = replace(old or Validation(), analyte=analyte)
    if own := [each for each in files if each.cts.get(analyte)]:
        validation = replace(
            validation,
            cts=tuple(sorted(ct for each in own for ct in each.cts[analyte])),
            through_pools=sum(len(each.cts[analyte]) for each in own if each.through_pools),
            files=tuple(each.file for each in own),
        )
    if pairs := [pair for each in files for pair in each.pairs.get(analyte, ())]:
        validation = replace(validation, pairs=tuple(pairs))
    return validation


def _without_repeats(files: Sequence[EarlierCts]) -> tuple[list[EarlierCts], list[str]]:
    """The same results twice would narrow the interval for nothing."""
    kept: list[EarlierCts] = []
    notes = []
    for each in files:
        values = sum(map(len, each.cts.values())) + sum(map(len, each.pairs.values()))
        same = (other for other in kept if (other.cts, other.pairs) == (each.cts, each.pairs))
        if (twin := next(same, None)) and (values > 1 or twin.file == each.file):
            notes.append(f"{each.file} has the same {counted(values, 'value')} as {twin.file}, so it counts once.")
        else:
            kept.append(each)
    return kept, notes
