"""Conveniences kept per user: recent runs, the operator's name, an unfinished set-up. Losing them loses no run."""

from contextlib import suppress
from typing import TypeVar

import msgspec

from planner.lab.errors import PlannerError
from planner.store.files import data_folder, write_atomically

T = TypeVar("T")


def recall(name: str, kind: type[T]) -> T | None:
    try:
        return msgspec.json.decode((data_folder() / f"{name}.json").read_bytes(), type=kind)
    except (OSError, msgspec.DecodeError, PlannerError):
        return None


def note(name: str, value: object) -> None:
    with suppress(PlannerError):
        write_atomically(data_folder() / f"{name}.json", msgspec.json.encode(value))
