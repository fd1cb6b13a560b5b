"""All of an analysis's evidence."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib import import_module

from gwgbm_gui.evidence.gbm.store import GbmEvidence
from gwgbm_gui.evidence.gw.store import GwEvidence


@dataclass(frozen=True, eq=False)
class Evidence:
    """The two sides, which read their files on first use.

    ``unmatched`` tells of the paths in the analysis file that name nothing. ``state`` stands for
    all the files as they were before any was read, and is empty if that is not known.
    """

    gbm: GbmEvidence
    gw: GwEvidence
    unmatched: tuple[str, ...] = ()
    state: str = ""
    _noted: dict[str, None] = field(default_factory=dict)

    @property
    def notices(self) -> tuple[str, ...]:
        """What has been found amiss so far."""
        found = (*self.unmatched, *self.gbm.notices, *self.gw.notices, *self._noted.copy())
        return tuple(dict.fromkeys(found))

    def prepare(self) -> None:
        """Do now what the first candidate would otherwise wait for."""
        for name in ("scipy.fft", "scipy.ndimage", "contourpy"):
            import_module(name)
        self.gbm.has_photons_and_orbit(0.0)
        self.gw.index_files()

    def take_note(self, notices: Iterable[str]) -> None:
        """Add what was found in the same files earlier, or by another process."""
        self._noted.update(dict.fromkeys(notices))
