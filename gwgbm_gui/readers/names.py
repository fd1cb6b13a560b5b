"""Detector names as people write them."""

import re
import unicodedata
from pathlib import Path

from gwgbm_gui.triggers import DETECTORS

_NAMES = {
    "H1": ("h1", "h", "lho", "hanford"),
    "L1": ("l1", "l", "llo", "livingston"),
    "V1": ("v1", "v", "virgo"),
    "K1": ("k1", "k", "kagra"),
}
_BY_NAME = {name: ifo for ifo in DETECTORS for name in _NAMES[ifo]}
_FILLERS = ("ligo", "observatory")


def detector_named(text: str) -> str | None:
    """``L1`` for ``l1``, ``LLO``, ``Livingston`` or ``LIGO Livingston (L1)``."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).lower())
    found = {_BY_NAME.get(word) for word in words if word not in _FILLERS}
    return found.pop() if len(found) == 1 else None


def detector_in_name(path: Path) -> str | None:
    """The detector that a file's name mentions, if it mentions just one."""
    text = re.sub(r"(?<=[hlvk]1)(?=[hlvk]1)", " ", path.name.lower())
    found = {_BY_NAME.get(word) for word in re.findall(r"[^\W_]{2,}", text)} - {None}
    return found.pop() if len(found) == 1 else None
