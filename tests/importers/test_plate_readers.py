"""Made-up exports of plate readers. Well A1 holds the number that tells each read from the others."""

import pytest

from planner.importers import Source, read_results
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import FileAnswers, Topic
from tests.importers.exports import facts
from tests.importers.files import text, workbook

NUMBERS = ",".join(map(str, range(1, 13)))


def lines(first: object, rest: object = 0.05) -> list[str]:
    return [",".join(map(str, [first if row == 0 else rest, *[rest] * 11])) for row in range(8)]


def grid(first: object, rest: object = 0.05, corner: str = "") -> str:
    rows = (f"{letter},{line}\n" for letter, line in zip("ABCDEFGH", lines(first, rest), strict=True))
    return f"{corner},{NUMBERS}\n{''.join(rows)}\n"


def in_a1(source: Source, block: str | None = None) -> list[tuple[str | None, str | None, float | None]]:
    file = read_results(source, FileAnswers(picks={Topic.BLOCK: block} if block else {}))
    assert not [each for each in file.unused if each.looks_like_results]
    return [(each.plate, each.target, each.value) for each in file.readings if each.well == "A1"]


def information(plate: int, label: str, barcode: str = "") -> str:
    return f'Plate information\nPlate,Repeat,Barcode,Label\n{plate},1,="{barcode}",{label}\n\n'


ENVISION_END = (
    "Basic assay information\nAssay Started: ,,,,2/3/2026 9:15:00 AM\nProtocol Name: ,,,,Antigen\n"
    f'Serial#: ,,,,="4242"\n\nPlatemap:\nGroup,,,,1\n\n{grid("- ", "- ")}'
)


def test_envision_gives_its_reads_and_never_its_map() -> None:
    reads = [
        information(1, "", "K7Q2-S1-PL1") + f"Results for A{nm}\n{grid(od)}" for nm, od in ((450, 1.5), (620, 0.25))
    ]
    source = text("".join(reads) + ENVISION_END)

    assert in_a1(source) == [("K7Q2-S1-PL1", "A450", 1.5), ("K7Q2-S1-PL1", "A620", 0.25)]
    assert facts(source) == ("Antigen", "2/3/2026 9:15:00 AM", "EnVision 4242", "")


@pytest.mark.parametrize("order", [1, -1])
def test_envision_plates_without_row_letters(order: int) -> None:
    plates = [(information(number, "A450"), "\n".join(lines(number + 0.5)) + "\n\n")[::order] for number in (1, 2)]
    source = text("".join(part for plate in plates for part in plate) + ENVISION_END)

    assert in_a1(source) == [("Plate 1", None, 1.5), ("Plate 2", None, 2.5)]


def test_envision_block_with_empty_outer_wells_stays_in_place() -> None:
    block = ",,,\n" + ",1.5,0.25,\n" * 6 + ",,,\n"
    readings = read_results(text(f"{information(1, 'A450')}{block}\n\n{ENVISION_END}")).readings

    assert [each.well for each in readings if each.value == 1.5] == ["B2", "C2", "D2", "E2", "F2", "G2"]
    with pytest.raises(PlannerError):
        read_results(text(f"{information(1, 'A450')}{block[4:]}\n\n{ENVISION_END}"))


@pytest.mark.parametrize("barcode", ["Barcode: K7Q2-S1-PL1, PlateRepeat: 1\n", "Barcode,Repeat\nK7Q2-S1-PL1,1\n\n"])
def test_kaleido(barcode: str) -> None:
    source = text(
        f"Result for\u00a0 Absorbance 1\n{barcode}{grid(1.5)}Measurement Started:,,2026-02-03 09:15\n"
        "Instrument Serial Number,,4242\nSoftware Version,,Kaleido 3.5\nProtocol Name,,Antigen\n\n"
        f"Platemap\n{grid('-', '-')}"
    )

    assert in_a1(source) == [("K7Q2-S1-PL1", None, 1.5)]
    assert facts(source) == ("Antigen", "2026-02-03 09:15", "Kaleido 4242", "")


