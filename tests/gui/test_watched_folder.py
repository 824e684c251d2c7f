"""The watched folder, as a technician meets it."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from planner.gui.workspace import Step
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.profile import Profile
from planner.store.profiles import save_profile
from planner.store.watching import Watch
from tests.gui.technician import texts
from tests.support import true_results
from tests.workflow.lab.days import started
from tests.workflow.results.exports import put, results, words


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "exports").mkdir()
    return tmp_path / "exports"


@pytest.fixture
def plate(tmp_path):
    return started(tmp_path / "plate.poolrun")


def export(folder, plate):
    return put(folder / "plate.csv", words(**true_results(plate.run, {1})))


def watching(tech, folder, *, records):
    tech.window.watcher.choose(Watch(str(folder), records))
    return tech.window.watcher


def test_an_export_waits_on_today_and_enter_opens_it_in_its_run(plate, folder, tech):
    def choose(dialog):
        tech.type("Folder", str(folder / "nowhere"), dialog)
        tech.click("Save", dialog)
        assert "There is no folder" in texts(dialog)
        tech.type("Folder", str(folder), dialog)
        tech.click("Save", dialog)

    tech.expect(choose)
    tech.menu("Watch the instrument's folder")
    export(folder, plate)
    tech.restart()
    watcher = tech.window.watcher
    watcher.look_now()
    assert "ready to be recorded" in texts(tech.page) and results(plate) == {}
    assert [file.name for file in watcher.waiting_for(plate.run.code)] == ["plate.csv"]

    tech.field("Open plate.csv").setFocus()
    tech.press(Qt.Key.Key_Return)
    tech.click("Record 6 results")
    watcher.look_now()
    assert len(results(plate)) == 6 and watcher.waiting == []


def test_the_timer_records_without_taking_the_focus_or_what_is_typed(plate, folder, tech, monkeypatch):
    monkeypatch.setattr("planner.gui.watcher._POLL_MS", 400)
    monkeypatch.setattr("planner.gui.watcher._AT_REST_SECONDS", 0.3)
    tech.restart()
    tech.until(tech.page.runs.search.hasFocus)
    tech.keys("S00")
    export(folder, plate)
    watching(tech, folder, records=True)
    tech.until(lambda: "Recorded 1 positive, 3 negative" in texts(tech.page))
    assert QApplication.focusWidget() is tech.page.runs.search and tech.page.runs.search.text() == "S00"


def test_the_open_run_shows_a_result_at_once_but_marks_are_never_dropped(plate, folder, tech):
    tech.open(plate.path)
    tech.window.workspace.go(Step("results", 1))
    tech.click_well(tech.page.view.plate.map, next(iter(plate.run.pools.values())).well)
    tech.click(next(b.text() for b in tech.page.findChildren(type(tech.page.primary)) if "Positive" in b.text()))
    watcher, heard = watching(tech, folder, records=True), []
    watcher.looked.connect(heard.extend)
    export(folder, plate)
    watcher.look_now()
    assert results(plate) == {} and tech.page.unsaved() and "on the screen" in watcher.waiting[0].why

    tech.click("Discard")
    watcher.look_now()
    assert tech.run.stages == [1, 2] and "These results are recorded." in texts(tech.page)
    assert [(file.name, file.run) for file in heard] == [("plate.csv", plate.run.code)]


def test_nothing_is_recorded_while_a_dialog_is_open(plate, folder, tech):
    watcher = watching(tech, folder, records=True)

    def meanwhile(dialog):
        export(folder, plate)
        watcher.look_now()
        assert results(plate) == {}
        tech.click("Stop watching", dialog)

    tech.expect(meanwhile)
    tech.menu("Watch the instrument's folder")
    assert watcher.watch == Watch()


def test_a_dismissed_file_stays_away_until_it_changes(plate, folder, tech):
    put(folder / "notes.pdf", "%PDF-1.4")
    watching(tech, folder, records=True).look_now()
    tech.click("Dismiss")
    tech.restart()
    tech.window.watcher.look_now()
    assert "notes.pdf" not in texts(tech.page)
    put(folder / "notes.pdf", "%PDF-1.5 ")
    tech.window.watcher.look_now()
    assert "notes.pdf" in texts(tech.page)


def test_a_folder_that_is_away_is_told_once(plate, folder, tech):
    tech.open(plate.path)
    watcher, told = watching(tech, folder / "away", records=True), []
    tech.window.workspace.told.connect(lambda text, look: told.append(text))
    watcher.look_now()
    watcher.look_now()
    assert len(told) == 1 and "cannot be reached" in told[0]
    export((folder / "away").mkdir() or folder / "away", plate)
    watcher.look_now()
    assert not watcher.problem and len(results(plate)) == 6


def test_a_file_that_is_cut_short_opens_only_after_a_warning(plate, folder, tech):
    put(folder / "plate.csv", words(**true_results(plate.run, {1}))[:-1])
    watching(tech, folder, records=True).look_now()
    seen = []
    tech.expect(lambda dialog: seen.append(texts(dialog)) or dialog.reject())
    tech.field("Open plate.csv").click()
    assert "may be incomplete" in seen[0] and tech.window.workspace.opened is None


@pytest.mark.parametrize("code", ["cmv", "other"])
def test_the_orders_that_wait_start_one_run_with_their_profile(tech, tmp_path, code):
    save_profile(Profile(name="Babies", lab_system=LabSystem(test_code=code)))
    tech.expect(*[tech.filling("Go on", Assay="None of these")] * (code == "other"))
    (folder := tmp_path / "orders").mkdir()
    for n in range(3):
        order = f"MSH|^~\\&|LIS|MAIN|POOL|LAB|202603020800||ORM^O01|M{n}|P|2.5.1\rORC|NW|O{n}\rOBR|1|O{n}|T{n}|CMV\r"
        put(folder / f"order-{n}.hl7", order)
    tech.window.watcher.choose(Watch(str(folder), records=True))
    tech.window.watcher.look_now()
    tech.click("Open", tech.page.waiting_files)

    assert [sample.id for sample in tech.window.workspace.draft.samples] == ["T0", "T1", "T2"]
    assert tech.window.workspace.draft.profile.name == ("Babies" if code == "cmv" else "")
