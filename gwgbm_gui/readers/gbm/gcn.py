"""Fermi-GBM notices from GCN, as VOEvent, JSON or text. Nothing that they link to is fetched."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.sniff import Container
from gwgbm_gui.readers.containers.text import head_text, read_text
from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.gbm.classes import FLIGHT_CLASSES, RETRACTED, not_a_burst
from gwgbm_gui.readers.gbm.targeted_search.results import template_named
from gwgbm_gui.times import mjd_to_gps, utc_to_gps
from gwgbm_gui.triggers import GbmTriggers
from gwgbm_gui.units import counted

# From the first word of a burst to the last: the later a notice, the better its position.
_STAGES = ("Alert", "(Flt|Flight).Pos", "(Gnd|Ground).Pos", "(Fin|Final).Pos")
_TEXT_TYPE = re.compile(r"(?m)^NOTICE_TYPE: *Fermi-GBM")
_MJD_OF_TJD_0 = 40_000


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


def _number(text: object) -> float:
    try:
        return float(str(text))
    except ValueError:
        return math.nan


def read_voevent(file: File) -> GcnNotice:
    """One notice in XML."""
    root = file.xml
    params = {param.get("name", ""): param.get("value", "") for param in root.iter("Param")}
    ivorn, time = root.get("ivorn", ""), _time(file.path, root.findtext(".//ISOTime"))
    # The day's seconds can have more digits than the ISO time.
    midnight = _time(file.path, (root.findtext(".//ISOTime") or "").strip()[:10])
    finer = midnight + _number(params.get("Trans_SOD") or params.get("Burst_SOD"))
    lengths = (_number(params.get(name)) for name in ("Trans_Duration", "Data_Integ", "Trig_Dur"))
    denied = (
        params.get("Def_NOT_a_GRB", "").lower() == "true"
        or root.find(".//EventIVORN[@cite='retraction']") is not None
    )
    return _notice(
        file.path,
        ivorn,
        finer if abs(finer - time) < 1 else time,
        [_number(root.findtext(f".//{tag}")) for tag in ("C1", "C2", "Error2Radius")],
        trigger=params.get("TrigID"),
        sequence=params.get("Sequence_Num"),
        duration=next((length for length in lengths if length > 0), math.nan),
        template=params.get("Spectral_class", ""),
        stated=_class(params.get("Most_Likely_Index"), denied),
        is_test=root.get("role") == "test" or params.get("Test_Submission") == "true",
    )


def is_json_notice(file: File) -> bool:
    """Whether a file is a Fermi-GBM notice in GCN's JSON."""
    content = file.json if isinstance(file.json, dict) else {}
    source = f"{content.get('$schema')} {content.get('instrument')}"
    return "trigger_time" in content and "GBM" in source.upper()


def read_json_notice(file: File) -> GcnNotice:
    """One notice in JSON."""
    content = file.json
    ids, chances = content.get("id"), content.get("classification")
    error = content.get("ra_dec_error")
    radius = _number(error[0] if isinstance(error, list) and error else error)
    # GCN's radius holds 90 % unless it says otherwise, and ours holds 68 %.
    held = _number(content.get("containment_probability") or 0.9)
    radius *= math.sqrt(math.log(1 - 0.68) / math.log(1 - held)) if 0 < held < 1 else math.nan
    stated = (
        max(chances, key=lambda name: _number(chances[name]))
        if isinstance(chances, dict) and chances
        else ""
    )
    return _notice(
        file.path,
        str(content.get("subtype") or content.get("alert_type") or "JSON"),
        _time(file.path, str(content["trigger_time"])),
        [_number(content.get("ra")), _number(content.get("dec")), radius],
        trigger=str(ids[0] if isinstance(ids, list) and ids else ids or ""),
        sequence=content.get("record_number"),
        duration=_number(content.get("rate_duration")),
        stated=RETRACTED if content.get("alert_type") == "retraction" else stated,
        is_test=content.get("alert_tense") in ("test", "injection"),
    )


def is_text_notice(file: File) -> bool:
    """Whether a file is a Fermi-GBM notice in GCN's classic text."""
    return file.container is Container.TEXT and bool(_TEXT_TYPE.search(head_text(file.path)))


