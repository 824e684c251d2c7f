import pytest
from PySide6.QtCore import Qt

from planner.lab.model.settings import PlanSettings
from planner.lab.wording.history import history
from planner.workflow.plans.drafts import Draft, new_run
from tests.support import finish, samples_of, statuses, true_results

ESCAPE = Qt.Key.Key_Escape


@pytest.fixture
def path(tech, tmp_path):
    """Stage 2 of a nested run: S001 to S004 go to A1 and S005 to S008 to B1; S009 to S016 are cleared."""
    settings = PlanSettings(strategy="nested", expected=1, pool_sizes=(8, 4))
    new_run(tmp_path / "run.poolrun", Draft(samples=tuple(samples_of(16)), settings=settings), "tester")
    tech.open(tmp_path / "run.poolrun")
    tech.key_in(true_results(tech.run, {2}))
    return tmp_path / "run.poolrun"


def at_bench(tech, work):
    def answer(bench):
        work(bench)
        tech.press(ESCAPE)

    tech.expect(answer)
    tech.click("Bench mode")


def test_a_stage_is_scanned_with_wrong_tubes_a_slip_and_a_restart(tech, path):
    def stops(bench, scan, message):
        done = set(tech.run.bench.pipetted)
        tech.keys(f"{scan}\r")
        assert bench.stopped
        assert message in bench.stop.text()
        tech.keys(" S004\r ")
        assert bench.stopped, "neither the pedal nor the next scan may clear a stop"
        assert tech.run.bench.pipetted == done
        tech.press(ESCAPE)

    def morning(bench):
        tech.keys("S001\r ")
        stops(bench, "S001", "Repeated tube")
        stops(bench, "S012", "Wrong tube")
        stops(bench, "X99", "Unknown tube")
        tech.keys("S006\r")
        assert (bench.source.text(), bench.destination.text()) == ("F1", "B1")
        stops(bench, "S002", "not ticked off")
        tech.keys(" S003\r")
        tech.expect(tech.filling("Record the mistake", It_went="b1", Then="Test that pool"))
        tech.press(Qt.Key.Key_F2)
        tech.focus(bench)

    def afternoon(bench):
        assert bench.work.count_done == 3
        tech.keys("S002\r ")
        tech.press(Qt.Key.Key_Backspace)
        assert (bench.work.count_done, bench.source.text()) == (3, "B1")
        for sample in ("S002", "S004", "S005", "S007", "S008"):
            tech.keys(f"{sample}\r ")
        assert "positive control to H12" in bench.note.text()

    at_bench(tech, morning)
    tech.restart()
    tech.open(path)
    at_bench(tech, afternoon)
    assert [sorted(pool.members) for pool in tech.run.pools_of(2)] == [[0, 1, 3], [2, 4, 5, 6, 7]]
    record = " ".join(line.text for line in history(tech.run))
    assert "Pipetted 2 transfers" in record
    assert "Sample S003, meant for" in record
    assert statuses(finish(tech.run, {2})) == ["negative"] * 2 + ["positive"] + ["negative"] * 13


def test_a_spoiled_pool_is_made_again_in_a_clean_well(tech, path):
    def work(bench):
        tech.expect(tech.filling("Record the mistake", It_went="B1"))
        tech.press(Qt.Key.Key_F2)
        tech.focus(bench)
        assert (bench.source.text(), bench.destination.text()) == ("A1", "A1")

    at_bench(tech, work)
    assert {pool.well: pool.members for pool in tech.run.pools_of(2)} == {"A1": (0, 1, 2, 3), "C1": (4, 5, 6, 7)}


def test_a_negative_for_a_pool_that_was_left_half_made_needs_confirming(tech, path):
    at_bench(tech, lambda bench: tech.keys(" " * 7))
    seen = []
    tech.expect(tech.reading(seen, "Cancel"))
    tech.key_in(true_results(tech.run, {2}))
    assert f"bench mode: B1 on {tech.run.code}-S2-PL1" in seen[0] and "Nobody ticked off S008." in seen[0]
    assert statuses(tech.run)[:8] == ["pending"] * 8


def test_a_slipped_column_starts_the_plate_again(tech, tmp_path):
    settings = PlanSettings(strategy="dorfman", expected=1, pool_sizes=(2,), multichannel="columns")
    new_run(tmp_path / "run.poolrun", Draft(samples=tuple(samples_of(32)), settings=settings), "tester")
    tech.open(tmp_path / "run.poolrun")
    before = [(pool.well, pool.members) for pool in tech.run.pools.values()]

    def work(bench):
        tech.keys(" ")
        assert (bench.source.text(), bench.destination.text()) == ("column 2", "column 1")
        tech.expect(tech.reading([], "Start it again"))
        tech.press(Qt.Key.Key_F2)
        tech.focus(bench)
        assert (bench.work.count_done, bench.source.text()) == (0, "column 1")

    at_bench(tech, work)
    assert list(tech.run.plates) == [f"{tech.run.code}-S1-PL2"]
    assert [(pool.well, pool.members) for pool in tech.run.pools.values()] == before
