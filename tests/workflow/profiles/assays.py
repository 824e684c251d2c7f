"""Runs with a profile, worked through the command line. Pools hold 4 samples."""

import csv
import math
from itertools import count
from pathlib import Path

from click.testing import CliRunner

from planner.cli.app import app
from planner.workflow.open_run import OpenRun
from tests.workflow.plates.bench import Day

NONE = "Undetermined"
PCR = '[rules]\nmeasure = "ct"\ncutoff = 38\n'
ELISA = '[confirmation]\nname = "ELISA"\n[confirmation.rules]\nmeasure = "signal"\ncutoff = 0.3\n'
LOAD = '[rules]\nmeasure = "amount"\ncutoff = 1000\n'
_numbers = count()


def planner(*arguments, exits=0):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == exits, done.output
    return done.output


def profile_file(text, name="Ours"):
    (path := Path(f"profile-{next(_numbers)}.toml")).write_text(f'format = 3\nname = "{name}"\n{text}', "utf-8")
    return path


def day_with(text, samples=8, *flags, prefix="A"):
    return Day(prefix, samples, "--profile", profile_file(text), *flags)


def waiting(day):
    status = day.status
    return [test for test in status["pools"] + status["controls"] if test["result"] is None]


def numbers(day, of_pool, positive, negative):
    """A row for each waiting test. `of_pool` gives a pool's cell from its samples."""
    return [
        (t["id"], of_pool(t["samples"]) if "samples" in t else positive if t["expect"] == "positive" else negative)
        for t in waiting(day)
    ]


def cts(day, truth=(), positive=25, negative=NONE):
    def ct(samples):
        load = sum(2 ** -truth[name] for name in samples if name in truth) / len(samples)
        return round(-math.log2(load), 2) if load else NONE

    return numbers(day, ct, positive, negative)


def take_cts(day, truth=(), *flags, exits=0, **controls):
    return day.take(cts(day, truth, **controls), *flags, exits=exits, head="Pool,Ct")


def take_ods(day, positives=(), *flags, exits=0):
    rows = numbers(day, lambda samples: 0.05 if set(samples).isdisjoint(positives) else 2.4, 1.8, 0.04)
    return day.take(rows, *flags, exits=exits, head="Pool,OD")


def take_cells(day, *cells, flags=(), exits=0, head="Pool,Result"):
    """One for each waiting test, in order."""
    rows = [(test["id"], f'"{cell}"') for test, cell in zip(waiting(day), cells, strict=True)]
    return day.take(rows, *flags, exits=exits, head=head)


def results(day):
    """Of every pool that has one, in order."""
    run = OpenRun.open(day.path).run
    return [run.calls[pool].result for pool in run.pools if pool in run.calls]


def reported(day):
    day.do("report", "--out", out := Path(f"report-{next(_numbers)}"))
    lines = next(out.glob("*.csv")).read_text(encoding="utf-8-sig").splitlines()
    return {row["Sample"]: row for row in csv.DictReader(lines)}, out
