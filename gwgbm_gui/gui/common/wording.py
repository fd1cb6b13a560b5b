"""Numbers and verdicts as the window's panes all show them."""

import math
import re

from gwgbm_gui.gui.common.theme import Theme
from gwgbm_gui.units import far_text, scientific

VERDICT_SIGNS = {"accepted": "✓", "unsure": "?", "rejected": "✕"}
"""Beside the colours, for those who cannot tell them apart."""


def verdict_colour(verdict: str, theme: Theme) -> str:
    """The colour of a verdict."""
    colours = {"accepted": theme.green, "unsure": theme.orange, "rejected": theme.muted}
    return colours.get(verdict, theme.text)


def figure(value: float) -> str:
    """A number to three figures, such as ``21.0``, ``0.0312`` or ``1.1×10⁻⁶``."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if 0.01 <= abs(value) < 99.95:
        return f"{value:#.3g}"
    if 99.95 <= abs(value) < 1e5:
        return f"{value:,.0f}"
    return scientific(value)


def far_words(far_hz: float, upper_limit: bool = False, *, short: bool = False) -> str:
    """A false alarm rate in words, for any value that a table can hold."""
    if not 0 < far_hz < math.inf:
        return "0" if far_hz == 0 else "unknown"
    return far_text(far_hz, upper_limit=upper_limit, short=short)


def in_window_words(text: str, place: str = " in Edit > Inputs") -> str:
    """A hint that names a key of the analysis file, with the window's name for it instead."""
    from gwgbm_gui.analysis.settings.roles import LABELS

    def label(key: re.Match[str]) -> str:
        return f"“{LABELS[key[0]]}”{place}" if key[0] in LABELS else key[0]

    text = text.replace("`gwgbm estimate`", "Vet > Estimate")
    return re.sub(
        r"(?<![\w/])(?:gw|gbm|search|ranking|evidence)\.[a-z_]+(?!\w|\.[a-z])", label, text
    )
