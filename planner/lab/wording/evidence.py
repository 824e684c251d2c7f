"""Says in words why a sample has its status and why a pool is held. Fronts and reports show these as they are."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from planner.lab.model import events as ev
from planner.lab.model.findings import Code
from planner.lab.model.pools import Origin, Pool, Purpose, Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import POSITIVES, WITH_A_POSITIVE, Status, assess
from planner.lab.rules.details import details_by_sample
from planner.lab.rules.doubts import doubts_by_sample, missed_by_pools
from planner.lab.rules.holds import Gap, Hold, lost_members
from planner.lab.rules.origins import origin_of
from planner.lab.rules.run_rules import rules_of
from planner.lab.wording.findings import doubt_text
from planner.lab.words import counted, for_analyte, listed

ACTIONS: dict[ev.Action, str] = {
    "retest": "Retest each sample alone",
    "recollect": "Ask for new samples",
    "accept": "Accept the negatives",
    "recollect-lost": "Clear the others, and ask urgently for a new sample",
}
URGENT = "URGENT: send a new sample. Its pool was positive and no other sample in it was, so it may be positive."
NOT_IN_POOL = "not in this pool"


class EvidenceLink(NamedTuple):
    """One link in a chain of evidence."""

    pool: Pool
    result: Result | None
    value: str
    note: str
    state: str  # the result, or why there is none
    by_hand: bool = False
    assay: str = ""  # where it is the confirming one

    @property
    def size(self) -> str:
        if self.pool.further:
            return f"pool of {self.pool.individuals:,}"
        return f"alone{self.assay and ', '}{self.assay}" if self.pool.is_single else f"pool of {len(self.pool.members)}"

    @property
    def text(self) -> str:
        return (
            f"{self.pool.id} ({self.size}): {self.state}" + (f", {self.value}" if self.value else "") + self.origin_mark
        )

    @property
    def origin_mark(self) -> str:
        return ", typed by hand" * self.by_hand


def test_of(run: Run, pool: Pool, analyte: str | None = None) -> EvidenceLink:
    """Summed up over the analytes, unless one is named."""
    assessment = assess(run)
    call, entry = run.calls.get(pool.id), run.results.call_entries.get(pool.id)
    result = assessment.results[pool.id]
    if call and analyte:
        (call, entry), result = run.results.analyte_calls[pool.id, analyte], assessment.of[analyte].results[pool.id]
    if call is None:
        known = run.results.known(pool.id)
        note = f"Waits for {listed([name for name in run.analytes if name not in known])}" if known else ""
    elif result is None:
        how = "corrected to" if entry and isinstance(entry.event, ev.Corrected) else "read as"
        note = f"Waits for the controls; {how} {call.result}"
    elif result is Result.VOID:
        note = f"Read as {call.result}, but a control failed"
    elif result is not call.result:
        note = "Negative, but it was positive on the void plate"
    elif entry and isinstance(event := entry.event, ev.Corrected):
        note = f"Corrected{for_analyte(event.analyte)} from {event.old} by {entry.operator}: {event.reason}"
        note = f"{call.detail}. {note}" if call.detail else note
    else:
        note = call.detail
    lost = not run.results.known(pool.id) and all(member in run.withdrawn for member in pool.members)
    assay = run.profile.confirmation.name if run.profile.confirmation and run.is_confirming(pool.id) else ""
    state, by_hand = result or ("withdrawn" if lost else "waiting"), origin_of(run, pool.id) is Origin.HAND
    return EvidenceLink(pool, result, (call.value_text or call.grade) if call else "", note, state, by_hand, assay)


def chain(run: Run, sample: int) -> list[EvidenceLink]:
    """Every test that held the sample, in order."""
    return [test_for(run, pool, sample) for pool in run.pools_by_sample[sample]]


def test_for(run: Run, pool: Pool, sample: int) -> EvidenceLink:
    """A pool says nothing of a sample that was left out. Its positive is still shown: the sample may have gone in."""
    test = test_of(run, pool)
    if (pool.id, sample) not in run.results.left_out:
        return test
    if test.result is Result.POSITIVE:
        return test._replace(note="This sample may not have gone in")
    return EvidenceLink(pool, None, "", "Not known to have gone in", NOT_IN_POOL)


def clearing_pool(run: Run, sample: int, analyte: str) -> Pool | None:
    """The smallest test that was negative for the analyte with the sample in it."""
    results = assess(run).of[analyte].results
    pools = run.pools_by_sample[sample]
    negative = (p for p in pools if results[p.id] is Result.NEGATIVE and (p.id, sample) not in run.results.left_out)
    return min(negative, key=lambda pool: len(pool.members), default=None)


def positive_pool(run: Run, sample: int, analyte: str) -> Pool:
    """For a sample of a survey that is in one."""
    results = assess(run).of[analyte].results
    return next(pool for pool in run.pools_by_sample[sample] if results[pool.id] is Result.POSITIVE)


def basis(run: Run, sample: int) -> str:
    """What the sample's status rests on, with any doubt that nobody answered."""
    return " ".join(filter(None, [_basis(run, sample), doubt_about(run, sample), missed_in_its_pool(run, sample)]))


