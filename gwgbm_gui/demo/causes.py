"""What really lies behind each trigger, and the rejection reason that this calls for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gwgbm_gui.demo.campaign import Campaign
from gwgbm_gui.triggers import candidate_id

GW_REASONS = {
    "blip": "blip",
    "scattered-light": "scattered-light",
    "koi-fish": "glitch",
    "tomte": "glitch",
    "power-line": "stationary-noise",
    "gaussian-noise": "low-bayes-factor",
    "two-templates": "bimodal-posterior",
}
"""A ``signal`` has no reason, nor has a ``marginal`` trigger, which could pass for one."""

GBM_REASONS = {
    "occultation": "occultation",
    "background-fit": "background-fit",
    "galactic-source": "galactic-source",
    "solar": "solar",
    "phosphorescence": "particle",
    "saa": "particle",
}
"""A ``signal``, an unrelated ``burst`` and a ``fluctuation`` have none."""

# The paper's top 80 lost 64 to data quality, 12 to parameter estimation and 3 to GBM fits.
_GW_SHARES = {
    "blip": 27,
    "scattered-light": 15,
    "koi-fish": 5,
    "tomte": 5,
    "power-line": 5,
    "two-templates": 4,
    "gaussian-noise": 6,
}
# With a clean GW side these get as far as the GBM stage, so each can be practised.
_GBM_EXAMPLES = (*3 * ["background-fit"], "galactic-source", "solar", "phosphorescence", "saa")
VETTED = 80


def assign_causes(
    rng: np.random.Generator, campaign: Campaign, ranked_ids: Sequence[str]
) -> pd.DataFrame:
    """One row for each GW trigger, in rank order, with those that have no counterpart last.

    The ranking sees only rho, so what a noise trigger looks like can be dealt out afterwards.
    """
    gw = campaign.gw
    ids = pd.Series(map(candidate_id, gw["ifo"], gw["gps_time"]), index=gw.index)
    rank = ids.map({name: place for place, name in enumerate(ranked_ids, 1)})
    truth = pd.DataFrame({"id": ids, "rank": rank.astype("Int64"), "gw_cause": gw["cause"]})
    truth = truth.join(campaign.foreground[["kind", "source"]]).sort_values("rank", kind="stable")
    truth = truth.rename(columns={"kind": "gbm_cause"}).fillna({"gbm_cause": "", "source": ""})

    top = truth.index[:VETTED]
    for cause in _GBM_EXAMPLES:
        free = top[(truth.loc[top, "gw_cause"] == "") & (truth.loc[top, "gbm_cause"] == cause)]
        truth.loc[rng.permutation(free)[:1], "gw_cause"] = "marginal"
    for rows in (top, truth.index[VETTED:]):
        free = rows[truth.loc[rows, "gw_cause"] == ""]
        truth.loc[free, "gw_cause"] = _deal(rng, gw.loc[free, "rho"])

    gw_reason = truth["gw_cause"].map(GW_REASONS).fillna("")
    gbm_reason = truth["gbm_cause"].map(GBM_REASONS).fillna("")
    reason = gw_reason.where(gw_reason != "", gbm_reason)
    return truth.assign(gw_reason=gw_reason, gbm_reason=gbm_reason, reason=reason)


def _deal(rng: np.random.Generator, rho: pd.Series) -> pd.Series:
    """Causes in their shares. Gaussian noise alone reaches only the lowest values of rho."""
    names, shares = list(_GW_SHARES), np.array(list(_GW_SHARES.values()))
    places = (np.arange(len(rho)) + 0.5) / len(rho)
    deck = np.take(names, np.searchsorted(np.cumsum(shares) / shares.sum(), places))
    quiet = int(np.sum(deck == "gaussian-noise"))
    weakest_first = rho.sort_values(kind="stable").index
    chosen = rng.choice(weakest_first[: 3 * quiet], quiet, replace=False)
    causes = pd.Series("gaussian-noise", index=rho.index)
    causes[~rho.index.isin(chosen)] = rng.permutation(deck[deck != "gaussian-noise"])
    return causes
