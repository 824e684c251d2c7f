"""Reads documents back with other libraries than wrote them, and makes the runs that several tests share."""

import csv
import io
from typing import NamedTuple

import pypdfium2
import zxingcpp
from python_calamine import CalamineWorkbook

from planner.lab.model.events import Cause
from planner.lab.model.profile import Layout, Profile, Volumes
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.layout import StageLayout, Wanted
from planner.lab.planning.repeats import cancel_plates
from planner.lab.planning.starting import start
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from tests.support import enter, new_run, samples_of, true_results

AWKWARD_IDS = [
    "=1+1",
    "@A1",
    "<b>x</b>",
    "a;b",
    "00123",
    "1E5",
    "MARCH1",
    "Müller",
    "样本7",
    "L" + "0123456789" * 5 + "ABCDEFGHI",
]


class Word(NamedTuple):
    """`y` counts down the page."""

    text: str
    x: float
    y: float
    right: float


def page_texts(pdf):
    with pypdfium2.PdfDocument(pdf) as document:
        return [" ".join(page.get_textpage().get_text_range().split()) for page in document]


def text_of(pdf):
    return " ".join(page_texts(pdf))


def page_words(pdf):
    with pypdfium2.PdfDocument(pdf) as document:
        return [_words(page) for page in document]


def _words(page):
    text, height, words, joined = page.get_textpage(), page.get_height(), [], False
    for index in range(text.count_chars()):
        character = chr(pypdfium2.raw.FPDFText_GetUnicode(text, index))
        if not character.isspace():
            left, bottom, right, _ = text.get_charbox(index, loose=True)
            if joined:
                words[-1] = words[-1]._replace(text=words[-1].text + character, right=right)
            else:
                words.append(Word(character, left, height - bottom, right))
        joined = not character.isspace()
    return words


def pictures(pdf, dpi):
    with pypdfium2.PdfDocument(pdf) as document:
        return [page.render(scale=dpi / 72, grayscale=True).to_pil().copy() for page in document]


def barcodes(picture):
    """At full size only: in a shrunken copy of the page the bars blur, and now and then read as a second code."""
    return [found.text for found in zxingcpp.read_barcodes(picture, try_rotate=False, try_downscale=False)]


def sheets(workbook):
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook))
    loaded = {name: book.get_sheet_by_name(name, load_merged_cells=False) for name in book.sheet_names}
    return {name: sheet.to_python(skip_empty_area=False) for name, sheet in loaded.items()}


def records(rows):
    """A sheet's table, which starts on its fourth row."""
    return [dict(zip(rows[3], row, strict=True)) for row in rows[4:]]


def csv_records(data, delimiter=","):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=delimiter))


def profile(aliquot=50, paper="A4", **layout):
    return Profile(volumes=Volumes(aliquot_ul=aliquot), paper=paper, layout=Layout(**layout))


def run_of(ids, **settings):
    return new_run([Sample(sample_id) for sample_id in ids], profile(), pool_sizes=(5, 1), **settings)


def run_with_pools(samples, assay, pools):
    """Stage 1 laid out as exactly these pools of sample numbers, whatever the strategies would choose."""
    change = Change(new_run(samples, assay), "tester")
    cancel_plates(change, change.run.plates_of(1), Cause.DISCARDED, "Replaced")
    layout = StageLayout(change, 1)
    layout.fill(map(Wanted, pools))
    change.add(layout.event(""))
    return change.run


def practice_run():
    change = Change(Run(), "tester")
    settings = PlanSettings(strategy="dorfman", expected=1, seed=1, pool_sizes=(5, 1))
    start(change, samples_of(200), profile(), settings, practice_positives=[3])
    return change.run


def with_failed_control(run):
    """The first waiting plate comes back with a negative positive control."""
    plate = run.plates_of(assess(run).stage)[0]
    results = {test.id: true_results(run)[test.id] for test in run.tests_on(plate)}
    return enter(run, results | {plate.controls[0].id: "negative"})
