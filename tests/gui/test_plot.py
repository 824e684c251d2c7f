import pytest

from planner.gui import theme
from planner.gui.widgets.plot import Plot
from planner.gui.widgets.plot_axes import Axis, scale_for
from planner.gui.widgets.plot_marks import Band, Bars, PlotLine, Points, Rule, Whiskers


def picture(marks, **axes):
    plot = Plot("A plot")
    plot.resize(400, 240)
    plot.draw(marks, **axes)
    return plot.grab().toImage()


def inked(image, ink):
    return {(x, y) for x in range(image.width()) for y in range(image.height()) if image.pixel(x, y) == ink.rgb()}


@pytest.mark.parametrize(
    ("axis", "values", "ticks"),
    [
        (Axis(low=0), [3, 87], ["0", "20", "40", "60", "80", "100"]),
        (Axis(), [0.81, 0.99], ["0.80", "0.85", "0.90", "0.95", "1.00"]),
        (Axis(low=0, whole=True), [1, 2], ["0", "1", "2"]),
        (Axis(log=True), [2, 33], ["2", "4", "8", "16", "32"]),
        (Axis(), [5, 5, float("nan")], ["4.0", "4.5", "5.0", "5.5", "6.0"]),
    ],
)
def test_ticks_are_round_numbers_that_take_in_the_data(axis, values, ticks):
    assert list(scale_for(axis, values, 5, round_out=True).ticks.values()) == ticks


def test_a_marker_at_the_top_edge_is_whole_and_one_beyond_it_is_left_out():
    def area(y):
        return len(inked(picture([Points([1], [y])], x=Axis(0, 2), y=Axis(0, 10)), theme.series_colour(0)))

    assert area(10) == pytest.approx(area(5), abs=6) and area(5) > 30
    assert area(10.1) == 0


def test_series_differ_in_shape_when_their_colour_is_the_same():
    ink = theme.colour("positive")
    markers = [inked(picture([Points([1], [1], series=n, colour="positive")]), ink) for n in range(10)]
    bars = [inked(picture([Bars([1], [1], series=n, colour="positive")]), ink) for n in range(3)]

    assert len(set(map(frozenset, markers))) == 10 and len(set(map(frozenset, bars))) == 3


@pytest.mark.parametrize("values", [[], [0], [7, 7], [1, float("nan"), 3], [1e-9, 1e9]])
def test_odd_data_are_drawn_with_their_legend(values):
    xs = range(len(values))
    marks = [
        Band(xs, values, values),
        Whiskers(xs, values, values),
        Bars(xs, [value if value == value else 0 for value in values], series=1),
        PlotLine(xs, values, title="<b>A & B</b>", labels=[str(x) for x in xs], series=2),
        Rule(y=2, text="floor"),
    ]

    assert inked(picture(marks), theme.series_colour(2))
