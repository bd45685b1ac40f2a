"""What the editor is to show at a place in a file."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from batchproof.grammar.errors import Place, Problem
from batchproof.grammar.wording import meant_by, printable

Severity = Literal["Error", "Warning", "Information"]


class Remark(NamedTuple):
    severity: Severity
    place: Place | None
    message: str
    code: str | None = None
    """A verdict, or the rule that is broken."""
    related: tuple[tuple[Place, str], ...] = ()
    replacement: str = ""
    """What was probably meant to stand at the place."""
    is_finding: bool = False


def of_problem(severity: Severity, problem: Problem) -> Remark:
    message = printable(str(Problem(problem.message, hint=problem.hint)))
    return Remark(severity, problem.place, message, replacement=meant_by(problem.hint))


def unknown(place: Place | None, reason: str) -> Remark:
    return Remark("Warning", place, printable(f"unknown: {reason}"), "unknown")


def message_of(lines: Iterable[str]) -> str:
    return "\n".join(printable(line) for line in lines if line)
