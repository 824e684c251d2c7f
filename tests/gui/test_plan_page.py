import pytest

from planner.gui.widgets.plot_marks import Points
from planner.lab.model.call_rules import AnalyteRules, CallRules
from planner.lab.model.profile import Layout, Profile, Volumes
from planner.lab.model.settings import PlanSettings
from planner.lab.model.validation import Validation
from planner.store.profiles import find_profile, save_profile
from planner.workflow.plans import comparing
from planner.workflow.plans.drafts import Draft, kept_draft, new_run
from tests.gui import jobs
from tests.gui.technician import cells, choosing, texts
from tests.support import samples_of, true_results

# At a cut-off of 40, pools of 4 and of 8 lose one of these 20, and pools of 24 lose about half.
CTS = (*[20] * 10, *[36] * 9, 39.9)
VALIDATED = Profile(name="mine", rules=CallRules(cutoff=40, direction="below"), validations=(Validation(cts=CTS),))


def at_plan(tech, profile=None, samples=60, **answers):
    if profile:
        save_profile(profile)
    tech.number_samples(samples)
    tech.click("Continue to the plan")
    if profile:
        tech.type("Assay profile", profile.name)
    for name, text in ({"Pipetting": "Each tube into 1 pool"} | answers).items():  # spares the slow simulations
        tech.type(name, text)
    tech.until(tech.page.primary.isEnabled)
    return tech.page.alternatives


def column_of(table, title):
    model = table.model()
    at = [column.title for column in model.columns].index(title)
    return {row[0].split()[0]: row[at] for row in cells(table)}


def test_the_empty_page_ticks_off_what_a_plan_needs_and_offers_no_groups_for_a_bare_list(tech):
    tech.number_samples(50)
    tech.click("Continue to the plan")
    assert "✓  50 samples\n○  Expected positives\n○  Largest pool" in texts(tech.page)
    tech.type("Largest", "8")
    tech.until(lambda: "○  Expected positives\n✓  Largest pool" in texts(tech.page))
    assert "Keep together" not in texts(tech.page)


def test_without_cts_the_misses_are_unknown_and_every_figure_is_in_reach_without_scrolling_sideways(tech):
    profile = Profile(
        name="mine", max_pool=8, sensitivity=0.95, price_per_test=3, hours_per_stage=2, volumes=Volumes(aliquot_ul=100)
    )
    shown = at_plan(tech, profile, Expected="1")

    assert column_of(shown.table, "Missed positives")["Dorfman"].startswith("at least ")
    assert "sensitivity 95%" in texts(tech.page)
    for width in (1366, 1900, 1200):
        tech.window.resize(width, 730)
        tech.until(lambda w=width: tech.window.width() == w)
        tech.settle()
        assert shown.table.horizontalHeader().length() <= shown.table.viewport().width()
    assert {"Cost", "Hours", "PPV", "× bound"} <= {row[0] for row in cells(shown.figures)}


def test_with_cts_no_largest_pool_is_asked_for_and_the_plot_shows_what_each_misses(tech):
    shown = at_plan(tech, VALIDATED, samples=200, Expected="1")
    tech.until(lambda: shown.growth.marks)

    within, beyond = (mark for mark in shown.growth.marks if type(mark) is Points)
    assert dict(zip(within.labels, within.xs, strict=True))["4"] == pytest.approx(5, abs=3)
    assert "8" in within.labels and max(beyond.xs) > 30
    assert float(column_of(shown.table, "Missed positives")["Dorfman"]) > 0


def test_going_past_the_validated_size_warns_and_the_run_keeps_both(tech, tmp_path):
    at_plan(tech, Profile(name="mine", max_pool=4), Expected="1", Largest="10")
    assert "validated for pools of 4" in tech.page.warning.text()
    tech.plan("Dorfman")

    assert (tech.run.profile.validated_pool, tech.run.profile.max_pool) == (4, 10)


def test_the_analytes_shares_are_the_prior(tech, tmp_path):
    analytes = (AnalyteRules(name="CT", prevalence=0.05), AnalyteRules(name="NG", prevalence=0.02))
    at_plan(tech, Profile(name="duplex", max_pool=4, analytes=analytes), samples=100)
    assert tech.field("Expected").placeholderText() == "6.9%, from the analytes' shares"  # 1 − 0.95 × 0.98
    tech.plan("Dorfman")

    assert tech.run.plan.expected_positives == pytest.approx(6.9)


