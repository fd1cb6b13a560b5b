"""Sky maps by name, whether from a file or from the search's own results."""

from pathlib import Path

from gwgbm_gui.files import stamp
from gwgbm_gui.readers.maps.healpix import SkyMapFile, SkyMapHeader, read_skymap
from gwgbm_gui.search.minute import localisation_from
from gwgbm_gui.search.runs.store import arrays_at, is_address


def open_map(name: str, order: int) -> SkyMapFile:
    """A file's map as it is, or the search's at the resolution ``order``."""
    if not is_address(name):
        return read_skymap(Path(name))
    return SkyMapFile(
        localisation_from(arrays_at(name)).sky_map(order), SkyMapHeader(from_gbm=True)
    )


def map_stamp(name: str) -> str:
    """A string that changes whenever the map does."""
    return name if is_address(name) else stamp(name)
