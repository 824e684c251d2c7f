"""Runs worked through the command line, in the current folder. Pools hold 4 samples, from A1 down."""

import csv
import json
from itertools import count
from pathlib import Path

from click.testing import CliRunner

from planner.cli.app import app

_numbers = count()


def table(rows, head="Well,Sample,Result", name=None):
    path = Path(name or f"file-{next(_numbers)}.csv")
    path.write_text("\n".join([head, *(",".join(map(str, row)) for row in rows)]), encoding="utf-8")
    return path


class Day:
    """The samples are A01, A02 and so on, for the prefix A."""

    def __init__(self, prefix="A", samples=11, *flags, path=None):
        self.path = Path(path or f"run-{next(_numbers)}.poolrun")
        if path is None:
            listed = table([[f"{prefix}{number:02d}"] for number in range(1, samples + 1)], "Sample")
            self.do("new", "--samples", listed, "--expected", 1, "--strategy", "dorfman", "--pool-sizes", 4, *flags)

    def do(self, command, *arguments, exits=0):
        done = CliRunner().invoke(app, list(map(str, [command, self.path, *arguments])), catch_exceptions=False)
        assert done.exit_code == exits, done.output
        return done

    @property
    def status(self):
        return json.loads(self.do("status", "--json").stdout)

    @property
    def plates(self):
        return [(plate["state"], plate["version"]) for plate in self.status["plates"]]

    @property
    def plate(self):
        return self.status["plates"][0]["id"]

    @property
    def waiting(self):
        return [pool["samples"] for pool in self.status["pools"] if pool["result"] is None]

    def of(self, *names):
        statuses = {sample["id"]: sample["status"] for sample in self.status["samples"]}
        return " ".join(statuses[name] for name in names)

    def pool_of(self, name):
        return next(pool["id"] for pool in self.status["pools"] if name in pool["samples"] and not pool["result"])

    def print(self, *flags, out=None):
        out = Path(out or f"sheets-{next(_numbers)}")
        self.do("sheets", "--out", out, *flags)
        return out

    def add(self, *names):
        return self.do("add", "--samples", table([[name] for name in names], "Sample")).output

    def rows(self, positives=(), *, named=True, controls_fail=False):
        """What a perfect assay gives for the tests that wait, as they are laid out now."""
        status, rows = self.status, []
        for test in (test for test in status["pools"] + status["controls"] if test["result"] is None):
            shows = (
                not set(positives).isdisjoint(test["samples"]) if "samples" in test else test["expect"] == "positive"
            )
            shows = shows and ("samples" in test or not controls_fail)
            rows.append((test["well"], test["id"] * named, "positive" if shows else "negative"))
        return rows

    def take(self, rows, *flags, exits=0, **how):
        return self.do("import", rows if isinstance(rows, Path) else table(rows, **how), *flags, exits=exits).output

    def findings(self, rows, *flags, **how):
        said = self.do("import", table(rows, **how), "--dry-run", "--json", *flags).stdout
        return {each["code"]: each for each in json.loads(said)["findings"]}

    def released(self, *flags):
        out = Path(f"release-{next(_numbers)}")
        self.do("release", "--out", out, *flags)
        files = (path.read_text(encoding="utf-8-sig").splitlines() for path in out.glob("*.csv"))
        return {row["Sample"]: row for lines in files for row in csv.DictReader(lines)}


def whole_plate(days, positives=(), **how):
    return list(dict.fromkeys(row for day in days for row in day.rows(positives, **how)))


def every_well(rows):
    """An export of the whole plate, without names: an empty well reads negative."""
    results = {well: result for well, _, result in rows}
    return [
        (well := f"{row}{column}", "", results.get(well, "negative")) for row in "ABCDEFGH" for column in range(1, 13)
    ]
