"""Read many files as one input, with nothing skipped in silence."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gwgbm_gui.errors import InputError
from gwgbm_gui.files import walk
from gwgbm_gui.notices import first_few
from gwgbm_gui.readers import kinds
from gwgbm_gui.readers.containers.sniff import Container
from gwgbm_gui.readers.file import File, Options, Part
from gwgbm_gui.readers.formats import PLAIN_LIST, SEARCH_MAPS, format_as, identify
from gwgbm_gui.readers.kinds import Kind
from gwgbm_gui.readers.non_inputs import is_named_as_picture
from gwgbm_gui.units import counted

_NAMES_SHOWN = 4


def gather(
    paths: Sequence[Path], kind: Kind, options: Options
) -> tuple[list[Part[Any]], list[str]]:
    """What each file in or below ``paths`` gives as ``kind``, and a notice of those passed over.

    A file is passed over only if it came from a folder and is plainly of another kind. A damaged
    file always stops the reading.
    """
    files = walk(paths)
    named = set(paths)
    if not files:
        raise InputError(f"{_listed(paths)}: holds no files. Check the path.")
    parts = []
    passed: dict[Path, Kind] = {}
    companions: dict[Path, Kind] = {}  # Read along with this kind, as a bank is with triggers.
    for done, path in enumerate(files):
        step = options.progress.part(done / len(files), (done + 1) / len(files))
        step.update(0.0, f"Reading {path.name}")
        file = File(path, replace(options, progress=step), path in named)
        found, value = read_as(file, kind)
        # LIGO_LW triggers carry a table of segments, which is meant only if the file is named.
        if kind is kinds.SEGMENTS and path not in named and file.container is Container.XML:
            found = identify(file).kind
            value = value if found is kind else None
        if value is None:
            passed[path] = found
            if path in named or (kind is kinds.GW_TRIGGERS and found in kinds.NOT_READ):
                raise _wrong_kind(path, found, kind)
        else:
            parts.append(Part(path, value, path in named))
            if found is not kind:
                companions[path] = found
    only_companions = len(parts) == len(companions)
    if only_companions and not kind.times:
        for path in named & set(companions):
            raise _wrong_kind(path, companions[path], kind)
        parts = []
        passed = companions | passed
    return parts, _passed_over(paths, kind, passed, found_any=bool(parts))


def read_as(file: File, kind: Kind) -> tuple[Kind, Any]:
    """A file's kind, and its content if it can be read as ``kind``, or else None."""
    wanted = (kind, *kinds.READ_WITH.get(kind, ()))
    # A tree of searches is mostly maps and plots, too many to open one by one.
    if is_named_as_picture(file):
        return kinds.PICTURE, None
    if kinds.SEARCH_MAP in wanted and SEARCH_MAPS.claims(file):
        return kinds.SEARCH_MAP, file.path
    try:
        own = format_as(file, *wanted)
        if own and own.read:
            return own.kind, own.read(file)
    except InputError as error:
        # The fault stands, unless the file turns out to be plainly of another kind.
        try:
            other = identify(file)
        except InputError:
            raise error from None
        similar = (*wanted, *kinds.LOOK_ALIKES.get(kind, ()), kinds.TABLE, kinds.SIGNALS)
        if other.kind in similar or (other is PLAIN_LIST and not _is_one_named_column(file)):
            raise
        return other.kind, None
    return identify(file).kind, None


def _is_one_named_column(file: File) -> bool:
    """Any other plain list can be segments or triggers with a fault."""
    return file.has_named_time and file.table.has_header and len(file.table.columns) == 1


def _wrong_kind(path: Path, found: Kind, wanted: Kind) -> InputError:
    remedy = found.remedy if found in kinds.NOT_READ else f"Give {wanted.description} instead."
    if found is kinds.SEGMENTS and wanted is kinds.GW_TRIGGERS:
        remedy += " If these are the times of events, put each on a line of its own."
    return InputError(f"{path}: is {found.description}. {remedy}")


def _listed(paths: Sequence[Path]) -> str:
    return first_few([str(path) for path in paths])


def _passed_over(
    paths: Sequence[Path], kind: Kind, passed: dict[Path, Kind], *, found_any: bool
) -> list[str]:
    """The notice of the files of other kinds. If there was nothing else, that is an error."""
    pictures_last = sorted(passed, key=lambda path: passed[path] is kinds.PICTURE)
    names = list(dict.fromkeys(path.name for path in pictures_last))
    listed = first_few(names, _NAMES_SHOWN)
    if not found_any:
        raise InputError(
            f"{_listed(paths)}: holds nothing that is {kind.description}, only {listed}. "
            "Check the path."
        )
    folders = first_few([path.name for path in paths])
    notice = f"Passed over {counted(len(passed), 'file')} of other kinds in {folders}: {listed}."
    return [notice] if passed else []
