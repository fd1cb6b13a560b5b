"""A log in memory. It is replaced whole, so that other threads read it with no lock."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from gwgbm_gui.vetting.entries import Entry, Standing, replay


@dataclass(frozen=True)
class State:
    """``entries`` are as stored. The rest is by the id that ``name`` gives each today."""

    name: Callable[[str], str] = str
    entries: tuple[Entry, ...] = ()
    histories: Mapping[str, tuple[Entry, ...]] = field(default_factory=dict)
    standings: Mapping[str, Standing] = field(default_factory=dict)

    def extended(self, entries: Sequence[Entry]) -> "State":
        """The state after some more entries."""
        if not entries:
            return self
        histories, touched = dict(self.histories), {}
        for entry in entries:
            id_ = self.name(entry.candidate)
            named = entry if id_ == entry.candidate else replace(entry, candidate=id_)
            histories[id_] = touched[id_] = (*histories.get(id_, ()), named)
        standings = {**self.standings, **{id_: replay(history) for id_, history in touched.items()}}
        return State(self.name, (*self.entries, *entries), histories, standings)


def missing(entries: Sequence[Entry], present: Sequence[Entry]) -> list[Entry]:
    """Those of ``entries`` that are not ``present``."""
    uids = {entry.uid for entry in present}
    return [entry for entry in entries if entry.uid not in uids]
