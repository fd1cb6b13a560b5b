"""GWOSC: strain around a time, the times when a detector was observing, and the list of events."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from gwosc.api import v2

from gwgbm_gui.archives.client import Absent, Client
from gwgbm_gui.archives.items import Item, Offer
from gwgbm_gui.archives.strain_cuts import cut_strain
from gwgbm_gui.errors import ArchiveError
from gwgbm_gui.files import atomic_path
from gwgbm_gui.times import gps_to_utc

PUBLIC = ("H1", "L1", "V1")
HALF_SPAN = 19
"""The seconds of strain on each side of a trigger, which is a little more than is whitened."""

_FILE_SECONDS = 4096
_CUT_BYTES = 2_000_000
_PAGE_SIZE, _MOST_PAGES = 500, 2000


def _results(
    client: Client, query: Callable[..., Iterator[Any]], *args: Any, **more: Any
) -> list[Any]:
    """What one of the gwosc package's queries gives, with our client doing the asking."""
    seen: set[str] = set()

    def get(address: str, **_: Any) -> Any:
        seen.add(address)
        page = client.json(address)
        if page["next"] in seen or len(seen) > _MOST_PAGES:
            raise ArchiveError(f"{address}: its pages never end.")
        page = {"num_pages": 1, "next": page["next"], "results": page["results"]}
        return SimpleNamespace(status_code=200, raise_for_status=lambda: None, json=lambda: page)

    try:
        return list(
            query(
                *args,
                **more,
                host=client.base,
                session=SimpleNamespace(get=get),
                pagesize=_PAGE_SIZE,
            )
        )
    except Absent:
        return []
    finally:
        for address in seen:
            v2.JSON_CACHE.pop(address, None)


def strain(client: Client, time: float) -> Offer:
    """The strain and its quality masks around a time, from each detector that has a file then."""
    start, end, items = int(time) - HALF_SPAN, int(time) + 1 + HALF_SPAN, {}
    for ifo in PUBLIC:
        for file in _results(client, v2.fetch_run_strain_files, None, ifo, start, end, 4):
            first = int(file["gps_start"])
            low, high = max(start, first), min(end, first + _FILE_SECONDS)
            if file["detector"] == ifo and file["sample_rate_kHz"] == 4 and low < high:
                name, address = (
                    f"gwosc/strain/{ifo}-{low}-{high - low}.hdf5",
                    client.address(file["hdf5_url"]),
                )
                get = partial(cut_strain, address, ifo, (low, high), f"{ifo}-{first}.hdf5")
                items[name] = Item(name, address, _CUT_BYTES, get)
    why = "no detector was observing, or the data are not yet public"
    absent = f"GWOSC has no strain at {gps_to_utc(time, 0)}: {why}."
    return Offer(list(items.values()), [absent] * (not items))


def segments(client: Client, ifo: str, start: int, end: int) -> Offer:
    """When a detector was observing."""
    flag = f"{ifo}_DATA"

    def get(client: Client, path: Path) -> None:
        found = _results(client, v2.fetch_segments, flag, start, end)
        pairs = sorted(
            tuple(map(int, each.values() if isinstance(each, dict) else each)) for each in found
        )
        if not pairs:
            days = " to ".join(gps_to_utc(time)[:10] for time in (start, end))
            raise Absent(f"GWOSC has no segments of {ifo} from {days}.")
        _write(path, "".join(f"{first} {last}\n" for first, last in pairs))

    address = client.address(f"/api/v2/timelines/{flag}/segments?start={start}&stop={end}")
    return Offer([Item(f"gwosc/segments/{ifo}-{start}-{end - start}.txt", address, 50_000, get)])


def events(client: Client) -> Item:
    """Every version of every event, with its FAR and p_astro."""

    def get(client: Client, path: Path) -> None:
        found = _results(
            client, v2.fetch_event_versions, select={"include-default-parameters": "true"}
        )
        if not (timed := [event for event in found if event.get("gps")]):
            raise ArchiveError("GWOSC's list of events is empty.")
        _write(path, json.dumps({"results": timed}, indent=1))

    return Item("gwosc-events.json", client.address("/api/v2/event-versions"), 1_500_000, get)


def _write(path: Path, text: str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
