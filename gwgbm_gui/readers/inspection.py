"""Say what a file or folder is and what was read from it, for ``inspect`` and "New analysis"."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from gwgbm_gui.errors import InputError
from gwgbm_gui.files import walk
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.readers import summaries
from gwgbm_gui.readers.formats import DESCRIPTIONS, PICTURE_SUFFIXES, identify
from gwgbm_gui.readers.gbm.data.files import describe_gbm_file, inspect_gbm_file
from gwgbm_gui.readers.gbm.targeted_search.files import EVENT_MAP
from gwgbm_gui.readers.gw.glitches import inspect_glitches
from gwgbm_gui.readers.gw.posteriors import inspect_posterior
from gwgbm_gui.readers.gw.strain.files import inspect_strain
from gwgbm_gui.readers.joining import merge_notices
from gwgbm_gui.readers.maps.healpix import read_skymap_header
from gwgbm_gui.readers.summaries import Facts, Options
from gwgbm_gui.readers.tables.reading import read_table
from gwgbm_gui.times import gps_to_utc
from gwgbm_gui.units import counted

UNREADABLE = "unreadable"
SEARCH_MAP = "search_map"
BYSTANDERS = ("picture", "document", "analysis", "ranking", "database", SEARCH_MAP)
"""The kinds that can lie in a folder of inputs without being inputs themselves."""

_READ_TOGETHER: dict[str, Callable[[Sequence[Path], Options], Facts]] = {
    "gw_triggers": summaries.gw_triggers,
    "gbm_triggers": summaries.gbm_triggers,
    "segments": summaries.segments,
    "q_curve": summaries.q_curve,
    "signal_llr": summaries.signal_llr,
    "template_bank": summaries.template_bank,
    "source_list": summaries.source_list,
}
_READ_SINGLY: dict[str, tuple[Callable[[Path], Facts | None], str]] = {
    "skymap": (summaries.skymap, "sky map"),
    "gbm_counts": (inspect_gbm_file, "GBM data file"),
    "position_history": (inspect_gbm_file, "GBM data file"),
    "strain": (inspect_strain, "strain file"),
    "glitches": (inspect_glitches, "glitch catalogue"),
    "posterior": (inspect_posterior, "posterior file"),
}
_REMEDIES = {
    "template_bank": "Name it as bank under [gw], to give PyCBC triggers their masses.",
    "veto_definer": "Query its flags from the segment database, and give the resulting segments.",
    "analysis": "Use 'gwgbm open' or 'gwgbm rank' on it.",
}


def inspect_file(path: Path | str) -> Facts:
    """The ``kind`` of a file or folder, a ``description``, and the facts of that kind.

    A file that cannot be used is an `InputError` that says what it is.
    """
    path = Path(path)
    if path.is_dir():
        return _inspect_folder(path)
    kind = recognise(path)
    if kind == "table":
        raise unusable_table(path)
    if kind in _REMEDIES or kind in BYSTANDERS:
        remedy = _REMEDIES.get(kind, "It is not an input.")
        raise InputError(f"{path}: is {DESCRIPTIONS[kind]}. {remedy}")
    return summarise([path], kind)


def recognise(path: Path) -> str:
    """A file's kind. The evidence readers know some layouts that `identify` does not."""
    try:
        kind, fault = identify(path), None
    except InputError as error:
        kind, fault = "table", error
    if kind == "table":
        for inspect in (inspect_strain, inspect_glitches, inspect_posterior):
            try:
                if facts := inspect(path):
                    return str(facts["kind"])
            except InputError:
                continue  # What `identify` found is the better message.
    if fault is not None:
        raise fault
    return kind


def unusable_table(path: Path) -> InputError:
    """Say what a table of no known kind holds, and what it lacks."""
    table = read_table(path)
    names = ", ".join(table.columns[:12])[:200] + (", ..." if table.columns[12:] else "")
    if any("snr" in name.lower() for name in table.columns):
        what = f"a catalogue ({names}) with the plain SNR but no reweighted rho"
    elif table.has_header:
        what = f"a table ({names}) with neither rho nor llr"
    else:
        what = f"a table of {counted(len(table), 'row')} with no header, so with no rho or llr"
    return InputError(
        f"{path}: is {what}, and cannot be ranked. GW triggers need ifo, gps_time and rho, and GBM "
        "triggers gps_time and llr. Name the columns so, or map them in the analysis file."
    )


