"""Whether a pool's positive members account for what it showed. P001 holds samples 0 to 3."""

import pytest

from planner.lab.actions import recording
from planner.lab.model.pools import Call, Result
from planner.lab.model.profile import AnalyteRules, CallRules, Profile
from planner.lab.rules.assessment import assess
from planner.lab.wording.evidence import hold_reason
from tests.support import calls_of, do, new_run, statuses, true_results


def positive(**cts):
    return Call(Result.POSITIVE, min(cts.values(), default=None), bool(cts), shown=cts)


def after_both_stages(pool, *members, analytes=(), **rules):
    run = new_run(12, Profile(rules=CallRules(**rules), analytes=analytes), pool_sizes=(4,))
    run = do(run, recording.record, calls_of(true_results(run)) | {f"{run.code}-S1-P001": pool})
    own = {f"{run.code}-S2-P00{number}": call for number, call in enumerate(members, 1)}
    return do(run, recording.record, calls_of(true_results(run)) | own)


@pytest.mark.parametrize(
    ("pool", "members", "reason"),
    [
        (positive(N1=20), [positive(N1=37)], "at Ct 20.0 (N1), more than 3 cycles stronger"),
        (positive(N1=20), [positive(N1=23.1)], "stronger"),
        (positive(N1=30, N2=20), [positive(N1=28, N2=30)], "(N2)"),
        (positive(N1=26, N2=27), [positive(N1=24)], "showed N2, but none"),
    ],
)
def test_a_pool_that_its_members_do_not_account_for_is_held(pool, members, reason):
    run = after_both_stages(pool, *members)
    assert reason in hold_reason(run, *assess(run).holds)
    assert statuses(run)[:5] == ["positive", "pending", "pending", "pending", "negative"]


@pytest.mark.parametrize(
    ("pool", "members"),
    [
        (positive(N1=20), [positive(N1=23)]),
        (positive(N1=20), [positive(N1=37), positive(N1=18)]),
        (positive(N1=36), [positive(N1=15)]),
        (positive(N1=26, N2=27), [positive(N1=24), positive(N2=25)]),
        (positive(N1=20, N2=20), [positive()]),
        (Call(Result.POSITIVE, 20, True), [Call(Result.POSITIVE, 37, True)]),  # as format 1 recorded them
    ],
)
def test_otherwise_it_is_explained(pool, members):
    assert assess(after_both_stages(pool, *members)).finished


def test_a_profile_sets_how_much_stronger_a_pool_may_be():
    assert assess(after_both_stages(positive(N1=20), positive(N1=25), explain_within=5)).finished


@pytest.mark.parametrize(("own_ct", "held"), [(24, False), (35, True)])
def test_a_result_for_the_whole_analyte_stands_for_any_of_its_targets(own_ct, held):
    analytes = (AnalyteRules(name="Flu", targets=("M", "NP")),)
    assert bool(assess(after_both_stages(positive(M=26, NP=27), positive(Flu=own_ct), analytes=analytes)).holds) == held
