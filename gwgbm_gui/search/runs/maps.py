"""Where a row's sky map comes from: a file, or the search's own results."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gwgbm_gui.files import stamp
from gwgbm_gui.readers.maps.healpix import SkyMapFile, SkyMapHeader, read_skymap
from gwgbm_gui.search.runs.store import arrays_at
from gwgbm_gui.search.stored_arrays import localisation_from
from gwgbm_gui.triggers import STORED_MINUTE

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class MapFile:
    """A HEALPix file."""

    name: str

    def open(self, order: int) -> SkyMapFile:
        """Return the map at its own resolution, whatever ``order`` is."""
        return read_skymap(Path(self.name))

    def stamp(self) -> str:
        """Return a string that changes whenever the map does."""
        return stamp(self.name)


@dataclass(frozen=True)
class StoredMap:
    """The localisation of a minute's trigger, under the address of its stored arrays."""

    name: str

    def open(self, order: int) -> SkyMapFile:
        """Return the map at the HEALPix resolution ``order``."""
        sky_map = localisation_from(arrays_at(self.name)).sky_map(order)
        return SkyMapFile(sky_map, SkyMapHeader(from_gbm=True))

    def stamp(self) -> str:
        """Return a string that changes whenever the map does, as the address does."""
        return self.name


MapSource = MapFile | StoredMap


def map_of(row: Mapping[str, Any]) -> MapSource | None:
    """Return the map of a candidate's trigger. A minute with no trigger is ``absent``."""
    if STORED_MINUTE in row and not row.get("absent"):
        return StoredMap(row[STORED_MINUTE])
    return MapFile(row["skymap"]) if row.get("skymap") else None


def maps_of(table: "pd.DataFrame") -> list[MapSource | None]:
    """Return the map of each row of a table of triggers."""
    if STORED_MINUTE in table:
        return [StoredMap(address) for address in table[STORED_MINUTE].tolist()]
    paths = table["skymap"].fillna("").tolist() if "skymap" in table else [""] * len(table)
    return [MapFile(path) if path else None for path in paths]
