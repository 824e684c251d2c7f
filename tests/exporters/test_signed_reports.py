import pytest

from planner.exporters.plates.pool_sheet import pool_sheet
from planner.exporters.reports.report_pdf import report_pdf
from planner.lab.actions import commands, recording
from planner.lab.model.pools import Call, Result
from planner.lab.model.settings import PlanSettings
from planner.workflow.file_names import safe_name
from planner.workflow.plans.drafts import Draft, new_run
from planner.workflow.reports import documents
from planner.workflow.reports.signed_reports import keep_if_report, keep_if_signed
from tests import support


@pytest.fixture
def opened(tmp_path):
    draft = Draft(samples=tuple(support.samples_of(10)), settings=PlanSettings(strategy="dorfman", expected=1))
    opened = new_run(tmp_path / "run.poolrun", draft, "first")
    with opened.changing("first") as change:
        recording.record(change, {test: Call(Result(r)) for test, r in support.true_results(opened.run).items()})
    return opened


def contents(folder):
    return {path.read_bytes() for path in folder.rglob("*.*")}


def test_every_format_of_a_signed_report_outlives_later_reports(opened, tmp_path):
    out = tmp_path / "out"
    with opened.changing("first") as change:
        commands.sign(change, "operator", "first")
    documents.write_report(opened, out, "first")
    signed = contents(out)
    with opened.changing("first") as change:
        commands.correct(change, next(iter(opened.run.pools)), Result.POSITIVE, "Misread")

    for _ in range(2):
        paths, warning = documents.write_report(opened, out, "first")

    assert len(signed) == 4
    assert signed <= contents(out / "earlier-reports") | contents(out / "for-the-lab" / "earlier-reports")
    assert "earlier-reports" in warning
    assert not signed & {path.read_bytes() for path in paths}


def test_a_report_that_nobody_signed_is_simply_replaced(opened, tmp_path):
    for _ in range(2):
        paths, warning = documents.write_report(opened, tmp_path / "out", "first")

    assert (set((tmp_path / "out").rglob("*.*")), warning) == (set(paths), "")


def test_the_pdf_shows_a_signature_that_an_older_copy_of_the_run_lacks(opened, tmp_path):
    pdf = report_pdf(support.do(opened.run, commands.sign, "operator", "first"))
    (path := tmp_path / "report.pdf").write_bytes(pdf)

    assert keep_if_signed(opened.run, [path])
    assert contents(tmp_path / "earlier-reports") == {pdf}


def test_a_renamed_report_is_kept_when_picked_to_save_over_but_a_sheet_is_not(opened, tmp_path):
    (tmp_path / "monday.pdf").write_bytes(pdf := report_pdf(opened.run))
    (tmp_path / "sheet.pdf").write_bytes(pool_sheet(opened.run, 1))
    (tmp_path / "K7Q2-report.csv").write_bytes(b"Sample")

    for name in ("monday.pdf", "monday.pdf", "sheet.pdf", "K7Q2-report.csv", "new.pdf"):
        keep_if_report(tmp_path / name)

    assert sorted(path.read_bytes() for path in (tmp_path / "earlier-reports").iterdir()) == [pdf, b"Sample"]


@pytest.mark.parametrize(
    ("name", "safe"), [("Flu A/B.toml", "Flu A_B.toml"), ("..\\a:b", ".._a_b"), ("con.toml", "_con.toml"), ("..", "_")]
)
def test_a_name_from_a_user_is_safe_for_a_file(name, safe):
    assert safe_name(name) == safe
