"""The look of every plot, set on the artists themselves.

matplotlib's rcParams are shared by all threads, so a report never changes them.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, SubFigure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator
from matplotlib.transforms import Bbox

from gwgbm_gui.arrays import Floats
from gwgbm_gui.outputs.report.document import COLOURS, RULE, TINT, Plots
from gwgbm_gui.outputs.report.typesetting import FAMILY, drawable, wrap
from gwgbm_gui.units import scientific

# Okabe and Ito's colours, which stay apart in the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, YELLOW = "#cc79a7", "#56b4e9", "#f0e442"
INK, GREY = COLOURS["plain"], COLOURS["muted"]
_SERIES = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY)
_DASHES = ("-", "--", "-.", ":")

TEXT_WIDTH = 6.9
"""Inches."""

SMALL = 6.5
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.58, 0.12, 0.44, 0.26


class Math(str):
    """A label of our own, in mathtext. Every other string is drawn exactly as it is."""


def series(number: int) -> dict[str, Any]:
    """A line's colour, and dashes that tell it apart without the colour."""
    return {"color": _SERIES[number % len(_SERIES)], "ls": _DASHES[number % len(_DASHES)]}


def _style(text: Text, content: str, size: float) -> None:
    text.set(
        text=content if isinstance(content, Math) else drawable(content),
        parse_math=isinstance(content, Math),
        usetex=False,
        fontsize=size,
        fontfamily=FAMILY,
        color=INK,
    )


def label(axes: Axes, title: str = "", x: str = "", y: str = "") -> None:
    """Name a plot and its axes."""
    heading = axes.set_title("", loc="left", pad=4, y=1.0)
    _style(heading, title, 8)
    _style(axes.xaxis.label, x, 7.5)
    _style(axes.yaxis.label, y, 7.5)
    axes.xaxis.labelpad = axes.yaxis.labelpad = 2.5


def note(axes: Axes, x: float, y: float, content: str, **style: Any) -> Text:
    """Small text on a plot."""
    text = axes.text(x, y, "")
    _style(text, content, SMALL)
    text.set(**style)
    return text


def legend(axes: Axes, place: str = "best", **layout: Any) -> None:
    """A legend of whatever has a label."""
    if axes.get_legend_handles_labels()[0]:
        options: dict[str, Any] = {"fontsize": SMALL, "handlelength": 1.8, "labelspacing": 0.3}
        options |= {"loc": place, "edgecolor": "none", "facecolor": "white", "framealpha": 0.8}
        for text in axes.legend(**options | layout).get_texts():
            _style(text, text.get_text(), SMALL)


def message(axes: Axes, title: str, content: str) -> None:
    """Say why there is no plot."""
    label(axes, title)
    axes.set(xticks=[], yticks=[], facecolor=TINT)
    axes.spines[:].set_color(RULE)
    width = axes.bbox.width * 72 / axes.figure.dpi - 24
    lines = "\n".join(wrap(content, width, 7.5)[:10])
    style = {"ha": "center", "va": "center", "fontsize": 7.5, "color": GREY}
    note(axes, 0.5, 0.5, lines, transform=axes.transAxes, **style)


def log_axes(axes: Axes, which: str, minor: bool = True, most: int = 8) -> None:
    """Make ``which`` of x and y logarithmic. Call it once the limits are set.

    Importing gwpy replaces matplotlib's log scale, so the ticks are chosen here.
    """
    for name in which:
        axis: Axis = getattr(axes, f"{name}axis")
        low, high = getattr(axes, f"get_{name}lim")()
        plain = low >= 1e-3 and high <= 2e4
        if not plain:  # Labels between powers of ten would be too wide for the margin.
            stretch = max(math.sqrt(200 * low / high), 1.0)
            low, high = low / stretch, high * stretch
        axes.set(**{f"{name}scale": "log", f"{name}lim": (low, high)})
        decades = math.log10(high / low)
        if decades < 0.9:
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        else:
            axis.set_major_locator(
                LogLocator(subs=(1, 2, 5) if decades < 2.2 else (1,), numticks=most)
            )
        axis.set_minor_locator(
            LogLocator(subs=range(2, 10), numticks=99) if minor and decades < 7 else NullLocator()
        )
        axis.set_major_formatter(FuncFormatter(_plain_tick if plain else _power_tick))
        axis.set_minor_formatter(NullFormatter())


