"""What the search chose, as JSON that a run can keep so that it need not search again."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict, astuple

import numpy as np

from planner.algorithms.core.priors import sample_risks
from planner.algorithms.core.settings import Problem
from planner.algorithms.paper.li import Li
from planner.algorithms.strategies.nested import Nested
from planner.algorithms.strategies.replan.blueprint_search import Choice
from planner.algorithms.strategies.replan.replanner import Blueprint

_FORMAT = 1
_PLAINER = {kind.name: kind for kind in (Nested, Li)}


def write_choice(choice: Choice, problem: Problem) -> str:
    chosen = _as_data(choice)
    return json.dumps({"format": _FORMAT, "plan": chosen, "check": _check(chosen, problem)})


def write_choices(choices: Mapping[Problem, Choice]) -> str:
    """For a run that plans several groups, each by itself."""
    checks: dict[Choice, list[int]] = {}
    for problem, choice in choices.items():
        checks.setdefault(choice, []).append(_check(_as_data(choice), problem))
    return json.dumps([{"format": _FORMAT, "plan": _as_data(choice), "checks": own} for choice, own in checks.items()])


def read_choice(text: str | None, problem: Problem) -> Choice | None:
    """None unless the text is intact and was written for this problem."""
    try:
        stored = json.loads(text or "")
        for entry in stored if isinstance(stored, list) else [{**stored, "checks": [stored["check"]]}]:
            chosen = entry["plan"]
            if entry["format"] != _FORMAT or _check(chosen, problem) not in entry["checks"]:
                continue
            if isinstance(chosen, str):
                return _PLAINER[chosen]
            return Blueprint(**chosen | {"later_pools": tuple(chosen["later_pools"])})
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    return None


def _as_data(choice: Choice) -> object:
    return asdict(choice) if isinstance(choice, Blueprint) else choice.name


def _check(chosen: object, problem: Problem) -> int:
    """Covers the choice and all that the search reads. The seed is not among that."""
    assay, sizes = problem.assay, np.arange(1, problem.largest_pool + 1)
    words = json.dumps([chosen, type(problem.prior).__name__, astuple(problem.limits)], sort_keys=True)
    numbers = [sample_risks(problem.prior), np.array([assay.sensitivity, assay.specificity])]
    if assay.cts:
        numbers += [assay.positive_cts, assay.shift(sizes), assay.latest_ct(sizes), np.array([assay.ct_noise])]
    # Single precision, so that the last digits, which differ between machines, do not count.
    return zlib.crc32(words.encode() + np.concatenate(numbers).astype("<f4").tobytes())
