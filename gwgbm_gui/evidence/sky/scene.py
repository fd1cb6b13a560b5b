"""Everything on a candidate's sky plot, already projected, for the window and the report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.sky.localisation import earth_disc, gbm_map, gw_map
from gwgbm_gui.evidence.sky.regions import Region, disc_patches
from gwgbm_gui.search.runs.maps import map_of
from gwgbm_gui.sky import mollweide
from gwgbm_gui.sky.bodies import GALACTIC_CENTRE, Source, galactic_plane, sun_position
from gwgbm_gui.sky.geometry import separation_deg
from gwgbm_gui.sky.maps import SkyMap, joint_map, overlap
from gwgbm_gui.sky.mollweide import Line, Mark
from gwgbm_gui.triggers import Candidate, number_in

_LANDMARKS = ("Sco X-1", "Crab", "Cyg X-1", "Vela X-1")
"""The bright sources that are always labelled."""

# So many other sources are labelled, if they lie in this credible region of the counterpart.
_NAMED_NEARBY = 2
_NEARBY_LEVEL = 0.95

_POINT_DEG2 = 0.01
"""A smaller region, under 3.4′ in radius, is a known position, as from an afterglow."""

_MINUTES_PER_DEGREE = 4
_MINUTES_PER_DAY = 1440


@dataclass(frozen=True, eq=False)
class SkyScene:
    """The two localisations, that of a common source, and what else is on the sky.

    ``gbm`` is None if the counterpart has no position, and ``joint`` also if the maps share no
    sky. ``i_omega`` is the maps' overlap, I_Ω. ``earth`` holds closed rings to fill.
    Without ``has_gw_map``, ``gw`` is only the detectors' antenna pattern. Without ``has_gbm_map``,
    ``gbm`` is a circle made from a position and its error.
    ``named_sources`` are the few worth a label, the likeliest causes of the counterpart first.
    """

    gw: Region
    gbm: Region | None
    joint: Region | None
    i_omega: float
    earth: tuple[Floats, ...]
    sun: Mark
    galactic_plane: Line
    galactic_centre: Mark
    sources: tuple[Mark, ...]
    named_sources: tuple[Mark, ...]
    has_gw_map: bool
    has_gbm_map: bool
    has_counterpart: bool

    @cached_property
    def shading(self) -> Floats:
        """The GW density over its peak on the whole sky, NaN off the sphere."""
        image = self.gw.shading()
        # The pixels' centres, scaled so that the sky is the unit disc.
        y, x = (np.linspace(-1 + 1 / n, 1 - 1 / n, n) for n in image.shape)
        return np.where(np.hypot(x, y[:, None]) <= 1, image, np.nan)

    def describe(self, x: float, y: float, gbm_label: str = "GBM") -> str:
        """Return a point's position and the credible levels there, or "" if it is off the sky."""
        if np.hypot(x / 2, y) > 1:
            return ""
        ra, dec = (float(angle) for angle in mollweide.unproject(x, y))
        hours, minutes = divmod(round(_MINUTES_PER_DEGREE * ra) % _MINUTES_PER_DAY, 60)
        parts = [f"RA {ra:.2f}° ({hours}h{minutes:02}m), Dec {dec:+.2f}°"]
        for name, region in self._localisations(gbm_label):
            parts.append(f"{name} {100 * region.map.credible_level(ra, dec):.0f} % contour")
        return " · ".join(parts)

    def caption(self, gbm_label: str = "GBM") -> str:
        """Return the 90 % areas in sentences, with whatever is missing or stands in for a map."""
        sentences = []
        if not self.has_gw_map:
            sentences.append("No GW map: this is the detectors' sensitivity.")
        is_circle = not (self.has_gbm_map or self._is_point)
        localisations = self._localisations(f"{gbm_label} error circle" if is_circle else gbm_label)
        areas = [f"{name} {_area_text(each)}" for name, each in localisations]
        if areas:
            sentences.append(f"90 % areas: {', '.join(areas)}.")
        if not self.has_counterpart:
            sentences.append(f"It is paired with no {gbm_label} trigger.")
        elif self.gbm is None:
            sentences.append(f"{gbm_label} gives no position.")
        elif self.joint is None:
            sentences.append("The maps share no sky.")
        return " ".join(sentences)

    @property
    def outlined(self) -> list[Region]:
        """The regions that a plot draws. An antenna pattern is only shaded."""
        regions = (self.gw if self.has_gw_map else None, self.gbm, self.joint)
        return [region for region in regions if region is not None]

    @property
    def _is_point(self) -> bool:
        return self.gbm is not None and self.gbm.area_90 < _POINT_DEG2

    def _localisations(self, gbm_label: str) -> list[tuple[str, Region]]:
        """Return the regions that say where the source is, with their names."""
        gw = self.gw if self.has_gw_map else None
        joint = None if self._is_point else self.joint
        named = (("GW", gw), (gbm_label, self.gbm), ("joint", joint))
        return [(name, region) for name, region in named if region is not None]


def _area_text(region: Region) -> str:
    area = region.area_90
    if area < _POINT_DEG2:
        return "position known"
    return f"{area:,.0f} deg²" if area >= 10 else f"{area:.2g} deg²"


def sky_scene(candidate: Candidate, sources: Sequence[Source]) -> SkyScene:
    """Return the scene of one candidate, from the maps that ranked it."""
    gw = gw_map(candidate)
    gbm = gbm_map(candidate)
    earth = earth_disc(candidate)
    joint = None if gbm is None else joint_map(gw, gbm)
    # The ranked value is shown where there is one, so that the plot agrees with the table.
    i_omega = number_in(candidate.ranking, "i_omega")
    if i_omega is None:
        i_omega = 1.0 if gbm is None else overlap(gw, gbm)
    scene = SkyScene(
        gw=Region(gw),
        gbm=None if gbm is None else Region(gbm),
        joint=None if joint is None else Region(joint),
        i_omega=i_omega,
        earth=disc_patches(*earth) if earth else (),
        sun=mollweide.mark("Sun", *sun_position(candidate.gbm_time)),
        galactic_plane=mollweide.curve(*galactic_plane()),
        galactic_centre=mollweide.mark("Galactic centre", *GALACTIC_CENTRE),
        sources=_marks(sources),
        named_sources=_marks(_worth_naming(sources, gbm)),
        has_gw_map=bool(candidate.gw.get("skymap")),
        has_gbm_map=map_of(candidate.gbm) is not None,
        has_counterpart=not candidate.gbm.get("absent"),
    )
    for region in scene.outlined:
        _ = region.outlines  # Traced here, so that the window's own thread need not.
    return scene


def _marks(sources: Sequence[Source]) -> tuple[Mark, ...]:
    return tuple(mollweide.mark(source.name, source.ra, source.dec) for source in sources)


def _worth_naming(sources: Sequence[Source], gbm: SkyMap | None) -> list[Source]:
    """Return the sources nearest the counterpart's peak in its 95 % region, and the landmarks."""
    nearby: list[Source] = []
    if gbm is not None and sources:
        ra, dec = np.array([(source.ra, source.dec) for source in sources]).T
        inside = gbm.credible_level(ra, dec) < _NEARBY_LEVEL
        nearest_first = np.argsort(separation_deg(ra, dec, *gbm.peak()))
        nearby = [sources[i] for i in nearest_first if inside[i]]
    landmarks = [source for source in sources if source.name in _LANDMARKS]
    suspects = [source for source in nearby if source in landmarks] + nearby[:_NAMED_NEARBY]
    return list(dict.fromkeys(suspects + landmarks))
