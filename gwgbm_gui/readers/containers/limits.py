"""The sizes beyond which input is refused, before any memory is spent on it."""

from pathlib import Path

from gwgbm_gui.errors import InputError

MAX_NSIDE = 4096
MAX_ROWS = 50_000_000
MAX_BYTES = 8 * 10**9


def check_rows(path: Path, rows: float) -> None:
    """Refuse a table that has, or is estimated to have, too many rows."""
    if rows > MAX_ROWS:
        raise InputError(
            f"{path}: holds about {rows:,.0f} rows, over the limit of 50 million rows for a "
            "table. Cut it at a threshold first."
        )


def check_bytes(path: Path, size: float) -> None:
    """Refuse a file whose content is too large to read."""
    if size > MAX_BYTES:
        raise InputError(
            f"{path}: its content expands to about {size / 1e9:,.1f} GB, over the limit of 8 GB. "
            "Split it or cut it down."
        )
