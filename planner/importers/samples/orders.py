"""HL7 orders as a sample list. Each tube that an order names is in the list, or in a warning that says why not."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from planner.importers.cells.hl7_messages import read_messages
from planner.importers.cells.sheet import Row, Sheet, quoted
from planner.importers.limits import MAX_ORDERS, check_limit
from planner.importers.samples.order_messages import Request, is_order, requests_in
from planner.importers.samples.sample_list import Collector
from planner.importers.source import Source
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers, FileQuestion, Topic
from planner.lab.model.orders import COLLECTED, PATIENT, Order, order_columns, parts_of
from planner.lab.model.samples import Sample
from planner.lab.words import counted, listed

ALL_TESTS = "All tests"
_RESULTS = ("ORU", "OUL")
_MOST_NAMED = 20
_MOST_FOR_ONE_TUBE = 100
_SPLIT = "Split the orders into several files."


@dataclass(eq=False)
class _InMessage(Sheet):
    """Stands for a sheet where the collector says where a sample came from. `file` names the message too."""

    def where(self, row: int, column: int) -> str:
        return self.file


@dataclass
class Orders:
    """`about_earlier` are cancellations, holds and changes whose order is not in these files, and may be in a run."""

    files: str
    samples: list[Sample] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    about_earlier: list[Request] = field(default_factory=list)
    tests: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add_to(self, collector: Collector, *, are_all: bool) -> str:
        """Returns where the IDs came from."""
        if are_all and not self.samples:
            raise PlannerError(" ".join([f"No order in {self.files} asks for a sample to be tested.", *self.warnings]))
        collector.check_room(self.files, len(self.samples))
        for sample, where in zip(self.samples, self.places, strict=True):
            collector.add(sample, (_InMessage(where), 0, 0), None)
        collector.warnings += self.warnings
        return f"the HL7 orders for {listed(self.tests) or 'no test'}"


def read_orders(sources: Sequence[Source], answers: FileAnswers = NO_ANSWERS, tests: Collection[str] = ()) -> Orders:
    """`tests` are the assay's codes. The files are read together, since one may cancel an order in another."""
    found = Orders(listed([source.name for source in sources], 3))
    requests = _requests(sources, answers, found)
    about_files, found.warnings = found.warnings, []
    standing = _standing(requests, found)
    wanted = _for_this_assay(standing, answers, tests, found)
    found.warnings += about_files  # after the tubes that were left out: the window shows only the first few
    _check_patients(standing)
    by_sample: dict[str, list[Request]] = defaultdict(list)
    for request in wanted:
        by_sample[request.sample].append(request)
    for sample, own in by_sample.items():
        about = {heading: text for request in reversed(own) for heading, text in request.columns.items()}
        found.samples.append(Sample(sample, details=order_columns([each.order for each in own]) | about))
        found.places.append(own[0].where)
    found.tests = list(dict.fromkeys(request.test for request in wanted))
    _warn(found, "Tested once for several orders", (sample for sample, own in by_sample.items() if len(own) > 1))
    if any(request.tube for request in wanted):
        unnamed = (sample for sample, own in by_sample.items() if not any(request.tube for request in own))
        _warn(found, "These orders name no tube, so their number is the sample's ID", unnamed, "Check the labels.")
    return found


def as_rows(source: Source, answers: FileAnswers) -> list[Row]:
    """Every order of the file under headings, to show beside a question."""
    rows = [["Sample", "Order", "Test", "Name of the test", "Patient ID", "Collected", "State"]]
    for each in _requests([source], answers, Orders(source.name)):
        about = (each.columns.get(heading, "") for heading in (PATIENT, COLLECTED))
        rows.append([each.sample, each.order.number, each.test, _test_name(each), *about, each.stopped])
    return rows


