"""Give GW triggers the sky maps whose headers name their time and detector."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gwgbm_gui.notices import first_few
from gwgbm_gui.readers.maps.healpix import SkyMapHeader
from gwgbm_gui.triggers import UNNAMED_NETWORK, members
from gwgbm_gui.units import counted

TOLERANCE = 0.5
"""Seconds. A map's time is at the Earth's centre, and may come from another template."""

MAP_OUTDATED = "map_outdated"
"""A column that is "yes" where a row's own map is of an earlier alert than the one that stands."""

_WHOLE_SECOND_TOLERANCE = 1.0  # A header with whole seconds has lost the fraction.
_UNSTATED_DETECTORS = 9  # More than any network has, so that a map that names none comes last.


@dataclass(frozen=True, order=True)
class _Choice:
    """A map that fits a trigger. The least choice wins, comparing these fields in turn."""

    network_rank: int
    seconds_off: float
    path: str


def match_skymaps(
    table: pd.DataFrame, headers: Mapping[Path, SkyMapHeader], single_detector: bool = True
) -> tuple[NDArray[np.object_], tuple[str, ...]]:
    """Each trigger's map, or ``""``, and notices.

    A map that the table names itself is kept, unless it is marked `MAP_OUTDATED`.

    Of several maps, the one made from the fewest detectors wins for a single-detector trigger, and
    that from the most for a catalogue's event. After that, the nearest in time does.
    """
    own = table["skymap"].fillna("") if "skymap" in table else [""] * len(table)
    paths = np.array(own, dtype=object)
    is_open = paths == ""
    if MAP_OUTDATED in table:
        is_open |= (table[MAP_OUTDATED] == "yes").to_numpy(bool)
    named = set(paths)
    times = table["gps_time"].to_numpy()
    detectors = table["ifo"].to_numpy()
    order = np.argsort(times)
    sorted_times = times[order]

    choices: dict[int, list[_Choice]] = {}
    joint = []
    untimed = []
    unmatched = []
    spare = []
    for path, header in headers.items():
        if header.joint:
            joint.append(path)
            continue
        if header.gps_time is None or header.from_gbm:
            untimed.append(path)
            continue
        reach = TOLERANCE if header.gps_time % 1 else _WHOLE_SECOND_TOLERANCE
        low, high = np.searchsorted(sorted_times, header.gps_time + np.array([-reach, reach]))
        rows = [row for row in order[low:high] if _could_be(detectors[row], header.detectors)]
        if not rows:
            unmatched.append(path)
        elif not is_open[rows].any() and str(path) not in named:
            spare.append(path)
        size = len(header.detectors)
        network_rank = (size or _UNSTATED_DETECTORS) if single_detector else -size
        for row in rows:
            if is_open[row]:
                choice = _Choice(network_rank, abs(times[row] - header.gps_time), str(path))
                choices.setdefault(row, []).append(choice)
    for row, maps in choices.items():
        paths[row] = min(maps).path

    winners = [Path(paths[row]) for row, maps in choices.items() if len(maps) > 1]
    notices = (
        _notice("Passed over, as a joint map would count the overlap twice", joint),
        _notice("Not used, for want of a GW time", untimed, " Name such maps in a skymap column."),
        _notice("Not used, as no GW trigger has their time and detector", unmatched),
        _notice("Not used, as their triggers come with maps of their own", spare),
        _notice("Chosen over other maps of the same trigger", list(dict.fromkeys(winners))),
    )
    return paths, tuple(notice for notice in notices if notice)


def _notice(what: str, maps: list[Path], remedy: str = "") -> str:
    """What became of some maps, or ``""`` if there are none."""
    if not maps:
        return ""
    names = first_few([path.name for path in maps])
    return f"{what}: {counted(len(maps), 'sky map')} ({names}).{remedy}"


def _could_be(ifo: str, of_map: tuple[str, ...]) -> bool:
    """Whether a trigger's detector or network may be among those that a map names."""
    return not of_map or ifo == UNNAMED_NETWORK or bool(set(members(ifo)) & set(of_map))
