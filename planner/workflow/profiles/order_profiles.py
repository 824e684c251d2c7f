"""Which of the lab's profiles a file of orders asks for."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from planner.importers import Source
from planner.importers.samples.orders import ALL_TESTS, read_orders
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import FileAnswers, Topic
from planner.store.profiles import saved_profiles


class ProfilesFor(NamedTuple):
    """`ordered` have the code of an ordered test. `others` are the lab's own."""

    ordered: list[str]
    others: list[str]


def profiles_for(sources: Sequence[Source]) -> ProfilesFor:
    own = {name: profile for name, profile in saved_profiles()[0].items() if not profile.example}
    tests: set[str] = set()
    with suppress(PlannerError):  # reading them as a list says what is wrong
        orders = read_orders(sources, FileAnswers(picks={Topic.ORDERED_TEST: ALL_TESTS}))
        tests = set(map(str.casefold, orders.tests))
    ordered = [
        name for name, each in own.items() if not tests.isdisjoint(map(str.casefold, each.lab_system.ordered_as))
    ]
    return ProfilesFor(ordered, [name for name in own if name not in ordered])
