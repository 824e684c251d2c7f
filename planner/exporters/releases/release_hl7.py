"""A release as HL7 v2.5.1: one ORU^R01 for each sample, with an OBX for each analyte."""

import hashlib
from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

from planner.exporters.releases.release_content import PRACTICE, Release, ReleasedAnalyte, analyte_results
from planner.lab.model import orders
from planner.lab.model.events import Added, Planned
from planner.lab.model.lab_system import SENDER, LabSystem
from planner.lab.model.orders import Order, orders_of, parse_moment, parts_of
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.rules.assessment import WITH_A_POSITIVE, Status
from planner.lab.rules.releases import Due
from planner.lab.words import counted

if TYPE_CHECKING:
    from planner.exporters.releases.hl7_segments import Hl7Value

_NO_RESULT = (Status.INVALID, Status.RECOLLECT, Status.WITHDRAWN, Status.EMPTY_TRAP)
_LOCAL = "L"
_UNKNOWN_SPECIMEN = ("UNK", "Unknown", "NULLFL")  # SPM-4 is required
_NOT_COLLECTED_THEN = "Collection time not known. OBR-7 is when the sample joined the run."


class _Segment(NamedTuple):
    name: str
    fields: "dict[int, Hl7Value]"


class _Listed(NamedTuple):
    """A sample as its last list had it, and when it first joined the run."""

    sample: Sample
    joined: str


def hl7_messages(release: Release) -> list[bytes]:
    """One for each result, in order."""
    from planner.exporters.releases.hl7_segments import message, segment

    return [message(segment(*each) for each in _message(release, due)) for due in release.results]


def release_hl7(release: Release) -> bytes:
    return b"".join(hl7_messages(release))


def hl7_gaps(run: Run, codes: LabSystem) -> list[str]:
    """What the profile's columns for the order number and the collection time fail to give."""
    gaps = []
    if codes.order_column and not any(orders_of(sample) or codes.order_of(sample) for sample in run.samples):
        gaps.append(f"The sample list has no column {codes.order_column!r}, so no order number is sent.")
    times = [text for sample in run.samples if (text := codes.collected(sample))]
    if codes.collected_column and not times:
        gaps.append(f"The sample list has no column {codes.collected_column!r}, so no collection time is sent.")
    if unread := [text for text in times if parse_moment(text) is None]:
        gaps.append(
            f"{counted(len(unread), 'collection time')}, such as {unread[0]!r}, cannot be read and will not be sent. "
            "Write them like 2026-03-02 07:15."
        )
    return gaps


def _every_sample(run: Run) -> dict[str, _Listed]:
    """Also those that a new plan took out: their withdrawal must find the order too."""
    found: dict[str, _Listed] = {}
    for entry in run.entries:
        for sample in entry.event.samples if isinstance(entry.event, Planned | Added) else ():
            found[sample.id] = _Listed(sample, found[sample.id].joined if sample.id in found else entry.time)
    return found


def _message(release: Release, due: Due) -> Iterator[_Segment]:
    run, codes, sample_id = release.run, release.codes, release.sample_id(due)
    sample, joined = run.derived(_every_sample)[due.sample]
    sample = Sample(sample_id) if run.practice else sample  # nothing may lead to a real patient or order
    yield _header(release, due)
    if patient := codes.patient_of(sample):
        issuer, kind = (sample.details.get(each, "") for each in (orders.PATIENT_ISSUER, orders.PATIENT_TYPE))
        no_name = [*[""] * 6, "U"]  # a name is required; U says there is none
        yield _Segment("PID", {1: "1", 3: [patient, "", "", parts_of(issuer), kind], 5: no_name})
    collected = moment.as_hl7 if (moment := parse_moment(codes.collected(sample))) else ""
    specimen = parts_of(kind) if (kind := sample.details.get(orders.SPECIMEN, "")) else _UNKNOWN_SPECIMEN
    found = analyte_results(run, due)
    for number, order in enumerate(orders_of(sample) or [Order(codes.order_of(sample))], 1):
        placer = [order.number, *parts_of(order.issuer)] if order.number else sample_id
        filler = order.accession or [sample_id, *parts_of(codes.id_namespace)]
        yield _Segment("ORC", {1: "RE", 2: placer, 3: filler})
        request: dict[int, Hl7Value] = {
            1: str(number),
            2: placer,
            3: filler,
            4: parts_of(order.test)
            if order.test
            else _coded(codes.test_code, _test_name(release), codes.coding_system),
            7: collected or _time(joined),
            13: "" if collected else _NOT_COLLECTED_THEN,
            22: _time(release.time),
            25: "C" if due.corrects else "X" if all(each.status in _NO_RESULT for each in found) else "F",
        }
        yield _Segment("OBR", request)
        yield from _results(release, due, found)
        yield _Segment("SPM", {1: "1", 2: sample_id, 4: specimen, 17: collected})


