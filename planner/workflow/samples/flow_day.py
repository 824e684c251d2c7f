"""What a scan means in a flow run, and what to tell whoever holds the tube."""

from typing import NamedTuple

from planner.lab.actions import flow
from planner.lab.actions.arrivals import is_own_barcode
from planner.lab.errors import PlannerError
from planner.lab.model import ids
from planner.lab.model.pools import Pool, Result
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.rules.assessment import POSITIVES, assess
from planner.lab.rules.change import Change
from planner.lab.rules.flow import is_open, pool_size, tubes_in
from planner.lab.wording.evidence import detail_texts
from planner.lab.words import counted, listed

_LONGEST_ID = 100


class Reply(NamedTuple):
    """`in_hand` is the tube whose members the next scans check. With none, they are arrivals.

    `about` is a tube that the next key is meant for.
    """

    headline: str
    detail: str = ""
    in_hand: str = ""
    about: str = ""


def tube_name(pool: Pool) -> str:
    """`S1-P003`, as on its label."""
    return ids.tube_name(pool.id)


def names_in(run: Run, members: list[int]) -> str:
    return listed([run.samples[member].id for member in members], 12)


def scan(change: Change, text: str, in_hand: str = "") -> Reply:
    run, text = change.run, text.strip()
    if not text.isprintable() or len(text) > _LONGEST_ID:
        raise PlannerError("That scan is garbled. Scan the tube again.")
    if is_own_barcode(run, text):
        return _own_barcode(change, text, in_hand)
    if (typed := f"{run.code}-{text.upper()}") in run.pools and text not in run.sample_numbers:  # the label's big ID
        return _own_barcode(change, typed, in_hand)
    if in_hand:
        return _member(change, in_hand, text)
    if (number := run.sample_numbers.get(text)) is not None:
        return _known_sample(change, number)
    flow.take(change, [Sample(text)])
    return arrived(run, len(run.samples) - 1)


def arrived(run: Run, number: int) -> Reply:
    name, pool = run.samples[number].id, next(iter(run.pools_by_sample[number]), None)
    if pool is None:
        return Reply(f"{name}: too little to test", "Ask for a new sample.")
    count, size = len(tubes_in(run, pool)), pool_size(run)
    if is_open(run, pool):
        return Reply(f"{name} → {tube_name(pool)}", f"That is {count} of {size}.")
    if pool.is_single and size != count:
        return Reply(f"{name} → {tube_name(pool)}", "It is tested alone.")
    return Reply(f"{name} → {tube_name(pool)}", f"That fills it. {_to_make(run, pool)}")


def closed(run: Run, pools: list[Pool]) -> Reply:
    made = [pool for pool in pools if tubes_in(run, pool)]
    return Reply(f"{listed(list(map(tube_name, pools)))} is closed", " ".join(_to_make(run, pool) for pool in made))


def _to_make(run: Run, pool: Pool) -> str:
    volume = f", {pool.aliquot_ul:g} µL each" if pool.aliquot_ul else ""
    return f"Make it from {names_in(run, tubes_in(run, pool))}{volume}."


def _own_barcode(change: Change, text: str, in_hand: str) -> Reply:
    run, own = change.run, change.run.own_id(text)
    if own in run.calls and not in_hand:
        return _done(run, run.pools[own])
    if (code := own.partition("-")[0]) != run.code:
        raise PlannerError(f"{text} is a label of run {code}, and this is run {run.code}. Do not use it here.")
    return _label(change, flow.waiting_tube(run, text), in_hand)


def _done(run: Run, pool: Pool) -> Reply:
    return Reply(
        f"{tube_name(pool)} is done: {result_text(run, pool)}", "Do not load it. F4 corrects it.", about=pool.id
    )


def result_text(run: Run, pool: Pool) -> str:
    call = run.calls[pool.id]
    return "; ".join(filter(None, [call.result, call.findings_text * (call.result is Result.POSITIVE)]))


def _label(change: Change, pool: Pool, in_hand: str) -> Reply:
    """The first scan of a label starts the check of its members. A second one skips that."""
    run, name = change.run, tube_name(pool)
    to_check = flow.still_to_check(run, pool)
    if pool.id in run.loaded or not to_check:
        return Reply(f"{name} is running", "Its result is not in yet.", about=pool.id)
    if pool.id == in_hand:
        return loaded(change, pool)
    return Reply(f"{name}: scan each sample", f"It takes {names_in(run, to_check)}.", pool.id)


def loaded(change: Change, pool: Pool) -> Reply:
    run, to_check = change.run, flow.still_to_check(change.run, pool)
    if 0 < len(to_check) < len(tubes_in(run, pool)):
        raise PlannerError(
            f"{tube_name(pool)} still needs {names_in(run, to_check)}. Scan that, or say that it is lost."
        )
    flow.load(change, pool.id)
    return Reply(f"{tube_name(pool)} is running", "In the instrument, give it the ID on its label.")


def _member(change: Change, pool_id: str, text: str) -> Reply:
    flow.check_member(change, pool_id, text)
    run = change.run
    pool = run.pools[pool_id]
    if to_check := flow.still_to_check(run, pool):
        return Reply(f"✓ {text} → {tube_name(pool)}", f"It still takes {names_in(run, to_check)}.", pool_id)
    flow.load(change, pool_id)
    return Reply(f"✓ {tube_name(pool)} is complete", "Load it. In the instrument, give it the ID on its label.")


def _known_sample(change: Change, number: int) -> Reply:
    run = change.run
    name, assessment = run.samples[number].id, assess(run)
    pool = next((pool for pool in run.pools_by_sample[number] if pool.id in assessment.waiting), None)
    if (
        pool
        and number not in run.withdrawn
        and pool.stage > 1
        and flow.still_to_check(run, pool) == list(pool.members) == [number]
    ):
        return _member(change, pool.id, name)
    if pool and pool.is_single and pool.id in run.loaded:
        return Reply(f"{name} is running", f"It is tested alone, as {tube_name(pool)}.", about=pool.id)
    where = f"in {tube_name(pool)}" if pool and number not in run.withdrawn else assessment.statuses[number]
    raise PlannerError(
        f"{name} is already in this run: it is {where}. To check a pool's samples, scan the pool's label first. "
        "If this is another tube with the same ID, relabel it."
    )


def recorded(change: Change) -> Reply:
    """What new results mean for the bench."""
    run, before = change.run, change.before
    new = [pool for pool in run.pools.values() if pool.id not in before.pools and pool.id not in run.calls]
    held = [tube_name(hold.pool) for hold in assess(run).holds if hold not in assess(before).holds]
    done = [run.pools[test] for test in run.calls if test not in before.calls]
    lines = [
        new_positives(change),
        f"Test next: {names_in(run, [member for pool in new for member in pool.members])}." * bool(new),
        f"On hold: {listed(held)}. No sample explains its positive result." * bool(held),
    ]
    headline = f"{counted(len(done), 'result')} recorded" if done else "Recorded"
    if len(done) == 1:
        headline = f"{tube_name(done[0])} is {run.calls[done[0].id].result}"
    return Reply(headline, " ".join(filter(None, lines)))


def new_positives(change: Change) -> str:
    """With their grade and reported targets."""
    run, found = change.run, []
    for name in dict.fromkeys(each.sample for each in change.status_changes() if each.new in POSITIVES):
        details = "; ".join(detail_texts(run, run.sample_numbers[name]))
        found.append(f"{name} ({details})" if details else name)
    return f"Positive: {listed(found)}." if found else ""
