import pytest
from PySide6.QtWidgets import QFileDialog, QLineEdit, QTabWidget, QWidget

from planner.gui import fields
from planner.gui.dialogs.profiles.profile_tabs import ProfileTabs
from planner.lab.errors import PlannerError
from planner.lab.model.call_rules import AnalyteRules, CallRules
from planner.lab.model.file_answers import ColumnRole, ColumnUse, Meaning, TableLayout
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.profile import ConfirmingAssay, FixedPlan, Layout, Profile, Volumes, new_profile
from planner.lab.model.validation import Validation
from planner.store.profiles import find_profile, save_profile, saved_profiles
from tests.gui.technician import cells, texts

FULL = Profile(
    name="Flu A/B",
    max_pool=5,
    rules=CallRules(
        cutoff=38,
        direction="below",
        pool_cutoff="auto",
        control_target="RP",
        ignored_targets=("ROX",),
        positive_control_range={"N1": (22, 28.5), "RP": (20, 30)},
        explain_within=4,
        any_well=True,
    ),
    analytes=(
        AnalyteRules(name="Flu A", prevalence=0.03, pool_cutoff=40),
        AnalyteRules(name="SARS-CoV-2", targets=("N1", "N2"), targets_needed=2, cutoff=36, prevalence=0.005),
    ),
    validations=(Validation(analyte="Flu A", cts=(20, 30)),),
    layout=Layout(moving_controls=True, rack_shape="4x6"),
    columns={"Ergebnis": ColumnRole.RESULT},
    list_columns={"Probe": ColumnRole.NAME},
    layouts=(TableLayout((ColumnUse("Probe", ColumnRole.NAME), ColumnUse("Kürzel"))),),
    lab_system=LabSystem(
        test_code="RESP",
        analyte_codes={"Flu A": "FA", "SARS-CoV-2": "SC"},
        result_codes={"positive": "P", "recollect": "R"},
    ),
    words={"reaktiv": Meaning.POSITIVE},
    file_choices={"sheet": "Results"},
)


@pytest.fixture
def editor(tech):
    made = []

    def of(profile):
        made.append(tabs := ProfileTabs(profile))
        tabs.resize(860, 560)
        tabs.show()
        tech.tab("Targets", tabs)
        return tabs

    yield of
    for tabs in made:
        tabs.close()


def in_profiles(tech, button, *answers):
    def manage(dialog):
        tech.click(button, dialog)
        tech.click("Close", dialog)

    tech.expect(manage, *answers)
    tech.menu("Assay profiles")


def test_every_profile_comes_out_of_the_editor_as_it_went_in(editor):
    one_unnamed = Profile(rules=CallRules(positive_control_range={"": (20, 30)}))
    for profile in (FULL, Profile(), new_profile(), one_unnamed, *saved_profiles()[0].values()):
        assert editor(profile).profile() == profile


def test_every_key_of_a_profile_has_its_place_in_the_editor():
    forms = {
        Profile: fields.ASSAY,
        CallRules: fields.RULES + fields.CHECKS,
        AnalyteRules: fields.ANALYTE,
        Layout: fields.LAYOUT,
        Volumes: fields.VOLUMES,
        LabSystem: fields.LAB_SYSTEM,
        ConfirmingAssay: fields.CONFIRMATION,
        FixedPlan: fields.FIXED_PLAN,
    }
    lacking = {key for kind, form in forms.items() for key in set(kind.__struct_fields__) - {f.key for f in form}}

    parts = {"name", "rules", "analytes", "layout", "volumes", "lab_system", "analyte_codes", "result_codes"}
    parts |= {"confirmation", "plan", "measure", "direction"}  # the last two are one choice
    from_plan_page = {"strategy", "max_overlap", "multichannel"}
    in_target_list = {"targets", "control_target", "ignored_targets", "reported_targets", "positive_control_range"}
    set_by_the_program = {"validated_pool", "version", "approval", "example", "measured_shifts", "analyte_cutoffs"}
    remembered = {"columns", "list_columns", "layouts", "list_layouts", "words", "file_choices", "validations"}
    assert lacking == parts | in_target_list | remembered | from_plan_page | set_by_the_program


