"""Lays out an RDML file, the qPCR exchange format, as a sheet with one row for each well and target."""

import html
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import IO
from xml.etree.ElementTree import Element

from planner.importers.cells import rdml_limits
from planner.importers.cells.package import Package
from planner.importers.cells.rdml_doubts import CurveEvidence, doubts, evidence_of
from planner.importers.cells.sheet import Sheet, trim
from planner.importers.cells.xml_parts import elements
from planner.lab.errors import PlannerError
from planner.lab.model.wells import MOST_COLUMNS, ROW_LETTERS, parse_well, well_name

TITLE = "RDML"
_HEADINGS = ["Well", "Sample", "Target", "Cq", "Omit", "Comment", "Plate"]
_NO_AMPLIFICATION, _INCONCLUSIVE = "Undetermined", "Inconclusive"
_GENERATED_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
# A LightCycler 96 fits a Cq to every curve, flat ones too, and keeps its calls in parts of its own.
_ROCHE_CALLS, _ROCHE_EXCLUSIONS = "calculated_data.xml", "module_data.xml"
_UNUSED_CURVES = frozenset({"mdp", "normFlour"})


@dataclass(frozen=True)
class _Reaction:
    place: str
    well: str
    sample: str
    target: str
    cq: str
    omitted: bool
    note: str
    evidence: CurveEvidence | None  # None once the instrument's own call has settled it


@dataclass
class _Run:
    id: str
    facts: dict[str, str]
    reactions: list[_Reaction] = field(default_factory=list)


def read_rdml(file: str, xml: IO[bytes], package: Package | None = None, unpacked_size: int = 0) -> list[Sheet]:
    rdml_limits.check(file, xml, unpacked_size, package, (_ROCHE_CALLS, _ROCHE_EXCLUSIONS))
    root, evidence = _parse(file, xml)
    names = {sample.get("id", ""): _sample_name(sample) for sample in root.iterfind("sample")}
    calls = _roche_calls(file, package) if package and _ROCHE_CALLS in package.parts else {}
    runs: list[_Run] = []
    for experiment in root.iterfind("experiment"):
        for element in experiment.iterfind("run"):
            run = _Run(element.get("id", ""), _facts(experiment, element), list(_reactions(element, names, evidence)))
            run.reactions = [_as_called(each, calls.get((run.id, each.place, each.target))) for each in run.reactions]
            if runs and _is_another_dye(runs[-1], run):
                runs[-1].reactions += run.reactions
            else:
                runs.append(run)
    if not any(reaction.cq for run in runs for reaction in run.reactions):
        raise PlannerError(f"{file} is an RDML file without Cq values. Analyse the run, then export it again.")
    for run in runs:
        run.reactions = _with_doubts(run.reactions)
    return [_sheet(file, run, number if len(runs) > 1 else None) for number, run in enumerate(runs, start=1)]


def _parse(file: str, xml: IO[bytes]) -> tuple[Element, dict[Element, CurveEvidence]]:
    """The tree without namespaces, and what each reaction shows. The curves, nearly all of a file, are not kept."""
    element, evidence = Element(""), {}
    short_tags: dict[str, str] = {}
    for _, element in elements(file, xml, rdml_limits.ADVICE):
        tag = short_tags.get(element.tag) or short_tags.setdefault(element.tag, element.tag.rpartition("}")[2])
        element.tag = tag
        if tag in _UNUSED_CURVES:
            element.clear()
        elif tag == "data":
            evidence[element] = evidence_of(element)
            element[:] = [child for child in element if child.tag not in ("adp", "mdp")]
    return element, evidence


def _sample_name(sample: Element) -> str:
    own = sample.get("id", "")
    return sample.findtext("description", "") if _GENERATED_ID.fullmatch(own) else own


def _facts(experiment: Element, run: Element) -> dict[str, str]:
    return {
        "Experiment": _GENERATED_ID.sub("", experiment.get("id", "")),
        "Description": run.findtext("description") or experiment.findtext("description", ""),
        "Date": run.findtext("runDate", ""),
        "Instrument": html.unescape(run.findtext("instrument", "")),
    }


def _reactions(run: Element, names: dict[str, str], evidence: dict[Element, CurveEvidence]) -> Iterator[_Reaction]:
    rows, columns = run.findtext("pcrFormat/rows", ""), run.findtext("pcrFormat/columns", "")
    for react in run.iterfind("react"):
        place, sample = react.get("id", ""), _link(react, "sample")
        well = _well(place, rows, columns)
        for data in react.iterfind("data"):
            excluded = data.findtext("excl")
            omitted = excluded is not None and excluded.strip().lower() != "false"
            note = (excluded if omitted else data.findtext("note")) or ""
            name = names.get(sample, sample) or ("" if well else f"Position {place}")
            cq = _cq(data, evidence[data].last_cycle)
            yield _Reaction(place, well, name, _link(data, "tar"), cq, omitted, note, evidence[data])


