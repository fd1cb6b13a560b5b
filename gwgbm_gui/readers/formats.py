"""Tell what kind of input a file is from its structure, without trusting its name."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import open_binary, read_head
from gwgbm_gui.readers.containers.fits_header import fits_headers
from gwgbm_gui.readers.containers.hdf5 import open_hdf5
from gwgbm_gui.readers.containers.sniff import Format, sniff
from gwgbm_gui.readers.containers.text import read_text
from gwgbm_gui.readers.containers.xml import parse_xml
from gwgbm_gui.readers.gbm.gcn import is_gbm_notice
from gwgbm_gui.readers.gbm.targeted_search.results import is_search_result
from gwgbm_gui.readers.gw.banks import is_bank
from gwgbm_gui.readers.gw.pycbc import is_pycbc
from gwgbm_gui.readers.maps.healpix import is_skymap
from gwgbm_gui.readers.segments.tables import edge_columns, segments_in_table
from gwgbm_gui.readers.tables.column_names import PLAIN_TIME_NAMES, USUAL_NAMES, count_known
from gwgbm_gui.readers.tables.reading import read_table
from gwgbm_gui.readers.tables.table import Table

DESCRIPTIONS = {
    "gw_triggers": "a list of GW triggers",
    "gbm_triggers": "a list of GBM triggers",
    "skymap": "a sky map",
    "segments": "a list of segments",
    "q_curve": "a tabulated Q curve",
    "signal_llr": "a sample of burst LLRs",
    "gbm_counts": "GBM count data",
    "position_history": "a GBM position history",
    "strain": "strain data",
    "glitches": "a glitch catalogue",
    "posterior": "a set of posterior samples",
    "source_list": "a list of bright sources",
    "template_bank": "a template bank, which has masses but no triggers",
    "veto_definer": "a veto definer, which names flags but holds no segments",
    "analysis": "an analysis file",
    "ranking": "a ranked list of candidates, not of triggers",
    "database": "an SQLite database, such as a vetting log",
    "picture": "a picture or a PDF",
    "document": "a note, a log or a script",
    "table": "a table whose columns are not recognised",
}
"""Every kind that `identify` gives, in words."""

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".gif", ".svg", ".pdf", ".eps")

_DOCUMENT_SUFFIXES = (
    *(".md", ".rst", ".tex", ".html", ".log", ".out", ".err", ".py", ".ipynb", ".sh", ".sub"),
    *(".dag", ".ini", ".cfg", ".yaml", ".yml"),
)
_BY_FORMAT = {Format.PICTURE: "picture", Format.DATABASE: "database", Format.GWF: "strain"}
_BY_XML_TABLE = {
    "sngl_inspiral": "gw_triggers",
    "segment": "segments",
    "sngl_burst": "glitches",
    "veto_definer": "veto_definer",
}
_OTHER_TIMES = (*PLAIN_TIME_NAMES, "peak_time", "tstart", "start_time", "date")


def identify(path: Path, mapping: Mapping[str, str] = {}) -> str:
    """A key of `DESCRIPTIONS`, given the user's column ``mapping``.

    A damaged or wholly unknown file is an `InputError`.
    """
    found = sniff(path)
    if found in _BY_FORMAT:
        return _BY_FORMAT[found]
    if is_search_result(path, found):
        return "gbm_triggers"
    kind = None
    match found:
        case Format.XML:
            return "picture" if path.suffix == ".svg" else _document(path) or _xml_kind(path)
        case Format.JSON:
            return _document(path) or _json_kind(path)
        case Format.FITS:
            kind = _fits_kind(path)
        case Format.HDF5:
            kind = _hdf5_kind(path)
        case Format.TEXT:
            return _text_kind(path, mapping)
    return kind or _table_kind(read_table(path, [*mapping.values()]), mapping)


def _document(path: Path) -> str | None:
    named = path.suffix.lower() in _DOCUMENT_SUFFIXES or path.stem.upper() in ("README", "LICENSE")
    # LALInference notes its Bayes factor in a file that is found through the samples beside it.
    return "document" if named or path.name.endswith("_B.txt") else None


def _text_kind(path: Path, mapping: Mapping[str, str]) -> str:
    head = read_head(path).replace(b"\0", b"")
    if path.suffix == ".toml" or re.search(rb"(?m)^\s*\[(gw|gbm)\]\s*$", head):
        return "analysis"
    try:
        table = read_table(path, [*mapping.values()])
    except InputError:
        # A log or a note is let off, but never a table that went wrong.
        first = head.decode("latin-1").lstrip().partition("\n")[0]
        if _document(path) and count_known(re.split(r"[,;\s]+", first)) < 2:
            return "document"
        raise
    kind = _table_kind(table, mapping)
    prose = not count_known(table.columns) and not re.search(r"\d{5}|\d:\d\d|\d[.,]\d", table.text)
    if kind == "table" and (_document(path) or (prose and path.suffix in ("", ".txt"))):
        return "document"
    return kind


def _xml_kind(path: Path) -> str:
    root = parse_xml(path)
    if is_gbm_notice(root):
        return "gbm_triggers"
    names = {table.get("Name", "").removesuffix(":table") for table in root.iter("Table")}
    for name, kind in _BY_XML_TABLE.items():
        if any(found.endswith(name) for found in names):
            return kind
    raise InputError(
        f"{path}: is XML ({root.tag}), but neither a Fermi-GBM notice nor LIGO_LW with triggers "
        "or segments. Check that it is the right file."
    )


def _json_kind(path: Path) -> str:
    if path.name.endswith(".provenance.json"):
        return "document"
    return "posterior" if re.search(r'"posterior(_samples)?"', read_text(path)) else "segments"


def _fits_kind(path: Path) -> str | None:
    with open_binary(path) as stream:
        for header in fits_headers(stream, path):
            if is_skymap(header):
                return "skymap"
            if "SCLK_UTC" in header.columns:
                return "position_history"
            if header.text("EXTNAME") in ("EBOUNDS", "EVNTRATE", "TRIGRATE"):
                return "gbm_counts"
    return None


def _hdf5_kind(path: Path) -> str | None:
    with open_hdf5(path) as file:
        if is_pycbc(file):
            return "gw_triggers"
        if is_bank(file):
            return "template_bank"
        items = [item for item in file.values() if item is not None]
        if "strain" in file or any({"x0", "dx"} <= set(item.attrs) for item in items):
            return "strain"
        sampled = {"samples", "posterior", "lalinference"} & set(file)
        if sampled or any(hasattr(i, "keys") and "posterior_samples" in i for i in [file, *items]):
            return "posterior"
    return None


def _table_kind(table: Table, mapping: Mapping[str, str]) -> str:
    """What a table is, by its columns."""

    def has(name: str) -> bool:
        return table.has(*USUAL_NAMES[name], mapping.get(name, name))

    if table.has("gw_time") and table.has("gbm_time"):
        return "ranking"
    timed = any(map(has, ("gps_time", "met", "utc"))) or table.has(*_OTHER_TIMES)
    if has("q") and (has("rho") or has("llr")) and not timed:
        return "q_curve"
    if has("rho") and (has("ifo") or not has("llr")):
        return "gw_triggers"
    if has("llr"):
        return "gbm_triggers" if timed else "signal_llr"
    if table.has("logl", "log_likelihood", "loglikelihood", "logpost"):
        return "posterior"
    if timed and table.has("peak_frequency", "frequency", "ml_label", "gravityspy_id", "label"):
        return "glitches"
    if has("snr") and (has("chisq") or has("reduced_chisq")):
        return "gw_triggers"
    if has("ra") and has("dec") and table.has("name") and len(table.columns) <= 4 and not timed:
        return "source_list"
    return "segments" if _holds_segments(table) else "table"


def _holds_segments(table: Table) -> bool:
    """Whether the first rows are segments, so that a slip further down is still reported."""
    edges = edge_columns(table)
    if edges is None or not (len(table) or count_known(table.columns) >= 2):
        return False
    try:
        first = segments_in_table(replace(table, frame=table.frame.iloc[:1]), [])
    except InputError:
        return table.has_header and count_known(edges[:2]) == 2 and table.has("start", "gps_start")
    return all(np.all(np.diff(pairs) < 1e9) or not pairs[0, 0] for pairs in first.values())
