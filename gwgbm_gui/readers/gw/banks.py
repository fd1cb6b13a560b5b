"""PyCBC template banks, which alone hold the masses of offline triggers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.hdf5 import columns_in, open_hdf5
from gwgbm_gui.readers.containers.limits import check_rows
from gwgbm_gui.readers.containers.sniff import Container, sniff
from gwgbm_gui.readers.file import File
from gwgbm_gui.triggers import DETECTORS
from gwgbm_gui.units import counted

_PARAMETERS = ("mass1", "mass2", "spin1z", "spin2z")


def is_bank(file: File) -> bool:
    """Whether a file is a template bank."""
    return file.hdf5_passes(_has_templates)


def _has_templates(file: Any) -> bool:
    timed = any("time" in name or name in ("gps", "tc", "rho", "snr") for name in file)
    return "mass1" in file and "mass2" in file and not timed


def read_bank(source: File) -> pd.DataFrame:
    """One row for each template, in the file's order."""
    path = source.path
    with open_hdf5(path) as file:
        if not _has_templates(file):
            raise InputError(f"{path}: has no mass1 and mass2, so it is not a template bank.")
        check_rows(path, len(file["mass1"]))
        datasets = columns_in(file)
        bank = {name: datasets[name][()].astype(float) for name in _PARAMETERS if name in datasets}
        if "template_hash" in datasets:
            bank["template_hash"] = datasets["template_hash"][()].astype(np.int64)
        return pd.DataFrame(bank)


def add_templates(
    path: Path, triggers: pd.DataFrame, banks: Sequence[pd.DataFrame]
) -> tuple[pd.DataFrame, list[str]]:
    """The triggers of one file with their templates' parameters, and notices."""
    numbered = "template_hash" in triggers or "template_id" in triggers
    if not banks or not len(triggers) or "mass1" in triggers or not numbered:
        return triggers, []
    hashed = [bank for bank in banks if "template_hash" in bank]
    if "template_hash" in triggers and hashed:
        templates = pd.concat(hashed).drop_duplicates("template_hash").set_index("template_hash")
        found = templates.reindex(triggers["template_hash"])
    elif "template_id" in triggers and len(fitting := _of_size(path, triggers, banks)) == 1:
        found = fitting[0].reindex(triggers["template_id"])
    else:
        return triggers, [f"{path.name}: no one bank fits its templates, so masses are unknown."]
    unknown = counted(int(found["mass1"].isna().sum()), "trigger")
    notice = f"{path.name}: the bank lacks the templates of {unknown}, whose masses are unknown."
    parameters = {name: found[name].to_numpy() for name in _PARAMETERS if name in found}
    return triggers.assign(**parameters), [notice] if found["mass1"].isna().any() else []


def _of_size(
    path: Path, triggers: pd.DataFrame, banks: Sequence[pd.DataFrame]
) -> list[pd.DataFrame]:
    """A row number fits any large bank, but a merged file also shows how large its own was."""
    sizes = set()
    if sniff(path) is Container.HDF5:
        with open_hdf5(path) as file:
            names = [f"{ifo}/template_boundaries" for ifo in DETECTORS]
            sizes = {len(file[name]) for name in names if name in file}
    highest = triggers["template_id"].max()
    return [bank for bank in banks if len(bank) > highest and (not sizes or len(bank) in sizes)]
