import pytest
from PIL import ImageOps

from planner.exporters.plates.labels import LABEL_STOCKS, labels
from planner.lab.errors import PlannerError
from tests.exporters import reading
from tests.support import new_run

# In mm, from the stocks' published layouts: columns, left and top margin, pitch across, label width and height.
LAYOUTS = {
    "a4-65": (5, 4.65, 10.7, 40.64, 38.1, 21.2),
    "a4-21": (3, 7.2, 15.15, 66.04, 63.5, 38.1),
    "letter-80": (4, 7.62, 12.7, 52.07, 44.45, 12.7),
    "letter-30": (3, 4.76, 12.7, 69.85, 66.68, 25.4),
    "roll-51x25": (1, 0, 0, 0, 50.8, 25.4),
    "roll-57x32": (1, 0, 0, 0, 57.15, 31.75),
    "roll-89x28": (1, 0, 0, 0, 89, 28),
}


@pytest.mark.parametrize("stock", LABEL_STOCKS)
def test_each_label_cut_from_the_sheet_decodes_at_300_dpi_and_has_clear_edges(stock):
    run, per_page = new_run(48, pool_sizes=(4, 1)), LABEL_STOCKS[stock].per_page
    first = max(1, per_page - 6)
    names = ["PL1", *(f"P{number:03d}" for number in range(1, 13)), "POS1", "NEG1"]
    columns, left, top, pitch, width, height = LAYOUTS[stock]

    pages = reading.pictures(labels(run, 1, stock, first), 300)

    assert len(pages) == (first + len(names) - 2) // per_page + 1
    for place, name in enumerate(names, start=first - 1):
        row, column = divmod(place % per_page, columns)
        x, y = left + column * pitch, top + row * height
        label = pages[place // per_page].crop([round(mm * 300 / 25.4) for mm in (x, y, x + width, y + height)])
        assert reading.barcodes(label) == [f"{run.code}-S1-{name}"]
        ink = ImageOps.invert(label).getbbox()
        assert min(ink[0], ink[1], label.width - ink[2], label.height - ink[3]) >= 8


def test_the_narrowest_bars_decode_on_a_full_sheet():
    run = new_run(156, reading.profile(plate=384, controls=False), pool_sizes=(2, 1))

    (page,) = reading.pictures(labels(run, 1, "letter-80"), 300)

    assert sorted(reading.barcodes(page)) == sorted([*run.plates, *run.pools])


def test_used_labels_stay_blank():
    (page,) = reading.pictures(labels(new_run(), 1, "a4-21", 7), 25.4)

    assert ImageOps.invert(page).getbbox()[1] > 15.15 + 2 * 38.1


def test_a_void_plate_gets_no_labels():
    run = reading.with_failed_control(new_run(4, pool_sizes=(4, 1)))

    found = [reading.barcodes(page)[0] for page in reading.pictures(labels(run, 1, "roll-51x25"), 300)]

    assert found == [f"{run.code}-S1-{name}" for name in ("PL2", "P002", "POS2", "NEG2")]


@pytest.mark.parametrize(
    ("stock", "first", "message"),
    [
        ("a5", 1, "Choose one of: a4-65"),
        ("a4-21", 22, "from 1 to 21"),
        ("a4-21", 0, "not 0"),
        ("roll-51x25", 2, "roll"),
    ],
)
def test_a_wrong_stock_or_first_label_is_refused(stock, first, message):
    with pytest.raises(PlannerError, match=message):
        labels(new_run(), 1, stock, first)