def survey(paths: Sequence[Path], progress: Progress = SILENT) -> dict[Path, str]:
    """The kind of every file in or below ``paths``, `UNREADABLE` where that fails."""
    files, kinds = walk(paths), {}
    for done, path in enumerate(files):
        progress.update(done / len(files), f"Looking at {path.name}")
        if path.suffix.lower() in PICTURE_SUFFIXES:
            kinds[path] = "picture"
        elif EVENT_MAP.fullmatch(path.name):
            kinds[path] = SEARCH_MAP
        else:
            try:
                kinds[path] = recognise(path)
            except InputError:
                kinds[path] = UNREADABLE
    searched = {path.parent for path, kind in kinds.items() if kind == "gbm_triggers"}
    lone = [p for p, kind in kinds.items() if kind == SEARCH_MAP and p.parent not in searched]
    return kinds | dict.fromkeys(lone, "skymap")


def summarise(paths: Sequence[Path], kind: str, options: Options | None = None) -> Facts:
    """Read files or folders as one input of a given kind."""
    options = options or Options()
    if kind in _READ_TOGETHER:
        return {"kind": kind, **_READ_TOGETHER[kind](paths, options)}
    files = walk(paths)
    if len(files) > 1:
        return {"kind": kind, **_summarise_many(files, kind, options.progress)}
    facts = _READ_SINGLY[kind][0](files[0]) if files else None
    if facts is None:
        raise InputError(f"{paths[0]}: cannot be read as {DESCRIPTIONS[kind]}. Check the file.")
    return {"kind": kind, **facts}


def _summarise_many(files: Sequence[Path], kind: str, progress: Progress) -> Facts:
    """The number and time span of many files, from their headers where that is possible."""
    count, times, notices = 0, [], []
    for done, path in enumerate(files):
        progress.update(done / len(files), f"Reading {path.name}")
        try:
            span = _quick_span(path, kind)
        except InputError as error:
            notices.append(str(error))
            continue
        count += span is not None
        times += [time for time in span or () if time is not None]
    noun = _READ_SINGLY[kind][1]
    if not count:
        raise InputError(notices[0] if notices else f"{files[0].parent}: holds no {noun}.")
    return {
        "description": counted(count, noun) + f", {len(notices):,} unreadable" * bool(notices),
        "files": count,
        **({"start": min(times), "end": max(times)} if times else {}),
        "notices": list(merge_notices(notices)),
    }


def _quick_span(path: Path, kind: str) -> tuple[float | None, ...] | None:
    """The times that a file covers, or None if it is of another kind."""
    if kind == "skymap":
        return (read_skymap_header(path).gps_time,) if identify(path) == kind else None
    if kind in ("gbm_counts", "position_history"):
        found = describe_gbm_file(path)
        return None if found is None else (found.start, found.end)
    facts = _READ_SINGLY[kind][0](path)
    return None if facts is None else tuple(map(facts.get, ("start", "end", "gps_time")))


def _inspect_folder(folder: Path) -> Facts:
    counts = Counter(survey([folder]).values())
    inputs = [kind for kind in counts if kind not in (*BYSTANDERS, UNREADABLE)]
    if len(inputs) == 1 and inputs[0] in _READ_TOGETHER | _READ_SINGLY:
        return summarise([folder], inputs[0])
    if not counts:
        raise InputError(f"{folder}: holds no files. Check the path.")
    description = f"A folder of {counted(counts.total(), 'file')} of several kinds"
    return {"kind": "folder", "description": description, "files": dict(counts)}


def describe(facts: Facts) -> str:
    """The facts as lines for the terminal."""
    rows = {
        key.replace("_", " "): _in_words(key, value)
        for key, value in facts.items()
        if key not in ("description", "notices") and value not in (None, [])
    }
    width = max(map(len, rows))
    lines = [facts["description"], *(f"  {key:<{width}}  {text}" for key, text in rows.items())]
    return "\n".join([*lines, *(f"Notice: {notice}" for notice in facts.get("notices", ()))])


def _in_words(key: str, value: Any) -> str:
    if isinstance(value, dict):
        cells = [(name, cell) for name, cell in value.items() if cell is not None]
        unit = " s" if key.startswith("live_time") else ""
        return ", ".join(f"{name} {_in_words(name, cell)}{unit}" for name, cell in cells)
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if not isinstance(value, float):
        return str(value)
    if key in ("start", "end", "gps_time"):
        return f"{value:.3f} ({gps_to_utc(value)} UTC)"
    units = {"live_time": " s", "area_50": " deg²", "area_90": " deg²", "sample_rate": " Hz"}
    return (f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:.6g}") + units.get(key, "")
