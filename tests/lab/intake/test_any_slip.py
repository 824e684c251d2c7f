"""Days in one lab, under a new profile's defaults. Before each plate's own file, each slip is tried on it.

SLIP_LABS=300 tries that many labs.
"""

import os
import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import count
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.intake import answers as asks
from planner.lab.model.profile import AnalyteRules, new_profile
from planner.lab.rules.assessment import assess
from tests.lab.intake.exports import WELLS, any_shape, export, labels, measure
from tests.lab.intake.lab import Lab, tubes_on
from tests.support import finish, statuses


class Tested(NamedTuple):
    __test__ = False
    plate: dict
    names: dict
    stem: str


class Days:
    """Two runs are open at a time, and every waiting plate has been through the instrument."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.lab, self.shape = Lab(), any_shape(rng)
        self.stem = rng.choice(("export", "export", "{id}", "{code} plate {number}"))
        self.sample_id = rng.choice(("S{:04d}", "26{:05d}", "Sample {:03d}", "{:04d}"))
        self.truth = {target: {} for target in self.shape.targets}
        self.tested, self.recorded, self.count = {}, [], 0
        safe, targets = new_profile(), self.shape.targets
        numbers = {"ct": {"cutoff": 38, "direction": "below"}, "od": {"cutoff": 0.4, "direction": "above"}}
        rules = replace(safe.rules, control_target=self.shape.control or None, **numbers.get(self.shape.values, {}))
        if len(targets) > 1 and rng.random() < 0.7:
            self.profile = replace(safe, rules=rules, analytes=tuple(AnalyteRules(name=name) for name in targets))
        else:
            self.profile = replace(safe, rules=replace(rules, targets=tuple(filter(None, targets))))

    def start(self):
        size, share = self.rng.choice((12, 30, 30, 60, 60, 376)), self.rng.choice((0, 0.03, 0.08))
        names = [self.sample_id.format(self.count + number) for number in range(1, size + 1)]
        self.count += size
        for cts in self.truth.values():
            cts |= {name: self.rng.uniform(18, 32) for name in names if self.rng.random() < share / len(self.truth)}
        return self.lab.start(names, self.profile, size=2 if size > 100 else 3).code

    def waiting(self, code):
        run = self.lab.runs[code]
        plates = [p for p in run.plates.values() if any(t.id in assess(run).waiting for t in run.tests_on(p))]
        for plate in (plate for plate in plates if plate.id not in self.tested):
            tubes = tubes_on(run, plate)
            stem = self.stem.format(id=plate.id, code=code, number=plate.id.rpartition("PL")[2])
            seen = measure(self.rng, self.shape, tubes, self.truth)
            self.tested[plate.id] = Tested(seen, labels(self.shape, tubes), stem)
        return [plate.id for plate in plates]

    def files(self, tested):
        return export(self.shape, *tested)

    def take(self, run, plate, files, *, careful=False):
        """Whoever is asked which plate it is names the one in hand. Only the careful can vouch for it."""
        answers = {"strict": True}
        while True:
            try:
                return self.lab.take(run, files, **answers)
            except asks.WhichPlate:
                assert "plates" not in answers, "asked again"
                answers["plates"] = {asks.EVERY_FILE: plate}
            except asks.Unconfirmed as question:
                codes = frozenset(each.code for each in question.findings)
                if not careful or codes != {"fits-two-plates"} or "confirmed" in answers:
                    raise
                answers["confirmed"] = codes

    def lost(self, run):
        """The positives that end as negative if all goes right from here, and missing controls are typed in."""
        by_target = {
            t: {run.sample_numbers[s] for s in cts if s in run.sample_numbers} for t, cts in self.truth.items()
        }
        truth = by_target if self.profile.analytes else {"": set().union(*by_target.values())}
        run = finish(run, truth if self.profile.analytes else truth[""])
        ends = {analyte: statuses(run, analyte) for analyte in truth}
        return [run.samples[s].id for analyte, own in truth.items() for s in own if ends[analyte][s] == "negative"]


def an_earlier_plates_file(days, own):
    return days.recorded and days.files(days.rng.choice(days.recorded[-8:]))


def an_earlier_plate_analysed_again(days, own):
    if not days.recorded:
        return None
    old, shift = days.rng.choice(days.recorded[-2:]), days.rng.uniform(-1, 1)
    plate = {
        well: {t: ct and ct + (t != "background") * days.rng.gauss(shift, 0.02) for t, ct in seen.items()}
        for well, seen in old.plate.items()
    }
    return days.files(old._replace(plate=plate, stem="again"))


def another_waiting_plates_file(days, own):
    others = [each for each in days.tested.values() if each is not own and each not in days.recorded]
    return others and days.files(days.rng.choice(others))


def another_plate_saved_under_this_name(days, own):
    others = [each for each in days.tested.values() if each is not own]
    return days.stem != "export" and others and days.files(days.rng.choice(others[-4:])._replace(stem=own.stem))


def one_target_from_another_plate(days, own):
    others = [each for each in days.tested.values() if each is not own]
    if days.shape.each_target != "file" or not others:
        return None
    return dict([*list(days.files(own).items())[1:], next(iter(days.files(days.rng.choice(others[-4:])).items()))])


def the_plate_turned_round(days, own):
    opposite = dict(zip(WELLS, WELLS[::-1], strict=True))
    wells = [*own.plate, *(opposite[well] for well in own.plate if days.shape.every_well)]
    return days.files(own._replace(plate={well: own.plate.get(opposite[well], {}) for well in wells}))


def two_tubes_swapped(days, own, written=str):
    """Their names go with them; where they have none, no file can show it."""
    named = [well for well, name in own.names.items() if name and name not in ("PC", "NTC")]
    if days.shape.naming not in ("id", "sample") or len(named) < 2:
        return None
    named.sort(key=lambda well: any(own.plate[well][target] for target in days.truth))
    swap = {named[0]: named[-1], named[-1]: named[0]}
    plate = {swap.get(well, well): seen for well, seen in own.plate.items()}
    return days.files(
        Tested(plate, {swap.get(well, well): written(name) for well, name in own.names.items()}, own.stem)
    )


def two_tubes_swapped_and_names_altered(days, own):
    alter = (str.lower, str.upper, " {} ".format, lambda name: name.lstrip("0").replace(" 0", " "), "{}_rep".format)
    return two_tubes_swapped(days, own, days.rng.choice(alter))


def positives_in_an_extra_channel(days, own):
    """The target that counts shows only in the control; the samples' signal is in one that nobody has named."""
    first = days.shape.targets[0]
    if not first:
        return None
    control = next(well for well, seen in reversed(own.plate.items()) if seen[first])
    plate = {
        w: {**seen, first: seen[first] if w == control else None, "Cy5": seen[first]} for w, seen in own.plate.items()
    }
    return days.files(own._replace(plate=plate))


