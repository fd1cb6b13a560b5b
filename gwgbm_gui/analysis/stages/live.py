"""Settling a list's live time, and saying what that did."""

from typing import SupportsInt

from gwgbm_gui.notices import Notice, Severity
from gwgbm_gui.segments import Segments
from gwgbm_gui.units import counted, duration_text


def agreed_live_time(
    stated: Segments | None, searched: Segments | None, name: str, key: str
) -> tuple[Segments | None, list[Notice]]:
    """Time counts only if the segment files list it and the trigger files say it was searched."""
    if stated is None or searched is None:
        return (searched if stated is None else stated), []
    both = stated & searched
    text = (
        f"The {name} trigger files searched {duration_text(both.duration)} of the "
        f"{duration_text(stated.duration)} in its segments. Only that counts as live time."
    )
    return both, [Notice(key, text, Severity.WARNING)] * (both.duration < stated.duration - 1e-3)


def estimate_notice(name: str, live: Segments, key: str) -> Notice:
    """For a live time that no input stated."""
    text = (
        f"The {name} live time ({duration_text(live.duration)}) is estimated from the triggers, "
        f"so the FARs are estimates too. Give {key} to make them exact."
    )
    return Notice(key, text, Severity.FAR)


def dropped_notices(count: SupportsInt, noun: str, key: str) -> list[Notice]:
    """For the triggers outside the live time, if there are any."""
    text = f"Dropped {counted(int(count), noun)} outside the live time."
    return [Notice(key, text, Severity.WARNING)] if int(count) else []
