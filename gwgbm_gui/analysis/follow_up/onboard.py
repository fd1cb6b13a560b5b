"""Whether GBM triggered on board within the minute around an event."""

from functools import partial
from pathlib import Path, PurePosixPath

from gwgbm_gui.analysis.follow_up.event_list import Row
from gwgbm_gui.archives import heasarc
from gwgbm_gui.archives.transfer import Question, Transfer
from gwgbm_gui.readers.containers.compression import open_binary
from gwgbm_gui.readers.containers.fits_header import fits_headers
from gwgbm_gui.times import MET_OFFSET
from gwgbm_gui.triggers import SEARCH_SECONDS

TRIGGERED = "triggered"
NOT_TRIGGERED = "not triggered"


def onboard_cells(transfer: Transfer, store: Path, time: float) -> tuple[Row, list[str]]:
    """Return the list's cells for a GPS time, which are none if it is not known, and any failures.

    A trigger's name gives its time only to 86 s, so the time is read from one of its files.
    """
    question = Question("on board", "", "HEASARC", partial(heasarc.onboard_triggers, time=time))
    delivery = transfer.get(question, transfer.ask([question])[question], store)
    failures = [f"It is not known whether GBM triggered. {each}" for each in delivery.unknown]
    trigger_times = {name: _trigger_time(store / name) for name in delivery.files}
    delays = {name: each - time for name, each in trigger_times.items() if each is not None}
    nearest = min(delays, key=lambda name: abs(delays[name]), default=None)
    if nearest is not None and abs(delays[nearest]) <= SEARCH_SECONDS / 2:
        cells = {
            "onboard": TRIGGERED,
            "onboard_name": PurePosixPath(nearest).parent.name,
            "onboard_dt": f"{delays[nearest]:.3f}",
        }
        return cells, failures
    if delivery.unknown or delivery.absent or len(delays) < len(trigger_times):
        return {}, failures
    return {"onboard": NOT_TRIGGERED}, failures


def _trigger_time(path: Path) -> float | None:
    with open_binary(path) as stream:
        header = next(fits_headers(stream, path), None)
    met = None if header is None else header.number("TRIGTIME")
    return None if met is None else met + MET_OFFSET
