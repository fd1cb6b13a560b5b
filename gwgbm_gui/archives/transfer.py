"""Asking the archives some questions, and fetching what they offer, a few files at a time."""

import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Lock

from gwgbm_gui.archives.client import HOSTS, Absent, Client
from gwgbm_gui.archives.items import Item, Offer
from gwgbm_gui.archives.manifest import Answer, Fetched
from gwgbm_gui.errors import ArchiveError, SaveError
from gwgbm_gui.parallel import in_threads
from gwgbm_gui.progress import Progress
from gwgbm_gui.units import size_text

CONNECTIONS = 3

# What a reply of another shape than the documented one leads to.
_SURPRISES = (KeyError, TypeError, ValueError, AttributeError)


@dataclass(frozen=True, eq=False)
class Question:
    """``key`` names it in the manifest, and its files will have ``role``."""

    key: str
    role: str
    service: str
    ask: Callable[[Client], Offer]


class Transfer:
    """The connections of one fetch. ``problems`` gathers what failed, while the rest goes on."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._lock = progress, Lock()
        self._clients = {service: Client(service, progress, self._count) for service in HOSTS}
        self.problems: dict[str, None] = {}
        self.received = self.files = self._expected = 0
        self._began = self._reported = time.monotonic()

    def ask(self, questions: Sequence[Question]) -> dict[Question, Offer]:
        """The offers, of which those that failed are left out."""

        def ask(question: Question) -> Offer | None:
            try:
                return question.ask(self._clients[question.service])
            except (ArchiveError, *_SURPRISES) as error:
                self._failed(question, error)
                return None

        offers = in_threads(ask, questions, self._progress, "Asking the archives", CONNECTIONS)
        return {question: offer for question, offer in zip(questions, offers, strict=True) if offer}

    def expect(self, size: int) -> None:
        """Start reporting progress towards so many more bytes."""
        self._expected, self._began, self.received = size, time.monotonic(), 0

    def get(
        self, question: Question, offer: Offer, store: Path
    ) -> tuple[dict[str, Fetched], Answer | None]:
        """The files that are now in the store, and the answer unless some of them failed."""
        absent, failed = list(offer.absent), []

        def get(item: Item) -> Fetched | None:
            path = store / item.name
            try:
                if not path.is_file():
                    path.parent.mkdir(parents=True, exist_ok=True)
                    item.get(self._clients[question.service], path)
                    self.files += 1
                with path.open("rb") as file:
                    checksum = hashlib.file_digest(file, "sha256").hexdigest()
                return Fetched(question.role, item.address, checksum, path.stat().st_size)
            except Absent as why:
                unexplained = str(why).startswith("http")
                absent.append(f"{why} is listed, but is not there." if unexplained else str(why))
            except (ArchiveError, *_SURPRISES) as error:
                failed.append(item)
                self._failed(question, error)
            except OSError as error:
                raise SaveError(
                    f"{path}: cannot be written ({error.strerror or error})."
                ) from error
            return None

        found = in_threads(
            get, offer.items, Progress(cancel=self._progress.cancel), threads=CONNECTIONS
        )
        files = {item.name: file for item, file in zip(offer.items, found, strict=True) if file}
        return files, None if failed else Answer(time.time(), list(files), absent)

    def _failed(self, question: Question, error: Exception) -> None:
        odd = f"{question.service} gave a strange reply for {question.key} ({error!r})."
        self.problems[str(error) if isinstance(error, ArchiveError) else odd] = None

    def _count(self, size: int) -> None:
        with self._lock:
            self.received, now = self.received + size, time.monotonic()
            if not self._expected or now - self._reported < 0.1:
                return
            self._reported, total = now, max(self._expected, self.received)
            rate = size_text(self.received / max(now - self._began, 0.1))
            label = f"Fetching {size_text(self.received)} of about {size_text(total)}, at {rate}/s"
        self._progress.update(self.received / total, label)
