"""Parse JSON, however its text was saved."""

import json
from pathlib import Path
from typing import Any

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.text import read_text


def parse_json(path: Path) -> Any:
    """The content of a JSON file."""
    try:
        # A Python callback lets other threads run, which the C parser alone never does.
        return json.loads(read_text(path), parse_float=lambda text: float(text))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: the JSON is cut short or damaged ({error}). Copy it again."
        ) from error