def _header(release: Release, due: Due) -> _Segment:
    codes = release.codes
    fields: dict[int, Hl7Value] = {
        3: SENDER,
        4: parts_of(codes.sending_facility),
        5: parts_of(codes.receiving_application),
        6: parts_of(codes.receiving_facility),
        7: _time(release.time),
        9: ("ORU", "R01", "ORU_R01"),
        10: _control_id(release, due),
        11: "T" if release.run.practice else "P",
        12: "2.5.1",
        18: "UNICODE UTF-8",
    }
    return _Segment("MSH", fields)


def _results(release: Release, due: Due, found: list[ReleasedAnalyte]) -> Iterator[_Segment]:
    run = release.run
    yield from _notes(
        f"{PRACTICE}: the assay was simulated. This is not a real result." * run.practice,
        f"This corrects an earlier message, which said: {due.was}." * due.corrects,
        f"Run {run.code}.",
        release.doubt(due),
    )
    for number, result in enumerate(found, 1):
        yield _observation(release, due, number, result)
        pooled = (result.pool_size or 0) > 1
        yield from _notes(
            "" if result.pool_size is None else "Tested in a pool." if pooled else "Tested alone.",
            result.basis,
            "" if result.ct is None else f"Ct {result.ct:.2f}.",
            *(run.profile.report_note.splitlines() if pooled else ()),
        )
    for number, (heading, value) in enumerate(due.details.items(), len(found) + 1):
        yield _detail(release, due, number, heading, value)


def _detail(release: Release, due: Due, number: int, heading: str, value: str) -> _Segment:
    fields: dict[int, Hl7Value] = {
        1: str(number),
        2: "ST",
        3: _observed(release.codes.code_of(heading, only_one=False), heading, release.codes),
        5: value,
        8: "A" if value == Status.POSITIVE else "",
        11: "C" if due.corrects else "F",
    }
    return _Segment("OBX", fields)


def _observation(release: Release, due: Due, number: int, result: ReleasedAnalyte) -> _Segment:
    codes, status = release.codes, result.status
    code = codes.code_of(result.analyte, only_one=len(due.statuses) == 1)
    result_code = codes.result_codes.get(status, "")
    fields: dict[int, Hl7Value] = {
        1: str(number),
        2: "CE" if result_code else "ST",
        3: _observed(code, result.analyte or _test_name(release), codes),
        # A retraction does not repeat the wrong value, since some receivers file OBX-5 without a look at OBX-11.
        5: _coded(result_code, status, codes.result_coding_system) if result_code else status,
        8: "A" if status in WITH_A_POSITIVE else "N" if status is Status.NEGATIVE else "",
        11: "W" if status is Status.PENDING else "C" if due.corrects else "X" if status in _NO_RESULT else "F",
        19: _time(result.tested),
    }
    return _Segment("OBX", fields)


def _observed(code: str, name: str, codes: LabSystem) -> "Hl7Value":
    """Receivers drop an OBX without a code. The order's code cannot stand in: it may be that of another test."""
    return _coded(code, name, codes.coding_system) if code else _coded(name, name, _LOCAL)


def _test_name(release: Release) -> str:
    return release.run.profile.name or "Pooled test"


def _control_id(release: Release, due: Due) -> str:
    """Twenty characters, the same if the message is sent again, so that the receiver can tell a repeat."""
    # With the statuses, since two forks of a run can each have a first result for a sample.
    said = "\0".join([release.origin, due.sample, str(due.version), *due.statuses.values(), *due.details.values()])
    digest = hashlib.sha256(said.encode()).hexdigest()
    return f"{release.run.code}-{digest}"[:20].upper()


def _notes(*texts: str) -> Iterator[_Segment]:
    for number, text in enumerate(filter(None, texts), 1):
        yield _Segment("NTE", {1: str(number), 2: "L", 3: text})


def _coded(code: str, text: str, system: str) -> "Hl7Value":
    return code, text, system if code else ""


def _time(iso: str) -> str:
    return datetime.fromisoformat(iso).strftime("%Y%m%d%H%M%S%z") if iso else ""
