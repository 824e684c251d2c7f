from tests.gui.technician import cells, choosing, texts
from tests.importers.orders import order
from tests.workflow.lab.days import planner, run_stage, started


def saved(folder, *orders):
    (path := folder / "orders.hl7").write_bytes("".join(orders).encode())
    return path


def test_dropped_orders_start_a_run_once_the_test_is_chosen(tech, tmp_path):
    started(tmp_path / "other.poolrun")  # which waits for results, and must not be offered
    seen = []

    def choose(dialog):
        seen.extend(cells(dialog.cells.table))
        tech.type("Answer", "CMV", dialog)
        tech.click("Continue", dialog)
        tech.click("Use this list", dialog)

    tech.expect(choose)
    tech.drop(saved(tmp_path, order(1), order(2, test="HIV"), order(3)))

    assert [sample.id for sample in tech.window.workspace.draft.samples] == ["T1", "T3"]
    assert "another test: T2 (HIV)" in texts(tech.page) and any("O2" in row for row in seen)


def test_orders_dropped_on_a_run_are_late_tubes(tech, tmp_path):
    tech.open(started(tmp_path / "run.poolrun", 3).path)

    def read_and_close(dialog):
        tech.until(lambda: "cancelled: T2" in texts(dialog))
        tech.click("Done", dialog)

    tech.expect(tech.reading([], then="Add them"), read_and_close)
    tech.drop(saved(tmp_path, order(1), order(2), order(2, "CA")))

    assert [sample.id for sample in tech.run.samples] == ["S001", "S002", "S003", "T1"]


def test_once_the_run_has_results_they_start_a_follow_up(tech, tmp_path):
    run_stage(opened := started(tmp_path / "run.poolrun", 3))
    tech.open(opened.path)

    tech.expect(tech.reading([], then="Start a follow-up run"))
    tech.drop(saved(tmp_path, order(1)))

    assert [sample.id for sample in tech.window.workspace.draft.samples] == ["T1"]


def test_the_picker_offers_orders(tech, tmp_path):
    def choose(dialog):
        assert "*.hl7" in dialog.selectedNameFilter()
        choosing(saved(tmp_path, order(1)))(dialog)

    tech.menu("New run")
    tech.expect(choose)
    tech.click("Add from a file")

    assert [sample.id for sample in tech.window.workspace.draft.samples] == ["T1"]


def test_a_flow_run_takes_dropped_orders(tech, tmp_path):
    planner("new", tmp_path / "day.poolrun", "--flow", "--strategy", "dorfman", "--pool-sizes", 4, "--prevalence", "2%")
    tech.open(tmp_path / "day.poolrun")

    def close(dialog):
        tech.until(lambda: "2 tubes added" in texts(dialog))
        tech.click("Done", dialog)

    tech.expect(tech.reading([], then="Add them"), close)
    tech.drop(saved(tmp_path, order(1), order(2)))

    assert [sample.id for sample in tech.run.samples] == ["T1", "T2"]
