"""A child process that is spoken to in lines, obeys the limits, and never outlives its caller."""

from __future__ import annotations

import contextlib
import ctypes
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from time import monotonic
from types import FrameType
from typing import NoReturn

import psutil

from batchproof.checker.limits import Limits

_SECONDS_BETWEEN_LOOKS = 0.05
_SECONDS_TO_EXIT = 1.0
_LONGEST_LINE = 2**24
_PR_SET_PDEATHSIG = 1


class Child:
    """Its standard error comes in among its output."""

    def __init__(self, command: Sequence[str], folder: Path, limits: Limits) -> None:
        self._limits = limits
        self._next_look = 0.0
        self._lines: queue.Queue[bytes] = queue.Queue(maxsize=1000)
        self._is_stopped = False
        self._process = psutil.Popen(
            command,
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            preexec_fn=_tie_to_parent(),
        )
        self._outgoing: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        # Only these threads wait on the pipes, so a child that neither reads nor writes cannot hold us up.
        for work in (self._read, self._write):
            threading.Thread(target=work, daemon=True).start()

    def send(self, text: str) -> None:
        self._outgoing.put(text.encode())

    def lines(self) -> Iterator[str]:
        """Until the child closes its output. Raises LimitReached meanwhile."""
        while True:
            self._obey_limits()
            try:
                line = self._lines.get(timeout=_SECONDS_BETWEEN_LOOKS)
            except queue.Empty:
                continue
            if not line:
                return
            yield line.decode(errors="replace").strip()

    def ending(self) -> str:
        """How it ended, once its output has: `with exit status 1`."""
        try:
            status = int(self._process.wait(_SECONDS_TO_EXIT))
        except psutil.TimeoutExpired:
            return "answering"
        if status < 0:
            return f"on signal {-status} ({signal.strsignal(-status)})"
        return f"with exit status {status}"

    def stop(self) -> None:
        self._is_stopped = True
        for process in self._family():
            with contextlib.suppress(psutil.Error):
                process.kill()
        self._process.wait()
        self._outgoing.put(None)

    def _family(self) -> list[psutil.Process]:
        """The program may be a script that starts the real one."""
        try:
            return [self._process, *self._process.children(recursive=True)]
        except psutil.Error:
            return []

    def _obey_limits(self) -> None:
        self._limits.poll()
        if monotonic() < self._next_look or (room := self._limits.bytes_left()) is None:
            return
        self._next_look = monotonic() + 2 * _SECONDS_BETWEEN_LOOKS
        with contextlib.suppress(psutil.Error):
            if sum(process.memory_info().rss for process in self._family()) > room:
                raise self._limits.out_of_memory()

    def _read(self) -> None:
        with self._process.stdout as output:
            while not self._is_stopped:
                line = output.readline(_LONGEST_LINE)
                while not self._is_stopped:
                    with contextlib.suppress(queue.Full):
                        self._lines.put(line, timeout=_SECONDS_BETWEEN_LOOKS)
                        break
                if not line:
                    return

    def _write(self) -> None:
        # A child that has gone is noticed by the end of its output.
        with contextlib.suppress(OSError), self._process.stdin as commands:
            for text in iter(self._outgoing.get, None):
                commands.write(text)
                commands.flush()


class _Terminated(BaseException):
    pass


@contextlib.contextmanager
def unwinding_on_termination() -> Iterator[None]:
    """A signal that would end this process at once still ends it, but only after `finally` blocks have run."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    ours = [number for number in numbers if is_main and signal.getsignal(number) == signal.SIG_DFL]
    received = []

    def unwind(number: int, frame: FrameType | None) -> NoReturn:
        received.append(number)
        for each in ours:
            signal.signal(each, signal.SIG_IGN)
        raise _Terminated

    try:
        for number in ours:
            signal.signal(number, unwind)
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


def _tie_to_parent() -> Callable[[], object] | None:
    """Nothing of ours runs after SIGKILL, but Linux can be asked to kill the child then."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
