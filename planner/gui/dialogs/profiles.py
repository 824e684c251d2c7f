"""Edits a profile, and manages the lab's saved ones."""

from collections.abc import Callable

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QDialog, QWidget

from planner.gui import fields
from planner.gui.dialogs import files
from planner.gui.dialogs.form_dialog import AskingDialog, ask_form
from planner.gui.dialogs.messages import confirm, user_action
from planner.gui.dialogs.profile_tabs import ProfileTabs
from planner.gui.tasks import Cancelled
from planner.gui.widgets.basics import Banner, button, column, label, row
from planner.gui.widgets.form import Form, text_field
from planner.gui.widgets.table import Column, Table
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile, new_profile
from planner.lab.wording.summary import rules_text
from planner.store import profiles
from planner.workflow.drafts import Draft


def save_asking(parent: QWidget, profile: Profile, *, editing: str = "") -> Profile:
    """Asks before it takes the place of another saved profile."""
    taken = profile.name.casefold() != editing.casefold() and profiles.is_own_profile(profile.name)
    if taken and not confirm(parent, "Replace the profile?", f"There is a profile “{profile.name}”.", "Replace it"):
        raise Cancelled
    profiles.save_profile(profile)
    return profile


def _edit(parent: QWidget, profile: Profile) -> Profile:
    name, tabs = Form([text_field("name", "Name")]), ProfileTabs(profile)
    name.fill({"name": profile.name})

    def save() -> Profile:
        return save_asking(dialog, replace(tabs.profile(), **name.values()), editing=profile.name)

    dialog: AskingDialog[Profile] = AskingDialog(parent, "Assay profile", "Save", save)
    dialog.lay_out("Runs that have started keep their own copy.", name, (tabs, 1))
    dialog.resize(*ProfileTabs.DIALOG_SIZE)
    name.inputs["name"].setFocus()
    return dialog.ask()


def more_settings(parent: QWidget, draft: Draft) -> Draft:
    tabs, advanced = ProfileTabs(draft.profile), Form(fields.ADVANCED)
    advanced.fill(asdict(draft.settings))
    tabs.add("Strategy", advanced)

    def make() -> Draft:
        return replace(draft, profile=tabs.profile(), settings=replace(draft.settings, **advanced.values()))

    dialog = AskingDialog(parent, "More settings", "Apply", make)
    dialog.lay_out("For this run only. Save them as a profile to use them again.", (tabs, 1))
    dialog.resize(*tabs.DIALOG_SIZE)
    return dialog.ask()


def save_as_profile(parent: QWidget, profile: Profile) -> Profile:
    return ask_form(
        parent,
        "Save as a profile",
        [text_field("name", "Name", "The assay's name")],
        lambda given: save_asking(parent, replace(profile, validated_pool=None, **given)),
        values={"name": profile.name},
        intro="Keeps the largest pool, targets, calling rules, plate, volumes and report note for later runs.",
        verb="Save",
    )


class ProfilesDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Assay profiles")
        self.resize(860, 440)
        self._table, self._problems = Table("Profiles"), Banner()
        self._table.activated.connect(lambda: self._change())
        actions: dict[str, Callable[[], None]] = {
            "New…": self._new,
            "Edit…": self._change,
            "Delete": self._delete,
            "Import…": self._import,
            "Export…": self._export,
        }
        buttons = row(*(button(*action) for action in actions.items()), None, button("Close", self.accept, "primary"))
        intro = "A profile holds what your lab has validated for one assay. The examples are only a starting point."
        self.setLayout(column(label(intro, "muted"), (self._table, 1), self._problems, buttons, margin=18))
        self._refresh()

    def _refresh(self, current: str = "") -> None:
        found, problems = profiles.saved_profiles()
        found = dict(sorted(found.items(), key=lambda item: not profiles.is_own_profile(item[0])))
        columns = [
            Column("Name", lambda each: each.name),
            Column("Kind", lambda each: "Your lab's" if profiles.is_own_profile(each.name) else "Example"),
            Column("Largest pool", lambda each: str(each.max_pool or "")),
            Column("Analytes", lambda each: ", ".join(analyte.name for analyte in each.analytes)),
            Column("Rules", lambda each: rules_text(each.rules)),
        ]
        self._table.show_rows(list(found.values()), columns)
        self._table.select([list(found).index(current) if current in found else 0])
        self._problems.say(" ".join(problems), "error")

    def _selected(self) -> Profile:
        chosen: list[Profile] = self._table.selected()
        if not chosen:
            raise PlannerError("Select a profile first.")
        return chosen[0]

    @user_action
    def _new(self) -> None:
        self._refresh(_edit(self, new_profile()).name)

    @user_action
    def _change(self) -> None:
        self._refresh(_edit(self, self._selected()).name)

    @user_action
    def _delete(self) -> None:
        name = self._selected().name
        if confirm(self, "Delete the profile?", f"Runs made with “{name}” keep their own copy.", "Delete it"):
            profiles.delete_profile(name)
            self._refresh()

    @user_action
    def _import(self) -> None:
        (path,) = files.files_to_open(self, "Import a profile", files.PROFILES)
        self._refresh(save_asking(self, profiles.read_profile(path)).name)

    @user_action
    def _export(self) -> None:
        profile = self._selected()
        path = files.file_to_save(self, "Export", f"{profile.name}.toml", files.PROFILES)
        self._problems.say(f"Saved {profiles.write_profile(profile, path)}.", "success")