def a_target_left_out(days, own):
    if len(days.shape.targets) < 2:
        return None
    gone = days.rng.choice(days.shape.targets)
    return days.files(own._replace(plate={w: {t: c for t, c in s.items() if t != gone} for w, s in own.plate.items()}))


SLIPS = (
    an_earlier_plates_file,
    an_earlier_plate_analysed_again,
    another_waiting_plates_file,
    another_plate_saved_under_this_name,
    one_target_from_another_plate,
    the_plate_turned_round,
    two_tubes_swapped,
    two_tubes_swapped_and_names_altered,
    positives_in_an_extra_channel,
    a_target_left_out,
)


def play(seed):
    """Gives the faults, and how often each slip was tried."""
    days, faults, tried = Days(seed), [], Counter()
    for codes in ([days.start(), days.start()] for _ in range(2)):
        while plates := [(code, plate) for code in codes for plate in days.waiting(code)]:
            code, plate = days.rng.choice(plates)
            run, own = days.lab.runs[code], days.tested[plate]
            for slip in SLIPS:
                if files := slip(days, own):
                    tried[slip.__name__] += 1
                    try:
                        after = days.take(run, plate, files)
                    except PlannerError:
                        continue
                    if lost := days.lost(after):
                        faults.append(f"{slip.__name__} on {plate} cleared {lost[:3]}")
            tried["no slip"] += 1
            try:
                run = days.lab.keep(days.take(run, plate, days.files(own), careful=True))
            except PlannerError as error:
                return [*faults, f"the right file of {plate} was stopped: {error}"], tried
            days.recorded.append(own)
            assert plate not in days.waiting(code), days.shape
        for run in map(days.lab.runs.get, codes):
            positive = [any(sample.id in cts for cts in days.truth.values()) for sample in run.samples]
            assert statuses(run) == ["positive" if each else "negative" for each in positive]
    return faults, tried


@pytest.fixture(autouse=True)
def ticking_clock(monkeypatch):
    """Where controls stand depends on the order of the plates, which must not depend on this machine's speed."""
    times = (datetime(2026, 3, 2, tzinfo=UTC) + timedelta(minutes=minute) for minute in count())
    monkeypatch.setattr("planner.lab.rules.change.datetime", SimpleNamespace(now=times.__next__))


@pytest.mark.parametrize("seed", range(int(os.environ.get("SLIP_LABS", "8"))))
def test_no_slip_clears_a_positive_and_the_right_file_goes_in(seed):
    faults, tried = play(seed)
    assert not faults, Days(seed).shape
    assert tried["no slip"] >= 4
