"""Problems that the user can put right. The window and the command line show the same text."""

import math


class PlannerError(Exception):
    """A refusal that says what is wrong and what to do. Nothing was changed.

    An import sets `file`, and `so_far`: for each of its first two steps, what the files that passed it rested on.
    """

    file: str | None = None
    so_far: tuple[tuple[str, ...], ...] = ()


class Question(PlannerError):
    """The input is ambiguous: the caller tries again with an answer. Each subclass says what answers it."""


def require_number(label: str, value: float | None, *, above: float | None = None, least: float | None = None) -> None:
    if value is None:
        return
    if not math.isfinite(value):
        raise PlannerError(f"The {label} must be a number, not {value}.")
    if above is not None and value <= above:
        raise PlannerError(f"The {label} must be above {above:g}, not {value:g}.")
    if least is not None and value < least:
        raise PlannerError(f"The {label} must be at least {least:g}, not {value:g}.")
