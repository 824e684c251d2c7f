"""The lab's folder and its people, from the Lab menu."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from planner.lab.model.profile import Profile
from planner.store import lab_folder, profiles
from planner.store.watching import Watch
from planner.workflow.lab import joining, people
from planner.workflow.open_run import OpenRun, login_name
from tests.gui.technician import cells, choosing, texts
from tests.support import true_results
from tests.workflow.lab.days import planner, run_stage, started


def add_people():
    """Each password is the name in lower case."""
    for name, role in (("Sue", "supervisor"), ("Rita", "reviewer"), ("<b>Tom", "technician")):
        people.add(name, role, "Sue", str.lower, str.lower)


@pytest.fixture
def staff():
    add_people()


def in_dialog(tech, menu, work):
    tech.expect(lambda dialog: (work(dialog), tech.click("Close", dialog)))
    tech.menu(menu)
    tech.focus(tech.window)


def test_a_pc_joins_the_labs_folder_and_sees_its_runs(tech, tmp_path):
    def join(dialog):
        assert "works alone" in texts(dialog)
        tech.expect(choosing(tmp_path), tech.reading([], "Set it up"))
        tech.click("Join a folder", dialog)
        assert f"Set up the lab's folder {tmp_path}, with 1 run." in texts(dialog)

    started(tmp_path / "run.poolrun")
    in_dialog(tech, "The lab's folder", join)
    assert lab_folder.joined() == tmp_path
    tech.until(lambda: tech.page.runs.table.rows)


def test_people_are_added_changed_and_removed_with_a_supervisors_password(tech):
    sue = {"Supervisor's": " s "}

    def wrong_then_right(dialog):
        for name, text in {"Name": "Tom", "New password": "t", "New password again": "t", "Supervisor's": "x"}.items():
            tech.type(name, text, dialog)
        assert tech.field("Supervisor's", dialog).echoMode() == QLineEdit.EchoMode.Password
        tech.click("Add", dialog)
        assert dialog.isVisible() and "not the password of Sue" in texts(dialog)
        tech.filling("Add", **sue)(dialog)

    def work(dialog):
        for button, answer in (
            ("Add", tech.filling("Add", Name="Sue", New_password=" s ", New_password_again=" s ")),
            ("Add", wrong_then_right),
            ("Change role", tech.filling("Save", Role="Reviewer", **sue)),
            ("Set password", tech.filling("Save", New_password="n", New_password_again="n", Your_password=" s ")),
        ):
            tech.expect(answer)
            tech.click(button, dialog)
        assert people.authorised("Tom", "reviewer", "review", lambda _: "n")
        tech.expect(tech.filling("Remove", **sue))
        tech.click("Remove", dialog)
        assert [line[:2] for line in cells(dialog.table)] == [["Sue", "Supervisor"], ["Tom", "Has left"]]

    in_dialog(tech, "People", work)
    assert tech.field("Operator").currentIndex() == -1


def test_a_run_starts_only_under_a_chosen_name_and_never_the_login(staff, tech):
    people.add(login_name(), "technician", "Sue", str.lower, str.lower)
    tech.number_samples(8)
    assert tech.field("Operator", tech.window.rail).currentIndex() == -1
    tech.expect(tech.filling("Go on", Your_name="<b>Tom"))
    tech.plan("Dorfman", Expected="5%", Largest="4")
    assert {entry.operator for entry in tech.run.entries} == {"<b>Tom"}
    path = tech.path

    tech.restart()
    tech.open(path)
    assert tech.field("Operator", tech.window.rail).currentText() == "<b>Tom"
    people.set_role("<b>Tom", None, "Sue", str.lower)
    tech.expect(tech.filling("Go on", Your_name="Rita"))
    tech.click("Save PDF and workbook")
    assert tech.run.entries[-1].operator == "Rita"


def test_a_scan_is_refused_without_a_dialog_until_a_name_is_chosen(tech, tmp_path):
    planner("new", tmp_path / "day.poolrun", "--flow", "--strategy", "dorfman", "--pool-sizes", 4, "--prevalence", "2%")
    tech.open(tmp_path / "day.poolrun")
    add_people()
    tech.keys("A1\r")
    assert "Choose your name" in texts(tech.page) and not tech.run.samples
    choice = tech.field("Operator", tech.window.rail)
    choice.setFocus()
    choice.showPopup()
    for key in (Qt.Key.Key_End, Qt.Key.Key_Return):
        QTest.keyClick(choice.view(), key)
    tech.focus(tech.window)
    tech.press(Qt.Key.Key_Escape)
    tech.keys("A1\r")
    assert len(tech.run.samples) == 1 and tech.run.entries[-1].operator == "Sue"


def test_the_watched_folder_waits_for_a_name(staff, tech, tmp_path):
    opened, inbox = started(tmp_path / "run.poolrun"), tmp_path / "inbox"
    inbox.mkdir()
    tech.window.watcher.choose(Watch(folder=str(inbox), records=True))
    rows = [f"{test},{result}" for test, result in true_results(opened.run).items()]
    (inbox / "export.csv").write_text("\n".join(["Pool,Result", *rows, ""]))
    tech.window.watcher.look_now()
    assert "Choose your name" in texts(tech.page) and not OpenRun.open(opened.path).run.calls
    tech.type("Operator", "Rita")
    tech.window.watcher.look_now()
    assert OpenRun.open(opened.path).run.entries[-1].operator == "Rita (watched folder)"


def test_signing_needs_the_password_and_the_role(staff, tech, tmp_path):
    def technician_then_reviewer(dialog):
        tech.type("Name", "<b>Tom", dialog)
        tech.type("Your password", "<b>tom", dialog)
        tech.click("Sign", dialog)
        assert "is a technician" in texts(dialog)
        tech.filling("Sign", Name="Rita", Your_password="rita")(dialog)

    run_stage(opened := started(tmp_path / "run.poolrun"))
    tech.open(opened.path)
    for answer in (tech.filling("Sign", Name="<b>Tom", Your_password="<b>tom"), technician_then_reviewer):
        tech.expect(answer)
        tech.click("Sign")
    assert [entry.operator for entry in tech.run.signatures.values()] == ["<b>Tom", "Rita"]

    run_stage(later := started(tmp_path / "later.poolrun", prefix="L"))
    tech.open(later.path)
    assert tech.page.primary.text() == "Sign…"


def test_only_a_supervisors_password_approves_a_profile(staff, tech, tmp_path):
    def work(dialog):
        tech.expect(tech.filling("Approve", Pool_size="4", Approved_by="Sue", Your_password="sue"))
        tech.click("Approve", dialog)
        approved = profiles.find_profile("Flu")
        assert approved.approval.by == "Sue"
        profiles.write_profile(approved, tmp_path / "flu.toml")
        profiles.delete_profile("Flu")
        tech.expect(choosing(tmp_path / "flu.toml"))
        tech.click("Import", dialog)

    joining.join(tmp_path / "lab")
    profiles.save_profile(Profile(name="Flu", max_pool=4))
    in_dialog(tech, "Assay profiles", work)
    assert profiles.find_profile("Flu").approval is None
