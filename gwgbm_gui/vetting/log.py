"""The vetting log: who decided what and when, saved at once and only ever added to."""

import re
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from os.path import lexists
from pathlib import Path
from threading import RLock
from typing import Protocol

from gwgbm_gui.errors import InputError
from gwgbm_gui.units import counted
from gwgbm_gui.vetting import location, storage
from gwgbm_gui.vetting.entries import Disagreement, Entry, Standing
from gwgbm_gui.vetting.state import State, missing
from gwgbm_gui.vetting.verdicts import Decision, check_verdict, default_analyst

_REPLACED = "the log that this one replaced"


class Pair(Protocol):
    """A `Candidate`, or a row of the ranked table."""

    @property
    def id(self) -> str: ...

    @property
    def gbm_time(self) -> float: ...


@dataclass(frozen=True)
class Step:
    """How the candidates that one write touched stood before and after it."""

    before: Mapping[str, Standing]
    after: Mapping[str, Standing]

    @property
    def ids(self) -> tuple[str, ...]:
        """The candidates touched."""
        return tuple(self.after)


class VettingLog:
    """The verdicts of one analysis. Opening it creates nothing; the first verdict does.

    Every method that writes either returns with its entries on disk, or raises `SaveError` with
    nothing changed. Any number of threads and processes may use one log.
    """

    def __init__(self, path: Path | str) -> None:
        self.home = self.path = Path(path).absolute()
        self.restored = 0
        """On how many candidates work was put back since the log was opened."""
        self._move_notices: tuple[str, ...] = ()
        self._strays: dict[Path, tuple[Entry, ...]] = {}
        self._lock = RLock()
        self._state = State()
        self._unreported: set[str] = set()
        place = location.moved_to(self.home)
        if place is not None and lexists(place):
            self.path = place
        if lexists(self.path):
            self._state = State().extended(storage.read(self.path))
        if place is not None:
            self._move_notices = self._notices_of_move(place)

        self._copies = storage.copies_before_rollback(self.path)

    @property
    def notices(self) -> tuple[str, ...]:
        """Where the log is, what has befallen it, and where verdicts may have been left behind."""
        notices = list(self._move_notices)
        if self.restored:
            notices.append(
                f"{self.path.name} was replaced or removed while it was open, perhaps by a sync "
                f"client. The work on {counted(self.restored, 'candidate')} was put back."
            )
        for kept in self._copies:
            notices.append(
                f"A leftover journal would have rolled {self.path.name} back, so the log as it was "
                f"is kept in {kept}. Merge that if a verdict is missing, and then delete it."
            )
        for path, entries in self._strays.items():
            if ids := {entry.candidate for entry in missing(entries, self.entries)}:
                notices.append(
                    f"{path} has verdicts on {len(ids):,} of these candidates, and no analysis "
                    "file of its own. If this analysis was renamed or moved, merge that log."
                )
        return tuple(notices)

    def follow(self, name: Callable[[str], str]) -> None:
        """From now on, know each id in the log by the one that ``name`` gives it."""
        with self._lock:
            state = self._state
            if all(name(entry.candidate) == state.name(entry.candidate) for entry in state.entries):
                self._state = replace(state, name=name)
            else:
                self._state = State(name).extended(state.entries)

    def look_for_strays(self, is_ours: Callable[[str], bool]) -> None:
        """Find the logs with no analysis that hold work on our candidates, for `notices`."""
        for path in location.ownerless_logs(self.home.parent):
            with suppress(InputError):
                if path not in (self.path, self.home):
                    found = storage.read(path, wait=False)
                    self._strays[path] = tuple(each for each in found if is_ours(each.candidate))

    @property
    def entries(self) -> tuple[Entry, ...]:
        """Everything in the log, oldest first."""
        return self._state.entries

    def standing(self, id_: str) -> Standing:
        """A candidate's entry in force, and any merged ones beside it."""
        return self._state.standings.get(self._state.name(id_), Standing())

    def decision(self, id_: str) -> Decision:
        """The decision in force for a candidate."""
        return self.standing(id_).decision

    def rejected(self) -> set[str]:
        """The ids of the rejected candidates."""
        return {id_ for id_, each in self.decisions().items() if each.verdict == "rejected"}

    def decisions(self) -> dict[str, Decision]:
        """The decision in force for every candidate in the log."""
        return {id_: standing.decision for id_, standing in self._state.standings.items()}

    def history(self, id_: str) -> tuple[Entry, ...]:
        """A candidate's entries, in the order that they came into this log."""
        return self._state.histories.get(self._state.name(id_), ())

    def disagreements(self) -> dict[str, Disagreement]:
        """The merged verdicts that differ from those in force. A new mark settles one."""
        found = (standing.disagreement() for standing in self._state.standings.values())
        return {each.id: each for each in found if each is not None}

    def snapshot(self) -> "VettingLog":
        """A log that stays as this one is now, so that an export is of one moment."""
        frozen = copy(self)
        frozen._unreported = set()
        return frozen

    def refresh(self) -> set[str]:
        """Take in what other processes wrote, and name the candidates.

        It waits only to put back what the file has lost.
        """
        if not self._lock.acquire(blocking=False):
            return set()
        try:
            there = lexists(self.path)
            if self._catch_up(storage.read(self.path, self.entries, wait=False) if there else ()):
                self._write(list)
        except storage.LogBusy:
            return set()
        else:
            changed, self._unreported = self._unreported, set()
            return changed
        finally:
            self._lock.release()

    def mark(
        self,
        candidates: Iterable[Pair],
        verdict: str,
        reason: str = "",
        note: str | None = None,
        analyst: str | None = None,
    ) -> Step:
        """Give candidates a verdict, all or none. With ``note`` None each keeps its note."""
        return self.mark_each(((pair, reason) for pair in candidates), verdict, note, analyst)

    def mark_each(
        self,
        reasons: Iterable[tuple[Pair, str]],
        verdict: str,
        note: str | None = None,
        analyst: str | None = None,
    ) -> Step:
        """As `mark`, with a reason of its own for each candidate."""
        marks = {str(pair.id): (float(pair.gbm_time), reason) for pair, reason in reasons}
        for _, reason in marks.values():
            check_verdict(verdict, reason)
        if not marks:
            return Step({}, {})

        def plan(act: Entry) -> Iterable[Entry]:
            for id_, (gbm_time, reason) in marks.items():
                text = self.decision(id_).note if note is None else storable(note)
                decision = Decision(verdict, reason, text, act.analyst, act.recorded_at, gbm_time)
                yield self._entry(act, id_, decision, keeps=())

        return self._act("mark", analyst, plan)

    def set_note(self, id_: str, note: str, analyst: str | None = None) -> Step:
        """Change a note. The verdict, its author and any disagreement stay as they are."""
        text = storable(note)
        if text == self.decision(id_).note:
            return Step({}, {})

        def plan(act: Entry) -> Iterable[Entry]:
            now = self.standing(id_)
            yield self._entry(act, id_, replace(now.decision, note=text), keeps=now.uids[1:])

        return self._act("note", analyst, plan)

    def revert(self, step: Step, action: str, analyst: str | None = None) -> Step:
        """Bring back what stood before a step, except where somebody has decided anew since."""

        def plan(act: Entry) -> Iterable[Entry]:
            for id_, after in step.after.items():
                now, before = self.standing(id_), step.before[id_]
                if now.decision == after.decision:
                    # Disagreements that the step settled reopen, and those it reopened close.
                    keeps = [uid for uid in before.uids[1:] if uid not in after.uids]
                    keeps += [u for u in now.uids[1:] if u in before.uids or u not in after.uids]
                    yield self._entry(act, id_, before.decision, tuple(keeps))

        return self._act(action, analyst, plan)

    def take_in(self, entries: Sequence[Entry], source: str) -> Step:
        """Append those of another log's entries that this one lacks."""
        if not missing(entries, self.entries):
            return Step({}, {})
        return self._write(lambda: _as_merged(missing(entries, self.entries), source))

    def save_elsewhere(self, path: Path | str) -> None:
        """Carry the whole log to ``path``, go on there, and find it there on reopening."""
        place = Path(path).absolute()
        with self._lock:
            with suppress(InputError):  # If the old file is lost, what is in memory still goes.
                self._catch_up(storage.read(self.path, self.entries))
            with storage.writing(place) as target:
                present = target.entries()
                new = missing(self.entries, present)
                if missing(present, self.entries):
                    new = _as_merged(new, self.path.name)
                target.append(new)
            self._catch_up((*present, *new))
            self.path = place
            self._move_notices = self._notices_of_move(place) if place != self.home else ()
            if not location.remember(self.home, place):
                self._move_notices = (
                    f"Verdicts are saved in {place}, but that place could not be remembered. "
                    "After reopening, merge that file.",
                )

    def _notices_of_move(self, place: Path) -> tuple[str, ...]:
        if place != self.path:
            return (
                f"The vetting log was moved to {place}, which is not there now. "
                "Verdicts saved in it are missing until it is back.",
            )
        notice = f"Verdicts are saved in {place}, not beside the analysis file."
        try:
            left = missing(storage.read(self.home), self.entries) if lexists(self.home) else ()
        except InputError as error:
            return notice, str(error)
        if ids := {entry.candidate for entry in left}:
            notice += f" {self.home} has newer work on {counted(len(ids), 'candidate')}: merge it."
        return (notice,)

    def _entry(self, act: Entry, id_: str, decision: Decision, keeps: tuple[str, ...]) -> Entry:
        replaces = tuple(uid for uid in self.standing(id_).uids if uid not in keeps)
        uid = uuid.uuid4().hex
        return replace(
            act,
            uid=uid,
            candidate=self._state.name(id_),
            decision=decision,
            replaces=replaces,
            keeps=keeps,
        )

    def _act(
        self, action: str, analyst: str | None, plan: Callable[[Entry], Iterable[Entry]]
    ) -> Step:
        """Write one step. ``plan`` is given a template with what the step's entries share."""
        name = storable((analyst or "").strip() or default_analyst())
        now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        template = Entry("", uuid.uuid4().hex, action, "", name, now, Decision())
        return self._write(lambda: list(plan(template)))

    def _write(self, plan: Callable[[], Sequence[Entry]]) -> Step:
        """Append what ``plan`` gives once the log is locked and others' entries are taken in."""
        with self._lock:
            with storage.writing(self.path) as file:
                lost = self._catch_up(file.entries(self.entries))
                entries = plan()
                file.append([*lost, *entries])
            self.restored += len({entry.candidate for entry in lost})
            location.remember_home(self.home)
            ids = dict.fromkeys(self._state.name(entry.candidate) for entry in entries)
            before = {id_: self.standing(id_) for id_ in ids}
            self._state = self._state.extended(entries)
            return Step(before, {id_: self.standing(id_) for id_ in ids})

    def _catch_up(self, stored: tuple[Entry, ...]) -> list[Entry]:
        """Take in what the file has, and give what it has lost, which stays in memory."""
        old = self._state
        if stored[: len(old.entries)] == old.entries:
            new, lost = list(stored[len(old.entries) :]), []
            self._state = old.extended(new)
        else:  # Another file was put in this one's place, or none.
            new, lost = missing(stored, old.entries), missing(old.entries, stored)
            # Where both sides have new work on a candidate, neither may overwrite the other.
            contested = {old.name(entry.candidate) for entry in new}
            lost = [
                replace(entry, merged_from=entry.merged_from or _REPLACED)
                if old.name(entry.candidate) in contested
                else entry
                for entry in lost
            ]
            self._state = State(old.name).extended([*stored, *lost])
        self._unreported.update(old.name(entry.candidate) for entry in new)
        return lost


def storable(text: str) -> str:
    """Text with the lone surrogates that undecodable command-line bytes leave made into U+FFFD."""
    return re.sub("[\ud800-\udfff]", "\ufffd", text)


def _as_merged(entries: Sequence[Entry], source: str) -> list[Entry]:
    return [replace(entry, merged_from=storable(source)) for entry in entries]
