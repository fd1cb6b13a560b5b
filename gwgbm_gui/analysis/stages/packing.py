"""Triggers as bytes for the disk cache, with no pickle, so that a cache can run no code."""

import io
import json
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.cache import Entry
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import GbmTriggers, GwTriggers

Triggers = TypeVar("Triggers", GwTriggers, GbmTriggers)


def pack(triggers: GwTriggers | GbmTriggers) -> Entry:
    """The arrays, with the rest as JSON in place of a notice."""
    stream = io.BytesIO()

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            np.save(stream, value, allow_pickle=False)
            return {"$": "array"}
        if isinstance(value, Segments):
            return {"$": "segments", "value": value.pairs}
        if isinstance(value, frozenset):
            return {"$": "set", "value": sorted(value)}
        if isinstance(value, pd.DataFrame):
            return {"$": "table", "value": [[name, value[name]] for name in value]}
        if isinstance(value, pd.Series):
            if isinstance(value.dtype, np.dtype) and not value.dtype.hasobject:
                return value.to_numpy()
            codes, cells = pd.factorize(value)
            return {"$": "coded", "value": [codes, cells.tolist(), str(value.dtype)]}
        return value.item()

    text = json.dumps({f.name: getattr(triggers, f.name) for f in fields(triggers)}, default=encode)
    return Entry(np.frombuffer(stream.getvalue(), np.uint8), (text,))


def unpack(kind: type[Triggers], entry: Entry) -> Triggers:
    """What `pack` was given."""
    stream = io.BytesIO(entry.values.tobytes())

    def decode(node: dict[str, Any]) -> Any:
        value: Any = node.get("value")
        match node.get("$"):
            case "array":
                return np.load(stream, allow_pickle=False)
            case "segments":
                return Segments.of(value)
            case "set":
                return frozenset(value)
            case "table":
                return pd.DataFrame(dict(value))
            case "coded":
                return pd.Series(np.array([*value[1], np.nan], object)[value[0]], dtype=value[2])
        return node

    parts = json.loads(entry.notices[0], object_hook=decode)
    return kind(**parts | {"notices": tuple(parts["notices"])})
