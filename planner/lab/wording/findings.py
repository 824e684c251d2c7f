"""Findings in words. No logic reads these sentences."""

import re
from collections import defaultdict
from typing import NamedTuple

from planner.lab.errors import PlannerError
from planner.lab.model.findings import Code, Finding, OldBecause
from planner.lab.words import listed


class Words(NamedTuple):
    """`line` says what was found, and `advice` what it means or what to do. Both take the finding's facts.

    A question has `yes` and `no`. `doubt` stands beside a negative result if nobody answered it; it names no sample.
    """

    line: str
    advice: str = ""
    question: str = ""
    yes: str = ""
    no: str = "No: do not use this file"
    doubt: str = ""


_IN_WELLS = re.compile(r",? in \{wells\}|(?<=\{wells\}) (on|of) \{plate\}")  # tubes have none
_CHECK = "Check that this is the right plate and the right file."
_IS_IT = "Is this the file of {plate}?"
_IT_IS = "Yes, I have checked: it is this plate"
_UNPROVEN = "Nothing proves that the result file was this plate's."

_WORDS: dict[Code, Words] = {
    Code.OTHER_RUN: Words("{id} belongs to run {owner}, not to {ours}.", "Use this run's file."),
    Code.EARLIER_PLAN: Words("{id} is from before the plan was changed.", "Use the sheets of {ours}."),
    Code.NOT_LAID_OUT: Words("{id} was cancelled or never laid out.", "Use the current sheets."),
    Code.OTHER_STAGE: Words(
        "{id} belongs to stage {stage}, but {now}.",
        "Use the current stage's file; to change a recorded result, make a correction.",
    ),
    Code.OTHER_PLATE: Words("That is {id}, not {ours}.", "Check the file."),
    Code.OTHER_PLATE_NUMBER: Words(
        "{file} is named for {id}, not for {plate}.",
        "Check which plate it is; if only the name is wrong, rename the file.",
    ),
    Code.NO_SUCH_PLATE: Words("Run {ours} has no plate {name!r}.", "Open plates: {open}."),
    Code.NO_PLATE_WAITS: Words("No plate is waiting for results, so {file} was not imported."),
    Code.PLATE_AS_ROW: Words("{id} is a plate.", "Name each row by its pool, or by nothing."),
    Code.MISPLACED: Words(
        "the file has {name} {said}, but the layout has it {laid_out}.",
        "Check the plate against its sheet before using these results.",
    ),
    Code.SAMPLE_IN_CONTROL_WELL: Words("the file has sample {name!r} in {wells}, where {plate} has a control.", _CHECK),
    Code.SAMPLE_IN_OTHER_WELL: Words("the file has sample {name!r} in {wells}, but {plate} does not.", _CHECK),
    Code.CONTROL_IN_POOL_WELL: Words(
        "the file has the control {name!r} in {wells}, where {plate} has {tests}.", _CHECK
    ),
    Code.OTHER_RUNS_SAMPLE: Words("the file has {name!r}, a sample of run {owner}, in {wells}.", _CHECK),
    Code.UNKNOWN_SAMPLE: Words(
        "the file has {name!r}, which is no sample of this run, where {plate} has {samples}.", _CHECK
    ),
    Code.POOL_OR_SAMPLE: Words(
        "{name} could be a pool's number or a sample's ID.",
        "Use the whole pool IDs from the sheet, or head the column Sample.",
    ),
    Code.SAMPLE_TESTED_TWICE: Words("sample {name!r} has tests in two stages or runs.", "Name its pool instead."),
    Code.SAMPLE_NOT_ALONE: Words("sample {name!r} is not being tested alone now."),
    Code.ALREADY_USED: Words(
        "The results in {file} were already used for {id}, so they are not taken for another plate."
    ),
    Code.OLD_PLATE_FITS_BETTER: Words(
        "{file} does not fit {plate}. It fits {id}, which was cancelled or given up.",
        "If it is that plate's file, give that plate's ID, or open its run. Otherwise choose this plate's file.",
    ),
    Code.OLD_PLATE_CANNOT_COUNT: Words("{file} is for {plate}, which was thrown away.", "Use the current sheets."),
    Code.NO_ROW_IS_OURS: Words(
        "{name!r} is no pool of this run, and nor is any other row.",
        "Use the whole IDs from the pool sheet, or give the pools your own barcodes first.",
    ),
    Code.NO_RESULT: Words(
        "{file} holds no result for any pool of this stage{why}.",
        "Fill in the results and save the file, or choose another.",
    ),
    Code.FILES_DISAGREE: Words("{tests} is {both}.", "Check which file belongs to this plate."),
    Code.DIFFERS_FROM_RECORD: Words(
        "{tests} is {here} here, but is already recorded as {recorded}.",
        "If the record is wrong, make a correction, or change the run's calling rules. Otherwise correct the file.",
    ),
    Code.NO_SUCH_VERSION: Words("The sheet of {plate} has no version {version}.", "Its newest is version {newest}."),
    Code.VERSIONS_DISAGREE: Words(
        "{plate} cannot have been made from both version {version} and version {other} of its sheet.",
        "Check the sheet and the file. If an earlier import had the wrong version, take it back.",
    ),
    Code.ANSWER_TOO_LATE: Words(
        "These results are already recorded, without this answer.",
        "Take back import {number}, and then import the file again with the answer.",
    ),
    Code.UNREADABLE: Words("{text}"),
    Code.NEEDS_ANSWER: Words("{text}"),
    Code.SHEET_VERSION: Words(
        "{samples} may not be on {plate}: not every version of its sheet has them.",
        "{versions}.",
        "Which sheet was {plate} made from? The version number is at the top of the sheet.",
        no="I do not know: test those samples again",
        doubt="It may not have been in its pool: an earlier version of the pool sheet did not have it.",
    ),
    Code.NOT_TICKED: Words(
        "Negative, but not fully ticked off in bench mode: {wells} on {plate}.",
        "Nobody ticked off {samples}.",
        "Were these pools made?",
        "Yes, every sample went in",
        "No, or not sure: test those samples again",
        "It may not have been in its pool: its transfer was not ticked off.",
    ),
    Code.MADE_FROM_SCREEN: Words(
        "Added late to {plate}, which has no printed sheet: {samples}.",
        "If the plate was made before they came, they were not tested.",
        "Did these samples go in?",
        "Yes, every sample went in",
        "No, or not sure: test those samples again",
        "It may not have been in its pool: it came late, and no pool sheet was printed.",
    ),
    Code.CORRECTED_BEFORE: Words(
        "{tests} in {wells} is {here} in this file, but an earlier result was corrected to {corrected}.",
        "The reason for that correction was: {reason}.",
        "Does the correction still hold?",
        "Yes, it stays {corrected}",
        "No: record what this file shows",
    ),
    Code.OTHER_CUTOFF: Words(
        "Negative by that run's own cut-off, but not by the one given for this file: {wells} on {plate}.",
        "That run's rule is: {method}",
        "Are these pools negative?",
        "Yes, that run's own cut-off holds",
        "No: use the cut-off given for this file",
        "By the cut-off that another run gave for its plate, its test was not negative.",
    ),
    Code.EARLIER_RULES: Words(
        "Recorded as negative, but not negative by the rules given for this file: {tests}.",
        "These pools were called by the earlier rules.",
        "Do these pools stay negative?",
        "Yes, the earlier rules were right for them",
        "No: call them again by the new rules",
        "By rules that were given later in the run, its test would not be negative.",
    ),
    Code.NOT_AMOUNTS: Words(
        "numbers such as {numbers} look like Cts or logarithms, but the cut-off of {cutoff} is an amount.",
        "Export the amounts, or write the unit beside each number, such as 3.47 log copies/mL.",
        "Are these numbers really amounts?",
        "Yes, they are amounts in the unit of the cut-off",
    ),
    Code.REPORTED_IN_NEGATIVE: Words(
        "Negative, but a target that only positives have is detected: {pools}, in {wells}.",
        "The two contradict each other.",
        "Are these tests negative?",
        "Yes, report them as negative",
        "No: test their samples again",
        "Its test was negative, but showed a target that only positives have.",
    ),
    Code.OPEN_POOL: Words(
        "{tests} is still filling, so it takes no result.",
        "Close the pool first. If a tube joined it after it was made, undo that scan or withdraw the tube.",
    ),
    Code.RENAMED_TEST: Words(
        "this test is named {name} here, but its result is recorded for {tests}.",
        "If its name was corrected in the instrument, take back the import that gave {tests} its result.",
    ),
    Code.MAY_BE_OLD_RESULT: Words(
        "",  # by its reason, below
        question="Is this the test that the run is waiting for?",
        yes="Yes, record it",
        no="No: leave it out, and keep waiting",
    ),
    Code.POSITIVE_ALONE: Words(
        "{name} is not negative in a test of its own, but its pool {tests} has no positive result.",
        "A pool can miss a weak positive. After a no, give this file again, to record the sample's own test.",
        "Can this row be left out?",
        "Yes, it is not this sample's test",
        "No: test the pool's samples alone",
    ),
    Code.POSITIVE_AGAINST_POOL: Words(
        "{name} is not negative in a test of its own, but its pool {tests} is negative or still filling.",
        "If the row is right, first give that pool the result inconclusive. Then give this file again.",
        "Can this row be left out?",
        "Yes, it is not this sample's test",
    ),
    Code.FILE_WAITS: Words(
        "{file} waits in the watched folder, and may hold a positive or a failed control.",
        "Open it or dismiss it first.",
        "Release without that file?",
        "Yes, release the results",
        "No, not now",
    ),
    Code.POSITIVE_SINCE: Words(
        "Positive in the later run {owner}, but not in this release: {samples}.",
        "If these are the same tubes, the lab system may keep this older result. Withhold them, or test them again.",
        "Release these results all the same?",
        "Yes, they are other samples with the same IDs",
        "No, not now",
        "A later run has a positive sample with this ID.",
    ),
    Code.COMES_LATER: Words(
        "The file also has tests of samples from {tests}.", "Record the pool's result now. Then give the file again."
    ),
    Code.AFTER_FAILED_CONTROL: Words(
        "A control of the instrument has failed: {controls}. These negatives may be wrong: {tests}.",
        "This is asked until a control of that kind has passed.",
        "Do these negatives stand?",
        "Yes, that control does not concern them",
        "No: record them as invalid, and test again",
    ),
    Code.INSTRUMENT_CONTROL_FAILED: Words(
        "A control of the instrument has failed: {controls}.",
        "Repeat it. Look again at the negatives since the last control that passed.",
    ),
    Code.TESTED_AGAIN: Words(
        "{tests} was run again, and shows: {said}.",
        "Only its recorded result counts. If that is wrong, correct it.",
    ),
    Code.NEW_LAYOUT: Words(
        "nobody has confirmed this table's layout yet. {read}",
        "Check that these are the right columns, and that none is missing.",
        "Is this table read correctly?",
        "Yes, read it this way",
    ),
    Code.CONTRADICTS_ITSELF: Words(
        "Called negative, but beside a number that looks positive: {pools}, in {wells}.",
        "Check the word and the number. With a cut-off in the calling rules, each number is checked against that.",
        "Are these pools negative?",
        "Yes, the word is right",
        "No: test their samples further",
        "Its pool was called negative beside a number that looks positive.",
    ),
    Code.ZERO_SIGNAL: Words(
        "The signal is exactly 0: {pools}, in {wells}.",
        "An empty well still gives some signal. Excel shows 0 where a formula looks up an empty cell.",
        "Did the instrument measure 0 there?",
        "Yes, 0 is the true reading",
        "No: test their samples further",
        "Its pool's signal was exactly 0, which may stand for a missing reading.",
    ),
    Code.MAY_BE_AMOUNTS: Words(
        "Below the cut-off, but one strong sample could give this after dilution: {pools}, in {wells}.",
        "If the numbers are amounts, such as copies/mL, say so in the calling rules. Dilution is then allowed for.",
        "Are these pools negative?",
        "Yes, the cut-off holds for a pool as it is",
        "No: test their samples further",
        "Its pool was below the cut-off, but one positive sample could give that number after dilution.",
    ),
    Code.LATE_AMPLIFICATION: Words(
        "Negative, but amplified just past the cut-off: {pools}, in {wells}.",
        "Dilution delays a pool's Ct, so one of its samples may be a weak positive. "
        'With the cut-off for pools set to "auto", such pools are followed up.',
        "Are these pools negative?",
        "Yes, report their samples as negative",
        "No: test their samples further",
        "Its pool amplified just past the cut-off, as a weak positive would after dilution.",
    ),
    Code.NEGATIVE_CONTROL_AMPLIFIED: Words(
        "The negative control of {plate} amplified past the cut-off: {cts}.",
        "The plate may be contaminated.",
        "Does this control pass?",
        "Yes, it passes",
        "No: the plate is void",
        "The negative control of its plate amplified.",
    ),
    Code.UNNAMED_PLATE: Words(
        "{file} does not give the plate's ID, so nothing proves that it is {plate}.",
        "Name the wells by their pool IDs, or the file by its plate.",
        _IS_IT,
        _IT_IS,
        doubt=_UNPROVEN,
    ),
    Code.SAME_RESULTS: Words(
        "{file} has the same results as {id}, and may be that plate's file.", "", _IS_IT, _IT_IS, doubt=_UNPROVEN
    ),
    Code.FITS_TWO_PLATES: Words(
        "These results fit the controls of {plate}, but also those of {id}.",
        "Their rows name no pool. Check in the instrument's software which plate they came from.",
        _IS_IT,
        _IT_IS,
        doubt=_UNPROVEN,
    ),
    Code.FITS_OLD_PLATE: Words(
        "{file} also fits {id}, which was cancelled or given up, and held other samples.",
        "",
        _IS_IT,
        _IT_IS,
        doubt=_UNPROVEN,
    ),
    Code.READ_FOR_OTHER_PLATE: Words(
        "{file} was imported for {id} before, and was not taken back as another plate's file.",
        "",
        _IS_IT,
        _IT_IS,
        doubt=_UNPROVEN,
    ),
    Code.WRONG_FILE_AGAIN: Words(
        "{file} was taken back from {plate}, as another plate's file.", "The reason was: {reason}.", _IS_IT, _IT_IS
    ),
    Code.MAY_BE_TURNED: Words(
        "{plate} would also pass its controls if it had been turned round.",
        "Check that it was not turned by 180° in the instrument. Moving controls rule this out.",
        "Did the plate stand the right way round?",
        "Yes, I have checked",
        doubt="Its plate would also pass the controls if it had been turned round.",
    ),
    Code.VOID_PLATE: Words(
        "The controls of {plate} {fault}, but {why}.",
        "Check the plate and the file.{void}",
        _IS_IT,
        "Yes, I have checked: record it",
    ),
    Code.OTHER_WELLS: Words(
        "the file has a signal in wells that the layout leaves empty: {wells}.",
        "The plate may be the wrong one, or turned round.",
        "Is this the right plate, the right way round?",
        "Yes, I have checked: ignore those wells",
    ),
    Code.UNKNOWN_ROWS: Words(
        "the file has rows naming no pool of this run: {names}.",
        "An ID may be mistyped.",
        "Can these rows be left out?",
        "Yes, I have checked: ignore those rows",
    ),
    Code.ONE_RESULT: Words(
        "The file has one number for each well, but {targets} count.",
        "If it holds only one of them, a positive for another is lost: export every target.",
        "Does that number stand for every target?",
        "Yes, it stands for every target",
        doubt="The result file gave one number for several targets.",
    ),
    Code.UNCOUNTED_TARGET: Words(
        "Targets that have a signal but do not count: {targets}.",
        question="Can these targets be left out?",
        yes="Yes, they do not count",
        doubt="Its plate showed a target that was not counted.",
    ),
    Code.OTHER_TARGET: Words(
        "The target here is {target}, but this run's earlier results had {earlier}.",
        "Check that the right channel was exported.",
        doubt="It was tested for another target than the run's earlier tests.",
    ),
    Code.PARTNER_NOT_CHECKED: Words(
        "Run {owner} shares {plate}, but cannot be reached.",
        "It may have taken back or corrected that plate's results. {why} Open that run on this PC, if you can.",
        "Release without checking run {owner}?",
        "Yes, release the results",
        "No, not now",
        "A run that shares its plate could not be checked for corrections.",
    ),
    Code.CONTROL_FAILED: Words("A control of {plate} failed, in {wells}. The plate is void."),
    Code.CONTROLS_ELSEWHERE: Words("The controls of {plate} {fault}, but {why}."),
    Code.PASSES_TURNED: Words(
        "{plate} would also pass its controls if it had been turned round.",
        "Check that it was not turned by 180° in the instrument.",
    ),
    Code.OLD_PLATE: Words("{plate} was cancelled or given up, but was run all the same. Its results count."),
    Code.LEFT_OUT: Words("Not known to be on {plate}, and so not cleared: {samples}.", "A new test follows."),
    Code.MAY_BE_EARLIER_VERSION: Words(
        "The file has only the wells of version {version} of {plate}, so {tests} still wait.",
        "If the plate was made from that sheet, import the file again with --sheet-version {version}.",
    ),
    Code.NO_SHEET: Words(
        "{samples} came onto {plate} late, and no sheet of it was written.",
        "If the plate was made before they came, they were not tested.",
    ),
    Code.EMPTY_WELL: Words("No sample was left for {wells} of {plate}, so no negative is recorded there."),
    Code.TAKEN_BACK_BEFORE: Words("{file} was imported before, and taken back: {reason}.", "Check that it is right."),
    Code.ANALYTE_MISSING: Words("There is no result for {analytes} yet.", "Nothing counts until that is in too."),
    Code.NO_TARGETS: Words("The file names no targets, so each well's one result was taken for the whole assay."),
    Code.WORDS_BESIDE_CTS: Words(
        "Some pools are called negative beside a Ct.", "Without a cut-off, the words were taken as they are."
    ),
    Code.PARTNER_AWAY: Words(
        "Run {owner} shares this plate, but cannot be reached.", "It catches up when it is next opened. {why}"
    ),
    Code.HOW_READ: Words("{text}"),
}

