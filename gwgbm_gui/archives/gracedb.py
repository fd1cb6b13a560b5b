"""GraceDB: the sky map of a public event."""

import re
from urllib.parse import quote

from gwgbm_gui.archives.client import Absent, Client
from gwgbm_gui.archives.items import Item, Offer
from gwgbm_gui.readers.maps.healpix import read_skymap
from gwgbm_gui.times import RUNS

_SUPEREVENT = re.compile(r"S\d{6}[a-z]{1,3}", re.ASCII)
# Full parameter estimation comes before the rapid map.
_MAPS = tuple(
    f"{maker}.{ending}"
    for maker in ("Bilby", "LALInference", "bayestar", "cwb", "cWB")
    for ending in ("multiorder.fits", "fits.gz", "fits")
)


def may_have(name: str, time: float) -> bool:
    """Whether a name is of an event that can have a public superevent, as they have since O3."""
    return bool(
        _SUPEREVENT.fullmatch(name) or (re.match(r"GW ?\d{6}", name) and time > RUNS["O3"][0])
    )


def sky_map(client: Client, name: str, time: float) -> Offer:
    """The best map of a superevent, or of the one at a named event's time."""
    try:
        id_ = name if _SUPEREVENT.fullmatch(name) else _superevent_at(client, time)
        files = client.json(f"/api/superevents/{id_}/files/")
        best = next((each for each in _MAPS if each in files), None)
    except Absent:
        best = None
    if best is None:
        return Offer(absent=[f"GraceDB has no public map of {name}."])
    address = client.address(f"/api/superevents/{id_}/files/{best}")
    return Offer(
        [Item.of_file(f"gracedb/{id_}/{best}", address, 800_000, read_skymap, 500_000_000)]
    )


def _superevent_at(client: Client, time: float) -> str:
    query = quote(f"category: Production t_0: {int(time) - 1} .. {int(time) + 2}")
    for each in client.json(f"/api/superevents/?query={query}")["superevents"]:
        if abs(each["t_0"] - time) < 1 and _SUPEREVENT.fullmatch(each["superevent_id"]):
            return str(each["superevent_id"])
    raise Absent(query)
