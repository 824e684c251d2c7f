"""What looks like proof that a tube went in, or that a pool is negative, and is none."""

import shutil

import pytest
from openpyxl import load_workbook

from planner.lab.actions import bench
from planner.workflow.open_run import OpenRun
from tests.exporters.reading import text_of
from tests.workflow.plates.bench import Day, every_well, table, whole_plate

WITH_CONTROL = ("--cutoff", 38, "--target", "N", "--control-target", "RP")
NONE = "Undetermined"


def cts(rows, values):
    """`values` are by pool ID."""
    own = [(well, test, values.get(test, 25 if result == "positive" else NONE)) for well, test, result in rows]
    return table(own, "Well,Sample,Ct")


def with_control(rows, control_cts):
    """`control_cts` are by well."""
    targets = [(well, test, "N", 25 if result == "positive" else NONE) for well, test, result in rows]
    return table(
        [*targets, *((w, test, "RP", control_cts.get(w, NONE)) for w, test, _ in rows)], "Well,Sample,Target,Ct"
    )


def late_after_printing(*flags):
    """L1 joins the pool in C1, and L2 opens one in D1."""
    day = Day("A", 11, "--strict", *flags)
    day.print()
    first = day.rows()
    day.add("L1", "L2")
    day.print()
    return day, first


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("in_new_well", [NONE, 44])
def test_an_invalid_well_does_not_prove_the_newer_sheet(named, in_new_well):
    day, _ = late_after_printing(*WITH_CONTROL)
    rows = day.rows() if named else every_well(day.rows())
    file = with_control(rows, {"A1": 27.1, "B1": 28.3, "C1": 26.4, "H12": 29, "D1": in_new_well})
    assert "--sheet-version" in day.take(file, "--plate-id", day.plate, exits=1)
    day.take(file, "--plate-id", day.plate, "--sheet-version", 1)
    assert day.of("A11", "L1", "L2") == "negative pending pending"


def test_signals_prove_no_sheet_where_every_empty_well_has_one():
    day, first = late_after_printing()
    day.add("L3", "L4", "L5", "L6")
    day.print()
    ods = {well: 0.1 if result == "positive" else 1.8 for well, _, result in first}
    file = table([(well, ods.get(well, 0.03) + at / 3000) for at, (well, *_) in enumerate(every_well([]))], "Well,OD")
    flags = ("--plate-id", day.plate, "--cutoff", 0.6, "--direction", "below", "--ignore-other-wells")
    assert "--sheet-version" in day.take(file, *flags, exits=1)


@pytest.mark.parametrize("from_a_copy", [True, False])
def test_a_workbook_clears_only_the_tubes_that_it_lists(from_a_copy):
    day = Day("A", 11, "--strict")
    shutil.copy(day.path, "morning.poolrun")
    if from_a_copy:
        papers = Day(path="morning.poolrun").print()
    else:
        day.add("LOST")
        papers = day.print()
        shutil.copy("morning.poolrun", day.path)
        day.do("keep")
    day.add("L1")
    day.print()
    results, book = {test: result for _, test, result in day.rows()}, load_workbook(next(papers.glob("*.xlsx")))
    for row in (row for row in book["Results"].iter_rows() if row[0].value in results):
        row[3].value = results[row[0].value]
    book.save("filled.xlsx")
    day.do("import", "filled.xlsx")
    assert day.of("A11", "L1") == "negative pending"


def test_what_changed_since_version_1_includes_each_plates_changes():
    day = Day("A", 94, "--plate", 24)
    day.print()
    day.add("LATE")
    day.print()
    day.do("withdraw", "A01", "--reason", "lost")
    assert "LATE" in text_of(next(day.print("--since", 1).glob("*.pdf")).read_bytes())


def ticked_but_for(day, tube):
    with (opened := OpenRun.open(day.path)).changing("tester") as change:
        for move in bench.bench_moves(opened.run, 1):
            if move.transfers[0].tube_id != tube:
                bench.tick(change, move, done=True)


