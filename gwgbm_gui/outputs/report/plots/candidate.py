"""Panels of one candidate's evidence: the sky, the light curve and the Q-scan."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patheffects import withStroke

from gwgbm_gui.arrays import Floats
from gwgbm_gui.estimation.picture import FitPicture, StrainPicture
from gwgbm_gui.evidence.gbm.light_curve import LightCurve
from gwgbm_gui.evidence.gw.posterior import Marginal
from gwgbm_gui.evidence.gw.qscan import ENERGY_LIMIT, QScan
from gwgbm_gui.evidence.sky.regions import Region
from gwgbm_gui.evidence.sky.scene import SkyScene
from gwgbm_gui.outputs.colours import LIGHT, SUN
from gwgbm_gui.outputs.report.plots import style
from gwgbm_gui.sky import mollweide

_GW_SHADES = LinearSegmentedColormap.from_list("gw", ["white", LIGHT.sky])
_TEXT_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0}

# The room that a source's name takes, in the units of the Mollweide projection.
_NAME_WIDTH = 0.62
_NAME_HEIGHT = 0.17

# The Q-scan's colour bar: its room in inches, and its place in fractions of the axes.
_COLOUR_BAR_ROOM = 0.4
_COLOUR_BAR_LEFT = 1.03
_COLOUR_BAR_RIGHT = 1.07

_STEP_LABEL_ROWS = 3  # The names of occultation steps take turns in so many rows.


def sky_region(axes: Axes, region: Region | None, colour: str, name: str, *, width: float) -> None:
    """A map's 50 % and 90 % contours, and a ring round one that is too small to see."""
    if region is not None:
        axes.plot(*region.outlines.contour_90.T, color=colour, lw=width, ls=(0, (2.5, 1.2)))
        axes.plot(*region.outlines.contour_50.T, color=colour, lw=width, label=name)
        if region.tiny:
            axes.plot(region.peak.x, region.peak.y, "o", ms=9, mfc="none", mec=colour, mew=0.7)


def sky(axes: Axes, scene: SkyScene, ifo: str, counterpart: str) -> None:
    """Both localisations with the Earth, the Sun, the Galactic plane and the bright sources."""
    axes.imshow(
        scene.shading,
        _GW_SHADES,
        origin="lower",
        extent=mollweide.WHOLE_SKY,
        vmin=0,
        vmax=1,
        interpolation="bilinear",
        interpolation_stage="data",
    )
    sky_backdrop(axes, scene)
    if scene.has_gw_map:
        sky_region(axes, scene.gw, LIGHT.gw, ifo, width=0.5)
    sky_region(axes, scene.joint, LIGHT.green, "Joint", width=0.7)
    sky_region(axes, scene.gbm, LIGHT.gbm, counterpart, width=1.1)
    coordinate_labels(axes)
    _named_sources(axes, scene)
    axes.set(xlim=(-2.3, 2.05), ylim=(-1.5, 1.03), anchor="N")
    style.bare(axes)
    overlap = f"overlap {scene.i_omega:.2f}" if scene.gbm else f"no {counterpart} position"
    style.label(axes, f"Sky: {overlap}")
    style.legend(axes, "lower center", ncols=3, columnspacing=1.2, borderaxespad=0, borderpad=0)


def sky_backdrop(axes: Axes, scene: SkyScene) -> None:
    """The Earth, the grid, the Galactic plane and the Sun."""
    for number, ring in enumerate(scene.earth):
        axes.fill(*ring.T, color=LIGHT.muted, alpha=0.25, lw=0, label="" if number else "Earth")
    axes.plot(*mollweide.graticule().T, color=LIGHT.muted, lw=0.25, alpha=0.6)
    axes.plot(*mollweide.outline().T, color=LIGHT.muted, lw=0.7)
    axes.plot(*scene.galactic_plane.T, color=LIGHT.purple, lw=0.8, ls="-.", label="Galactic plane")
    axes.plot(scene.sun.x, scene.sun.y, "o", ms=5, mfc=SUN, mec=LIGHT.text, mew=0.5, label="Sun")


