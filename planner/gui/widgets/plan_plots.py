"""What the Plan page's plots show."""

from planner.algorithms import Estimate
from planner.gui.widgets.plot import Plot
from planner.gui.widgets.plot_axes import Axis
from planner.gui.widgets.plot_marks import HOLLOW, Bars, Mark, PlotLine, Points, Rule
from planner.lab.planning.comparison import Curves
from planner.lab.planning.pool_growth import PoolGrowth


def draw_growth(plot: Plot, growth: PoolGrowth) -> None:
    def places(*allowed: bool) -> tuple[list[float], list[float]]:
        points = [point for point in growth.points if point.allowed in allowed]
        return list(map(growth.across, points)), [point.tests for point in points]

    marks: list[Mark] = [] if growth.floor is None else [Rule(x=100 * growth.floor, text="your limit")]
    marks.append(PlotLine(*places(True, False), markers=False, colour="edge"))
    for allowed, title, series in ((True, "Largest pool", 0), (False, "Beyond your limit", HOLLOW)):
        if sizes := [str(point.size) for point in growth.points if point.allowed is allowed]:
            marks.append(Points(*places(allowed), labels=sizes, title=title, series=series))
    plot.across, plot.up = growth.axes
    plot.draw(marks, x=Axis(low=0), y=Axis(low=0))


def draw_curves(plot: Plot, curves: Curves, expected: float) -> None:
    """The first line is the bound. One far above the rest runs off the top, or it would flatten them."""
    xs = [100 * share for share in curves[0]]
    (bound, least), *others = curves[1].items()
    ends = [ys[-1] for _, ys in others]
    top = 1.03 * min(max(ends), 1.8 * min(ends))
    marks: list[Mark] = [
        PlotLine(xs, ys, title=title + (" (off the top)" if min(ys) > top else ""), series=number)
        for number, (title, ys) in enumerate(others)
    ]
    marks.append(PlotLine(xs, least, title=bound, colour="text", markers=False, dashed=True))
    plot.draw([Rule(x=100 * expected, text="expected"), *marks], x=Axis(low=0), y=Axis(0, top))


def draw_spread(plot: Plot, estimate: Estimate) -> None:
    bars = Bars([tests for tests, _ in estimate.spread], [100 * share for _, share in estimate.spread])
    marks = [bars, Rule(x=estimate.tests_95, text="95 runs in 100 need no more")] if estimate.spread else []
    plot.draw(marks, x=Axis(whole=True), empty="This plan has no figures.")
