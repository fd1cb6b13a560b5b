"""What a check says about a candidate."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["pass", "flag", "unknown", "error"]


@dataclass(frozen=True)
class Outcome:
    """A status, and one sentence with the numbers behind it or the input that is missing.

    A flag also has ``reason``, the rejection reason that it suggests, and ``badge``, a word or
    two for the table.
    """

    status: Status
    detail: str
    reason: str = ""
    badge: str = ""
