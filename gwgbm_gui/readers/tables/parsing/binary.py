"""Tables in FITS, ECSV, VOTable and HDF5 files. Each may hold several, so gives them by name."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import open_binary, read_bytes
from gwgbm_gui.readers.containers.fits_header import cut_short, fits_headers
from gwgbm_gui.readers.containers.hdf5 import columns_in, open_hdf5
from gwgbm_gui.readers.containers.limits import check_bytes, check_rows
from gwgbm_gui.readers.containers.text import read_text
from gwgbm_gui.readers.containers.xml import parse_xml
from gwgbm_gui.readers.tables.parsing.delimited import check_lines
from gwgbm_gui.readers.tables.table import Table, unique_names

_YAML_UNIT = re.compile(r"name: ([^,\n]+),\s+unit: ([^,}\n]+)")


def _plain(values: Any) -> Any:
    """A column in native byte order, with text decoded and masked cells empty."""
    array = np.asarray(np.ma.getdata(values))
    array = array.astype(array.dtype.newbyteorder("="))
    if array.dtype.kind in "SUO":
        cells = [c.decode(errors="replace") if isinstance(c, bytes) else str(c) for c in array]
        array = np.array([cell.strip() for cell in cells], dtype=object)
    mask = np.ma.getmaskarray(values)
    return np.where(mask, "" if array.dtype == object else np.nan, array) if mask.any() else array


def table_from_arrays(
    path: Path, arrays: Mapping[str, Any], units: Mapping[str, str] | None = None
) -> Table:
    """A table of parallel arrays. Those with several values a row are not columns."""
    flat = {name: _plain(values) for name, values in arrays.items() if np.ndim(values) == 1}
    frame = pd.DataFrame(dict(zip(unique_names(list(flat)), flat.values(), strict=True)))
    frame.index += 1
    return Table(path, frame, units=units or {}).type_columns()


def _from_astropy(path: Path, table: Any) -> Table:
    from astropy.coordinates import SkyCoord
    from astropy.time import Time
    from astropy.utils import iers

    iers.conf.auto_download = False
    arrays = {}
    units = {}
    for name, column in table.columns.items():
        if isinstance(column, Time):
            arrays["gps_time" if "gps_time" not in table.columns else name] = column.gps
        elif isinstance(column, SkyCoord):
            arrays |= {"ra": column.icrs.ra.deg, "dec": column.icrs.dec.deg}
        else:
            arrays[name] = column.value
            units[name] = str(column.unit or "")
    return table_from_arrays(path, arrays, units)


def read_ecsv(path: Path) -> dict[str, Table]:
    """The table of an ECSV file."""
    from astropy.table import Table as AstropyTable

    check_lines(path)
    lines = read_text(path).lstrip().split("\n")
    try:
        return {"": _from_astropy(path, AstropyTable.read(lines, format="ascii.ecsv"))}
    except Exception as error:  # astropy and its YAML parser raise many kinds.
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path}: the ECSV table is damaged ({reason}). Save it again.") from error


def read_votable(path: Path) -> dict[str, Table]:
    """The tables of a VOTable."""
    from astropy.io import votable

    # This also refuses entities, which astropy's parser would expand.
    if any(stream.get("href") for stream in parse_xml(path).iter("STREAM")):
        raise InputError(f"{path}: links to its data, which is never followed. Save it with them.")
    text = re.sub(r"^\s*<\?xml.*?\?>", "", read_text(path))
    try:
        found = votable.parse(io.BytesIO(b'<?xml version="1.0"?>' + text.encode()), verify="ignore")
        return {
            each.name or f"table {number}": _from_astropy(
                path, each.to_table(use_names_over_ids=True)
            )
            for number, each in enumerate(found.iter_tables(), 1)
        }
    except Exception as error:  # astropy raises many kinds.
        raise InputError(f"{path}: the VOTable is damaged ({error}). Save it again.") from error


def read_fits_tables(path: Path) -> dict[str, Table]:
    """The table extensions of a FITS file. Their sizes are checked before astropy reads them."""
    from astropy.table import Table as AstropyTable

    found = {}
    with open_binary(path) as stream:
        for number, header in enumerate(fits_headers(stream, path)):
            if header.columns:
                check_rows(path, header.count("NAXIS2"))
                check_bytes(path, header.data_size)
                stream.seek(stream.tell() + header.data_size - 1)
                if not stream.read(1):
                    raise cut_short(path)
                name = header.text("EXTNAME")
                # astropy stores its Time columns as pairs of Julian dates, with this keyword.
                timed = any(key.startswith("TCTYP") for key in header.cards)
                label = name if name and name not in found else f"extension {number}"
                found[label] = {"hdu": number, "astropy_native": timed}
    data = read_bytes(path)
    options = {"format": "fits", "unit_parse_strict": "silent"}
    try:
        return {
            name: _from_astropy(path, AstropyTable.read(io.BytesIO(data), **own, **options))
            for name, own in found.items()
        }
    except Exception as error:  # astropy raises many kinds.
        raise cut_short(path) from error


def read_hdf5_tables(path: Path) -> dict[str, Table]:
    """The compound datasets of an HDF5 file, and its groups of parallel datasets."""
    import h5py

    tables = {}
    with open_hdf5(path) as file:
        items = {"/": file}
        file.visititems(items.__setitem__)
        for name, item in items.items():
            if "pandas_type" in item.attrs:
                raise InputError(
                    f"{path}: is a pandas store, whose text is pickled and is never opened. "
                    "Save the table with to_csv instead."
                )
            if isinstance(item, h5py.Group):
                if arrays := _parallel_datasets(path, item):
                    tables[name] = table_from_arrays(path, arrays)
            elif isinstance(item, h5py.Dataset) and item.dtype.names and item.ndim == 1:
                check_rows(path, len(item))
                check_bytes(path, item.nbytes)
                rows = item[()]
                meta = items.get(f"{name}.__table_column_meta__", ())  # astropy's lines of YAML.
                units = dict(_YAML_UNIT.findall(b"\n".join(meta).decode(errors="replace")))
                tables[name] = table_from_arrays(path, _masked_fields(rows), units)
    return tables


def _masked_fields(rows: Any) -> dict[str, Any]:
    """A compound array's fields. astropy stores a column's mask in a field of its own."""
    names = rows.dtype.names
    return {
        name: np.ma.array(rows[name], mask=rows[f"{name}.mask"])
        if f"{name}.mask" in names
        else rows[name]
        for name in names
        if not name.endswith(".mask")
    }


def _parallel_datasets(path: Path, group: Any) -> dict[str, Any]:
    """A group's datasets of the commonest length."""
    datasets = {n: d for n, d in columns_in(group).items() if "__table_column_meta__" not in n}
    if not datasets:
        return {}
    rows = mode(len(dataset) for dataset in datasets.values())
    check_rows(path, rows)
    return {name: dataset[()] for name, dataset in datasets.items() if len(dataset) == rows}
