"""Requests to one service, with retries, limits and Cancel. Nothing else opens a connection."""

import json
import os
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from pathlib import Path
from threading import Event
from typing import Any, TypeVar
from urllib.parse import urljoin, urlsplit

import requests
import urllib3
from filelock import FileLock, Timeout

from gwgbm_gui.errors import ArchiveError, InputError, SaveError
from gwgbm_gui.files import APP_NAME
from gwgbm_gui.progress import Progress
from gwgbm_gui.units import duration_text, size_text
from gwgbm_gui.version import __version__

Value = TypeVar("Value")

HOSTS = {
    "GWOSC": "https://gwosc.org",
    "HEASARC": "https://heasarc.gsfc.nasa.gov",
    "GraceDB": "https://gracedb.ligo.org",
}
FIRST_PAUSE = 0.5

_ATTEMPTS = 5
_LONGEST_PAUSE = 900.0
_TIMEOUTS = (10, 120)  # HEASARC takes over a minute to start on a catalogue.
_LARGEST_REPLY = 32_000_000
_CHUNK = 1 << 16
_PASSING = (408, 425, 429, 500, 502, 503, 504)


class Absent(Exception):
    """The service says that there is no such thing, or none in public."""


class Unreachable(ArchiveError):
    """There is no connection to a service."""


@dataclass
class _Again(Exception):
    why: str
    pause: float = 0.0


