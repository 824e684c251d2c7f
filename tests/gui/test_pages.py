from contextlib import closing

import pypdfium2
import pytest
import zxingcpp
from PySide6.QtCore import Qt
from PySide6.QtPrintSupport import QPrinter
from PySide6.QtWidgets import QComboBox, QLineEdit, QPlainTextEdit, QWidget

from planner.gui.dialogs.manual import Manual, anchor_of
from planner.gui.dialogs.preview import print_pages
from planner.gui.widgets.plate_map import PlateMap
from planner.gui.widgets.table import TableView
from planner.lab.actions import commands
from planner.lab.model.profile import CallRules, Profile, Volumes
from planner.lab.model.settings import PlanSettings
from planner.lab.rules.assessment import assess
from planner.lab.rules.plate_states import is_read
from planner.store.profiles import find_profile, save_profile
from planner.workflow.open_run import OpenRun
from planner.workflow.plans.drafts import Draft, new_run
from planner.workflow.reports import documents
from tests.gui.technician import cells, choosing, texts
from tests.support import samples_of, true_results


@pytest.fixture
def started(tech, tmp_path):
    """12 samples in pools of 4, open at stage 1."""
    profile = Profile(name="mine", max_pool=5, volumes=Volumes(aliquot_ul=100))
    save_profile(profile)
    settings = PlanSettings(strategy="dorfman", expected=1, pool_sizes=(4,))
    new_run(
        tmp_path / "run.poolrun", Draft(samples=tuple(samples_of(12)), profile=profile, settings=settings), "tester"
    )
    tech.open(tmp_path / "run.poolrun")
    return tmp_path / "run.poolrun"


def lit(plate_map):
    return sorted(well for well, look in plate_map.wells.items() if look.tone == "lit")


def on_plate(tech):
    return f"Yes, it is {tech.run.code}-S1-PL1"


def answering(tech, *questions):
    """Answers the import view's questions in turn, and takes the results."""

    def answer(view):
        for fields in questions:
            tech.settle()
            if isinstance(fields, str):
                tech.click(fields, view)
                continue
            for name, text in fields.items():
                tech.type(name, text, view)
            tech.click("Continue", view)
        tech.click("Use these results", view)

    return answer


def test_a_duplicate_is_marked_in_place_and_blocks_the_plan_until_mended(tech, tmp_path):
    (tmp_path / "list.csv").write_text("Sample\nS1\nS2\nS1\n")
    tech.drop(tmp_path / "list.csv")
    assert "list.csv" in tech.page.problems.text()
    assert not tech.page.primary.isEnabled()
    tech.click_row(tech.page.table, 2)
    tech.press(Qt.Key.Key_F2)
    tech.keys("S3\r")
    tech.until(tech.page.primary.isEnabled)
    assert [row[0] for row in cells(tech.page.table)] == ["S1", "S2", "S3"]


def test_scanned_tubes_survive_closing_the_program_and_a_repeat_is_refused(tech):
    tech.click("New run")
    tech.page.scan.setFocus()
    tech.keys("T1\rT1\rT2\r")
    assert "already in the list" in texts(tech.page)
    tech.restart()
    tech.click("Continue the set-up")
    assert [row[0] for row in cells(tech.page.table)] == ["T1", "T2"]


def test_the_largest_pool_is_asked_for_and_bad_guesses_are_explained(tech):
    tech.number_samples(50)
    tech.click("Continue to the plan")
    tech.type("Expected", "2")
    tech.until(lambda: "validated for?" in tech.page.headline.text())
    assert not tech.page.primary.isEnabled()
    tech.type("Largest", "8")
    tech.type("Expected", "80")
    tech.until(lambda: "80" in tech.page.warning.text())
    assert not tech.page.primary.isEnabled()


def test_a_pool_lights_its_tubes_and_a_tube_its_pool(tech, started):
    tech.click_well(tech.page.plate.map, "B1")
    assert lit(tech.page.rack.map) == ["E1", "F1", "G1", "H1"]
    tech.click_well(tech.page.rack.map, "B2")
    assert lit(tech.page.plate.map) == ["C1"]


def test_nothing_is_recorded_until_confirmed_and_closing_asks_first(tech, started):
    tech.click("Enter the results")
    tech.keys("pn")
    tech.until(lambda: "Still waiting for 1 test and 2 controls" in tech.page.outlook.text())
    assert not OpenRun.open(started).run.calls
    seen = []
    tech.expect(tech.reading(seen, "Cancel"))
    assert not tech.window.close()
    assert "2 results" in seen[0]