def spark(*shapes: str) -> Source:
    top = "Method name: Antigen\nApplication: SparkControl,,V3\nDevice: Spark,,Serial number: 4242\n\n"
    settings = "Mode,Absorbance\nName,OD{}\nStart Time,,2026-02-03 09:15\n\n"
    return text(
        top + "".join(settings.format(nm) + shape + "\n" for nm, shape in zip((450, 620), shapes, strict=False))
    )


@pytest.mark.parametrize(
    "shape",
    [
        grid("{}", corner="<>"),
        "<>,Value,Time [ms]\nA1,{},0\nA2,0.05,200\n",
        "<>,A1,A2\nValue,{},0.05\n",
        "Well,Mean,StDev,1;2,0;1\nA1,{},0.01,0.9,0.8\nA2,0.05,0.01,0.04,0.06\n",
    ],
    ids=["grid", "list", "line", "spots"],
)
def test_spark_labels_are_targets(shape: str) -> None:
    source = spark(shape.format(1.5), shape.format(0.25))

    assert in_a1(source) == [(None, "OD450", 1.5), (None, "OD620", 0.25)]
    assert facts(source) == ("Antigen", "2026-02-03 09:15", "Spark 4242", "")


def test_a_kinetic_read_is_refused() -> None:
    with pytest.raises(PlannerError, match="kinetic read"):
        read_results(spark("Cycle Nr.,1,2\nTime [s],0,60\nA1,0.1,0.2\n"))


MAGELLAN_NOTES = ["Date of measurement: 2026-02-03/Time of measurement: 09:15:00", "tuesday.wsp", "450nm"]
MAGELLAN_NOTES += ["Instrument serial number: 4242"]


def test_magellan_list() -> None:
    table = [["Test", "Reference", "Well positions", "Dilution factors"], ["0s", "0s"], ["22.5 °C", "22.5 °C", "note"]]
    table += [[1.5, 0.25, "A1", 10], ["Overflow", 0.25, "B1", 10]]
    source = workbook([*table, *([line] for line in MAGELLAN_NOTES)])

    assert in_a1(source) == [(None, "Test", 1.5), (None, "Reference", 0.25)]
    assert [each.state for each in read_results(source).readings[2:]] == ["over-range", "value"]
    assert facts(source) == ("tuesday.wsp", "2026-02-03 09:15:00", "Tecan 4242", "")


def test_a_kinetic_magellan_list_is_refused() -> None:
    table = [["Well positions", "Raw data"], [None, "0s", "60s"], ["A1", 0.25, 1.5]]

    with pytest.raises(PlannerError, match="kinetic read"):
        read_results(workbook([*table, *([line] for line in MAGELLAN_NOTES)]))


def test_magellan_grids() -> None:
    grids = f"Raw data\n{grid(1.5, corner='<>')}Reference data\n{grid(0.25, corner='<>')}"

    assert in_a1(text(grids + "\n".join(MAGELLAN_NOTES))) == [(None, "Raw data", 1.5), (None, "Reference data", 0.25)]


def gen5(*plates: str) -> Source:
    rows = "".join(f"{letter},1.5,0.05,0.05,450\n,0.25,0.05,0.05,620\n" for letter in "AB")
    each = (f"Plate Number,{name}\nProcedure Details\n\nResults\n,1,2,3\n{rows}\n" for name in plates)
    return text("Software Version,3.1\n" + "".join(each))


def test_gen5_wavelengths_are_targets_of_their_own_plate() -> None:
    assert in_a1(gen5("One")) == [(None, "450", 1.5), (None, "620", 0.25)]
    assert in_a1(gen5("One", "Two"), "Two") == [("Two", "450", 1.5), ("Two", "620", 0.25)]


