import pypdfium2

from planner.lab.rules.assessment import assess
from planner.workflow.open_run import OpenRun
from planner.workflow.reports.documents import papers_folder
from tests.gui.technician import cells, choosing, texts
from tests.workflow.plates.bench import Day, table

TRAPS = """Sample,Count,Zone,Collected
T1,50,North,2026-07-28
T2,25,North,2026-07-28
T3,10,North,2026-07-29
T4,5,North,2026-07-29
,0,North,2026-07-29
T6,40,South,2026-07-28
T7,{count},South,2026-08-04
"""


def export(tech, path, infected):
    """`infected` are sample IDs by target."""
    rows, run = ["Well,Sample Name,Target Name,Ct"], tech.run
    for test in map(run.find_test, sorted(assess(run).waiting)):
        names = {run.samples[member].id for member in getattr(test, "members", ())}
        for target, own in infected.items():
            is_positive = names & own or getattr(test, "expect", "") == "positive"
            rows.append(f"{test.well},{test.id},{target},{24.5 if is_positive else 'Undetermined'}")
    path.write_text("\n".join(rows))
    return path


def text_of(path):
    document = pypdfium2.PdfDocument(path)
    text = " ".join(page.get_textpage().get_text_range() for page in document)
    document.close()
    return " ".join(text.split())


def test_from_a_trap_list_and_a_two_virus_export_to_the_report(tech, tmp_path):
    (tmp_path / "traps.csv").write_text(TRAPS.format(count="-4"))
    (tmp_path / "nights.csv").write_text("Zone,Collected,Trap nights\nNorth,2026-07-28,2\nNorth,2026-07-29,1\n")
    tech.menu("New survey")
    tech.drop(tmp_path / "traps.csv")
    assert "traps.csv, cell B8: '-4' is not a count" in texts(tech.page)
    model = tech.page.table.model()
    model.setData(model.index(6, cells(tech.page.table)[6].index("-4")), "4")
    tech.click("Continue to the plan")
    tech.type("Assay profile", "west-nile")
    tech.until(lambda: "6 tests for 134 individuals" in texts(tech.page))
    tech.click("Start the survey")
    tech.drop(export(tech, tmp_path / "export.csv", {"WNV": {"T1"}, "SLEV": {"T7"}}))
    tech.click("Record")
    tech.expect(choosing(tmp_path / "nights.csv"))
    tech.click("Trap nights")

    display = tech.page.view.display
    north = "West Nile virus North 2026-W31 4 90 1 12.58 0.73 78.28 11.11 3 30.00 0.38 1 empty trap."
    assert " ".join(cells(display.table)[0]) == north
    assert display.chart.currentText() == "West Nile virus: North"
    tech.click_row(display.table, 6)
    assert display.chart.currentText() == "St. Louis encephalitis virus: South"
    tech.step("Samples")
    tech.click_row(tech.page.table, 5)
    tech.expect(tech.filling("Confirm", Column="Count", Right_text="44", Reason="Mistyped"))
    tech.click("Correct the selected row")
    assert ["South", "2026-W31", "1", "44"] in [row[1:5] for row in cells(display.table)]
    tech.click("Save the rates")
    tech.click("Go to the report")
    tech.expect(tech.filling("Save"))
    tech.click("Save the report")

    (rates,), (report,) = (papers_folder(tech.run).glob(f"*-{name}*.pdf") for name in ("rates", "report"))
    assert "North 2026-W31 4 90 1 12.58 0.73 78.28 11.11 3 30.00 0.38" in text_of(rates)
    assert "Every pool is positive" in text_of(rates)
    assert "St. Louis encephalitis virus: 1 of 6 pools positive" in text_of(report)
    tech.step("Rates")
    tech.page.view.start(tech.run)  # as after a restart
    assert "With nights.csv" in texts(tech.page)
    tech.menu("New survey")
    tech.type("Assay profile", "None")
    assert tech.window.workspace.draft.settings.survey
    tech.menu("New run")
    assert not tech.window.workspace.draft.settings.survey


