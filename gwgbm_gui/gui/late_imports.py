"""What an open analysis needs takes a second to import, so the window is shown without it.

A worker imports the modules that have no Qt in them. The panes define Qt classes, so the GUI thread
imports those, in parts that are each too short to stall it.
"""

import sys
from importlib import import_module

_WITHOUT_QT = (
    "analysis.aside",
    "analysis.estimating",
    "analysis.injections.efficiency",
    "analysis.robustness",
    "analysis.surroundings",
    "analysis.verdicts",
    "evidence.sky.scene",
    "outputs.circular",
    "outputs.limit_tables",
)
_PANES = (
    "gui.table.view",
    "gui.views.statistics.far",
    "gui.views.gbm.channels",
    "gui.views.gw.fit",
    "gui.views.sky.view",
    "gui.views.limits.view",
    "gui.views.statistics.injections",
    "gui.views.catalogue",
    "gui.docks.views",
    "gui.vetting.details",
    "gui.workspace",
)


def are_done() -> bool:
    """Whether everything is imported."""
    return not _missing_panes()


def without_qt() -> None:
    """Import all that a worker may."""
    for name in _WITHOUT_QT:
        import_module(f"gwgbm_gui.{name}")


def next_pane() -> None:
    """Import one more part, on the GUI thread."""
    for name in _missing_panes()[:1]:
        import_module(name)


def _missing_panes() -> list[str]:
    names = (f"gwgbm_gui.{name}" for name in _PANES)
    return [name for name in names if name not in sys.modules]
