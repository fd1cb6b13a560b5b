"""Rank, inspect and vet pairs of gravitational-wave and gamma-ray triggers.

The names in ``__all__`` are the public API. Every submodule is private and may change.
"""

from importlib import import_module
from typing import Any

from gwgbm_gui.version import __version__ as __version__

# Imported on first use, so that the command starts at once.
_HOMES = {
    "Analysis": "analysis.api",
    "Result": "analysis.result",
    "Progress": "progress",
    "export": "analysis.export",
    "write_checks": "analysis.export",
    "write_ranking": "analysis.export",
    "mark": "analysis.verdicts",
    "merge": "analysis.verdicts",
    "write_report": "report",
    "write_demo": "demo",
    "inspect_file": "readers.recognise",
    "Cancelled": "errors",
    "GwgbmError": "errors",
    "InputError": "errors",
    "SaveError": "errors",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