def missed_in_its_pool(run: Run, sample: int) -> str:
    """For a negative whose pool has proved wrong. It names no other sample, since a client may read it."""
    missed = missed_by_pools(run).get(sample)
    if missed is None:
        return ""
    return f"Its pool {missed} missed another sample, which is positive alone. This one may need a test of its own."


def doubt_about(run: Run, sample: int, more: Sequence[Code] = ()) -> str:
    codes = [*doubts_by_sample(run).get(sample, ()), *more]
    return f"Unanswered doubt: {doubt_text(codes)}" if codes else ""


def _basis(run: Run, sample: int) -> str:
    """A sentence, or one for each group of analytes that differs."""
    sentences: dict[str, list[str]] = {}
    order, found = list(Status), assess(run).of
    for analyte in sorted(run.analytes, key=lambda name: order.index(found[name].statuses[sample])):
        sentences.setdefault(basis_for(run, sample, analyte), []).append(analyte)
    if len(sentences) == 1:
        return next(iter(sentences))
    return " ".join(f"{', '.join(analytes)}: {sentence}" for sentence, analytes in sentences.items())


def basis_for(run: Run, sample: int, analyte: str) -> str:
    assessment, pools = assess(run), run.pools_by_sample[sample]
    decisions = [
        d for _, d in run.results.decisions.values() if d.analyte == analyte and sample in run.pools[d.pool].members
    ]
    withdrawn = f" Withdrawn. Reason: {run.withdrawn[sample]}" if sample in run.withdrawn else ""
    match assessment.of[analyte].statuses[sample]:
        case Status.POSITIVE:
            subject = "" if analyte else run.profile.tests_for
            return f"Its own test is positive{for_analyte(subject)}." + seen_only_in_a_pool(run, sample) + withdrawn
        case Status.PRESUMED_POSITIVE:
            return "The pattern of positive pools points to it. It had no test of its own."
        case Status.IN_POSITIVE_POOL:
            size = len(positive_pool(run, sample, analyte).members)
            return f"Its pool of {size} is positive. It had no test of its own, so do not take it as negative."
        case Status.EMPTY_TRAP:
            return "Its count is 0, so there was nothing to test."
        case Status.NEGATIVE:
            pool = clearing_pool(run, sample, analyte)
            assert pool
            cleared = "Its own test is negative." if pool.is_single else f"Cleared in a pool of {len(pool.members)}."
            return cleared + "".join(f" The hold on {d.pool} was decided: {d.action}." for d in decisions)
        case Status.INVALID | Status.INCONCLUSIVE:
            tested = "Its own test" if pools[-1].is_single or not run.settings.survey else "Its pool"
            return f"{tested} gave no usable result twice."
        case Status.WITHDRAWN:
            return f"Withdrawn: {run.withdrawn[sample]}"
        case Status.RECOLLECT if sample in run.withdrawn:
            return URGENT + withdrawn
        case Status.RECOLLECT:
            asked = [decision for decision in decisions if decision.action == "recollect"]
            return f"A new sample was asked for: {asked[0].reason}" if asked else "Too little is left to test."
    if held := [hold.pool.id for hold in assessment.holds if hold.analyte == analyte and sample in hold.pool.members]:
        return f"Waits for a decision on {listed(held)}."
    if waiting := [pool.id for pool in pools if assessment.results[pool.id] is None]:
        return f"Waits for the result of {listed(waiting)}."
    if sample in assessment.needs:
        missed = [pool.id for pool in pools if test_for(run, pool, sample).state == NOT_IN_POOL]
        return f"Not in pool {listed(missed)}. " * bool(missed) + "Goes on to the next stage."
    return "Waits for the results of other samples in its pools."


