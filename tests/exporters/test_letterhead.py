"""The lab's name, address and logo, from the command line to the page."""

import io

import pytest
from PIL import Image

from planner.importers.logo import read_logo
from planner.lab.errors import PlannerError
from planner.store import lab_folder
from planner.store import letterhead as stored
from planner.workflow.reports import documents
from planner.workflow.reports.letterhead import checked, preview
from tests.exporters.busy_runs import eventful_run
from tests.exporters.reading import page_texts, page_words, sheets, text_of
from tests.support import finish, new_run
from tests.workflow.lab.days import planner, run_stage, started


def picture(path, mode="RGB", colour="navy", size=(60, 20), **how):
    Image.new(mode, size, colour).save(path, **how)
    return path


def as_logo(path):
    return Image.open(io.BytesIO(read_logo(path)))


@pytest.fixture
def done(tmp_path):
    run_stage(opened := started(tmp_path / "run.poolrun"))
    return opened


def test_one_pc_sets_the_letterhead_and_another_prints_it(tmp_path, monkeypatch):
    planner("lab", "join", tmp_path / "lab")
    planner("lab", "letterhead", "--name", "=Ash <b>Lab</b>", "--address", "1 Mill Lane", "--address", "Leeds")
    planner("lab", "letterhead", "--logo", picture(tmp_path / "logo.png"))
    monkeypatch.setenv("POOL_PLANNER_HOME", str(tmp_path / "second"))
    planner("lab", "join", tmp_path / "lab")
    run_stage(opened := started(tmp_path / "run.poolrun"))

    (pdf, workbook, _, _), warning = documents.write_report(opened, tmp_path / "out", "tester")

    assert text_of(pdf.read_bytes()).startswith("=Ash <b>Lab</b> 1 Mill Lane Leeds Report 1")
    assert b"/Subtype /Image" in pdf.read_bytes() and not warning
    summary = sheets(workbook.read_bytes())["Summary"]
    assert ["Name", "=Ash <b>Lab</b>"] in summary and ["Address", "1 Mill Lane\nLeeds"] in summary
    assert "Without a logo" in planner("lab", "letterhead", "--no-logo")
    assert "no letterhead" in planner("lab", "letterhead", "--clear")


def test_each_client_gets_the_letterhead():
    files = documents.report(eventful_run(), "Farm", checked("Ash Lab", "Leeds", b""))

    assert [text_of(data)[:13] for name, data in files.items() if name.endswith(".pdf")] == ["Ash Lab Leeds"] * 4


def test_the_longest_letterhead_keeps_clear_of_the_logo_and_loses_no_sample(tmp_path):
    own = checked("W" * 120, "\n".join(["W" * 65] * 6), read_logo(picture(tmp_path / "logo.png", size=(900, 100))))
    run = finish(new_run(400, pool_sizes=(5, 1)), set(range(0, 400, 9)))

    pdf = documents.report(run, letterhead=own)[f"{run.code}-report.pdf"]

    assert max(word.right for word in page_words(pdf)[0] if word.text.startswith("WW") and word.y < 400) < 389
    text = text_of(pdf)
    assert all(f"{sample.id} " in text for sample in run.samples)
    assert all(page.startswith("Draft report") for page in page_texts(pdf)[1:])


@pytest.mark.parametrize("name", ["Лаборатория", "北京检验中心", "مختبر الرياض", "प्रयोगशाला", "ห้องปฏิบัติการ"])
def test_other_scripts_are_taken(name):
    assert checked(f"\u200f{name}\t", name, b"").name == name


def test_a_house_number_starts_an_arabic_line_at_the_right():
    words = page_words(preview(checked("", "12 شارع الملك", b"")))[0]

    line = [word for word in words if abs(word.y - words[0].y) < 3]
    assert "12" in max(line, key=lambda word: word.x).text


@pytest.mark.parametrize(
    ("name", "address", "said"),
    [("x" * 121, "", "121 characters"), ("", "a\n" * 7, "7 lines"), ("", "a" * 401, "401"), ("a\ue000", "", "E000")],
)
def test_text_that_cannot_be_printed_is_refused(name, address, said):
    with pytest.raises(PlannerError, match=said):
        checked(name, address, b"")


def test_a_transparent_logo_stands_on_white_without_its_margins(tmp_path):
    logo = Image.new("RGBA", (100, 100), (0, 0, 0, 0))
    logo.putpixel((10, 10), (200, 0, 0, 255))
    logo.putpixel((19, 14), (200, 0, 0, 255))
    logo.save(tmp_path / "logo.png")

    found = as_logo(tmp_path / "logo.png")

    assert (found.size, found.getpixel((0, 0)), found.getpixel((5, 2))) == ((10, 5), (200, 0, 0), (255, 255, 255))


def test_odd_pictures_come_out_small_upright_and_in_their_colours(tmp_path):
    turned = Image.Exif()
    turned[0x0112] = 6

    assert as_logo(picture(tmp_path / "large.jpg", size=(4000, 2000))).size == (800, 400)
    assert as_logo(picture(tmp_path / "photo.jpg", exif=turned)).size == (20, 60)
    assert as_logo(picture(tmp_path / "deep.png", "I;16", 257 * 100)).getpixel((0, 0)) == (100, 100, 100)
    assert as_logo(picture(tmp_path / "print.tif", "CMYK", (255, 0, 0, 0))).getpixel((0, 0)) == (0, 255, 255)


def test_a_bad_logo_is_refused_and_changes_nothing(tmp_path):
    (tmp_path / "logo.svg").write_text("<svg/>")
    (tmp_path / "cut.png").write_bytes(picture(tmp_path / "whole.png", size=(600, 600)).read_bytes()[:200])
    (tmp_path / "heavy.png").write_bytes(bytes(21 * 2**20))
    picture(tmp_path / "white.png", "RGBA", (255, 255, 255, 200))
    picture(tmp_path / "vast.png", "1", 0, (10_000, 10_000))
    said = {"logo.svg": "not a picture", "cut.png": "damaged", "heavy.png": "20 MB", "white.png": "white or empty"}

    for name, words in (said | {"vast.png": "million pixels", "gone.png": "cannot be read"}).items():
        assert words in planner("lab", "letterhead", "--name", "Ash", "--logo", tmp_path / name, expect=1)
    assert stored.read().name == ""


def test_a_report_goes_out_with_a_warning_while_the_lab_is_out_of_reach(done, tmp_path):
    planner("lab", "join", tmp_path / "lab")
    planner("lab", "letterhead", "--name", "Ash Lab")
    (tmp_path / "lab").rename(tmp_path / "off")

    assert "lacks the lab's name" in planner("report", done.path, "--out", tmp_path / "out")
    assert text_of(next((tmp_path / "out").glob("*report.pdf")).read_bytes()).startswith("Report 1")
    assert "cannot be reached" in planner("lab", "letterhead", "--name", "Elm Lab", expect=1)


@pytest.mark.parametrize("damage", [b"{", b'{"logo":"AAAA"}'])
def test_a_damaged_letterhead_stops_no_report_and_can_be_set_again(done, tmp_path, damage):
    planner("lab", "letterhead", "--name", "Ash Lab")
    (lab_folder.records() / "letterhead" / "letterhead.json").write_bytes(damage)

    assert "lacks the lab's name" in documents.write_report(done, tmp_path / "out", "tester")[1]
    planner("lab", "letterhead", "--name", "Elm Lab")
    assert documents.write_report(done, tmp_path / "out", "tester")[1] == ""
