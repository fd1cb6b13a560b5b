"""The channels of each detector that are searched."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.readers.gbm.data.channels import DETECTORS, NAI

CHANNELS = 8
PHA_CHANNELS = 128

_NAI_EDGES = (8, 20, 33, 51, 85, 106, 127)
_BGO_EDGES = (8, 21, 40, 65, 90, 112, 124)


def channel_of_pha(detector: str) -> Ints:
    """The channel in which each PHA value falls."""
    edges = _NAI_EDGES if detector in NAI else _BGO_EDGES
    return np.searchsorted(edges, np.arange(PHA_CHANNELS), side="right")


class Measurements:
    """Channels 1 to 6 of each NaI detector in use, then all eight of each BGO.

    ``every_channel`` takes all of NaI's too, as a simulated burst must.
    """

    def __init__(self, detectors: Sequence[str], every_channel: bool = False) -> None:
        self._every_channel = every_channel
        self.detectors = tuple(name for name in DETECTORS if name in detectors)
        self.nai = sum(name in NAI for name in self.detectors)
        """How many of the detectors, which come first, are NaI."""

    @cached_property
    def searched(self) -> Bools:
        """By detector in use and channel."""
        searched = np.ones((len(self.detectors), CHANNELS), bool)
        searched[: self.nai, [0, 7]] = self._every_channel
        return searched

    def pick(self, values: Floats) -> Floats:
        """The measurements out of an array that ends in (detector in use, channel)."""
        flat = values.reshape(*values.shape[:-2], self.searched.size)
        return flat.take(np.flatnonzero(self.searched), axis=-1)

    def pick_from_all(self, values: Floats) -> Floats:
        """The same, out of one that has all 14 detectors."""
        return self.pick(values[..., [DETECTORS.index(name) for name in self.detectors], :])
