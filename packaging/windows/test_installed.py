"""The installer and the installed program, as a user meets them. packaging/under_wine.py runs this on a new PC."""

import _winapi
import csv
import ctypes
import json
import os
import struct
import subprocess
import time
import winreg
from contextlib import contextmanager, suppress
from ctypes import wintypes
from pathlib import Path

import pytest

SETUP = Path(__file__).with_name("setup.exe")
FOLDER = Path(os.environ["LOCALAPPDATA"], "Programs", "Pool Planner")
DATA = Path(os.environ["LOCALAPPDATA"], "pool-planner")
COMMAND, WINDOW = FOLDER / "pool-planner.exe", FOLDER / "pool-planner-window.exe"
SHORTCUT = Path(os.environ["APPDATA"], "Microsoft/Windows/Start Menu/Programs/Pool Planner.lnk")
LISTING = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\PoolPlanner"
# Longer than an NSIS string, and with a variable that must stay one.
OWN_PATH = ";".join([r"%USERPROFILE%\bin", *(rf"C:\Instruments\Reader {number}" for number in range(60))])
SAMPLES = ["Müller-1", "样本-2", "Ωμέγα-3", *(f"S{number}" for number in range(4, 21))]
FILL_WORKBOOK = """
import json, sys
sys.path += ["W:/checkout", "W:/tools/packages"]
from tests.support import fill_workbook
fill_workbook(sys.argv[1], json.loads(sys.argv[2]))
"""
user32 = ctypes.WinDLL("user32")


def execute(*command, expect=0, **options):
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=600, **options)
    assert done.returncode == expect, (done.stdout + done.stderr).decode(errors="replace")
    return (done.stderr if expect else done.stdout).decode()


def planner(*arguments, **options):
    return execute(COMMAND, *arguments, **options)


def registry(key, name="", hive=winreg.HKEY_CURRENT_USER):
    with suppress(FileNotFoundError), winreg.OpenKey(hive, key) as opened:
        return winreg.QueryValueEx(opened, name)[0]


def set_registry(key, name, value, kind=winreg.REG_SZ):
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key) as opened:
        winreg.SetValueEx(opened, name, 0, kind, value)


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return found


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@contextmanager
def open_window(title):
    """Waits for it. Closing it must end the program and its worker."""
    window = wintypes.HWND(wait_for(lambda: user32.FindWindowW(None, title)))
    try:
        yield
    finally:
        user32.PostMessageW(window, 0x0010, 0, 0)  # WM_CLOSE
        wait_for(lambda: "python" not in (listed := other_programs()) and WINDOW.name not in listed)


def other_programs():
    rows = csv.reader(execute("tasklist", "/fo", "csv", "/nh").splitlines())
    return " ".join(name for name, number, *_ in filter(None, rows) if int(number) != os.getpid())


@contextmanager
def held_by_excel(path):
    """Others may read it, but neither write, rename nor delete it."""
    access, share_read = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE, 1
    handle = _winapi.CreateFile(str(path), access, share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def new_run(folder):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "list.csv").write_text("\n".join(["Sample", *SAMPLES]), encoding="utf-8-sig")
    run = folder / "Journée 1.poolrun"
    planner("new", run, "--samples", folder / "list.csv", "--expected", "1", "--strategy", "dorfman")
    return run


def assay(run):
    """The results of the open stage, if one sample is positive."""
    status = json.loads(planner("status", run, "--json"))
    pools = {pool["id"]: "positive" if "样本-2" in pool["samples"] else "negative" for pool in status["pools"]}
    return pools and pools | {control["id"]: control["expect"] for control in status["controls"]}


@pytest.fixture(scope="module")
def installed():
    set_registry("Environment", "Path", OWN_PATH, winreg.REG_EXPAND_SZ)
    execute(SETUP, "/S")


@pytest.fixture(scope="module")
def run(installed):
    assert " " in str(Path.home()) and not str(Path.home()).isascii()
    return new_run(Path.home() / "Documents" / "Lab runs")


@pytest.mark.parametrize("version", ["win7", "win81"])
def test_an_older_windows_is_refused(version):
    set_registry(r"Software\Wine\AppDefaults\setup.exe", "Version", version)
    try:
        execute(SETUP, "/S", expect=1633)
    finally:
        winreg.DeleteKey(winreg.HKEY_CURRENT_USER, r"Software\Wine\AppDefaults\setup.exe")
    assert not FOLDER.exists()


def test_it_installs_for_this_user_alone(installed):
    assert b'level="asInvoker"' in SETUP.read_bytes()[:500_000]
    assert registry(LISTING, "DisplayVersion") == planner("--version").split()[-1]
    assert registry(LISTING, "DisplayName", winreg.HKEY_LOCAL_MACHINE) is None
    assert registry("Environment", "Path") == f"{OWN_PATH};{FOLDER}"
    assert "Noto Sans" in (FOLDER / "licences" / "fonts.txt").read_text(encoding="utf-8")


