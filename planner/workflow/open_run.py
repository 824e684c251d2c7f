"""A run together with its file."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import copy
from functools import partial
from pathlib import Path
from typing import Self

from planner.lab.actions import plate_history
from planner.lab.actions.plate_history import CAN_CHANGE_RESULTS
from planner.lab.errors import PlannerError
from planner.lab.model.events import Signed
from planner.lab.model.plates import Partner
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.words import counted
from planner.store import backups, lab_folder, last_seen, preferences, release_record, run_file
from planner.store.files import real_path
from planner.store.last_seen import LastSeen
from planner.store.run_database import Unreadable
from planner.store.run_file import ChangedElsewhere, Head
from planner.workflow.lab import habits, known_runs, setbacks, upkeep
from planner.workflow.lab.known_runs import IndexMemory
from planner.workflow.lab.setbacks import Behind, Setback
from planner.workflow.plates.partner_search import places_of
from planner.workflow.plates.shared_history import exchange

SUFFIX = ".poolrun"


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def _whoever_opens() -> str:
    """For what a run takes from its shared plates by itself. A login name is none of the lab's people."""
    return "Pool Planner" if preferences.recall("people-seen", list[str]) else login_name()


def lab_memory() -> IndexMemory:
    """For a run that has no file yet. An open run has its own `lab`."""
    return IndexMemory()


class Lost(Unreadable):
    """The file is gone or damaged, and there is a backup of the run that was in it."""

    def __init__(self, problem: str, code: str, origin: str) -> None:
        super().__init__(f"{problem}\nThis PC has a backup of run {code}: pool-planner restore {code} --to FILE")
        self.problem, self.code, self.origin = problem, code, origin


