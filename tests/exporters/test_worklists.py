import re

import pytest

from planner.exporters.plates.worklists import WORKLISTS, worklist
from planner.lab.actions import bench, commands
from planner.lab.errors import PlannerError
from planner.lab.model.profile import CallRules, Layout, Profile
from planner.lab.model.samples import Sample
from tests.exporters import reading, replaying
from tests.exporters.reading import csv_records, profile, run_with_pools
from tests.exporters.replaying import READERS, pools_as_wells, replayed
from tests.support import do, enter, new_run, true_results


def in_rack(rack, aliquot=20):
    return new_run([Sample("a", rack, "A2"), Sample("b", rack, "H12")], profile(aliquot), pool_sizes=(2, 1))


def files_for(run, stage, format):
    """With source wells deep enough for the Echo."""
    return worklist(run, stage, format, {"max-volume": "500"} if format == "echo" else {})


def only(files):
    (data,) = files.values()
    return data


@pytest.mark.parametrize("format", READERS)
@pytest.mark.parametrize("case", [replaying.first_stage, replaying.later_stage, replaying.overlapping])
def test_replaying_the_files_makes_exactly_the_runs_pools(format, case):
    run, stage = case()

    assert replayed(run, format, files_for(run, stage, format)) == pools_as_wells(run, stage)


@pytest.mark.parametrize("format", READERS)
def test_withdrawn_samples_void_plates_and_finished_plates_are_not_pipetted(format):
    run = new_run(46, profile(plate=24), pool_sizes=(2, 1))
    run = reading.with_failed_control(run)
    run = enter(run, {test.id: true_results(run)[test.id] for test in run.tests_on(run.plates_of(1)[1])})
    run = do(run, commands.withdraw, "S001", "Tube broke")

    wells = replayed(run, format, files_for(run, 1, format))

    assert {plate for plate, _ in wells} == {f"{run.code}-S1-PL3"}
    assert sorted(sample for held in wells.values() for sample in held) == [f"S{n:03d}" for n in range(2, 45)]


@pytest.mark.parametrize("format", ["tecan", "hamilton", "biomek"])
@pytest.mark.parametrize(
    ("options", "sizes"),
    [({}, [300]), ({"racks": "2"}, [192, 108]), ({"tips": "125"}, [125, 125, 50]), ({"plates": "1"}, [188, 112])],
)
def test_work_is_split_where_it_outgrows_the_deck(format, options, sizes):
    run = new_run(300, profile(), pool_sizes=(2, 1))

    files = worklist(run, 1, format, options)

    assert [len(READERS[format](data, run)) for data in files.values()] == sizes
    assert list(files) == sorted(files)
    assert replayed(run, format, files) == pools_as_wells(run, 1)


def test_default_files_have_safe_names_that_differ_between_formats():
    run = new_run(1200, profile(), pool_sizes=(8, 1))

    names = [name for format in WORKLISTS for name in files_for(run, 1, format)]

    assert len({name.casefold() for name in names}) == len(names)
    assert all(re.fullmatch(r"[\w-]+\.(csv|gwl|py|txt)", name) for name in names)


def test_tecan_records_are_as_the_format_has_them():
    run = in_rack("Étagère")

    lines = only(worklist(run, 1, "tecan", {"liquid-class": "Serum"})).split(b"\r\n")

    assert lines[3:7] == [
        b"A;\xc9tag\xe8re;;;9;;20.00;Serum;;;",
        f"D;{run.code}-S1-PL1;;;1;;20.00;Serum;;;".encode(),
        b"W;",
        b"A;\xc9tag\xe8re;;;96;;20.00;Serum;;;",
    ]


def test_numbered_tecan_labels_take_any_rack_name():
    lines = only(worklist(in_rack("架;\nA"), 1, "tecan", {"labels": "numbered"})).decode("latin-1").splitlines()

    assert [line[0] for line in lines] == list("CCCADWADW")
    assert lines[3:5] == ["A;Samples1;;;9;;20.00;;;;", "D;Pools1;;;1;;20.00;;;;"]