_USE_THE_LABEL = "With the label of the new test, {tests}, there is no such question."
_OLD_RESULT = {
    OldBecause.SAME_RESULT: ("The row for {name} says the same as an earlier one, so it may be old.", _USE_THE_LABEL),
    OldBecause.TAKEN_BACK: ("This result of {name} was recorded before, and taken back.", "The reason was: {reason}."),
    OldBecause.BY_HAND: ("The row for {name} may be the test whose result was entered by hand.", _USE_THE_LABEL),
    OldBecause.OTHER_RUN: ("{name} is also a sample of run {owner}, so its row may be that run's.", _USE_THE_LABEL),
    OldBecause.TOO_EARLY: (
        "The test of {name} seems to have started before all of its samples had come, or before its label was made.",
        "It cannot clear a sample that was not in it. If the instrument's clock is wrong, set it.",
    ),
}


class Refused(PlannerError):
    """A finding that stops the work, whatever anyone answers."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(text_of(finding))
        self.finding = finding


def words_of(finding: Finding) -> Words:
    """With the finding's facts filled in."""
    facts: dict[str, str] = defaultdict(str, finding.facts)
    facts |= {"tests": listed(finding.tests), "samples": listed(finding.samples), "wells": listed(finding.wells, 12)}
    facts["plate"], facts["wells"] = finding.plate, facts["wells"] or facts["tests"]
    pattern = _WORDS[finding.code]
    if finding.code is Code.MAY_BE_OLD_RESULT:
        line, advice = _OLD_RESULT[OldBecause(facts["because"] or OldBecause.SAME_RESULT)]
        pattern = pattern._replace(line=line, advice=advice)
    texts = pattern if finding.wells else (_IN_WELLS.sub("", text) for text in pattern)
    words = Words(*(text.format_map(facts).strip() for text in texts))
    words = _with_particulars(finding, words)
    line = f"{facts['given_by']} gives {facts['id']}. {words.line}" if facts["given_by"] else words.line
    if finding.run:
        line = f"Run {finding.run}: {line}"
    return words._replace(line=line)


