"""What an archive offers: a file for the store, not yet fetched."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from gwgbm_gui.archives.client import Client


@dataclass(frozen=True, eq=False)
class Item:
    """``name`` is its place in the store, and ``size`` an estimate of the bytes to be sent.

    ``get`` writes it to a path, whole or not at all, or raises `Absent` with the reason.
    """

    name: str
    address: str
    size: int
    get: Callable[[Client, Path], None]

    @classmethod
    def of_file(
        cls, name: str, address: str, size: int, check: Callable[[Path], object], largest: int
    ) -> "Item":
        """A file that is taken as it is."""
        return cls(
            name, address, size, lambda client, path: client.download(address, path, check, largest)
        )


@dataclass(frozen=True, eq=False)
class Offer:
    """An archive's answer to one question. ``absent`` says what it lacks, and why."""

    items: list[Item] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
