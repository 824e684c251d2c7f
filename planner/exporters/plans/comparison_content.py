"""What the comparison of strategies says, whether as PDF or workbook."""

from planner.lab.planning.comparison import COLUMN_HELP, ComparisonView

TITLE = "Comparison of strategies"
BOUND = "Entropy bound"
PLOT_TITLE = "Tests against prevalence"
PLOT_HINT = "What each plan costs when the true share of positives is not the one it was planned for."
AXES = ("True prevalence", "Mean tests")


def recommended_title(view: ComparisonView) -> str:
    return next(row.title for row in view.rows if row.estimate.name == view.comparison.recommended)


def warnings(view: ComparisonView) -> list[str]:
    early = [] if view.comparison.final else ["These are first figures: the simulations had not finished."]
    return [*view.pool_warnings, *view.comparison.warnings, *early]


def inputs(view: ComparisonView) -> list[tuple[str, str]]:
    return [*view.inputs, (BOUND, f"{view.comparison.entropy_bound:,.1f} tests")]


def column_help(view: ComparisonView) -> list[tuple[str, str]]:
    return [(column, COLUMN_HELP[column]) for column in view.columns]
