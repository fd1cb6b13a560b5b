"""What a check says about a candidate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from gwgbm_gui.evidence.gbm.light_curve import CurveOptions

Status = Literal["pass", "flag", "unknown", "error"]


@dataclass(frozen=True)
class Outcome:
    """A status, and one sentence with the numbers behind it or the input that is missing.

    A flag also has ``reason``, the rejection reason that it suggests, and ``badge``, a word or
    two for the table. ``look`` is the detectors, band and span in which it was found.
    """

    status: Status
    detail: str
    reason: str = ""
    badge: str = ""
    look: CurveOptions | None = None

    @classmethod
    def restored(cls, fields: Sequence[Any]) -> "Outcome":
        """One that went through `dataclasses.astuple` and JSON."""
        status, detail, reason, badge, look = fields
        look = look and CurveOptions(look[0] and tuple(look[0]), *look[1:])
        return cls(status, detail, reason, badge, look)
