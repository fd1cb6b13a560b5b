"""The roles that a file can have in an analysis, and the one that it most likely has."""

import re
from dataclasses import dataclass
from pathlib import Path

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.maps.healpix import read_skymap_header
from gwgbm_gui.readers.names import detector_in_name
from gwgbm_gui.readers.summaries import curve_statistic

UNUSED = ""


@dataclass(frozen=True)
class Role:
    """A key of the analysis file in words, and the kind of file that it takes."""

    label: str
    kind: str
    by_detector: bool = False


ROLES = {
    "gw.triggers": Role("GW triggers", "gw_triggers"),
    "gw.segments": Role("GW live time", "segments", by_detector=True),
    "gw.vetoes": Role("GW vetoes (cut out)", "segments", by_detector=True),
    "gw.skymaps": Role("GW sky maps", "skymap"),
    "gw.bank": Role("Template bank", "template_bank"),
    "gw.q_curve": Role("GW Q curve", "q_curve"),
    "gbm.foreground": Role("GBM foreground", "gbm_triggers"),
    "gbm.background": Role("GBM background", "gbm_triggers"),
    "gbm.foreground_segments": Role("GBM foreground live time", "segments"),
    "gbm.background_segments": Role("GBM background live time", "segments"),
    "gbm.signal_llr": Role("LLRs of real bursts", "signal_llr"),
    "gbm.q_curve": Role("GBM Q curve", "q_curve"),
    "evidence.gbm_data": Role("GBM counts and orbit", "gbm_counts"),
    "evidence.strain": Role("Strain", "strain"),
    "evidence.glitches": Role("Glitch catalogue", "glitches"),
    "evidence.flags": Role("Flagged segments (not cut)", "segments", by_detector=True),
    "evidence.posteriors": Role("Posteriors", "posterior"),
    "evidence.sources": Role("Bright sources", "source_list"),
}

_BACKGROUND = r"background|\b(bg|bkg|bkgd|off|offsource)\b"
_FOREGROUND = r"foreground|\b(fg|on|onsource)\b"
# The first pattern to match a file's name, or else that of a folder above it, decides.
_HINTS = {
    "gbm_triggers": (
        (_BACKGROUND, "gbm.background"),
        (_FOREGROUND, "gbm.foreground"),
        (r"\b(signals?|bursts)\b", "gbm.signal_llr"),
    ),
    "segments": (
        (r"flag|\bupv|hveto", "evidence.flags"),
        (r"science|\bdata\b.*\bcat ?\d", "gw.segments"),
        (r"veto|\bcat ?\d", "gw.vetoes"),
        (_BACKGROUND, "gbm.background_segments"),
        (rf"{_FOREGROUND}|\b(gbm|fermi)\b", "gbm.foreground_segments"),
    ),
}


def suggest_role(path: Path, kind: str, root: Path) -> tuple[str, str]:
    """The likely role and detector of a file that was found in or as ``root``."""
    role = _hinted(path, kind, root) or _by_content(path, kind)
    by_detector = role != UNUSED and ROLES[role].by_detector
    return role, (detector_in_name(path) or "") if by_detector else ""


def _hinted(path: Path, kind: str, root: Path) -> str | None:
    names = path.relative_to(root.parent).parts[::-1]
    for depth, name in enumerate(names):
        words = re.sub(r"[\W_]+", " ", name.lower())
        for pattern, role in _HINTS.get(kind, ()):
            if re.search(pattern, words) and not (depth and _only_own_name(path, role)):
                return role
    return None


def _only_own_name(path: Path, role: str) -> bool:
    """A folder's name does not make its files a signal sample, or a detector's segments GBM's."""
    of_detector = role.endswith("_segments") and detector_in_name(path) is not None
    return role == "gbm.signal_llr" or of_detector


def _by_content(path: Path, kind: str) -> str:
    try:
        if kind == "q_curve":
            return "gw.q_curve" if curve_statistic(path) == "rho" else "gbm.q_curve"
        if kind == "skymap":
            header = read_skymap_header(path)
            return UNUSED if header.from_gbm or header.gps_time is None else "gw.skymaps"
    except InputError:
        return UNUSED
    kind = "gbm_counts" if kind == "position_history" else kind
    return next((key for key, role in ROLES.items() if role.kind == kind), UNUSED)