def test_running_the_same_pools_again_still_asks_about_a_transfer_without_its_tick():
    day = Day("A", 11, "--strict")
    ticked_but_for(day, "A05")
    day.take([(well, test, "invalid") for well, test, _ in day.rows()])
    day.do("rerun")
    assert day.findings(day.rows())["not-ticked"]["samples"] == ["A05"]
    day.take(day.rows(), "--deny", "not-ticked")
    assert day.of("A05", "A06") == "pending negative"


def test_a_correction_to_negative_does_not_clear_a_transfer_without_its_tick():
    day = Day("A", 11, "--strict")
    ticked_but_for(day, "A05")
    pool, (rest, controls) = day.pool_of("A05"), (day.rows({"A06"})[:2], day.rows()[3:])
    day.take(rest + controls)
    day.do("correct", pool, "negative", "--reason", "an artefact")
    assert day.of("A05", "A06") == "pending negative"


def test_a_withdrawn_tube_is_still_in_a_pool_that_is_run_again():
    day = Day("A", 10)
    day.take(day.rows({"A10"}, controls_fail=True))
    day.do("withdraw", "A10", "--reason", "dropped")
    day.do("rerun")
    day.take([(well, test, "positive" if well == "C1" else result) for well, test, result in day.rows()])
    assert day.of("A09") == "pending"


def test_another_plates_file_does_not_show_that_a_reinstated_tube_went_in():
    day = Day("A", 11, "--strict")
    rows = day.rows()
    day.take(rows)
    day.do("withdraw", "A04", "--reason", "mislaid")
    day.do("reinstate", "A04", "--reason", "found")
    day.do("take-back", 1, "--reason", "mixed up", "--wrong-file")
    day.take(rows[::-1])
    assert day.of("A03", "A04") == "negative pending"


@pytest.mark.parametrize("answer", [("--sheet-version", 1), ("--deny", "sheet-version")])
def test_an_answer_that_comes_after_the_results_says_how_to_give_it(answer):
    day = Day()
    day.print()
    file = table(day.rows())
    day.add("L1")
    day.take(file)
    assert "Take back import 1" in day.take(file, *answer, exits=1)
    day.do("take-back", 1, "--reason", "to answer")
    day.take(file, *answer)
    assert day.of("L1") == "pending"


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(("answer", "result"), [("--deny", "positive"), ("--confirm", "negative")])
def test_a_correction_to_negative_does_not_hide_another_readings_positive(shared, answer, result):
    day, host = Day("A", 8, "--cutoff", 38), Day("H", 4, "--cutoff", 38)
    if shared:
        host.do("share", day.path)
    importer, rows, pool = host if shared else day, whole_plate([day, host][: 1 + shared]), day.pool_of("A01")
    importer.take(first := cts(rows, {pool: 36.5}))
    day.do("correct", pool, "negative", "--reason", "an artefact")
    importer.do("take-back", 1, "--reason", "analysed again")
    importer.take(first)  # the correction was about this very reading
    importer.do("take-back", 2, "--reason", "analysed again")
    second = cts(rows, {pool: 24.1})
    assert "Ct 24.1" in importer.take(second, exits=1)
    importer.take(second, answer, "corrected-before")
    assert OpenRun.open(day.path).run.calls[pool].result == result


def test_a_cutoff_that_a_run_only_borrowed_follows_the_next_import():
    host, guest = Day("H", 8, "--strict"), Day("G", 8, "--strict")
    for cutoff, weak in ((35, ()), (38, ("G02",))):
        host.do("share", guest.path)
        rows = whole_plate([host, guest], {"H01", "G01"})
        values = {test: 20 + at / 3 + cutoff / 9 for at, (_, test, result) in enumerate(rows) if result == "positive"}
        host.take(cts(rows, values | {guest.pool_of(name): 37 for name in weak}), "--cutoff", cutoff)
    assert guest.of("G01", "G02", "G03") == "positive positive negative"


