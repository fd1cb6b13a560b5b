"""What each property of a candidate's triggers did to its lambda, under the likelihood ranking."""

from dataclasses import dataclass, field

import numpy as np

from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.stages.traits import TITLES, gw_traits
from gwgbm_gui.arrays import Floats
from gwgbm_gui.ranking.likelihood import LikelihoodQ, Traits
from gwgbm_gui.triggers import Candidate


@dataclass(frozen=True, eq=False)
class Factor:
    """``odds`` multiplies 1 / Q, the odds that the trigger is a signal.

    A property with classes has their ``labels``, and their shares in noise and in signals of
    this trigger's loudness. ``value`` is then one of those labels.
    """

    title: str
    value: str
    odds: float
    labels: tuple[str, ...] = ()
    noise: Floats = field(default_factory=lambda: np.empty(0))
    signal: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def text(self) -> str:
        """Such as ``duration 8.192 s ÷ 31``."""
        size = max(self.odds, 1 / self.odds)
        figure = f"{size:,.0f}" if 9.95 <= size < 1e6 else f"{size:.2g}"
        sign = "÷" if self.odds < 1 and figure != "1" else "×"
        return f"{self.title} {self.value}".rstrip() + f"\xa0{sign}{figure}"


def factors(result: Result, candidate: Candidate) -> dict[str, list[Factor]]:
    """For each side that has a fitted likelihood, by its name."""
    row, gbm = np.array([result.row_of(candidate.id)]), result.settings.gbm
    sides = (
        (candidate.ifo, "ρ", result.q_gw[candidate.ifo, candidate.ranking["run"]]),
        (gbm.label, gbm.statistic_label, result.q_gbm),
    )
    return {
        name: _factors(
            model, result.traits[row] if place else gw_traits(result.gw_rows.iloc[row]), x
        )
        for place, (name, x, model) in enumerate(sides)
        if isinstance(model, LikelihoodQ)
    }


def _factors(model: LikelihoodQ, traits: Traits, statistic: str) -> list[Factor]:
    odds = {name: 1 / float(ratio[0]) for name, ratio in model.ratios(traits).items()}
    found = [Factor("prior", "", 1 / model.odds), Factor(statistic, f"{traits.x[0]:.1f}", odds[""])]
    for name, shares in model.shares.items():
        own = traits.properties[name]
        noise, signal = shares.at(
            model.block_of(traits.time), own.group, model.scale.place(traits.x)
        )
        value = (*shares.labels, "unknown")[own.classes[0]]
        found.append(Factor(TITLES[name], value, odds[name], shares.labels, noise[0], signal[0]))
    return found
