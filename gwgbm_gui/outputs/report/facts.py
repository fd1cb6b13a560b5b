"""What every part of a report draws on, and its numbers in words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import pandas as pd

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.robustness import Robustness
from gwgbm_gui.outputs.report.document import Cell, Tone
from gwgbm_gui.units import scientific
from gwgbm_gui.vetting.log import VettingLog
from gwgbm_gui.vetting.verdicts import Decision

ESTIMATED = "Live time was estimated from the triggers, so the FARs and p-values are estimates."
_VERDICT_TONES: dict[str, Tone] = {"accepted": "good", "unsure": "warning", "unvetted": "muted"}


@dataclass(frozen=True, eq=False)
class Facts:
    """``top`` is the rows reported on. ``robustness`` is a sentence if it could not be had."""

    analysis: Analysis
    result: Result
    log: VettingLog
    top: pd.DataFrame
    attention: Mapping[str, list[str]]
    robustness: Robustness | str
    provenance: Mapping[str, Any]
    _figure_numbers: Iterator[int] = field(default_factory=lambda: count(1))

    @property
    def best(self) -> str:
        """The highest top candidate that is not rejected, or ""."""
        rejected = self.log.rejected()
        return next((id_ for id_ in self.top["id"] if id_ not in rejected), "")

    def caption(self, text: str, *, funnel: bool = False) -> str:
        """The next figure's caption. The funnel is the first figure, though it is drawn last."""
        simulated = " Simulated data." if self.result.settings.simulated else ""
        place = 1 if funnel else next(self._figure_numbers) + (not self.top.empty)
        return f"Figure {place}. {text}{simulated}"


def number(value: float) -> str:
    """Three figures, with a power of ten where that is shorter."""
    if value == 0 or 0.001 <= abs(value) < 1e4:
        return f"{value:.0f}" if abs(value) >= 99.95 or value == 0 else f"{value:#.3g}"
    return scientific(value)


def bounded(text: str, upper_limit: bool) -> str:
    """A value, after ``<`` if it is an upper limit."""
    return f"<\u00a0{text}" if upper_limit else text


def signed(value: float) -> str:
    """Such as ``−1.25``."""
    return f"{value:+.2f}".replace("-", "−")


def verdict_cell(decision: Decision, dagger: bool = False) -> Cell:
    """A verdict for a table."""
    return Cell(decision.label + " †" * dagger, _VERDICT_TONES.get(decision.verdict, "plain"))