def positive_for(run: Run, sample: int) -> list[str]:
    """The named analytes that the sample is positive for, or presumed so, or that its pool is in a survey."""
    return [name for name, found in assess(run).of.items() if name and found.statuses[sample] in WITH_A_POSITIVE]


def subject_of(run: Run, sample: int) -> str:
    """What a sample is positive for where no analyte is named: as the profile says, or the targets that it showed."""
    results = assess(run).results
    own = (pool for pool in run.pools_by_sample[sample] if pool.is_single and results[pool.id] is Result.POSITIVE)
    shown = dict.fromkeys(target for pool in own for target in run.calls[pool.id].shown if target)
    return run.profile.tests_for or ", ".join(shown)


def detail_texts(run: Run, sample: int) -> list[str]:
    return [f"{heading}: {text}" for heading, text in details_by_sample(run).get(sample, {}).items()]


def seen_only_in_a_pool(run: Run, sample: int) -> str:
    """A reported target that one of its pools showed, and none of that pool's samples."""
    details = details_by_sample(run)
    missed = dict.fromkeys(
        target
        for pool in run.pools_by_sample[sample]
        for call in (run.results.known(pool.id).values() if assess(run).results[pool.id] is Result.POSITIVE else ())
        for target, result in call.reported.items()
        if result is Result.POSITIVE and all(details.get(m, {}).get(target) != result for m in pool.members)
    )
    return f" Its pool showed {listed(list(missed))}, which no sample's own test has confirmed." if missed else ""


def actions_for(run: Run, hold: Hold) -> list[ev.Action]:
    """The decisions that can be taken on it, the likeliest first."""
    usual: list[ev.Action] = ["retest", "recollect", "accept"]
    return ["recollect-lost", *usual] if lost_members(run, hold, assess(run).of[hold.analyte].results) else usual


def hold_reason(run: Run, hold: Hold) -> str:
    pool = hold.pool
    tested = f"Pool {pool.id} tested positive{for_analyte(hold.analyte)}"
    if hold.gap is Gap.TARGET_NOT_FOUND:
        return (
            f"{tested} and showed {hold.target}, but none of its samples did. A second positive may have been missed."
        )
    if hold.gap is Gap.MEMBERS_TOO_WEAK:
        call = run.calls[pool.id].of(hold.analyte)
        if call.amount:
            return f"{tested} at {call.amount}, far more than its samples add up to. A positive may have been missed."
        ct = call.shown.get(hold.target, call.value)
        return (
            f"{tested} at Ct {ct:.1f}{f' ({hold.target})' if hold.target else ''}, more than "
            f"{rules_of(run).explain_within:g} cycles stronger than any of its positive samples alone. "
            "A strong positive may have been missed or mixed up."
        )
    if lost := lost_members(run, hold, assess(run).of[hold.analyte].results):
        names = listed([run.samples[member].id for member in lost])
        return (
            f"{tested}, but none of the samples that were tested did. {names} {'was' if len(lost) == 1 else 'were'} "
            "withdrawn without a test, and may well be the positive. You can clear the others, and ask urgently for a "
            "new sample."
        )
    statuses = [assess(run).of[hold.analyte].statuses[member] for member in pool.members]
    others = {status: statuses.count(status) for status in Status if status in statuses and status != Status.PENDING}
    rest = "".join(f"; {count} {'is' if count == 1 else 'are'} {status}" for status, count in others.items())
    return (
        f"{tested}, but none of its {counted(len(pool.members), 'sample')} did{rest}. "
        "A weak positive may have been missed, or the pool was contaminated."
    )


