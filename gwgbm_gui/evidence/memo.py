"""Remembering evidence that the checks and several views ask for at once."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from threading import RLock
from typing import Any, TypeVar, cast

Value = TypeVar("Value")


class OnceMemo:
    """A cache of ``size`` values, in which a second thread waits instead of repeating the first."""

    def __init__(self, size: int | None = None) -> None:
        self._lock = RLock()
        self._slot = lru_cache(size)(self._empty_slot)

    @staticmethod
    def _empty_slot(_key: Hashable) -> tuple[RLock, list[Any]]:
        return RLock(), []

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value under ``key``, from ``compute`` the first time."""
        with self._lock:
            lock, held = self._slot(key)
        with lock:
            if not held:
                held.append(compute())
            return cast("Value", held[0])
