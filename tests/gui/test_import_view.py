"""The import view, and results for several analytes, through the real window."""

import csv

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from planner.gui import theme
from planner.lab.model.pools import Control
from planner.lab.model.profile import AnalyteRules, CallRules, Layout, Profile
from planner.lab.model.settings import PlanSettings
from planner.lab.rules.assessment import assess
from planner.store.profiles import find_profile
from planner.workflow.plans.drafts import Draft, fresh_draft, new_run
from planner.workflow.reports import documents
from tests.gui.technician import LEFT, cells, texts
from tests.importers.files import workbook
from tests.support import samples_of

CT = CallRules(cutoff=38, direction="below")
DUPLEX = Profile(
    rules=CallRules(cutoff=38, direction="below", control_target="IC"),
    analytes=(AnalyteRules(name="CT"), AnalyteRules(name="NG")),
)


@pytest.fixture
def start(tech, tmp_path):
    def started(profile, name="run"):
        settings = PlanSettings(strategy="dorfman", expected=1, pool_sizes=(4,))
        draft = Draft(samples=tuple(samples_of(12)), profile=profile, settings=settings)
        tech.open(new_run(tmp_path / f"{name}.poolrun", draft, "tester").path)

    return started


def waiting(run):
    return [test for test in (*run.pools.values(), *run.controls.values()) if test.id in assess(run).waiting]


def holds(test, carriers):
    return test.expect == "positive" if isinstance(test, Control) else bool(carriers & set(test.members))


def written(path, lines):
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def click_cell(view, row, column):
    table = view.cells.table
    table.scrollTo(index := table.model().index(row, column))
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(index).center())


def give(tech, view, row, column, role):
    click_cell(view, row, column)
    tech.type("What it holds", role, view)
    tech.settle()


def roles_shown(view):
    model = view.cells.table.model()
    return [model.headerData(at, Qt.Orientation.Horizontal).partition("\n")[2] for at in range(model.columnCount())]


def results_shown(tech):
    return [row[1].split()[-1] for row in cells(tech.page.view.table)]


def unknown_export(path, run):
    rows = [f"{test.well};{test.id};{'R' if holds(test, {5}) else 'NR'};ok" for test in waiting(run)]
    return written(path, ["Acme 9000", "Mode;fast;Lamp;on", "Cup;Who;Flag;450", *rows])


def test_an_unknown_instrument_is_taught_once(tech, start, tmp_path):
    start(Profile())

    def teach(view):
        assert not view.go_on.isEnabled()
        click_cell(view, 2, 0)
        tech.click("The headings are in this row", view)
        give(tech, view, 3, 1, "Pool or sample")
        give(tech, view, 3, 2, "Result")
        assert "what does 'NR' mean?" in texts(view)
        tech.type("Meaning of NR", "Negative", view)
        tech.type("Meaning of R", "Positive", view)
        assert roles_shown(view) == ["", "Pool or sample", "Result", ""]
        tech.click("Yes, read it this way", view)
        assert "its rows name this run's pools" in texts(view)
        tech.type("Name of the new profile", "Acme", view)
        tech.click("Use these results", view)

    tech.expect(teach)
    tech.drop(unknown_export(tmp_path / "monday.csv", tech.run))
    assert results_shown(tech)[:3] == ["negative", "positive", "negative"]
    tech.click("Record")

    assert fresh_draft().profile == find_profile("Acme")
    start(find_profile("Acme"), "tuesday")
    tech.drop(unknown_export(tmp_path / "tuesday.csv", tech.run))
    assert results_shown(tech)[:3] == ["negative", "positive", "negative"]


def quantstudio(path, run, truth):
    head = [[f"Calibration {number} performed on", "2020-01-01"] for number in range(38)]
    head += [["Experiment Name", "Week 12"], ["Instrument Type", "QuantStudio 5"], []]
    rows = [["Well Position", "Sample Name", "Target Name", "Task", "CT"]]
    for number, test in enumerate(waiting(run)):
        cts = {target: holds(test, carriers) and 24 + run.stages[-1] * number / 7 for target, carriers in truth.items()}
        cts["IC"] = getattr(test, "expect", "") != "negative" and 27 + number / 9
        rows += [[test.well, test.id, target, "UNKNOWN", ct or "Undetermined"] for target, ct in cts.items()]
    path.write_bytes(workbook({"Setup": [["Block Type", "96-well"]], "Results": head + rows}).data)
    return path