def lapse_note(run: Run, hold: Hold) -> str:
    """Why a pool that was decided is on hold again."""
    note = because = ""
    for event in (entry.event for entry in run.entries) if hold in assess(run).holds else ():
        match event:
            case ev.Decided() if event.analyte == hold.analyte and hold.pool.id in (event.pool, *event.covers):
                note, because = f"The earlier decision, “{ACTIONS[event.action]}”, no longer counts", ""
            case ev.Corrected() if (pool := run.pools.get(event.pool)) and set(pool.members) & set(hold.pool.members):
                because = f", because {run.samples[pool.members[0]].id if pool.is_single else pool.id} was corrected"
            case ev.CalledAgain() if event.was:
                because = ", because the calling rules changed"
            case ev.TakenBack():
                because = ", because an import was taken back"
    return note and f"{note}{because}. Decide again."


def tests_around(run: Run, hold: Hold) -> list[EvidenceLink]:
    """The pool's own test, then every other test of its members."""
    pool = hold.pool
    others = {other.id: other for member in pool.members for other in run.pools_by_sample[member] if other != pool}
    return [
        test_of(run, each, hold.analyte) for each in (pool, *sorted(others.values(), key=lambda other: other.stage))
    ]


def dilution_hint(run: Run, hold: Hold) -> str:
    """A pool's Ct beside its members'. It is a hint for the reader, and never decides anything."""
    pool = hold.pool
    call = run.results.known(pool.id).get(hold.analyte)
    if call is None or call.value is None or not call.is_ct or len(pool.members) < 2 or run.profile.confirmation:
        return ""
    shift = math.log2(len(pool.members))
    hint = (
        f"Hint: the pool's Ct is {call.value:.1f}. Dilution 1 in {len(pool.members)} adds about {shift:.1f} cycles, "
        f"so one positive sample would show about Ct {call.value - shift:.1f} alone."
    )
    seen = [
        f"{run.samples[member].id} Ct {own.value:.1f}"
        for member in pool.members
        for test in run.pools_by_sample[member]
        if test.is_single
        and (own := run.results.known(test.id).get(hold.analyte))
        and own.value is not None
        and own.is_ct
    ]
    return f"{hint} Seen alone: {listed(seen)}." if seen else hint


def why_tested(run: Run, pool: Pool) -> str:
    """Why a pool is there, where that is not simply the strategy."""
    if pool.replaces:
        return f"{'Tests' if run.plates[pool.plate].same_pools else 'Makes'} {pool.replaces} again"
    if pool.purpose is Purpose.REPEAT:
        return "Repeat of an invalid or inconclusive test"
    if pool.purpose is Purpose.RETEST:
        return "Tested alone on request" if run.settings.survey else "Retest after a hold"
    if pool.purpose is Purpose.EXTRA:
        return "Was cancelled, and tested all the same"
    if pool.purpose is Purpose.LATE:
        return "Late samples"
    if pool.purpose is Purpose.ALONE and pool.is_single:
        if run.samples[pool.members[0]].test_alone:
            return "Marked test alone"
        return "Reopened: its pool's result changed" if pool.members[0] in run.results.reopened else "Tested alone"
    return ""


def positive_pools(run: Run, analyte: str | None = None) -> list[Pool]:
    """Of a survey. A repeat, or a test of one member, does not count again."""
    results = assess(run).results if analyte is None else assess(run).of[analyte].results
    pools: list[Pool] = []
    seen: set[int] = set()
    for pool in run.pools.values():
        if results[pool.id] is Result.POSITIVE and not seen.issuperset(pool.members):
            seen.update(pool.members)
            pools.append(pool)
    return pools


def positives_found(run: Run) -> int:
    """Samples, or a survey's pools."""
    if run.settings.survey:
        return len(positive_pools(run))
    return sum(assess(run).counts[status] for status in POSITIVES)
