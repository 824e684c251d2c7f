"""Applied Biosystems 7500, StepOne, ViiA 7, QuantStudio, and Design & Analysis."""

import re

from planner.importers.instruments.ct_export import ct_reader
from planner.importers.layout.headings import Role
from planner.importers.layout.tables import Table, rows_above
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.flags import in_doubt
from planner.importers.results.looks import says_no_amplification
from planner.importers.words import parse_result_word, parse_yes_no
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import FileAnswers, Topic
from planner.lab.model.readings import State

_HEADINGS = """Well, Well Position, Well ID, Pos, #, Plate, PlateID, Filename, Instrument, Omit, Outlier, Filtered,
    Flag, Sample, Sample Type, Sample Color, Type, Replicate, Biogroup, Biogroup Name, Biogroup Color, Custom,
    Target, Target Name, Target Color, Detector, Detector Name, Task, Reporter, Dye, Quencher, Comments, IPC,
    Ct, Cт, Crt, Cq, Call, Consolidated Call, Amp Status, Amp Score, Cq Conf, Cq Confidence, Curve Quality,
    Result Quality Issues, Quality Issues, Rn, Rn Mean, Rn SD, Delta Rn, Tm, Quantity, Quantity Mean, Quantity SD,
    Qty, Qty Mean, Qty StdDev, Mean Qty, StdDev Qty, Mean Quantity, Std Dev Quantity, Normalized Quantity,
    Normalized Quantity Mean, Normalized Quantity SEM, Normalized Quantity Standard Error, RQ, RQ Min, RQ Max,
    Y-Intercept, Slope, R, Efficiency, Standard Deviation, Standard Error, F Factor, Threshold, Threshold Type,
    Threshold Value, Auto Threshold, Baseline, Baseline Type, Baseline Start, Baseline End, Baseline Stop, Start, End,
    Baseline StdDev, Auto Baseline, Automatic Baseline,
    AMPNC, AMPSCORE, BADROX, BLFAIL, CQCONF, CTFAIL, DRNMIN, EXPFAIL, HIGHSD, MTP, NOAMP, NOISE, NOSIGNAL, OFFSCALE,
    OUTLIERRG, PRFDROP, PRFLOW, SPIKE, THOLDFAIL, BAF, BPR, CAF, EAF, EW, FOS, GBO, HMD, HNS, HRN, HSD, LME, NAW, TAF"""
# Worked out from the Ct, which each program spells in its own way.
_OF_THE_CT = """{0} Mean, {0} SD, {0} SE, {0} Avg, {0} Median, {0} StdDev, {0} std err, Avg {0}, StdDev {0},
    Std Dev {0}, {0} Threshold, Automatic {0} Threshold, Auto {0},
    Delta {0}, Delta {0} Mean, Delta {0} SD, Delta {0} SE,
    Avg Delta {0}, Delta Delta {0}, Delta Delta {0} SD, Δ{0}, Δ{0} Mean, Δ{0} SD, Δ{0} SE, ΔΔ{0}, Avg d{0}, dd{0},
    d{0} std err, HK Control Δ{0} Mean, HK Control Δ{0} SE, Endo {0} Avg, Endo {0} SD, EQ {0} Mean, EQ {0} SE"""
_ALL_HEADINGS = ",".join([_HEADINGS, *map(_OF_THE_CT.format, ("Ct", "Cт", "Crt", "Cq"))])
_BLOCK_SIZE = re.compile(r"block type\b.*?(384|96|48)", re.IGNORECASE)


def read(contents: FileContents) -> list[Block]:
    own = [table for table in contents.tables if _is_own(table)]
    tables = [table for table in own if table.having(Role.CT)]
    has_result = any(table.having(Role.CT, Role.CALL) for table in contents.tables)
    has_result |= any(says_no_amplification(table.values(x)) for table in own for x in table.having_no_role())
    if own and not has_result and Topic.RESULT_COLUMN not in contents.answers.picks:
        raise PlannerError(
            f"{own[0].sheet.file} is an Applied Biosystems export without a CT or Cq column. "
            "Analyse the run, then export again with Results ticked."
        )
    # Other sheets, such as Standard Curve Result, repeat the same Cqs.
    on_results_sheet = [table for table in tables if (table.sheet.name or "").startswith("Results")]
    repeats = [table for table in tables if on_results_sheet and (table.sheet.name or "").endswith(" Result")]
    return [_read_table(table, contents) for table in tables if table not in repeats]


def _is_own(table: Table) -> bool:
    return bool(table.having(Role.WELL)) and table.headed("Task") is not None and bool(table.having(Role.TARGET))


def _numbering(table: Table) -> FileAnswers:
    sizes = (_BLOCK_SIZE.search(" ".join(cells)) for _, cells in rows_above(table))
    size = next(filter(None, sizes), None)
    return FileAnswers(picks={Topic.WELL_ORDER: "rows", **({Topic.PLATE_SIZE: size[1]} if size else {})})


def _read_table(table: Table, contents: FileContents) -> Block:
    reader = ct_reader(table, _ALL_HEADINGS, numbering=_numbering(table))
    call, quality_flag = table.headed("Call"), table.headed("NOAMP")
    readings, flagged = [], []
    for row, reading in reader.readings_by_row():
        called_present = parse_result_word(table.sheet.cell(row, call)) is State.POSITIVE
        if called_present and reading.state in (State.NO_SIGNAL, State.BLANK):
            reading = in_doubt(reading, "The instrument calls it present but gives no Ct.")
        if reading.state is State.VALUE and parse_yes_no(table.sheet.cell(row, quality_flag)):
            flagged.append(reading.well or reading.where)
        readings.append(reading)
    if flagged:
        wells = list(dict.fromkeys(flagged))
        listed = ", ".join(wells[:8]) + (f" and {len(wells) - 8} more" if len(wells) > 8 else "")
        contents.warnings.append(
            f"{table.sheet.title}: the quality flag NOAMP stands beside a Ct in {listed}. "
            "The Cts were kept; look at those curves."
        )
    return reader.block(readings)
