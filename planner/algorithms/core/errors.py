"""The module's one error, and the input checks that raise it."""

import math
from numbers import Integral, Real


class PlanError(ValueError):
    """Bad input, or a plan that does not fit its limits. The message is meant for the technician."""


def whole_number(value: object, what: str, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise PlanError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def finite_number(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise PlanError(f"{what} must be a number, not {value!r}.")
    return float(value)


def fraction(value: object, what: str, *, allow_one: bool = False) -> float:
    number = finite_number(value, what)
    if 0 < number < 1 or (allow_one and number == 1):
        return number
    hint = f" For {number:g}%, write {number / 100:g}." if 1 <= number <= 100 else ""
    raise PlanError(f"{what} must be above 0 and {'at most' if allow_one else 'below'} 1, not {number:g}.{hint}")
