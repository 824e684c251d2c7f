"""The questions that reading a file can raise, each as a form."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from msgspec.structs import replace

from planner.gui import fields as forms
from planner.gui.widgets.form import Field, choice_field, number_field
from planner.lab.actions.rule_changes import checked
from planner.lab.errors import PlannerError
from planner.lab.intake import answers as asks
from planner.lab.intake.answers import ImportAnswers
from planner.lab.intake.import_rules import is_confirming_next
from planner.lab.model.call_rules import RuleChanges
from planner.lab.model.file_answers import ColumnRole, FileAnswers, FileQuestion, RowsRepeat, Topic
from planner.lab.model.profile import Profile
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.model.run import Run
from planner.lab.model.wells import RACKS
from planner.lab.rules.run_rules import RunRules, run_rules
from planner.workflow.profiles.profile_targets import Target, TargetRole, targets_of, with_targets_in
from planner.workflow.results.reading_whole import unread_columns

A = TypeVar("A")  # the answers

CHOOSE_CONTENT = "Choose its content in the box at the top."
_CHOOSE = {None: "Choose…"}
_UNUSED = {
    ColumnRole.CT: "Cts",
    ColumnRole.RESULT: "Results in words",
    ColumnRole.SIGNAL: "Signals, such as ODs",
    ColumnRole.NUMBER: "Other numbers, such as amounts",
    ColumnRole.IGNORE: "No results: ignore it",
}
_TARGETS = {
    TargetRole.COUNTS: "Counts: detected is positive",
    TargetRole.CONTROL: "Internal control",
    TargetRole.REPORTED: "Only reported: does not change the result",
    TargetRole.IGNORED: "Ignore",
}
_OPTIONS = {
    Topic.WELL_ORDER: {
        "rows": "Along the rows: 2 is A2",
        "columns": "Down the columns: 2 is B1",
        "carrier": "Places in a tube carrier",
        "none": "They are no positions",
    },
    Topic.FIRST_ROW: {"heading": "A heading", "sample": "A sample"},
    Topic.OTHER_IDS: {"include": "Add to the samples", "ignore": "Leave out: not to be tested"},
    Topic.PLATE_SIZE: {str(size): f"{size} ({shape.rows} × {shape.columns})" for size, shape in RACKS.items()},
}


@dataclass(frozen=True)
class Asked(Generic[A]):
    """A question as a form. `answer` adds the form's values to the answers so far, or refuses them."""

    fields: Sequence[Field]
    answer: Callable[[dict[str, Any]], A]
    verb: str = "Continue"
    presets: Mapping[str, Any] | None = None
    hint: str = ""
    text: str = ""  # in place of the question's own, where the cells say most of that


def pick_form(question: FileQuestion, answer: Callable[[str], A]) -> Asked[A]:
    wording = _OPTIONS.get(question.topic, {})
    asked = _one_of("Answer", {option: wording.get(option, option) for option in question.options}, answer)
    return asked


def table_form(stop: PlannerError, answer: Callable[[FileAnswers], A]) -> Asked[A] | None:
    """For the questions about a table's columns, which any file can raise."""
    if isinstance(stop, asks.NewLayout):
        return _layout_form(stop, answer)
    if isinstance(stop, RowsRepeat):
        roles = {ColumnRole.TARGET: "Different targets", ColumnRole.IGNORE: "Repeats of one test"}
        return _one_of("They are", roles, lambda role: answer(FileAnswers(columns={stop.heading: role})))
    return None


def form_for(stop: PlannerError, run: Run, said: ImportAnswers) -> Asked[ImportAnswers] | None:
    match stop:
        case asks.NewLayout():
            return _layout_form(stop, said.with_files, unread_columns(stop.layouts))
        case asks.UnusedResults():
            return _unused(stop, said)
        case asks.WhichPlate(options=(only,)):
            named = replace(said, plates=said.plates | {stop.subject: only})
            hint = (
                f"{only} was cancelled. Its results count if it was run."
                if stop.old
                else f"Only {only} is waiting for results."
            )
            return Asked((), lambda _: named, f"Yes, it is {only}", hint=hint)
        case asks.WhichPlate():
            plates = {plate: plate + " (cancelled)" * (plate in stop.old) for plate in stop.options}
            return _one_of("Plate", plates, lambda plate: replace(said, plates=said.plates | {stop.subject: plate}))
        case asks.WhichAnalyte():
            names = {name: name if name in run.analytes else "All of them together" for name in stop.options}
            file = stop.file or asks.EVERY_FILE
            return _one_of("Analyte", names, lambda name: replace(said, analytes=said.analytes | {file: name}))
        case asks.WhichCutoff():
            return Asked(
                [number_field("cutoff", "Cut-off", "From the assay's instructions")], lambda v: _cutoff(v, run, said)
            )
        case asks.WhichMeasure():
            measures = {kind: text for kind, text in forms.MEASURES.items() if kind != (None, None)}
            return _one_of(
                "They are",
                measures,
                lambda kind: _checked(run, said.with_rules(RuleChanges(measure=kind[0], direction=kind[1]))),
            )
        case asks.WhatBlankMeans():
            means = {True: "No amplification, so negative", False: "Not measured, so keep waiting"}
            return _one_of("It means", means, lambda none: said.with_rules(RuleChanges(blank_is_no_signal=none)))
        case asks.WhichTargets():
            return _targets(stop, run, said)
    return None


