"""Verdicts that a later ranking has overtaken. They are kept, and pointed out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gwgbm_gui.vetting.verdicts import Decision

if TYPE_CHECKING:
    import pandas as pd

# The same trigger read from another format may differ by its rounding.
SAME_TIME_S = 0.0015


@dataclass(frozen=True)
class Stale:
    """A verdict, and the counterpart that its candidate has now (None if it has gone)."""

    id: str
    decision: Decision
    gbm_time: float | None

    @property
    def gone(self) -> bool:
        """Whether the id is no longer among the candidates."""
        return self.gbm_time is None

    def describe(self) -> str:
        """One sentence for the analyst."""
        given = f"{self.id} was marked {self.decision.label} by {self.decision.analyst}"
        if self.gone:
            return f"{given}, but is no longer a candidate. The verdict is kept in the log."
        return (
            f"{given} with the counterpart at GPS {self.decision.gbm_time:.3f}, but its "
            f"counterpart is now at {self.gbm_time:.3f}. Look again, and mark it to confirm."
        )


def stale_verdicts(decisions: Mapping[str, Decision], table: pd.DataFrame) -> dict[str, Stale]:
    """The verdicts whose candidate is not in the ranked table, or has another counterpart."""
    vetted = {id_: decision for id_, decision in decisions.items() if decision.vetted}
    if not vetted:
        return {}
    rows = table.loc[table["id"].isin(list(vetted)), ["id", "gbm_time"]]
    counterparts = dict(zip(rows["id"], map(float, rows["gbm_time"]), strict=True))
    stale = {}
    for id_, decision in vetted.items():
        then, now = decision.gbm_time, counterparts.get(id_)
        if now is None or (then is not None and abs(now - then) > SAME_TIME_S):
            stale[id_] = Stale(id_, decision, now)
    return stale