@pytest.mark.parametrize(("answer", "status"), [("--deny", "pending"), ("--confirm", "negative")])
def test_a_partners_own_cutoff_clears_only_after_a_question_what_this_files_would_not(answer, status):
    host, guest = (Day(prefix, 8, "--strict", "--cutoff", 30) for prefix in "HG")
    host.do("share", guest.path)
    file = cts(whole_plate([host, guest]), {guest.pool_of("G01"): 35})
    assert "--deny other-cutoff" in host.take(file, "--cutoff", 38, exits=1)
    host.take(file, "--cutoff", 38, answer, "other-cutoff")
    assert guest.of("G01", "G05") == f"{status} negative"


def test_the_report_names_a_partner_that_could_not_be_checked():
    host, guest = Day("H", 8), Day("G", 8)
    host.do("share", guest.path)
    host.take(whole_plate([host, guest]))
    code = host.status["run"]
    host.path.rename("elsewhere")
    assert f"Run {code} shares" in guest.do("report", "--out", "report").output


def test_a_tube_stays_left_out_for_one_analyte_when_the_others_file_is_taken_back():
    day = Day("A", 11, "--strict", "--analyte", "FLU", "--analyte", "RSV")
    day.print()
    rows, flu = day.rows(), day.rows({"A09"})
    day.add("L1")
    day.take(rows, "--analyte", "FLU", "--deny", "sheet-version")
    day.take(rows[::-1], "--analyte", "RSV")
    day.do("take-back", 1, "--reason", "analysed again")
    day.take(flu, "--analyte", "FLU")
    assert day.status["samples"][-1]["analytes"] == {"FLU": "pending", "RSV": "pending"}


@pytest.mark.parametrize("through_guest", [True, False])
def test_a_target_that_only_the_partner_has_dropped_is_asked_about(through_guest):
    def file(rows, only_e=None):
        shown = [(well, test, target, result == "positive") for well, test, result in rows for target in "NE"]
        own = [
            (well, test, target, 24 + at / 7 if shows or (test, target) == (only_e, "E") else NONE)
            for at, (well, test, target, shows) in enumerate(shown)
        ]
        return table(own, "Well,Sample,Target,Ct")

    host, guest = (Day(prefix, 8, "--strict", "--cutoff", 38) for prefix in "HG")
    host.take(file(host.rows({"H01"})), "--target", "N", "--drop-target", "E")
    host.do("share", guest.path)
    both = file(whole_plate([host, guest], {"H01"}), guest.pool_of("G01"))
    importer = guest if through_guest else host
    assert "do not count: E" in importer.take(both, exits=1)
    importer.take(both, "--confirm", "uncounted-target")
    assert guest.of("G01") == "negative"


def test_a_corrected_control_does_not_pass_for_another_file():
    day = Day("A", 8)
    rows, control = day.rows(controls_fail=True), day.rows()[2][1]
    day.take(first := table(rows))
    day.do("correct", control, "positive", "--reason", "it came late")
    day.do("take-back", 1, "--reason", "analysed again")
    day.take(first)
    assert day.of("A01") == "negative"
    day.do("take-back", 2, "--reason", "analysed again")
    assert "Does the correction still hold" in day.take(rows[::-1], exits=1)
    day.take(rows[::-1], "--deny", "corrected-before")
    assert day.of("A01") == "pending"


def test_a_well_that_still_waits_does_not_hide_the_doubt_about_an_earlier_late_tube():
    day = Day("A", 11)
    day.print()
    rows = day.rows()
    for late in ("L1", "L2"):  # the first joins a pool, and the second opens one
        day.add(late)
        day.print()
    found = day.findings(rows)
    assert "may-be-earlier-version" in found and found["sheet-version"]["samples"] == ["L1"]
