"""Fermi-GBM notices from GCN, in VOEvent XML. Nothing that they link to is fetched."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.gbm.targeted_search.results import template_named
from gwgbm_gui.times import utc_to_gps
from gwgbm_gui.triggers import GbmTriggers
from gwgbm_gui.units import counted

# From the first word of a burst to the last: the later a notice, the better its position.
_STAGES = ("Alert", "Flt_Pos", "Gnd_Pos", "Fin_Pos")


@dataclass(frozen=True)
class GcnNotice:
    """One notice: the trigger that it is about, how late a word on it it is, and its row."""

    path: Path
    trigger: str
    stage: tuple[int, float]
    row: dict[str, float | str]
    is_test: bool


def is_voevent(file: File) -> bool:
    """Whether a file is a VOEvent from Fermi-GBM."""
    return file.xml.tag == "VOEvent" and "GBM" in file.xml.get("ivorn", "").upper()


def _number(text: str | None) -> float:
    try:
        return float(text or "")
    except ValueError:
        return math.nan


def read_voevent(file: File) -> GcnNotice:
    """Read one notice."""
    path, root = file.path, file.xml
    params = {param.get("name", ""): param.get("value", "") for param in root.iter("Param")}
    ivorn, time = root.get("ivorn", ""), _time(path, root, params)
    ra, dec, radius = (_number(root.findtext(f".//{tag}")) for tag in ("C1", "C2", "Error2Radius"))
    # The first alert has no position yet, and writes zeros.
    if not (0 <= ra <= 360 and abs(dec) <= 90 and radius > 0):
        ra = dec = radius = math.nan
    lengths = (_number(params.get(name)) for name in ("Trans_Duration", "Data_Integ", "Trig_Dur"))
    row: dict[str, float | str] = {
        "gps_time": time,
        "llr": math.nan,
        "duration": next((length for length in lengths if length > 0), math.nan),
        "template": template_named(params.get("Spectral_class", "")),
        **{"ra": ra, "dec": dec, "error_radius": radius, "notice": ivorn},
    }
    stage = max((n for n, name in enumerate(_STAGES) if name in ivorn), default=0)
    return GcnNotice(
        path,
        trigger=params.get("TrigID") or f"{time:.2f}",
        stage=(stage, float(np.nan_to_num(_number(params.get("Sequence_Num"))))),
        row=row,
        is_test=root.get("role") == "test" or params.get("Test_Submission") == "true",
    )


def _time(path: Path, root: Element, params: dict[str, str]) -> float:
    """The stated time. The day's seconds can have more digits than the ISO time."""
    stated = (root.findtext(".//ISOTime") or "").strip().removesuffix("Z")
    try:
        time, midnight = map(float, utc_to_gps([stated, stated[:10]]))
    except ValueError:
        time = midnight = math.nan
    if math.isnan(time):
        raise InputError(f"{path}: the notice has no valid ISOTime. Fetch it again.")
    finer = midnight + _number(params.get("Trans_SOD") or params.get("Burst_SOD"))
    return finer if abs(finer - time) < 1 else time


def gbm_from_notices(notices: Sequence[GcnNotice]) -> GbmTriggers:
    """The last word on each trigger. A notice has no LLR, so that column is NaN."""
    latest = {notice.trigger: notice for notice in sorted(notices, key=lambda n: n.stage)}
    table = pd.DataFrame([notice.row for notice in latest.values()])
    said = [f"{n.path.name}: is a test notice, not a real trigger." for n in notices if n.is_test]
    if len(latest) < len(notices):
        earlier = counted(len(notices) - len(latest), "earlier GCN notice")
        said.append(f"Passed over {earlier} of triggers that have a later one.")
    return GbmTriggers(table, notices=tuple(said))