def log_limits(axes: Axes, values: Floats, decades: float = 40, headroom: float = 0) -> None:
    """A logarithmic y axis that holds the positive values, down to ``decades`` below the top.

    ``headroom`` is left above them for a legend, as a part of their range.
    """
    shown = values[np.isfinite(values) & (values > 0)]
    high = shown.max() if len(shown) else 1.0
    low = max(shown.min(initial=high), high / 10**decades)
    margin = max((high / low) ** 0.05, 1.6)
    axes.set_ylim(low / margin, high * margin * (high / low) ** headroom)
    log_axes(axes, "y")


def _plain_tick(value: float, _: int | None) -> str:
    return f"{value:g}"


def _power_tick(value: float, _: int | None) -> str:
    return scientific(value, 1).removeprefix("1×")


def new_figure(width: float, height: float) -> Figure:
    """A blank figure of this size in inches, unknown to pyplot."""
    figure = Figure((width, height), dpi=72, facecolor="white")
    figure.set_layout_engine("none")
    return figure


def saving(figure: Figure, dpi: int) -> dict[str, Any]:
    """Options for ``savefig`` that leave nothing to the user's matplotlibrc."""
    whole = figure.bbox_inches.frozen()
    return {"dpi": dpi, "bbox_inches": whole, "facecolor": "white", "transparent": False}


def _inches(axes: Axes) -> Floats:
    """The left, bottom, width and height of a panel's place."""
    box = axes.get_position(original=True).transformed(axes.figure.transFigure)
    return np.asarray(np.divide(box.bounds, axes.figure.dpi))


def _fractions(figure: Figure | SubFigure, box: Sequence[float]) -> Bbox:
    return Bbox.from_bounds(*box).transformed(figure.dpi_scale_trans - figure.transFigure)


def bare(axes: Axes) -> None:
    """Take away a plot's frame and ticks, and give it their room."""
    axes.set_axis_off()
    grown = _inches(axes) + np.array([-_LEFT, -_BOTTOM, _LEFT + _RIGHT, _BOTTOM])
    axes.set_position(_fractions(axes.figure, grown.tolist()))


def narrow(axes: Axes, inches: float) -> None:
    """Make room on the right of a plot."""
    left, bottom, width, height = _inches(axes)
    axes.set_position(_fractions(axes.figure, (left, bottom, width - inches, height)))


def _add_axes(figure: Figure | SubFigure, box: Sequence[float]) -> Axes:
    # Importing gwpy also replaces the default class of axes.
    axes = Axes(figure, _fractions(figure, box))
    figure.add_axes(axes)
    axes.set_facecolor("white")
    axes.spines[:].set(linewidth=0.6, color=GREY)
    labels: dict[str, Any] = {"labelsize": 7, "labelcolor": INK, "labelfontfamily": FAMILY}
    axes.tick_params(which="both", direction="out", color=GREY, width=0.6, pad=2, **labels)
    axes.ticklabel_format(useOffset=False, style="plain")
    for axis in (axes.xaxis, axes.yaxis):
        axis.majorTicks[0].label1.set_usetex(False)  # Later ticks are copies of the first.
    return axes


def draw_plots(figure: Figure, plots: Plots, left: float, top: float) -> None:
    """Draw a figure's panels, from a corner given in inches from the bottom left."""
    columns = max(map(len, plots.rows))
    for number, row in enumerate(plots.rows):
        width = TEXT_WIDTH / (len(row) if plots.fill_rows else max(columns, 2))
        start = left + (TEXT_WIDTH - width * len(row)) / 2
        bottom = top - (number + 1) * plots.height + _BOTTOM
        size = width - _LEFT - _RIGHT, plots.height - _BOTTOM - _TOP
        for place, panel in enumerate(row):
            panel(_add_axes(figure, (start + place * width + _LEFT, bottom, *size)))
