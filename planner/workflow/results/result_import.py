"""What some files say for every run on their plates, and what recording that would mean."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from msgspec import structs

from planner.importers import Source
from planner.lab.actions.recording import record
from planner.lab.actions.rule_changes import NOBODY_TO_ASK, NothingToChange, for_an_import, rules_changed, set_rules
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers, Unconfirmed
from planner.lab.intake.evidence import AboutTubes
from planner.lab.intake.import_rules import rules_with
from planner.lab.intake.reading_calls import Waits
from planner.lab.intake.run_results import RunResults
from planner.lab.intake.sheet_used import SheetClues
from planner.lab.model import events as ev
from planner.lab.model.call_rules import CallRules
from planner.lab.model.file_answers import TableLayout, Topic
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.pools import Call, Origin, summarised
from planner.lab.model.readings import LeftOutRows
from planner.lab.model.run import Run
from planner.lab.rules import old_plates
from planner.lab.rules.approval import NeedsDeviation, note_deviation
from planner.lab.rules.change import Change
from planner.lab.rules.run_rules import rules_of
from planner.lab.rules.weights import worst_first
from planner.lab.wording.findings import Refused
from planner.lab.words import listed
from planner.workflow.results.reading_whole import sha256_of

NOTHING_SAID = ImportAnswers()


class ToRecord(NamedTuple):
    """`own` is for the importing run, and `others` are for the runs that share its plates."""

    own: ev.Recorded
    others: list[tuple[Run, ev.Recorded]]
    findings: list[Finding]

    @property
    def calls(self) -> dict[str, Call]:
        """Of every run. A control that one of them fails has failed."""
        calls = dict(self.own.calls)
        for run, event in self.others:
            calls |= {
                t: call for t, call in event.calls.items() if t not in calls or call.result != run.bench.expected.get(t)
            }
        return calls


@dataclass
class ResultImport:
    """`own.run` is the run as it was when the files were read, with the `revived` old plates that they are for.

    `read_as`, `whose` and `method` say what each of the three steps rested on. `findings` concern the files as a whole.
    `plates` are those that each file is for, by SHA-256, and `away` the runs on them that could not be reached.
    """

    own: RunResults
    sources: Sequence[Source] = ()
    answers: ImportAnswers = NOTHING_SAID
    others: list[RunResults] = field(default_factory=list)
    revived: list[str] = field(default_factory=list)
    read_as: list[str] = field(default_factory=list)
    whose: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    clues: dict[str, SheetClues] = field(default_factory=dict)
    plates: dict[str, set[str]] = field(default_factory=dict)
    away: list[str] = field(default_factory=list)
    fingerprints: dict[str, tuple[str, ...]] = field(default_factory=dict)
    origins: dict[Origin, list[str]] = field(default_factory=dict)
    layouts: list[TableLayout] = field(default_factory=list)  # the confirmed ones that the files have
    tubes: list[AboutTubes] = field(default_factory=list)
    lot: str = ""
    instrument: str = ""

    @property
    def calls(self) -> dict[str, Call]:
        return self.own.calls

    @property
    def waits(self) -> dict[str, Waits]:
        return {test: why for each in (*self.others, self.own) for test, why in each.waits.items()}

    @property
    def rules(self) -> dict[str, CallRules]:
        """By analyte, as they were applied. Where the files are of both assays, the pools'."""
        return next(iter(self.own.fitted.values()), {})

    @property
    def method(self) -> str:
        return self.own.method

    @property
    def has_blank_cts(self) -> bool:
        return any(each.has_blank_cts for each in (self.own, *self.others))

    def to_record(self, run: Run, by_hand: Mapping[str, Call] = {}) -> ToRecord:
        """For the run as it is now. `by_hand` are results for pools that the files leave open."""
        picks = {topic: pick for topic, pick in self.answers.files.picks.items() if topic is not Topic.BLOCK}
        origin = ev.Recorded(
            number=0,
            calls={},
            files={sha256_of(source): source.name for source in self.sources},
            fingerprints=self.fingerprints,
            answers=structs.replace(self.answers.files, picks=picks, layouts=tuple(dict.fromkeys(self.layouts))),
            lot=self.lot or _last_known(run, "lot"),
            instrument=self.instrument or _last_known(run, "instrument"),
            away=tuple(self.away),
            origins={
                origin: tests
                for origin in Origin
                if (tests := (*self.origins.get(origin, ()), *(by_hand if origin is Origin.HAND else ())))
            },
        )
        both = {
            t: summarised(call.by_analyte | self.calls[t].by_analyte) for t, call in by_hand.items() if t in self.calls
        }
        own = replace(self.own, run=with_old_plates(run, self.revived), calls={**by_hand, **self.calls, **both})
        event, findings = own.as_answered(origin, self._own_clues(own), self.answers, self.findings)
        others, clues = [], {plate: replace(each, first_seen=None) for plate, each in self.clues.items()}
        for each in self.others:
            theirs, found = each.as_answered(origin, clues, self.answers, self.findings)
            if departures := each.departures(each.run):
                theirs = structs.replace(theirs, deviated=ev.Deviated(departures, self.answers.deviation))
            others.append((each.run, theirs))
            findings += [structs.replace(one, run=each.run.code) for one in found if one not in findings]
        old = [finding(Code.OLD_PLATE, plate=plate) for plate in self.revived]
        return ToRecord(event, others, worst_first([*self.findings, *old, *findings]))

    def _own_clues(self, own: RunResults) -> dict[str, SheetClues]:
        """A tube that came after these results were on the screen was not in their wells."""
        seen = len(self.own.run.samples)
        if seen == len(own.run.samples):
            return self.clues
        plates = {own.run.pools[test].plate for test in own.calls if test in own.run.pools}
        every = dict.fromkeys(plates, SheetClues()) | self.clues
        return {plate: replace(each, first_seen=min(each.first_seen or seen, seen)) for plate, each in every.items()}

    def add_to(self, change: Change, by_hand: Mapping[str, Call] = {}, *, preview: bool = False) -> ToRecord:
        """Raises `Unconfirmed` while a finding must be answered, unless this is only a `preview`."""
        if self.is_outdated(change.run):
            raise PlannerError("The calling rules have changed since these files were read. Give the files again.")
        made = self.to_record(change.run, by_hand)
        if not preview and (unanswered := list(filter(self.answers.must_answer, made.findings))):
            raise Unconfirmed(unanswered)
        if not preview:
            self._refuse_late_answer(change.run, made)
        self._change_rules(change, made, preview=preview)
        change.files.update({sha256_of(source): source.data for source in self.sources})
        if self.own.controls:
            change.add(ev.ControlsRead(tuple(self.own.controls), made.own.files))
        if rows := self._rows_left_out():
            change.add(ev.RowsLeftOut(tuple(rows), made.own.files))
        revived = self.revived if made.own.calls or made.others else ()
        record(change, made.own.calls, made.own, revived=revived, for_others=made.others, plates_of_files=self.plates)
        return made

    def _rows_left_out(self) -> list[LeftOutRows]:
        """One no for all rows does not put a positive aside for good: it is asked about again."""
        rows = [own for each in self.tubes for own in each.left_out]
        for doubt, own in (pair for each in self.tubes for pair in each.in_question):
            is_meant = "alarming" not in doubt.facts or (doubt.code, doubt.tests[0]) in self.answers.for_tests
            if is_meant and self.answers.answer_to(doubt) is (doubt.code is Code.POSITIVE_ALONE):
                rows.append(own)
        return rows

    def is_outdated(self, run: Run) -> bool:
        """Whether the files were called by rules that the run no longer has."""
        return any(
            rules_of(run, confirming=u.confirming) != rules_of(self.own.run, confirming=u.confirming)
            for u in self.own.used
        )

    def open_deviation(self, run: Run) -> NeedsDeviation | None:
        """If any run on these plates would depart from its approved profile, and nobody has said why."""
        for each, now in ((self.own, run), *((other, other.run) for other in self.others)):
            if not self.answers.deviation.strip() and (departures := each.departures(now)):
                return NeedsDeviation(now.profile, departures)
        return None

    def _change_rules(self, change: Change, made: ToRecord, *, preview: bool) -> None:
        """An import that records nothing still keeps its rules, unless it only repeats an earlier one."""
        run, files = change.run, set(made.own.files)
        said = [used for used in self.own.used if used.said or used.lent]
        earlier = [u.said for each in run.results.in_force if files == set(each.event.files) for u in each.event.used]
        if not (made.own.calls or any(event.calls for _, event in made.others)) and all(
            used.said in earlier for used in said
        ):
            return
        if (question := self.open_deviation(run)) and not (preview and self.answers.in_window):
            raise question
        note_deviation(change, self.own.departures(run), self.answers.deviation or "Not given yet.")
        again = Code.EARLIER_RULES in self.answers.denied and any(f.code is Code.EARLIER_RULES for f in made.findings)
        for used in said:
            rules, reason = rules_with(run, used), f"Given with {listed(list(made.own.files.values()))}."
            if again:
                with suppress(NothingToChange):
                    set_rules(change, for_an_import(run, used), NOBODY_TO_ASK, reason)
            elif not made.own.calls and rules.rules != rules_of(run, confirming=used.confirming):
                if any(each.code is Code.EARLIER_RULES for each in made.findings):
                    raise PlannerError("These rules would change recorded results. Change the run's rules instead.")
                change.add(rules_changed(rules, reason, confirming=used.confirming))

    def _refuse_late_answer(self, run: Run, made: ToRecord) -> None:
        """An answer cannot change results that are on record, and must not seem to."""
        answered = self.answers.denied | ({Code.SHEET_VERSION} if self.answers.versions else set())
        plates = set().union(*self.plates.values())
        for each in (each for each in run.results.in_force if not plates.isdisjoint(each.plates)):
            doubts = (doubt for doubt in each.event.doubts if doubt.code in answered)
            if any(doubt.code in self.answers.denied or not made.calls for doubt in doubts):
                raise Refused(finding(Code.ANSWER_TOO_LATE, number=each.number))


def with_old_plates(run: Run, plates: Sequence[str]) -> Run:
    """The run as it will be once these cancelled or given-up plates stand again."""
    if not plates:
        return run
    change = Change(run, "nobody")
    for plate in plates:
        if old_plates.can_stand_again(change.run, plate):
            change.add(old_plates.revival(change.run, plate))
    return change.run


def _last_known(run: Run, fact: str) -> str:
    return next((text for event in reversed(run.results.imports_in_force) if (text := getattr(event, fact))), "")