class OpenRun:
    """`run` is a state that the file has held, unless it could not take a shared plate's events.

    `setback` is set if this PC has seen a newer one.

    `partners` are the runs that share a plate with it, by code, and `away` says why others could not be reached.
    `caught_up` are the changes that it and they took on meeting, until a front has told the user of them.
    With `backs_up_in_background`, backups and the index are brought up to date in the background.
    """

    def __init__(self, path: Path, run: Run, head: Head) -> None:
        self.path, self.run, self.head = path, run, head
        self.origin = run_file.origin_of(path)
        self.setback: Setback | None = None
        self.backs_up_in_background = False
        self.partners: dict[str, OpenRun] = {}
        self.away: dict[str, str] = {}
        self.caught_up: list[Change] = []
        self._not_saved = ""

    @classmethod
    def open(cls, path: Path) -> Self:
        """It first takes whatever its shared plates have had since it was last open."""
        with suppress(PlannerError):
            last_seen.know_again(run_file.origin_of(path))
        opened = cls.open_alone(path)
        opened.caught_up += opened._exchange(_whoever_opens(), only_reading=True)
        return opened

    @classmethod
    def open_alone(cls, path: Path) -> Self:
        """Without its partners, so that merely looking at a run changes none."""
        with _offering_backup(path):
            entries, head = run_file.read(path)
        opened = cls(path, Run(entries), head)
        opened._compare_with_known()
        return opened

    @classmethod
    def create(cls, path: Path, change: Change) -> Self:
        lab_folder.require_joined(path)
        opened = cls(path, change.run, run_file.create(path, change.entries, change.files))
        opened._keep_up()
        return opened

    @property
    def lab(self) -> IndexMemory:
        return IndexMemory(self.origin)

    @property
    def warning(self) -> str:
        """What a command says before it works on the run."""
        return self.setback.with_advice(self.path) if self.setback else self._not_saved or upkeep.backup_warning()

    def is_stale(self) -> bool:
        with _offering_backup(self.path):
            return run_file.read_head(self.path) != self.head or self.is_overtaken()

    def is_overtaken(self) -> bool:
        """Another PC has gone on with the run in another file."""
        return bool(lab_folder.joined() and not self.setback and upkeep.state_lacking(self.path, self.origin))

    def reload(self) -> None:
        self._reload_alone()
        self.caught_up += self._exchange(_whoever_opens(), only_reading=True)

    def _reload_alone(self) -> None:
        self._not_saved = ""
        with _offering_backup(self.path):
            entries, head = run_file.read(self.path)
        held, seen, origin = self.run, LastSeen(self.run.code, "", self.head), self.origin
        self.run, self.head, self.origin = Run(entries), head, run_file.origin_of(self.path)
        self._compare_with_known()
        if self.origin == origin and not self.setback and not upkeep.still_holds(self.path, seen.head):
            self.setback = setbacks.describe(self.path, origin, self.run, seen, held)

    @property
    def is_mere_copy(self) -> bool:
        """Whether the run is known in another file, which has all that this one has, or is in the lab's folder."""
        seen, own = upkeep.newest_known(self.origin), str(real_path(self.path))
        if not seen or seen.path == own or (lab_folder.is_shared(own) and not lab_folder.is_shared(seen.path)):
            return False
        has_left_the_lab = lab_folder.is_shared(seen.path) and not lab_folder.is_shared(own)
        return has_left_the_lab or upkeep.still_holds(seen.path, self.head)

    def change(self, operator: str) -> Change:
        change = Change(self.run, operator, self.lab)
        change.out_of_reach = self.away.keys()
        return change

    def commit(self, change: Change) -> list[Change]:
        """The one way to save a change. If someone else wrote first, nothing is saved and the run is read again.

        This run takes it in one transaction. Then the runs on its shared plates follow; their changes are returned.
        """
        if not change.entries:
            return []
        plate_history.publish(change)
        self._write(change)
        only_ticks = not upkeep.is_news(change.run, len(change.before.entries))
        return self._others_in(self._exchange(change.operator, search=not only_ticks))

    def foresee(self, change: Change) -> list[Change]:
        """What `commit` would return. Nothing is saved."""
        if not change.entries or not self.partners:
            return []
        own = Change(change.run, change.operator)
        plate_history.publish(own)
        runs = [copy(each) for each in (self, *self.partners.values())]
        runs[0].run = own.run

        def pretend(opened: OpenRun, taken: Change) -> bool:
            opened.run = taken.run
            return True

        return self._others_in(exchange(runs, change.operator, pretend))

    def catch_up(self, operator: str, *, only_reading: bool = False) -> None:
        """Before work on shared plates: this run and its partners then know all that the others do."""
        if self.run.bench.shared and self.is_stale():
            self._reload_alone()
        introduce = any(plate in self.run.bench.shared for plate in _waiting_plates(self.run))
        self.caught_up += self._exchange(operator, introduce=introduce, only_reading=only_reading)

    def _others_in(self, changes: list[Change]) -> list[Change]:
        return [change for change in changes if change.run.code != self.run.code]

    def _exchange(
        self, operator: str, *, search: bool = True, introduce: bool = False, only_reading: bool = False
    ) -> list[Change]:
        # Trying something out on a copy must change no other run.
        if not self.run.bench.shared or self.setback or backups.is_backup(self.path, self.origin):
            self.partners, self.away = {}, dict.fromkeys(self.run.partners, "This file is only a copy of the run.")
            return []
        changes, known = [], None
        pass_on = partial(self._pass_on, only_reading=only_reading and self.is_mere_copy)
        while known != (known := set(self.run.partners)):  # the events may bring news of a further run
            self._reach_partners(search=search)
            changes += exchange([self, *self.partners.values()], operator, pass_on, introduce=introduce)
        return changes

    def _pass_on(self, opened: "OpenRun", change: Change, *, only_reading: bool) -> bool:
        try:
            if only_reading and (opened is self or opened.is_mere_copy):
                raise PlannerError(f"{opened.path.name} is only a copy of its run.")
            opened._write(change)
        except PlannerError as error:
            if opened is not self:
                self.away[opened.run.code] = str(error)
                self.partners = {code: each for code, each in self.partners.items() if each is not opened}
            elif self.run is change.before and any(isinstance(e.event, CAN_CHANGE_RESULTS) for e in change.entries):
                # A plate may have become void, so the run must not show its results as they were.
                self.run, self._not_saved = (
                    change.run,
                    f"A change to a shared plate could not be saved in this run. {error}",
                )
            return False
        return True

    def _reach_partners(self, *, search: bool) -> None:
        partners, away = {}, {}
        for code, partner in self.run.partners.items():
            if code in self.away and not search:
                away[code] = self.away[code]
                continue
            try:
                partners[code] = self._still_open(code) or self._find(partner)
                partners[code].backs_up_in_background = self.backs_up_in_background
            except PlannerError as error:
                away[code] = str(error)
        self.partners, self.away = partners, away

    def _still_open(self, code: str) -> "OpenRun | None":
        with suppress(PlannerError):
            if (opened := self.partners.get(code)) and run_file.read_head(opened.path) == opened.head:
                return opened
        return None

    def _find(self, partner: Partner) -> "OpenRun":
        problem = PlannerError(f"Its file is not at {partner.path}, nor beside this run.")
        for path in places_of(partner, self.path):
            try:
                if partner.origin or Run(run_file.read(path)[0]).has_code(partner.code):
                    found = OpenRun.open_alone(path)
                    found.require_newest()
                    return found
            except PlannerError as error:
                problem = error
        raise problem

    def _write(self, change: Change) -> None:
        if self._not_saved:
            problem = self._not_saved
            self.reload()
            raise PlannerError(
                problem if self._not_saved else "Another run has just changed a shared plate. Do this again."
            )
        if change.before is not self.run:
            raise ChangedElsewhere("The run changed while this action was being prepared. Check it and do it again.")
        # Trying something out on a copy loses nothing.
        if not (self.setback and self.setback.newer_file):
            self.require_newest()
        self._refuse_backup()
        self._require_the_labs_file()
        try:
            head = run_file.append(self.path, self.head, change.entries, change.files)
        except (ChangedElsewhere, Unreadable):
            _explain_refusal(self)
            raise
        self.run, self.head = change.run, head
        for signed in (entry.event for entry in change.entries if isinstance(entry.event, Signed)):
            habits.note(self.run, signed.role)
        if not self.setback and upkeep.is_news(change.run, len(change.before.entries)):
            self._keep_up()

    @contextmanager
    def changing(self, operator: str) -> Iterator[Change]:
        change = self.change(operator)
        yield change
        self.commit(change)

    def require_newest(self) -> None:
        self._refuse_backup()
        if self.setback:
            raise Behind(f"Nothing was changed. {self.setback.with_advice(self.path)}")

    def go_on_from_here(self) -> None:
        """Makes this file the run's newest state. The backups of the state that it replaces are set aside."""
        self._refuse_backup()
        self._require_the_labs_file(to_go_on=True)
        upkeep.wait_for_backups()
        if found := setbacks.newest_backup(self.origin):
            release_record.catch_up(self.origin, found[0].path, found[1], with_copy=True)
        backups.set_aside_others(self.path, self.origin)
        upkeep.keep_up(self.path, self.origin, self.run, self.head, overrule=True)
        self.setback = None

    def verify(self) -> str:
        """Reads everything again from the file, and raises on the first fault."""
        with _offering_backup(self.path):
            found = setbacks.read_checked(self.path)
        now = OpenRun(self.path, found.run, found.head)
        now._compare_with_known()
        if now.setback:
            raise Behind(f"The file's own chain is unbroken, but {now.setback.with_advice(self.path)}")
        return (
            f"{self.path.name} is intact: {counted(found.head.number, 'event')} in an unbroken chain, "
            f"and {counted(found.kept_files, 'kept file')}.\nThe last event's hash is {found.head.hash}."
        )

    def can_go_on_from_here(self) -> bool:
        with suppress(PlannerError):
            self._require_the_labs_file(to_go_on=True)
            return True
        return False

    def _require_the_labs_file(self, *, to_go_on: bool = False) -> None:
        """Work in a copy would stay unknown to the lab's other PCs, which would go on releasing the old results."""
        lab_folder.require_joined(self.path)
        seen = upkeep.newest_known(self.origin) if lab_folder.joined() else None
        if not seen or not lab_folder.is_shared(seen.path):
            return
        if not lab_folder.is_shared(real_path(self.path)) or (not to_go_on and self.is_mere_copy):
            raise PlannerError(
                f"{self.path.name} is a copy of run {self.run.code}, so it cannot be changed. Open the lab's file, "
                f"{seen.path}. If that is lost, put this copy in its place."
            )
        if not to_go_on and self.is_overtaken():
            self._compare_with_known()
            self.require_newest()

    def _refuse_backup(self) -> None:
        if backups.is_backup(self.path, self.origin):
            raise PlannerError(f"This file is a backup of run {self.run.code}. Restore or copy it, and work on that.")

    def _compare_with_known(self) -> None:
        upkeep.wait_for_backups()
        seen, self.setback = upkeep.newest_known(self.origin), None
        if lacking := upkeep.state_lacking(self.path, self.origin):
            self.setback = setbacks.describe(self.path, self.origin, self.run, lacking)
        elif backups.is_backup(self.path, self.origin) or self.is_mere_copy:
            return
        elif seen is None or not seen.backed_up or upkeep.is_news(self.run, seen.head.number) or self._moved_from(seen):
            self._keep_up()

    def _moved_from(self, seen: LastSeen) -> bool:
        """A mere copy does not take the original's place."""
        own = str(real_path(self.path))
        return seen.path != own and bool(lab_folder.is_shared(own) or not upkeep.still_holds(seen.path, seen.head))

    def _keep_up(self) -> None:
        if self.backs_up_in_background:
            assess(self.run)  # so that the copy has it too
            work = partial(upkeep.keep_up, self.path, self.origin, self.run.copy(), self.head)
            # It competes with the window for the interpreter, so a scan's answer is painted first.
            upkeep.in_background(work, after_seconds=0.15 if self.run.settings.flow else 0)
        else:
            upkeep.wait_for_backups()
            upkeep.keep_up(self.path, self.origin, self.run, self.head)


def _waiting_plates(run: Run) -> set[str]:
    return {run.pools[test].plate for test in assess(run).waiting if test in run.pools} if run.bench.shared else set()


def _explain_refusal(opened: OpenRun) -> None:
    """Reads a changed file again, and raises if it turns out to be lost or set back."""
    try:
        if opened.is_stale():
            opened._reload_alone()
            opened.require_newest()
    except (Lost, Behind):
        raise
    except PlannerError:
        return


@contextmanager
def _offering_backup(path: Path) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        origins = [known.origin] if (known := known_runs.run_at(path)) else []
        with suppress(PlannerError):
            origins.append(run_file.origin_of(path))
        for origin in filter(None, origins):
            if found := backups.of(origin) or release_record.copies(origin):
                raise Lost(str(error), found[0].code, origin) from error
        raise