def test_an_ambiguous_file_is_asked_about_and_the_profile_remembers(tech, started, tmp_path):
    (tmp_path / "ct.csv").write_text("Well,Target,Ct\nA1,N1,22\nA1,RP,25\nB1,N1,\nB1,RP,26\n")

    targets = {"N1": "Counts", "RP": "Internal"}
    tech.expect(answering(tech, on_plate(tech), targets, {"Cut": "35"}, {"It means": "No amp"}))
    tech.drop(tmp_path / "ct.csv")
    assert [row[1] for row in cells(tech.page.view.table)[:3]] == ["+  positive", "−  negative", "…  waiting"]
    rules = find_profile("mine").rules
    assert (rules.targets, rules.control_target, rules.cutoff, rules.direction) == (("N1",), "RP", 35, "below")
    assert rules.blank_is_no_signal


@pytest.mark.parametrize("scan", ["NP-0042N", "K7Q2-S3-PL1", "AB 1234"])
def test_a_barcode_scanned_by_accident_marks_nothing(tech, started, scan):
    tech.click("Enter the results")
    tech.keys(scan + "\r")
    assert {row[1] for row in cells(tech.page.view.table)} == {"…  waiting"}
    assert tech.page.view.plate.map.selection == ["A1"]
    tech.click("+ Positive")
    tech.page.primary.setFocus()
    tech.keys(scan + "\r")
    assert not tech.run.calls


def test_a_key_cannot_overrule_a_file_and_a_file_cannot_overrule_a_mark(tech, started, tmp_path):
    (tmp_path / "file.csv").write_text(f"Pool,Result\n{tech.run.code}-S1-P001,positive\n")
    tech.drop(tmp_path / "file.csv")
    tech.click_well(tech.page.view.plate.map, "A1")
    tech.keys("n")
    assert cells(tech.page.view.table)[0][1] == "+  positive"
    assert "correct it" in tech.page.outlook.text()
    tech.click("Discard")
    tech.click("− Negative")
    seen = []
    tech.expect(tech.reading(seen))
    tech.drop(tmp_path / "file.csv")
    assert "differs from your marks" in seen[0]


def test_a_search_does_not_outlast_the_visit(tech, started):
    tech.step("Report")
    tech.type("Find a sample", "S012")
    tech.step("History")
    tech.step("Report")
    assert len(tech.page.samples.rows) == 12


def test_mending_an_id_does_not_pass_over_a_bad_position(tech, tmp_path):
    (tmp_path / "list.csv").write_text("Sample,Position\nS1,A1\nS2,A2\nS3,Z99\n")
    tech.drop(tmp_path / "list.csv")
    tech.click_row(tech.page.table, 2)
    tech.press(Qt.Key.Key_F2)
    tech.keys("S4\r")
    tech.until(lambda: cells(tech.page.table)[2][0] == "S4")
    assert "Z99" in tech.page.problems.text()


def test_a_bad_file_is_explained_and_changes_nothing(tech, started, tmp_path):
    (tmp_path / "bad.csv").write_text(f"Pool,Result\n{tech.run.code}-S1-P001,perhaps\n")
    seen = []
    tech.expect(tech.reading(seen, "Cancel"))
    tech.drop(tmp_path / "bad.csv")
    assert all(part in seen[0] for part in ("bad.csv", "B2", "perhaps"))
    assert not tech.run.calls


def test_when_another_window_wrote_first_the_run_is_read_again_and_the_marks_are_kept(tech, started):
    tech.click("Enter the results")
    tech.keys("p")
    with OpenRun.open(started).changing("other") as change:
        commands.withdraw(change, "S012", "lost")
    seen = []
    tech.expect(tech.reading(seen))
    tech.click("Record")
    assert "another window" in seen[0]
    assert list(tech.run.withdrawn) == [11]
    tech.step("Stage 1: results")
    tech.click("Record 1 result")
    assert len(OpenRun.open(started).run.calls) == 1


def test_coming_back_to_the_window_shows_what_another_has_done(tech, started):
    with OpenRun.open(started).changing("other") as change:
        commands.withdraw(change, "S012", "lost")
    tech.until(lambda: tech.window.workspace.follower.poll() or "was read again" in texts(tech.page))
    assert list(tech.run.withdrawn) == [11]


