"""Panels of one candidate's evidence: the sky, the light curve and the Q-scan."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patheffects import withStroke

from gwgbm_gui.arrays import Floats
from gwgbm_gui.estimation.picture import FitPicture
from gwgbm_gui.evidence.gbm.light_curve import LightCurve
from gwgbm_gui.evidence.gw.posterior import Marginal
from gwgbm_gui.evidence.gw.qscan import ENERGY_LIMIT, QScan
from gwgbm_gui.evidence.sky.regions import Region
from gwgbm_gui.evidence.sky.scene import SkyScene
from gwgbm_gui.outputs.report.plots import style
from gwgbm_gui.outputs.report.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    YELLOW,
)
from gwgbm_gui.sky import mollweide

_GW_SHADES = LinearSegmentedColormap.from_list("gw", ["white", SKY])
_LABEL_ROOM = 0.62, 0.17
_STEP_LABEL_ROWS = 3
_PAPER = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0}


def _region(axes: Axes, region: Region | None, colour: str, name: str, width: float) -> None:
    if region is not None:
        axes.plot(*region.contour_90.T, color=colour, lw=width, ls=(0, (2.5, 1.2)))
        axes.plot(*region.contour_50.T, color=colour, lw=width, label=name)
        if region.tiny:
            axes.plot(region.peak.x, region.peak.y, "o", ms=9, mfc="none", mec=colour, mew=0.7)


def sky(axes: Axes, scene: SkyScene, ifo: str, counterpart: str) -> None:
    """Both localisations with the Earth, the Sun, the Galactic plane and the bright sources."""
    axes.imshow(
        scene.shading, _GW_SHADES, origin="lower", extent=mollweide.WHOLE_SKY, vmin=0, vmax=1,
        interpolation="bilinear", interpolation_stage="data",
    )  # fmt: skip
    for number, ring in enumerate(scene.earth):
        axes.fill(*ring.T, color=GREY, alpha=0.25, lw=0, label="" if number else "Earth")
    axes.plot(*mollweide.graticule().T, color=GREY, lw=0.25, alpha=0.6)
    axes.plot(*mollweide.outline().T, color=GREY, lw=0.7)
    axes.plot(*scene.galactic_plane.T, color=PURPLE, lw=0.8, ls="-.", label="Galactic plane")
    _region(axes, scene.gw, BLUE, ifo, 0.5)
    _region(axes, scene.joint, GREEN, "Joint", 0.7)
    _region(axes, scene.gbm, RED, counterpart, 1.1)
    axes.plot(scene.sun.x, scene.sun.y, "o", ms=5, mfc=YELLOW, mec=INK, mew=0.5, label="Sun")
    _sky_labels(axes, scene)
    axes.set(xlim=(-2.3, 2.05), ylim=(-1.5, 1.03), anchor="N")
    style.bare(axes)
    overlap = f"overlap {scene.i_omega:.2f}" if scene.gbm else f"no {counterpart} position"
    style.label(axes, f"Sky: {overlap}")
    style.legend(axes, "lower center", ncols=3, columnspacing=1.2, borderaxespad=0, borderpad=0)


def _sky_labels(axes: Axes, scene: SkyScene) -> None:
    small = {"fontsize": 5.5, "color": GREY}
    for mark in mollweide.ra_labels():
        style.note(axes, mark.x, mark.y + 0.02, mark.name, ha="center", va="bottom", **small)
    for mark in mollweide.dec_labels():
        x, y = mark.x - 0.04, mark.y * 1.07
        style.note(axes, x, y, mark.name, ha="right", va="center", **small)
    halo = [withStroke(linewidth=1.4, foreground="white")]
    placed: list[tuple[float, float]] = []
    for mark in scene.named_sources:
        if not any(
            np.all(np.abs(np.subtract((mark.x, mark.y), at)) < _LABEL_ROOM) for at in placed
        ):
            placed.append((mark.x, mark.y))
            axes.plot(mark.x, mark.y, "*", ms=4.5, color=INK, mew=0)
            side, shift = ("right", -0.06) if mark.x > 1 else ("left", 0.06)
            look = {"ha": side, "va": "center", "fontsize": 6, "path_effects": halo}
            style.note(axes, mark.x + shift, mark.y, mark.name, **look)


def qscan(axes: Axes, scan: QScan, title: str = "") -> None:
    """The Q-transform of the strain, with the trigger's time and the template's track."""
    # Its rows are even in log frequency, so the picture simply fills the axes.
    _picture(axes, scan.energy, (0, 1, 0, 1))
    for y, marker in ((scan.f_low, "^"), (scan.f_high, "v")):
        axes.plot(0.0, y, marker, color="white", ms=7, mew=0)
    if scan.track is not None:
        axes.plot(*scan.track, color="white", lw=0.6, ls=(0, (1, 5)))
    axes.set(xlim=(scan.start, scan.end), ylim=(scan.f_low, scan.f_high))
    style.log_axes(axes, "y", minor=False)
    axes.locator_params("x", nbins=3 if title else 5)
    title = f"{title or f'{scan.ifo} strain'}, Q = {scan.q:.3g}"
    style.label(axes, title, "Time from the GW trigger (s)", "Frequency (Hz)")
    style.narrow(axes, 0.4)
    _picture(axes, np.linspace(0, ENERGY_LIMIT, 64)[:, None], (1.03, 1.07, 0, 1))
    look = {"va": "center", "transform": axes.transAxes}
    for height in (0, 1):
        style.note(axes, 1.085, height, f"{height * ENERGY_LIMIT:g}", fontsize=7, **look)
    style.note(axes, 1.095, 0.5, "Norm. energy", rotation=90, fontsize=7.5, **look)


def _picture(axes: Axes, energy: Floats, extent: tuple[float, float, float, float]) -> None:
    axes.imshow(
        energy, "viridis", vmin=0, vmax=ENERGY_LIMIT, origin="lower", extent=extent, aspect="auto",
        interpolation="bilinear", interpolation_stage="data", transform=axes.transAxes,
        clip_on=False,
    )  # fmt: skip


def marginal(axes: Axes, posterior: Marginal) -> None:
    """One parameter's posterior."""
    axes.stairs(posterior.density, posterior.edges, fill=True, color=SKY)
    axes.set_yticks([])
    unit = f" ({posterior.unit})" if posterior.unit else ""
    style.label(axes, "Posterior with two modes", posterior.label + unit, "Probability density")


