"""Seeded damage to files. Set FUZZ_ROUNDS for a longer search."""

import contextlib
import io
import os
import random
import zipfile

import pytest

from planner.importers import Source, preview_cells, read_design, read_results, read_samples
from planner.importers.words import plain
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import FileAnswers, FileQuestion, Topic
from planner.lab.model.readings import State
from tests.importers.files import FIXTURES, fixture, rewritten, text

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "30"))
NAMES = sorted(path.name for path in FIXTURES.iterdir())
PIECES = [
    b"\n",
    b"\t",
    b",",
    b";",
    b'"',
    b"\x00",
    b"\xff",
    b"9",
    b"A",
    b"-",
    b"Well",
    b"Sample",
    b"[x]",
    b"1e999",
    b"<",
]
HEADINGS = [
    "Pool",
    "Well",
    "Sample",
    "Result",
    "Ct",
    "Value",
    "OD",
    "Row",
    "Column",
    "Rack",
    "Volume",
    "Omit",
    "Foo",
    "",
]
CELLS = [
    "",
    "",
    "A",
    "B",
    "A1",
    "B02",
    "1",
    "2",
    "3",
    "0",
    "27,5",
    "1.234",
    "pos",
    "neg",
    "-",
    "x",
    "S-1",
    "NO READ",
    "²",
]
NOT_RESULTS = [
    "neg?",
    "n",
    "ND",
    "no",
    "nil",
    "not neg",
    "neg pos",
    "#N/A",
    "#REF!",
    "?",
    "<40",
    "27.5.1",
    "O",
    "1e999",
]
CLEARING = (State.NEGATIVE, State.NO_SIGNAL)
CLEARING_WORDS = {"undetermined", "undet", "nan", "negative", "negativ", "neg", "absence", "-", "0"}


def damaged(data: bytes, rng: random.Random) -> bytes:
    changed = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(changed) + 1)
        match rng.randrange(8):
            case 0:
                del changed[at:]
            case 1:
                del changed[at : at + rng.randint(1, 40)]
            case 2:
                changed[at:at] = changed[max(at - rng.randint(1, 80), 0) : at]
            case 3 | 4:
                changed[at:at] = rng.choice(PIECES)
            case _:
                changed[at : at + 1] = bytes([rng.randrange(256)])
    return bytes(changed)


def read_every_way(source: Source, rng: random.Random) -> None:
    """Answers each question at random. Anything but the program's own error escapes and fails the test."""
    for read in (read_results, lambda s, c: read_samples([s], c), lambda s, c: read_design(s, ["S-1", "x"], c)):
        choices: dict[str, str] = {}
        while True:
            try:
                read(source, FileAnswers(picks=choices))
            except FileQuestion as asked:
                assert asked.topic in list(Topic) and asked.options
                if asked.topic not in choices:
                    choices[asked.topic] = rng.choice(asked.options)
                    continue
            except PlannerError as refusal:
                assert source.name in str(refusal)
            break
    with contextlib.suppress(PlannerError):
        assert preview_cells(source)


@pytest.mark.parametrize("name", NAMES)
def test_a_damaged_file_is_read_or_refused(name: str) -> None:
    rng, source = random.Random(name), fixture(name)
    parts = []
    if source.data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            parts = [
                part for part in archive.namelist() if any(word in part for word in ("sheet", "content.", "style"))
            ]
    for _ in range(ROUNDS):
        if parts and rng.random() < 0.9:
            read_every_way(rewritten(source, rng.choice(parts), lambda xml: damaged(xml, rng)), rng)
        else:
            read_every_way(Source(name, damaged(source.data, rng)), rng)


def test_a_random_table_is_read_or_refused() -> None:
    rng = random.Random(1)
    for _ in range(ROUNDS * 30):
        rows = [
            rng.choices(HEADINGS if rng.random() < 0.3 else CELLS, k=rng.randint(0, 5))
            for _ in range(rng.randint(1, 6))
        ]
        read_every_way(text("\n".join(map(rng.choice("\t;,").join, rows))), rng)


@pytest.mark.parametrize("heading", ["Result", "Ct", "OD", "Value"])
@pytest.mark.parametrize("as_grid", [False, True])
def test_a_cell_that_is_not_understood_never_clears_a_pool(heading: str, as_grid: bool) -> None:
    rng = random.Random(heading)
    for _ in range(ROUNDS * 5):
        cells = rng.choices(rng.choice([["pos", "neg"], ["1", "0"], ["27.5", "Undetermined", ""]]), k=6)
        target = rng.randrange(6)
        word = rng.choice(["negative", "positive", "Undetermined", "not detected", "27.5"])
        at = rng.randrange(len(word))
        cells[target] = rng.choice([rng.choice(NOT_RESULTS), word[:at] + rng.choice("xq7?/") + word[at + 1 :] + "z"])
        wells = ["A1", "A2", "A3", "B1", "B2", "B3"]
        rows = [[heading, "1", "2", "3"], ["A", *cells[:3]], ["B", *cells[3:]]]
        if not as_grid:
            rows = [["Well", heading], *zip(wells, cells, strict=True)]

        source = text("\n".join(map("\t".join, rows)))
        if cells[target].startswith("<") and heading in ("Result", "Value"):  # only rules for amounts take a bound
            reading = next(each for each in read_results(source).readings if each.well == wells[target])
            assert (reading.state, reading.value) == ("below-range", None)
            continue
        with pytest.raises(PlannerError, match="is not a result"):
            read_results(source)


@pytest.mark.parametrize("name", ["quantstudio.txt", "cfx.csv", "lightcycler.txt", "panther.xls", "gen5.txt"])
def test_after_damage_a_negative_still_points_at_a_cell_that_says_so(name: str) -> None:
    rng, source = random.Random(name), fixture(name)
    for _ in range(ROUNDS * 5):
        changed = Source(name, damaged(source.data, rng))
        try:
            readings = read_results(changed).readings
        except PlannerError:
            continue
        for reading in readings:
            if reading.state in CLEARING:
                address = reading.where.rpartition(" ")[2]
                cell = preview_cells(changed)[name][int(address[1:]) - 1][ord(address[0]) - ord("A")]
                assert plain(cell) in CLEARING_WORDS
