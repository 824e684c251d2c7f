"""The practice day: invented sputum pots, and a simulated cartridge instrument."""

from itertools import count

from msgspec.structs import replace

from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.model.pools import Pool
from planner.lab.model.run import Run
from planner.lab.rules.flow import board, tubes_in
from planner.store.files import RESOURCES
from planner.store.profiles import read_profile
from planner.workflow.plans.drafts import Draft, with_profile

_POSITIVE_EVERY, _FIRST_POSITIVE = 15, 6
_FAILS = "S1-P003"  # so that the day has an error cartridge


def practice_day() -> Draft:
    profile = replace(read_profile(RESOURCES / "profiles" / "tb.toml"), name="Practice TB", example=True)
    return with_profile(Draft(practice_positives=()), profile)


def next_arrival(run: Run) -> str:
    return next(name for number in count(1) if (name := f"PRAC-{number:03d}") not in run.sample_numbers)


def simulated_cartridges(run: Run) -> Source:
    """The export for every closed tube that waits."""
    tubes = board(run)
    if not (waiting := [*tubes.running, *tubes.to_load]):
        raise PlannerError("No tube is ready for the instrument. Let more samples arrive, or close the pool.")
    lines = ["GeneXpert Dx System", "ASSAY INFORMATION", "Assay,Simulated MTB-RIF", ""]
    for pool in waiting:
        lines += [
            "RESULT TABLE",
            f"Sample ID,{pool.id}",
            f"Cartridge S/N,{pool.id}",
            f"Test Result,{_result(run, pool)}",
            "",
        ]
    return Source(f"simulated-instrument-{len(run.results.imports) + 1}.csv", "\n".join(lines).encode())


def _result(run: Run, pool: Pool) -> str:
    if pool.id.endswith(_FAILS):
        return "ERROR"
    if any(member % _POSITIVE_EVERY == _FIRST_POSITIVE - 1 for member in tubes_in(run, pool)):
        return f"MTB DETECTED {'MEDIUM' if pool.is_single else 'LOW'}; Rif Resistance NOT DETECTED"
    return "MTB NOT DETECTED"
