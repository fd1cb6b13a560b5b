"""Two uses of the archives that need no analysis: the public catalogues, and a trial of each."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from gwgbm_gui.analysis.settings.file import write_settings
from gwgbm_gui.analysis.settings.schema import GbmSettings, GwSettings, Settings
from gwgbm_gui.analysis.stages.fetched import CATALOGUES
from gwgbm_gui.archives import gracedb, gwosc, heasarc
from gwgbm_gui.archives.client import Client
from gwgbm_gui.archives.items import Offer
from gwgbm_gui.archives.manifest import editing
from gwgbm_gui.archives.transfer import Question, Transfer
from gwgbm_gui.errors import ArchiveError
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.times import RUNS
from gwgbm_gui.units import size_text

CATALOGUE_BYTES = 5_500_000

_CATALOGUES = (
    Question("events", CATALOGUES, "GWOSC", lambda client: Offer([gwosc.events(client)])),
    Question(
        "triggers", CATALOGUES, "HEASARC", lambda client: Offer([heasarc.trigger_table(client)])
    ),
)
_GW170817, _GW190425 = 1187008882.4, 1240215503.0


def fetch_catalogues(folder: Path | str, progress: Progress = SILENT) -> Path:
    """Get GWOSC's events and GBM's triggers into a folder, and give the analysis that ranks them.

    What the folder already has is kept.
    """
    folder = Path(folder).expanduser().resolve()
    file, transfer, names = folder / "analysis.toml", Transfer(progress), list[str]()
    offers = transfer.ask(_CATALOGUES)
    transfer.expect(CATALOGUE_BYTES)
    for question, offer in offers.items():
        files = transfer.get(question, offer, folder)[0]
        names += files
        with editing(file, folder) as manifest:
            manifest.files |= files
    if transfer.problems:
        raise ArchiveError(" ".join(transfer.problems))
    if not file.exists():
        # GBM's own positions are off by about 3.7 degrees more than they state.
        gbm = GbmSettings((names[1],), select={"trigger_type": ("GRB",)}, systematic_error=3.7)
        write_settings(
            file, Settings("GWOSC's events and GBM's bursts", gw=GwSettings((names[0],)), gbm=gbm)
        )
    return file


def try_archives(progress: Progress = SILENT) -> Iterator[tuple[bool, str]]:
    """Fetch one known thing of each kind into a temporary folder, and say how each went."""

    def first(offer: Offer) -> Offer:
        return Offer(offer.items[:1], offer.absent)

    def ends(client: Client) -> Offer:
        items = heasarc.hour(client, "2017-08-17 12").items
        return Offer(items[:1] + items[1:][-1:])

    start = RUNS["O1"][0]
    questions = (
        Question("strain", "", "GWOSC", lambda client: first(gwosc.strain(client, _GW170817))),
        Question(
            "segments",
            "",
            "GWOSC",
            partial(gwosc.segments, ifo="H1", start=start, end=start + 10**6),
        ),
        Question("TTE and position history", "", "HEASARC", ends),
        Question(
            "sky map", "", "GraceDB", partial(gracedb.sky_map, name="GW190425", time=_GW190425)
        ),
        *_CATALOGUES,
    )
    with tempfile.TemporaryDirectory() as folder:
        for question in questions:
            transfer = Transfer(progress)
            offer = transfer.ask([question]).get(question, Offer())
            files, answer = transfer.get(question, offer, Path(folder))
            trouble = " ".join([*transfer.problems, *(answer.absent if answer else ())])
            works = bool(files) and not transfer.problems
            said = (
                f"works ({size_text(transfer.received)})"
                if works
                else f"FAILED. {trouble or 'Nothing is listed.'}"
            )
            yield works, f"{question.service}, {question.key}: {said}"