def coordinate_labels(axes: Axes) -> None:
    """Right ascensions along the equator, and declinations outside the limb."""
    small = {"fontsize": 5.5, "color": LIGHT.muted}
    for mark in mollweide.ra_labels():
        style.note(axes, mark.x, mark.y + 0.02, mark.name, ha="center", va="bottom", **small)
    for mark in mollweide.dec_labels():
        x = mark.x - 0.04
        y = mark.y * 1.07
        style.note(axes, x, y, mark.name, ha="right", va="center", **small)


def _named_sources(axes: Axes, scene: SkyScene) -> None:
    """Mark each source, unless its name would cover that of an earlier one."""
    halo = [withStroke(linewidth=1.4, foreground="white")]
    look = {"va": "center", "fontsize": 6, "path_effects": halo}
    taken: list[tuple[float, float]] = []
    for mark in scene.named_sources:
        if any(abs(mark.x - x) < _NAME_WIDTH and abs(mark.y - y) < _NAME_HEIGHT for x, y in taken):
            continue
        taken.append((mark.x, mark.y))
        axes.plot(mark.x, mark.y, "*", ms=4.5, color=LIGHT.text, mew=0)
        if mark.x > 1:  # Near the right edge the name goes on the left.
            style.note(axes, mark.x - 0.06, mark.y, mark.name, ha="right", **look)
        else:
            style.note(axes, mark.x + 0.06, mark.y, mark.name, ha="left", **look)


def qscan(axes: Axes, scan: QScan, title: str = "") -> None:
    """The Q-transform of the strain, with the trigger's time and the template's track."""
    # Its rows are even in log frequency, so the picture simply fills the axes.
    _energy_image(axes, scan.energy, left=0, right=1)
    axes.plot(0.0, scan.f_low, "^", color="white", ms=7, mew=0)
    axes.plot(0.0, scan.f_high, "v", color="white", ms=7, mew=0)
    if scan.track is not None:
        axes.plot(*scan.track, color="white", lw=0.6, ls=(0, (1, 5)))
    axes.set(xlim=(scan.start, scan.end), ylim=(scan.f_low, scan.f_high))
    style.log_axes(axes, "y", minor=False)
    axes.locator_params("x", nbins=3 if title else 5)
    subject = title or f"{scan.ifo} strain"
    heading = f"{subject}, Q = {scan.q:.3g}"
    style.label(axes, heading, "Time from the GW trigger (s)", "Frequency (Hz)")
    _colour_bar(axes)


def _colour_bar(axes: Axes) -> None:
    style.narrow(axes, _COLOUR_BAR_ROOM)
    ramp = np.linspace(0, ENERGY_LIMIT, 64)[:, None]
    _energy_image(axes, ramp, left=_COLOUR_BAR_LEFT, right=_COLOUR_BAR_RIGHT)
    look = {"va": "center", "transform": axes.transAxes}
    style.note(axes, 1.085, 0, "0", fontsize=style.TICK_SIZE, **look)
    style.note(axes, 1.085, 1, f"{ENERGY_LIMIT:g}", fontsize=style.TICK_SIZE, **look)
    style.note(axes, 1.095, 0.5, "Norm. energy", rotation=90, fontsize=style.LABEL_SIZE, **look)


def _energy_image(axes: Axes, energy: Floats, *, left: float, right: float) -> None:
    """Draw it at the full height of the axes, between two fractions of their width."""
    axes.imshow(
        energy,
        "viridis",
        vmin=0,
        vmax=ENERGY_LIMIT,
        origin="lower",
        extent=(left, right, 0, 1),
        aspect="auto",
        interpolation="bilinear",
        interpolation_stage="data",
        transform=axes.transAxes,
        clip_on=False,
    )


def marginal(axes: Axes, posterior: Marginal) -> None:
    """One parameter's posterior."""
    axes.stairs(posterior.density, posterior.edges, fill=True, color=LIGHT.sky)
    axes.set_yticks([])
    unit = f" ({posterior.unit})" if posterior.unit else ""
    style.label(axes, "Posterior with two modes", posterior.label + unit, "Probability density")


