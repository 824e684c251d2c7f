"""What the set-up files of qPCR instruments share: the wells in use, and a dye for each target."""

from collections.abc import Sequence

from planner.exporters.plates.stage_content import pools_on
from planner.exporters.plates.worklists.job import Option, WorklistJob
from planner.exporters.plates.worklists.robots import csv_name
from planner.lab.model.plates import BenchPool
from planner.lab.model.pools import Control, Plate
from planner.lab.model.wells import row_and_column
from planner.lab.rules.run_rules import run_rules

TARGETS = Option("targets", "Targets, with commas between (empty: the profile's)")


def wells_in_use(job: WorklistJob, plate: Plate) -> list[tuple[str, BenchPool | Control]]:
    """Along the rows. A pool with no sample left is not named, since its empty well would read as negative."""
    if plate.size not in (96, 384):
        raise job.refusal(
            f"the instrument takes plates of 96 or 384 wells, but these pools are in racks of {plate.size}."
        )
    tests: list[BenchPool | Control] = [p for p in pools_on(job.run, plate) if p.to_add or p.tubes is None]
    tests += plate.controls
    return sorted(((well, test) for test in tests for well in test.wells), key=lambda used: row_and_column(used[0]))


def dyes_by_target(job: WorklistJob, plate: Plate, dyes_option: Option) -> dict[str, str]:
    in_force = run_rules(job.run, confirming=plate.confirming)
    profile, rules = in_force.profile, in_force.rules
    counted = [target for analyte in profile.analytes for target in analyte.own_targets] or rules.targets
    named = list(dict.fromkeys([*(counted or ["Target 1"]), *filter(None, [rules.control_target])]))
    targets, dyes = job.names(TARGETS) or named, job.names(dyes_option)
    if len(dyes) < len(targets):
        raise job.refusal(
            f"the targets {', '.join(targets)} need a dye each. List them in the option {dyes_option.key}."
        )
    for kind, names in (("target", targets), ("dye", dyes[: len(targets)])):
        _check_names(job, kind, names)
    return dict(zip(targets, dyes, strict=False))


def _check_names(job: WorklistJob, kind: str, names: Sequence[str]) -> None:
    if len({csv_name(job, name).casefold() for name in names}) < len(names):
        raise job.refusal(f"a {kind} is named twice in {', '.join(names)}. Name each once.")
