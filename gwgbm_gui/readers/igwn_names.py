"""What the field's channel and file names say, as in ``H-H1_GWOSC-1126259447-32.hdf5``."""

import re

_DETECTOR = re.compile(r"(?<![A-Za-z0-9])([HLVKG]1|H2)(?![A-Za-z0-9])")
_SPAN = re.compile(r"-(\d{9,10})-(\d+)\.")


def detector_in(name: str) -> str:
    """The detector that a name mentions, or ``""`` if it mentions none or several."""
    found = set(_DETECTOR.findall(name))
    return found.pop() if len(found) == 1 else ""


def span_in(name: str) -> tuple[float, float] | None:
    """The GPS start and end that a file's name gives."""
    match = _SPAN.search(name)
    return (float(match[1]), float(match[1]) + float(match[2])) if match else None
