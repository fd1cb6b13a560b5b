"""The Mollweide projection, with 12 h at the centre and RA rising to the left.

The sphere fills the ellipse of x from -2 to 2 and y from -1 to 1.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats

Line = Floats
"""Rows of x and y. A row of NaN lifts the pen."""

Box = tuple[float, float, float, float]
"""Left, right, bottom and top."""

WHOLE_SKY: Box = (-2.0, 2.0, -1.0, 1.0)

# The projection's auxiliary angle has no closed form, but its inverse has.
_ANGLE = np.linspace(-np.pi / 2, np.pi / 2, 8193)
_PEN_UP = np.full((1, 2), np.nan)


@dataclass(frozen=True)
class Mark:
    """A named point of the plane."""

    name: str
    x: float
    y: float


def _declination(angle: Floats) -> Floats:
    sine = (2 * angle + np.sin(2 * angle)) / np.pi
    return np.asarray(np.degrees(np.arcsin(np.clip(sine, -1.0, 1.0))))


_DEC = _declination(_ANGLE)


def project(ra_deg: ArrayLike, dec_deg: ArrayLike) -> Floats:
    """x and y along a new last axis. RA 0 is the right edge and RA 360 the left."""
    ra, dec = np.broadcast_arrays(np.asarray(ra_deg, dtype=float), dec_deg)
    angle = np.interp(dec, _DEC, _ANGLE)
    return np.stack([(180.0 - ra) / 90.0 * np.cos(angle), np.sin(angle)], axis=-1)


def unproject(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """RA and Dec in degrees. Points off the sphere get those of the edge beside them."""
    angle = np.arcsin(np.clip(np.asarray(y, dtype=float), -1.0, 1.0))
    ra = np.clip(180.0 - 90.0 * np.asarray(x, dtype=float) / np.cos(angle), 0.0, 360.0)
    return ra, np.broadcast_to(_declination(angle), np.shape(ra))


def mark(name: str, ra_deg: float, dec_deg: float) -> Mark:
    """A named position, projected."""
    x, y = project(ra_deg % 360.0, dec_deg)
    return Mark(name, float(x), float(y))


def join(pieces: Iterable[Floats]) -> Line:
    """Several strokes as one line."""
    return np.concatenate([_PEN_UP[:0], *(part for piece in pieces for part in (piece, _PEN_UP))])


def curve(ra_deg: Floats, dec_deg: Floats) -> Line:
    """A finely sampled curve on the sky, broken where it crosses RA 0."""
    jumps = np.flatnonzero(np.abs(np.diff(ra_deg)) > 180.0) + 1
    return join(np.split(project(ra_deg, dec_deg), jumps))


def outline() -> Line:
    """The edge of the sphere."""
    turn = np.linspace(0.0, 2 * np.pi, 181)
    return np.column_stack([2 * np.cos(turn), np.sin(turn)])


def _meridians(step_deg: float) -> Floats:
    return np.arange(step_deg, 360.0, step_deg)


def _parallels(step_deg: float) -> Floats:
    return np.arange(step_deg - 90.0, 90.0, step_deg)


def graticule(step_deg: float = 30.0) -> Line:
    """Meridians and parallels."""
    dec = _DEC[::128]
    meridians = [project(ra, dec) for ra in _meridians(step_deg)]
    return join([*meridians, *(project([0.0, 360.0], each) for each in _parallels(step_deg))])


def ra_labels(step_deg: float = 60.0, y: float = 0.0) -> tuple[Mark, ...]:
    """Names for the meridians, such as ``16h`` or ``13h20m``, where they cross height ``y``."""
    ra = _meridians(step_deg)
    x = project(ra, unproject(0.0, y)[1])[:, 0]
    clock = (divmod(round(4 * each), 60) for each in ra)
    names = (f"{hours}h{minutes:02}m".removesuffix("00m") for hours, minutes in clock)
    return tuple(Mark(name, float(each), y) for name, each in zip(names, x, strict=True))


def dec_labels(step_deg: float = 30.0) -> tuple[Mark, ...]:
    """Names for the parallels, on the left edge of the sphere."""
    dec = _parallels(step_deg)
    names = (f"{each:+g}°".replace("-", "−") if each else "0°" for each in dec)
    points = project(360.0, dec).tolist()
    return tuple(Mark(name, *point) for name, point in zip(names, points, strict=True))
