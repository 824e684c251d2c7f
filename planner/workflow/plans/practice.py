"""The practice run: invented samples and a simulated PCR instrument."""

import math
import random
from pathlib import Path

from planner.importers import Source
from planner.lab.model.ids import OwnId
from planner.lab.model.pools import Control
from planner.lab.model.profile import CallRules, Profile, Volumes
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.model.wells import SHAPES
from planner.lab.rules.assessment import assess
from planner.workflow.open_run import SUFFIX, OpenRun
from planner.workflow.plans.drafts import Draft, plan_run
from planner.workflow.reports import documents
from planner.workflow.results.importing import read_import

_POSITIVES = 2


def practice_draft() -> Draft:
    samples = tuple(
        Sample(f"PRAC-{number:03d}", "Rack 1", position) for number, position in enumerate(SHAPES[96].wells(), 1)
    )
    return Draft(
        samples=samples,
        profile=Profile(
            name="Practice PCR",
            max_pool=16,
            rules=CallRules(cutoff=38, direction="below"),
            volumes=Volumes(aliquot_ul=100),
        ),
        settings=PlanSettings(expected=_POSITIVES, max_stages=3, max_overlap=1),
        practice_positives=tuple(sample.id for sample in random.sample(samples, _POSITIVES)),
    )


def simulated_results(run: Run) -> Source:
    """The file that a faultless instrument would export for whatever is waiting."""
    truth = {sample: random.Random(sample).uniform(19, 28) for sample in run.plan.practice_positives or ()}
    # Only the first target is ever found.
    targets = [f"{target}," for analyte in run.profile.analytes for target in analyte.own_targets] or [""]
    rows = [f"Plate,Well,Pool,{'Target,' * any(targets)}Ct"]
    for plate in run.plates.values():
        for test in run.tests_on(plate):
            if test.id not in assess(run).waiting:
                continue
            if isinstance(test, Control):
                copies = 2.0**-25 * (test.expect == "positive")
            else:
                copies = sum(2 ** -truth[member] for member in test.members if member in truth) / len(test.members)
            ct = f"{-math.log2(copies):.2f}" if copies else "Undetermined"
            cts = [ct, *[ct if isinstance(test, Control) else "Undetermined"] * (len(targets) - 1)]
            rows += [
                f"{plate.id},{well},{test.id},{x}{y}" for well in test.wells for x, y in zip(targets, cts, strict=True)
            ]
    return Source(f"{OwnId(run.code, assess(run).stage)}-simulated-instrument.csv", "\n".join(rows).encode())


def run_demo(folder: Path, operator: str) -> tuple[OpenRun, list[Path]]:
    """A whole practice run, leaving its run file and every document in the folder."""
    change = plan_run(practice_draft(), operator)
    opened = OpenRun.create(folder / f"{change.run.code}-practice{SUFFIX}", change)
    written = [opened.path]
    while (assessment := assess(opened.run)).waiting:
        documents.note_sheets(opened, assessment.stage, operator)
        written += documents.write_documents(documents.sheets(opened.run, assessment.stage), folder)
        with opened.changing(operator) as change:
            read_import(opened.run, [simulated_results(opened.run)]).add_to(change)
    return opened, written + documents.write_report(opened, folder, operator)[0]
