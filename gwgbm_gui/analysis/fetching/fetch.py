"""Planning a fetch, and carrying it out."""

import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from pathlib import Path

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.fetching import needs
from gwgbm_gui.analysis.stages.fetched import PHOTONS
from gwgbm_gui.archives.items import Offer
from gwgbm_gui.archives.manifest import Manifest, editing
from gwgbm_gui.archives.transfer import Question, Transfer
from gwgbm_gui.errors import ArchiveError, InputError, NoPhotons, SaveError
from gwgbm_gui.files import name_for
from gwgbm_gui.notices import abridged
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.search.runs.data import spans_of
from gwgbm_gui.units import DAY, counted, size_text

_ASK_AGAIN_AFTER = 7 * DAY
_PASSING = "passing"
_HELD_WHILE_SEARCHING = 1_000_000_000
_MOST_SAID = 20


@dataclass(frozen=True, eq=False)
class Plan:
    """What the archives offer of what an analysis lacks. ``background`` is in time order."""

    store: Path
    offers: dict[Question, Offer]
    background: dict[Question, Offer]
    notices: tuple[str, ...]
    problems: tuple[str, ...]
    unranked: bool

    def _sizes(self, *parts: dict[Question, Offer]) -> dict[str, int]:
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

    @property
    def free(self) -> int:
        """The free space in the store."""
        return shutil.disk_usage(
            next(p for p in (self.store, *self.store.parents) if p.exists())
        ).free

    def describe(self) -> list[str]:
        """The plan as sentences."""
        count = len(self._sizes(self.offers, self.background))
        lines = [
            f"To fetch: {counted(count, 'file')}, about {size_text(self.size)}."
            if count
            else "There is nothing to download.",
            f"The store is {self.store}, with {size_text(self.free)} free.",
        ]
        if self.background_size:
            lines.insert(
                1, f"Of that, {size_text(self.background_size)} is the search's background."
            )
        if self.unranked and count:
            lines.insert(
                1, "Each candidate's strain, about 6 MB, follows once the photons are searched."
            )
        return lines


@dataclass(frozen=True)
class Outcome:
    """How many files were downloaded, and what the archives do not have."""

    files: int = 0
    notices: tuple[str, ...] = ()


def plan_fetch(
    analysis: Analysis,
    top: int | None = None,
    background_hours: float = 0.0,
    progress: Progress = SILENT,
) -> Plan:
    """Ask the archives for what is lacking. Nothing is downloaded but lists of files."""
    if not 0 <= background_hours < 1e5 or (top or 0) < 0:
        raise InputError("top and the hours of background must be 0 or more.")
    if background_hours and not analysis.settings.searches:
        raise InputError(
            "A background is fetched only for our own search, in place of gbm.foreground."
        )
    gw, manifest = analysis.gw_selection(progress.part(0.0, 0.1)), analysis.fetched()
    first, behind, unranked = list(needs.segments(analysis, gw)), [], False
    if analysis.settings.searches:
        own, stated = analysis.own_photons()
        first += needs.foreground(analysis, gw, own)
        behind = needs.background(analysis, gw, own, stated, background_hours)
        unranked = any(
            q.role == PHOTONS and not _answered(manifest, q.key) for q in (*first, *behind)
        )
    if not unranked:
        with suppress(NoPhotons):
            first += needs.evidence(analysis, analysis.rank(progress.part(0.1, 0.6)), top)
    first += needs.gw_maps(gw)
    questions = {question.key: question for question in (*behind, *first)}
    in_front = dict.fromkeys(question.key for question in first)
    # An hour that was searched and deleted is needed again if a GW trigger now lies in it.
    settled = dict.fromkeys(
        key
        for key in questions
        if _answered(manifest, key) and not (key in in_front and _was_deleted(manifest, key))
    )
    transfer = Transfer(progress.part(0.6, 1.0))
    order = [key for key in dict.fromkeys([*in_front, *questions]) if key not in settled]
    offers = transfer.ask([questions[key] for key in order])
    if transfer.problems and not offers:
        raise _failure(transfer.problems)
    notices = [text for key in settled for text in manifest.answers[key].absent]
    notices += [text for offer in offers.values() for text in offer.absent]
    return Plan(
        manifest.store,
        {question: offer for question, offer in offers.items() if question.key in in_front},
        {question: offer for question, offer in offers.items() if question.key not in in_front},
        tuple(abridged(notices, _MOST_SAID)),
        tuple(transfer.problems),
        unranked,
    )


