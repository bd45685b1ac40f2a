"""What the reader of a Gantt table says about it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.tables.grid.table import Row
from batchproof.grammar.tables.values.options import Answer, Question
from batchproof.grammar.wording import listed

MOST_PROBLEMS = 10
_Item = TypeVar("_Item")
_Value = TypeVar("_Value")


class Rival(NamedTuple):
    """Another reading of the table, on which bars need more than they do on the one that is taken."""

    problem: Problem
    answer: Answer
    """The options that give it."""
    needs: Mapping[Row, Sequence[str]]
    at_any_time: bool = False
    """Whether it bears on bars that do not overlap."""


@dataclass(slots=True)
class Notes:
    listener: Callable[[str], None] | None
    as_is: bool = False
    is_history: bool = False
    """The table is a log of what happened, in which some rows are bound to be of no use."""
    omitted: dict[str, list[Row]] = field(default_factory=dict)
    """The rows that were left out of a log, by the reason."""
    remarks: list[str] = field(default_factory=list)
    """How the table is being read."""
    warnings: list[Problem] = field(default_factory=list)
    """Whatever was left out or looks wrong."""
    assumptions: list[str] = field(default_factory=list)
    """Readings that the verdict rests on."""
    doubts: list[Problem] = field(default_factory=list)
    """Reasons to refuse the table that need not stop the search for more."""
    rivals: list[Rival] = field(default_factory=list)
    """Each becomes a question or a warning, once the bars show whether the verdict hangs on it."""
    held_back: list[str] = field(default_factory=list)
    """Assumptions that may explain an error, after which there is no report to list them."""

    def say(self, remark: str) -> None:
        """The listener is told at once, since a remark may explain an error further on."""
        self.remarks.append(remark)
        if self.listener:
            self.listener(remark)

    def assume(self, remark: str) -> None:
        self.held_back.append(remark)
        self.assumptions.append(f"{remark[0].upper()}{remark[1:]}.")

    def doubt(self, problem: Problem, answer: Answer | None = None) -> None:
        """Refuses a table that is likely misread, unless the user has vouched for it."""
        if self.as_is:
            self.warnings.append(problem)
            return
        problem = replace(problem, hint=f"{problem.hint}; --as-is checks the table as it stands")
        if answer:
            raise Question(problem, answer)
        self.doubts.append(problem)

    def rival(self, rival: Rival) -> None:
        """A log gets no verdict."""
        if not self.is_history:
            self.rivals.append(rival)
        elif len(self.warnings) < MOST_PROBLEMS:
            self.warnings.append(rival.problem)

    def stop_if_in_doubt(self) -> None:
        if self.doubts:
            raise InputError(self.doubts)

    def leave_out(self, rows: Sequence[Row], reason: str) -> None:
        if rows and self.is_history:
            self.omitted.setdefault(reason, []).extend(rows)
        elif rows:
            self.warnings.append(Problem(f"left out {rows_named(rows)}: {reason}", rows[0].place))

    def sift(
        self, items: Sequence[_Item], read: Callable[[_Item], _Value], row: Callable[[_Item], Row], fault: str
    ) -> list[_Value]:
        """As `read_each`. A log loses the rows with that fault, unless so many have it that it is misread."""
        if not self.is_history:
            return read_each(items, read)
        values, faulty = [], []
        for item in items:
            try:
                values.append(read(item))
            except InputError:
                faulty.append(item)
        if len(faulty) > len(values):
            read_each(faulty, read)
        self.leave_out(list(map(row, faulty)), fault)
        return values


def rows_named(rows: Sequence[Row]) -> str:
    numbers = [str(number) for number in sorted({row.number for row in rows})]
    return f"{'row' if len(numbers) == 1 else 'rows'} {listed(numbers, most=15)}"


def read_each(items: Iterable[_Item], read: Callable[[_Item], _Value]) -> list[_Value]:
    """Goes on past an error, so that one run shows the rows to mend."""
    values = []
    problems: dict[str, Problem] = {}
    for item in items:
        try:
            values.append(read(item))
        except InputError as error:
            problems.setdefault(error.problems[0].message, error.problems[0])
            if len(problems) == MOST_PROBLEMS:
                break
    if problems:
        raise InputError(problems.values())
    return values