def test_the_plan_can_be_changed_before_results_and_an_import_taken_back_after(tech, started):
    old_code = tech.run.code
    tech.menu("Change samples or plan")
    tech.click_row(tech.page.table, 0)
    tech.click("Remove selected")
    tech.click("Continue to the plan")
    tech.expect(tech.reading([], "Apply them"))
    tech.click("Apply the changes")
    assert (len(tech.run.samples), tech.run.former_codes) == (11, [old_code])
    tech.key_in(true_results(tech.run))
    tech.step("History")
    tech.expect(tech.filling("Confirm", Reason="wrong plate", What_was="Wrong file"))
    tech.click("Take back")
    assert not any(is_read(tech.run, plate) for plate in tech.run.plates)
    assert len(assess(tech.run).waiting) == 5


def test_the_next_plan_starts_from_the_trend(tech, started):
    tech.key_in(true_results(tech.run, {0}))
    seen = []
    tech.expect(tech.reading(seen, "Close"))
    tech.menu("Trends")
    assert "Lately 9.6%" in seen[0]  # 1 - (2 / 3) ** (1 / 4)
    tech.number_samples(50)
    tech.click("Continue to the plan")
    tech.type("Assay profile", "mine")
    assert tech.field("Expected").text() == "9.6%"


def test_papers_and_files_for_the_bench(tech, started, tmp_path):
    seen = []
    tech.expect(tech.reading(seen, "Close"))
    tech.click("Print the pool sheet")
    tech.expect(tech.filling("Preview"), tech.reading(seen, "Close"))
    tech.menu("Labels")
    assert ["Page 1 of" in text for text in seen] == [True, True]
    tech.expect(tech.filling("Save", For="Tecan"), choosing(tmp_path))
    tech.menu("Robot")
    assert next(tmp_path.glob("*.gwl")).read_text().count("\nD;") == 12

    def scan(dialog):
        for barcode in ("PLATE9", "TUBE1"):
            tech.keys(barcode + "\r")
            tech.settle()
        tech.click("Save", dialog)

    tech.expect(scan)
    tech.menu("Your own barcodes")
    assert tech.run.bench.barcodes == {f"{tech.run.code}-S1-PL1": "PLATE9", f"{tech.run.code}-S1-P001": "TUBE1"}


def test_printing_puts_the_same_barcode_on_paper(tech, started, tmp_path):
    (pdf,) = documents.pool_sheet(tech.run, 1).values()
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setOutputFileName(str(tmp_path / "paper.pdf"))
    with closing(pypdfium2.PdfDocument(pdf)) as document:
        assert print_pages(document, [0], printer, lambda done: True)
    with closing(pypdfium2.PdfDocument(tmp_path / "paper.pdf")) as paper:
        found = zxingcpp.read_barcodes(paper[0].render(scale=4).to_pil())
    assert f"{tech.run.code}-S1-PL1" in [barcode.text for barcode in found]


@pytest.mark.parametrize("step", ["Samples", "Plan", "Stage 1: prepare", "Stage 1: results", "Report", "History"])
def test_every_page_fits_a_small_screen_names_its_controls_and_has_a_page_in_the_manual(tech, started, step):
    tech.window.resize(960, 500)  # 1920 by 1080 at 200%
    tech.step(step)
    assert tech.window.size().toTuple() == (960, 500)
    assert tech.window.minimumSizeHint().width() <= 960
    for control in tech.window.findChildren(QWidget):
        if control.isVisible() and isinstance(control, QLineEdit | QComboBox | QPlainTextEdit | PlateMap | TableView):
            assert control.accessibleName(), control
    tech.menu("Manual")
    reader = tech.window.findChild(Manual).reader
    assert f"{reader.source().fileName()}#{anchor_of(reader.textCursor().block().text())}" == tech.page.manual_section


def test_the_calling_rules_keep_the_internal_control_after_a_file_of_words(tech, tmp_path):
    rules = CallRules(cutoff=35, direction="below", targets=("N1",), control_target="RP")
    settings = PlanSettings(strategy="dorfman", expected=1)
    draft = Draft(samples=tuple(samples_of(12)), profile=Profile(rules=rules), settings=settings)
    tech.open(new_run(tmp_path / "run.poolrun", draft, "tester").path)
    (tmp_path / "words.csv").write_text("Well,Result\nA1,positive\n")
    tech.expect(answering(tech, on_plate(tech)))
    tech.drop(tmp_path / "words.csv")
    tech.expect(tech.filling("OK"))
    tech.click("Calling rules")
    tech.click("Record")
    (tmp_path / "cts.csv").write_text("Well,Target,Ct\nB1,N1,Undetermined\nB1,RP,Undetermined\n")
    tech.expect(answering(tech, on_plate(tech)))
    tech.drop(tmp_path / "cts.csv")
    assert cells(tech.page.view.table)[1][1] == "!  invalid"
