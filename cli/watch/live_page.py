"""Keeps the `--html` page, and the news that an open copy of it reads, up to date."""

from __future__ import annotations

import contextlib
import os
import time
from pathlib import Path

from batchproof.cli.output_files import STANDARD_OUTPUT
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.files.writing import is_replaced, write_whole
from batchproof.report.shared.html import live

_SECONDS_BEFORE_RETRY = 0.2
_SECONDS_BETWEEN_SIGNS_OF_LIFE = 5


class LivePage:
    def __init__(self, path: Path) -> None:
        if path == STANDARD_OUTPUT or not is_replaced(path):
            raise InputError(Problem("--watch needs an ordinary file for its page", Place(str(path))))
        self._path, self._news = path, path.with_name(f"{path.name}.watch.js")
        if self._news.exists() and not (self._news.is_file() and live.is_news(self._news.read_bytes())):
            raise InputError(Problem("--watch would write over this", Place(str(self._news)), "move it away"))
        self._page = self._edition = self._checked = ""
        self._confirmed_at = 0.0
        self._earlier = path.read_bytes() if os.access(path, os.R_OK) else b""

    def show(self, page: str) -> None:
        if page != self._page:
            self._publish(page)
            self._page = page
        self._checked = f"Checked at {time.strftime('%X')}."
        self._confirm()

    def keep_alive(self) -> None:
        """A watch that is killed cannot say so. The page can tell, as its news then stays the same."""
        if self._checked and time.monotonic() > self._confirmed_at + _SECONDS_BETWEEN_SIGNS_OF_LIFE:
            with contextlib.suppress(InputError):
                self._confirm()

    def withdraw(self, reason: str) -> None:
        """Say that the result on the page is not that of the files as they are now."""
        self._checked = ""
        if not self._edition:
            self._publish(live.blank_page())
        _write(self._news, live.news(self._edition, reason, is_current=False))

    def close(self) -> None:
        """Leave what `check` would have left: a page that stands alone."""
        with contextlib.suppress(OSError, InputError):
            self._news.unlink(missing_ok=True)
            if last := self._page or self._earlier:
                _write(self._path, last)
            elif self._edition:
                self._path.unlink()

    def _confirm(self) -> None:
        self._confirmed_at = time.monotonic()
        _write(self._news, live.news(self._edition, self._checked, is_current=True))

    def _publish(self, page: str) -> None:
        self._edition = os.urandom(8).hex()
        _write(self._path, live.following(page, self._news.name, self._edition))


def _write(path: Path, text: str | bytes) -> None:
    try:
        write_whole(path, text)
    except InputError:  # Windows will not replace a file in the moment in which the browser reads it.
        time.sleep(_SECONDS_BEFORE_RETRY)
        write_whole(path, text)
