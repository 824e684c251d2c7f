"""Monday's run has 12 samples, and four retests waiting. Tuesday's has 20 in pools of 4."""

import json
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from planner.cli.app import app
from planner.lab.actions import bench
from planner.lab.rules.assessment import assess
from planner.workflow.open_run import OpenRun
from planner.workflow.plates.bench_work import BenchWork, run_with_pool
from planner.workflow.plates.shared_plates import may_share_with

TRUTH = {"M02", "T07"}


def do(*arguments, exits=0):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == exits, done.output
    return done.output


def status(run):
    return json.loads(do("status", run, "--json").splitlines()[-1])  # after any news on standard error


def start(run, prefix, count, *flags):
    Path("list.csv").write_text("\n".join(["Sample", *(f"{prefix}{n:02d}" for n in range(1, count + 1))]))
    do("new", run, "--samples", "list.csv", "--expected", 1, "--strategy", "dorfman", "--pool-sizes", 4, *flags)


def export(*runs, named=True, failing=False):
    rows = {}
    for state in map(status, runs):
        for test in state["pools"] + state["controls"]:
            positive = (
                TRUTH & set(test["samples"]) if "samples" in test else test["expect"] == "positive" and not failing
            )
            rows[test["well"]] = f"{test['well']},{test['id'] * named},{'positive' if positive else 'negative'}"
    path = Path(f"export-{len(list(Path().glob('export*')))}.csv")
    path.write_text("\n".join(["Well,Sample,Result", *rows.values()]))
    return path


@pytest.fixture(autouse=True)
def two_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    start("mon", "M", 12)
    do("import", "mon", export("mon"))
    start("tue", "T", 20)


def run_in(name):
    return OpenRun.open(Path(name)).run


@pytest.mark.parametrize("through", ["mon", "tue"])
@pytest.mark.parametrize("named", [True, False])
def test_one_import_serves_both_runs(through, named):
    before = status("mon")
    do("share", "mon", "tue")
    assert status("mon")["pools"] == before["pools"], "the first run keeps its wells"
    assert [pool["well"] for pool in status("tue")["pools"]] == ["E1", "F1", "G1", "H1", "A2"]
    assert status("tue")["controls"] == before["controls"]
    said = do("import", through, export("mon", "tue", named=named))
    assert ("came onto" in said) != named
    assert [each["id"] for each in status("mon")["samples"] if each["status"] != "negative"] == ["M02"]
    assert [pool["samples"] for pool in status("tue")["pools"]] == [["T05"], ["T06"], ["T07"], ["T08"]]


def test_the_workbook_and_worklist_cover_the_whole_plate():
    do("share", "tue", "mon")
    do("sheets", "mon", "--out", "out", "--worklist", "csv", "--labels", "a4-65")
    cells = {cell for row in openpyxl.load_workbook(next(Path("out").glob("*.xlsx")))["Results"].values for cell in row}
    assert {pool["id"] for run in ("mon", "tue") for pool in status(run)["pools"]} <= cells
    worklist = next(Path("out").glob("*.csv")).read_text(encoding="utf-8-sig").splitlines()
    assert len(worklist) == 1 + 4 + 20
    assert f"{status('tue')['run']} Rack 1" in next(line for line in worklist if "T07" in line)


def test_a_failed_control_voids_it_for_all_and_it_is_repeated_as_one():
    do("share", "mon", "tue")
    do("import", "tue", export("mon", "tue", failing=True))
    assert [len(assess(run_in(name)).void_plates) for name in ("mon", "tue")] == [1, 1]
    assert len({pool["plate"] for run in ("mon", "tue") for pool in status(run)["pools"] if not pool["result"]}) == 1


def test_a_corrected_control_and_a_take_back_reach_both():
    do("share", "mon", "tue")
    control = status("mon")["controls"][0]["id"]
    do("import", "mon", export("mon", "tue"))
    do("correct", "tue", control, "negative", "--reason", "misread")
    assert status("mon")["samples"][0]["status"] == "pending"
    do("correct", "mon", control, "positive", "--reason", "it was right")
    assert status("tue")["samples"][0]["status"] == "negative"
    do("take-back", "tue", 1, "--reason", "wrong file")
    assert status("mon")["samples"][0]["status"] == "pending"


def test_a_run_that_is_out_of_reach_is_named_and_catches_up():
    do("share", "mon", "tue")
    results, code = export("mon", "tue"), status("mon")["run"]
    Path("mon").rename("away")
    assert f"Run {code} shares this plate, but" in do("import", "tue", results)
    assert (status("away")["finished"], status("tue")["stage"]) == (True, 2)
    assert "already recorded" in do("import", "away", results)


def test_another_runs_swapped_tubes_refuse_the_file_for_both():
    do("share", "mon", "tue")
    results, pools = export("mon", "tue"), status("mon")["pools"]
    results.write_text(results.read_text().replace(pools[0]["id"], "M02").replace(pools[1]["id"], "M01"))
    assert "layout has it in" in do("import", "tue", results, exits=1)


def test_pools_already_pipetted_never_move():
    def tick(name):
        opened = OpenRun.open(Path(name))
        with opened.changing("tester") as change:
            bench.tick(change, bench.bench_moves(opened.run, assess(opened.run).stage)[0], done=True)

    before = status("tue")
    tick("tue")
    assert "Run " + status("mon")["run"] in do("share", "mon", "tue", "--dry-run")
    assert status("tue") == before
    tick("mon")
    assert "No plate can be saved" in do("share", "mon", "tue", exits=1)
    assert not may_share_with(OpenRun.open(Path("mon")))


@pytest.mark.parametrize(
    ("flags", "message"),
    [(("--plate", 384), "plates"), (("--analyte", "CT"), "analytes"), (("--profile", "elisa"), "rules")],
)
def test_runs_of_different_assays_do_not_share(flags, message):
    start("other", "X", 8, *flags)
    start("pcr", "Y", 8, "--cutoff", 38)
    assert message in do("share", "pcr", "other", exits=1)


def test_a_third_run_joins_a_shared_plate_and_all_learn_of_it():
    do("share", "mon", "tue")
    start("wed", "W", 8)
    do("share", "wed", "tue")
    do("import", "mon", export("mon", "tue", "wed"))
    assert status("wed")["finished"]


def test_bench_mode_ticks_and_slips_in_the_run_that_each_belongs_to():
    do("share", "mon", "tue")
    monday = OpenRun.open(Path("mon"))
    work = BenchWork(monday.run, 2)
    work.scan("T07")
    monday.commit(work.done("tester"))
    assert run_in("mon").bench.pipetted == run_in("tue").bench.pipetted == {(status("tue")["pools"][1]["id"], "F1", 6)}
    stray = work.move.transfers[0]
    with run_with_pool(monday, bench.slipped_into(monday.run, stray, "B1")).changing("tester") as change:
        bench.record_slip(change, stray, "B1", keep=False)
    assert [pool["well"] for pool in status("mon")["pools"] if pool["samples"] == ["M02"]] == ["A1"]
    assert len({pool["plate"] for pool in status("mon")["pools"]}) == 2