def _link(element: Element, tag: str) -> str:
    return next((child.get("id", "") for child in element.iterfind(tag)), "")


def _well(place: str, rows: str, columns: str) -> str:
    """Places count along the rows. A rotor has one column and no wells, so its tubes go by name."""
    if not (place.isdecimal() and rows.isdecimal() and columns.isdecimal()):
        return parse_well(place) or ""
    is_plate = 1 < int(columns) <= MOST_COLUMNS and 1 < int(rows) <= len(ROW_LETTERS)
    on_it = 1 <= int(place) <= int(rows) * int(columns)
    return well_name(*divmod(int(place) - 1, int(columns))) if is_plate and on_it else ""


def _cq(data: Element, last_cycle: float | None) -> str:
    """-1 is the standard's "not available". Applied Biosystems writes the last cycle where it found no Cq."""
    text = data.findtext("cq", "").strip()
    try:
        cq = float(text)
    except ValueError:
        return text
    return _NO_AMPLIFICATION if cq == last_cycle else text if cq >= 0 else ""


def _roche_calls(file: str, package: Package) -> dict[tuple[str, str, str], tuple[str, str]]:
    """The call and Cq of each run, place and target. An analysis overrules what the run itself worked out."""
    trees = {}
    for path in package.parts.keys() & {_ROCHE_CALLS, _ROCHE_EXCLUSIONS}:
        with package.archive.open(package.parts[path]) as xml:
            trees[path], _ = _parse(file, xml)
    analysed: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for row in (row for tree in trees.values() for row in tree.iterfind(".//*[graphId]")):
        if call := "Excluded" if row.findtext("excluded") == "true" else row.findtext("call"):
            analysed[row.findtext("graphId", "")].add((call, row.findtext("cq", "")))
    calls = {}
    for run in trees[_ROCHE_CALLS].iter("run"):
        for react in run.iterfind("react"):
            for graph in react.iterfind("factGraph"):
                said = analysed.get(graph.get("id", "")) or {(graph.findtext("call", ""), "")}
                # Where analyses disagree, the call that clears nobody stands.
                standing = min(said, key=lambda each: (each[0] != "Excluded", each[0] == "Negative", each))
                calls[run.get("id", ""), react.get("id", ""), graph.get("targetId", "")] = standing
    return calls


def _as_called(reaction: _Reaction, called: tuple[str, str] | None) -> _Reaction:
    if called is None:
        return reaction
    call, cq = called
    shown = {"Positive": cq or reaction.cq, "Negative": _NO_AMPLIFICATION}.get(call, "Invalid")
    if call == "Positive" and shown in ("", _NO_AMPLIFICATION):
        shown = _INCONCLUSIVE
    dye, _, gene = reaction.target.partition("@")
    target = dye if _GENERATED_ID.fullmatch(gene) else gene or dye
    return replace(reaction, cq=shown, target=target, omitted=reaction.omitted or call == "Excluded", evidence=None)


def _with_doubts(reactions: list[_Reaction]) -> list[_Reaction]:
    """A lab may count a blank as a negative, so a reaction stays blank only if nothing speaks against it."""
    by_target: dict[str, dict[int, CurveEvidence]] = defaultdict(dict)
    for index, reaction in enumerate(reactions):
        if reaction.evidence and not reaction.omitted:
            by_target[reaction.target][index] = reaction.evidence
    judged, analysed = list(reactions), any(reaction.cq for reaction in reactions)
    for group in by_target.values():
        without_cq = {index for index in group if reactions[index].cq in ("", _NO_AMPLIFICATION)}
        has_results = any(reactions[index].cq for index in group)
        for index, reason in doubts(group, without_cq, plate_analysed=analysed, target_analysed=has_results):
            judged[index] = replace(judged[index], cq=_INCONCLUSIVE, note=f"{reason} {judged[index].note}")
    return judged


def _is_another_dye(earlier: _Run, run: _Run) -> bool:
    """Bio-Rad writes each dye of one plate as a run."""
    samples = {reaction.place: reaction.sample for reaction in earlier.reactions}
    shared = [reaction for reaction in run.reactions if reaction.place in samples]
    targets = {reaction.target for reaction in earlier.reactions}
    same_tubes = all(samples[each.place] == each.sample and each.target not in targets for each in shared)
    return bool(shared) and same_tubes and earlier.facts["Date"] == run.facts["Date"]


def _sheet(file: str, run: _Run, number: int | None) -> Sheet:
    plate = "" if number is None else _GENERATED_ID.sub("", run.id) or f"Run {number}"
    rows = [[TITLE], *([f"{key}:", text] for key, text in run.facts.items() if text), [], list(_HEADINGS)]
    for each in run.reactions:
        rows.append([each.well, each.sample, each.target, each.cq, "TRUE" * each.omitted, each.note, plate])
    sheet = Sheet(file, None if number is None else f"{number}: {plate}")
    for index, cells in enumerate(rows):
        sheet.add_row(index, list(map(trim, cells)))
    return sheet