def test_flocks_are_pooled_shown_free_and_a_pool_is_resolved(tech, tmp_path):
    (tmp_path / "birds.csv").write_text("Sample,Flock\n" + "".join(f"{x}{n},{x}\n" for x in "AB" for n in range(12)))
    tech.menu("New survey")
    tech.drop(tmp_path / "birds.csv")
    tech.click("Continue to the plan")
    assert not tech.page.primary.isEnabled()
    tech.type("Tubes in each pool", "5")
    tech.until(lambda: "Some pools mix samples that differ in Flock" in texts(tech.page))
    tech.type("Design prevalence", "0.5")
    assert "with its sign" in texts(tech.page)
    tech.type("Design prevalence", "10%")
    tech.until(lambda: "Test 6 pools of 5" in texts(tech.page))
    tech.type("Keep apart", "Flock")
    tech.until(lambda: "6 tests for 24 individuals" in texts(tech.page))
    tech.until(lambda: "Too few individuals to show freedom: A has 12, B has 12." in texts(tech.page))
    tech.click("Start the survey")
    run = tech.run
    results = {each.id: each.expect for each in run.controls.values()}
    tech.key_in(results | {pool.id: "positive" if 12 in pool.members else "negative" for pool in run.pools.values()})
    assert cells(tech.page.view.display.table)[0][-2:] == ["71.7%", "Too few samples to say that it is free."]
    tech.expect(tech.filling("OK", Design="30%"))
    tech.click("Freedom and assay")

    assert [(row[0], row[-2]) for row in cells(tech.page.view.display.table)] == [
        ("A", "98.6%"),
        ("B", ""),
        ("All", ""),
    ]
    tech.step("Report")
    tech.expect(tech.filling("Confirm", Reason="The vet asked"))
    tech.click("Resolve its pool")
    assert [pool.members for pool in tech.run.pools_of(2)] == [(number,) for number in range(12, 17)]


def test_an_earlier_table_needs_no_run_and_its_doubts_are_asked(tech, tmp_path):
    (tmp_path / "old.csv").write_text("Site,Date,Catch,WNV\nPond,5/7/2026,50,positive\nPond,6/7/2026,40,negative\n")
    seen = []

    def look(dialog):
        answers = (tech.filling("OK", Answer=text) for text in ("Catch", "Yes", "It is 5 July"))
        tech.expect(choosing(tmp_path / "old.csv"), *answers)
        tech.click("Add runs or tables", dialog)
        seen.extend(row[:6] for row in cells(dialog.view.display.table))
        tech.click("Close", dialog)

    tech.expect(look)
    tech.menu("Survey rates")

    assert seen[:2] == [["WNV", "Pond", "2026-W27", "1", "50", "1"], ["WNV", "Pond", "2026-W28", "1", "40", "0"]]


def test_the_practice_survey_asks_nothing(tech):
    tech.menu("Practice survey")
    for text in ("Continue to the plan", "Start the survey", "Enter the results", "Simulate", "Record"):
        tech.click(text)

    positives = len(tech.run.plan.practice_positives)
    assert positives
    assert f"West Nile virus: {positives} of 80 pools positive" in texts(tech.page)


def test_a_season_without_a_profile_holds_every_survey_whatever_its_file_names(tech, tmp_path, monkeypatch):
    def survey(prefix, target, result):
        day = Day(path=tmp_path / f"{prefix}.poolrun")
        day.do("new", "--survey", "--no-controls", "--samples", table([[f"{prefix}1", 50]], "Sample,Count"))
        pool = day.pool_of(f"{prefix}1")
        rows, head = ([[pool, target, result]], "Sample,Target,Result") if target else ([[pool, result]], "Pool,Result")
        day.take(rows, head=head)
        return day

    monkeypatch.chdir(tmp_path)
    tech.open(survey("A", "WNV", "negative").path)
    survey("B", "wnv", "negative")
    tech.step("Rates")
    tech.type("Pools from", "Surveys without a profile")
    assert "0 of 2 pools positive" in texts(tech.page) and "No target" not in texts(tech.page)

    unnamed = survey("C", "", "positive")
    tech.click("Save the rates")
    assert "1 of 3 pools positive" in texts(tech.page)
    assert f"No target is named in {OpenRun.open(unnamed.path).run.code}." in texts(tech.page)
    assert tech.field("Pools from").currentText().endswith("3 runs")

    survey("D", "SLEV", "positive")
    tech.click("Go to the report")
    tech.step("Rates")
    for line in ("WNV: 0 of 2 pools positive", "SLEV: 1 of 1 pool", "not named: 1 of 1 pool"):
        assert line.casefold() in texts(tech.page).casefold()
