"""HEASARC: GBM's hourly photons, daily position histories, and the files of its triggers."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np

from gwgbm_gui.archives.client import Absent, Client, Unreachable
from gwgbm_gui.archives.items import Item, Offer
from gwgbm_gui.errors import ArchiveError, InputError
from gwgbm_gui.readers.gbm.data.channels import DETECTORS
from gwgbm_gui.readers.gbm.data.files import check_whole
from gwgbm_gui.readers.inputs import read_gbm_triggers
from gwgbm_gui.readers.maps.healpix import read_skymap
from gwgbm_gui.times import gps_to_utc

_ROOT = "/FTP/fermi/data/gbm"
_LINK = re.compile(
    r'href="(?:[^"]*/)?((glg_[a-z]+_\w+)_v(\d\d)\.fit(?:\.gz)?)"'
    r"(?:[^\n]*?\d\d:\d\d(?:<[^>]*>|\s)+(\d+\.?\d*)([KMG]?))?",
    re.ASCII,
)
_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30}
_USUAL_BYTES, _LARGEST_FILE = 12_000_000, 1_000_000_000
_NEAR_TRIGGER = 30.0
_TRIGGER_TABLES = (
    "/db-perl/W3Browse/w3query.pl?tablehead=name=BATCHRETRIEVALCATALOG_2.0+fermigtrig&Fields=All"
    "&displaymode=FitsDisplay&ResultMax=0",
    "/xamin/vo/tap/sync?REQUEST=doQuery&LANG=ADQL&FORMAT=votable&QUERY=SELECT+*+FROM+fermigtrig",
    "/FTP/fermi/data/tdat/heasarc_fermigtrig.tdat",
)


def hours_of(start: float, end: float) -> list[str]:
    """The UTC hours that a span of GPS time meets, as ``2017-08-17 12``."""
    times = [*np.arange(start, end, 3000.0).tolist(), end]
    return list(dict.fromkeys(gps_to_utc(time, 0)[:13] for time in times))


@lru_cache(maxsize=64)
def _listing(client: Client, folder: str) -> dict[str, Item]:
    """The highest version of each file in a folder, by its name up to the version."""
    try:
        page = client.text(f"{_ROOT}/{folder}/current/")
    except Absent:
        return {}
    links = sorted(_LINK.findall(page), key=lambda link: link[2])
    if not links and not re.search("Index of|Parent Directory", page):
        raise ArchiveError(f"{client.address(_ROOT)}/{folder}/current/: is no list of files.")
    return {
        stem: Item.of_file(
            f"heasarc/{folder}/{name}",
            client.address(f"{_ROOT}/{folder}/current/{name}"),
            round(float(size) * _UNITS[unit]) if size else _USUAL_BYTES,
            read_skymap if "healpix" in stem else check_whole,
            _LARGEST_FILE,
        )
        for name, stem, _, size, unit in links
    }


def hour(client: Client, when: str, nai_only: bool = False) -> Offer:
    """One of `hours_of`: each detector's photons, and the day's position history."""
    day, files = (
        when[2:10].replace("-", ""),
        _listing(client, f"daily/{when[:10].replace('-', '/')}"),
    )
    stems = {
        name: f"glg_tte_{name}_{day}_{when[11:]}z" for name in DETECTORS[: 12 if nai_only else None]
    }
    lacking = [name for name, stem in stems.items() if stem not in files]
    absent = []
    if len(lacking) == len(stems):
        why = "which began in 2013, comes a day late, and stops in the SAA"
        absent.append(f"HEASARC has no hourly TTE for {when}h UTC, {why}.")
    elif lacking:
        absent.append(f"HEASARC has no TTE of {', '.join(lacking)} for {when}h UTC.")
    if (history := f"glg_poshist_all_{day}") not in files:
        absent.append(f"HEASARC has no position history of {when[:10]}.")
    return Offer([files[stem] for stem in (*stems.values(), history) if stem in files], absent)


def _triggers_near(time: float) -> Iterator[str]:
    """The names that a trigger near a time could have. They end in thousandths of the UTC day."""
    for moment in (gps_to_utc(time + side * _NEAR_TRIGGER, 0) for side in (-1, 1)):
        seconds = int(moment[11:13]) * 3600 + int(moment[14:16]) * 60 + int(moment[17:])
        yield f"bn{moment[2:10].replace('-', '')}{min(round(seconds / 86.4), 999):03d}"


def trigger(client: Client, time: float, kind: str) -> Offer:
    """The files of any on-board trigger near a time: its ``"map"``, or its ``"photons"``.

    Photons are offered only where the hourly files are lacking.
    """
    if kind == "photons" and any(
        "_tte_" in i.name for i in hour(client, hours_of(time, time)[0]).items
    ):
        return Offer()
    wanted = ("glg_healpix_",) if kind == "map" else ("glg_tte_", "glg_trigdat_")
    listings = (
        _listing(client, f"triggers/20{n[2:4]}/{n}") for n in sorted(set(_triggers_near(time)))
    )
    return Offer(
        [item for files in listings for stem, item in files.items() if stem.startswith(wanted)]
    )


def trigger_table(client: Client) -> Item:
    """The catalogue of all of GBM's triggers, by whichever of three ways works."""

    def check(path: Path) -> None:
        if not len(read_gbm_triggers([path]).table):
            raise InputError(f"{path}: lists no trigger.")

    def get(client: Client, path: Path) -> None:
        problems = []
        for address in _TRIGGER_TABLES:
            path.with_name(f".{path.name}.part").unlink(missing_ok=True)  # It changes every day.
            try:
                return client.download(address, path, check, 200_000_000)
            except Unreachable:
                raise
            except (Absent, ArchiveError) as error:
                problems.append(str(error))
        raise ArchiveError(f"HEASARC did not give its table of triggers. {problems[0]}")

    return Item("fermigtrig.table", client.address(_TRIGGER_TABLES[0]), 4_000_000, get)