def test_it_opens_on_the_results_with_the_targets_preset(tech, start, tmp_path):
    start(Profile())

    def answer(view):
        table = view.cells.table
        assert view.cells.sheet == "Results"
        assert all(table.viewport().rect().contains(table.visualRect(table.model().index(row, 4))) for row in (41, 48))
        assert table.model().index(42, 4).data(Qt.ItemDataRole.BackgroundRole) == theme.colour("success")
        assert roles_shown(view) == ["Well", "Pool or sample", "Target", "", "Ct"]
        assert [tech.field(name, view).currentText()[:6] for name in ("N1", "IC")] == ["Counts", "Intern"]
        tech.click("Continue", view)
        tech.type("Cut-off", "20", view)
        tech.click("Continue", view)
        tech.click("Undo", view)
        tech.type("Cut-off", "38", view)
        tech.click("Continue", view)
        tech.click("Use these results", view)

    tech.expect(answer)
    tech.drop(quantstudio(tmp_path / "export.xlsx", tech.run, {"N1": {0}}))
    assert results_shown(tech)[:2] == ["positive", "negative"]
    assert tech.field("Instrument").text() == "QuantStudio 5"


def test_unused_results_are_marked_and_stop_the_import(tech, start, tmp_path):
    start(Profile(rules=CT))
    rows = [
        f"{test.id},{'22' if holds(test, set()) else 'Undetermined'},{'23.5' if holds(test, {0}) else ''}"
        for test in waiting(tech.run)
    ]

    def answer(view):
        assert roles_shown(view)[2] == "! Not used"
        tech.click("Continue", view)
        assert "Say of each what it holds" in texts(view)
        tech.type("Second", "Cts", view)
        tech.click("Continue", view)
        tech.click("Continue", view)  # both targets count
        tech.type("It means", "No amplification", view)
        tech.click("Continue", view)
        tech.click("Use these results", view)

    tech.expect(answer)
    tech.drop(written(tmp_path / "two.csv", ["Pool,Ct,Second", *rows]))
    assert results_shown(tech)[:2] == ["positive", "negative"]


def test_a_file_that_went_in_unasked_can_be_read_otherwise(tech, start, tmp_path):
    start(Profile())
    tech.drop(written(tmp_path / "words.csv", ["Pool,Result", f"{waiting(tech.run)[0].id},suspect"]))
    assert results_shown(tech)[0] == "inconclusive"

    def answer(view):
        tech.type("Meaning of suspect", "Positive", view)
        tech.click("Use these results", view)

    tech.expect(answer)
    tech.click("How it was read")
    assert results_shown(tech)[0] == "positive"


def test_enter_does_not_vouch_for_a_plate(tech, start, tmp_path):
    start(Profile())

    def answer(view):
        tech.press(Qt.Key.Key_Return)
        assert "2026-01-05" in texts(view) and view.go_on.text() == f"Yes, it is {tech.run.code}-S1-PL1"
        tech.click("Yes, it is", view)
        tech.click("Use these results", view)

    tech.expect(answer)
    tech.drop(written(tmp_path / "wells.csv", ["Run date:,2026-01-05", "Well,Result", "A1,positive"]))
    assert results_shown(tech)[0] == "positive"


def test_a_sample_lists_position_column_can_be_named_and_kept(tech, tmp_path):
    tech.drop(written(tmp_path / "list.csv", ["Sample,Loch,Ward", "S-1,C3,East", "S-2,D4,West"]))

    def answer(view):
        give(tech, view, 1, 1, "Position")
        assert roles_shown(view) == ["Sample ID", "Position", ""]
        tech.type("Name of the new profile", "Serology", view)
        tech.click("Use this list", view)

    tech.expect(answer)
    tech.click("Columns")
    assert [(sample.id, sample.position) for sample in tech.window.workspace.draft.samples] == [
        ("S-1", "C3"),
        ("S-2", "D4"),
    ]
    assert (find_profile("Serology").list_columns, find_profile("Serology").columns) == ({"Loch": "well"}, {})


def test_keys_step_through_the_wells_with_the_controls_in_their_places(tech, start):
    start(Profile(layout=Layout(positive_well="A1", negative_well="C1")))
    tech.click("Enter the results")
    tech.keys("pnnpn")

    assert [row[0] for row in cells(tech.page.view.table)] == ["A1", "B1", "C1", "D1", "E1"]
    assert results_shown(tech) == ["positive", "negative", "negative", "positive", "negative"]


