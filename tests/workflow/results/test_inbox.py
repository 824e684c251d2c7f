"""The watched folder, with real files and runs."""

import io
import os
import shutil
from pathlib import Path

import openpyxl
import pytest

from planner.importers import Source
from planner.lab.actions import commands, flow
from planner.workflow.open_run import OpenRun
from planner.workflow.results import inbox, inbox_files
from planner.workflow.results.inbox_judging import judge
from planner.workflow.results.inbox_runs import LabRuns
from tests.support import true_results
from tests.workflow.lab.days import act, asked, planner, started
from tests.workflow.results.exports import (
    HEAD,
    NEGATIVE,
    POSITIVE,
    cartridge,
    flow_run,
    outcomes,
    put,
    results,
    take_in,
    tb_run,
    words,
)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "exports").mkdir()
    return tmp_path / "exports"


@pytest.fixture
def day(tmp_path):
    return flow_run(tmp_path / "day.poolrun")


def pools(opened):
    return list(opened.run.pools)


def test_the_command_records_what_proves_itself_and_leaves_the_folder_alone(day, folder):
    put(folder / "good.csv", words(**{pools(day)[0]: "positive"}))
    put(folder / "wells.csv", "Well,Result\nA1,negative\n")
    put(folder / "notes.pdf", "%PDF-1.4")
    for name in ("~$open.xlsx", "a.tmp", ".hidden.csv"):
        put(folder / name, words(**{pools(day)[1]: "negative"}))
    (folder / "archive").mkdir()
    before = {path: path.stat().st_mtime_ns for path in folder.iterdir()}

    files = asked("inbox", folder, "--operator", "Ada")["files"]

    assert [(each["name"], each["outcome"], each["run"]) for each in files] == [
        ("good.csv", "recorded", day.run.code),
        ("wells.csv", "waiting", None),
        ("notes.pdf", "waiting", None),
    ]
    assert results(day) == {pools(day)[0]: "positive"}
    assert OpenRun.open(day.path).run.entries[-1].operator == "Ada (watched folder)"
    assert "Already recorded: 1." in planner("inbox", folder)
    assert {path: path.stat().st_mtime_ns for path in folder.iterdir()} == before


def test_a_whole_days_export_adds_only_what_is_new(tmp_path, folder):
    day = tb_run(tmp_path / "tb.poolrun")
    first, second, third = pools(day)
    morning = HEAD + cartridge(first, POSITIVE, 1) + cartridge(second, "ERROR", 2, "Aborted")
    put(folder / "1.csv", morning)
    put(folder / "2.csv", morning + cartridge(third, NEGATIVE, 3) + cartridge("S002", POSITIVE, 4))
    put(folder / "3.csv", HEAD + cartridge(third, NEGATIVE, 3))

    assert outcomes(folder) == {"1.csv": "recorded", "2.csv": "recorded", "3.csv": "known"}
    assert asked("find", "S002")["found"][0]["status"] == "positive"
    put(folder / "4.csv", morning + "\r\n")
    assert set(outcomes(folder).values()) == {"known"}


def test_one_export_goes_to_each_run_that_it_names(day, tmp_path, folder):
    other = flow_run(tmp_path / "other.poolrun", prefix="T")
    put(folder / "both.csv", words(**{pools(day)[0]: "negative", pools(other)[0]: "positive"}))
    assert outcomes(folder) == {"both.csv": "recorded"}
    assert (results(day), results(other)) == ({pools(day)[0]: "negative"}, {pools(other)[0]: "positive"})


def test_a_plate_is_recorded_in_parts_but_not_with_a_failed_control(tmp_path, folder):
    good, bad = started(tmp_path / "good.poolrun"), started(tmp_path / "bad.poolrun", prefix="B")
    rows = true_results(good.run, {1})
    del rows[pools(good)[-1]]
    put(folder / "good.csv", words(**rows))
    put(folder / "bad.csv", words(**dict.fromkeys(true_results(bad.run, ()), "negative")))
    assert outcomes(folder) == {"good.csv": "recorded", "bad.csv": "waiting"}
    assert (results(good), results(bad)) == (rows, {})


def test_a_shared_plate_is_recorded_for_both_runs(tmp_path, folder):
    host, guest = started(tmp_path / "host.poolrun"), started(tmp_path / "guest.poolrun", prefix="G")
    planner("share", guest.path, host.path)
    host, guest = OpenRun.open(host.path), OpenRun.open(guest.path)
    put(folder / "plate.csv", words(**true_results(host.run, ()) | true_results(guest.run, {1})))
    assert outcomes(folder) == {"plate.csv": "recorded"}
    assert results(guest)[pools(guest)[0]] == "positive" and results(host)[pools(host)[0]] == "negative"
    assert outcomes(folder) == {"plate.csv": "known"}