def test_a_new_profile_is_filled_in_from_a_dropped_export(tech, tmp_path):
    rows = [f"A{well},{target},{20 + well}" for well in (1, 2) for target in ("FluA", "N1", "N2", "RNase P", "ROX")]
    (export := tmp_path / "export.csv").write_text("\n".join(["Well,Target Name,CT", *rows]))

    def edit(dialog):
        tech.type("Name", "Winter", dialog)
        tech.drop(export, on=dialog.findChild(QTabWidget))
        tech.until(lambda: "Added FluA, N1, N2, RNase P" in texts(dialog))
        for name, text in {
            "Analyte, row 2": "SARS-CoV-2",
            "Analyte, row 3": "sars-cov-2",
            "Role, row 5": "Ignored",
            "Positive control from, row 1": "22",
            "Positive control to, row 1": "28,5",
            "Expected share, FluA": "3%",
            "Cut-off, SARS": "36",
            "Cut-off for pools, SARS": "Auto",
        }.items():
            tech.type(name, text, dialog)
        tech.filling("Save")(dialog)

    in_profiles(tech, "New", edit)

    saved = find_profile("Winter")
    assert saved.analytes == (
        AnalyteRules(name="FluA", prevalence=0.03),
        AnalyteRules(name="SARS-CoV-2", targets=("N1", "N2"), cutoff=36, pool_cutoff="auto"),
    )
    assert saved.rules == CallRules(
        measure="ct",
        control_target="RNase P",
        ignored_targets=("ROX",),
        positive_control_range={"FluA": (22, 28.5)},
        require_plate_id=True,
        strict=True,
    )
    assert saved.layout.moving_controls


def test_one_target_and_its_control_need_no_analyte(tech, editor, tmp_path):
    (export := tmp_path / "export.csv").write_text("Well,Target,Ct\nA1,BVDV,22\nA1,IC,25\n")
    tabs = editor(Profile())
    tabs.targets.read_exports([export, export])

    assert tabs.profile() == Profile(rules=CallRules(measure="ct", targets=("BVDV",), control_target="IC"))
    assert "Expected share" not in texts(tabs)


@pytest.mark.parametrize(
    ("field", "text", "refusal"),
    [
        ("Analyte, row 3", "", "which analyte the target “N2” shows"),
        ("Target, row 3", "n1", "“n1” is listed twice"),
        ("Role, row 5", "Internal", "Only one target can be the internal control"),
        ("Positive control to, row 2", "", "both ends .* “N1”"),
        ("Positive control to, row 2", "21", "must be above 22"),
        ("Target, row 4", "", "Give each target its name"),
        ("Expected share, Flu A", "3", "write 3%"),
        ("Role, row 3", "Ignored", "2 targets must be detected"),
    ],
)
def test_targets_that_do_not_add_up_are_refused(tech, editor, field, text, refusal):
    tabs = editor(FULL)
    tech.type(field, text, tabs)

    with pytest.raises(PlannerError, match=refusal):
        tabs.profile()


def test_an_analyte_keeps_its_settings_and_cts_when_renamed_or_when_a_target_is_removed(tech, editor):
    tabs = editor(FULL)
    tech.type("Analyte, row 1", "Influenza A", tabs)
    tech.type("Targets needed, SARS", "1", tabs)
    [each for each in tabs.findChildren(QWidget) if each.accessibleName() == "Remove this target"][1].click()

    assert tabs.profile().analytes == (
        AnalyteRules(name="Influenza A", targets=("Flu A",), prevalence=0.03, pool_cutoff=40),
        AnalyteRules(name="SARS-CoV-2", targets=("N2",), targets_needed=1, cutoff=36, prevalence=0.005),
    )
    assert [each.analyte for each in tabs.profile().validations] == ["Influenza A"]
    tech.tab("Lab system", tabs)
    tech.type("Analyte's code, SARS", "94500-6", tabs)
    tech.type("Code for negative", "N", tabs)
    assert tabs.profile().lab_system == LabSystem(
        test_code="RESP",
        analyte_codes={"Influenza A": "FA", "SARS-CoV-2": "94500-6"},
        result_codes={"positive": "P", "negative": "N", "recollect": "R"},
    )


def test_what_was_taught_can_be_forgotten_one_thing_at_a_time(tech, editor):
    tabs = editor(FULL)
    tech.tab("Remembered", tabs)
    table = tech.field("What the profile remembers", tabs)
    tech.click_row(table, cells(table).index(["Word “reaktiv”", "Positive"]))
    tech.click("Forget", tabs)

    left = tabs.profile()
    assert (left.words, left.columns, left.file_choices) == ({}, FULL.columns, FULL.file_choices)


def test_a_profile_is_offered_for_export_under_a_valid_file_name(tech):
    save_profile(FULL)
    offered = []

    def manage(dialog):
        table = tech.field("Profiles", dialog)
        tech.click_row(table, [row[0] for row in cells(table)].index("Flu A/B"))
        tech.click("Export", dialog)
        tech.click("Close", dialog)

    def look(dialog):
        assert isinstance(dialog, QFileDialog)
        offered.append(dialog.findChild(QLineEdit, "fileNameEdit").text())
        dialog.reject()

    tech.expect(manage, look)
    tech.menu("Assay profiles")

    assert offered[0].startswith("Flu A") and offered[0].endswith("B.toml") and "/" not in offered[0]
