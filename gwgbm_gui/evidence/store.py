"""All of an analysis's evidence."""

from dataclasses import dataclass

from gwgbm_gui.evidence.gbm.store import GbmEvidence
from gwgbm_gui.evidence.gw.store import GwEvidence


@dataclass(frozen=True, eq=False)
class Evidence:
    """The two sides, which read their files on first use.

    ``unmatched`` tells of the paths in the analysis file that name nothing.
    """

    gbm: GbmEvidence
    gw: GwEvidence
    unmatched: tuple[str, ...] = ()

    @property
    def notices(self) -> tuple[str, ...]:
        """What has been found amiss so far."""
        return (*self.unmatched, *self.gbm.notices, *self.gw.notices)
