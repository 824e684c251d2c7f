"""Headings and clients that differ only in case or spacing."""

import pytest
from msgspec.structs import replace

from planner.exporters.reports.report_content import sample_columns
from planner.exporters.reports.report_scope import Scope, clients_by
from planner.lab.actions import late_samples
from planner.lab.model.samples import Sample, spelled_alike, spelling_key
from planner.lab.planning import starting
from planner.workflow.plans.drafts import Draft
from planner.workflow.reports.documents import grouping_columns
from planner.workflow.samples.edits import joined
from tests.support import do, finish, new_run, statuses

SPELLINGS = [("Farm ID", "Hill A"), ("Farm ID", "Dale"), ("farm\u00a0id", "hill\u00a0 a"), ("FarmID", "DALE")]
SAMPLES = [Sample(f"S{n}", details={heading: value}) for n, (heading, value) in enumerate(SPELLINGS * 2)]


def test_a_space_between_digits_counts():
    assert spelling_key("Pen 1 12") != spelling_key("Pen 11 2")


@pytest.mark.parametrize("setting", ["apart", "together"])
def test_a_client_is_pooled_as_one(setting):
    run = new_run(SAMPLES, pool_sizes=(4,), **{setting: "FARM  id"})

    assert [pool.members for pool in run.pools_of(1)] == [(0, 2, 4, 6), (1, 3, 5, 7)]


def test_a_late_tube_joins_its_clients_pool():
    run = new_run([*SAMPLES[:4], SAMPLES[5]], pool_sizes=(4,), apart="Farm ID")
    run = do(run, late_samples.add_samples, [Sample("L1", details={"farmid": "HILL a"})])

    assert [pool.members for pool in run.pools_of(1)] == [(0, 2, 5), (1, 3, 4)]


def test_a_second_list_adds_no_column():
    draft = joined(Draft(samples=tuple(SAMPLES[:2])), Draft(samples=tuple(SAMPLES[2:4])))

    assert [list(sample.details) for sample in draft.samples] == [["Farm ID"]] * 4


def test_other_text_keeps_its_spelling_and_none_is_lost():
    samples = [Sample("S1", details={"Unit": "mM"}), Sample("S2", details={"unit": "mm", "Unit": "g"})]

    assert [each.details for each in spelled_alike(samples)] == [{"Unit": "mM"}, {"Unit": "mm", "Unit (2)": "g"}]


def test_a_run_stored_with_several_spellings_has_one_report_for_each_client(monkeypatch):
    monkeypatch.setattr(starting, "spelled_alike", lambda samples, *_: samples)
    stored = new_run(SAMPLES, pool_sizes=(2,), apart="Farm ID")
    monkeypatch.undo()
    run = finish(stored, {2})
    hill, dale = clients_by(run, "farm id")

    assert run.samples[2] == replace(SAMPLES[2], rack="Rack 1", position="C1")
    assert statuses(run) == ["positive" if number == 2 else "negative" for number in range(8)]
    assert [(hill.value, hill.samples), (dale.value, dale.samples)] == [
        ("Hill A", [0, 2, 4, 6]),
        ("Dale", [1, 3, 5, 7]),
    ]
    assert list(sample_columns(Scope(run, hill)).details) == ["Farm ID"]
    assert grouping_columns(run) == {"Farm ID": 2}
