"""Which version of its sheet a plate was made from, and so which tubes were really in its wells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from planner.lab.intake.answers import EVERY_FILE, ImportAnswers
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.plates import Version
from planner.lab.model.pools import ALARMING, Call, Plate, Pool, Result
from planner.lab.model.run import Run
from planner.lab.rules.plate_states import (
    PoolAndSample,
    current_version,
    is_ticked,
    may_be_missing,
    missing_from,
    never_ticked,
    possible_versions,
    was_at_bench,
    wells_of_pools,
)
from planner.lab.wording.findings import Refused
from planner.lab.words import listed


@dataclass
class SheetClues:
    """What files show of one plate's sheet.

    stated     the versions that a workbook or a scanned barcode gives
    named      the pools that a row with a result names
    rows       the wells that have a row; `named_rows` those whose row has a name of ours
    signals    the wells that show any signal
    invalid    the pools whose test is invalid, as it is in a well that was never filled
    listed     the samples that our workbook lists, by pool
    first_seen how many samples the run had when it first met one of these files
    """

    stated: set[int] = field(default_factory=set)
    named: set[str] = field(default_factory=set)
    rows: set[str] = field(default_factory=set)
    named_rows: set[str] = field(default_factory=set)
    signals: set[str] = field(default_factory=set)
    invalid: set[str] = field(default_factory=set)
    listed: dict[str, set[str]] = field(default_factory=dict)
    first_seen: int | None = None


@dataclass
class WhatWentIn:
    """`calls` are those that stand for something. See `Recorded` for the others."""

    calls: dict[str, Call]
    versions: dict[str, tuple[int, ...]] = field(default_factory=dict)
    left_out: list[PoolAndSample] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def what_went_in(
    run: Run, calls: Mapping[str, Call], clues: Mapping[str, SheetClues], answers: ImportAnswers
) -> WhatWentIn:
    found = WhatWentIn(dict(calls))
    called = ((run.pools.get(test) or run.controls[test]).plate for test in calls)
    for plate in map(run.plates.__getitem__, dict.fromkeys([*called, *(p for p in clues if p in run.plates)])):
        own = clues.get(plate.id, SheetClues())
        left_out = _not_on_the_sheet(run, plate, own, answers, found)
        if was_at_bench(run, plate.id):
            left_out |= _not_ticked(run, plate, left_out, answers, found)
        elif (
            not run.bench.versions.get(plate.id)
            and (run.additions or plate.id in run.bench.shared)
            and not run.settings.flow
        ):
            left_out |= _came_without_a_sheet(run, plate, own, left_out, answers, found)
        # Whatever left a tube out before may be taken back, while this import stays.
        left_out |= {pair for pair in run.results.left_out if pair[0] in calls}
        _leave_out(run, plate, left_out, found)
    return found


def versions_to_choose(run: Run, plate_id: str) -> dict[int, str]:
    """Each possible version, with how it differs from the others."""
    versions, pools = possible_versions(run, plate_id), run.pools_by_plate[plate_id]
    names = {(pool.id, m): run.samples[m].id for pool in pools for m in pool.members}
    missing = {each.number: _newly_out(run, missing_from(run, each, pools)) for each in versions}
    differing = set().union(*missing.values()) - set.intersection(*missing.values())

    def named(pairs: set[PoolAndSample]) -> str:
        return listed([name for pair, name in names.items() if pair in pairs], 4)

    choices, before = {}, differing
    for number, own in missing.items():
        choices[number] = f"Version {number}, " + (
            f"without {named(own & differing)}" if own & differing else f"with {named(before)}"
        )
        before = own & differing or before
    return choices


def _newly_out(run: Run, pairs: set[PoolAndSample]) -> set[PoolAndSample]:
    """Without those that the run already has as left out or withdrawn."""
    return {pair for pair in pairs - run.results.left_out if pair[1] not in run.withdrawn}


def _not_on_the_sheet(
    run: Run, plate: Plate, clues: SheetClues, answers: ImportAnswers, found: WhatWentIn
) -> set[PoolAndSample]:
    every = possible_versions(run, plate.id)
    versions, told = _as_told(run, plate, every, clues, answers)
    if len(versions) > 1:
        versions = _as_the_rows_show(run, plate, versions, clues)
    certain, possible = _missing_tubes(run, plate, versions, clues)
    # A script may bring the other wells, ours or another run's, in a second file. Their absence then settles nothing.
    more_may_follow = not (told or answers.strict)
    if more_may_follow and (postponed := _missing_only_from_uncalled_pools(run, plate, certain, found)):
        found.findings += _may_be_earlier_version(run, plate, postponed, versions[-1])
        certain, possible = certain - postponed, possible - postponed
    elif len(versions) < len(every) and (not more_may_follow or _any_has_every_guest(run, plate, versions)):
        found.versions[plate.id] = tuple(_numbers(versions))
    doubted = {(pool, member) for pool, member in possible if _clears(found.calls.get(pool))}
    if answers.strict:
        doubted |= _in_wells_that_may_be_empty(run, plate, possible, found)
    if doubted := doubted - certain - run.results.left_out:
        choices = [text for number, text in versions_to_choose(run, plate.id).items() if number in _numbers(versions)]
        found.findings.append(_about(run, plate, Code.SHEET_VERSION, doubted, versions="; ".join(choices)))
    return certain | doubted if Code.SHEET_VERSION in answers.denied else certain


def _missing_tubes(
    run: Run, plate: Plate, versions: list[Version], clues: SheetClues
) -> tuple[set[PoolAndSample], set[PoolAndSample]]:
    """Those that count as missing without a question, and those that any of these versions lacks."""
    pools = run.pools_by_plate[plate.id]
    missing = [missing_from(run, version, pools) for version in versions]
    certain, possible = set.intersection(*missing), set().union(*missing)
    # A withdrawn tube needs no question. If it is reinstated, it gets a test of its own.
    certain |= {pair for pair in possible if pair[1] in run.withdrawn}
    certain |= _not_in_workbook(run, pools, clues)
    if plate.same_pools:
        certain |= {(pool.id, member) for pool in pools for member in may_be_missing(run, pool)}
    if clues.first_seen is not None:
        certain |= {(pool.id, m) for pool in pools for m in pool.members if m >= clues.first_seen}
    return certain, possible


def _missing_only_from_uncalled_pools(
    run: Run, plate: Plate, missing: set[PoolAndSample], found: WhatWentIn
) -> set[PoolAndSample]:
    """The tubes that are newly missing, provided that the files call none of their pools."""
    new = _newly_out(run, missing)
    return set() if plate.same_pools or any(pool in found.calls for pool, _ in new) else new


def _may_be_earlier_version(run: Run, plate: Plate, missing: set[PoolAndSample], version: Version) -> list[Finding]:
    pools = {pool for pool, _ in missing}
    waiting = [pool.id for pool in run.pools_by_plate[plate.id] if pool.id in pools and not run.results.known(pool.id)]
    note = finding(Code.MAY_BE_EARLIER_VERSION, tests=waiting, plate=plate.id, version=version.number)
    return [note] if waiting else []


def _any_has_every_guest(run: Run, plate: Plate, versions: list[Version]) -> bool:
    guests = {guest.id for guest in run.guests(plate.id)}
    return any(guests <= version.pools.keys() for version in versions)


def _not_in_workbook(run: Run, pools: Sequence[Pool], clues: SheetClues) -> set[PoolAndSample]:
    """A copy of the run, or an older state of it, may have given other papers the same version number."""
    return {
        (pool.id, member)
        for pool in pools
        for member in (pool.members if pool.id in clues.listed else ())
        if member >= run.planned_count and not is_ticked(run, pool.id, pool.wells, member)
        if clues.listed[pool.id].isdisjoint([run.samples[member].id, f"{run.samples[member].id} ({run.code})"])
    }


def _in_wells_that_may_be_empty(
    run: Run, plate: Plate, missing: set[PoolAndSample], found: WhatWentIn
) -> set[PoolAndSample]:
    """A well that was never filled has no row, or no internal control. Its pool must not wait there for ever."""
    pairs: set[PoolAndSample] = set()
    for pool in run.pools_by_plate[plate.id]:
        call, own = found.calls.get(pool.id), {(pool.id, member) for member in pool.members}
        silent = call.result is Result.INVALID if call else not run.results.known(pool.id)
        if silent and own <= missing:
            pairs |= own
    return pairs


def _numbers(versions: list[Version]) -> list[int]:
    return [version.number for version in versions]


def _as_told(
    run: Run, plate: Plate, every: list[Version], clues: SheetClues, answers: ImportAnswers
) -> tuple[list[Version], bool]:
    """By the user, the workbook or a scanned sheet. A plate that did not change with the others has a lower number."""
    issued = [*run.bench.versions.get(plate.id, ()), current_version(run, plate.id)]

    def meant(number: int) -> int:
        return max((each for each in _numbers(issued) if each <= number), default=issued[0].number)

    said = answers.versions.get(plate.id, answers.versions.get(EVERY_FILE))
    stated = [n for n in map(meant, sorted(clues.stated)) if not any(v.after_made for v in issued if v.number == n)]
    # Format 2 did not renumber a sheet when its plate was shared, so the rows have the last word.
    stated = [n for n in stated if any(v.number == n and clues.named <= v.pools.keys() for v in issued)]
    numbers = list(dict.fromkeys([meant(said)] if said is not None else stated))
    if not numbers:
        return every, False
    chosen = [version for version in every if version.number == numbers[0]]
    if said is None and len(numbers) > 1:  # each workbook speaks only for its own rows
        return [version for version in every if version.number in numbers] or every, False
    if not chosen:
        raise Refused(finding(Code.VERSIONS_DISAGREE, plate=plate.id, version=numbers[0], other=every[-1].number))
    return chosen, True


def _as_the_rows_show(run: Run, plate: Plate, versions: list[Version], clues: SheetClues) -> list[Version]:
    wells = wells_of_pools(run, plate.id)
    standing = {pool.id for pool in run.pools_by_plate[plate.id]} | {guest.id for guest in run.guests(plate.id)}
    # A spoiled well may be read with the others, whichever sheet was used.
    spoiled = {well for pool in wells.keys() - standing for well in wells[pool]}
    spoiled -= {well for pool in standing for well in wells.get(pool, ())}
    invalid = {well for pool in clues.invalid for well in wells.get(pool, ())}
    controls = {control.well for control in plate.controls}
    ever = {pool for version in versions for pool, tubes in version.pools.items() if tubes != ()}

    def has_every_pool_shown(version: Version) -> bool:
        lacks = ever - version.pools.keys()
        # One signal may be a stray. Signals in every well that the version leaves empty are not.
        empty = {well for pool in lacks for well in wells.get(pool, ())}
        all_show = len(empty) > 1 and empty <= clues.signals - invalid
        return clues.named.isdisjoint(lacks - clues.invalid) and not all_show

    def has_just_its_wells(version: Version) -> bool:
        every = {well for pool in version.pools for well in wells.get(pool, ())}
        filled = {well for pool, tubes in version.pools.items() if tubes != () for well in wells.get(pool, ())}
        # An export of every well says nothing by that.
        listings = [clues.named_rows, *([clues.rows] if len(clues.rows) < plate.size else [])]
        return any(
            filled <= listed_wells - controls <= every | spoiled | invalid for listed_wells in listings if listed_wells
        )

    versions = list(filter(has_every_pool_shown, versions)) or versions
    return list(filter(has_just_its_wells, versions)) or versions


def _not_ticked(
    run: Run, plate: Plate, left_out: set[PoolAndSample], answers: ImportAnswers, found: WhatWentIn
) -> set[PoolAndSample]:
    """Where bench mode was used, a transfer without its tick may not have been made."""
    unticked = {
        (pool.id, member)
        for pool in run.pools_by_plate[plate.id]
        if _clears(found.calls.get(pool.id))
        for member in never_ticked(run, pool)
    }
    if unticked := unticked - left_out - run.results.left_out:
        found.findings.append(_about(run, plate, Code.NOT_TICKED, unticked))
    return unticked if Code.NOT_TICKED in answers.denied else set()


def _came_without_a_sheet(
    run: Run, plate: Plate, clues: SheetClues, left_out: set[PoolAndSample], answers: ImportAnswers, found: WhatWentIn
) -> set[PoolAndSample]:
    """With no sheet at all, nothing says whether the plate was made before these tubes or pools came onto it."""
    moved = {pool.id for pools in run.bench.moved_away.values() for pool in pools}
    late: set[PoolAndSample] = set()
    for pool in (pool for pool in run.pools_by_plate[plate.id] if _clears(found.calls.get(pool.id))):
        added = [m for m in pool.members if m >= run.planned_count and plate.stage == 1 and not pool.replaces]
        was_made = pool.id in clues.named or pool.well in clues.signals
        if pool.id in moved and not was_made:
            added = list(pool.members)
        late.update((pool.id, member) for member in added if member not in run.withdrawn)
    if late := late - left_out - run.results.left_out:
        found.findings.append(_about(run, plate, Code.MADE_FROM_SCREEN if answers.in_window else Code.NO_SHEET, late))
    return late if Code.MADE_FROM_SCREEN in answers.denied else set()


def _leave_out(run: Run, plate: Plate, left_out: set[PoolAndSample], found: WhatWentIn) -> None:
    """A well with nobody in it records no negative. A positive is never set aside."""
    empty, news = [], _newly_out(run, left_out)
    for pool in run.pools_by_plate[plate.id] if left_out or run.withdrawn or run.results.left_out else ():
        if _holds_anyone(run, pool, left_out) or _alarms(found.calls.get(pool.id)) or run.results.known(pool.id):
            found.left_out += [(pool.id, member) for member in pool.members if (pool.id, member) in left_out]
        elif any((pool.id, member) in news for member in pool.members):
            found.absent.append(pool.id)
            found.calls.pop(pool.id, None)
        elif found.calls.pop(pool.id, None):
            empty.append(pool)
    if empty:
        wells = [pool.well for pool in empty]
        found.findings.append(finding(Code.EMPTY_WELL, tests=[p.id for p in empty], wells=wells, plate=plate.id))
    if news:
        found.findings.append(_about(run, plate, Code.LEFT_OUT, news))


def _holds_anyone(run: Run, pool: Pool, left_out: set[PoolAndSample]) -> bool:
    """A withdrawn tube counts only if it was ticked off."""
    meant = (m for m in pool.members if (pool.id, m) not in left_out and (pool.id, m) not in run.results.left_out)
    return any(m not in run.withdrawn or is_ticked(run, pool.id, pool.wells, m) for m in meant)


def _alarms(call: Call | None) -> bool:
    return call is not None and any(part.result in ALARMING for part in call.by_analyte.values())


def _clears(call: Call | None) -> bool:
    return call is not None and any(part.result is Result.NEGATIVE for part in call.by_analyte.values())


def _about(run: Run, plate: Plate, code: Code, pairs: set[PoolAndSample], **facts: str) -> Finding:
    ordered = [(pool, m) for pool in run.pools_by_plate[plate.id] for m in pool.members if (pool.id, m) in pairs]
    found = finding(
        code,
        tests=(pool.id for pool, _ in ordered),
        samples=(run.samples[member].id for _, member in ordered),
        wells=(well for pool, _ in ordered for well in pool.wells),
        plate=plate.id,
    )
    return replace(found, facts=facts)