def _requests(sources: Sequence[Source], answers: FileAnswers, found: Orders) -> list[Request]:
    requests: list[Request] = []
    others: Counter[str] = Counter()
    training, assumed = [], []
    for message in (message for source in sources for message in read_messages(source, answers)):
        header, first = message.segments[0], len(requests)
        if is_order(message):
            for request in requests_in(message):
                requests.append(request)
                check_limit(message.file, len(requests), MAX_ORDERS, "orders", _SPLIT)
            own = requests[first:]
            training += [each.sample for each in own if header.text(11) in ("T", "D")]
            if message.is_assumed and message.encoding != "utf-8":
                assumed += [x.sample for x in own if not "".join([x.tube, *x.order, *x.columns.values()]).isascii()]
            if message.may_be_cut:
                last = [each.sample for each in own[-1:]]
                _warn(found, f"{message.file} has no line end after its last order", last, "Check that it is whole.")
        else:
            others[header.text(9)] += 1
        message.segments.clear()  # they point back at it, and garbage is not collected while a list is read
    kinds = listed([f"{count:,} {kind}" for kind, count in others.items()])
    if others and not requests:
        what = "results" if others.keys() & _RESULTS else "other messages"
        raise PlannerError(
            f"{found.files} holds {what} (MSH-9: {kinds}), not orders. Choose a file of ORM or OML messages."
        )
    if others:
        found.warnings.append(f"Messages that are not orders were not read: {kinds}.")
    _warn(found, "The lab system marks these orders as training or debugging (MSH-11)", training)
    _warn(found, "No character set is named (MSH-18), so check the accented letters of", assumed)
    return requests


def _standing(requests: list[Request], found: Orders) -> list[Request]:
    """The last word on each order, in the order of the files. File names need not sort by time, so MSH-7 decides."""
    book = _OrderBook()
    by_time = all(request.sent for request in requests)
    for place, request in sorted(enumerate(requests), key=lambda pair: pair[1].sent if by_time else ()):
        book.take(place, request)
    standing = book.standing()
    samples = {request.sample for request in standing}
    for why in dict.fromkeys(book.left_out.values()):
        gone = (sample for sample, own in book.left_out.items() if own == why and sample not in samples)
        _warn(found, f"Left out, because the order is {why}", gone)
    found.about_earlier = book.unmatched
    named = (f"{each.sample} ({each.stopped or 'changed'})" for each in book.unmatched)
    _warn(
        found,
        "Not added, because the file only changes or cancels an earlier order",
        named,
        "If it is in a run, check it there.",
    )
    return standing


class _OrderBook:
    """The orders that stand, each under the place at which the files first name it."""

    def __init__(self) -> None:
        self._orders: dict[int, Request] = {}
        self._by_number: dict[str, set[int]] = defaultdict(set)
        self._by_sample: dict[str, set[int]] = defaultdict(set)
        self._stopped: dict[str, dict[int, Request]] = defaultdict(dict)  # by order number
        self.left_out: dict[str, str] = {}  # why, by sample
        self.unmatched: list[Request] = []

    def standing(self) -> list[Request]:
        return [self._orders[place] for place in sorted(self._orders)]

    def take(self, place: int, request: Request) -> None:
        if request.stopped:
            self._stop(request)
            return
        if request.is_change and request.tube:
            self._leave_other_tubes(request)
        number = request.order.number
        earlier = self._meant_by(request)
        if not earlier and not request.tube:  # such as the end of a hold, which need not name the tube again
            stopped = self._stopped[number]
            for at in (earlier := [at for at, old in stopped.items() if _is_about(request, old)]):
                self._add(at, stopped.pop(at))
        for at in earlier:
            old = self._remove(at)
            order = Order(*(new or kept for new, kept in zip(request.order, old.order, strict=True)))
            merged = request._replace(tube=request.tube or old.tube, order=order, codes=request.codes or old.codes)
            _check_patients([old._replace(tube=merged.tube, order=order), merged])
            self._add(at, merged._replace(columns=old.columns | request.columns))
        if not earlier and request.has_obr:
            self._add(place, request)
        elif not earlier:  # news of an order, without saying what to test
            self.unmatched.append(request)

    def _stop(self, request: Request) -> None:
        meant = self._meant_by(request)
        if not meant and request.order.number:  # the number in its OBR-3 may be the accession, not the tube
            meant = self._meant_by(request._replace(tube=""), accession=request.tube)
        for at in meant:
            old = self._stopped[request.order.number][at] = self._remove(at)
            self.left_out[old.sample] = request.stopped
        if not meant and request.sample not in self.left_out:
            self.unmatched.append(request)

    def _leave_other_tubes(self, change: Request) -> None:
        """A change that names another tube replaces the order's only tube. Of several, it is not known which."""
        if len(places := self._by_number[change.order.number]) > _MOST_FOR_ONE_TUBE or self._meant_by(change):
            return
        olds = [at for at in places if _is_about(change._replace(tube=""), self._orders[at])]
        if len(olds) == 1 and self._orders[olds[0]].where != change.where:
            self.left_out[self._remove(olds[0]).sample] = "now for another tube"

    def _meant_by(self, request: Request, accession: str | None = None) -> list[int]:
        number = request.order.number
        places = self._by_sample[request.tube] | self._by_sample[number] if request.tube else self._by_number[number]
        found = ((at, self._orders[at]) for at in sorted(places))
        return [at for at, old in found if _is_about(request, old) and accession in (None, old.order.accession or None)]

    def _add(self, place: int, request: Request) -> None:
        self._orders[place] = request
        if request.order.number:
            self._by_number[request.order.number].add(place)
        (own := self._by_sample[request.sample]).add(place)
        what = f"orders for the sample {quoted(request.sample)}"
        check_limit(request.where, len(own), _MOST_FOR_ONE_TUBE, what, "Check that SPM-2 or OBR-3 names the tube.")

    def _remove(self, place: int) -> Request:
        request = self._orders.pop(place)
        self._by_number[request.order.number].discard(place)
        self._by_sample[request.sample].discard(place)
        return request


