"""Days with an approved profile, from Today to the report."""

import math

import pytest
from msgspec.structs import replace
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication

from planner.lab.model.pools import Control
from planner.lab.model.profile import CallRules, FixedPlan, Layout, Profile
from planner.lab.rules.assessment import assess
from planner.lab.rules.run_rules import rules_of
from planner.store import profiles
from planner.workflow.profiles import approving
from planner.workflow.reports.documents import papers_folder
from tests.exporters.reading import text_of
from tests.gui.technician import cells, texts
from tests.gui.test_profile_editor import in_profiles


class Clicks(QObject):
    def __init__(self):
        super().__init__()
        self.on = []
        QApplication.instance().installEventFilter(self)

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.MouseButtonRelease and isinstance(watched, QAbstractButton):
            self.on.append(watched.text())
        return False


def approve(example, name):
    approving.approve(replace(profiles.find_profile(example), name=name), "the supervisor")


def listed(folder, count):
    (path := folder / "list.csv").write_text("\n".join(["Sample", *(f"S{n:02d}" for n in range(1, count + 1))]))
    return path


def export(tech, folder, head, rows_of):
    """`rows_of` gives a test's rows from its samples, or from "positive" or "negative" for a control."""
    run, lines = tech.run, [head]
    for test in map(run.find_test, sorted(assess(run).waiting)):
        said = test.expect if isinstance(test, Control) else [run.samples[m].id for m in test.members]
        lines += [f"{test.id},{row}" for row in rows_of(said)]
    (path := folder / f"export-{len(run.results.imports)}.csv").write_text("\n".join(lines))
    return path


def pcr(target, truth):
    def rows(said):
        if isinstance(said, str):
            return [f"{target},25", "IC,28"] if said == "positive" else [f"{target},Undetermined", "IC,Undetermined"]
        load = sum(2 ** -truth[name] for name in said if name in truth) / len(said)
        return [f"{target},{f'{-math.log2(load):.2f}' if load else 'Undetermined'}", "IC,28"]

    return "Pool,Target,Ct", rows


def printing(tech, path):
    def system_dialog(dialog):
        assert isinstance(dialog, QPrintDialog)
        dialog.printer().setOutputFileName(str(path))
        dialog.printer().setResolution(72)
        dialog.done(1)

    return lambda preview: tech.click("Print", preview), system_dialog


def start(tech, folder, name, samples):
    tech.restart()
    tech.click(f"New {name} run")
    tech.drop(listed(folder, samples))
    tech.expect(*printing(tech, folder / "sheet.pdf"))
    tech.click("Start, and print")


def record(tech, path):
    tech.drop(path)
    tech.click("Record")


def saved_report(tech):
    tech.click("Save the report")
    return text_of(next(papers_folder(tech.run).glob("*report*.pdf")).read_bytes())


def test_a_ccmv_day_takes_three_clicks_to_the_sheet_and_one_to_the_results(tech, tmp_path):
    approve("ccmv", "cCMV")
    clicks = Clicks()
    start(tech, tmp_path, "cCMV", 58)

    assert len(clicks.on) == 3 and (tmp_path / "sheet.pdf").stat().st_size  # the system's print dialog is the fourth
    assert [len(pool.members) for pool in tech.run.pools.values()] == [8] * 7 + [2]
    assert not tech.window.rail.steps.findItems("Plan", Qt.MatchFlag.MatchExactly)

    file = export(tech, tmp_path, *pcr("CMV", {"S03": 36.1}))  # its pool amplifies at 39.1
    tech.menu("Close")
    clicks.on.clear()
    record(tech, file)

    assert len(clicks.on) == 1 and len(tech.run.pools_of(2)) == 8
    record(tech, export(tech, tmp_path, *pcr("CMV", {"S03": 36.1})))
    report = saved_report(tech)
    assert "positive for CMV" in report and "cCMV, version 1, approved by the supervisor" in report


def test_a_bvd_run_reaches_its_report(tech, tmp_path):
    approve("bvd", "BVD")
    start(tech, tmp_path, "BVD", 50)
    record(tech, export(tech, tmp_path, *pcr("BVDV", {"S30": 22})))
    assert "with Antigen ELISA" in texts(tech.page)
    record(tech, export(tech, tmp_path, "Pool,OD", lambda said: [2.4 if said in ("positive", ["S30"]) else 0.05]))

    assert cells(tech.page.samples)[0][0] == "S30" and "1 positive" in texts(tech.page)
    assert "positive for BVD virus" in saved_report(tech)


def test_a_viral_load_run_reaches_its_report(tech, tmp_path):
    approve("viral-load", "HIV")
    start(tech, tmp_path, "HIV", 12)
    for _ in range(2):
        rows = lambda said: [f"{3000 // len(said)} copies/mL" if "S07" in said else "<40"]  # noqa: E731
        record(tech, export(tech, tmp_path, "Pool,Result", rows))

    assert cells(tech.page.samples)[0][0] == "S07" and "Amount: 3000 copies/mL" in cells(tech.page.samples)[0]
    assert "Amount: 3000 copies/mL" in saved_report(tech)


def test_an_approved_profile_is_never_preselected(tech, tmp_path):
    approve("ccmv", "cCMV")
    start(tech, tmp_path, "cCMV", 9)
    tech.menu("New run")

    assert tech.page.profile.isVisible() and tech.page.profile.currentText() == "None"


