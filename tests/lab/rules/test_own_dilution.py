import pytest
from msgspec.structs import replace

from planner.lab.actions import commands, recording
from planner.lab.model.events import LaidOut
from planner.lab.model.own_dilution import OwnDilution
from planner.lab.model.pools import Call, Result, summarised
from planner.lab.model.profile import AnalyteRules, Layout, Profile
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.own_dilution import confirming_results, own_dilution
from planner.lab.rules.plate_records import plate_records
from tests.support import do, new_run

NEGATIVE = Call(Result.NEGATIVE)


def ct(value=None, **targets):
    shown = targets or {"": value}
    return Call(Result.POSITIVE, min(shown.values()), is_ct=True, shown=shown)


def after(run, by_first_member, otherwise=NEGATIVE, control=None):
    calls = {pool.id: by_first_member.get(pool.members[0], otherwise) for pool in run.pools.values()}
    calls |= {c.id: (control or ct(28)) if c.expect == "positive" else NEGATIVE for c in run.controls.values()}
    return do(run, recording.record, {test: calls[test] for test in assess(run).waiting})


def pooled(calls):
    """Three pools of 4."""
    return after(new_run(12, pool_sizes=(4,)), calls)


def with_stage_2_confirming(run):
    def changed(entry):
        if not isinstance(event := entry.event, LaidOut) or event.stage != 2:
            return entry
        return replace(entry, event=replace(event, plates=tuple(replace(p, confirming=True) for p in event.plates)))

    return Run(map(changed, run.entries))


def test_a_pool_is_compared_with_the_mean_load_of_its_members():
    # One at 25 in a pool of 4 should show at 27, and two at 30 at 31.
    found = own_dilution(after(pooled({0: ct(27.5), 4: ct(30), 8: ct(35)}), {1: ct(25), 4: ct(30), 6: ct(30)}), "")

    assert (found.positive_pools, found.open_pools, found.offsets) == (3, 0, (0.5, -1))
    assert [(each.pool[-4:], each.size, each.ct, each.gap) for each in found.unexplained] == [
        ("P003", 4, 35, "NO_POSITIVE_MEMBER")
    ]


def test_a_pool_whose_members_wait_is_not_yet_unexplained():
    assert own_dilution(pooled({0: ct(27)}), "") == OwnDilution(positive_pools=1, open_pools=1)


def test_a_decision_does_not_hide_a_pool_but_a_retest_may_explain_it():
    held = after(pooled({0: ct(27)}), {})
    accepted, retested = (
        do(held, commands.decide, [next(iter(held.pools))], each, "why") for each in ("accept", "retest")
    )

    assert [each.decision for each in own_dilution(accepted, "").unexplained] == ["accept"]
    assert own_dilution(after(retested, {2: ct(24)}), "") == OwnDilution(positive_pools=1, offsets=(1,))


@pytest.mark.parametrize(
    ("pool", "members", "offsets"),
    [
        (ct(N1=27, N2=31), {0: ct(N2=28, n1=25)}, (0,)),
        (ct(N1=27, N2=31), {0: ct(N2=28)}, (1,)),
        (ct(N1=27), {0: ct(N2=25)}, ()),
        (ct(N1=27), {0: ct(25)}, (0,)),
        (ct(N1=27, N2=31), {0: ct(25)}, ()),
        (ct(27), {0: ct(25), 1: Call(Result.POSITIVE)}, ()),
        (ct(27), {0: ct(25), 1: Call(Result.INVALID)}, ()),
        (Call(Result.POSITIVE, 1.2), {0: Call(Result.POSITIVE, 2.5)}, ()),
    ],
)
def test_only_like_targets_of_fully_known_members_make_a_pair(pool, members, offsets):
    run = after(pooled({0: pool}), members)
    if assess(run).waiting:
        run = after(run, members)

    assert own_dilution(run, "").offsets == offsets


def test_a_void_plate_shows_nothing():
    run = after(new_run(12, pool_sizes=(4,)), {0: ct(27)}, control=NEGATIVE)

    assert own_dilution(run, "") == OwnDilution()


def test_each_analyte_has_its_own_pairs():
    def both(chlamydia=NEGATIVE, gonorrhoea=NEGATIVE):
        return summarised({"CT": chlamydia, "NG": gonorrhoea})

    duplex = Profile(analytes=(AnalyteRules(name="CT"), AnalyteRules(name="NG")), layout=Layout(controls=False))
    run = after(new_run(12, duplex, pool_sizes=(4,)), {0: both(ct(CT=27), ct(NG=33))}, both())
    run = after(run, {0: both(ct(CT=24)), 1: both(gonorrhoea=ct(NG=32))}, both())

    assert [own_dilution(run, name).offsets for name in ("CT", "NG")] == [(1,), (-1,)]


def test_a_confirming_assay_explains_by_call_and_lends_no_number():
    run = after(with_stage_2_confirming(pooled({0: ct(27), 4: ct(30)})), {1: ct(25)}, control=ct(19))
    found = own_dilution(run, "")

    assert (found.positive_pools, len(found.unexplained), found.offsets) == (2, 1, ())
    assert [plate.control_values for plate in plate_records(run)] == [{"": 28}, {}]
    assert list(confirming_results(run).cts.values()) == [(25,)]
