import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from planner.exporters.pdf import text as pdf_text
from planner.exporters.plates.pool_sheet import pool_sheet
from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.lab.model.samples import Sample
from tests.exporters import reading
from tests.exporters.reading import AWKWARD_IDS, page_texts, profile, run_with_pools, text_of
from tests.support import do, enter, finish, new_run, true_results

SAMPLE = re.compile(r"S\d{3,}")
POOL = re.compile(r"\w{4}-S\d+-P\d+")


def printed_pools(pdf):
    """As an eye would read it: a sample belongs to the nearest pool ID at or above it, in its half of the page."""
    pools = {}
    for words in reading.page_words(pdf):
        for half in ([word for word in words if word.x < 300], [word for word in words if word.x >= 300]):
            heads = sorted((word for word in half if POOL.match(word.text)), key=lambda word: word.y)
            for word in sorted((word for word in half if SAMPLE.fullmatch(word.text)), key=lambda word: word.y):
                if above := [head for head in heads if head.y < word.y + 4]:
                    line = [w.text for w in sorted(half, key=lambda w: w.x) if abs(w.y - word.y) < 4 and w.x > word.x]
                    wells = [w.text for w in half if abs(w.y - above[-1].y) < 4 and w.x < above[-1].x]
                    key = (POOL.match(above[-1].text)[0], " ".join(wells))
                    pools.setdefault(key, []).append(" ".join([word.text, *line]))
    return pools


def expected_pools(run, stage):
    return {
        (pool.id, pool.well): [
            f"{sample.id} {sample.rack} {sample.position} 50" for sample in map(run.samples.__getitem__, pool.members)
        ]
        for pool in run.pools_of(stage)
    }


@pytest.mark.parametrize("paper", ["A4", "Letter"])
@pytest.mark.parametrize(("samples", "plate"), [(20, 96), (384, 96), (384, 24), (500, 384)])
def test_every_sample_stands_under_its_pool_in_every_stage(samples, plate, paper):
    run = new_run(samples, profile(50, paper, plate=plate), strategy="li", expected=4)
    run = finish(run, {1, 7, 18})

    for stage in run.stages:
        assert printed_pools(pool_sheet(run, stage)) == expected_pools(run, stage)


def test_overlapping_pools_list_a_sample_under_each():
    run = run_with_pools(4, profile(), ((0, 1), (2, 3), (0, 2), (1, 3)))

    members = [[line.split()[0] for line in lines] for _, lines in sorted(printed_pools(pool_sheet(run, 1)).items())]

    assert members == [["S001", "S002"], ["S003", "S004"], ["S001", "S003"], ["S002", "S004"]]


def test_every_page_names_run_stage_plate_and_page_and_its_barcode_decodes():
    run = new_run(300, profile(plate=48), pool_sizes=(4, 1))
    pdf = pool_sheet(run, 1)
    texts, seen = page_texts(pdf), []

    for number, (text, picture) in enumerate(zip(texts, reading.pictures(pdf, 200), strict=True), start=1):
        (plate,) = reading.barcodes(picture)
        seen.append(plate)
        assert f"Run {run.code} · Stage 1 · Plate {plate[-1]} of 2" in text
        assert f"Page {number} of {len(texts)}" in text
        assert {run.pools[pool].plate for pool in POOL.findall(text)} == {plate}
    assert list(dict.fromkeys(seen)) == [f"{run.code}-S1-PL1", f"{run.code}-S1-PL2"]
    assert " ".join(texts).count("Prepared by Checked by Date") == 2


@pytest.mark.parametrize("paper", ["A4", "Letter"])
@pytest.mark.parametrize("size", [2, 8, 32])
def test_96_samples_fit_on_three_pages(paper, size):
    run = new_run(96, profile(paper=paper, controls=False), pool_sizes=(size, 1))
    run = enter(run, true_results(run, range(96)))

    assert len(page_texts(pool_sheet(run, 1))) <= 3
    assert len(page_texts(pool_sheet(run, 2))) <= 3


@pytest.mark.parametrize(("samples", "size"), [(96, 12), (96, 16), (100, 25), (96, 32), (20, 20), (90, 45)])
def test_a_pool_that_fits_a_column_is_never_split(samples, size):
    run = new_run(samples, profile(20), pool_sizes=(size, 1))

    assert sorted(POOL.findall(text_of(pool_sheet(run, 1)))) == sorted(run.pools)


def test_a_later_stage_opens_with_the_tubes_to_fetch_in_rack_order():
    places = [("R1", "A1"), ("R1", "C1"), ("R2", "A1"), ("R1", "B1"), ("R2", "B1"), ("R2", "C1")]
    run = new_run([Sample(f"S10{n}", *place) for n, place in enumerate(places)], pool_sizes=(2, 1))
    run = enter(run, true_results(run, {0, 2}))

    pull_list, _, _ = text_of(pool_sheet(run, 2)).partition("Plate map")

    assert "Fetch 4 tubes" in pull_list
    assert SAMPLE.findall(pull_list) == ["S100", "S103", "S101", "S102"]
    assert "Tubes to fetch" not in text_of(pool_sheet(run, 1))


