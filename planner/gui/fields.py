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
from planner.lab.model.wells import parse_rack_shape
from planner.workflow.profiles.profile_targets import TargetRole
from planner.workflow.typed_values import parse_number, parse_one_well, parse_shape, parse_sizes, parse_wells


def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, (name.strip() for name in text.split(";" if ";" in text else ","))))


def _pool_cutoff_field(hint: str) -> Field:
    def parse(text: str) -> float | str:
        return "auto" if text.casefold().strip('"“”') == "auto" else parse_number(text, "cut-off for pools")

    return Field(
        "pool_cutoff", "Cut-off for pools", hint, parse, lambda value: "auto" if value == "auto" else f"{value:g}"
    )


MAX_POOL = whole_field("max_pool", "Largest pool your assay is validated for", "Required; often 4 to 10")
PLATE = choice_field(
    "plate",
    "Pool plate",
    {
        96: "96-well plate",
        384: "384-well plate",
        24: "Rack of 24 tubes",
        48: "Rack of 48 tubes",
        "tubes": "Tubes, without wells",
    },
)
CONTROLS = tick_field("controls", "Controls on each plate")
ALIQUOT = number_field("aliquot_ul", "Volume from each sample (µL)", "Optional")

ASSAY = (
    text_field("tests_for", "What it tests for", "Such as CMV; the report says “positive for” this"),
    MAX_POOL,
    share_field("sensitivity", "Sensitivity", "100%", 1.0),
    share_field("specificity", "Specificity", "100%", 1.0),
    number_field("price_per_test", "Price per test", "For the comparison"),
    number_field("hours_per_stage", "Hours per stage", "For the comparison"),
    number_field("minutes_per_test", "Minutes per test", "For the comparison"),
    choice_field("paper", "Paper", {"A4": "A4", "Letter": "Letter"}),
    text_field("report_note", "Note on the report", kind="text"),
)
MEASURES = {
    (None, None): "As the first file shows",
    ("ct", "below"): "Cts: positive at or below the cut-off",
    ("signal", "above"): "Signals, such as ODs: positive at or above it",
    ("signal", "below"): "Signals of a competitive assay: positive at or below it",
    ("amount", "above"): "Amounts, such as copies/mL: positive at or above it",
}
# Released profiles name only the side.
SIDES = {(None, "below"): "Positive at or below the cut-off", (None, "above"): "Positive at or above the cut-off"}
_CUTOFFS = (
    choice_field("numbers", "The numbers are", MEASURES),
    number_field("cutoff", "Cut-off", "Asked for when a file needs it"),
    _pool_cutoff_field("Empty: automatic for Cts and amounts, the same for signals"),
    number_field("grey_limit", "End of the grey zone", "No grey zone"),
)
_TARGETS_NEEDED = whole_field("targets_needed", "Targets needed for a positive", "1", 1)
_READING = (
    number_field("control_cutoff", "Internal control's cut-off", "The same as the cut-off"),
    tick_field("blank_is_no_signal", "An empty or zero Ct means no amplification"),
    tick_field("trust_amp_flag", "A Ct that the instrument flags as not amplified is negative"),
)
_BLANK_CONTROL = tick_field("blank_negative_control", "The negative control fails if it shows the internal control")
_ANY_WELL = tick_field("any_well", "We load pools wherever there is room: match results by ID, not by well")
IMPORT_RULES = (
    *_CUTOFFS,
    Field("targets", "Targets that count", "Such as N1; N2", _names, "; ".join, ()),
    _TARGETS_NEEDED,
    Field("control_target", "Internal control", "None"),
    Field("reported_targets", "Targets that are only reported", "Such as RIF Resistance", _names, "; ".join, ()),
    *_READING,
    _BLANK_CONTROL,
)
RULES = (*_CUTOFFS, _TARGETS_NEEDED, *_READING)
CHECKS = (
    number_field("explain_within", "Hold a pool that is stronger than its positives by (cycles)", "3", 3),
    tick_field("strict", "Strict on the command line too: stop wherever the window asks"),
    tick_field("require_plate_id", "A file that gives only wells must be told its plate, also on the command line"),
    _ANY_WELL,
    tick_field("control_in_negative_control", "The negative control holds the internal control too"),
    _BLANK_CONTROL,
)
TARGET = (
    text_field("name", "Target", "As in the result file"),
    choice_field(
        "role",
        "Role",
        {
            TargetRole.COUNTS: "Gives a result",
            TargetRole.CONTROL: "Internal control",
            TargetRole.REPORTED: "Only reported",
            TargetRole.IGNORED: "Ignored",
        },
    ),
    text_field("analyte", "Analyte", "If several"),
    number_field("low", "Positive control from", "Any Ct or signal"),
    number_field("high", "Positive control to", "Any Ct or signal"),
)
ANALYTE = (
    text_field("name", "Settings for"),
    share_field("prevalence", "Expected share", "Such as 3%"),
    number_field("cutoff", "Cut-off", "As for all"),
    _pool_cutoff_field("As for all"),
    number_field("grey_limit", "End of the grey zone", "As for all"),
    whole_field("targets_needed", "Targets needed", "As for all"),
)
LAYOUT = (
    PLATE,
    choice_field("by_row", "Fill", {False: "Down the columns", True: "Along the rows"}),
    CONTROLS,
    tick_field("moving_controls", "Move the controls from plate to plate, so that a swapped or turned plate shows"),
    Field("positive_well", "Positive control's well", "Moving, or else the last", parse_one_well),
    Field("negative_well", "Negative control's well", "Moving, or else the last but one", parse_one_well),
    Field("blocked_wells", "Blocked wells", "Such as A1, A12-H12", parse_wells, ", ".join, ()),
    whole_field("replicates", "Wells for each pool", "1", 1),
    Field(
        "rack_shape",
        "Shape of the sample racks",
        "From the list; or 4x6, 8x12, 16x1",
        lambda text: str(parse_rack_shape(text)),
    ),
)
ABOUT_WELLS = ("by_row", "moving_controls", "positive_well", "negative_well", "blocked_wells")
VOLUMES = (
    ALIQUOT,
    number_field("assay_input_ul", "Volume that a test needs (µL)", "0", 0),
    number_field("dead_volume_ul", "Dead volume of a tube (µL)", "0", 0),
    number_field("vessel_ul", "Working volume of a well (µL)", "2000; PCR plates: 160 (96), 40 (384)", 2000),
)
_NOT_FOR_ORDERS = "A heading of the sample list; HL7 orders need none"
LAB_SYSTEM = (
    tick_field("review_before_release", "A reviewer sees results before they are released"),
    choice_field("format", "Format of results", {None: "Choose at each release", "csv": "CSV", "hl7": "HL7"}),
    tick_field("file_per_message", "Write each HL7 message to a file of its own"),
    text_field("test_code", "Test code", "As your lab system knows the assay"),
    text_field("coding_system", "Coding system", "LN for LOINC, L for local codes"),
    text_field("patient_column", "Column with the patient's ID", _NOT_FOR_ORDERS),
    text_field("order_column", "Column with the order number", _NOT_FOR_ORDERS),
    text_field("collected_column", "Column with the collection time", _NOT_FOR_ORDERS),
    text_field("id_namespace", "Name after the sample's ID (OBR-3)", "None: the ID is sent alone"),
    text_field("sending_facility", "Sending facility", "A name; or name^ID^type, such as Main lab^05D0000001^CLIA"),
    text_field("receiving_application", "Receiving application"),
    text_field("receiving_facility", "Receiving facility"),
    text_field("result_coding_system", "Coding system of the results", "Such as SCT for SNOMED CT"),
)
RESULT_CODES = tuple(text_field(status, f"Code for {status}") for status in ("positive", "negative", "inconclusive"))
ANALYTE_CODE = (text_field("name", "Analyte"), text_field("code", "Analyte's code"))
CONFIRMATION = (
    text_field("name", "Its name", "Such as Antigen ELISA"),
    number_field("price_per_test", "Its price per test", "With both prices, plans save money and not tests"),
    share_field("sensitivity", "Its sensitivity", "100%", 1.0),
    share_field("specificity", "Its specificity", "100%", 1.0),
    choice_field("controls", "Its controls", {None: "As for the pools", True: "On each plate", False: "None"}),
    number_field("aliquot_ul", "Its volume from each sample (µL)", "As for the pools' assay"),
)
_POOL_SIZES = Field(
    "pool_sizes", "Pool sizes by hand", "Such as 16, 4", parse_sizes, lambda sizes: ", ".join(map(str, sizes))
)
FIXED_SIZES = _POOL_SIZES._replace(title="Pool size", hint="Such as 8; or 16, 4 for a second round of pools")
FIXED_PLAN = (
    FIXED_SIZES,
    whole_field("max_stages", "Most stages (rounds of testing)", "As the pool sizes need"),
    share_field("prevalence", "Expected share of positives", "Not needed with a pool size"),
    Field("together", "Keep together by", "A heading of the sample list, such as Herd"),
    Field("apart", "Keep apart by", "A heading of the sample list, such as Client"),
    Field("pool_by", "One pool for each", "A heading of the sample list, such as Patient; needs no pool size"),
    choice_field(
        "flow",
        "Samples come",
        {
            None: "As chosen for each run",
            False: "As a batch",
            True: "One by one, and each pool moves on by itself (flow)",
        },
    ),
    choice_field(
        "survey",
        "Positive pools are",
        {
            None: "As chosen for each run",
            False: "Followed up",
            True: "Counted for a rate, and not followed up (survey)",
        },
    ),
    number_field("max_wait_minutes", "Longest wait for a pool to fill (minutes)", "In a flow run; no limit"),
)
ADVANCED = (
    _POOL_SIZES,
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