def test_only_the_command_line_has_a_console_and_both_have_the_icon(installed):
    for program, subsystem in ((WINDOW, 2), (COMMAND, 3)):
        image = program.read_bytes()
        assert struct.unpack_from("<H", image, image.index(b"PE\0\0") + 92) == (subsystem,)
        assert ctypes.WinDLL("shell32").ExtractIconExW(str(program), -1, None, None, 0) == 1


def test_the_demo_finishes_from_the_path_whatever_other_python_is_set_up(installed, tmp_path):
    (tmp_path / "click.py").write_text("raise SystemExit('a stranger')")
    variables = os.environ | {"PATH": str(FOLDER), "PYTHONPATH": str(tmp_path), "PYTHONHOME": str(tmp_path)}
    execute(os.environ["COMSPEC"], "/c", "pool-planner", "demo", "--out", "demo", cwd=tmp_path, env=variables)
    assert "is intact" in planner("verify", *tmp_path.rglob("*.poolrun"))


def test_the_window_finishes_a_run(installed):
    assert "The window (windows) finished" in execute(WINDOW, "--smoke-test")


def test_the_start_menu_opens_the_window(installed):
    os.startfile(SHORTCUT)
    with open_window("Pool Planner"):
        assert WINDOW.name in other_programs()


def test_no_worker_outlives_a_window_that_is_killed(installed):
    with subprocess.Popen([WINDOW, "--smoke-test"]) as window:
        wait_for(lambda: "pythonw.exe" in other_programs())
        window.kill()
    wait_for(lambda: "pythonw.exe" not in other_programs())


def test_the_association_opens_a_run_and_no_upgrade_touches_the_open_program(run):
    # Wine's shell ignores a user's own file types, so this follows the registry as Explorer would.
    file_type = registry(r"Software\Classes\.poolrun")
    command = registry(rf"Software\Classes\{file_type}\shell\open\command").replace("%1", str(run))
    with subprocess.Popen(command), open_window(f"{run.name} – Pool Planner"):
        execute(SETUP, "/S", expect=1618)
    assert "is intact" in planner("verify", run)


def test_a_run_finishes_in_a_folder_past_260_characters(installed, tmp_path):
    folder = tmp_path.joinpath(*["Département de virologie moléculaire, série 2"] * 6)
    assert len(str(folder)) > 260
    run = new_run(folder)
    while results := assay(run):
        (folder / "results.csv").write_text("\n".join(["Pool,Result", *map(",".join, results.items())]))
        planner("import", run, folder / "results.csv")
    planner("report", run, "--out", folder / "report")
    (report,) = (folder / "report").glob("*.csv")
    rows = csv.DictReader(report.read_text(encoding="utf-8-sig").splitlines())
    assert [row["Sample"] for row in rows if row["Status"] != "negative"] == ["样本-2"]


def test_a_workbook_held_open_is_not_replaced_and_can_be_imported(installed, tmp_path):
    run, sheets = new_run(tmp_path), tmp_path / "sheets"
    planner("sheets", run, "--out", sheets)
    (workbook,) = sheets.glob("*.xlsx")
    execute(FOLDER / "runtime" / "python.exe", "-c", FILL_WORKBOOK, workbook, json.dumps(assay(run)))
    before = contents(sheets)
    with held_by_excel(workbook):
        assert "open in Excel" in planner("sheets", run, "--out", sheets, expect=1)
        planner("import", run, workbook)
    assert contents(sheets) == before
    assert all("-S2-" in test for test in assay(run))


def test_json_survives_a_shell_that_reads_an_oem_code_page(run):
    script = run.with_name("status.cmd")
    script.write_text('@chcp 850 > nul\n@"%PLANNER%" status "%RUN%" --json > status.json\n')
    execute(script, cwd=run.parent, env=os.environ | {"PLANNER": str(COMMAND), "RUN": str(run)})
    piped = planner("status", run, "--json").encode()
    for output in (piped, run.with_name("status.json").read_bytes()):
        pools = json.loads(output.decode("cp850"))["pools"]
        assert {sample for pool in pools for sample in pool["samples"]} == set(SAMPLES)


def test_an_upgrade_and_the_uninstaller_keep_the_labs_data(run):
    stray, outdated = FOLDER / "saved here.poolrun", FOLDER / "runtime" / "packages" / "outdated.py"
    stray.write_bytes(run.read_bytes())
    outdated.touch()
    before = contents(DATA) | contents(run.parent)
    assert contents(DATA)

    execute(SETUP, "/S")
    assert not outdated.exists()
    assert registry("Environment", "Path") == f"{OWN_PATH};{FOLDER}"
    assert contents(DATA) | contents(run.parent) == before
    assert "Pool Planner" in planner("--version")

    subprocess.run(registry(LISTING, "QuietUninstallString"), check=True)
    wait_for(lambda: registry(LISTING, "DisplayName") is None)  # it goes on as a copy of itself
    assert list(FOLDER.iterdir()) == [stray]
    assert not SHORTCUT.exists() and registry(r"Software\Classes\.poolrun") is None
    assert registry("Environment", "Path") == OWN_PATH
    assert contents(DATA) | contents(run.parent) == before
