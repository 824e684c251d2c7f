"""Finds the pool or control that each reading belongs to, and refuses a file that does not fit the layout."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from planner.lab.errors import NeedsChoice, PlannerError
from planner.lab.intake.reuse import fingerprints, look_alike
from planner.lab.model import events as ev
from planner.lab.model.pools import Control, Plate, Pool, short_id
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.words import listed

# Some instruments allow no hyphen in a name.
_OUR_ID = re.compile(r"(?<![A-Z0-9])([A-Z0-9]{4})[-_. ](S\d+)[-_. ]((?:P|PL|POS|NEG)\d+)(?![A-Z0-9])")


@dataclass
class Matches:
    """`strays` lie in wells that the layout leaves empty; `strangers` have no well, and names that are not ours."""

    readings: dict[str, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    strays: list[Reading] = field(default_factory=list)
    strangers: list[Reading] = field(default_factory=list)
    fingerprints: dict[str, tuple[str, ...]] = field(default_factory=dict)
    seen_before: bool = False


class Matcher:
    """Matches the files of one import."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._assessment = assess(run)
        self._owners = {barcode: own for own, barcode in run.barcodes.items()}
        imports = [entry.event for number, entry in run.imports.items() if number not in run.taken_back]
        self._imports = [event for event in imports if isinstance(event, ev.Recorded)]
        self._used = {mark: plates for event in self._imports for mark, plates in event.fingerprints.items()}
        self._open_plates = [plate for plate in run.plates.values() if plate.stage in self._assessment.open_stages]
        self._layouts: dict[str, dict[str, Pool | Control | None]] = {}
        self._taken: set[str] = set()
        self._stages: set[int] = set()  # those that the file in hand may speak of

    def match(self, name: str, sha256: str, readings: Sequence[Reading], choices: Mapping[str, str]) -> Matches:
        matches = Matches(seen_before=any(sha256 in event.files for event in self._imports))
        self._stages = {*self._assessment.open_stages, *self._late_stages(readings, choices)}
        groups: dict[str | None, list[Reading]] = defaultdict(list)
        for reading in readings:
            groups[reading.plate].append(reading)
        grids = [label for label, group in groups.items() if label and group[0].grid]
        if len(grids) > 1 and not all(self._our_id(label) for label in grids):
            raise NeedsChoice(f"{name} holds several grids. Which one is this plate?", key="block", options=grids)
        for label, group in groups.items():
            # With several plates in one file, each gets its own question.
            key = "plate-id" if len(groups) == 1 else f"plate-id:{label}"
            self._match_plate(_Group(name, sha256, label, group, key, choices.get(key)), matches)
        return matches

    def _late_stages(self, readings: Sequence[Reading], choices: Mapping[str, str]) -> set[int]:
        """The pool of a withdrawn tube or a void plate is not waited for, but its result is welcome however late."""
        run, stages = self._run, set()
        late = [p for p in run.pools.values() if p.id not in run.calls and p.stage not in self._assessment.open_stages]
        for reading in (reading for reading in readings if late and reading.state is not State.BLANK):
            own, plate = self._our_id(reading.name), self._our_id(reading.plate or choices.get("plate-id"))
            sample = run.sample_numbers.get(reading.name or "")
            for pool in late:
                by_sample = pool.members == (sample,) and sample in run.withdrawn
                if own == pool.id or by_sample or (plate == pool.plate and reading.well in pool.wells):
                    stages.add(pool.stage)
        return stages

    def _match_plate(self, group: "_Group", matches: Matches) -> None:
        stated = self._stated_plate(group, matches)
        unnamed, named_plates = [], set()
        for reading in group.readings:
            own = self._our_id(reading.name)
            if own is None:
                unnamed.append(reading)
            elif own not in self._run.spoiled:
                test = self._run.pools.get(own) or self._run.controls.get(own)
                self._check_current(own, test, reading.where, matches)
                assert test
                self._check_place(test, reading, stated)
                matches.readings[test.id].append(reading)
                named_plates.add(test.plate)
        if not any(reading.state is not State.BLANK for reading in unnamed) and named_plates:
            return
        if stated is None and len(named_plates) == 1:
            stated = self._run.plates[next(iter(named_plates))]
        marks = [] if named_plates else fingerprints(group.sha256, group.label, group.readings)
        if used_for := next((self._used[mark] for mark in marks if mark in self._used), None):
            self._check_reuse(group, used_for, stated)
            if not all(map(self._is_waiting, used_for)):
                matches.seen_before = True
                return
            stated = self._run.plates[used_for[0]] if len(used_for) == 1 else None
        plates = self._match_unnamed(group, unnamed, stated, matches)
        for mark in marks if plates else ():
            self._used[mark] = matches.fingerprints[mark] = tuple(sorted(plates))

    def _match_unnamed(
        self, group: "_Group", readings: list[Reading], plate: Plate | None, matches: Matches
    ) -> set[str]:
        """By a sample's own ID where it is tested alone, and otherwise by well."""
        plates, by_well = set(), []
        for reading in readings:
            if test := self._own_test(reading, plate):
                matches.readings[test.id].append(reading)
                plates.add(test.plate)
            elif reading.well:
                by_well.append(reading)
            elif reading.state is not State.BLANK:
                matches.strangers.append(reading)
        if not by_well:
            return plates
        plate = plate or (self._run.plates[next(iter(plates))] if len(plates) == 1 else self._only_plate(group))
        self._taken.add(plate.id)
        layout = self._layout(plate)
        short_ids = {short_id(test.id): test for test in self._run.pools_of(plate.stage)}
        for reading in by_well:
            assert reading.well
            if reading.name in short_ids and reading.name not in self._run.sample_numbers:
                self._check_place(short_ids[reading.name], reading, plate)
            if reading.well not in layout:
                matches.strays.append(reading)
            elif test_in_well := layout[reading.well]:
                sample = self._run.sample_numbers.get(reading.name or "")
                if sample is not None and isinstance(test_in_well, Pool) and sample not in test_in_well.members:
                    raise PlannerError(
                        f"{reading.where}: the file has sample {reading.name!r} in {reading.well}, but {plate.id} "
                        "does not. Check that this is the right plate and the right file."
                    )
                matches.readings[test_in_well.id].append(reading)
        return plates | {plate.id}

    def _own_test(self, reading: Reading, plate: Plate | None) -> Pool | None:
        sample = self._run.sample_numbers.get(reading.name or "")
        if sample is None:
            return None
        if reading.under_pool_heading and reading.well is None and (reading.name or "").isdigit():
            raise PlannerError(
                f"{reading.where}: {reading.name} could be a pool's number or a sample's ID. "
                "Use the whole pool IDs from the sheet, or head the column Sample."
            )
        pools = [pool for pool in self._run.pools_by_sample[sample] if pool.stage in self._stages]
        alone = [pool for pool in pools if pool.is_single and (plate is None or pool.plate == plate.id)]
        alone = [pool for pool in alone if pool.plate not in self._assessment.void_plates] or alone
        if len({pool.stage for pool in alone}) > 1:
            raise PlannerError(
                f"{reading.where}: sample {reading.name!r} has tests in two stages. Name its pool instead."
            )
        if alone:
            test = next((pool for pool in alone if reading.well in pool.wells), alone[-1])
            self._check_place(test, reading, plate)
            return test
        if reading.well is None and reading.state is not State.BLANK:
            instead = f"Give the result for its pool, {pools[0].id}." if pools else "Is this an earlier stage's file?"
            raise PlannerError(f"{reading.where}: sample {reading.name!r} is not being tested alone now. {instead}")
        return None

    def _our_id(self, name: str | None) -> str | None:
        if not name:
            return None
        if name in self._owners:
            return self._owners[name]
        found = None if name in self._run.sample_numbers else _OUR_ID.search(name.upper())
        return "-".join(found.groups()) if found else None

    def _stated_plate(self, group: "_Group", matches: Matches) -> Plate | None:
        """The plate that the file or the user names."""
        in_file, given = self._our_id(group.label), self._our_id(group.given_plate)
        if group.given_plate and given not in self._run.plates:
            waiting = listed([plate.id for plate in self._open_plates]) or "none"
            raise PlannerError(f"Run {self._run.code} has no plate {group.given_plate!r}. Open plates: {waiting}.")
        if in_file and given and in_file != given:
            raise PlannerError(f"{group.readings[0].where}: this is plate {in_file}, not {given}. Check the file.")
        if own := in_file or given:
            self._check_current(own, self._run.plates.get(own), group.readings[0].where, matches)
            return self._run.plates[own]
        return None

    def _check_current(self, own: str, found: Plate | Pool | Control | None, where: str, matches: Matches) -> None:
        run, stages = self._run, self._assessment.open_stages
        code = own.partition("-")[0]
        if found is None:
            if code in run.former_codes:
                raise PlannerError(f"{where}: {own} is from before the plan was changed. Use the sheets of {run.code}.")
            if code != run.code:
                raise PlannerError(f"{where}: {own} belongs to run {code}, not to {run.code}. Use this run's file.")
            raise PlannerError(f"{where}: {own} was cancelled or never laid out. Use the current sheets.")
        if found.stage not in self._stages and not matches.seen_before:
            now = f"the run is at stage {stages[0]}" if stages else "nothing is waiting for a result"
            raise PlannerError(
                f"{where}: {own} belongs to stage {found.stage}, but {now}. "
                "Use the current stage's file; to change a recorded result, make a correction."
            )

    def _check_place(self, test: Pool | Control, reading: Reading, plate: Plate | None) -> None:
        if reading.well and reading.well not in test.wells:
            said, laid_out = f"in well {reading.well}", f"in {test.well}"
        elif plate and plate.id != test.plate:
            said, laid_out = f"on plate {plate.id}", f"on {test.plate}"
        else:
            return
        raise PlannerError(
            f"{reading.where}: the file has {reading.name} {said}, but the layout has it {laid_out}. "
            "Check the plate against its sheet before using these results."
        )

    def _check_reuse(self, group: "_Group", used_for: tuple[str, ...], stated: Plate | None) -> None:
        if stated:
            elsewhere = stated.id not in used_for
        else:
            elsewhere = bool(self._assessment.waiting) and not any(map(self._is_waiting, used_for))
        if elsewhere:
            raise PlannerError(
                f"{group.file} was already used for {listed(used_for)}, and names no pools, so it is not taken for "
                "another plate. Choose this plate's file; if its results really are the same, enter them by pool ID."
            )

    def _is_waiting(self, plate_id: str) -> bool:
        plate = self._run.plates.get(plate_id)
        return plate is not None and any(test.id in self._assessment.waiting for test in self._run.tests_on(plate))

    def _only_plate(self, group: "_Group") -> Plate:
        waiting = [plate for plate in self._open_plates if self._is_waiting(plate.id)]
        if not waiting:
            raise PlannerError(f"No plate is waiting for results, so {group.file} was not imported.")
        wells = {reading.well for reading in group.readings if reading.state is not State.BLANK}
        for plate in self._open_plates:  # the rest of a void plate must not be taken for its repeat
            recorded = {well for test in self._run.tests_on(plate) if test.id in self._run.calls for well in test.wells}
            if plate.id in self._assessment.void_plates and recorded.isdisjoint(wells):
                waiting.append(plate)
        earlier = look_alike(self._run, group.readings, waiting[0])
        if len(waiting) == 1 and waiting[0].id not in self._taken and earlier is None:
            return waiting[0]
        what = f"{group.label!r} in {group.file}" if group.label else group.file
        doubt = f" Take care: it has the same results as {earlier.id}, and may be that plate's file." if earlier else ""
        raise NeedsChoice(
            f"{what} gives wells but not our plate's ID.{doubt} Which plate is it?",
            key=group.key,
            options=[plate.id for plate in waiting],
        )

    def _layout(self, plate: Plate) -> dict[str, Pool | Control | None]:
        """By well. A spoiled pool's well is not empty, but nothing is read from it."""
        if plate.id not in self._layouts:
            spoiled = [self._run.cancelled_pools[pool] for pool in self._run.spoiled]
            self._layouts[plate.id] = {
                **{well: None for pool in spoiled if pool.plate == plate.id for well in pool.wells},
                **{well: test for test in self._run.tests_on(plate) for well in test.wells},
            }
        return self._layouts[plate.id]


@dataclass(frozen=True)
class _Group:
    """The readings of one plate in one file."""

    file: str
    sha256: str
    label: str | None
    readings: list[Reading]
    key: str
    given_plate: str | None
