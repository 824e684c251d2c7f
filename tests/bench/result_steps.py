"""Plates are read, and their results go in, with or without a mistake. Questions are answered truthfully."""

from msgspec.structs import replace

from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers, Unconfirmed, WhichPlate
from planner.lab.model.findings import Code
from planner.lab.model.pools import Result
from planner.lab.rules.plate_states import is_read
from planner.lab.wording.findings import line_of
from planner.workflow.results.importing import read_import
from planner.workflow.results.unrecorded import Unrecorded
from tests.bench.bench_steps import BenchSteps
from tests.bench.lab import ABOUT_TUBES, BY_WELL, OPERATOR, SAME_BYTES, Fault, Mistake, Results
from tests.bench.the_bench import Form


class ResultSteps(BenchSteps):
    def read_plate(self, name):
        plate = self.pick(plate for plate in self.plates.values() if plate.shown is None)
        return plate and self.read(plate, self.failure_rate)

    def read(self, plate, failure_rate):
        dice = self.dice
        failure = dice.choice(["positive", "negative"]) if dice.random() < failure_rate else None
        plate.read(dice, self.cts, failure)
        results = self.results[plate.id] = self.exported(plate, dice.choice(list(Form)))
        shown = " ".join(well for well, ct in plate.shown.items() if ct) or "no well"
        failed = f", the {failure} control fails" * bool(failure)
        self.say(f"bench: read {plate.id}, positive in {shown}{failed}")
        return results

    def exported(self, plate, form):
        self.counts["files"] += 1
        name = f"{plate.id}.csv" if self.dice.random() < 0.5 else f"export-{self.counts['files']}.csv"
        return Results(plate, form, None if form is Form.BY_HAND else plate.export(self.dice, self.assay, form, name))

    def export_again(self, results, form):
        results.form, results.source = form, self.exported(results.plate, form).source

    def can_hand_in(self, name, results):
        plate = results.plate
        unknown = any(sheet == plate.sheet and name not in side for sheet, side in self.printed_apart)
        mixed_up = plate.id in self.misreported or any(each.wrong_file == plate.id for each in self.mistakes)
        return name in self.runs_on(plate.sheet) and not unknown and not mixed_up

    def hand_in(self, name):
        results = self.pick(r for r in self.results.values() if name not in r.given_to and self.can_hand_in(name, r))
        return results and self.record(name, results)

    def record(self, name, results):
        opened, plate = self.open_for_results(name), results.plate
        # With no map to mark, or nothing left on it: marks cannot say that a pool was never on the plate.
        if results.source is None and set(self.waits(opened.run, plate.id)).isdisjoint(plate.labels.values()):
            self.export_again(results, Form.WORKBOOK)
        source = results.source
        self.say(f"{name}: hand in {plate.id} {results.form}" + (f" in {source.name}" if source else ""))
        self.counts.update(["imports", f"import {results.form}"])
        results.given_to.add(name)
        try:
            change, asked = self.answer_until_recorded(opened, results)
        except PlannerError as refusal:
            if not (why := self._may_refuse(opened.run, results, refusal)):
                code = getattr(getattr(refusal, "finding", None), "code", type(refusal).__name__)
                raise Fault(f"A right file is refused ({code}): {refusal}") from refusal
            self.say(f"  refused, as {why}")
            self.counts[f"refused as {why}"] += 1
            if why == SAME_BYTES:
                self.export_again(results, Form.BY_ID)
                self.record(name, results)
            return True
        if self._had_no_slip(opened.run, results):
            self.counts["imports without a slip"] += 1
            self.counts.update(f"question {code} without a slip" for code in asked)
            if needless := [code for code in asked if not self._may_ask(results, code)]:
                raise Fault(f"Asked without a slip ({needless[0]}).")
        results.ever_recorded = True
        if source and self.dice.random() < 0.8:  # otherwise a partner imports it too
            results.given_to |= self.side_of(name)
        self.cleared |= plate.cleared
        self.commit(opened, change)
        return True

    def answer_until_recorded(self, opened, results, *, claimed=None, marks=None):
        """`claimed` is the plate that the technician wrongly takes the file for."""
        plate, answers, asked = results.plate, ImportAnswers(strict=True), []
        partners = [each.run for each in opened.partners.values()]
        for _ in range(10):
            change, taken_for = opened.change(OPERATOR), set()
            try:
                if results.source is None:
                    self.marked(opened.run, plate, marks).answered(answers).add_to(change)
                    return change, asked
                found = read_import(opened.run, [results.source], answers, opened.lab, partners)
                taken_for = set().union(*found.plates.values())
                found.add_to(change)
            except WhichPlate as question:
                code, text = "which-plate", str(question)
                answered = replace(answers, plates={question.subject: claimed or plate.id})
            except Unconfirmed as question:
                # The version comes first, as it changes which tubes the other questions are about.
                code = min((each.code for each in question.findings), key=lambda code: code is not Code.SHEET_VERSION)
                findings = [each for each in question.findings if each.code is code]
                text = line_of(findings[0])
                if taken_for - {claimed or plate.id}:
                    answered = replace(answers, plates={results.source.name: claimed or plate.id})
                elif claimed:
                    answered = replace(answers, confirmed=answers.confirmed | {code})
                else:
                    answered = self.truthfully(plate, answers, findings)
            else:
                if change.entries and not claimed and taken_for - {plate.id}:
                    raise Fault(f"Taken for another plate: {', '.join(sorted(taken_for))}, and nothing was asked.")
                return change, asked
            self.say(f"  asked {code}: {text} Answer: {_difference(answers, answered)}")
            self.counts[f"question {code}"] += 1
            if answered == answers:
                raise PlannerError(f"It asks {code} again after the answer.")
            answers, asked = answered, [*asked, code]
        raise PlannerError("The questions do not end.")

    def truthfully(self, plate, answers, findings):
        code = findings[0].code
        if code is Code.SHEET_VERSION and plate.id not in answers.versions and self.dice.random() < 0.85:
            return replace(answers, versions={plate.id: plate.sheet.version})
        all_went_in = all(any(plate.holds(p, tube) for p in each.tests) for each in findings for tube in each.samples)
        if code is Code.SHEET_VERSION or (code in ABOUT_TUBES and not all_went_in):
            return replace(answers, denied=answers.denied | {code})
        return replace(answers, confirmed=answers.confirmed | {code})

    def true_marks(self, run, plate):
        """For the tests on the map that have a well of their own on the real plate, and no result yet."""
        tests = (test for test in run.tests_on(run.plates[plate.id]) if plate.labels.get(test.well) == test.id)
        return {test.id: Result(plate.word(test.well)) for test in tests if test.id not in run.calls}

    def marked(self, run, plate, marks):
        unrecorded = Unrecorded()
        for test, result in (marks or self.true_marks(run, plate)).items():
            unrecorded = unrecorded.marked(run, [test], result)
        return unrecorded

    def take_back(self, name):
        """As if to mend a cut-off. The same results go in again, now or later."""
        opened = self.open(name)
        in_force = [each for each in opened.run.results.in_force if each.number and each.own]
        taken = self.pick(each for each in in_force if self.misreported.isdisjoint(each.plates))
        if taken is None:
            return False
        results = self.results[min(taken.plates)]
        self.command(opened, f"take back {results.plate.id}", commands.take_back, taken.number, "to mend a rule")
        results.given_to = set()
        if self.dice.random() < 0.5 and self.can_hand_in(name, results):
            self.record(name, results)
        return True

    # Mistakes, which are always noticed in the end

    def hand_in_wrong_file(self, name):
        opened = self.open_for_results(name)
        run, busy = opened.run, self.misreported | {each.wrong_file for each in self.mistakes}
        victim = self.pick(p for p in run.plates if self.waits(run, p) and not is_read(run, p) and p not in busy)
        other = self.pick(p for p in self.plates.values() if p.shown and p.id != victim and p.id not in busy)
        if not victim or not other or (victim in self.results and self.results[victim].ever_recorded):
            return False
        form = self.dice.choice(BY_WELL)
        wrong = Results(other, form, other.export(self.dice, self.assay, form, "export.csv"))
        self.say(f"{name}: hand in {other.id} {form}, and claim that it is {victim}")
        try:
            change, _ = self.answer_until_recorded(opened, wrong, claimed=victim)
        except PlannerError as refusal:
            self.say(f"  refused: {refusal}")
            return True
        new = [
            change.run.results.imports[number]
            for number in change.run.results.imports.keys() - run.results.imports.keys()
        ]
        if not new or any(each.plates != {victim} for each in new[0]):
            self.say("  not recorded")
            return True
        self.counts["wrong files recorded"] += 1
        self.misreport(Mistake(name, victim, wrong_file=other.id, number=new[0][0].number))
        self.commit(opened, change)
        return True

    def mistype(self, name):
        results = self.pick(r for r in self.results.values() if not r.ever_recorded and self.can_hand_in(name, r))
        opened = results and self.open_for_results(name)
        if results is None or not self.waits(opened.run, results.plate.id):
            return False
        plate, marks = results.plate, self.true_marks(opened.run, results.plate)
        if not (test := self.pick(marks)):
            return False
        marks[test] = Result.NEGATIVE if marks[test] is Result.POSITIVE else Result.POSITIVE
        self.say(f"{name}: enter {plate.id} by hand, with {test} mistyped as {marks[test]}")
        results.form, results.source = Form.BY_HAND, None
        change, _ = self.answer_until_recorded(opened, results, marks=marks)
        results.given_to, results.ever_recorded = {name}, True
        self.cleared |= plate.cleared
        if test not in change.run.calls:  # its well counts as empty
            self.commit(opened, change)
            return True
        self.misreport(Mistake(name, plate.id, test=test))
        self.commit(opened, change)
        return True

    def misreport(self, mistake):
        self.mistakes.append(mistake)
        self.misreported.add(mistake.plate)
        self.ever_misreported.add(mistake.plate)

    def mend(self, name):
        if not self.mistakes:
            return False
        mistake = self.mistakes.pop(self.dice.randrange(len(self.mistakes)))
        opened = self.open_for_results(mistake.run)
        if mistake.test:
            plate = self.plates[mistake.plate]
            truth = Result(plate.word(next(well for well, own in plate.labels.items() if own == mistake.test)))
            self.command(opened, f"correct {mistake.test} to {truth}", commands.correct, mistake.test, truth, "typo")
        else:
            text = f"take back {mistake.plate}, as the file was another plate's"
            self.command(opened, text, commands.take_back, mistake.number, "wrong file", wrong_file=True)
        self.forget_mended_mistakes()
        return True

    def forget_mended_mistakes(self):
        if not self.apart and self.misreported != (still := {mistake.plate for mistake in self.mistakes}):
            self.misreported = still
            self.check_agreement()


def _difference(before, after):
    said = [f"it is {plate}" for subject, plate in after.plates.items() if before.plates.get(subject) != plate]
    said += [f"version {number}" for plate, number in after.versions.items() if plate not in before.versions]
    said += ["yes"] * (after.confirmed != before.confirmed) + ["no"] * (after.denied != before.denied)
    return ", ".join(said) or "answered already"
