"""Edits a profile, and manages the lab's saved ones."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QDialog, QWidget

from planner.gui import fields
from planner.gui.dialogs import files
from planner.gui.dialogs.form_dialog import AskingDialog, ask_form
from planner.gui.dialogs.lab.identity import ask_as_person
from planner.gui.dialogs.messages import confirm, user_action
from planner.gui.dialogs.profiles.approval import ask_approval
from planner.gui.dialogs.profiles.profile_tabs import ProfileTabs
from planner.gui.tasks import UserCancelled, wait_for
from planner.gui.widgets.basics import Banner, button, column, label, row
from planner.gui.widgets.form import Form, text_field, tick_field
from planner.gui.widgets.table import Column, TableView
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile, new_profile
from planner.lab.planning.fixed_plan import plan_of, with_sizes
from planner.lab.wording.methods import profile_summary
from planner.store import profiles
from planner.workflow.lab import people
from planner.workflow.plans.drafts import Draft
from planner.workflow.profiles import approving


def save_asking(
    parent: QWidget, profile: Profile, *, editing: str = "", save: Callable[[Profile], None] = profiles.save_profile
) -> Profile:
    """Asks before it takes the place of another saved profile."""
    taken = profile.name.casefold() != editing.casefold() and profiles.is_own_profile(profile.name)
    if taken and not confirm(parent, "Replace the profile?", f"There is a profile “{profile.name}”.", "Replace it"):
        raise UserCancelled
    save(profile)
    return profile


def _edit(parent: QWidget, profile: Profile) -> Profile:
    name, tabs = Form([text_field("name", "Name")]), ProfileTabs(profile)
    name.fill({"name": profile.name})
    plan = Form(fields.FIXED_PLAN)
    plan.fill(asdict(profile.plan))
    about = "With a pool size, pools are filled whole, in rack order. Once the profile is approved, runs need no plan."
    tabs.tabBar().moveTab(tabs.add("Plan", label(about, "muted"), plan), 1)

    def save() -> Profile:
        fixed = with_sizes(replace(profile.plan, **plan.values()), profile.plan)
        return save_asking(dialog, replace(tabs.profile(), plan=fixed, **name.values()), editing=profile.name)

    dialog: AskingDialog[Profile] = AskingDialog(parent, "Assay profile", "Save", save)
    is_approved = profile.name in (saved := profiles.saved_profiles()[0]) and saved[profile.name].approval
    draft = "Your changes are saved as a draft. Runs use the approved version until the draft is approved."
    dialog.lay_out(draft if is_approved else "Runs that have started keep their own copy.", name, (tabs, 1))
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


def save_as_profile(parent: QWidget, draft: Draft, sizes: tuple[int, ...]) -> Profile:
    """`sizes` are those of the plan on screen, if a profile could fix them."""
    asked, profile = [text_field("name", "Name", "The assay's name")], draft.profile
    if sizes:
        asked.append(tick_field("fixed", f"Always make pools of {', then '.join(map(str, sizes))}"))

    def save(given: dict[str, Any]) -> Profile:
        plan = plan_of(draft.settings, profile.plan)
        plan = with_sizes(replace(plan, pool_sizes=sizes if given.get("fixed") else None), plan)
        return save_asking(parent, replace(profile, validated_pool=None, plan=plan, name=given["name"]))

    return ask_form(
        parent,
        "Save as a profile",
        asked,
        save,
        values={"name": profile.name, "fixed": True},
        intro="Keeps the plan's limits, the targets, calling rules, plate, volumes and report note for later runs.",
        verb="Save",
    )


class ProfilesDialog(QDialog):
    def __init__(self, parent: QWidget, operator: str = "") -> None:
        super().__init__(parent)
        self._operator, self._news = operator, Banner()
        self.setWindowTitle("Assay profiles")
        self.resize(980, 500)
        self._table, self._problems = TableView("Profiles"), Banner()
        self._summary = label()
        self._table.picked.connect(self._show_summary)
        self._table.activated.connect(lambda: self._change())
        actions: dict[str, Callable[[], None]] = {
            "New…": self._new,
            "Edit…": self._change,
            "Approve…": self._approve,
            "Delete": self._delete,
            "Import…": self._import,
            "Export…": self._export,
        }
        buttons = row(*(button(*action) for action in actions.items()), None, button("Close", self.accept, "primary"))
        intro = "A profile holds what your lab has validated for one assay. The examples are only a starting point."
        self.setLayout(
            column(
                label(intro, "muted"), (self._table, 1), self._summary, self._problems, self._news, buttons, margin=18
            )
        )
        self._refresh()

    def _refresh(self, current: str = "") -> None:
        found, problems = profiles.saved_profiles()
        found = dict(sorted(found.items(), key=lambda item: not profiles.is_own_profile(item[0])))
        states = {name: approving.standing(each) for name, each in found.items()}
        lapsed = wait_for(self, "Reading…", lambda: approving.lapsed(found.values()), cancellable=False)
        columns = [
            Column("Name", lambda each: each.name),
            Column("State", lambda each: states[each.name]),
            Column("Largest pool", lambda each: str(each.max_pool or "")),
            Column("Tests for", lambda each: ", ".join(analyte.name for analyte in each.analytes) or each.tests_for),
        ]
        self._table.show_rows(list(found.values()), columns)
        self._table.select([list(found).index(current) if current in found else 0])
        self._show_summary()
        self._news.say("")
        self._problems.say(" ".join([*problems, *lapsed]), "error")

    def _show_summary(self) -> None:
        self._summary.setText(" ".join(map(profile_summary, self._table.selected())))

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
        name = _edit(self, profiles.working_copy(self._selected().name)).name
        self._refresh(name)
        self._tell(approving.saved_text(name))

    @user_action
    def _approve(self) -> None:
        approved = ask_approval(self, self._selected().name, self._operator)
        self._refresh(approved.name)
        self._tell(f"Approved version {approved.version}. Today now offers a run with “{approved.name}”.")

    def _tell(self, news: str) -> None:
        self._news.say(news, "success")

    @user_action
    def _delete(self) -> None:
        name = self._selected().name
        if confirm(self, "Delete the profile?", f"Runs made with “{name}” keep their own copy.", "Delete it"):
            if approving.needs_a_supervisor_to_delete(name):
                ask_as_person(self, f"Delete “{name}”", _may_delete, by=self._operator, verb="Delete it")
            profiles.delete_profile(name)
            self._refresh()

    @user_action
    def _import(self) -> None:
        (path,) = files.files_to_open(self, "Import a profile", files.PROFILES)
        profile = save_asking(self, profiles.read_profile(path), save=approving.install)
        self._refresh(profile.name)
        self._tell(approving.saved_text(profile.name))

    @user_action
    def _export(self) -> None:
        profile = self._selected()
        path = files.file_to_save(self, "Export", f"{profile.name}.toml", files.PROFILES)
        self._tell(f"Saved {profiles.write_profile(profile, path)}.")


def _may_delete(by: str, ask: people.AskPassword, _: object) -> str:
    return people.authorised(by, "supervisor", "delete an approved profile", ask)