def _with_particulars(finding: Finding, words: Words) -> Words:
    facts = finding.facts
    if finding.code is Code.SAMPLE_NOT_ALONE:
        pool = finding.tests and f"Give the result for its pool, {finding.tests[0]}."
        return words._replace(advice=pool or "Is this an earlier stage's file?")
    if finding.code is Code.NOT_TICKED and not finding.wells:
        samples = listed(finding.samples)
        line = f"{listed(finding.tests)} is negative, but nobody scanned or ticked off {samples} for it."
        return words._replace(line=line, advice="", question="Did every sample go in?")
    if finding.code is Code.LEFT_OUT and not finding.wells:
        return words._replace(line=f"Not known to be in its pool, and so not cleared: {listed(finding.samples)}.")
    if finding.code is Code.UNKNOWN_ROWS and "alarming" in facts:  # in a run of tubes
        alarming = f" Not negative: {facts['alarming']}." * bool(facts["alarming"])
        advice = "An ID may be mistyped, or a tube was tested too early. A row that is left out never counts."
        return words._replace(line=f"no test of this run waits for {facts['names']}.{alarming}", advice=advice)
    if finding.code is Code.ALREADY_USED:
        mend = f"If they were wrongly recorded for {facts['id']}, take that import back first."
        same = "If they really are the same, enter them by pool ID."
        return words._replace(advice=f"Choose this plate's file. {mend if 'owner' in facts else same}")
    if finding.code is Code.OLD_PLATE_CANNOT_COUNT and "id" in facts:
        line = f"{facts['file']} is for {finding.plate}, whose pools have since been tested on {facts['id']}."
        return Words(line, "If this file shows a positive that the run lacks, correct that pool's result.")
    if finding.code is Code.DIFFERS_FROM_RECORD and "void" in facts:
        again = "If the void plate's pools were tested again as they are, say that first: Run the same pools again."
        return words._replace(advice=f"{words.advice} {again}")
    if facts.get("given_by") == "its name":
        return words._replace(advice=f"{words.advice} If only the name is wrong, rename the file.")
    return words


def line_of(finding: Finding) -> str:
    """For a list, without the cell."""
    line = words_of(finding).line
    return line[:1].upper() + line[1:] if finding.where else line


def text_of(finding: Finding) -> str:
    words = words_of(finding)
    return f"{f'{finding.where}: ' if finding.where else ''}{words.line} {words.advice}".strip()


def doubt_text(codes: list[Code]) -> str:
    return " ".join(dict.fromkeys(_WORDS[code].doubt for code in codes))


def confirmed_text(code: Code) -> str:
    """The run keeps only the code of a question that got a yes."""
    words = _WORDS[code]
    asked = re.sub(r"\{\w+\}", "…", f"{words.question} {words.yes}".strip())
    return f"Confirmed {code}: {asked}." if asked else f"Confirmed {code}."
