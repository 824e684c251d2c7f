"""The fields of a profile and of a plan. Keys are the attribute names that they fill."""

from planner.gui.widgets.form import (
    Field,
    choice_field,
    number_field,
    share_field,
    text_field,
    tick_field,
    whole_field,
)
from planner.workflow.typed_values import parse_one_well, parse_shape, parse_sizes, parse_wells


def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, (name.strip() for name in text.split(";" if ";" in text else ","))))


MAX_POOL = whole_field("max_pool", "Largest pool your assay is validated for", "Required; often 4 to 10")
PLATE = choice_field(
    "plate", "Pool plate", {96: "96-well plate", 384: "384-well plate", 24: "Rack of 24 tubes", 48: "Rack of 48 tubes"}
)
CONTROLS = tick_field("controls", "Controls on each plate")
ALIQUOT = number_field("aliquot_ul", "Volume from each sample (µL)", "Optional")

ASSAY = (
    MAX_POOL,
    share_field("sensitivity", "Sensitivity", "100%", 1.0),
    share_field("specificity", "Specificity", "100%", 1.0),
    number_field("price_per_test", "Price per test", "For the comparison"),
    number_field("hours_per_stage", "Hours per stage", "For the comparison"),
    number_field("minutes_per_test", "Minutes per test", "For the comparison"),
    choice_field("paper", "Paper", {"A4": "A4", "Letter": "Letter"}),
    text_field("report_note", "Note on the report", kind="text"),
)
IMPORT_RULES = (
    choice_field(
        "direction",
        "A number is positive",
        {None: "Not set", "below": "At or below the cut-off (Ct)", "above": "At or above the cut-off (signal)"},
    ),
    number_field("cutoff", "Cut-off", "Asked for when a file needs it"),
    number_field("pool_cutoff", "Cut-off for pools", "The same"),
    number_field("grey_limit", "Inconclusive as far as", "No grey zone"),
    Field("targets", "Targets that count", "Such as N1; N2", _names, "; ".join, ()),
    whole_field("targets_needed", "Targets needed for a positive", "1", 1),
    Field("control_target", "Internal control", "None"),
    number_field("control_cutoff", "Internal control's cut-off", "The same as the cut-off"),
    tick_field("blank_is_no_signal", "An empty or zero Ct means no amplification"),
    tick_field("trust_amp_flag", "A Ct that the instrument flags as not amplified is negative"),
)
RULES = (
    *IMPORT_RULES,
    tick_field("control_in_negative_control", "The negative control holds the internal control too"),
)
LAYOUT = (
    PLATE,
    choice_field("by_row", "Fill", {False: "Down the columns", True: "Along the rows"}),
    CONTROLS,
    Field("positive_well", "Positive control's well", "The last", parse_one_well),
    Field("negative_well", "Negative control's well", "The last but one", parse_one_well),
    Field("blocked_wells", "Blocked wells", "Such as A1, A12-H12", parse_wells, ", ".join, ()),
    whole_field("replicates", "Wells for each pool", "1", 1),
)
VOLUMES = (
    ALIQUOT,
    number_field("assay_input_ul", "Volume that a test needs (µL)", "0", 0),
    number_field("dead_volume_ul", "Dead volume of a tube (µL)", "0", 0),
    number_field("vessel_ul", "Working volume of a well (µL)", "2000; PCR plates: 160 (96), 40 (384)", 2000),
)
ADVANCED = (
    Field("pool_sizes", "Pool sizes by hand", "Such as 16, 4", parse_sizes, lambda sizes: ", ".join(map(str, sizes))),
    Field("array_shape", "Array's rows and columns", "The best; or 8x12", parse_shape, lambda s: f"{s[0]}x{s[1]}"),
    tick_field("shuffle", "Fill stage 1 at random, not in list order"),
    whole_field("seed", "Random seed", "New for each run"),
    whole_field("errors", "Wrong results to tolerate (Method I)", "0", 0),
    whole_field("tests", "Pools in a one-stage design", "By its formula"),
    choice_field(
        "delta_rule",
        "Most positives such a design allows for (Δ)",
        {"risk": "By the risk below", "power": "The paper's power rule", "log": "The paper's logarithm rule"},
    ),
    share_field("risk", "Risk of more positives than Δ", "1%", 0.01),
)
