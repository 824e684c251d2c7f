"""The part of a run that the assay and people have said: results, corrections, withdrawals and decisions."""

from msgspec.structs import replace

from planner.lab.model import events as ev
from planner.lab.model.laid_out import LaidOutWork
from planner.lab.model.pools import Call, summarised


class RecordedResults(LaidOutWork):
    """`parts` holds each result by test and analyte. A test enters `calls` once it has one for every analyte.

    `left_out` are the (pool, sample) pairs for which nobody knows whether the sample went in.
    """

    analytes: tuple[str, ...]

    def _clear_results(self) -> None:
        self.parts: dict[tuple[str, str], tuple[Call, ev.Entry]] = {}
        self.calls: dict[str, Call] = {}
        self.call_entries: dict[str, ev.Entry] = {}
        self.withdrawn: dict[int, str] = {}
        self.left_out: set[tuple[str, int]] = set()
        self.reopened: set[int] = set()
        self.decisions: dict[tuple[str, str], tuple[int, ev.Decided]] = {}  # by pool and analyte
        self.presumed_for: dict[str, frozenset[int]] = {}
        self.individual_only = False

    @property
    def presumed(self) -> frozenset[int]:
        return frozenset().union(*self.presumed_for.values())

    def known(self, test_id: str) -> dict[str, Call]:
        """A test's results so far, by analyte."""
        return {name: part[0] for name in self.analytes if (part := self.parts.get((test_id, name)))}

    def _record(self, event: ev.Recorded, entry: ev.Entry) -> None:
        for test_id, call in event.calls.items():
            for analyte, part in call.by_analyte.items():
                self.parts[test_id, analyte] = (part, entry)
            self._sum_up(test_id, entry)

    def _correct(self, event: ev.Corrected, entry: ev.Entry) -> None:
        old, _ = self.parts[event.pool, event.analyte]
        self.parts[event.pool, event.analyte] = (replace(old, result=event.new, detail="", shown={}), entry)
        self._sum_up(event.pool, entry)
        self.reopened.update(event.reopened)
        self.decisions.pop((event.pool, event.analyte), None)

    def _take_back(self, event: ev.TakenBack, taken: ev.Entry) -> None:
        """A result that someone corrected since is their word, not the import's, and stays."""
        for key, (_, entry) in list(self.parts.items()):
            if entry.number == taken.number:
                del self.parts[key]
                self.decisions.pop(key, None)
                self.calls.pop(key[0], None)
                self.call_entries.pop(key[0], None)
        for key in event.lapsed:
            self.decisions.pop(key, None)

    def _sum_up(self, test_id: str, entry: ev.Entry) -> None:
        if len(known := self.known(test_id)) == len(self.analytes):
            control = self.controls.get(test_id)
            self.calls[test_id] = summarised(known, control.expect if control else None)
            self.call_entries[test_id] = entry
