from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication

from planner.lab.model.profile import CallRules, Profile
from planner.store.profiles import find_profile, save_profile
from tests.gui.technician import cells, choosing, texts

# Pools of up to 5 show 36 of these 40, and larger ones 32.
CTS = [20 + number / 4 for number in range(32)] + [37.5] * 4 + [39.5] * 4


def test_pasted_cts_become_a_filed_validation_and_the_plans_profile(tech, tmp_path):
    def validate(page):
        QApplication.clipboard().setText("\n".join(map(str, CTS)))
        tech.click("Paste", page)
        assert "cut-off" in page.headline.text()
        tech.type("Cut-off", "40", page)
        assert page.headline.text() == "Pools of up to 5 pass"
        assert "the 4 positives that pools of 5 would lose" in texts(page)
        tech.click_row(page.view.sizes, 6)
        assert sum(page.view.histogram.marks[1].heights) == 8
        tech.expect(choosing(tmp_path), tech.filling("Save", Name="Flu", Largest="4"))
        tech.click("Save PDF", page)
        tech.click("Save in the profile", page)
        assert "take the place" not in texts(page)
        tech.click("Close", page)

    tech.number_samples(40)
    tech.expect(validate)
    tech.menu("Validate the pool size")

    assert sorted(path.suffix for path in tmp_path.glob("pool-validation*")) == [".pdf", ".xlsx"]
    assert (find_profile("Flu").max_pool, find_profile("Flu").validations[0].cts) == (4, tuple(CTS))
    assert tech.window.workspace.draft.profile == find_profile("Flu")


def test_a_dropped_duplex_export_is_validated_for_each_analyte(tech, tmp_path):
    rows = [
        f"S{at},{target},{ct}\n" for at, own in enumerate(CTS) for target, ct in (("CT", 25), ("NG", own), ("IC", 27))
    ]
    (path := tmp_path / "export.csv").write_text("Sample,Target,Ct\n" + "".join(rows))

    def name_targets(question):
        tech.field("Each that counts", question).setChecked(True)
        tech.filling("Continue", CT="Counts", NG="Counts", IC="Internal")(question)

    def validate(page):
        tech.type("Cut-off", "40", page)
        tech.expect(name_targets)
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(path)])
        how = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
        page.dropEvent(QDropEvent(QPointF(400, 300), *how))
        tech.until(lambda: page.headline.text() == "Pools of up to 5 pass")
        assert "CT 32; NG 5" in texts(page)
        assert cells(page.files) == [["80 Cts", "export.csv"]]
        tech.type("Positives that", "75", page)
        assert page.headline.text() == "Pools of up to 32 pass"
        tech.type("Positives that", "850", page)
        assert "between 0 and 100%" in page.warning.text()
        tech.click("Close", page)

    tech.expect(validate)
    tech.menu("Validate the pool size")


def test_saving_a_validation_does_not_raise_the_labs_own_limit(tech):
    def validate(page):
        QApplication.clipboard().setText("\n".join(map(str, CTS)))
        tech.click("Paste", page)
        tech.expect(tech.filling("Save"))
        tech.click("Save in the profile", page)
        tech.click("Close", page)

    save_profile(Profile(name="Flu", max_pool=3, rules=CallRules(cutoff=40, measure="ct")))
    tech.number_samples(40)
    tech.type("Assay profile", "Flu")
    tech.expect(validate)
    tech.menu("Validate the pool size")

    assert (len(find_profile("Flu").validations), find_profile("Flu").max_pool) == (1, 3)