def test_plain_csv_needs_no_aliquot_and_holds_no_formula():
    run = new_run([Sample("=1+1", "@R", "A1"), Sample("样本7", "@R", "B1")], pool_sizes=(2, 1))

    lines = only(worklist(run, 1, "csv")).decode("utf-8-sig").splitlines()

    assert lines == [
        "Source plate,Source well,Sample,Destination plate,Destination well,Pool,Volume (uL)",
        f"'@R,A1,'=1+1,{run.code}-S1-PL1,A1,{run.code}-S1-P001,",
        f"'@R,B1,样本7,{run.code}-S1-PL1,A1,{run.code}-S1-P001,",
    ]


@pytest.mark.parametrize("format", ["tecan", "opentrons", "echo", "hamilton", "biomek"])
def test_a_robot_knows_a_plate_by_the_labs_own_barcode(format):
    run = in_rack("R1")
    run = do(run, commands.assign_barcodes, {f"{run.code}-S1-PL1": "LAB-77"})

    assert replayed(run, format, worklist(run, 1, format)) == {("LAB-77", "A1"): {"a": 20, "b": 20}}
    with pytest.raises(PlannerError, match="both a rack and plate"):
        worklist(do(run, commands.assign_barcodes, {"LAB-77": "R1"}), 1, format)


@pytest.mark.parametrize(
    ("format", "rack", "aliquot", "options", "message"),
    [
        *((format, "R1", None, {}, "no volume") for format in READERS if format != "csv"),
        ("tecan", "a;b", 20, {}, "cannot hold the name 'a;b'"),
        ("tecan", "R" * 33, 20, {}, "at most 32"),
        ("tecan", "架", 20, {}, "cannot hold"),
        ("tecan", "R1", 12.345, {}, "0.01 µL"),
        ("tecan", "R1", 0.5, {}, "outside the robot's 1 to 1000"),
        ("hamilton", "R1", 300, {"max-volume": "200"}, "takes 300 µL"),
        ("hamilton", "a,b", 20, {}, "cannot hold"),
        ("biomek", "=1+1", 20, {}, "cannot hold"),
        ("biomek", "R1", 20, {"racks": "0"}, "above 0"),
        ("biomek", "R1", 20, {"racks": "1.5"}, "whole number"),
        ("biomek", "R1", 20, {"tips": "nan"}, "above 0"),
        ("echo", "R1", 0.006, {}, "whole number of 2.5 nL"),
        ("echo", "R1", 0.01, {"droplet": "25"}, "whole number of 25 nL"),
        ("echo", "R1", 20, {"max-volume": "10"}, "over 10 µL"),
        ("opentrons", "R1", 0.5, {"robot": "ot-2"}, "p20_single_gen2 takes 1 to 20"),
        ("opentrons", "R1", 20, {"pipette": "p20_single_gen2"}, "the Flex has no"),
        ("opentrons", "R1", 20, {"robot": "OT-3"}, "Choose one of: OT-2, Flex"),
        ("opentrons", "R1", 20, {"source-labware": "my rack"}, "not a load name"),
        ("quantstudio", "R1", 20, {"targets": "N1, N2", "dyes": "FAM"}, "a dye each"),
        ("quantstudio", "R1", 20, {"dyes": "ROX", "passive-reference": "rox"}, "both a reporter"),
        ("cfx", "R1", 20, {"targets": "N1, N2", "dyes": "FAM, fam"}, "named twice"),
        ("cfx", "R1", 20, {"dyes": "../FAM"}, "file's name"),
        ("csv", "R1", 20, {"robot": "Flex"}, "no option 'robot'"),
        ("abacus", "R1", 20, {}, "Choose one of: csv, tecan"),
    ],
)
def test_what_a_device_or_its_format_cannot_take_is_refused(format, rack, aliquot, options, message):
    with pytest.raises(PlannerError, match=re.escape(message)):
        worklist(in_rack(rack, aliquot), 1, format, options)


def test_a_stage_of_void_plates_has_no_worklist():
    run = do(reading.with_failed_control(in_rack("R1")), commands.switch_to_individual, "Assay trouble")

    with pytest.raises(PlannerError, match="void"):
        worklist(run, 1, "csv")