class Client:
    """``count`` is told of every byte that arrives. Safe to share between threads."""

    def __init__(self, service: str, progress: Progress, count: Callable[[int], None]) -> None:
        self.service, self._variable = service, f"GWGBM_{service.upper()}_URL"
        self.base = (os.environ.get(self._variable) or HOSTS[service]).rstrip("/")
        if urlsplit(self.base).scheme not in ("http", "https") or not urlsplit(self.base).netloc:
            raise InputError(f"{self._variable} is '{self.base}'. Give it as {HOSTS[service]} is.")
        self._progress, self._count, self._down = progress, count, ""
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"{APP_NAME}/{__version__}"
        self._session.headers["Accept-Encoding"] = "identity"
        self._session.hooks["response"].append(_refuse_downgrade)

    def address(self, path: str) -> str:
        """A path, or an address that a reply gave, on this service whatever host it named."""
        if path.startswith(f"{self.base}/"):
            return path
        parts = urlsplit(path)
        query = f"?{parts.query}" * (parts.query not in ("", "format=api"))
        return f"{self.base}/{parts.path.lstrip('/')}{query}"

    def text(self, path: str) -> str:
        """A page."""
        return self._retried(path, lambda reply: b"".join(self._chunks(reply))).decode(
            errors="replace"
        )

    def json(self, path: str) -> Any:
        """A JSON reply."""

        def read(reply: requests.Response) -> Any:
            try:
                return json.loads(b"".join(self._chunks(reply)))
            except (ValueError, RecursionError):
                raise _Again("the reply is not JSON") from None

        return self._retried(path, read, {"Accept": "application/json"})

    def part(self, path: str, start: int, size: int) -> tuple[bytes, int] | None:
        """Some bytes of a file and its whole size, or None if the server sends only whole files."""

        def read(reply: requests.Response) -> tuple[bytes, int] | None:
            if (whole := _whole_size(reply, start)) is None:
                return None
            if len(data := b"".join(self._chunks(reply, size))) != min(size, whole - start):
                raise _Again("the reply was cut short")
            return data, whole

        return self._retried(path, read, {"Range": f"bytes={start}-{start + size - 1}"})

    def download(
        self, path: str, target: Path, check: Callable[[Path], object], largest: int
    ) -> None:
        """Get a file, which has its name only once ``check`` has read it with no `InputError`."""
        partial, headers = target.with_name(f".{target.name}.part"), dict[str, str]()

        def resume() -> int:
            headers.clear()
            if start := partial.stat().st_size if partial.exists() else 0:
                headers["Range"] = f"bytes={start}-"
            return start

        def read(reply: requests.Response) -> None:
            start = resume()
            start *= _whole_size(reply, start) is not None
            try:
                if reply.status_code != 416:  # Otherwise all of it had come already.
                    with partial.open("ab" if start else "wb") as file:
                        for chunk in self._chunks(reply, largest - start):
                            file.write(chunk)
                            file.flush()
                        os.fsync(file.fileno())
                check(partial)
            except (InputError, ArchiveError) as error:
                partial.unlink(missing_ok=True)
                if isinstance(error, ArchiveError):
                    raise
                why = str(error).replace(f"{partial}: ", "").partition(". ")[0]
                raise _Again(f"what came is not the file ({why})") from error
            finally:
                resume()
            partial.replace(target)

        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            lock = FileLock(target.with_name(f".{target.name}.lock"))
            while not _acquired(lock):  # Another analysis is getting the same file.
                self._progress.check()
            try:
                if not target.exists():
                    resume()
                    self._retried(path, read, headers)
            finally:
                lock.release()
        except OSError as error:
            raise SaveError(f"{target}: cannot be written ({error.strerror or error}).") from error

    def _chunks(self, reply: requests.Response, largest: int = _LARGEST_REPLY) -> Iterator[bytes]:
        # A server may call a .gz file "encoded", and readers expand what they need to.
        expand = not urlsplit(reply.url).path.endswith(".gz")
        size = 0
        while chunk := reply.raw.read1(_CHUNK, decode_content=expand):
            self._count(len(chunk))
            self._progress.check()
            if (size := size + len(chunk)) > largest:
                raise ArchiveError(
                    f"{reply.url}: the reply ran past {size_text(largest)}, and was cut off."
                )
            yield chunk

    def _retried(
        self,
        path: str,
        read: Callable[[requests.Response], Value],
        headers: Mapping[str, str] | None = None,
    ) -> Value:
        address = self.address(path)
        for attempt in range(_ATTEMPTS):
            self._progress.check()
            if self._down:
                raise Unreachable(self._down)
            try:
                return self._once(address, read, headers, last=attempt >= 2)
            except _Again as again:
                why, pause = again.why, max(again.pause, FIRST_PAUSE * 2**attempt)
            if pause > _LONGEST_PAUSE:
                raise ArchiveError(
                    f"{self.service} asks us to wait {duration_text(pause)}. Fetch again then."
                )
            if attempt < _ATTEMPTS - 1:
                (self._progress.cancel or Event()).wait(pause)
        raise ArchiveError(f"{address}: {why}, in {_ATTEMPTS} attempts.")

    def _once(
        self,
        address: str,
        read: Callable[[requests.Response], Value],
        headers: Mapping[str, str] | None,
        last: bool,
    ) -> Value:
        try:
            with self._session.get(
                address, headers=headers, stream=True, timeout=_TIMEOUTS
            ) as reply:
                if (status := reply.status_code) in (401, 403, 404, 410):
                    raise Absent(address)
                if status in _PASSING:
                    raise _Again(f"the server answered {status}", _retry_after(reply))
                if status not in (200, 206, 416):
                    raise ArchiveError(f"{address}: the server answered {status}.")
                return read(reply)
        except requests.ConnectionError as error:
            certificate = isinstance(error, requests.exceptions.SSLError)
            if "Connection aborted" in str(error) or not (last or certificate):
                raise _Again("the connection was lost") from error
            cause = (
                "its certificate cannot be verified"
                if certificate
                else "check the network and any proxy"
            )
            self._down = f"There is no connection to {self.service} ({self.base}): {cause}."
            raise Unreachable(self._down) from error
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            raise _Again("the reply was cut short") from error


def _acquired(lock: Any) -> bool:
    try:
        return bool(lock.acquire(timeout=0.2))
    except Timeout:
        return False


def _whole_size(reply: requests.Response, start: int) -> int | None:
    """The file's size, if the reply is its part from ``start``."""
    if reply.status_code != 206:
        return None
    first, _, rest = reply.headers.get("Content-Range", "").removeprefix("bytes ").partition("-")
    if first != str(start) or not (whole := rest.partition("/")[2]).isdecimal():
        raise _Again("the server sent another part than was asked for")
    return int(whole)


def _retry_after(reply: requests.Response) -> float:
    text = reply.headers.get("Retry-After", "0").strip()
    try:
        return (
            float(text)
            if text[:1].isdigit()
            else parsedate_to_datetime(text).timestamp() - time.time()
        )
    except ValueError:
        return 0.0


def _refuse_downgrade(reply: requests.Response, **_: Any) -> None:
    onward = urljoin(reply.url, reply.headers["Location"]) if reply.is_redirect else reply.url
    if reply.url.startswith("https:") and not onward.startswith("https:"):
        raise ArchiveError(f"{reply.url}: leads to an address that is not encrypted.")
