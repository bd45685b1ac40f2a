"""Notices that a file has been saved, and waits until the saving is over.

It polls by name, which follows a save by renaming and works on a network drive, where change events do not.
"""

from __future__ import annotations

import time
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path

_SECONDS_BETWEEN_LOOKS = 0.1
_QUIET_SECONDS = 0.3
_SECONDS_FOR_A_BROKEN_FILE = 2.0

_Stamp = tuple[int, int, int, int] | None


class Saves:
    def __init__(self, files: Sequence[Path]) -> None:
        self._files = files
        self._take_note()

    def changed(self) -> list[Path]:
        """Since the last save was over. A lock that is lifted changes no stamp, but counts too."""
        return [
            file
            for file, stamp in zip(self._files, self._stamps, strict=True)
            if _stamp(file) != stamp or (file in self._broken and _looks_whole(file))
        ]

    def wait_for_one(self, meanwhile: Callable[[], None] | None = None) -> list[Path]:
        while not (files := self.changed()):
            if meanwhile:
                meanwhile()
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        return files

    def wait_until_over(self) -> None:
        """Until nothing has changed for a moment; for longer while a file is missing, locked or cut short."""
        self._take_note()
        while time.monotonic() < self._over_at:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            if self.changed():
                self._take_note()

    def _take_note(self) -> None:
        self._stamps = [_stamp(file) for file in self._files]
        self._broken = [file for file in self._files if not _looks_whole(file)]
        self._over_at = time.monotonic() + (_SECONDS_FOR_A_BROKEN_FILE if self._broken else _QUIET_SECONDS)


def _stamp(file: Path) -> _Stamp:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _looks_whole(file: Path) -> bool:
    """A workbook is a ZIP archive, whose index is written last."""
    try:
        with file.open("rb") as stream:
            opening = stream.read(4)
            return zipfile.is_zipfile(stream) if opening == b"PK\x03\x04" else bool(opening)
    except OSError:
        return False
