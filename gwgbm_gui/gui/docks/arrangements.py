"""Which tabs go in which pane: on a wide screen, on a narrow one, and for a few events."""

from dataclasses import dataclass, replace

from gwgbm_gui.gui.views import catalogue as tabs
from gwgbm_gui.gui.views.catalogue import Tab

_LEAST_FOR_FIVE = 1500
"""The narrowest window, in logical pixels, that has room for three plots beside the table."""

_FEW = 10
"""Up to so many events are each read for their answer and limits, and not vetted as a list."""


@dataclass(frozen=True)
class Pane:
    """A stack of tabs with the first on top, and its share of the width of its row."""

    tabs: tuple[Tab, ...]
    width: float


@dataclass(frozen=True)
class Arrangement:
    """Two rows of panes. The analyst's changes to it are saved under its ``name``."""

    name: str
    top: tuple[Pane, ...]
    bottom: tuple[Pane, ...]
    table_ems: int = 47
    """The width that the table beside them needs for its main columns, in letters m."""
    table_share: float = 0.36
    """Its share of a window in which that is more, until a divider is dragged."""

    @property
    def panes(self) -> tuple[Pane, ...]:
        """In reading order."""
        return self.top + self.bottom


_TOP = (
    Pane((tabs.SKY,), 0.45),
    Pane((tabs.LIGHT_CURVE, tabs.BURST_SEARCH, tabs.LIMITS), 0.55),
)
WIDE = Arrangement(
    "wide",
    _TOP,
    (
        Pane((tabs.SPECTROGRAM, tabs.WAVEFORM), 0.35),
        Pane((tabs.Q_CURVES, tabs.PROPERTIES), 0.33),
        Pane((tabs.FAR, tabs.BACKGROUND, tabs.TESTS), 0.32),
    ),
)
NARROW = Arrangement(
    "narrow",
    _TOP,
    (
        Pane((tabs.SPECTROGRAM, tabs.WAVEFORM), 0.45),
        Pane((tabs.FAR, tabs.Q_CURVES, tabs.PROPERTIES, tabs.BACKGROUND, tabs.TESTS), 0.55),
    ),
)
ONE_EVENT = Arrangement(
    "one event",
    (
        Pane((tabs.SKY, tabs.SPECTROGRAM, tabs.WAVEFORM), 0.45),
        Pane((tabs.LIGHT_CURVE,), 0.55),
    ),
    (
        Pane((tabs.BURST_SEARCH, tabs.Q_CURVES, tabs.PROPERTIES), 0.45),
        Pane((tabs.LIMITS, tabs.FAR, tabs.BACKGROUND, tabs.TESTS), 0.55),
    ),
    table_ems=38,
    table_share=0.26,
)
FEW_EVENTS = replace(WIDE, name="few events", top=ONE_EVENT.top, bottom=ONE_EVENT.bottom)


def arrangement_for(window_width: int, searched_events: int) -> Arrangement:
    """Return the arrangement that suits a window, and the number of events of our own search."""
    if searched_events == 1:
        return ONE_EVENT
    if 1 < searched_events <= _FEW:
        return FEW_EVENTS
    return WIDE if window_width >= _LEAST_FOR_FIVE else NARROW