@pytest.mark.parametrize("format", READERS)
def test_transfers_ticked_off_at_the_bench_are_left_out(format):
    run = new_run(4, profile(20), pool_sizes=(2, 1))
    *first, last = bench.bench_moves(run, 1)
    for move in first:
        run = do(run, bench.tick, move, done=True)

    assert replayed(run, format, worklist(run, 1, format)) == {(f"{run.code}-S1-PL1", "B1"): {"S004": 20}}
    with pytest.raises(PlannerError, match="ticked off"):
        worklist(do(run, bench.tick, last, done=True), 1, format)


def test_the_echo_adds_up_what_replicates_and_stages_take_from_a_source_well():
    run = new_run(4, profile(12, replicates=2), pool_sizes=(2, 1))
    assert worklist(run, 1, "echo")
    run = enter(run, true_results(run, {0}))

    with pytest.raises(PlannerError, match="48 µL from A1 of Rack 1, which is over 45"):
        worklist(run, 2, "echo")
    with pytest.raises(PlannerError, match="24 µL from A1 of Rack 1, which is over 9"):
        worklist(new_run(4, profile(12, replicates=2)), 1, "echo", {"source-plate-type": "384LDV_AQ_B2"})
    assert worklist(run, 2, "echo", {"max-volume": "48"})


@pytest.mark.parametrize(("options", "reference"), [({"dyes": "JUN"}, ""), ({"passive-reference": "None"}, "")])
def test_quantstudio_gets_no_passive_reference_that_the_assay_cannot_have(options, reference):
    lines = only(worklist(in_rack("R1"), 1, "quantstudio", options)).decode().splitlines()

    assert lines[1] == f"* Passive Reference = {reference}"


def two_targets(plate):
    rules = CallRules(targets=("N1",), control_target="RP")
    return new_run(4, Profile(rules=rules, layout=Layout(plate=plate)), pool_sizes=(2, 1))


@pytest.mark.parametrize(("plate", "numbers"), [(96, ["1", "13", "84", "96"]), (384, ["1", "25", "360", "384"])])
def test_quantstudio_set_up_counts_wells_along_the_rows(plate, numbers):
    run = two_targets(plate)

    opening, _, table = only(worklist(run, 1, "quantstudio")).partition(b"[Sample Setup]\r\n")
    rows = csv_records(table, "\t")

    assert opening == b"* Instrument Type = QuantStudio 5\r\n* Passive Reference = ROX\r\n\r\n"
    assert [row["Well"] for row in rows[::2]] == numbers
    assert [(row["Sample Name"], row["Task"]) for row in rows[::2]] == [
        (f"{run.code}-S1-P001", "UNKNOWN"),
        (f"{run.code}-S1-P002", "UNKNOWN"),
        (f"{run.code}-S1-NEG1", "NTC"),
        (f"{run.code}-S1-POS1", "UNKNOWN"),
    ]
    assert [(row["Target Name"], row["Reporter"]) for row in rows] == [("N1", "FAM"), ("RP", "VIC")] * 4


def test_cfx_gets_a_file_for_each_dye():
    run = two_targets(96)

    files = worklist(run, 1, "cfx")

    assert list(files) == [f"{run.code}-S1-cfx-PL1-FAM.csv", f"{run.code}-S1-cfx-PL1-HEX.csv"]
    assert files[f"{run.code}-S1-cfx-PL1-HEX.csv"].decode().splitlines() == [
        "Row,Column,*Target Name,*Sample Name",
        f"A,1,RP,{run.code}-S1-P001",
        f"B,1,RP,{run.code}-S1-P002",
        f"G,12,RP,{run.code}-S1-NEG1",
        f"H,12,RP,{run.code}-S1-POS1",
    ]


@pytest.mark.parametrize("format", ["quantstudio", "cfx"])
def test_set_up_files_name_every_well_of_overlapping_pools_and_refuse_tube_racks(format):
    design = ((0, 1), (2, 3), (0, 2), (1, 3))
    run = run_with_pools(4, profile(replicates=2, controls=False), design)

    text = only(worklist(run, 1, format)).decode().replace(",", "").replace("Target 1", "\t")

    assert re.findall(r"([A-H]1)\t([\w-]+)", text) == [
        (f"{row}1", list(run.pools)[n // 2]) for n, row in enumerate("ABCDEFGH")
    ]
    with pytest.raises(PlannerError, match="96 or 384"):
        worklist(two_targets(24), 1, format)
