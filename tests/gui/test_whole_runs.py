"""Runs taken from start to report by clicks and keys."""

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel

from planner.lab.rules.assessment import assess
from planner.workflow.reports.documents import papers_folder
from tests.gui.technician import cells, texts
from tests.support import REAL_FILES, fill_workbook, needs_real_input, saved_by_libreoffice, statuses, true_results


def positives_shown(tech):
    assert tech.page.title.text() == "Report"
    return [row[0] for row in cells(tech.page.samples) if "negative" not in row[1]]


def test_384_samples_through_li_closing_the_program_between_stages(tech, tmp_path):
    book = openpyxl.Workbook()
    for text in ["Sample", *(f"{number:06d}" for number in range(384))]:
        book.active.append([text])
    book.save(tmp_path / "list.xlsx")
    tech.drop(tmp_path / "list.xlsx")
    tech.plan("Li", Expected="4", Largest="40", Most_stages="No limit")
    assert len(tech.run.pools[f"{tech.run.code}-S1-P001"].members) == 36
    path = tech.path
    for stage in range(1, 6):
        tech.restart()
        tech.open(path)
        assert tech.page.title.text().startswith(f"Stage {stage}:")
        tech.key_in(true_results(tech.run, {5, 100, 101, 383}))
    assert positives_shown(tech) == ["000005", "000100", "000101", "000383"]
    tech.click("Save the report")
    assert {path.suffix for path in papers_folder(tech.run).glob("*-report.*")} == {".pdf", ".xlsx", ".csv"}


def test_the_practice_run_needs_only_the_primary_button(tech):
    tech.click("Practice run")
    while tech.window.step.page != "report":
        assert "PRACTICE" in texts(tech.page)
        tech.until(lambda: tech.page.primary.hasFocus())
        tech.press(Qt.Key.Key_Space)
        tech.focus(tech.window)
    assert positives_shown(tech) == [tech.run.samples[number].id for number in tech.run.plan.practice_positives]


def test_a_failed_control_a_hold_and_a_correction(tech, tmp_path):
    tech.number_samples(24)
    tech.plan("Dorfman", Expected="1", Largest="4")
    stage = f"{tech.run.code}-S1"
    tech.key_in(true_results(tech.run, {0}) | {f"{stage}-NEG1": "positive"})
    assert "negative control failed" in texts(tech.page)
    tech.key_in(true_results(tech.run, {0}))
    tech.key_in(true_results(tech.run))
    assert "none of its 4 samples" in texts(tech.page)
    tech.expect(tech.filling("Confirm", Reason="weak signal"))
    tech.click("Check the decision")
    tech.key_in(true_results(tech.run, {0}))
    assert positives_shown(tech) == ["001"]

    def correct(dialog):
        tech.type("Right result", "positive", dialog)
        tech.until(dialog.go_on.isEnabled)
        changes = tech.field("Samples that change", dialog)
        assert [row[0] for row in cells(changes)] == ["021", "022", "023", "024"]
        tech.click("Confirm", dialog)
        assert "Give a reason" in texts(dialog)
        tech.filling("Confirm", Reason="misread")(dialog)

    tech.type("Find a sample", "024")
    tech.expect(correct)
    tech.click("Correct the selected test")
    tech.key_in(true_results(tech.run, {23}))
    tech.type("Find a sample", "0")
    assert positives_shown(tech) == ["001", "024"]


@pytest.mark.parametrize(
    ("strategy", "stages", "found"), [("Replan", "3", "positive"), ("Method II", "1", "presumed-positive")]
)
def test_overlapping_strategies_run_through_the_same_pages(tech, tmp_path, strategy, stages, found):
    tech.number_samples(96)
    tech.plan(strategy, Expected="1", Largest="32", Most_stages=stages)
    while assess(tech.run).waiting:
        rows = [f"{test}\t{result}" for test, result in true_results(tech.run, {40}).items()]
        QApplication.clipboard().setText("\n".join(["Pool\tResult", *rows]))
        tech.menu("Paste")
        tech.click("Record")
    assert positives_shown(tech) == ["041"]
    assert statuses(tech.run)[40] == found


def test_awkward_ids_stay_text(tech, tmp_path):
    ids = ["=1+1", "@A1", "<b>x</b>", "a;b", "00123", "1E5", "Müller", "样本7", "L" * 60]
    QApplication.clipboard().setText("\n".join(["Sample", *ids]))
    tech.click("New run")
    tech.click("Paste from Excel")
    assert [row[0] for row in cells(tech.page.table)] == ids
    tech.plan("Individual", Expected="1", Largest="4")
    assert [row[-1] for row in cells(tech.page.table)] == ids
    tech.key_in(true_results(tech.run, {2}))
    assert sorted(row[0] for row in cells(tech.page.samples)) == sorted(ids)
    (heading,) = [each for each in tech.page.findChildren(QLabel) if each.text().startswith("<b>x</b>")]
    assert heading.textFormat() == Qt.TextFormat.PlainText
    assert "&lt;b&gt;" in tech.page.samples.model().index(0, 0).data(Qt.ItemDataRole.ToolTipRole)


@needs_real_input
def test_a_run_from_a_real_rack_scan_and_instrument_file(tech, tmp_path):
    tech.drop(REAL_FILES / "samples/visionmate-rack.tsv")
    tech.click("Continue to the plan")
    tech.click("Controls on each plate")
    tech.plan("Dorfman", Expected="2", Largest="8")
    seen = []

    def answer(view):
        tech.click("Yes, it is", view)
        tech.type("Cut-off", "27", view)
        tech.click("Continue", view)
        seen.append(texts(view))
        tech.click("I have checked", view)
        tech.click("Continue", view)
        tech.click("Use these results", view)

    tech.expect(answer)
    tech.drop(REAL_FILES / "qpcr/design-analysis-96-standard-curve.xlsx")
    assert "turned round" in seen[0]
    assert cells(tech.page.view.table)[0][1:3] == ["−  negative", "Ct 27.1"]
    tech.click("Record")
    truth = {pool.members[0] for pool in tech.run.pools_of(1) if assess(tech.run).results[pool.id] == "positive"}
    tech.click("Save PDF and workbook")
    (workbook,) = papers_folder(tech.run).glob("*.xlsx")
    fill_workbook(workbook, true_results(tech.run, truth))
    tech.drop(saved_by_libreoffice(workbook))
    tech.click("Record")
    assert positives_shown(tech) == [tech.run.samples[number].id for number in sorted(truth)] != []
