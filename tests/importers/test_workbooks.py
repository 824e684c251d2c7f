"""Workbooks that are valid but unusual, and instruments' own run files."""

import io
import re
import struct
import zipfile

import pytest

from planner.importers import Source, preview_cells, read_results
from planner.lab.errors import PlannerError
from tests.importers.exports import archive
from tests.importers.files import ids, results, rewritten, workbook

SHEET = "xl/worksheets/sheet1.xml"
CTS = [["Pool", "Ct"], ["p-1", 27.5]]
TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
LINK = f'<Relationship Id="{{}}" Type="{TYPES}/{{}}" Target="{{}}"/>'


def padded_ids() -> Source:
    def pad(book) -> None:
        book.active["A3"].number_format = "00000"

    return workbook([["Sample"], ["S-1"], [123]], pad)


def test_a_workbook_part_at_another_path() -> None:
    with zipfile.ZipFile(io.BytesIO(padded_ids().data)) as old:
        parts = {path.replace("xl/", "book/"): old.read(path).replace(b"xl/", b"book/") for path in old.namelist()}

    assert ids(archive(parts, "moved.xlsx")) == ["S-1", "00123"]


@pytest.mark.parametrize("address", [rb' r="[A-Z]+\d+"', rb' r="[A-Z]*\d+"', rb' r="[A-Z]+3"'])
def test_cells_without_addresses_keep_their_formats_and_errors(address: bytes) -> None:
    def bare(source: Source) -> Source:
        return rewritten(source, SHEET, lambda xml: re.sub(address, b"", xml))

    assert ids(bare(padded_ids())) == ["S-1", "00123"]
    with pytest.raises(PlannerError, match="cell B3: '#REF!'"):
        read_results(bare(workbook([*CTS, ["p-2", "#REF!"]])))


def record(kind: int, layout: str = "", *values: object, tail: bytes = b"") -> bytes:
    body = struct.pack("<" + layout, *values) + tail
    return struct.pack("<HH", kind, len(body)) + body


def test_an_excel_4_worksheet() -> None:
    def label(row: int, column: int, text: bytes) -> bytes:
        return record(0x204, "4H", row, column, 0, len(text), tail=text)

    cells = label(0, 0, b"Pool") + label(0, 1, b"Ct") + label(1, 0, b"p-1") + record(0x203, "3Hd", 1, 1, 0, 27.5)
    data = record(0x409, "3H", 0, 0x10, 0) + record(0x443, "12x") + cells + record(0x0A)

    assert results(Source("old.xls", data)) == [("p-1", "value", 27.5)]


def test_a_workbook_that_overstates_its_strings() -> None:
    def start(kind: int) -> bytes:
        return record(0x809, "4H8x", 0x600, kind, 3515, 1996)

    def top(sheet_at: int) -> bytes:
        strings = record(0xFC, "II", 2, 9, tail=b"\x06\0\0Sample\x03\0\0S-1")
        sheet = record(0x85, "IH", sheet_at, 0, tail=b"\x01\0A")
        return start(5) + record(0xE0, "20x") * 16 + sheet + strings + record(0x0A)

    cells = b"".join(record(0xFD, "3HI", row, 0, 0, row) for row in (0, 1))

    assert ids(Source("list.xls", top(len(top(0))) + start(0x10) + cells + record(0x0A))) == ["S-1"]


def binary_workbook() -> Source:
    def part(kind: int, body: bytes = b"") -> bytes:
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def wide(text: str) -> bytes:
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(kind: int, column: int, value: bytes, style: int = 0) -> bytes:
        return part(kind, struct.pack("<II", column, style) + value)

    rows = [
        cell(6, 0, wide("Sample")) + cell(6, 1, wide("Ct")),
        cell(5, 0, struct.pack("<d", 123), style=1) + cell(3, 1, b"\x17"),
    ]
    data = b"".join(part(0, struct.pack("<I13x", number)) + cells for number, cells in enumerate(rows))
    styles = part(615, struct.pack("<I", 1)) + part(44, struct.pack("<H", 164) + wide("00000")) + part(616)
    styles += part(617, struct.pack("<I", 2)) + b"".join(part(47, struct.pack("<HH12x", 0, n)) for n in (0, 164))
    links = LINK.format("r1", "worksheet", "worksheets/sheet1.bin") + LINK.format("r2", "styles", "styles.bin")
    parts = {
        "_rels/.rels": f"<Relationships>{LINK.format('r1', 'officeDocument', 'xl/workbook.bin')}</Relationships>",
        "xl/workbook.bin": part(156, bytes(8) + wide("r1") + wide("Plate")) + part(144) + part(132),
        "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
        "xl/styles.bin": styles + part(618),
        "xl/worksheets/sheet1.bin": part(148, struct.pack("<4I", 0, 1, 0, 1)) + part(145) + data + part(146),
    }
    return archive(parts, "plate.xlsb")


def test_a_binary_workbook_keeps_its_formats_and_errors() -> None:
    assert preview_cells(binary_workbook()) == {"Plate": [["Sample", "Ct"], ["00123", "#REF!"]]}


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("monday.eds", "Applied Biosystems software, .*Results ticked"),
        ("monday.PCRD", "Bio-Rad CFX software, .*Quantification Cq Results"),
        ("monday.ixo", "LightCycler 480 software, .*for each filter"),
        ("monday.lc96p", "LightCycler 96 software, .*result table"),
        ("monday.rex", "Rotor-Gene software, .*each channel"),
        ("monday.gxx", "GeneXpert software, .*csv"),
        ("monday.sda", "SoftMax Pro software, .*as text"),
        ("monday.xpt", "Gen5 software, .*text or Excel"),
    ],
)
def test_a_run_file_is_named_with_what_to_export(name: str, advice: str) -> None:
    with pytest.raises(PlannerError, match=f"{name} is the instrument's own run file.*{advice}"):
        read_results(Source(name, b"<?xml version='1.0'?>\xf0\x9f"))
