"""What is asked of a fetch, and the plan that comes of it."""

import shutil
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from gwgbm_gui.analysis.fetching import discarding
from gwgbm_gui.archives.items import Offer
from gwgbm_gui.archives.transfer import Question
from gwgbm_gui.segments import Segments
from gwgbm_gui.units import counted, size_text


@dataclass(frozen=True)
class Request:
    """What the user asks of a fetch. `plan_fetch` describes the fields."""

    top: int | None = None
    background_hours: float = 0.0
    tte: bool | None = None
    refresh: bool = False
    background: Segments = field(default_factory=Segments.of)
    """More background, as GPS spans."""
    newer_maps: bool = False
    """As ``refresh``, but for the GW maps alone."""
    evidence: bool = True
    """Whether to get the top candidates' evidence, which takes a ranking."""
    strain_above: float | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    """What the archives offer of what an analysis lacks.

    Attributes:
        store: the folder that the files go to.
        offers: the files for each question, other than those of the search's background.
        background: the files for that background, in the order in which to get them.
        notices: what the archives do not have.
        problems: the requests that failed.
        unranked: whether the candidates, and so their evidence, are unknown until photons arrive.
        request: what was asked for.
        background_type: "CTIME" or "TTE", or "" if the analysis has no search of its own.
        remembered: the keys of the questions that were not asked, as their answers are recorded.
        obsolete: the keys of unsettled questions that the analysis has ceased to need.
        closed: why some services are not to be asked again in this fetch.
        for_shape: the keys of the questions for strain that is chosen by rho alone.
    """

    store: Path
    offers: dict[Question, Offer]
    background: dict[Question, Offer]
    notices: tuple[str, ...]
    problems: tuple[str, ...]
    unranked: bool
    request: Request = field(default_factory=Request)
    background_type: str = ""
    remembered: Collection[str] = ()
    obsolete: Collection[str] = ()
    closed: Mapping[str, str] = field(default_factory=dict)
    for_shape: Collection[str] = ()

    @property
    def shape_offers(self) -> dict[Question, Offer]:
        """Those of ``offers`` that are for the strain of all triggers, or all above a rho."""
        return {each: offer for each, offer in self.offers.items() if each.key in self.for_shape}

    def _sizes(self, *parts: dict[Question, Offer]) -> dict[str, int]:
        """Return the bytes of each file that is not yet in the store, by its name."""
        items = (item for part in parts for offer in part.values() for item in offer.items)
        return {item.name: item.size for item in items if not (self.store / item.name).is_file()}

    @property
    def size(self) -> int:
        """About how many bytes will be sent."""
        return sum(self._sizes(self.offers, self.background).values())

    @property
    def background_size(self) -> int:
        """How many of those are only for the search's background."""
        return self.size - sum(self._sizes(self.offers).values())

    def temporary_size(self, discard: bool) -> int:
        """How many of those are deleted once searched. What was so before always is."""
        if discard:
            return self.background_size
        sizes = self._sizes(self.background)
        return sum(size for name, size in sizes.items() if discarding.is_temporary(name))

    @property
    def free(self) -> int:
        """The free bytes on the store's disk."""
        existing = next(path for path in (self.store, *self.store.parents) if path.exists())
        return shutil.disk_usage(existing).free

    def _background_at_hand(self) -> list[str]:
        """Return what comes of asking for background, when no file is to be downloaded."""
        if not self.request.background_hours:
            return []
        if any(offer.items for offer in self.background.values()):
            return ["Fetching adds whatever of that background is in the files at hand."]
        return ["The archive has no more background within those hours."]

    def describe(self) -> list[str]:
        """Return the plan as sentences."""
        count = len(self._sizes(self.offers, self.background))
        amount = f"{counted(count, 'file')}, about {size_text(self.size)}"
        if self.problems:
            lines = [f"The whole size is not known, as requests failed. Found so far: {amount}."]
        elif count:
            lines = [f"To fetch: {amount}."]
        else:
            lines = [" ".join(["There is nothing to download.", *self._background_at_hand()])]
        if count and self.unranked:
            lines.append(
                "Each candidate's strain, about 6 MB, follows once the photons are searched."
            )
        if strain_size := sum(self._sizes(self.shape_offers).values()):
            triggers = counted(len(self.shape_offers), "GW trigger")
            lines.append(
                f"Of that, {size_text(strain_size)} is the strain of {triggers}, for ranking.shape."
            )
        if self.background_size:
            lines.append(f"Of that, {size_text(self.background_size)} is the search's background.")
        lines.append(f"The store is {self.store}, with {size_text(self.free)} free.")
        return lines