def test_the_standards_in_a_gen5_layout_are_no_readings() -> None:
    layout = (
        "Layout\n,1,2,3\nA,STD1,STD2,SPL1,Well ID\n,2.5,0.5,,Conc/Dil\nB,STD1,STD2,SPL2,Well ID\n,2.5,0.5,,Conc/Dil\n"
    )

    assert in_a1(text(gen5("One").data.decode() + layout)) == [(None, "450", 1.5), (None, "620", 0.25)]


def test_skanit_wavelengths_are_targets() -> None:
    reads = (f"Wavelength: {nm} nm\n\nPlate 1\n\n{grid(od, corner='Abs')}" for nm, od in ((450, 1.5), (620, 0.25)))
    source = text("Measurement results\n" + "".join(reads))

    assert in_a1(source) == [(None, "450 nm", 1.5), (None, "620 nm", 0.25)]
    assert in_a1(source, "Plate 1") == [("Plate 1", None, 1.5)]


def test_a_softmax_group_ends_at_its_formulas() -> None:
    group = "Group: Pools\nSample\tWells\tOD\n01\tA1\t1.5\n\nGroup Column\tFormula Name\tFormula\n1\tSample\t!Names\n"

    assert in_a1(text(f"##BLOCKS= 1\n{group}~End\n")) == [(None, None, 1.5)]


def test_a_list_counts_before_the_bare_block_that_repeats_it() -> None:
    wells = [["Well", "Plate", "CPS"], *([f"{row}{x}", 1, 300 + x] for row in "ABCDEFGH" for x in range(1, 13))]
    source = workbook({"List": wells, "Plate": [["CPS"], [6], [], *[list(range(301, 313))] * 8]})
    file = read_results(source, FileAnswers(picks={Topic.RESULT_COLUMN: "CPS"}))

    assert (file.format, len(file.readings), file.unused) == ("table", 96, ())


def test_gen5_row_wise_table() -> None:
    source = text("Procedure Summary\nPlate Type,96\n\nWell,A1,A2\nWell ID,SPL1,SPL2\n450,1.5,0.05\n620,0.25,0.05\n")

    assert in_a1(source) == [(None, "450", 1.5), (None, "620", 0.25)]


def test_concentrations_beyond_the_curve_do_not_stop_a_plate() -> None:
    readings = read_results(text("Concentrations\n,1,2,3\nA,>105.0,<0.000,2.5\nB,4.5,5.5,6.5\n")).readings

    assert [(x.state, x.value) for x in readings[:3]] == [("over-range", None), ("value", 0), ("value", 2.5)]


def test_softmax_plate_with_a_reduced_line_only() -> None:
    plate = "Plate:\tOne\t1.3\tTimeFormat\tEndpoint\n\tTemperature\tA1\tA2\n\n\t\tA1\tA2\n\t\t1.25\t0\n~End\n"

    assert in_a1(text("##BLOCKS= 1\n" + plate)) == [(None, None, 1.25)]


def test_one_read_can_still_be_picked_by_its_name() -> None:
    assert in_a1(gen5("One"), "One 620") == [("One 620", None, 0.25)]


def test_softmax_in_columns_gives_each_wavelength_and_not_the_reduced_line() -> None:
    source = text(
        "##BLOCKS= 1\nPlate:\tOne\t1.3\tTimeFormat\tEndpoint\tAbsorbance\tRaw\tFALSE\t1\t\t2\t450 620\t1\t12\t96\n"
        "\tTemperature\tA1\tA2\n\t22\t1.5\t0.05\n\n\t22\t0.25\t0.05\n\n\t\tA1\tA2\n\t\t1.25\t0\n~End\n"
        "Original Filename: tuesday; Date Last Saved: 2/3/2026\n"
    )

    assert in_a1(source) == [(None, "450", 1.5), (None, "620", 0.25)]
    assert facts(source)[:2] == ("tuesday", "2/3/2026")
