"""Reads old results for a validation, and asks what they leave open."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.tasks import wait_for
from planner.gui.widgets.form import choice_field, tick_field
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import WhichAnalyte, WhichTargets
from planner.lab.model.call_rules import AnalyteRules
from planner.lab.model.file_answers import FileAnswers, FileQuestion
from planner.lab.model.profile import Profile
from planner.workflow.profiles.earlier_results import EarlierCts, OldFile, earlier_results

_TITLE = "A question about this file"
_ROLES = {"": "Ignore", "counts": "Counts: detected means positive", "control": "Internal control"}


def read_old_files(
    parent: QWidget, files: Sequence[OldFile], profile: Profile
) -> tuple[Profile, list[tuple[OldFile, EarlierCts]]]:
    """The profile has the targets that the user named on the way, and each file its answers."""
    read: list[tuple[OldFile, EarlierCts]] = []
    files = list(files)
    while len(read) < len(files):
        file = files[len(read)]
        try:
            found = wait_for(parent, f"Reading {file.source.name}…", partial(earlier_results, file, profile))
        except WhichTargets as question:
            profile, read = _ask_targets(parent, question, profile), []  # the files before it may now mean more
        except WhichAnalyte as question:
            files[len(read)] = file._replace(analyte=_ask(parent, question))
        except FileQuestion as question:
            answer = FileAnswers(picks={question.topic: _ask(parent, question)})
            files[len(read)] = file._replace(answers=file.answers | answer)
        else:
            read.append((file, found))
    return profile, read


def _ask(parent: QWidget, question: WhichAnalyte | FileQuestion) -> str:
    def make(values: Mapping[str, Any]) -> str:
        if not values["answer"]:
            raise PlannerError("Give an answer to go on.")
        return str(values["answer"])

    field = choice_field("answer", "Answer", {"": "Choose…", **{option: option for option in question.options}})
    return ask_form(parent, _TITLE, [field], make, intro=str(question), verb="Continue")


def _ask_targets(parent: QWidget, question: WhichTargets, profile: Profile) -> Profile:
    def make(values: Mapping[str, Any]) -> Profile:
        counting, controls = (
            [name for name in question.options if values[f"target {name}"] == role] for role in ("counts", "control")
        )
        if not counting or len(controls) > 1:
            raise PlannerError("Choose at least one target that counts, and at most one internal control.")
        rules = replace(profile.rules, control_target=next(iter(controls), profile.rules.control_target))
        if values["apart"]:
            return replace(profile, rules=rules, analytes=tuple(AnalyteRules(name=name) for name in counting))
        return replace(profile, rules=replace(rules, targets=tuple(counting)))

    fields = [choice_field(f"target {name}", name, _ROLES) for name in question.options]
    fields.append(tick_field("apart", "Each that counts is an analyte of its own, like chlamydia and gonorrhoea"))
    return ask_form(parent, _TITLE, fields, make, intro=str(question), verb="Continue")
