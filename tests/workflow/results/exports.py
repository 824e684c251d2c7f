"""Flow runs, and what their instrument writes into a watched folder."""

import os
from itertools import count

from planner.workflow.open_run import OpenRun
from planner.workflow.results import inbox
from tests.workflow.lab.days import planner

_clock = count()
HEAD = ",GeneXpert Dx System\r\n\r\nASSAY INFORMATION\r\nAssay,Xpert MTB-RIF\r\n\r\n"
NEGATIVE, POSITIVE = "MTB NOT DETECTED", "MTB DETECTED HIGH|\r\n,Rif Resistance DETECTED"


def flow_run(path, samples=12, *options, prefix="S"):
    """In pools of 4."""
    listed = path.with_suffix(".csv")
    listed.write_text("Sample\n" + "".join(f"{prefix}{number:03d}\n" for number in range(1, samples + 1)))
    plan = ("--prevalence", "8%", "--strategy", "dorfman", "--pool-sizes", 4)
    planner("new", path, "--samples", listed, "--flow", "--plate", "tubes", "--no-controls", *plan, *options)
    return OpenRun.open(path)


def tb_run(path, samples=12):
    profile = path.with_suffix(".toml")
    profile.write_text('name = "TB"\n[rules]\ntargets = ["MTB"]\nreported_targets = ["Rif Resistance"]\n')
    return flow_run(path, samples, "--profile", profile)


def cartridge(name, result, serial, status="Done"):
    return (
        f"RESULT TABLE\r\nSample ID,{name}\r\nTest Type,Specimen\r\nTest Result,{result}\r\n"
        "Test Disclaimer,None\r\n\r\n"
        f"Cartridge S/N,{serial}\r\nStart Time,03/02/26 09:15:00\r\nError Status,OK\r\nStatus,{status}\r\n\r\n"
        "Analyte Result\r\nAnalyte Name,Ct,EndPt\r\nSPC,27.5,210\r\n\r\nErrors\r\n<None>\r\n\r\n"
    )


def put(path, content):
    """Each file is newer than the one before, however coarse the clock."""
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    later = path.stat().st_mtime_ns + next(_clock) * 10_000_000
    os.utime(path, ns=(later, later))
    return path


def words(**results):
    return "Pool,Result\n" + "".join(f"{pool},{result}\n" for pool, result in results.items())


def take_in(folder, pause=lambda: None):
    return {file.name: file for file in inbox.take_in(folder, "tester (watched folder)", pause)}


def outcomes(folder):
    return {name: file.outcome for name, file in take_in(folder).items()}


def results(opened):
    return {test: str(call.result) for test, call in OpenRun.open(opened.path).run.calls.items()}
