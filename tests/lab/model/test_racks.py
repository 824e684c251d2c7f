import pytest

from planner.exporters.plates.worklists import worklist
from planner.lab.actions.transfers import overfull_warning
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Layout, Profile, Volumes
from planner.lab.model.racks import rack_samples
from planner.lab.model.samples import Sample
from planner.workflow.plans.drafts import Draft
from planner.workflow.samples.edits import faults
from tests.support import new_run, samples_of


def down(rows, count):
    return [f"{'ABCDEFGHIJKLMNOP'[n % rows]}{n // rows + 1}" for n in range(count)]


def along(columns, count):
    return [f"{'ABCDEFGH'[n // columns]}{n % columns + 1}" for n in range(count)]


def tubes(**racks):
    return [Sample(f"{rack}-{place}", rack, place) for rack, places in racks.items() for place in places]


def tecan_draws(samples, shape=None):
    run = new_run(samples, Profile(volumes=Volumes(aliquot_ul=20), layout=Layout(rack_shape=shape)))
    (data,) = worklist(run, 1, "tecan").values()
    return [int(line.split(";")[4]) for line in data.decode().splitlines() if line.startswith("A;")]


@pytest.mark.parametrize(
    ("racks", "known", "shapes", "doubtful"),
    [
        ({"R": down(4, 20)}, {}, ["4x6"], []),
        ({"R": along(6, 20)}, {}, ["4x6"], []),
        ({"R": down(6, 10)}, {}, ["6x8"], []),
        ({"R": down(8, 20)}, {}, ["8x12"], []),
        ({"R": down(16, 20)}, {}, ["16x24"], []),
        ({"R": down(4, 3)}, {}, ["8x12"], ["R"]),
        ({"R": ["A1", "C4"]}, {}, ["8x12"], ["R"]),
        ({"R": ["A1", "C4"]}, {"R": 24}, ["4x6"], []),
        ({"Q": down(4, 24), "R": ["A1", "C4"]}, {"Q": 24}, ["4x6", "4x6"], []),
        ({"Q": down(4, 3), "R": down(4, 20)}, {}, ["4x6", "4x6"], []),
        ({"Q": down(8, 96), "R": down(4, 20)}, {"Q": 96}, ["8x12", "8x12"], []),
        ({"Q": down(16, 384), "R": down(8, 9)}, {"Q": 384}, ["16x24", "16x24"], []),
        ({"R": ["1", "17"]}, {}, ["24x1"], []),
    ],
)
def test_a_rack_takes_the_shape_of_the_full_racks_or_of_the_way_it_was_filled(racks, known, shapes, doubtful):
    racked = rack_samples(tubes(**racks), known)

    assert ([str(shape) for shape in racked.shapes.values()], list(racked.doubtful)) == (shapes, doubtful)
    assert ("--rack-shape" in racked.warning) == bool(doubtful)


def test_tecan_draws_from_the_tubes_that_are_there():
    assert tecan_draws(tubes(R=down(4, 20))) == list(range(1, 21))
    assert tecan_draws(tubes(R=down(4, 6)), "8x12") == [1, 2, 3, 4, 9, 10]
    assert tecan_draws(tubes(R=down(16, 16)), "16x1") == list(range(1, 17))
    assert tecan_draws(samples_of(26), "24x1") == [*range(1, 25), 1, 2]
    assert tecan_draws(samples_of(32), "32x1") == list(range(1, 33))


def test_a_tube_outside_the_chosen_rack_is_refused():
    with pytest.raises(PlannerError, match="R-E1 stands in position E1 of R, which a rack of 24"):
        rack_samples(tubes(R=down(8, 5)), {}, "4x6")


def test_two_spellings_of_one_place_on_a_carrier_are_a_fault():
    assert list(faults(Draft(samples=tuple(tubes(R=["B1", "1", "2"]))))) == [2]


def test_positions_that_we_assigned_follow_a_new_shape():
    first = rack_samples(samples_of(30), {})

    again = rack_samples(first.samples, first.racks, "4x6", first.assigned)

    assert [(s.rack, s.position) for s in again.samples[23:25]] == [("Rack 1", "D6"), ("Rack 2", "A1")]


@pytest.mark.parametrize("text", ["4", "0x6", "17x2", "33x1", "8x25", "4x6x1"])
def test_what_is_no_rack_is_refused(text):
    with pytest.raises(PlannerError, match="such as 4x6"):
        Layout(rack_shape=text)


@pytest.mark.parametrize(
    ("plate", "aliquot", "vessel", "warns"),
    [
        (384, 100, 2000, True),
        (384, 100, 1000, True),
        (384, 30, 240, False),
        (384, 15, 2000, False),
        (96, 100, 2000, False),
    ],
)
def test_a_pool_that_outgrows_the_plates_wells_is_pointed_out(plate, aliquot, vessel, warns):
    profile = Profile(volumes=Volumes(aliquot_ul=aliquot, vessel_ul=vessel), layout=Layout(plate=plate))

    warning = overfull_warning(new_run(14, profile, pool_sizes=(7, 1)))

    assert (f"{7 * aliquot} µL" in warning and f"{plate}-well plate" in warning) if warns else not warning