def light_curve(axes: Axes, curve: LightCurve, counterpart: str, legend: bool = True) -> None:
    """The count rate with its background, the two triggers and the occultation steps."""
    centres = (curve.edges[1:] + curve.edges[:-1]) / 2
    axes.stairs(curve.rate, curve.edges, baseline=None, color=INK, lw=0.6, label="Rate")
    axes.plot(centres, curve.background, color=GREEN, lw=1.1, label="Background")
    axes.axvspan(*curve.window, color=ORANGE, alpha=0.4, lw=0.6, label="Trigger window", zorder=0)
    axes.axvline(curve.gw_time, color=BLUE, lw=1.0, ls="--", label="GW trigger")
    for number, gap in enumerate(curve.gaps):
        axes.axvspan(*gap, color=GREY, alpha=0.15, lw=0, label="" if number else "No data")
    start, end = curve.edges[0], curve.edges[-1]
    steps = [step for step in curve.steps if start < step.time < end]
    for number, step in enumerate(steps):
        colour = GREY if step.dismissed else PURPLE
        axes.axvline(step.time, color=colour, lw=0.9, ls=":")
        side = "right" if step.time > end - 0.2 * (end - start) else "left"
        height = 0.02 + 0.08 * (number % _STEP_LABEL_ROWS)
        look = {"ha": side, "va": "bottom", "transform": axes.get_xaxis_transform()}
        style.note(axes, step.time, height, f" {step.mark} ", color=colour, bbox=_PAPER, **look)
    rates = curve.rate[np.isfinite(curve.rate)]
    if len(rates):
        spread = max(float(np.ptp(rates)), 1.0)
        below = 0.05 + 0.12 * min(len(steps), _STEP_LABEL_ROWS)
        axes.set_ylim(rates.min() - below * spread, rates.max() + 0.4 * spread)
    axes.set_xlim(start, end)
    axes.locator_params("y", nbins=5)
    style.label(axes, curve.caption, f"Time from the {counterpart} trigger (s)", "Rate (counts/s)")
    if legend:
        style.legend(
            axes, "upper left", ncols=5 if axes.get_position().width > 0.5 else 2, columnspacing=1.0
        )


def best_waveform(axes: Axes, picture: FitPicture) -> None:
    """Over the whitened strain."""
    axes.plot(picture.time, picture.strain, color=GREY, lw=0.4)
    axes.plot(picture.time, picture.model, color=RED, lw=0.8)
    axes.set_xlim(picture.time[0], picture.time[-1])
    style.label(axes, "Best waveform", "Time from the GW trigger (s)", "Whitened strain (σ)")


def snr_series(axes: Axes, picture: FitPicture) -> None:
    """The best waveform's SNR in each detector."""
    for number, (ifo, snr) in enumerate(picture.snr.items()):
        axes.plot(picture.snr_time, snr, lw=0.8, label=ifo, **style.series(number))
    axes.set(xlim=(picture.snr_time[0], picture.snr_time[-1]), ylim=(0, None))
    axes.locator_params("x", nbins=3)
    style.label(axes, "Its SNR", "Time from the GW trigger (s)", "SNR")
    style.legend(axes, "upper right")