def test_sample_names_alone_wait_until_a_person_imports_them(day, folder):
    put(folder / "pool.csv", words(**{pools(day)[0]: "positive"}))
    take_in(folder)
    alone = put(folder / "alone.csv", "Sample,Result\nS001,negative\n")
    file = take_in(folder)["alone.csv"]
    assert (file.outcome, file.run) == ("waiting", day.run.code)
    planner("import", day.path, alone)
    assert outcomes(folder)["alone.csv"] == "known"


def test_a_file_is_looked_at_again_once_its_pool_is_closed(tmp_path, folder):
    day = flow_run(tmp_path / "day.poolrun", 6)
    put(folder / "early.csv", words(**{pools(day)[1]: "negative"}))
    assert outcomes(folder) == {"early.csv": "waiting"}
    act(day, flow.close_pools)
    assert outcomes(folder) == {"early.csv": "recorded"}


def test_a_new_layout_waits_until_it_is_confirmed(day, folder):
    for number in (0, 1):
        put(folder / f"{number}.csv", f"Pool,Result,Bench\n{pools(day)[number]},negative,left\n")
    assert all("layout is new" in file.why for file in take_in(folder).values())
    planner("import", day.path, folder / "0.csv", "--confirm", "new-layout")
    assert outcomes(folder) == {"0.csv": "known", "1.csv": "recorded"}


def test_results_that_were_taken_back_are_never_recorded_again(tmp_path, folder):
    plate = started(tmp_path / "plate.poolrun")
    put(folder / "a.csv", words(**true_results(plate.run, ())))
    assert outcomes(folder) == {"a.csv": "recorded"}
    act(OpenRun.open(plate.path), commands.take_back, 1, "mixed up")
    put(folder / "again.csv", words(**true_results(plate.run, ())) + "\n")
    assert all("taken back: mixed up" in file.why for file in take_in(folder).values())
    assert results(plate) == {}


def test_no_pool_is_cleared_while_another_file_may_hold_its_positive(day, folder):
    first, second, _ = pools(day)
    put(folder / "a.csv", words(**{first: "negative"}))
    put(folder / "b.csv", words(**{first: "positive"}))
    put(folder / "c.csv", words(**{second: "positive", "stranger": "negative"}))
    put(folder / "d.csv", words(**{second: "negative"}))
    assert outcomes(folder) == {"a.csv": "waiting", "b.csv": "recorded", "c.csv": "waiting", "d.csv": "waiting"}
    assert results(day) == {first: "positive"}


def test_a_barcode_counts_unless_the_file_is_older_than_it(day, folder):
    first, second, _ = pools(day)
    act(day, commands.assign_barcodes, {first: "TUBE0001", second: "TUBE0002"})
    put(folder / "new.csv", words(TUBE0001="positive"))
    os.utime(put(folder / "old.csv", words(TUBE0002="negative")), (1e9, 1e9))
    assert outcomes(folder) == {"old.csv": "waiting", "new.csv": "recorded"}
    put(folder / "again.csv", words(TUBE0001="Positive"))
    assert outcomes(folder)["again.csv"] == "known"


def test_a_run_that_is_set_back_or_for_practice_is_not_written_to(day, tmp_path, folder):
    older = shutil.copy(day.path, tmp_path / "older")
    planner("import", day.path, put(tmp_path / "x.csv", words(**{pools(day)[0]: "negative"})))
    shutil.copy(older, day.path)
    practice = started(tmp_path / "practice.poolrun", practice_positives=frozenset())
    put(folder / "a.csv", words(**{pools(day)[1]: "negative"}))
    put(folder / "b.csv", words(**true_results(practice.run, ())))
    files = take_in(folder)
    assert "older copy" in files["a.csv"].why and "practice" in files["b.csv"].why
    assert day.path.read_bytes() == Path(older).read_bytes() and results(practice) == {}


def test_a_signed_run_takes_no_late_control(tmp_path, folder):
    day = tb_run(tmp_path / "tb.poolrun", 4)
    export = HEAD + cartridge(pools(day)[0], NEGATIVE, 1)
    put(folder / "a.csv", export)
    take_in(folder)
    planner("close", day.path)
    act(OpenRun.open(day.path), commands.sign, "operator", "Ada")
    put(folder / "b.csv", export + cartridge("NC", NEGATIVE, 2))
    assert "is signed" in take_in(folder)["b.csv"].why


def test_a_file_that_grows_or_is_locked_waits(day, folder, monkeypatch):
    path, pool = folder / "a.csv", pools(day)[0]
    put(path, words(**{pool: "negative"}))
    assert "still being written" in take_in(folder, lambda: put(path, words(**{pool: "positive"})))["a.csv"].why
    put(folder / "~$a.csv", "")
    assert "Excel" in take_in(folder)["a.csv"].why
    (folder / "~$a.csv").unlink()
    real_open = Path.open

    def locked(self, *arguments, **keywords):
        if self == path:
            raise PermissionError(13, "The process cannot access the file")
        return real_open(self, *arguments, **keywords)

    with monkeypatch.context() as windows:
        windows.setattr(Path, "open", locked)
        assert "cannot be opened" in take_in(folder)["a.csv"].why
    assert outcomes(folder) == {"a.csv": "recorded"} and results(day) == {pool: "positive"}


