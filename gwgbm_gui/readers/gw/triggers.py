"""GW triggers from any mix of tables, PyCBC files and LIGO_LW."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from gwgbm_gui.files import walk
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.readers.containers.hdf5 import open_hdf5
from gwgbm_gui.readers.containers.limits import check_rows
from gwgbm_gui.readers.containers.sniff import Format, sniff
from gwgbm_gui.readers.gw.banks import add_templates, is_bank, read_bank
from gwgbm_gui.readers.gw.pycbc import is_pycbc, read_pycbc
from gwgbm_gui.readers.gw.reweighting import check_convention
from gwgbm_gui.readers.gw.trigger_tables import gw_from_table, read_sngl_inspiral
from gwgbm_gui.readers.joining import Gathering, join_triggers, merge_notices
from gwgbm_gui.readers.tables.reading import read_table
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import GwTriggers


def read_gw_triggers(
    paths: Sequence[Path],
    *,
    min_rho: float = 0.0,
    columns: Mapping[str, str] = {},
    chisq: str = "auto",
    bank: Sequence[Path] = (),
    progress: Progress = SILENT,
) -> GwTriggers:
    """Read files and folders of triggers.

    Rows below ``min_rho`` are dropped from PyCBC files, which can be huge; tables are returned
    whole. ``columns`` maps our names to a table's. A bank among the triggers is used as one.
    """
    check_convention(chisq)
    gathering = Gathering(paths, "gw_triggers", mapping=columns)
    parts: dict[Path, GwTriggers] = {}
    from_pycbc, bank_paths, total = [], [], len(gathering.files)
    for done, path in enumerate(gathering.files):
        progress.update(done / total, "Reading GW triggers")
        with gathering.reading(path):
            layout = _layout(path)
            if layout == "pycbc":
                step = progress.part(done / total, (done + 1) / total)
                parts[path] = read_pycbc(path, min_rho, chisq, step)
                from_pycbc.append(path)
            elif layout == "ligolw":
                parts[path] = read_sngl_inspiral(path, chisq)
            elif layout == "table":
                parts[path] = gw_from_table(read_table(path, [*columns.values()]), columns, chisq)
            else:
                bank_paths.append(path)
    if bank_paths and not parts:
        gathering.pass_over(bank_paths[0], "template_bank")
    notices = gathering.finish(bool(parts))
    notices += [f"{path.name}: holds no triggers, and serves as a bank." for path in bank_paths]
    banks = [read_bank(path) for path in dict.fromkeys([*walk(bank), *bank_paths])]
    for path in from_pycbc:
        table, unknown = add_templates(path, parts[path].table, banks)
        parts[path] = replace(parts[path], table=table, notices=(*parts[path].notices, *unknown))
    check_rows(paths[0], sum(len(part.table) for part in parts.values()))
    return _joined(parts, notices)


def _layout(path: Path) -> str:
    found = sniff(path)
    if found is Format.HDF5:
        with open_hdf5(path) as file:
            return "pycbc" if is_pycbc(file) else "bank" if is_bank(file) else "table"
    return "ligolw" if found is Format.XML else "table"


def _joined(parts: Mapping[Path, GwTriggers], notices: list[str]) -> GwTriggers:
    frames = [part.table for part in parts.values()]
    table, repeated = join_triggers(frames, ("ifo", "gps_time", "rho"), "GW")
    live, partly_live = {}, {}
    for ifo in sorted({ifo for part in parts.values() for ifo in part.live}):
        silent = [
            path
            for path, part in parts.items()
            if ifo not in part.live and (part.table["ifo"] == ifo).any()
        ]
        stated = Segments.union(p.live[ifo] for p in parts.values() if ifo in p.live)
        if silent:
            partly_live[ifo] = stated
            notices.append(
                f"{silent[0].name} states no live time for {ifo}, though other files do."
            )
        else:
            live[ifo] = stated
    by_file = merge_notices(notice for part in parts.values() for notice in part.notices)
    return GwTriggers(table, live, (*notices, *repeated, *by_file), partly_live)
