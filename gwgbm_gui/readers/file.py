"""A file as the formats see it. It is parsed once, however many of them look at it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar
from xml.etree.ElementTree import Element

from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.readers.containers.hdf5 import open_hdf5
from gwgbm_gui.readers.containers.json import parse_json
from gwgbm_gui.readers.containers.sniff import Container, sniff
from gwgbm_gui.readers.containers.xml import parse_xml
from gwgbm_gui.readers.tables.column_names import (
    GLITCH_FREQUENCY_NAMES,
    GLITCH_LABEL_NAMES,
    GLITCH_TIME_NAMES,
    NO_COLUMN,
    PLAIN_TIME_NAMES,
    USUAL_NAMES,
)
from gwgbm_gui.readers.tables.forms import column_by_form
from gwgbm_gui.readers.tables.parsing.ligolw import ligolw_names
from gwgbm_gui.readers.tables.parsing.reading import TABLE_CONTAINERS, read_table
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.readers.times.candidates import time_columns
from gwgbm_gui.readers.times.typed import read_text_list

Value = TypeVar("Value")

_GLITCH_COLUMNS = (*GLITCH_TIME_NAMES, *GLITCH_LABEL_NAMES, *GLITCH_FREQUENCY_NAMES)
_OTHER_TIMES = (*PLAIN_TIME_NAMES, "peak_time", "tstart", "start_time", "date", "t0")


@dataclass(frozen=True)
class Options:
    """The settings that change how a file is read. Most are keys of the analysis file.

    Attributes:
        columns: Our name for a column, and the table's own.
        t0: The MET or GPS time from which a Targeted Search's relative times count.
        min_rho: PyCBC triggers below this are dropped as they are read.
        chisq: The chi-square convention: ``auto``, ``raw`` or ``reduced``.
        psd_variation: Whether rho is corrected by PyCBC's ``psd_var_val``.
        bank: Template banks, which give PyCBC triggers their masses.
        loudest_only: Whether a Targeted Search gives only its loudest trigger of each minute.
        strength: What weighs a catalogue's rows: ``auto``, ``equal`` or a column.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    t0: float | None = None
    progress: Progress = SILENT
    min_rho: float = 0.0
    chisq: str = "auto"
    psd_variation: bool = False
    bank: Sequence[Path] = ()
    loudest_only: bool = False
    strength: str = "auto"


@dataclass(frozen=True, eq=False)
class Part(Generic[Value]):
    """What one file of an input gave. ``named`` is false for a file that was found in a folder."""

    path: Path
    value: Value
    named: bool = True


@dataclass(frozen=True, eq=False)
class WithNotices(Generic[Value]):
    """A file's content, where that is of a type with no place of its own for notices."""

    content: Value
    notices: list[str]


@dataclass(eq=False)
class File:
    """A path with its content, parsed when first asked for. Damage is an `InputError`.

    ``named`` is false for a file that was found in a folder.
    """

    path: Path
    options: Options = field(default_factory=Options)
    named: bool = True
    _found: dict[str, bool] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def container(self) -> Container:
        """What holds the content."""
        return sniff(self.path)

    @cached_property
    def table(self) -> Table:
        """The file as a plain table."""
        mapped = list(self.options.columns.values())
        expected = [*mapped, *_GLITCH_COLUMNS]
        if self.container is Container.TEXT:
            return read_text_list(self.path, expected, mapped)
        return read_table(self.path, expected)

    @cached_property
    def xml(self) -> Element:
        """The root of an XML file, or an empty element for any other."""
        return parse_xml(self.path) if self.container is Container.XML else Element("")

    @cached_property
    def json(self) -> Any:
        """The content of a JSON file, or None for any other."""
        return parse_json(self.path) if self.container is Container.JSON else None

    @property
    def is_table(self) -> bool:
        """Whether the container is one that can hold a plain table."""
        return self.container in TABLE_CONTAINERS

    @cached_property
    def is_timed(self) -> bool:
        """Whether this is a table with a column of times, by its name or by its form."""
        return self.has_named_time or (self.is_table and bool(time_columns(self.table)))

    @property
    def has_named_time(self) -> bool:
        """Whether this is a table with a column that is named as a time."""
        timed = any(map(self.has, ("gps_time", "met", "utc")))
        return timed or (self.is_table and self.table.has(*_OTHER_TIMES))

    def has(self, column: str) -> bool:
        """Whether this is a table with one of our columns: by any name, or by its cells' form."""
        own = self.options.columns.get(column, column)
        if not self.is_table or own == NO_COLUMN:
            return False
        if column not in self._found:
            named = self.table.has(*USUAL_NAMES.get(column, ()), own)
            self._found[column] = named or column_by_form(self.table, column) is not None
        return self._found[column]

    def maps(self, column: str) -> bool:
        """Whether the user has said which column is one of ours."""
        return self.options.columns.get(column, NO_COLUMN) != NO_COLUMN

    def has_ligolw(self, table: str) -> bool:
        """Whether this is LIGO_LW with a table of that name."""
        return table in ligolw_names(self.xml)

    def hdf5_passes(self, test: Callable[[Any], object]) -> bool:
        """Whether this is an HDF5 file that passes a test of the open ``h5py.File``."""
        if self.container is not Container.HDF5:
            return False
        with open_hdf5(self.path) as file:
            return bool(test(file))
