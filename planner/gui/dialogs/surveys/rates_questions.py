"""Asks what a table of pools, or of trap nights, leaves in doubt."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.tasks import wait_for
from planner.gui.widgets.form import choice_field
from planner.importers.surveys.columns import MoreResults, WhichColumn
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import NO_ANSWERS, ColumnRole, FileAnswers, FileQuestion, Meaning, UnknownWord
from planner.lab.surveys.dates import DateOrder, WhichDateOrder, parse_date

T = TypeVar("T")


def _choose(parent: QWidget, question: PlannerError, choices: Mapping[T, str], title: str = "Answer") -> T:
    def chosen(given: dict[str, T | None]) -> T:
        if (answer := given["answer"]) is None:
            raise PlannerError("Choose an answer first.")
        return answer

    field = choice_field("answer", title, {None: "Choose…", **choices})
    return ask_form(parent, "About this file", [field], chosen, intro=str(question))


def read_with_questions(parent: QWidget, read: Callable[[FileAnswers], T]) -> tuple[T, FileAnswers]:
    answers = NO_ANSWERS
    while True:
        try:
            return wait_for(parent, "Reading…", partial(read, answers)), answers
        except WhichColumn as asked:
            answers |= FileAnswers(columns={_choose(parent, asked, {x: x for x in asked.headings}): asked.role})
        except MoreResults as asked:
            roles = {
                ColumnRole.RESULT: "Yes: it holds the results of a test",
                ColumnRole.IGNORE: "No: it holds no results",
            }
            answers |= FileAnswers(columns={asked.heading: _choose(parent, asked, roles)})
        except UnknownWord as asked:
            meanings = {each: str(each) for each in Meaning if each is not Meaning.NO_AMPLIFICATION}
            answers |= FileAnswers(words={asked.word: _choose(parent, asked, meanings, "Or say what it means")})
        except FileQuestion as asked:
            answers |= FileAnswers(picks={asked.topic: _choose(parent, asked, {x: x for x in asked.options})})


def ask_date_order(parent: QWidget, question: WhichDateOrder) -> DateOrder:
    days = {order: parse_date(question.example, order) for order in DateOrder}
    choices = {order: f"It is {day.day} {day:%B %Y}" for order, day in days.items() if day}
    return _choose(parent, question, choices)