def test_marks_by_hand_say_which_analyte(tech, start):
    start(DUPLEX)
    tech.click("Enter the results")
    tech.keys("n")
    tech.expect(tech.filling("Mark", NG="Positive"))
    tech.click("+ Positive")
    assert [tech.page.view.plate.map.wells[well].text for well in ("A1", "B1")] == ["−", "+NG"]
    tech.click("Record 2")

    first, second, _ = (tech.run.results.known(pool) for pool in tech.run.pools)
    assert [[call.result for call in parts.values()] for parts in (first, second)] == [
        ["negative"] * 2,
        ["negative", "positive"],
    ]


def test_a_duplex_run_from_the_export_to_the_signed_report(tech, start, tmp_path):
    start(DUPLEX)
    for stage in (1, 2):
        tech.drop(quantstudio(tmp_path / f"export{stage}.xlsx", tech.run, {"CT": {1, 9}, "NG": {2, 9}}))
        if stage == 1:
            assert [tech.page.view.plate.map.wells[well].text for well in ("A1", "B1")] == ["+CT,NG", "−"]
            tech.type("Reagent lot", "L-77")
        assert tech.field("Reagent lot").text() == "L-77"
        tech.click("Record")
    tech.expect(tech.filling("Sign"))
    tech.click("Sign")

    assert list(tech.run.signatures) == ["operator"]
    assert [(event.lot, event.instrument) for event in tech.run.results.imports_in_force] == [
        ("L-77", "QuantStudio 5")
    ] * 2
    paths, _ = documents.write_report(tech.window.workspace.opened, tmp_path / "out", "tester")
    with next(path for path in paths if path.suffix == ".csv").open(encoding="utf-8-sig") as file:
        found = {row["Sample"]: (row["CT"], row["NG"]) for row in csv.DictReader(file) if row["Status"] != "negative"}
    assert found == {
        "S002": ("positive", "negative"),
        "S003": ("negative", "positive"),
        "S010": ("positive", "positive"),
    }


def test_the_wavelength_that_was_picked_is_kept(tech, start, tmp_path):
    start(Profile(rules=CallRules(cutoff=0.5, direction="above"), layout=Layout(controls=False)))
    grid = ["OD,1,2,3", "A,1.5,,,450", ",0.04,,,620", "B,0.1,,,450", ",0.04,,,620"]

    def answer(view):
        tech.type("Answer", "OD 450", view)
        tech.click("Continue", view)
        tech.click("Yes, it is", view)
        tech.type("Name of the new profile", "elisa", view)
        tech.click("Use these results", view)
        assert "There is already a profile" in texts(view)  # an example, which must not be hidden unasked
        tech.type("Name of the new profile", "Our reader", view)
        tech.click("Use these results", view)
        assert not view.isVisible(), texts(view)

    tech.expect(answer)
    tech.drop(written(tmp_path / "reader.csv", grid))
    assert results_shown(tech)[:2] == ["positive", "negative"]
    assert find_profile("Our reader").file_choices == {"block": "OD 450"}


def test_results_in_unknown_words_are_offered_beside_a_column_of_numbers(tech, start, tmp_path):
    start(Profile())
    rows = [f"{test.well};{'HIT' if holds(test, {5}) else 'CLEAR'};60,0" for test in waiting(tech.run)]

    def teach(view):
        tech.type("Answer", "Verdict", view)
        tech.click("Continue", view)
        tech.type("Meaning of CLEAR", "Negative", view)
        tech.type("Meaning of HIT", "Positive", view)
        tech.click("Yes, read it this way", view)
        tech.click("Yes, it is", view)
        tech.click("Use these results", view)

    tech.expect(teach)
    tech.drop(written(tmp_path / "list.csv", ["Cavity;Verdict;Block temp", *rows]))
    assert results_shown(tech)[:3] == ["negative", "positive", "negative"]


