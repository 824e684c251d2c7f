"""Moving controls, on two full plates that both wait. The files give only wells."""

import pytest
from msgspec.structs import replace

from planner.lab.actions import commands, recording
from planner.lab.errors import PlannerError
from planner.lab.intake import answers as asks
from planner.lab.model.pools import Plate
from planner.lab.model.profile import new_profile
from tests.lab.intake.exports import WELLS
from tests.lab.intake.lab import Lab, findings
from tests.support import calls_of


@pytest.fixture
def lab():
    return Lab()


@pytest.fixture
def run(lab):
    return lab.start([f"S{number}" for number in range(94 * 2 * 3)], new_profile(), size=2)


def plates(run):
    """Two whose four control wells all differ."""
    ours = run.plates_of(1)[0]
    return ours, next(plate for plate in run.plates_of(1) if not set(controls(plate)) & set(controls(ours)))


def controls(plate: Plate):
    return [next(c.well for c in plate.controls if c.expect == kind) for kind in ("positive", "negative")]


def words(*positive, without=(), names={}):  # noqa: B006
    rows = (f"{w},{names.get(w, '')},{'pos' if w in positive else 'neg'}" for w in WELLS if w not in without)
    return {"export.csv": "\n".join(["Well,Sample,Result", *rows])}


def said(plate):
    return {"plates": {asks.EVERY_FILE: plate.id}}


def test_the_file_of_a_plate_that_still_waits_is_named_before_anything_is_void(lab, run):
    ours, other = plates(run)
    with pytest.raises(asks.Unconfirmed, match=f"{other.id} did.*void"):
        lab.take(run, words(controls(other)[0]), **said(ours))


def test_a_turned_plate_is_named_as_such(lab, run):
    ours, _ = plates(run)
    with pytest.raises(asks.Unconfirmed, match="turned round"):
        lab.take(run, words(controls(ours)[1]), **said(ours))


def test_controls_typed_in_beforehand_do_not_vouch_for_a_file_without_them(lab, run):
    ours, other = plates(run)
    run = lab.do(run, recording.record, calls_of({control.id: control.expect for control in ours.controls}))
    with pytest.raises(asks.Unconfirmed, match="do not show"):
        lab.take(run, words(controls(other)[0], without=controls(ours)), **said(ours))
    assert len(lab.read(run, words("C5", without=controls(ours)), **said(ours)).calls) == 94


def test_a_file_that_fits_two_plates_is_asked_about_in_the_window_and_warned_of_elsewhere(lab, run):
    ours, other = plates(run)
    both = words(controls(ours)[0], controls(other)[0])
    with pytest.raises(asks.Unconfirmed, match=f"also those of {other.id}") as asked:
        lab.take(run, both, strict=True, **said(ours))
    assert lab.take(run, both, confirmed=frozenset([asked.value.findings[0].code]), **said(ours)).calls
    assert other.id in findings(lab.read(run, both, **said(ours)))["fits-two-plates"]


def test_a_file_that_lacks_the_other_plates_positives_is_not_asked_about(lab, run):
    ours, other = plates(run)
    both = controls(ours)[0], controls(other)[0]
    run = lab.take(run, words(*both, "C5", "D5"), confirmed=frozenset(["fits-two-plates"]), **said(other))
    assert "fits-two-plates" in findings(lab.read(run, words(*both, "C5", "E5"), **said(ours)))
    assert "fits-two-plates" not in findings(lab.read(run, words(*both, "E5"), **said(ours)))


def test_recorded_words_do_not_pass_for_another_plate_by_a_pool_in_its_control_well(lab, run):
    ours, other = plates(run)
    both = words(controls(ours)[0], controls(other)[0])
    run = lab.take(run, both, confirmed=frozenset(["fits-two-plates"]), **said(other))
    with pytest.raises(PlannerError, match=f"already used for {other.id}"):
        lab.read(run, {"saved again.csv": both["export.csv"].replace(",", ";")}, **said(ours))


@pytest.mark.parametrize("name", ["NTC", "Neg Ctrl", "positive control 1"])
def test_a_control_in_a_pools_well_is_refused_where_controls_move(lab, run, name):
    ours, _ = plates(run)
    with pytest.raises(PlannerError, match=r"the control .* in C5"):
        lab.read(run, words(controls(ours)[0], names={"C5": name}), **said(ours))
    fixed = lab.start(["a", "b"], replace(new_profile(), layout=replace(run.profile.layout, moving_controls=False)), 2)
    assert lab.read(fixed, words("H12", names={"A1": name}), **said(*fixed.plates.values())).calls


def test_a_sample_in_a_controls_well_is_refused(lab, run):
    ours, _ = plates(run)
    with pytest.raises(PlannerError, match="has a control"):
        lab.read(run, words(controls(ours)[0], names={controls(ours)[1]: "S3"}), **said(ours))


def test_the_file_of_a_cancelled_plate_does_not_pass_for_its_successor(lab):
    run = lab.start([f"S{number}" for number in range(12)], new_profile())
    (pooled,) = run.plates.values()
    run = lab.do(run, commands.switch_to_individual, "too many positives")
    with pytest.raises(PlannerError, match=f"fits {pooled.id}"):
        lab.take(run, words(controls(pooled)[0]), strict=True, **said(*run.plates.values()))
