"""Times whole processes. It needs a Unix, for the usage of one child."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

BATCHPROOF = (sys.executable, "-m", "batchproof.cli")

_MAXRSS_A_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


@dataclass(frozen=True, slots=True)
class Measured:
    seconds: float
    """Processor time, which a busy machine disturbs less than it does the clock."""
    megabytes: float
    status: int
    output: str


def measure(
    command: Sequence[str | Path],
    *,
    repeats: int = 1,
    cwd: Path | None = None,
    environment: Mapping[str, str] | None = None,
) -> Measured:
    """The quickest of several runs."""
    return min((_once(command, cwd, environment or {}) for _ in range(repeats)), key=lambda run: run.seconds)


def _once(command: Sequence[str | Path], cwd: Path | None, environment: Mapping[str, str]) -> Measured:
    # An installed Python program runs from compiled files, so the checkout must be allowed to as well.
    variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **environment}
    with tempfile.TemporaryFile() as output:
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, cwd=cwd, env=variables)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        text = output.read().decode(errors="replace")
    return Measured(
        usage.ru_utime + usage.ru_stime, usage.ru_maxrss / _MAXRSS_A_MEGABYTE, child.returncode, text
    )