def fetch(
    analysis: Analysis,
    top: int | None = None,
    background_hours: float = 0.0,
    discard: bool = False,
    progress: Progress = SILENT,
    plan: Plan | None = None,
) -> Outcome:
    """Fetch what an analysis lacks. With ``discard``, background photons are searched and deleted.

    What fails is an `ArchiveError`, once all the rest is in the store.
    """
    plan = plan or plan_fetch(analysis, top, background_hours, progress)
    needed = plan.size - discard * max(plan.background_size - _HELD_WHILE_SEARCHING, 0)
    if needed > plan.free:
        remedy = (
            "Search the background as it arrives (--discard), or move"
            if plan.background_size and not discard
            else "Move"
        )
        raise SaveError(
            f"{plan.store}: has {size_text(plan.free)} free, and {size_text(needed)} is needed. "
            f"{remedy} the store with fetch.store."
        )
    transfer, notices = Transfer(progress), list(plan.notices)
    notices += _carry_out(analysis, plan, transfer, discard, progress)
    problems = dict.fromkeys([*plan.problems, *transfer.problems])
    if (plan.offers or plan.background) and not problems:
        # Segments, maps and photons change the ranking, and with it the candidates.
        more = plan_fetch(analysis, top, background_hours, progress)
        notices += [*more.notices, *_carry_out(analysis, more, transfer, discard, progress)]
        problems = dict.fromkeys([*more.problems, *transfer.problems])
    if problems:
        raise _failure(problems)
    return Outcome(transfer.files, tuple(abridged(notices, _MOST_SAID)))


def _carry_out(
    analysis: Analysis, plan: Plan, transfer: Transfer, discard: bool, progress: Progress
) -> list[str]:
    transfer.expect(plan.size)
    own = f"{_PASSING}/{name_for(analysis.path)[:16]}"
    notices = []
    for question, offer in (plan.offers | plan.background).items():
        if passing := discard and question in plan.background:
            items = [
                replace(item, name=f"{own}/{Path(item.name).name}")
                if "_tte_" in item.name and not (plan.store / item.name).is_file()
                else item
                for item in offer.items
            ]
            offer = replace(offer, items=items)
        files, answer = transfer.get(question, offer, plan.store)
        with editing(analysis.path, plan.store) as manifest:
            for name in files:  # The same file, once deleted or under another name.
                for other in [
                    n
                    for n in manifest.files
                    if n.startswith(own) and Path(n).name == Path(name).name
                ]:
                    del manifest.files[other]
            manifest.files |= files
            if answer:
                manifest.answers[question.key] = answer
                notices += answer.absent
        if passing and answer:
            # The next hour's first minutes need this one.
            _search_and_delete(analysis, own, answer.files, progress)
    if discard:
        _search_and_delete(analysis, own, [], progress)
    return notices


def _search_and_delete(
    analysis: Analysis, folder: str, spared: list[str], progress: Progress
) -> None:
    before = analysis.fetched()
    names = [name for name in before.files if name.startswith(folder) and name not in spared]
    if not (names := [name for name in names if (before.store / name).is_file()]):
        return
    analysis.search(Progress(cancel=progress.cancel))
    with editing(analysis.path, before.store) as manifest:
        for name in names:
            spans = [list(astuple(span)) for span in spans_of(before.store / name)]
            manifest.files[name] = replace(manifest.files[name], spans=spans)
    for path in (before.store / name for name in names):
        path.unlink()
        path.with_name(f".{path.name}.lock").unlink(missing_ok=True)


def _answered(manifest: Manifest, key: str) -> bool:
    """What an archive lacked may come later, so that is asked again after a while."""
    if (answer := manifest.answers.get(key)) is None or any(map(manifest.is_lost, answer.files)):
        return False
    whole = (answer.files and not answer.absent) or _was_deleted(manifest, key)
    return bool(whole or time.time() - answer.asked_at < _ASK_AGAIN_AFTER)


def _was_deleted(manifest: Manifest, key: str) -> bool:
    return any(name.startswith(_PASSING) for name in manifest.answers[key].files)


def _failure(problems: Iterable[str]) -> ArchiveError:
    first, *others = problems
    more = f" ({counted(len(others), 'other request')} failed too.)" if others else ""
    return ArchiveError(f"{first}{more} What has arrived is kept, so fetch again later.")
