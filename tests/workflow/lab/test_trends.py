import pytest

from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.profile import AnalyteRules, Profile
from planner.store.profiles import save_profile
from planner.workflow.lab.control_charts import chart_of
from tests.workflow.lab.days import planner, started


def test_limits_come_from_the_first_twenty_plates_and_lot_changes_are_marked():
    values, lots = [27.0, 29.0] * 10 + [30.2, 31.2, 28, 24], ["A"] * 20 + ["B", "", "B", "A"]
    plates = [
        PlateRecord(run="R", plate=str(at), time="", control_values={"N1": value}, lot=lot)
        for at, (value, lot) in enumerate(zip(values, lots, strict=True))
    ]
    chart = chart_of(plates, "N1", (25, 32))
    assert (chart.mean, chart.sd) == (28, pytest.approx((20 / 19) ** 0.5))
    alarms = {at: point.alarm for at, point in enumerate(chart.points) if point.alarm}
    assert alarms == {20: "beyond 2 SD", 21: "beyond 3 SD", 23: "outside the profile's range"}
    assert [at for at, point in enumerate(chart.points) if point.new_lot] == [20, 23]
    assert chart_of(plates[:4], "N1", None).sd is None


def test_trend_shows_each_analyte_and_each_control_from_imported_files(tmp_path):
    save_profile(duplex := Profile(name="duplex", analytes=(AnalyteRules(name="CT"), AnalyteRules(name="NG"))))
    for day, lot in enumerate("AB"):
        opened = started(tmp_path / f"{day}.poolrun", 20, f"D{day}-", duplex)
        pools, controls = opened.run.pools_of(1), {each.expect: each.id for each in opened.run.controls.values()}
        cts = {
            (pools[day].id, "CT"): 25 + day,
            (controls["positive"], "CT"): 28 + day,
            (controls["positive"], "NG"): 30,
        }
        tests = [*(pool.id for pool in pools), *controls.values()]
        rows = [f"{test},{name},{cts.get((test, name), 'Undetermined')}\n" for test in tests for name in ("CT", "NG")]
        (tmp_path / "export.csv").write_text("Sample Name,Target Name,Cq\n" + "".join(rows))
        planner("import", opened.path, tmp_path / "export.csv", "--cutoff", 38, "--lot", lot)
    said = planner("trend", "--profile", "duplex")
    assert "  CT: 5.6%" in said and "  NG: 0%" in said  # 1 - (3 / 4) ** (1 / 5)
    assert "Positive control, CT: mean 28.5 on 2 plates" in said and said.count("new lot") == 2
