"""Events of formats 1 and 2, in today's terms. A run asks here as it reads them, so no rule knows about formats."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from planner.lab.model import events as ev
from planner.lab.model.call_rules import LOWEST_CT_CUTOFF, RuleChanges, RuleMeasure, RulesUsed, is_beyond_cts
from planner.lab.model.plates import BenchPool, Partner, Share, Version
from planner.lab.model.pools import Call, Origin

if TYPE_CHECKING:
    from planner.lab.model.run import Run


def as_moved(event: ev.Shared) -> ev.Moved:
    return ev.Moved(plate=event.plate, wells=event.moved, given_up=event.given_up)


def partners_in(event: ev.Shared) -> list[Partner]:
    return [Partner(code, "", path) for code, path in event.paths.items()]


def shares_in(event: ev.Shared) -> dict[str, Share]:
    """Format 2 noted the other runs' wells, but not their tubes."""
    wells: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for well, neighbour in event.neighbours.items():
        wells[neighbour.run][neighbour.pool].append(well)
    return {
        code: Share(tuple(BenchPool(pool, tuple(own)) for pool, own in pools.items())) for code, pools in wells.items()
    }


def readings_in(event: ev.Recorded, plates: Iterable[str]) -> tuple[str, ...]:
    """Format 2 gave each run on a shared plate an import of its own. Their files make them the same reading."""
    return tuple(ev.reading_id(plate, source, 0) for plate in plates for source in event.files or ["by-hand"])


def rules_used(event: ev.Recorded) -> tuple[RulesUsed, ...]:
    """These formats kept only what the user said. The calls show what the numbers were."""
    if event.used or not event.files:
        return event.used
    calls = [part for call in event.calls.values() for part in call.by_analyte.values()] if event.method else []
    cts = [call.value or 0 for call in calls if call.is_ct]  # or a competitive assay's percentages
    are_cts = max(cts, default=0) > LOWEST_CT_CUTOFF and not any(map(is_beyond_cts, cts))
    measure: RuleMeasure | None = "ct" if are_cts or any(call.detail == "No amplification" for call in calls) else None
    return (RulesUsed(said=event.rules | _from_format_1(event.choices), measure=measure),)


def _from_format_1(choices: Mapping[str, str]) -> RuleChanges:
    """It kept each rule as text, under the name of its flag."""
    given: dict[str, Any] = {}
    for key, text in choices.items():
        name = key.replace("-", "_")
        if key in ("cutoff", "pool-cutoff", "grey-limit", "control-cutoff"):
            given[name] = float(text.replace(",", ".")) if text else None
        elif key in ("control-target", "direction"):
            given[name] = text or None
        elif key == "target":
            given["targets"] = tuple(text.splitlines())
        elif key == "targets-needed":
            given[name] = int(text)
        elif key == "blank":
            given["blank_is_no_signal"] = text == "no-amplification"
        elif key == "trust-amp-flag":
            given[name] = bool(text)
    return RuleChanges(**given)


def calls_in(event: ev.Recorded) -> dict[str, Call]:
    """These formats said only in words that a result was marked by hand."""

    def marked(call: Call) -> Call:
        if call.analytes:
            return replace(call, analytes={name: marked(part) for name, part in call.analytes.items()})
        return replace(call, by_hand=True) if call.detail == "By hand" else call

    return {test: marked(call) for test, call in event.calls.items()}


def origins_in(event: ev.Recorded) -> dict[Origin, tuple[str, ...]]:
    """These formats did not tell an instrument's export from any other table."""
    if event.origins or not event.files:
        return event.origins or {Origin.HAND: tuple(event.calls)}
    marked = [test for test, call in calls_in(event).items() if call.has_mark_by_hand]
    return {Origin.TABLE: tuple(event.calls), Origin.HAND: tuple(marked)}


def note_sheets(run: "Run", event: ev.LaidOut | ev.Added | ev.Shared) -> None:
    """These formats did not note which sheets went out, so each layout counts as printed, under its number of then."""
    if isinstance(event, ev.Shared):
        plates = {event.plate.id}
        run.bench.versions.setdefault(event.plate.id, (Version(1, {}),))  # the host's, which lacked this run's pools
    elif isinstance(event, ev.Added):
        plates = {run.pools[pool].plate for pool in event.joins}
    else:
        plates = {pool.plate for pool in event.pools}
    for plate in plates:
        earlier = run.bench.versions.get(plate, ())
        # The new pools of late tubes are an event of their own, but were on the same sheet.
        if isinstance(event, ev.LaidOut) and len(run.entries) > 1:
            before = run.entries[-2].event
            if isinstance(before, ev.Added) and any(run.pools[pool].plate == plate for pool in before.joins):
                *rest, last = earlier
                run.bench.versions[plate] = (*rest, Version(last.number, run.contents(plate)))
                continue
        on_the_sheet = 1 + len(run.additions) * (run.plates[plate].stage == 1)
        number = max(on_the_sheet, earlier[-1].number + 1 if earlier else 1)
        run.bench.versions[plate] = (*earlier, Version(number, run.contents(plate)))
        run.bench.issued_at[plate, number] = len(run.entries)