def test_a_new_layout_is_confirmed_once_with_its_cells_in_view(tech, start, tmp_path):
    def export(name):
        rows = [f"{x.well},{x.id},{'Detected' if holds(x, {5}) else 'Not detected'},XY" for x in waiting(tech.run)]
        return written(tmp_path / name, ["Pos.,Specimen,Interpretation,Initials", *rows])

    def confirm(view):
        assert roles_shown(view) == ["Well", "Pool or sample", "Result", ""]
        assert "Not used: Initials" in texts(view)
        tech.press(Qt.Key.Key_Return)
        assert view.go_on.text() == "Yes, read it this way"  # Enter does not answer it
        tech.click("Yes, read it this way", view)
        tech.type("Name of the new profile", "Acme", view)
        tech.click("Use these results", view)

    start(Profile())
    tech.expect(confirm)
    tech.drop(export("monday.csv"))
    tech.click("Record")
    tech.drop(export("stage 2.csv"))
    assert results_shown(tech)[:4] == ["negative", "positive", "negative", "negative"]

    tech.click("Record")
    start(find_profile("Acme"), "tuesday")
    tech.drop(export("tuesday.csv"))
    assert results_shown(tech)[:3] == ["negative", "positive", "negative"]


def test_a_column_that_tells_tests_apart_becomes_the_target(tech, start, tmp_path):
    start(Profile(rules=CallRules(targets=("AgB", "AbC"))))
    rows = [
        f"{test.id},{name},{'pos' if holds(test, carriers) else 'neg'}"
        for test in waiting(tech.run)
        for name, carriers in (("AgB", set()), ("AbC", {5}))
    ]

    def answer(view):
        tech.type("They are", "Different targets", view)
        tech.click("Continue", view)
        assert roles_shown(view) == ["Pool or sample", "Target", "Result"]
        tech.click("Use these results", view)

    tech.expect(answer)
    tech.drop(written(tmp_path / "export.csv", ["Pool,Test Name,Result", *rows]))
    assert results_shown(tech)[:3] == ["negative", "positive", "negative"]


def test_ids_beside_a_list_are_shown_and_can_be_added(tech, tmp_path):
    def answer(view):
        assert [(set(x.rows), x.columns) for x in view.preview.parts if x.looks_like_results] == [({1}, (3,))]
        tech.type("Answer", "Add to the samples", view)
        tech.click("Continue", view)
        tech.click("Use this list", view)

    tech.expect(answer)
    tech.drop(written(tmp_path / "list.csv", ["Sample,Ward", "S-1,East,,S-3", "S-2,West"]))

    assert [sample.id for sample in tech.window.workspace.draft.samples] == ["S-1", "S-2", "S-3"]


def test_a_list_whose_ids_are_a_guess_is_confirmed_once(tech, tmp_path):
    def confirm(view):
        assert roles_shown(view) == ["", "Sample ID"]
        tech.click("Yes, read it this way", view)
        tech.click("Use this list", view)

    tech.expect(confirm)
    tech.drop(written(tmp_path / "one.csv", ["Ward,Ear tag", "North,T-11", "North,T-12"]))
    tech.drop(written(tmp_path / "two.csv", ["Ward,Ear tag", "South,T-21", "South,T-22"]))

    assert [sample.id for sample in tech.window.workspace.draft.samples] == ["T-11", "T-12", "T-21", "T-22"]


def test_the_row_in_question_is_selected_and_can_be_named_the_headings(tech, tmp_path):
    def answer(view):
        assert view.cells.table.currentIndex().row() == 0
        click_cell(view, 1, 1)
        tech.click("The headings are in this row", view)
        assert "Which column under row 2 holds the IDs?" in texts(view) and not view.go_on.isEnabled()
        tech.click("Undo", view)
        assert "Is that a heading or a sample?" in texts(view)
        tech.click("The headings are in this row", view)
        assert roles_shown(view) == ["", "Sample ID", ""]
        tech.click("Yes, read it this way", view)
        tech.click("Use this list", view)

    tech.expect(answer)
    rows = [f"{number},DE0510{number},Kaya" for number in (1, 2, 3)]
    tech.drop(written(tmp_path / "list.csv", ["Lfd,Tier-Kennung,Owner", *rows]))

    assert [sample.id for sample in tech.window.workspace.draft.samples] == ["DE05101", "DE05102", "DE05103"]


def test_headings_in_another_row_count_once_the_ids_are_chosen(tech, tmp_path):
    def answer(view):
        click_cell(view, 1, 0)
        tech.click("The headings are in this row", view)
        give(tech, view, 2, 0, "Sample ID")
        tech.click("Use this list", view)

    tech.expect(answer)
    tech.drop(written(tmp_path / "list.csv", ["Hill farm,Monday", "Tier,Stall", "T-1,a", "T-2,a"]))

    assert [sample.id for sample in tech.window.workspace.draft.samples] == ["T-1", "T-2"]


