import pytest

from planner.importers import Source
from planner.lab.model.events import Barcoded
from planner.workflow.results.routing import route
from tests.workflow.lab.days import act, started

BY_WELL = "Well,Ct\nA1,23.5\nB1,Undetermined\n"


@pytest.mark.parametrize(
    ("name", "content", "whose"),
    [
        ("export.csv", "Sample,Ct\n{t}-S1-P001,23.5\n", "t"),
        ("2026-03-02_{m}-S1-PL1_results.csv", BY_WELL, "m"),
        ("run {t}.csv", BY_WELL, "t"),
        ("PLATE0042.csv", BY_WELL, "m"),
        ("export.csv", "Sample,Ct\n{t}-S1-P001,23.5\n{m}-S1-P001,24\n", None),
        ("export.csv", BY_WELL, None),
        ("after {t}.csv", "Sample\nA\nB\n", None),
        ("empty.csv", "", None),
    ],
)
def test_a_file_goes_to_the_one_run_that_it_names(tmp_path, name, content, whose):
    runs = {key: started(tmp_path / f"{key}.poolrun") for key in "mt"}
    act(runs["m"], lambda change: change.add(Barcoded(barcodes={next(iter(change.run.plates)): "PLATE0042"})))
    codes = {key: opened.run.code for key, opened in runs.items()}
    found = route([Source(name.format(**codes), content.format(**codes).encode())])
    assert (found.run and found.run.code) == codes.get(whose)
    assert len(found.waiting) == 2
