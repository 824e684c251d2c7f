"""Text in any script, and tables of any shape."""

import random
import subprocess
import sys
from itertools import pairwise

import pytest
import uharfbuzz as hb

from planner.exporters import fonts
from planner.exporters.pdf import text as pdf_text
from planner.exporters.pdf.document import Document, Header
from planner.exporters.pdf.pen import Pen
from planner.exporters.pdf.shaping import shape
from planner.exporters.pdf.table import PdfColumn, PdfRow, draw_table
from planner.exporters.pdf.text import IDENTIFIER, Style
from tests.exporters import reading

SCRIPTS = ["Проба", "Δείγμα", "样本", "検体あ", "검체", "عينة", "דגימה", "नमूना", "ตัวอย่าง", "மாதிரி", "নমুনা", "ናሙና", "🧪"]


def one_line(text, face="mono"):
    pen = Pen((400, 60), "test")
    pen.text(10, 40, text, Style(face, 24))
    return pen.finish()


@pytest.mark.parametrize("face", ["regular", "bold", "mono"])
@pytest.mark.parametrize("word", SCRIPTS)
def test_any_script_leaves_ink_and_can_be_searched(word, face):
    pdf = one_line(word, face)

    assert reading.text_of(pdf) == word
    assert reading.pictures(pdf, 72)[0].getextrema()[0] < 100


def test_different_letters_are_different_glyphs_not_one_box():
    letters = "样本검체あアமதনমናሙकखعبאב"

    assert len({reading.pictures(one_line(letter), 72)[0].tobytes() for letter in letters}) == len(letters)


def ink(pdf, box=None):
    return sum(255 - shade for shade in reading.pictures(pdf, 72)[0].crop(box).tobytes())


@pytest.mark.parametrize("word", ["Sample", "Проба", "عينة", "דגימה", "नमूना", "ตัวอย่าง"])
def test_bold_is_heavier_beside_regular_in_one_document(word):
    pen = Pen((400, 60), "test")
    pen.text(10, 40, word, Style("regular", 24))
    pen.text(210, 40, word, Style("bold", 24))
    pdf = pen.finish()

    assert ink(pdf, (200, 0, 400, 60)) > 1.2 * ink(pdf, (0, 0, 200, 60))


@pytest.mark.parametrize("content", [None, b"", b"not a font", b"\0\1\0\0\0\x09 cut short"])
def test_ids_are_printed_without_a_usable_monospaced_font_in_the_system(content, tmp_path, monkeypatch):
    if content is not None:
        (tmp_path / "mono.ttf").write_bytes(content)
    monkeypatch.setattr(fonts, "_MONO_FILES", [(tmp_path, "mono.ttf")])
    monkeypatch.setattr(pdf_text, "face_data", fonts.face_data.__wrapped__)
    monkeypatch.setattr(pdf_text, "_FONTS", {})
    monkeypatch.setattr(pdf_text, "_plain_widths", pdf_text._plain_widths.__wrapped__)

    assert reading.text_of(one_line("S-01")) == "S-01"
    assert len({reading.pictures(one_line(letter), 72)[0].tobytes() for letter in "0O1lI"}) == 5


def test_arabic_letters_join():
    alone = shape("ع", "regular").glyphs[0].outline

    assert alone not in [glyph.outline for glyph in shape("عينة", "regular").glyphs]


@pytest.mark.parametrize(
    ("text", "left_to_right"),
    [
        ("عينة-2024-001", "001-2024-ةنيع"),
        ("a אב (1) c", "a )1( בא c"),
        ("אב 12", "12 בא"),
        ("X-אב-1.5 Y", "X-1.5-בא Y"),
        ("7 אב", "7 בא"),
        ("אב 1 גד", "דג 1 בא"),
    ],
)
def test_right_to_left_words_turn_round_but_their_numbers_do_not(text, left_to_right):
    assert shape(text, "mono").characters == left_to_right


@pytest.mark.parametrize(
    ("text", "printed"),
    [("a\x01b", "a[U+0001]b"), ("a\nb", "a[U+000A]b"), ("a\u202eb", "a[U+202E]b"), ("\u0378", "[U+0378]")],
)
def test_what_has_no_glyph_is_spelled_out(text, printed):
    assert reading.text_of(one_line(text)) == printed


def test_more_characters_than_one_font_subset_holds_can_be_searched():
    words = ["".join(chr(0x4E00 + 10 * line + n) for n in range(10)) for line in range(40)]
    document = Document("A4", Header("Title", "Subtitle"))
    draw_table(document, [PdfColumn("ID", IDENTIFIER)], [PdfRow([word]) for word in words])

    assert " ".join(words) in reading.text_of(document.finish())


@pytest.mark.parametrize("seed", range(12))
def test_a_table_prints_each_word_once_inside_the_page_and_clear_of_the_others(seed):
    chance, count = random.Random(seed), iter(range(10**6))

    def words(most):
        return " ".join(f"w{next(count)}" for _ in range(chance.randint(1, most)))

    rows = [
        PdfRow(
            ("G", words(1), words(chance.choice([1] * 30 + [20, 400]))), continues=number > 0 and chance.random() < 0.8
        )
        for number in range(chance.randint(1, 150))
    ]
    document = Document(chance.choice(["A4", "Letter"]), Header("Title", "Subtitle"))
    document.y += chance.uniform(0, 650)
    columns = [PdfColumn("Group"), PdfColumn("One"), PdfColumn("Many", least=80)]
    draw_table(document, columns, rows, lanes=chance.randint(1, 3), group_columns=1, room_after=40)

    pages = [[word for word in page if word.text[0] == "w"] for page in reading.page_words(document.finish())]

    assert sorted(int(word.text[1:]) for page in pages for word in page) == list(range(next(count)))
    for page in pages:
        assert all(word.right <= document.right and document.top < word.y <= document.bottom + 1 for word in page)
        ordered = sorted(page, key=lambda word: (round(word.y, 1), word.x))
        assert all(a.right <= b.x for a, b in pairwise(ordered) if abs(a.y - b.y) < 0.05)


def test_the_font_of_the_window_has_close_lines():
    extents = hb.Font(hb.Face(fonts.font_data()[0])).get_font_extents("ltr")

    assert extents.ascender - extents.descender + extents.line_gap == 1200


def test_fonts_and_the_tables_of_formats_load_no_document_library():
    code = (
        "import sys; from planner.exporters import fonts;"
        "from planner.exporters.plates import label_stocks, worklists;"
        "assert fonts.font_data() and fonts.fallback_font_data();"
        "print(sorted({'reportlab', 'openpyxl', 'uharfbuzz', 'numpy', 'PySide6'} & set(sys.modules)))"
    )

    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"