def _is_about(later: Request, earlier: Request) -> bool:
    """Whatever both name must agree: a cancellation often has only the order's number."""
    pairs = (
        (later.order.number, earlier.order.number),
        (later.tube, earlier.tube),
        (later.codes[:1], earlier.codes[:1]),
    )
    return all(new == old for new, old in pairs if new and old)


def _for_this_assay(
    requests: list[Request], answers: FileAnswers, tests: Collection[str], found: Orders
) -> list[Request]:
    codes = {code.casefold() for code in _chosen_tests(requests, answers, tests, found.files)}
    wanted = [each for each in requests if not codes.isdisjoint(map(str.casefold, (each.test, *each.codes)))]
    samples = {request.sample for request in wanted}
    others = (f"{each.sample} ({each.test})" for each in requests if each.sample not in samples)
    _warn(found, "Left out, because the order is for another test", others)
    return wanted


def _chosen_tests(requests: list[Request], answers: FileAnswers, tests: Collection[str], files: str) -> Collection[str]:
    counts = Counter(request.test for request in requests)
    named = {code.casefold() for request in requests for code in (request.test, *request.codes)}
    answer = answers.picks.get(Topic.ORDERED_TEST, "").strip()
    if not requests or answer.casefold() == ALL_TESTS.casefold():
        return counts
    if answer:
        picked = [answer] if answer.casefold() in named else [code.strip() for code in answer.split(",")]
        if named.issuperset(map(str.casefold, picked)):
            return picked
    elif not named.isdisjoint(map(str.casefold, tests)):
        return tests
    elif not tests and len(counts) == 1:
        return counts
    names = {request.test: _test_name(request) for request in requests}
    shown = [f"{counted(n, 'order')} for {code}{f' ({names[code]})' * bool(names[code])}" for code, n in counts.items()]
    raise FileQuestion(
        f"{files} has {listed(shown)}."
        + f" '{answer}' is not among them." * bool(answer)
        + f" The profile's test is {next(iter(tests), '')}." * bool(tests)
        + " Which test does this run do?",
        Topic.ORDERED_TEST,
        [*counts, ALL_TESTS] if len(counts) > 1 else list(counts),
    )


def _check_patients(requests: Iterable[Request]) -> None:
    first: dict[str, Request] = {}
    for request in (request for request in requests if PATIENT in request.columns):
        other = first.setdefault(request.sample, request)
        if (patient := request.columns[PATIENT]) != other.columns[PATIENT]:
            raise PlannerError(
                f"{request.where}, PID-3: the sample {quoted(request.sample)} is ordered for patient {quoted(patient)}"
                f", but {other.where} has it for {quoted(other.columns[PATIENT])}. "
                "Find out whose tube it is, and cancel the wrong order in the lab system."
            )


def _test_name(request: Request) -> str:
    return [*parts_of(request.order.test), ""][1]


def _warn(found: Orders, text: str, samples: Iterable[str], advice: str = "") -> None:
    if named := list(dict.fromkeys(samples)):
        found.warnings.append(f"{text}: {listed(named, _MOST_NAMED)}. {advice}".strip())