def test_the_questions_about_a_box_name_what_is_on_screen(tech, tmp_path):
    def give_up(view):
        assert "They may also be no positions" in texts(view)
        tech.type("Answer", "Along the rows: 2 is A2", view)
        tech.click("Continue", view)
        assert "first set the rack shape" in texts(view)
        tech.click("Cancel", view)

    def set_shape(dialog):
        tech.type("Rows x columns", "5x10", dialog)
        tech.click("OK", dialog)

    def answer(view):
        tech.type("Answer", "Along the rows: 2 is A2", view)
        tech.click("Continue", view)
        tech.click("Use this list", view)

    box = written(tmp_path / "box.csv", ["Sample,Position", "S-1,1", "S-2,41"])
    tech.expect(give_up)
    tech.drop(box)
    tech.expect(set_shape)
    tech.click("Rack shape")
    tech.expect(answer)
    tech.drop(box)

    assert [sample.position for sample in tech.window.workspace.draft.samples] == ["A1", "E1"]


def calls_of(run, path, head="Pool,Result", more=""):
    rows = [f"{test.id},{'positive' if holds(test, set()) else 'negative'}{more}" for test in waiting(run)]
    return written(path, [head, *rows])


def test_a_new_layout_names_every_column_that_gives_no_results(tech, start, tmp_path):
    start(Profile())
    others = ["Bench", "Room", "Shelf", "Kit", "Shift", "Checked by", "Site", "Floor"]

    def answer(view):
        assert f"No results are taken from {', '.join(map(repr, others))}." in texts(view)
        tech.click("Yes, read it this way", view)
        tech.click("Use these results", view)

    tech.expect(answer)
    tech.drop(calls_of(tech.run, tmp_path / "wide.csv", ",".join(["Pool,Result", *others]), "," * len(others)))
    assert results_shown(tech)[0] == "negative"


@pytest.mark.parametrize("typed", ["", "Cycler 2"])
def test_what_a_file_filled_in_goes_with_the_file(tech, start, tmp_path, typed):
    start(Profile(rules=CallRules(cutoff=38, direction="below", targets=("N1",), control_target="IC")))
    export = quantstudio(tmp_path / "export.xlsx", tech.run, {"N1": {0}})
    tech.click("Enter the results")
    tech.field("Instrument").setText(typed)
    tech.drop(export)
    assert tech.field("Instrument").text() == "QuantStudio 5"
    tech.type("Reagent lot", "L7")
    tech.click("Discard")
    assert [tech.field(name).text() for name in ("Instrument", "Reagent lot")] == [typed, "L7"]

    tech.drop(export)
    tech.expect(lambda box: tech.click("Use this one", box))
    tech.drop(calls_of(tech.run, tmp_path / "words.csv"))
    assert tech.field("Instrument").text() == typed

    tech.click("Discard")
    tech.drop(export)
    tech.click("Record")
    tech.click("Enter the results")
    assert tech.field("Instrument").text() == "QuantStudio 5"


def test_a_pool_that_a_zero_keeps_waiting_is_selected(tech, start, tmp_path):
    start(Profile())
    path, pool = calls_of(tech.run, tmp_path / "words.csv"), waiting(tech.run)[2]
    path.write_text(path.read_text().replace(f"{pool.id},negative", f"{pool.id},0"))
    tech.drop(path)

    assert list(tech.page.view.plate.map.selection) == [pool.well]
    assert cells(tech.page.view.table)[2][-1] == "No result: the cell is empty, 0 or a dash"


def test_kept_answers_outlast_a_discard(tech, start, tmp_path):
    start(Profile())

    def second_look(name):
        path, pool = calls_of(tech.run, tmp_path / name, "Pool,Result,Second look", ","), waiting(tech.run)[2]
        path.write_text(path.read_text().replace(f"{pool.id},negative,", f"{pool.id},negative,negative"))
        return path

    def answer(view):
        assert "holds the results?" in texts(view)
        tech.type("Answer", "Result", view)
        tech.click("Continue", view)
        tech.click("Yes, read it this way", view)
        tech.type("Name of the new profile", "Gel", view)
        tech.click("Use these results", view)

    tech.expect(answer)
    tech.drop(second_look("first.csv"))
    tech.click("Discard")
    tech.drop(second_look("again.csv"))
    assert results_shown(tech)[0] == "negative"

    tech.click("Discard")
    tech.drop(calls_of(tech.run, tmp_path / "other.csv", "Pool,Value"))
    assert results_shown(tech)[0] == "negative"