def test_herds_stay_together_and_farms_apart(tech, tmp_path):
    rows = [f"S{n},Farm {n % 2},Herd {n % 10}" for n in range(30)]
    (tmp_path / "list.csv").write_text("\n".join(["Sample,Farm,Herd", *rows]))
    tech.drop(tmp_path / "list.csv")
    tech.plan("Dorfman", Expected="0.5", Largest="6", Keep_together="By Herd", Keep_apart="By Farm")

    pools = [pool.members for pool in tech.run.pools.values()]
    assert all(len({member % 2 for member in pool}) == 1 for pool in pools)
    assert all(sum(any(member % 10 == herd for member in pool) for pool in pools) == 1 for herd in range(10))


def test_the_comparison_is_exported_by_the_worker(tech, tmp_path):
    at_plan(tech, Expected="1", Largest="4")
    tech.expect(choosing(tmp_path))
    tech.click("Save the comparison")

    assert {path.suffix for path in tmp_path.iterdir()} >= {".pdf", ".xlsx"}


def test_more_settings_reach_the_run_and_a_profile_saved_from_it(tech, tmp_path):
    def change(dialog):
        tech.tab("Checks", dialog)
        tech.type("Hold a pool", "5", dialog)
        tech.click("We load pools", dialog)
        tech.tab("Plate", dialog)
        tech.click("Move the controls", dialog)
        tech.filling("Apply", Shape="4 x 6")(dialog)

    at_plan(tech, Expected="1", Largest="4")
    tech.expect(change, tech.filling("Save", Name="Ours"))
    tech.click("More settings")
    tech.click("Save as profile")
    tech.plan("Dorfman")

    assert tech.run.profile == find_profile("Ours")
    assert tech.run.profile.rules == CallRules(explain_within=5, any_well=True, require_plate_id=True, strict=True)
    assert tech.run.profile.layout == Layout(rack_shape="4x6")


def test_a_worker_that_dies_under_the_page_is_explained_and_can_be_tried_again(tech, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(comparing, "plan_figures", jobs.crash)
        at_plan(tech, Expected="1", Largest="4")
    assert "stopped unexpectedly" in tech.page.warning.text()
    tech.click("Try again")
    tech.until(lambda: tech.page.primary.text() == "Start the run" and tech.page.primary.isEnabled())

    assert "stopped unexpectedly" not in texts(tech.page)


def test_a_prior_from_the_trend_names_its_source_and_goes_with_its_profile_unless_typed(tech, tmp_path):
    save_profile(Profile(name="other", max_pool=4))
    save_profile(profile := Profile(name="mine", max_pool=4))
    settings = PlanSettings(strategy="dorfman", expected=1, pool_sizes=(4,))
    tech.open(
        new_run(
            tmp_path / "a.poolrun", Draft(samples=tuple(samples_of(12)), profile=profile, settings=settings), "me"
        ).path
    )
    tech.key_in(true_results(tech.run, {0}))
    tech.number_samples(50)
    tech.click("Continue to the plan")
    offered = [tech.page.profile.itemText(at) for at in range(tech.page.profile.count())]
    assert offered[:3] == ["None", "mine", "other"] and "qpcr (example)" in offered
    tech.type("Assay profile", "mine")
    tech.step("Samples")
    tech.click("Continue to the plan")
    assert tech.field("Expected").text() == "9.6%" and "From 1 recent run" in texts(tech.page)

    tech.type("Assay profile", "other")
    assert tech.field("Expected").text() == "" and "recent run" not in texts(tech.page)
    tech.type("Expected", "3%")
    tech.until(lambda: tech.window.workspace.draft.settings.prevalence)
    tech.type("Assay profile", "mine")
    assert tech.field("Expected").text() == "3%"


def test_the_largest_pool_leads_to_the_validation(tech):
    tech.number_samples(50)
    tech.click("Continue to the plan")
    titles = []
    tech.expect(lambda dialog: titles.append(dialog.windowTitle()) or dialog.reject())
    tech.click("Find out")

    assert "Validate" in titles[0]


def test_a_run_started_while_figures_are_still_coming_leaves_no_set_up_behind(tech, tmp_path):
    tech.number_samples(188)
    tech.plan("Dorfman", Expected="1%", Largest="8")

    assert tech.run.settings.strategy == "dorfman"
    assert kept_draft() is None
