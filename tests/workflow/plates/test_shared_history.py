"""One history for a shared plate, whoever is out of reach."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.workflow.open_run import OpenRun
from planner.workflow.plates import shared_plates
from tests.support import fill_workbook
from tests.workflow.plates.bench import Day, table, whole_plate

FIXTURES = Path(__file__).parents[2] / "store" / "fixtures"


@pytest.fixture
def both():
    host, guest = Day("H", 8), Day("G", 7)
    host.do("share", guest.path)
    return host, guest


@contextmanager
def out_of_reach(day):
    hidden = day.path.rename(day.path.with_suffix(".off"))
    yield
    hidden.rename(day.path)


def history(day, plate):
    return [(entry.time, entry.operator, entry.event) for entry in OpenRun.open(day.path).run.bench.history_of(plate)]


def test_a_run_that_was_away_takes_the_results_the_correction_and_the_repeat(both):
    host, guest = both
    plate, control, rows = host.plate, host.status["controls"][0]["id"], whole_plate(both)
    with out_of_reach(guest):
        assert "cannot be reached" in host.take(rows)
        host.do("correct", control, "invalid", "--reason", "an artefact")
    assert (guest.of("G01"), guest.plate) == ("pending", host.plate)
    assert history(host, plate) == history(guest, plate)


def test_a_run_does_not_join_a_repeat_whose_sheet_went_out_without_it(both):
    host, guest = both
    rows = whole_plate(both, controls_fail=True)
    with out_of_reach(guest):
        host.take(rows), host.print()
    assert guest.plate != host.plate and host.plates == [("issued", 1)]


def test_runs_that_each_took_the_file_alone_agree_and_a_take_back_reaches_both(both):
    host, guest = both
    plate, file = host.plate, table(whole_plate(both))
    with out_of_reach(guest):
        host.take(file), host.do("take-back", 1, "--reason", "another plate's", "--wrong-file")
    with out_of_reach(host):
        guest.take(file)
        assert guest.of("G01") == "negative"
    assert (guest.of("G01"), host.of("H01")) == ("pending", "pending")
    assert history(host, plate) == history(guest, plate)


def test_no_tube_joins_a_shared_plate_while_a_run_on_it_is_away(both):
    host, guest = both
    with out_of_reach(guest):
        host.do("seal")
    with out_of_reach(host):
        guest.add("L1")
    assert (guest.waiting[-1], guest.plates) == (["L1"], [("made", 1), ("planned", 1)])


def cts(days, values, control=28):
    by_result = {"positive": control, "negative": "Undetermined"}
    return [(well, test, values.get(well, by_result[result])) for well, test, result in whole_plate(days)]


@pytest.mark.parametrize("through", [0, 1])
def test_each_run_calls_its_own_pools_and_a_control_fails_if_any_run_fails_it(through):
    def shared_by_two_cutoffs():
        lax, tight = Day("H", 8), Day("G", 8)
        lax.take(cts([lax], {"A1": 30}), "--cutoff", 40, head="Well,Sample,Ct")
        lax.do("share", tight.path)
        return lax, tight

    lax, tight = days = shared_by_two_cutoffs()
    rows = cts(days, {"A1": 39.1, "E1": 39.2})
    if through == 0:
        lax.take(rows, head="Well,Sample,Ct")
        assert tight.of("G01") == "pending", "it has no cut-off of its own, so it takes the other's"
    else:
        tight.take(rows, "--cutoff", 35, head="Well,Sample,Ct")
        assert tight.of("G01") == "negative"
    assert lax.of("H01") == "positive"
    lax, tight = days = shared_by_two_cutoffs()
    tight.take(cts(days, {}, control=37), "--cutoff", 35, head="Well,Sample,Ct")
    assert (lax.of("H01"), tight.of("G01"), lax.plate) == ("pending", "pending", tight.plate)


def test_a_partner_is_found_by_its_identity_and_not_by_its_name_or_code(both, monkeypatch):
    host, guest = both
    rows, code = whole_plate(both), guest.status["run"]
    Path("elsewhere").mkdir()
    old_name, guest.path = guest.path.name, guest.path.rename("elsewhere/renamed.poolrun")
    host.path = host.path.rename("elsewhere/host.poolrun")
    monkeypatch.setenv("POOL_PLANNER_HOME", "another-pc")
    monkeypatch.setattr("planner.lab.planning.starting.new_code", lambda used: code)
    impostor = Day("X", 7)
    impostor.path = impostor.path.rename(Path("elsewhere", old_name))
    before = impostor.path.read_bytes()
    host.take(rows)
    assert OpenRun.open_alone(guest.path).run.calls and impostor.path.read_bytes() == before


def test_a_release_says_that_it_could_not_reach_a_partner():
    host, guest = Day("H", 8, "--strict"), Day("G", 8)
    host.do("share", guest.path)
    host.take(whole_plate([host, guest]))
    with out_of_reach(guest):
        assert "--confirm partner-not-checked" in host.do("release", "--out", "out", exits=1).output
        assert not host.released("--confirm", "partner-not-checked")["H01"]["Note"]
    with out_of_reach(host):
        assert "could not be checked" in guest.released()["G01"]["Note"]


def test_a_partners_later_work_voids_no_signature(both):
    host, guest = both
    rows = whole_plate(both)
    host.take([row for row in rows if row not in guest.rows()[:2]])
    host.do("sign", "--as", "operator")
    guest.take(rows)
    guest.do("withdraw", "G01", "--reason", "mislabelled")
    assert guest.status["finished"] and OpenRun.open(host.path).run.signatures


def test_a_workbook_with_the_partners_own_plates_serves_the_run_that_was_away():
    host, guest = Day("H", 96, "--plate", 24), Day("G", 8, "--plate", 24)
    host.do("share", guest.path)
    workbook = next(host.print().glob("*.xlsx"))
    fill_workbook(workbook, {test: result for _, test, result in whole_plate([host, guest], {"G02"})})
    with out_of_reach(guest):
        host.take(workbook)
    assert guest.of("G02", "G05") == "pending negative"


def test_the_well_tells_which_runs_sample_a_name_means():
    ours, theirs = (Day("S", 3, "--pool-sizes", 1) for _ in range(2))
    ours.do("share", theirs.path)
    controls = ours.rows()[3:]

    def rows(*names):
        return [
            (f"{row}1", name, "positive" if row == "D" else "negative")
            for row, name in zip("ABCDEF", names, strict=True)
        ]

    assert "layout has it in" in ours.take(rows("S01", "S02", "S03", "S02", "S01", "S03") + controls, exits=1)
    assert "two stages or runs" in ours.take([("S01", "negative")], head="Sample,Result", exits=1)
    ours.take(rows("S01", "S02", "S03", "S01", "S02", "S03") + controls)
    assert (ours.of("S01"), theirs.of("S01")) == ("negative", "positive")


@pytest.fixture
def left_by_format_2():
    """M01 to M04 are tested alone, beside T01 to T11 and the late T99. The controls and M01 are in."""
    return [Day(path=shutil.copy(FIXTURES / f"format-2-{name}.poolrun", ".")) for name in ("host", "guest")]


@pytest.mark.parametrize("through", [0, 1])
def test_a_shared_plate_that_format_2_left_half_read_can_be_finished(left_by_format_2, through):
    host, guest = days = left_by_format_2
    before = [day.path.read_bytes() for day in days]
    rows = whole_plate(days, {"M02", "T07"})
    assert [day.path.read_bytes() for day in days] == before, "reading changes nothing"
    assert host.of("M01", "M02") == "pending pending" and host.waiting == [["M02"], ["M03"], ["M04"]]
    assert "T99 may not be on" in days[through].take(rows)
    guest.take(guest.rows({"T07"}))
    assert host.status["finished"] and guest.status["finished"]
    assert (host.of("M01", "M02"), guest.of("T07", "T08", "T99")) == ("negative positive", "positive negative negative")


def test_a_take_back_of_what_format_2_recorded_reaches_the_other_run(left_by_format_2):
    host, guest = left_by_format_2
    host.do("take-back", 2, "--reason", "why")
    assert [control["result"] for control in guest.status["controls"]] == [None, None]
    worklist = next(host.print("--worklist", "csv").glob("*.csv")).read_text()
    assert "T99" in worklist and "M02" in worklist


def test_a_take_back_that_format_2_could_not_pass_on_reaches_the_other_run(left_by_format_2):
    host, guest = left_by_format_2
    guest.path.rename("elsewhere")
    with OpenRun.open(host.path).changing("tester") as change:
        change.add(ev.TakenBack(number=2, reason="wrong file"))  # as format 2 wrote it, without a stamp
    Path("elsewhere").rename(guest.path)
    assert [control["result"] for control in guest.status["controls"]] == [None, None]
    assert guest.do("history").output.count("wrong file") == 1


def test_a_plate_that_its_run_has_left_meanwhile_is_not_shared():
    host, guest, third = Day("H", 8), Day("G", 7), Day("T", 6)
    host.print()
    first_sheet = host.rows()
    host.do("share", guest.path)
    runs = [OpenRun.open(day.path) for day in (guest, third)]
    planned, own_plate = shared_plates.plan(runs), third.plate
    host.take(first_sheet, "--sheet-version", 1)

    with pytest.raises(PlannerError, match="A run changed"):
        shared_plates.share(runs, planned, "Tester")
    assert third.plate == own_plate
