import io
import zipfile

import pytest

from planner.exporters.plans.comparison_pdf import comparison_pdf
from planner.exporters.plans.comparison_workbook import comparison_workbook
from planner.lab.model.profile import Profile
from planner.lab.model.settings import PlanSettings
from planner.workflow.plans import comparing
from tests.exporters.reading import records, sheets, text_of

CURVES = ([0.005, 0.01, 0.04], {"Entropy bound": [4.5, 8.1, 24.2], "A plan": [14.9, 19.6, 43.5]})


@pytest.fixture(scope="module")
def view():
    profile = Profile(max_pool=10, price_per_test=2)
    workload = comparing.workload_for(100, profile, PlanSettings(prevalence=0.01, seed=1, max_stages=2))
    return next(comparing.refining_comparisons(workload, profile))


def dorfman(view):
    return next(row.title for row in view.rows if row.estimate.name == "dorfman")


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_pdf_gives_the_recommendation_the_figures_and_the_plot(view, paper):
    text = text_of(comparison_pdf(view, CURVES, paper))

    assert view.comparison.headline in text
    assert f"{dorfman(view)} 19.6 " in text  # 10 + 100 × (1 - 0.99^10)
    assert "Entropy bound 8.1 tests" in text  # 100 × H(0.01)
    assert "first figures" in text
    assert "A plan" in text
    assert "0% 1% 2% 3% 4%" in text


def test_the_workbook_holds_numbers_and_a_chart(view):
    data = comparison_workbook(view, CURVES)
    book = sheets(data)

    (row,) = (row for row in records(book["Strategies"]) if row["Strategy"] == dorfman(view))
    assert row["Tests"] == pytest.approx(10 + 100 * (1 - 0.99**10))
    assert (row["Stages"], row["Pool sizes"]) == (2, "10, 1")
    assert book["Curves"][3:5] == [["True prevalence", "Entropy bound", "A plan"], [0.005, 4.5, 14.9]]
    assert b"'Curves'!$C$5:$C$7" in zipfile.ZipFile(io.BytesIO(data)).read("xl/charts/chart1.xml")


def test_without_curves_there_is_no_plot(view):
    assert "True prevalence" not in text_of(comparison_pdf(view, ([], {"Entropy bound": []}), "A4"))
    assert "Curves" not in sheets(comparison_workbook(view, ([], {})))
