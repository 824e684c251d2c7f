"""The lab's people: who they are, and what each may do."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtWidgets import QDialog, QWidget

from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.lab.identity import ask_as_person
from planner.gui.dialogs.messages import user_action
from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import Banner, button, column, label, row
from planner.gui.widgets.form import Field, choice_field, password_field, text_field
from planner.gui.widgets.table import Column, TableView
from planner.gui.workspace import Workspace
from planner.lab.errors import PlannerError
from planner.store.people import ROLES, Person, PersonRole, everyone
from planner.workflow.lab import people
from planner.workflow.lab.people import AskPassword

_Action = Callable[[str, AskPassword, dict[str, Any]], tuple[str, Person]]  # gives who did it, and to whom
_MAY: dict[PersonRole, str] = {
    "technician": "Work on runs, and sign as operator",
    "reviewer": "Also review results, and sign as reviewer",
    "supervisor": "Also approve profiles, and change people",
}
_COLUMNS = (
    Column("Name", lambda person: person.name),
    Column("Role", lambda person: "Has left" if person.has_left else person.role.capitalize()),
    Column("May", lambda person: "" if person.has_left else _MAY[person.role]),
)
_NAME = text_field("name", "Name")
_ROLE = choice_field("role", "Role", {role: role.capitalize() for role in ROLES})
_NEW_PASSWORD = (password_field("new", "New password"), password_field("again", "New password again"))
_NOBODY = "The lab has no people yet, so any name can be typed, with no password. Add a supervisor first."
_SOME = "Each action is recorded under one of these names. To review, sign or approve, a person gives their password."


def _new_password(given: dict[str, Any]) -> AskPassword:
    if given["new"] != given["again"]:
        raise PlannerError("The two new passwords differ. Type them again.")
    return lambda _: given["new"]


class PeopleDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        found = wait_for(parent, "Reading…", everyone)
        super().__init__(parent)
        self._operators, self._by = workspace.operators, workspace.operator
        self.setWindowTitle("People")
        self.resize(760, 460)
        self._intro, self._news, self.table = label(look="muted"), Banner(), TableView("People")
        self._for_one = [
            button("Change role…", self._change_role),
            button("Set password…", self._set_password),
            button("Remove…", self._remove),
        ]
        add = button("Add…", self._add)
        buttons = row(add, *self._for_one, None, button("Close", self.accept, "primary"))
        self.setLayout(column(label("People", "heading"), self._intro, (self.table, 1), self._news, buttons, margin=18))
        self._show(found)
        (self.table if found else add).setFocus()

    def _show(self, found: list[Person], current: str = "") -> None:
        found = sorted(found, key=lambda person: person.has_left)
        self._intro.setText(_SOME if found else _NOBODY)
        self.table.show_rows(found, _COLUMNS)
        at = next((at for at, person in enumerate(found) if person.name == current), 0)
        self.table.select([at] if found else [])
        for each in self._for_one:
            each.setEnabled(bool(found))

    def _done(self, by: str, person: Person, news: str) -> None:
        self._by = by
        self._show(wait_for(self, "Reading…", everyone, cancellable=False), person.name)
        self._operators.read()
        self._news.say(news, "success")

    def _selected(self) -> Person:
        chosen: list[Person] = self.table.selected()
        if not chosen:
            raise PlannerError("Select a person first.")
        return chosen[0]

    def _ask_supervisor(
        self,
        title: str,
        make: _Action,
        verb: str,
        intro: str = "",
        fields: Sequence[Field] = (),
        values: Mapping[str, Any] = {},
    ) -> tuple[str, Person]:
        is_one = any(each.name == self._by and each.role == "supervisor" for each in self.table.rows)
        return ask_as_person(
            self,
            title,
            make,
            by=self._by if is_one else "",
            verb=verb,
            intro=intro,
            fields=fields,
            values=values,
            name_title="Supervisor",
            password_title="Supervisor's password",
        )

    @user_action
    def _add(self) -> None:
        def add(by: str, ask: AskPassword, given: dict[str, Any]) -> tuple[str, Person]:
            person = people.add(given["name"], given.get("role", "supervisor"), by, ask, _new_password(given))
            return by or person.name, person

        if self.table.rows:
            by, person = self._ask_supervisor("Add a person", add, "Add", fields=[_NAME, _ROLE, *_NEW_PASSWORD])
        else:
            by, person = ask_form(
                self,
                "Add the first supervisor",
                [_NAME, *_NEW_PASSWORD],
                lambda given: wait_for(self, "Saving…", lambda: add("", str, given), cancellable=False),
                intro="From then on, only the lab's people can work on runs. Keep this password safe: "
                "only a supervisor can set a new one.",
                verb="Add",
            )
        self._done(by, person, f"Added {person.name} as a {person.role}.")

    @user_action
    def _change_role(self) -> None:
        old = self._selected()
        by, person = self._ask_supervisor(
            f"Change the role of {old.name}",
            lambda by, ask, given: (by, people.set_role(old.name, given["role"], by, ask)),
            "Save",
            "With a role, this person can work here again." * old.has_left,
            [_ROLE],
            {"role": old.role},
        )
        self._done(by, person, f"{person.name} is a {person.role}.")

    @user_action
    def _set_password(self) -> None:
        name = self._selected().name
        by, person = ask_as_person(
            self,
            f"Set the password of {name}",
            lambda by, ask, given: (by, people.set_password(name, by, ask, _new_password(given))),
            by=self._by,
            fields=_NEW_PASSWORD,
            intro="You can set your own password. If it is forgotten, a supervisor can set a new one.",
            verb="Save",
        )
        self._done(by, person, f"{person.name} has a new password.")

    @user_action
    def _remove(self) -> None:
        name = self._selected().name
        by, person = self._ask_supervisor(
            f"Remove {name}",
            lambda by, ask, _: (by, people.set_role(name, None, by, ask)),
            "Remove",
            "The name stays in the history of runs.",
        )
        self._done(by, person, f"{person.name} has left.")
