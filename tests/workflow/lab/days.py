"""Runs in real files, and the command line, for the tests of the lab's folder."""

import json

from click.testing import CliRunner

from planner.cli.app import app
from planner.lab.actions import recording
from planner.lab.model.pools import Call, Result
from planner.lab.model.profile import Profile
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.workflow.plans.drafts import Draft, new_run
from tests.support import true_results


def started(path, samples=20, prefix="S", profile=None, **draft):
    """In pools of 5. `samples` is a count or the IDs."""
    ids = [f"{prefix}{number:03d}" for number in range(1, samples + 1)] if isinstance(samples, int) else samples
    settings = PlanSettings(strategy="dorfman", expected=1, pool_sizes=(5,), seed=1)
    draft = Draft(samples=tuple(map(Sample, ids)), profile=profile or Profile(), settings=settings, **draft)
    return new_run(path, draft, "tester")


def act(opened, command, *arguments, **keywords):
    with opened.changing("tester") as change:
        command(change, *arguments, **keywords)


def run_stage(opened, positives=()):
    act(opened, recording.record, {test: Call(Result(r)) for test, r in true_results(opened.run, positives).items()})


def planner(*words, expect=0):
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == expect, done.output
    assert "unexpected error" not in done.output
    return done.output


def asked(*words):
    return json.loads(CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False).stdout)


def found(sample):
    return [(each["run"], each["status"]) for each in asked("find", sample)["found"]]
