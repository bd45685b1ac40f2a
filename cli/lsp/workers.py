"""Runs jobs in other processes, where they cannot hold up the server and can be ended at any moment."""

from __future__ import annotations

import asyncio
import contextlib
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

_Answer = TypeVar("_Answer")

# Without -P, Python would import from the folder that the editor has open.
_COMMAND = (sys.executable, "-P", "-c", "from batchproof.cli.lsp.worker import work; work()")
_SECONDS_TO_WIND_UP = 3
"""A job that keeps to the time limit still has to start, and to report what it has found."""
_LONGEST_WAIT = 1e6


class NoAnswer(Exception):
    """The message is a clause, such as `the time limit of 10 s was reached`."""


class Worker:
    """One process, which is started when it is needed and does one job at a time."""

    def __init__(self, time_limit: float, patience: float, niceness: int = 0) -> None:
        """A job that is no longer wanted has `patience` seconds to end, which saves a new process."""
        self._time_limit, self._patience = time_limit, patience
        self._command = [*_COMMAND, str(niceness)]
        self._turn = asyncio.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    async def do(self, job: Callable[[], _Answer]) -> _Answer:
        seconds = min(self._time_limit + _SECONDS_TO_WIND_UP, _LONGEST_WAIT)
        async with self._turn:
            exchange = asyncio.get_running_loop().run_in_executor(
                None, _exchange, self._alive(), job, seconds
            )
            try:
                await asyncio.wait([exchange], timeout=seconds)
            except asyncio.CancelledError:
                await asyncio.wait([exchange], timeout=self._patience)
                raise
            finally:
                if not exchange.done():
                    self.stop()
        if not exchange.done():
            raise NoAnswer(f"the time limit of {self._time_limit:g} s was reached")
        answer, failure = exchange.result()
        if failure:
            raise NoAnswer(failure)
        return cast(_Answer, answer)

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            # Freeing its memory may take a while.
            asyncio.get_running_loop().run_in_executor(None, process.wait)

    def _alive(self) -> subprocess.Popen[bytes]:
        if self._process is None or self._process.poll() is not None:
            try:
                self._process = subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            except OSError as error:
                raise NoAnswer(f"no process could be started ({error.strerror})") from None
        return self._process


def _exchange(process: subprocess.Popen[bytes], job: object, seconds: float) -> Any:
    assert process.stdin and process.stdout
    try:
        pickle.dump((job, seconds), process.stdin)
        process.stdin.flush()
        return pickle.load(process.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        with contextlib.suppress(OSError):
            process.stdin.close()
        return None, f"its process ended with status {process.wait()}"
