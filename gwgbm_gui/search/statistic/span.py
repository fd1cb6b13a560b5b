"""Search one span's windows: screen them all, and fit those that matter."""

from collections.abc import Callable

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.search.statistic.grid import Earth
from gwgbm_gui.search.statistic.likelihood import Counts, Fit, fit, goodness
from gwgbm_gui.search.statistic.screen import Screen

_HIDDEN_LEAD = 10.0
# Below this LLR the closer estimate was at most 0.04 too low, in 800 windows of real photons.
_WEAK, _CLOSER_MARGIN = 12.0, 0.1


class Scan:
    """The LLRs of some windows. Each is the screen's estimate until its window is fitted.

    ``counts`` is by window and measurement, and ``earth_at`` gives the Earth at a window.
    """

    def __init__(
        self, counts: Counts, response: Floats, screen: Screen, earth_at: Callable[[int], Earth]
    ) -> None:
        self._counts, self._response, self._earth_at = counts, response, earth_at
        self._screen, self._estimate = screen, screen(counts)
        self.llr = self._estimate.astype(float)
        self._summaries: dict[int, dict[str, float]] = {}

    def fit(self, row: int) -> Fit:
        """One window's full fit."""
        return fit(self._counts[row], self._response, self._earth_at(row).leaves_visible())

    def summary(self, row: int) -> dict[str, float]:
        """What is reported of a window. It is fitted once."""
        if row not in self._summaries:
            found = self.fit(row)
            best = found.best_pair
            fluence, self.llr[row] = float(found.fluence[best]), found.llr
            snr, chi2, chi2_plus = goodness(self._counts[row], self._response[best], fluence)
            self._summaries[row] = {
                **{"llr": found.llr, "template": found.template, "direction": found.direction},
                **{"fluence": fluence, "snr": snr, "chi2": chi2, "chi2_plus": chi2_plus},
            }
        return self._summaries[row]

    def loudest(self, rows: Ints) -> int:
        """The loudest of some windows, fitting them in the screen's order while they can win."""
        best, loudest = -np.inf, -1
        for row in rows[np.argsort(-self._estimate[rows], kind="stable")].tolist():
            if self._estimate[row] < min(0.93 * min(best, 50) - 0.25, best - 0.25):
                break
            if 0 < best < _WEAK and self._closer(row) < best - _CLOSER_MARGIN:
                continue
            if (llr := self.summary(row)["llr"]) > best:
                best, loudest = llr, row
        return loudest

    def _closer(self, row: int) -> float:
        visible = self._earth_at(row).leaves_visible()
        return self._screen.closer(self._counts[row : row + 1], visible)

    def at_or_above(self, threshold: float, rows: Ints) -> Ints:
        """Those of some windows whose fitted LLR reaches a threshold, loudest first."""
        near = rows[self._estimate[rows] >= 0.93 * min(threshold, 50) - 0.25]
        for row in near.tolist():
            self.summary(row)
        near = near[self.llr[near] >= threshold]
        return near[np.argsort(-self.llr[near], kind="stable")]

    def sky(self, row: int, template: int, earth: Earth) -> Floats:
        """A window's ``ell`` in every direction, hidden or not, less its largest in sight.

        A hidden direction's lead is bounded, or a loud burst at the limb would leave no map.
        """
        everywhere = np.ones(self._response.shape[1], bool)
        response = self._response[template : template + 1]
        ell = fit(self._counts[row], response, everywhere, prune=False).ell[0]
        return np.asarray(np.minimum(ell - ell[earth.leaves_visible()].max(), _HIDDEN_LEAD))
