"""The counts that 1 photon/cm² gives, by template, direction and measurement."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.resources import resource
from gwgbm_gui.search.statistic.grid import Earth, directions
from gwgbm_gui.search.statistic.measurements import CHANNELS, Measurements

TEMPLATES = 3

_AZIMUTHS = 24
_ANGLES = np.radians(5 + 10 * np.arange(12))
# Photons come back from psi ± (165 - 30 j) degrees, which is so many steps of 15 degrees.
_STEPS_BACK = np.arange(11, 0, -2)


class Response(Protocol):
    """A source of responses."""

    def at(self, earth: Earth) -> Floats:
        """float32 by template, direction and measurement."""

    def towards(self, earth: Earth, vectors: Floats) -> Floats:
        """The same in any directions."""

    def scatters(self, earth: Earth) -> bool:
        """Whether that includes the photons that the atmosphere sends back."""


@lru_cache(maxsize=4)
def response_for(
    detectors: tuple[str, ...], templates: Path | None = None, every_channel: bool = False
) -> Response:
    """The shipped table, or the official templates in a folder."""
    measurements = Measurements(detectors, every_channel)
    return (
        TableResponse(measurements)
        if templates is None
        else OfficialResponse(measurements, templates)
    )


@cache
def _table() -> dict[str, Any]:
    with np.load(resource("gbm_response.npz")) as file:
        table = dict(file)
    corners = table["nodes"][table["triangles"]]
    table["inverses"] = np.linalg.inv(corners)
    # A ray leaves a convex hull through the face whose plane it meets first.
    table["planes"] = table["inverses"].sum(axis=2)
    return table


def _interpolation(vectors: Floats) -> Floats:
    """Each vector's mix of the three nodes around it, as (vector, node)."""
    table = _table()
    face = np.argmax(vectors @ table["planes"].T, axis=1)
    weights = np.einsum("vi,vij->vj", vectors, table["inverses"][face])
    mix = np.zeros((len(vectors), len(table["nodes"])), np.float32)
    np.put_along_axis(mix, table["triangles"][face], weights / weights.sum(axis=1)[:, None], axis=1)
    return mix


class TableResponse:
    """Interpolated from the table, with the atmosphere's scattering wherever the Earth is."""

    def __init__(self, measurements: Measurements) -> None:
        self._measurements = measurements
        self._direct = measurements.pick_from_all(_table()["direct"])
        self._returned = measurements.pick_from_all(_table()["scatter_response"])

    def scatters(self, earth: Earth) -> bool:
        """It always does."""
        return True

    def at(self, earth: Earth) -> Floats:
        """On the search's grid."""
        return self._on_grid + self._scattered(earth, directions())

    def towards(self, earth: Earth, vectors: Floats) -> Floats:
        """In any directions."""
        return self._direct_towards(vectors) + self._scattered(earth, vectors)

    @cached_property
    def _on_grid(self) -> Floats:
        return self._direct_towards(directions())

    def _direct_towards(self, vectors: Floats) -> Floats:
        return np.asarray(_interpolation(vectors) @ self._direct.transpose(1, 0, 2))

    def _scattered(self, earth: Earth, vectors: Floats) -> Floats:
        down = earth.centre
        across = np.cross(down, np.eye(3)[np.argmin(np.abs(down))])
        across /= np.linalg.norm(across)
        axes = np.array([across, np.cross(down, across), down])
        table = self._by_angles(axes)

        x, y, z = (vectors @ axes.T).T
        tilt = np.degrees(np.arccos(np.clip(-z, -1, 1)))
        row, up = np.divmod(np.clip((tilt - 5) / 10, 0, 11 - 1e-9), 1)
        column, on = np.divmod(np.arctan2(y, x) * (_AZIMUTHS / 2 / np.pi), 1)
        mix = np.zeros((len(vectors), len(_ANGLES) * _AZIMUTHS), np.float32)
        rows, strength = np.arange(len(vectors)), np.abs(z) * (tilt < 115)
        for level, share in ((row, 1 - up), (row + 1, up)):
            for azimuth, part in ((column, 1 - on), (column + 1, on)):
                cell = (level * _AZIMUTHS + azimuth % _AZIMUTHS).astype(int)
                mix[rows, cell] = strength * share * part
        scattered = mix @ table
        return np.asarray(np.maximum(scattered, 0, out=scattered))

    def _by_angles(self, axes: Floats) -> Floats:
        """The scattered response by template, (tilt from the vertical, azimuth) and measurement."""
        azimuth = 2 * np.pi * np.arange(_AZIMUTHS) / _AZIMUTHS
        rings = np.outer(np.sin(_ANGLES), np.exp(1j * azimuth)).ravel()
        back = np.column_stack([rings.real, rings.imag, np.repeat(np.cos(_ANGLES), _AZIMUTHS)])
        nodes, basis, count = self._returned.shape
        seen = _interpolation(back @ axes) @ self._returned.reshape(nodes, -1)
        seen = seen.reshape(len(_ANGLES), _AZIMUTHS, basis, count).transpose(0, 2, 1, 3)
        psi, steps = np.arange(_AZIMUTHS), _STEPS_BACK[:, None]
        both = seen[:, :, (psi + steps) % _AZIMUTHS] + seen[:, :, (psi - steps) % _AZIMUTHS]
        parts, nai = [], int(self._measurements.searched[: self._measurements.nai].sum())
        for weights, own in zip(_table()["scatter_weight"], np.split(both, [nai], -1), strict=True):
            weights = weights.transpose(0, 1, 2, 4, 3).reshape(TEMPLATES * len(_ANGLES), -1)
            folded = weights @ own.reshape(weights.shape[1], _AZIMUTHS * own.shape[-1])
            parts.append(folded.reshape(TEMPLATES, len(_ANGLES) * _AZIMUTHS, own.shape[-1]))
        return np.concatenate(parts, axis=-1)


