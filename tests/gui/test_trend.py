from tests.gui.technician import cells, texts
from tests.workflow.lab.test_dilution_trend import day


def test_the_trend_lists_the_pools_that_no_sample_explained(tech, tmp_path):
    run = day(tmp_path / "monday.poolrun", [-1, 0, 1]).run

    def look(dialog):
        dialog.tabs.setCurrentWidget(dialog.dilution)
        assert "Without a positive sample: 1 (25%)" in texts(dialog) and "noise of 1.48" in texts(dialog)
        assert [row[1:] for row in cells(dialog.dilution.table)] == [
            [f"{run.code}-S1-P004", "5", "35.3", "no positive sample", "none"]
        ]
        tech.click("Close", dialog)

    tech.expect(look)
    tech.menu("Trends")
