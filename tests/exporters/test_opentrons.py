"""Set OPENTRONS_SIMULATE to Opentrons' `opentrons_simulate`, or have it on PATH. Without it those tests skip.

Release 8 simulates both robots. Later ones refuse OT-2 protocols, and that case skips.
"""

import os
import re
import shutil
import subprocess

import pytest

from planner.exporters.plates.worklists import worklist
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile, Volumes
from planner.lab.model.samples import Sample
from tests.exporters import replaying
from tests.exporters.reading import profile, run_with_pools
from tests.exporters.replaying import pipetted, pools_as_wells, protocol_constants
from tests.support import new_run

STEP = re.compile(r"(Picking up tip|Dropping tip)|(Aspirating|Dispensing) ([\d.]+) uL (?:from|into) (\w+) of (.+?) on ")


def simulate(robot, protocol, folder):
    simulator = os.environ.get("OPENTRONS_SIMULATE") or shutil.which("opentrons_simulate")
    if not simulator:
        pytest.skip("needs opentrons_simulate")
    (folder / "protocol.py").write_bytes(protocol)
    environment = {**os.environ, "OT_API_CONFIG_DIR": str(folder), "PYTHONUTF8": "1"}
    command = [simulator, "protocol.py"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8")
    if robot == "OT-2" and "designed for an OT-2" in done.stderr:
        pytest.skip("this opentrons_simulate has no OT-2")
    return done


def simulated_transfers(done):
    assert done.returncode == 0, done.stderr[-2000:]
    steps, moved = STEP.findall(done.stdout), []
    for pick, take, give, drop in zip(*(steps[n::4] for n in range(4)), strict=True):
        assert (pick[0], take[1], give[1], drop[0]) == ("Picking up tip", "Aspirating", "Dispensing", "Dropping tip")
        assert take[2] == give[2]
        moved.append((take[4], take[3], give[4], give[3], float(take[2])))
    return moved


def across_twelve_racks():
    """More racks than a deck holds, under names that could break out of a Python string."""
    samples = [Sample(f"S{n}", f"样'\"$x\\{n}", "H12") for n in range(12)]
    return run_with_pools(samples, profile(250), ((0, 1, 2, 3, 4, 5), (5, 6, 7, 8, 9, 10, 11))), 1


def pool_and_single(aliquot, input_ul):
    """Eight samples give the aliquot, and one alone gives all that the assay takes."""
    assay = Profile(volumes=Volumes(aliquot_ul=aliquot, assay_input_ul=input_ul))
    return run_with_pools(9, assay, (tuple(range(8)), (8,))), 1


@pytest.mark.parametrize(
    ("aliquot", "input_ul", "pipette", "tips"),
    [(2, 16, 50, 50), (7.5, 60, 1000, 50), (20, 160, 1000, 200), (100, 800, 1000, 1000), (4, 0, 50, 50)],
)
def test_the_flex_takes_tips_that_suit_its_smallest_volume(aliquot, input_ul, pipette, tips):
    (protocol,) = worklist(*pool_and_single(aliquot, input_ul), "opentrons").values()

    assert f"'flex_1channel_{pipette}'" in protocol.decode()
    assert f"filtertiprack_{tips}ul" in protocol.decode()
    assert (b"configure_for_volume" in protocol) == (aliquot < 5)


@pytest.mark.parametrize(
    ("robot", "case"),
    [
        ("Flex", across_twelve_racks),
        ("OT-2", across_twelve_racks),
        ("Flex", lambda: replaying.later_stage(60)),
        ("Flex", lambda: pool_and_single(1.5, 12)),
        ("Flex", lambda: pool_and_single(7.5, 60)),
    ],
)
def test_the_simulator_makes_exactly_the_pools_with_a_fresh_tip_for_each_stroke(robot, case, tmp_path):
    run, stage = case()

    protocols = worklist(run, stage, "opentrons", {"robot": robot}).values()
    moved = [move for protocol in protocols for move in simulated_transfers(simulate(robot, protocol, tmp_path))]

    assert pipetted(run, moved) == pools_as_wells(run, stage)


def test_the_protocol_stops_before_pipetting_if_the_labware_has_another_shape(tmp_path):
    options = {"source-labware": "corning_384_wellplate_112ul_flat"}
    (protocol,) = worklist(new_run(4, profile()), 1, "opentrons", options).values()

    done = simulate("Flex", protocol, tmp_path)

    assert done.returncode != 0
    assert "Rack 1 has 8 rows and 12 columns" in done.stderr


def test_a_deck_takes_five_racks_with_their_tips():
    protocols = worklist(new_run(700, profile(), pool_sizes=(10, 1)), 1, "opentrons").values()

    assert [len(protocol_constants(protocol)["TRANSFERS"]) for protocol in protocols] == [480, 220]


def test_a_volume_beyond_the_tip_goes_in_equal_strokes():
    run = new_run(2, profile(250), pool_sizes=(2, 1))

    (protocol,) = worklist(run, 1, "opentrons", {"robot": "OT-2", "pipette": "p300_single_gen2"}).values()

    assert [volume for *_, volume in protocol_constants(protocol)["TRANSFERS"]] == [125] * 4


def test_a_pool_that_would_overflow_its_well_is_refused():
    with pytest.raises(PlannerError, match="400 µL does not fit the 112 µL wells"):
        worklist(new_run(8, profile(plate=384), pool_sizes=(8, 1)), 1, "opentrons")
