"""The pages by name. Each is imported when it is first shown, so that the window opens quickly."""

from collections.abc import Callable
from typing import assert_never

from planner.gui.actions import Actions
from planner.gui.pages.page import Page
from planner.gui.workspace import PageName, Workspace


def page_class(name: PageName) -> Callable[[Workspace, Actions], Page]:
    match name:
        case "start":
            from planner.gui.pages.start import StartPage

            return StartPage
        case "samples":
            from planner.gui.pages.samples import SamplesPage

            return SamplesPage
        case "plan":
            from planner.gui.pages.plan import PlanPage

            return PlanPage
        case "survey":
            from planner.gui.pages.survey import SurveyPage

            return SurveyPage
        case "prepare":
            from planner.gui.pages.prepare import PreparePage

            return PreparePage
        case "results":
            from planner.gui.pages.results import ResultsPage

            return ResultsPage
        case "holds":
            from planner.gui.pages.holds import HoldsPage

            return HoldsPage
        case "flow":
            from planner.gui.pages.flow import FlowPage

            return FlowPage
        case "review":
            from planner.gui.pages.review import ReviewPage

            return ReviewPage
        case "rates":
            from planner.gui.pages.rates import RatesPage

            return RatesPage
        case "report":
            from planner.gui.pages.report import ReportPage

            return ReportPage
        case "history":
            from planner.gui.pages.history import HistoryPage

            return HistoryPage
        case _:
            assert_never(name)