def calls_of_each_cut(data, folder):
    """What each beginning of the file would record, with the whole file's last."""
    runs, file = LabRuns({}), inbox_files.Listed(folder / "a", "a", "", 2e9)
    cuts = (judge(file, Source("a", data[:size]), runs, old=True)[1] for size in range(len(data) + 1))
    return [ready.parts[0].found.calls if ready else {} for ready in cuts]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_no_cut_of_a_genexpert_export_gives_another_result(tmp_path, folder, encoding):
    first, second, third = pools(tb_run(tmp_path / "tb.poolrun"))
    tests = cartridge(first, NEGATIVE, 1, "Stopped") + cartridge(second, POSITIVE, 2) + cartridge(third, NEGATIVE, 3)
    *cuts, whole = calls_of_each_cut((HEAD + tests).encode(encoding), folder)
    assert [call.result for call in whole.values()] == ["invalid", "positive", "negative"]
    assert all(call == whole[test] for calls in cuts for test, call in calls.items())


@pytest.mark.parametrize("by_target", [False, True])
def test_no_cut_of_a_table_of_cts_gives_another_result(tmp_path, folder, by_target):
    profile = tmp_path / "pcr.toml"
    profile.write_text(
        'name = "PCR"\n[rules]\nmeasure = "ct"\ncutoff = 38\ntargets = ["N1", "N2"]\ncontrol_target = "RP"\n'
    )
    first, second, _ = pools(flow_run(tmp_path / "pcr.poolrun", 12, "--profile", profile))
    cts = {first: ("Undetermined", 27.5, 25.1), second: ("Undetermined", "Undetermined", 26.2)}
    rows = [(pool, target, ct) for pool, own in cts.items() for target, ct in zip(("N1", "N2", "RP"), own, strict=True)]
    lines = [",".join(map(str, row)) + "\n" for row in sorted(rows, key=lambda row: row[by_target])]
    *cuts, whole = calls_of_each_cut("".join(["Pool,Target,Ct\n", *lines]).encode(), folder)
    assert [call.result for call in whole.values()] == ["positive", "negative"]
    assert all(call == whole[test] for calls in cuts for test, call in calls.items())


def test_a_first_target_does_not_pass_for_the_only_one(day, folder):
    put(folder / "a.csv", f"Pool,Target,Result\n{pools(day)[0]},Flu A,negative\n")
    assert "which targets count" in take_in(folder)["a.csv"].why


def test_half_a_workbook_waits_and_the_whole_one_is_recorded(day, folder):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (("Pool", "Result"), (pools(day)[0], "positive")):
        book.active.append(row)
    book.save(data)
    put(folder / "a.xlsx", data.getvalue()[:-200])
    assert outcomes(folder) == {"a.xlsx": "waiting"}
    put(folder / "a.xlsx", data.getvalue())
    assert outcomes(folder) == {"a.xlsx": "recorded"}


def test_old_exports_are_read_once_and_stay_off_today(day, folder, monkeypatch):
    for number in range(30):
        put(folder / f"{number}.csv", words(**{f"ZZ9Z-S1-P{number + 1:03d}": "negative"}))
    os.utime(put(folder / "wells.csv", "Well,Result\nA1,negative\n"), (1e9, 1e9))
    put(folder / "ours.csv", words(**{pools(day)[0]: "negative"}))
    assert [name for name, file in take_in(folder).items() if not file.quiet] == ["ours.csv"]
    planner("import", day.path, put(folder.parent / "x.csv", words(**{pools(day)[1]: "negative"})))
    monkeypatch.setattr(inbox_files, "load", lambda path: pytest.fail(f"{path} was read again"))
    assert outcomes(folder)["ours.csv"] == "known"


def test_a_folder_that_is_away_loses_nothing(day, folder):
    put(folder / "notes.txt", "Order more cartridges\n")
    inbox.dismiss(folder, take_in(folder).values())
    away = folder.rename(folder.with_name("away"))
    assert "cannot be reached" in planner("inbox", folder, expect=1)
    put(away / "a.csv", words(**{pools(day)[0]: "positive"}))
    away.rename(folder)
    files = take_in(folder)
    assert files["notes.txt"].quiet and files["a.csv"].outcome == "recorded"


def test_a_later_row_that_contradicts_a_recorded_one_waits(day, folder):
    start = words(**{pools(day)[0]: "negative"})
    put(folder / "a.csv", start)
    take_in(folder)
    put(folder / "a.csv", f"{start}{pools(day)[0]},positive\n")
    file = take_in(folder)["a.csv"]
    assert file.outcome == "waiting" and "negative" in file.why and not file.quiet
