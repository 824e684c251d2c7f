"""Opening files: encodings, damage, limits and previews."""

import io
import zipfile
from pathlib import Path

import pytest

from planner.importers import Source, load, preview_cells, read_results, read_samples
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import FileQuestion
from tests.importers.files import fixture, ids, results, rewritten, text, workbook

SHEET = "xl/worksheets/sheet1.xml"
CTS = [["Pool", "Ct"], ["p-1", 27.5]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding: str, line_end: str) -> None:
    assert ids(text(line_end.join(["Sample", "Größe-1", "S-2"]), encoding=encoding)) == ["Größe-1", "S-2"]


@pytest.mark.parametrize(
    ("sample", "encoding"), [("Проба-1", "windows-1251"), ("样本7", "gb18030"), ("Müller", "mac-roman")]
)
def test_other_code_pages_are_asked_about(sample: str, encoding: str) -> None:
    source = text(f"Sample\n{sample}\n", encoding=encoding)
    with pytest.raises(FileQuestion, match="line 2") as asked:
        ids(source)

    assert encoding in asked.value.options
    assert ids(source, encoding=encoding) == [sample]
    assert preview_cells(source)["file.csv"][0] == ["Sample"]


def test_one_stray_byte_does_not_garble_a_utf8_file() -> None:
    with pytest.raises(FileQuestion, match="partly UTF-8, but line 3"):
        ids(Source("file.csv", "Sample\nMü-1\n".encode() + b"S\xe9-2\n"))


def test_a_chosen_separator_binds() -> None:
    assert ids(text("a;1\nb;2\n"), separator="none") == ["a;1", "b;2"]


def test_the_content_decides_and_not_the_name() -> None:
    assert results(Source("results.csv", workbook(CTS).data)) == [("p-1", "value", 27.5)]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_an_error_cell_is_not_a_blank(kind: str) -> None:
    source = fixture(f"saved-error-cell.{kind}")

    assert [row[1] for row in preview_cells(source)["Results"]] == ["Ct", "27.5", "", "#N/A"]
    with pytest.raises(PlannerError, match="cell B4: '#N/A' is not a result"):
        read_results(source)


@pytest.mark.parametrize("saved", [b"", b"<v></v>", b"<v>0</v>"])
def test_a_formula_that_was_never_worked_out_is_not_a_result(saved: bytes) -> None:
    source = workbook([["Pool", "Result"], ["p-1", "=C2"]])
    source = rewritten(source, SHEET, lambda xml: xml.replace(b"<v />", saved).replace(b"<v/>", saved))

    with pytest.raises(PlannerError, match="cell B2: a formula without a saved value"):
        read_results(source)


def test_a_stray_cell_in_the_far_corner_does_no_harm() -> None:
    source = workbook(CTS, lambda book: book.active.cell(1_048_576, 16_384, "x"))

    assert results(source) == [("p-1", "value", 27.5)]


def test_xml_with_prefixes_and_single_quotes_shows_its_errors_too() -> None:
    def respell(xml: bytes) -> bytes:
        return xml.replace(b"<", b"<x:").replace(b"<x:/", b"</x:").replace(b"xmlns=", b"xmlns:x=").replace(b'"', b"'")

    with pytest.raises(PlannerError, match="cell B3: '#REF!'"):
        read_results(rewritten(workbook([*CTS, ["p-2", "#REF!"]]), SHEET, respell))


def zipped(name: str, megabytes: int = 0) -> bytes:
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr(name, b"x")
        archive.getinfo(name).file_size += megabytes * 1024 * 1024
    return saved.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b" \n,,\n", "is empty"),
        (workbook([]).data, "is empty"),
        (workbook(CTS).data[:900], "is damaged"),
        (fixture("abi7500.xls").data[:2000], "is damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"%PDF-1.7", "is a PDF"),
        (b"<html><table>", "web page"),
        (b"Sample\nS\x00-1\n", "line 2 has a zero byte"),
        (zipped("apldbio/sds/experiment.xml"), "instrument's own run file"),
        (zipped("xl/workbook.xml", megabytes=501), "limit of 500 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_are_refused_with_the_cause(data: bytes, message: str) -> None:
    with pytest.raises(PlannerError, match=f"^file .*{message}"):
        read_samples([Source("file", data)])


@pytest.mark.parametrize("heading", ["Sample\n", ""])
def test_too_many_samples(heading: str) -> None:
    with pytest.raises(PlannerError, match="limit of 250,000 samples"):
        ids(text(heading + "\n".join(map(str, range(250_001)))))


def test_load(tmp_path: Path) -> None:
    path = tmp_path / "list.csv"
    with pytest.raises(PlannerError, match="does not exist"):
        load(path)
    with pytest.raises(PlannerError, match="is a folder"):
        load(tmp_path)
    path.write_bytes(b"S-1")
    assert load(path) == Source("list.csv", b"S-1")
    with path.open("wb") as file:
        file.truncate(51 * 1024 * 1024)
    with pytest.raises(PlannerError, match="limit of 50 MB"):
        load(path)


def test_a_preview_keeps_true_positions() -> None:
    source = workbook({"Data": [[], [None, "Sample"], [None, 1318], [None, "cut off"]], "Empty": []})

    assert preview_cells(source, rows=3) == {"Data": [["", ""], ["", "Sample"], ["", "1318"]], "Empty": []}