def _layout_form(stop: asks.NewLayout, answer: Callable[[FileAnswers], A], unread: str = "") -> Asked[A]:
    lines = ("This table is new here.", unread, "Check that no column is missing. Are the coloured columns correct?")
    return Asked(
        (),
        lambda _: answer(FileAnswers(layouts=stop.layouts)),
        "Yes, read it this way",
        hint=f"To correct or add a column, click it. {CHOOSE_CONTENT} A profile can remember it.",
        text=" ".join(filter(None, lines)),
    )


def _one_of(title: str, options: Mapping[Any, str], answer: Callable[[Any], A]) -> Asked[A]:
    """Nothing is preset, so that no Enter answers it unread."""

    def chosen(values: dict[str, Any]) -> A:
        if values["answer"] is None:
            raise PlannerError("Choose an answer to go on.")
        return answer(values["answer"])

    return Asked([choice_field("answer", title, {**_CHOOSE, **options})], chosen)


def _unused(stop: asks.UnusedResults, said: ImportAnswers) -> Asked[ImportAnswers]:
    def answer(values: dict[str, Any]) -> ImportAnswers:
        if None in values.values():
            raise PlannerError("Say of each what it holds.")
        return said.with_files(FileAnswers(columns=values))

    return Asked([choice_field(heading, _short(heading), {**_CHOOSE, **_UNUSED}) for heading in stop.headings], answer)


def _cutoff(values: dict[str, Any], run: Run, said: ImportAnswers) -> ImportAnswers:
    if values["cutoff"] is None:
        raise PlannerError("Give the cut-off to go on.")
    return _checked(run, said.with_rules(RuleChanges(cutoff=values["cutoff"])))


def _targets(stop: asks.WhichTargets, run: Run, said: ImportAnswers) -> Asked[ImportAnswers]:
    in_force, named = _in_force(run, said), bool(run.profile.analytes)
    rules = in_force.rules
    presets = _preset_roles(
        stop.options,
        targets_of(replace(in_force.profile, rules=rules) if named else Profile(rules=replace(rules, cutoff=None))),
        named,
    )
    # Analytes were settled when the run started, so a further target cannot count.
    open_names = [name for name in stop.options if not (named and presets[name] is TargetRole.COUNTS)]
    roles = {role: text for role, text in _TARGETS.items() if not (named and role is TargetRole.COUNTS)}

    def answer(values: dict[str, Any]) -> ImportAnswers:
        having = {role: tuple(name for name in open_names if values[name] is role) for role in TargetRole}
        if None in values.values():
            raise PlannerError("Say of each target what it is.")
        if len(having[TargetRole.CONTROL]) > 1 or not (named or having[TargetRole.COUNTS]):
            raise PlannerError("Choose at least one target that counts, and at most one internal control.")
        listed = {name.casefold() for name in stop.options}
        elsewhere = None if (rules.control_target or "").casefold() in listed else rules.control_target
        changes = RuleChanges(
            control_target=next(iter(having[TargetRole.CONTROL]), elsewhere),
            ignored_targets=(
                *(x for x in rules.ignored_targets if x.casefold() not in listed),
                *having[TargetRole.IGNORED],
            ),
            reported_targets=(
                *(x for x in rules.reported_targets if x.casefold() not in listed),
                *having[TargetRole.REPORTED],
            ),
        )
        return _checked(run, said.with_rules(changes if named else replace(changes, targets=having[TargetRole.COUNTS])))

    fields = [
        choice_field(name, _short(name), {**_CHOOSE, **roles} if presets[name] is None else roles)
        for name in open_names
    ]
    several = not named and sum(role is TargetRole.COUNTS for role in presets.values()) > 1
    hint = "Targets that count give one result together. To report each by itself, name analytes in the profile."
    return Asked(fields, answer, presets=presets, hint=hint if several else "")


def _preset_roles(names: Sequence[str], known: Sequence[Target], named: bool) -> dict[str, TargetRole | None]:
    """A new target counts unless its name is an internal control's. Beside known targets, the user must say."""
    readings = [Reading(where="", state=State.BLANK, measure=Measure.CT, target=name) for name in names]
    roles = {target.name.casefold(): target.role for target in with_targets_in(readings, known)}
    settled = {target.name.casefold() for target in known} | {x.analyte.casefold() for x in known}
    counts_already = named or any(
        x.role is TargetRole.COUNTS and x.name.casefold() in map(str.casefold, names) for x in known
    )
    presets: dict[str, TargetRole | None] = {}
    for name in names:
        role = roles[name.casefold()]
        presets[name] = (
            None if counts_already and role is TargetRole.COUNTS and name.casefold() not in settled else role
        )
    return presets


def _checked(run: Run, answers: ImportAnswers) -> ImportAnswers:
    """Refuses rules that contradict one another while their form is still there."""
    checked(_in_force(run, answers))
    return answers


def _in_force(run: Run, answers: ImportAnswers) -> RunRules:
    return run_rules(run, confirming=is_confirming_next(run)).after(answers.rules)


def _short(text: str) -> str:
    return text if len(text) <= 22 else text[:21] + "…"