def test_the_rules_dialog_previews_and_notes_the_deviation(tech, tmp_path):
    approve("ccmv", "cCMV")
    start(tech, tmp_path, "cCMV", 16)
    record(tech, export(tech, tmp_path, *pcr("CMV", {"S03": 39})))
    assert assess(tech.run).finished

    def change(dialog):
        tech.until(lambda: "Change a rule" in texts(dialog))
        tech.type("Cut-off", "40", dialog)
        tech.until(lambda: "8 samples will change" in texts(dialog))
        tech.filling("Confirm", Reason="the new kit runs longer")(dialog)

    tech.expect(change)
    tech.menu("Calling rules")
    tech.until(lambda: len(tech.run.stages) == 2)
    tech.step("Report")
    assert "cut-off 40 in place of 38. Reason: the new kit runs longer" in texts(tech.page)


def test_departing_from_the_plan_asks_why(tech, tmp_path):
    approve("ccmv", "cCMV")
    tech.restart()
    tech.click("New cCMV run")
    tech.drop(listed(tmp_path, 20))
    tech.click("Deviate from the profile")
    tech.type("Pool size", "4")
    tech.expect(tech.filling("Record", Reason="many positives this week"))
    tech.click("Start the run")

    assert tech.run.deviations[0].event.departures == {"plan.pool_sizes": ("8", "4")}
    assert [len(pool.members) for pool in tech.run.pools.values()] == [4] * 5


@pytest.mark.parametrize("fixed", [False, True])
def test_a_saved_profile_proposes_the_plan_that_it_was_saved_with(tech, fixed):
    tech.number_samples(96)
    tech.click("Continue to the plan")
    for name, text in {"Expected": "1", "Largest": "8", "Most stages": "2"}.items():
        tech.type(name, text)
    tech.until(tech.page.primary.isEnabled)

    def save(dialog):
        tech.field("Always make pools of 8", dialog).setChecked(fixed)
        tech.filling("Save", Name="Ours")(dialog)

    tech.expect(save)
    tech.click("Save as profile")
    tech.expect(tech.reading([], "Discard"))
    tech.menu("New run")
    tech.type("Assay profile", "Ours")

    settings = tech.window.workspace.draft.settings
    assert (settings.max_stages, settings.pool_sizes) == (2, (8,) if fixed else None)


def test_a_profile_is_approved_in_the_window_and_an_edit_is_a_draft(tech):
    profiles.save_profile(replace(profiles.find_profile("qpcr"), name="Ours"))
    in_profiles(tech, "Approve", tech.filling("Approve", Pool_size="6", Approved_by="the supervisor"))
    tech.until(lambda: any(each.text() == "New Ours run" for each in tech.page.findChildren(QAbstractButton)))

    def edit(dialog):
        tech.tab("Confirming assay", dialog)
        tech.field("Confirming assay", dialog).setChecked(True)
        tech.filling("Save", Its_name="ELISA", The_numbers="Signals, such", Cut="0.3")(dialog)

    in_profiles(tech, "Edit", edit)
    in_use, draft = profiles.find_profile("Ours"), profiles.waiting_draft("Ours")
    assert (in_use.version, in_use.plan.pool_sizes, in_use.confirmation) == (1, (6,), None)
    assert (draft.version, draft.confirmation.name, draft.confirmation.rules.cutoff) == (2, "ELISA", 0.3)


def test_scanning_never_changes_the_profile_and_a_typed_id_is_not_lost(tech, tmp_path):
    approve("ccmv", "cCMV")
    approve("bvd", "BVD")
    tech.menu("New run")
    tech.type("Assay profile", "cCMV")
    tech.keys("B101\rB102\rB103")
    QTest.keyClicks(tech.page.profile, "B")
    tech.expect(lambda preview: preview.reject())
    tech.click("Start, and print")

    assert (tech.run.profile.name, [each.id for each in tech.run.samples]) == ("cCMV", ["B101", "B102", "B103"])


def test_the_last_tube_of_a_fixed_plan_stays_on_the_pools_plate(tech, tmp_path):
    approve("bvd", "BVD")
    start(tech, tmp_path, "BVD", 49)
    record(tech, export(tech, tmp_path, *pcr("BVDV", {"S49": 22})))

    assert [(plate.stage, plate.confirming) for plate in tech.run.plates.values()] == [(1, False), (2, True)]


def test_a_sample_that_is_marked_positive_is_asked_for_its_reported_targets(tech, tmp_path):
    rules = CallRules(reported_targets=("RIF Resistance",))
    approving.approve(
        Profile(name="TB", rules=rules, plan=FixedPlan(pool_sizes=(2,)), layout=Layout(controls=False)), "us"
    )
    start(tech, tmp_path, "TB", 2)
    tech.key_in(dict.fromkeys(tech.run.pools, "positive"))
    tech.expect(tech.filling("Mark", RIF="Positive"))
    tech.click("Enter the results")
    tech.click_well(tech.page.view.plate.map, "A1")
    tech.keys("p")
    tech.until(lambda: "RIF Resistance positive" in str(cells(tech.page.view.table)))
    tech.focus(tech.window)
    tech.click_well(tech.page.view.plate.map, "B1")
    tech.keys("n")
    tech.click("Record")

    assert "RIF Resistance: positive" in cells(tech.page.samples)[0]


def test_rules_that_are_set_before_the_first_result_are_the_runs(tech, tmp_path):
    tech.number_samples(8)
    tech.plan("Dorfman", Expected="5%", Largest="4")
    tech.click("Enter the results")
    tech.expect(tech.filling("OK", Cut="30"))
    tech.click("Calling rules")
    tech.expect(tech.filling("OK", Cut="39"))
    tech.menu("Calling rules")
    tech.until(lambda: rules_of(tech.run).cutoff == 39)
    tech.drop(export(tech, tmp_path, "Pool,Ct", lambda said: ["Undetermined" if said == "negative" else 33]))

    assert "Positive at or below 39" in texts(tech.page)
    tech.click("Discard")