def test_a_void_plate_gives_way_to_its_repeat_and_only_its_tubes_are_fetched():
    run = new_run(60, profile(plate=24), pool_sizes=(2, 1))
    run = enter(run, {test.id: true_results(run)[test.id] for test in run.tests_on(run.plates_of(1)[1])})
    run = reading.with_failed_control(run)

    text = text_of(pool_sheet(run, 1))

    assert f"{run.code}-S1-P001 " not in text
    assert f"This plate replaces {run.code}-S1-PL1, which is void" in text
    assert "Fetch 44 tubes" in text
    assert text.count("already has results") == 1


def test_a_stage_with_only_void_plates_is_marked_void_on_every_page():
    run = new_run(100, pool_sizes=(5, 1))
    run = do(reading.with_failed_control(run), commands.switch_to_individual, "Assay trouble")

    pages = page_texts(pool_sheet(run, 1))

    assert all(page.startswith("Pool sheet VOID") for page in pages)
    assert "Prepared by" not in pages[-1]


def test_withdrawals_own_barcodes_replicates_and_assigned_positions_are_said():
    run = do(new_run(6, profile(replicates=2), pool_sizes=(3, 1)), commands.withdraw, "S002", "Tube broke")
    run = do(run, commands.assign_barcodes, {f"{run.code}-S1-PL1": "LAB-77", f"{run.code}-S1-P002": "TUBE-9"})

    text = text_of(pool_sheet(run, 1))

    for words in ("Withdrawn: do not add S002", "LAB-77", "TUBE-9", "A1, B1", "C1, D1", "assigned them in Rack 1"):
        assert words in text
    assert "5 samples in 2 pools" in text


def test_volumes_and_assigned_positions_are_not_mentioned_where_there_are_none():
    text = text_of(pool_sheet(new_run([Sample(f"S00{n}", "R1", f"A{n}") for n in range(1, 9)]), 1))

    assert "µL" not in text.replace("μ", "µ")
    assert "assigned" not in text


def test_384_samples_in_pools_of_4_take_48_column_moves():
    run = new_run(384, profile(controls=False), pool_sizes=(4, 1), multichannel="columns")
    pdf = pool_sheet(run, 1)

    found = re.findall(r"Rack (\d) column (\d+) 8 (S\d+) 50", text_of(pdf))

    assert found == [(str(n // 12 + 1), str(n % 12 + 1), f"S{8 * n + 1:03d}") for n in range(48)]
    assert "column 12 Rack 4 column 9 " in text_of(pdf)
    assert printed_pools(pdf) == expected_pools(run, 1)


def test_stamped_racks_are_one_move_each():
    run = new_run(384, profile(controls=False), pool_sizes=(4, 1), multichannel="plates")

    assert re.findall(r"Rack (\d) whole rack 96", text_of(pool_sheet(run, 1))) == ["1", "2", "3", "4"]


def test_awkward_ids_print_as_the_same_text():
    words = text_of(pool_sheet(reading.run_of(AWKWARD_IDS), 1)).split()

    assert [word for word in words if word in AWKWARD_IDS] == AWKWARD_IDS


def test_an_id_wider_than_the_page_is_wrapped_inside_the_margins():
    long_id = "".join(f"{number:04d}." for number in range(60))
    pdf = pool_sheet(reading.run_of([long_id, "b"]), 1)

    assert long_id in text_of(pdf).replace(" ", "")
    assert max(word.right for words in reading.page_words(pdf) for word in words) < 595.3 - 35


def test_a_stage_that_does_not_exist_is_refused():
    with pytest.raises(PlannerError, match="no stage 3"):
        pool_sheet(new_run(), 3)


def test_threads_that_load_a_font_at_once_get_the_same_one(monkeypatch):
    both_loading, read = threading.Barrier(2, timeout=30), pdf_text.face_data

    def face_data(face):
        both_loading.wait()
        return read(face)

    monkeypatch.setattr(pdf_text, "_FONTS", {})
    monkeypatch.setattr(pdf_text, "face_data", face_data)
    with ThreadPoolExecutor(2) as threads:
        first, second = threads.map(pdf_text.embedded_font, ["bold"] * 2)

    assert first is second is pdf_text.embedded_font("bold")


def test_threads_make_the_same_sheets_as_one_does():
    runs = [reading.run_of([f"{prefix}{number}" for number in range(30)]) for prefix in ("Ж", "λ", "样", "é")] * 2

    with ThreadPoolExecutor(4) as threads:
        made = list(threads.map(lambda run: pool_sheet(run, 1), runs))

    for run, pdf in zip(runs, made, strict=True):
        assert reading.pictures(pdf, 40) == reading.pictures(pool_sheet(run, 1), 40)