def read_text_notices(file: File) -> list[GcnNotice]:
    """The notices in a text file, which GCN's archive strings together."""
    notices = []
    for text in re.split(r"(?m)^TITLE:", read_text(file.path)):
        lines = dict(re.findall(r"(?m)^(\w+): *(.*)", text))
        first = {
            key.removeprefix("GRB_").removeprefix("TRANS_"): re.match(r"[-+\d.]*", line)
            for key, line in lines.items()
        }
        values = {key: match[0] for key, match in first.items() if match}
        if "GBM" not in lines.get("NOTICE_TYPE", ""):
            continue
        day, seconds = _number(values.get("DATE")), _number(values.get("TIME"))
        if math.isnan(day + seconds):
            raise InputError(
                f"{file.path}: the GCN notice has no GRB_DATE and GRB_TIME. Fetch it again."
            )
        scale = 1 / 60 if "arcmin" in text.partition("ERROR:")[2].partition("\n")[0] else 1
        position = [_number(values.get(key)) for key in ("RA", "DEC", "ERROR")]
        likely = lines.get("MOST_LIKELY", "").partition("%")[2].strip()
        notices.append(
            _notice(
                file.path,
                lines["NOTICE_TYPE"],
                float(mjd_to_gps(day + _MJD_OF_TJD_0)) + seconds,
                [*position[:2], position[2] * scale],
                trigger=values.get("TRIGGER_NUM") or values.get("NUM"),
                sequence=values.get("RECORD_NUM"),
                duration=_number(values.get("INTEG_TIME") or values.get("DURATION")),
                stated=RETRACTED if re.search(r"(?i)\bnot a GRB", text) and not likely else likely,
                is_test="Test" in lines["NOTICE_TYPE"],
            )
        )
    return notices


def _notice(
    path: Path,
    name: str,
    time: float,
    position: list[float],
    *,
    trigger: str | None,
    sequence: object,
    duration: float,
    stated: str,
    is_test: bool,
    template: str = "",
) -> GcnNotice:
    ra, dec, radius = position
    # The first alert has no position yet, and writes zeros.
    if not (0 <= ra <= 360 and abs(dec) <= 90 and radius > 0):
        ra = dec = radius = math.nan
    row: dict[str, float | str] = {
        **{"gps_time": time, "llr": math.nan, "duration": duration},
        **{"template": template_named(template), "ra": ra, "dec": dec, "error_radius": radius},
        **{"notice": name, "classification": stated},
    }
    stage = max((n for n, words in enumerate(_STAGES) if re.search(words, name, re.I)), default=0)
    order = stage, float(np.nan_to_num(_number(sequence)))
    return GcnNotice(path, trigger or f"{time:.2f}", order, row, is_test)


def _class(index: str | None, denied: bool) -> str:
    number = _number(index)
    stated = "" if math.isnan(number) else FLIGHT_CLASSES.get(int(number), f"class {number:g}")
    return RETRACTED if denied and stated in ("", "GRB") else stated


def _time(path: Path, stated: str | None) -> float:
    try:
        time = float(utc_to_gps((stated or "").strip().removesuffix("Z")))
    except ValueError:
        time = math.nan
    if math.isnan(time):
        raise InputError(
            f"{path}: the notice has no valid ISOTime or trigger_time. Fetch it again."
        )
    return time


def gbm_from_notices(notices: Sequence[GcnNotice]) -> GbmTriggers:
    """The last word on each trigger. A notice has no LLR, so that column is NaN."""
    latest = {notice.trigger: notice for notice in sorted(notices, key=lambda n: n.stage)}
    # Only the flight notices state a class, and a later position does not overrule it.
    classes = {
        n.trigger: stated
        for n in sorted(notices, key=lambda n: n.stage)
        if (stated := n.row["classification"])
    }
    table = pd.DataFrame(
        [n.row | {"classification": classes.get(key, "")} for key, n in latest.items()]
    )
    said = [f"{n.path.name}: is a test notice, not a real trigger." for n in notices if n.is_test]
    for key, notice in latest.items():
        if found := not_a_burst(str(classes.get(key, ""))):
            said.append(f"{notice.path.name}: GBM classed this trigger as {found.words}.")
    if len(latest) < len(notices):
        earlier = counted(len(notices) - len(latest), "earlier GCN notice")
        said.append(f"Passed over {earlier} of triggers that have a later one.")
    return GbmTriggers(table, notices=tuple(said))
