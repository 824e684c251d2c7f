"""Conveniences kept per user: the operator's name, an unfinished set-up. Losing them loses no run."""

from contextlib import suppress
from typing import TypeVar

import msgspec

from planner.lab.errors import PlannerError
from planner.store.files import data_folder, write_atomically

T = TypeVar("T")


def recall(name: str, kind: type[T]) -> T | None:
    try:
        return msgspec.json.decode((data_folder() / f"{name}.json").read_bytes(), type=kind)
    except (OSError, UnicodeDecodeError, msgspec.DecodeError, PlannerError):
        return None


def keep(name: str, value: object) -> None:
    write_atomically(data_folder() / f"{name}.json", msgspec.json.encode(value))


def note(name: str, value: object) -> None:
    """Like `keep`, where a failure is not worth a word."""
    with suppress(PlannerError):
        keep(name, value)
