"""Which analytes a later stage's pool is there for, in few enough letters for a well on the map."""

from planner.lab.model.pools import Pool, Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess

_MOST_LETTERS = 6


def followed_up(run: Run, pool: Pool) -> list[str]:
    """The analytes that earlier stages left open for one of its members. Empty where there is only one to tell."""
    if len(run.analytes) == 1 or pool.stage == 1:
        return []

    def is_open(member: int, analyte: str) -> bool:
        results = assess(run).of[analyte].results
        earlier = (other for other in run.pools_by_sample[member] if other.stage < pool.stage)
        return all(results[other.id] is not Result.NEGATIVE for other in earlier)

    return [analyte for analyte in run.analytes if any(is_open(member, analyte) for member in pool.members)]


def _marks(run: Run) -> dict[str, str]:
    """Short names stand for themselves. Longer ones go by number."""
    short = max(map(len, run.analytes)) <= _MOST_LETTERS and len(run.analytes) <= 3
    return {name: name if short else str(number) for number, name in enumerate(run.analytes, start=1)}


def follow_up_mark(run: Run, pool: Pool) -> str:
    analytes = followed_up(run, pool)
    return "all" if len(analytes) == len(run.analytes) > 2 else "+".join(map(_marks(run).__getitem__, analytes))


def analytes_note(run: Run, stage: int) -> str:
    if len(run.analytes) == 1:
        return ""
    test = "tube" if run.has_tubes else "well"
    if stage == 1:
        return f"Test every {test} for {', '.join(run.analytes)}."
    names = ", ".join(name if mark == name else f"{name} [{mark}]" for name, mark in _marks(run).items())
    return f"Test every {test} for {names}. “For” says which of them an earlier stage left open."