@dataclass(frozen=True, eq=False)
class OfficialResponse:
    """The GBM team's templates, which scatter only with the Earth near a zenith of 130 degrees."""

    measurements: Measurements
    folder: Path

    def scatters(self, earth: Earth) -> bool:
        """Whether the Earth is where the templates have it."""
        return bool(125 <= np.degrees(np.arccos(earth.centre[2])) <= 135)

    def at(self, earth: Earth) -> Floats:
        """On the search's grid."""
        response = self._read("direct/{}.npy")
        if self.scatters(earth):
            step, share = divmod(np.degrees(np.arctan2(earth.centre[1], earth.centre[0])) / 5, 1)
            for azimuth, weight in ((step, 1 - share), (step + 1, share)):
                name = f"atmo_{{}}/atmrates_az{5 * int(azimuth) % 360}_zen130.npy"
                response += np.float32(weight) * self._read(name)
        return response

    def towards(self, earth: Earth, vectors: Floats) -> Floats:
        """That of the nearest directions of the grid."""
        return np.asarray(self.at(earth)[:, np.argmax(vectors @ directions().T, axis=1)])

    def _read(self, pattern: str) -> Floats:
        roots = (self.folder, self.folder / "GBM", self.folder / "templates/GBM")
        root = next((each for each in roots if (each / "direct").is_dir()), self.folder)
        everything = np.zeros((TEMPLATES, len(directions()), 14, CHANNELS), np.float32)
        kinds = [("nai", slice(0, 12)), ("bgo", slice(12, 14))]
        for kind, rows in kinds[: 1 + (len(self.measurements.detectors) > self.measurements.nai)]:
            path, shape = (
                root / pattern.format(kind),
                (len(directions()), CHANNELS, rows.stop - rows.start),
            )
            try:
                values = np.load(path, mmap_mode="r", allow_pickle=False)
            except (OSError, ValueError, EOFError) as error:
                raise InputError(
                    f"{path}: cannot be read ({error}). search.templates must be the unpacked "
                    "templates.tar.gz of the Fermi Science Support Center."
                ) from error
            if (
                values.shape[1:] != shape
                or len(values) < TEMPLATES
                or not np.isfinite(values).all()
            ):
                raise InputError(
                    f"{path}: has the shape {values.shape}, not finite numbers by spectrum, "
                    f"direction, channel and detector, as {(4, *shape)}. Unpack it again."
                )
            everything[:, :, rows] = values[:TEMPLATES].swapaxes(2, 3)
        return self.measurements.pick_from_all(everything)
