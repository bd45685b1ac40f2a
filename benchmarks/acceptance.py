"""One line of a controller's acceptance table."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Row:
    check: str
    measured: str
    limit: str
    passed: bool