def light_curve(axes: Axes, curve: LightCurve, counterpart: str, legend: bool = True) -> None:
    """The count rate with its background, the two triggers and the occultation steps."""
    centres = (curve.edges[1:] + curve.edges[:-1]) / 2
    axes.stairs(curve.rate, curve.edges, baseline=None, color=LIGHT.text, lw=0.6, label="Rate")
    axes.plot(centres, curve.background, color=LIGHT.green, lw=1.1, label="Background")
    axes.axvspan(
        *curve.window, color=LIGHT.gbm, alpha=0.4, lw=0.6, label="Trigger window", zorder=0
    )
    axes.axvline(curve.gw_time, color=LIGHT.gw, lw=1.0, ls="--", label="GW trigger")
    for number, gap in enumerate(curve.gaps):
        axes.axvspan(*gap, color=LIGHT.muted, alpha=0.15, lw=0, label="" if number else "No data")
    step_count = _occultation_steps(axes, curve)
    rates = curve.rate[np.isfinite(curve.rate)]
    if len(rates):
        spread = max(float(np.ptp(rates)), 1.0)
        # The steps' names lie below the curve, and the legend above it.
        below = 0.05 + 0.12 * min(step_count, _STEP_LABEL_ROWS)
        axes.set_ylim(rates.min() - below * spread, rates.max() + 0.4 * spread)
    axes.set_xlim(curve.edges[0], curve.edges[-1])
    axes.locator_params("y", nbins=5)
    style.label(axes, curve.caption, f"Time from the {counterpart} trigger (s)", "Rate (counts/s)")
    if legend:
        fills_row = axes.get_position().width > 0.5
        style.legend(axes, "upper left", ncols=5 if fills_row else 2, columnspacing=1.0)


def _occultation_steps(axes: Axes, curve: LightCurve) -> int:
    """Mark and name the steps that fall on the plot, and return their number."""
    start = curve.edges[0]
    end = curve.edges[-1]
    steps = [step for step in curve.steps if start < step.time < end]
    for number, step in enumerate(steps):
        colour = LIGHT.muted if step.dismissed else LIGHT.purple
        axes.axvline(step.time, color=colour, lw=0.9, ls=":")
        near_the_end = step.time > end - 0.2 * (end - start)
        style.note(
            axes,
            x=step.time,
            y=0.02 + 0.08 * (number % _STEP_LABEL_ROWS),
            content=f" {step.mark} ",
            color=colour,
            bbox=_TEXT_BACKING,
            ha="right" if near_the_end else "left",
            va="bottom",
            transform=axes.get_xaxis_transform(),
        )
    return len(steps)


def best_shapes(axes: Axes, picture: StrainPicture) -> None:
    """The best binary and the best glitch, over the whitened strain."""
    axes.plot(picture.time, picture.strain, color=LIGHT.muted, lw=0.4)
    for curve, colour in ((picture.binary, LIGHT.gw), (picture.glitch, LIGHT.red)):
        if curve:
            axes.plot(picture.time, curve.values, color=colour, lw=0.8, label=curve.label)
    axes.set_xlim(picture.time[0], picture.time[-1])
    style.label(axes, "Best fits", "Time from the GW trigger (s)", "Whitened strain (σ)")
    style.legend(axes, "upper left")


def snr_series(axes: Axes, picture: FitPicture) -> None:
    """The best waveform's SNR in each detector."""
    for number, (ifo, snr) in enumerate(picture.snr.items()):
        axes.plot(picture.snr_time, snr, lw=0.8, label=ifo, **style.series(number))
    axes.set(xlim=(picture.snr_time[0], picture.snr_time[-1]), ylim=(0, None))
    axes.locator_params("x", nbins=3)
    style.label(axes, "Its SNR", "Time from the GW trigger (s)", "SNR")
    style.legend(axes, "upper right")
