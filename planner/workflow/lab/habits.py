"""What a lab does with the runs of a profile: once it has released or signed one, it will want the later ones too."""

from contextlib import suppress
from typing import Literal

from planner.lab.errors import PlannerError
from planner.lab.model.run import Run
from planner.store import lab_folder, preferences, profiles
from planner.store.index import seconds

Habit = Literal["released", "operator", "reviewer"]  # the last two are signatures
_Since = dict[str, dict[str, str]]  # the time of the first such run, by habit and profile


def note(run: Run, habit: Habit) -> None:
    with suppress(PlannerError):
        since = _since()
        if not run.practice and run.profile.name not in since.get(habit, {}):
            since[habit] = since.get(habit, {}) | {run.profile.name: run.entries[0].time}
            lab_folder.write("habits.json", since)


def expected_of(run: Run) -> set[str]:
    with suppress(PlannerError):
        first = {habit: own.get(run.profile.name) for habit, own in _since().items() if not run.practice}
        return {habit for habit, time in first.items() if time and seconds(run.entries[0].time) >= seconds(time)}
    return set()


def lab_reviews(run: Run) -> bool:
    """Whether the lab's profile asks for a review today."""
    with suppress(PlannerError):
        name = run.profile.name
        return profiles.is_own_profile(name) and profiles.find_profile(name).lab_system.review_before_release
    return False


def _since() -> _Since:
    older = preferences.recall("released-since", dict[str, str]) or {}  # where format 2 kept it
    since = lab_folder.read("habits.json", _Since) or {}
    return since | {"released": since.get("released", {}) | older}
