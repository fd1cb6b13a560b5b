"""Taking in a colleague's log without overwriting anything."""

from dataclasses import dataclass
from os.path import lexists
from pathlib import Path

from gwgbm_gui.errors import InputError
from gwgbm_gui.units import counted
from gwgbm_gui.vetting import storage
from gwgbm_gui.vetting.entries import Disagreement
from gwgbm_gui.vetting.log import VettingLog


@dataclass(frozen=True)
class MergeSummary:
    """What a merge did, by candidate id.

    ``taken`` had no verdict here. ``updated`` had one that the other log has since revised, and
    that was merged or is the reviser's own. ``disagreements`` are all that are open afterwards.
    """

    entries: int
    taken: tuple[str, ...]
    updated: tuple[str, ...]
    agreed: tuple[str, ...]
    disagreements: tuple[Disagreement, ...]

    def describe(self) -> str:
        """The outcome as lines of plain text."""
        lines = [
            f"Merged {counted(len(self.taken), 'new verdict')}; {len(self.updated)} revised, "
            f"{len(self.agreed)} in agreement."
            if self.entries
            else "Nothing new to merge."
        ]
        if self.updated:
            lines.append(f"Revised since they came into this log: {', '.join(self.updated)}.")
        if self.disagreements:
            count = counted(len(self.disagreements), "disagreement")
            lines.append(f"{count}. Nothing was overwritten; mark a candidate again to settle it.")
            lines.extend(f"  {each.describe()}" for each in self.disagreements)
        return "\n".join(lines)


def merge_logs(log: VettingLog, other: Path | str) -> MergeSummary:
    """Add the entries of the log at ``other`` that ``log`` lacks. Doing it twice adds nothing."""
    path = Path(other)
    if not lexists(path):
        raise InputError(f"{path}: there is no such file. Name a colleague's .vetting.sqlite file.")
    entries = storage.read(path)
    if not entries and not path.stat().st_size:
        raise InputError(f"{path}: the file is empty. Ask for the vetting log again.")
    known = {entry.uid for entry in log.entries}
    step = log.take_in(entries, path.name)
    disagreements = log.disagreements()
    taken: list[str] = []
    updated: list[str] = []
    agreed: list[str] = []
    for id_, standing in step.after.items():
        before, after = step.before[id_].decision, standing.decision
        if before.label != after.label:
            (updated if before.vetted else taken).append(id_)
        elif after.vetted and id_ not in disagreements:
            agreed.append(id_)
    added = sum(entry.uid not in known for entry in entries)
    return MergeSummary(
        added, tuple(taken), tuple(updated), tuple(agreed), tuple(disagreements.values())
    )
