"""Gathers a file's errors, so that independent ones come together and one mistake gives one message."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar
from unicodedata import normalize

from batchproof.grammar import limits
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.syntax.statements import Statement
from batchproof.grammar.syntax.tokens import Word, quote
from batchproof.grammar.wording import did_you_mean, listed

_Named = TypeVar("_Named")
_LONGEST_NAME_TO_MATCH = 80


class Log:
    def __init__(self, problems: Iterable[Problem] = ()) -> None:
        self.problems = list(problems)
        self.warnings: list[Problem] = []
        self.lacks_schedule = False
        """Whether the file has no batches, so that a name it lacks may be one that a table brings."""
        self._has_blamed_schedule = False
        self._unread: dict[str | None, list[str]] = {}
        self._doubted: set[tuple[str, str]] = set()

    def reading(self, statement: Statement, kind: str | None) -> _Reading:
        """Note an error and go on. `kind` is what the statement declares, or None if that is unknown."""
        return _Reading(self, statement, kind)

    def note_unread(self, statement: Statement, kind: str | None, error: InputError) -> None:
        self.problems += error.problems
        self._unread.setdefault(kind, []).append(normalize("NFC", statement.line.text))
        if len(self.problems) > limits.PROBLEMS:
            self.stop_if_failed()

    def note(self, problem: Problem) -> None:
        """An error that the rest of its statement can be read in spite of."""
        if len(self.problems) <= limits.PROBLEMS and problem not in self.problems:
            self.problems.append(problem)

    def warn(self, message: str, place: Place, hint: str = "") -> None:
        if len(self.warnings) < limits.PROBLEMS:
            self.warnings.append(Problem(message, place, hint))

    def stop_if_failed(self) -> None:
        if self.problems:
            raise InputError(_shortlist(self.problems))

    def has_unread(self, kind: str) -> bool:
        return kind in self._unread

    def find(self, kind: str, word: Word, known: Mapping[str, _Named]) -> _Named:
        """What a name stands for. `kind` may offer a choice, as in "unit or tank"."""
        name = word.name
        if name in known:
            return known[name]
        if any(self._may_be_declared(each, name) for each in kind.split(" or ")):
            raise InputError([])  # The error in its declaration says it all.
        if self.lacks_schedule and (not known or kind.endswith("batch")):
            raise self._no_schedule(kind, word)
        hint = suggestion(name, list(known))
        if not hint and not any(map(self.has_unread, kind.split(" or "))):
            hint = f"the file declares no {kind} at all"
        raise word.error(f"no {kind} {quote(name)}", hint)

    def _no_schedule(self, kind: str, word: Word) -> InputError:
        if self._has_blamed_schedule:
            return InputError([])
        self._has_blamed_schedule = True
        hint = "add what is missing or, if these are the rules for a table, run: check TABLE --plant FILE"
        return word.error(f"this file has no schedule, and no {kind} {quote(word.name)}", hint)

    def _may_be_declared(self, kind: str, name: str) -> bool:
        if (kind, name) in self._doubted or (kind == "batch" and self.has_unread("sequence")):
            return True
        lines = [*self._unread.get(kind, ()), *self._unread.get(None, ())]
        stem = name.rstrip("0123456789") if kind == "batch" else name  # `batch B ... repeat` makes B1.
        names = (re.escape(name[:end]) for end in range(len(stem) or 1, len(name) + 1))
        mention = re.compile(rf"(?<!\w)(?:{'|'.join(names)})(?!\w)")
        if not any(stem in line and mention.search(line) for line in lines):
            return False
        self._doubted.add((kind, name))
        return True


@dataclass(slots=True)
class _Reading:
    """Every line is read in one, and a `contextmanager` takes three times as long."""

    log: Log
    statement: Statement
    kind: str | None

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        if isinstance(error, InputError):
            self.log.note_unread(self.statement, self.kind, error)
        return isinstance(error, InputError)


def suggestion(name: str, known: Sequence[str]) -> str:
    near = did_you_mean(name, map(quote, known)) if len(name) <= _LONGEST_NAME_TO_MATCH else ""
    return near or (f"choose from {listed([quote(other) for other in known])}" if known else "")


def given_twice(what: str, again: Place, first: Place, hint: str = "keep one of them") -> InputError:
    where = "" if (first.file, first.line) == (again.file, again.line) else f" (first at {first})"
    return InputError(Problem(f"{what} is given twice{where}", again, hint))


def distinct(kind: str, words: Iterable[Word]) -> tuple[str, ...]:
    """The names in a list that must not repeat one."""
    seen: dict[str, Word] = {}
    for word in words:
        if (first := seen.setdefault(word.name, word)) is not word:
            raise given_twice(f"{kind} {quote(word.name)}", word.place, first.place)
    return tuple(seen)


def in_file_order(problems: Iterable[Problem]) -> list[Problem]:
    def position(problem: Problem) -> tuple[str, int, int]:
        place = problem.place or Place("")
        return place.file, place.line, place.column

    return sorted(dict.fromkeys(problems), key=position)


def _shortlist(problems: Sequence[Problem]) -> list[Problem]:
    shown = in_file_order(problems)[: limits.PROBLEMS]
    if len(problems) > limits.PROBLEMS:
        file = shown[-1].place.file if shown[-1].place else ""
        shown.append(Problem("there are more errors", Place(file), "mend these first"))
    return shown
