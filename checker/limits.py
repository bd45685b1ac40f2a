"""Time and memory limits, and word of progress. A search polls them between its operations."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from batchproof.grammar.errors import InputError

MEGABYTE = 2**20
WIDE_RANGE = 8
"""From this many ticks in a range, a slow search is most likely the grid's doing."""

_SECONDS_BETWEEN_LOOKS = 0.05
_SECONDS_BEFORE_DEFAULT_LIMIT = 1.0
_SHARE_OF_FREE_MEMORY = 0.8


class LimitReached(Exception):
    """The search cannot go on. The message is a clause, such as `the time limit of 5 s was reached`."""


class Limits:
    def __init__(
        self,
        seconds: float | None = None,
        megabytes: float | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        for kind, limit in (("time", seconds), ("memory", megabytes)):
            if limit is not None and not 0 < limit < math.inf:
                raise InputError(f"the {kind} limit must be a number above 0, not {limit}")
        self._began = time.monotonic()
        self._seconds = math.inf if seconds is None else seconds
        self._megabytes = megabytes
        self._progress = progress
        self._next_look = self._began
        self.activity: Callable[[], str] = lambda: "checking"
        """What the search is doing, asked only when it is to be shown."""

    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def allow_only(self, seconds: float) -> None:
        """For work that is worth a little time, but not all that is left."""
        self._seconds = min(self._seconds, self.elapsed() + seconds)

    def seconds_left(self) -> float:
        return self._seconds - self.elapsed()

    def bytes_left(self) -> int | None:
        return None if self._megabytes is None else int(self._megabytes * MEGABYTE) - _memory_in_use()

    def out_of_time(self) -> LimitReached:
        return LimitReached(f"the time limit of {self._seconds:g} s was reached")

    def out_of_memory(self) -> LimitReached:
        if self._megabytes is None:
            return LimitReached("the memory ran out")
        return LimitReached(f"the memory limit of {self._megabytes:.0f} MB was reached")

    def poll(self) -> None:
        now = time.monotonic()
        if now < self._next_look:
            return
        self._next_look = min(now + _SECONDS_BETWEEN_LOOKS, self._began + self._seconds)
        if now - self._began >= self._seconds:
            raise self.out_of_time()
        if self._megabytes is None and now - self._began > _SECONDS_BEFORE_DEFAULT_LIMIT:
            self._megabytes = _default_megabytes()
        if (left := self.bytes_left()) is not None and left < 0:
            raise self.out_of_memory()
        if self._progress:
            self._progress(self.activity())


def _memory_in_use() -> int:
    import psutil

    return psutil.Process().memory_info().rss


def _default_megabytes() -> float:
    """Better to stop with `unknown` than to be killed by the system."""
    import psutil

    return (_memory_in_use() + _SHARE_OF_FREE_MEMORY * psutil.virtual_memory().available) / MEGABYTE
