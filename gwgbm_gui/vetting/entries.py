"""The entries of a vetting log, and how a candidate's entries add up to its verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

from gwgbm_gui.vetting.verdicts import UNVETTED, Decision


@dataclass(frozen=True)
class Entry:
    """One action on one candidate, with the whole decision that it leaves.

    ``analyst`` and ``recorded_at`` belong to the action. They differ from the decision's own when
    a note is edited or an earlier decision is brought back. ``replaces`` names the entries that
    this one follows, and ``keeps`` names colleagues' entries that it leaves unsettled.
    """

    uid: str
    step: str
    action: str
    candidate: str
    analyst: str
    recorded_at: str
    decision: Decision
    replaces: tuple[str, ...] = ()
    keeps: tuple[str, ...] = ()
    merged_from: str = ""

    @property
    def when(self) -> str:
        """The time to the second, for display."""
        return f"{self.recorded_at[:19].replace('T', ' ')} UTC"

    @property
    def what(self) -> str:
        """The action in a few words, without the note."""
        label = self.decision.label
        words = {
            "note": "edited the note" if self.decision.note else "removed the note",
            "undo": f"undo, back to {label}",
            "redo": f"redo, back to {label}",
        }.get(self.action, label)
        return f"{words} [merged from {self.merged_from}]" if self.merged_from else words

    def describe(self) -> str:
        """Who did what and when, as plain text."""
        note = f", “{self.decision.note}”" if self.decision.note else ""
        return f"{self.when}, {self.analyst}: {self.what}{note}"


@dataclass(frozen=True)
class Disagreement:
    """A verdict in force, and the merged ones that differ from it in verdict or reason."""

    id: str
    ours: Decision
    theirs: tuple[Decision, ...]

    def describe(self) -> str:
        """The two sides in one sentence."""
        others = " and ".join(f"{other.label} by {other.analyst}" for other in self.theirs)
        return f"{self.id}: {self.ours.label} by {self.ours.analyst} stands, against {others}."


@dataclass(frozen=True)
class Standing:
    """A candidate's entries that nothing has settled. The first is the one in force."""

    entries: tuple[Entry, ...] = ()

    @property
    def decision(self) -> Decision:
        """The decision in force."""
        return self.entries[0].decision if self.entries else UNVETTED

    @property
    def uids(self) -> tuple[str, ...]:
        """The entries' identifiers."""
        return tuple(entry.uid for entry in self.entries)

    def disagreement(self) -> Disagreement | None:
        """The disagreement among the entries, if there is one."""
        others = (entry.decision for entry in self.entries[1:])
        theirs = tuple(d for d in others if d.vetted and d.label != self.decision.label)
        return Disagreement(self.entries[0].candidate, self.decision, theirs) if theirs else None


def replay(history: Sequence[Entry]) -> Standing:
    """Where one candidate stands after its entries, taken in the order of the log.

    Clocks play no part, since colleagues' clocks differ.
    """
    known: dict[str, Entry] = {}
    unsettled: list[Entry] = []
    for entry in history:
        if entry.merged_from:
            unsettled = _take_in(entry, unsettled, known)
        else:
            unsettled = [entry, *(known[uid] for uid in entry.keeps if uid in known)]
        known[entry.uid] = entry
        unsettled.sort(key=lambda each: not each.decision.vetted)
    return Standing(tuple(unsettled))


def _take_in(entry: Entry, unsettled: list[Entry], known: dict[str, Entry]) -> list[Entry]:
    """A merged entry updates what it follows, unless that is another analyst's work done here."""
    earlier = _ancestors(entry, known)
    updated = [
        entry if old.uid in earlier and (old.merged_from or old.analyst == entry.analyst) else old
        for old in unsettled
    ]
    return list(dict.fromkeys([*updated, entry]))


def _ancestors(entry: Entry, known: dict[str, Entry]) -> set[str]:
    found: set[str] = set()
    waiting = list(entry.replaces)
    while waiting:
        uid = waiting.pop()
        if uid in known and uid not in found:
            found.add(uid)
            waiting.extend(known[uid].replaces)
    return found
