"""The response from the GBM team's templates.tar.gz, as the Fermi Science Support Center gives it.

For each kind of detector, "nai" or "bgo", it has ``direct/KIND.npy``, and
``atmo_KIND/atmrates_azA_zen130.npy`` for the Earth at each azimuth A = 0, 5, ..., 355 degrees.
Every array is by spectrum, direction of the grid, channel and detector. The first three spectra
are the search's, and the fourth, a black body, is not used.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.gbm.data.channels import BGO, DETECTORS, NAI
from gwgbm_gui.search.statistic.grid import Earth, directions
from gwgbm_gui.search.statistic.measurements import CHANNELS, Measurements
from gwgbm_gui.triggers import TEMPLATES

# The scattering is tabulated with the Earth at a zenith of 130°. The public code uses it in this
# range, and has no scattering outside it.
_LEAST_ZENITH_DEG = 125
_MOST_ZENITH_DEG = 135

_AZIMUTH_STEP_DEG = 5
_SPECTRA_IN_FILES = 4


@dataclass(frozen=True, eq=False)
class OfficialResponse:
    """A `Response` from the official templates, unpacked in ``folder``."""

    measurements: Measurements
    folder: Path

    def scatters(self, earth: Earth) -> bool:
        zenith = np.degrees(np.arccos(earth.centre[2]))
        return bool(_LEAST_ZENITH_DEG <= zenith <= _MOST_ZENITH_DEG)

    def at(self, earth: Earth) -> Floats:
        """Return the response on the grid, with the scattering interpolated linearly in azimuth."""
        response = self._read("direct/{kind}.npy")
        if self.scatters(earth):
            x, y, _ = earth.centre
            below, fraction = divmod(np.degrees(np.arctan2(y, x)) / _AZIMUTH_STEP_DEG, 1)
            for step, weight in ((below, 1 - fraction), (below + 1, fraction)):
                azimuth = _AZIMUTH_STEP_DEG * int(step) % 360
                scattered = self._read(f"atmo_{{kind}}/atmrates_az{azimuth}_zen130.npy")
                response += np.float32(weight) * scattered
        return response

    def towards(self, earth: Earth, vectors: Floats) -> Floats:
        """Return the response in the nearest directions of the grid."""
        nearest = np.argmax(vectors @ directions().T, axis=1)
        return np.asarray(self.at(earth)[:, nearest])

    def _root(self) -> Path:
        """Return the folder that holds ``direct``, at whichever level the archive was named."""
        for root in (self.folder, self.folder / "GBM", self.folder / "templates/GBM"):
            if (root / "direct").is_dir():
                return root
        return self.folder

    def _read(self, pattern: str) -> Floats:
        """Return the files of each ``{kind}`` in use, by template, direction and measurement."""
        root = self._root()
        shape = (len(TEMPLATES), len(directions()), len(DETECTORS), CHANNELS)
        values = np.zeros(shape, np.float32)
        values[:, :, : len(NAI)] = _read_file(root / pattern.format(kind="nai"), len(NAI))
        if any(name in BGO for name in self.measurements.detectors):
            values[:, :, len(NAI) :] = _read_file(root / pattern.format(kind="bgo"), len(BGO))
        return self.measurements.pick_from_all(values)


def _read_file(path: Path, detectors: int) -> Floats:
    """Return one file's array by template, direction, detector and channel."""
    try:
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(
            f"{path}: cannot be read ({error}). search.templates must be the unpacked "
            "templates.tar.gz of the Fermi Science Support Center."
        ) from error
    expected = (_SPECTRA_IN_FILES, len(directions()), CHANNELS, detectors)
    well_shaped = values.shape[1:] == expected[1:] and len(values) >= len(TEMPLATES)
    if not well_shaped or not np.isfinite(values).all():
        raise InputError(
            f"{path}: has the shape {values.shape}, not finite numbers by spectrum, "
            f"direction, channel and detector, as {expected}. Unpack it again."
        )
    return np.asarray(values[: len(TEMPLATES)].swapaxes(2, 3))
