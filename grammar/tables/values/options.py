"""What the user says about a Gantt table, and the questions that an option answers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.overrides import Override
from batchproof.grammar.plant import TimeUnit
from batchproof.grammar.wording import shell_word

ROLES = (
    "unit",
    "batch",
    "step",
    "product",
    "start",
    "end",
    "duration",
    "size",
    "due",
    "resource",
    "setup",
    "predecessors",
    "successors",
    "id",
)
LOG_OPTIONS = (
    *("columns", "sheet", "encoding", "where", "unit", "wide", "aliases"),
    *("day_first", "end_inclusive", "time_unit", "fill_down", "as_is"),
)
"""Those that bear on how rows and times are read, and not on what schedule they make."""
PLACEHOLDERS = frozenset({"HEADER", "NUMBER"})
"""They stand in an answer where only the user can name the column."""

Columns = Mapping[str, tuple[int, ...]]
"""By role. Besides the user's roles there are `order`, for step numbers, `day`, `week`, `measure`."""
Answer = Mapping[str, Any]
"""New values for some of the TableOptions. Columns, pools and aliases are added to those that are given."""

_REPEATED = {"columns": "--column", "pools": "--pool", "aliases": "--alias"}


class ReadingOptions(TypedDict, total=False):
    """Those arguments of `import_table` that say how a table of actual times is written."""

    columns: Mapping[str, str | int] | None
    sheet: str | int | None
    encoding: str | None
    unit: str | None
    wide: bool
    where: str | Sequence[str]
    day_first: bool | None
    end_inclusive: bool | None
    aliases: Mapping[str, str] | None
    time_unit: TimeUnit | None
    fill_down: bool
    as_is: bool
    on_note: Callable[[str], None] | None


@dataclass(frozen=True, slots=True, kw_only=True)
class TableOptions:
    """As the arguments of `import_table`."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    where: Sequence[str] = ()
    unit: str | None = None
    wide: bool = False
    day_first: bool | None = None
    end_inclusive: bool | None = None
    time_unit: TimeUnit | None = None
    fill_down: bool = False
    pools: Mapping[str, int] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    unordered: bool = False
    overlapping: bool = False
    calendar: str | None = None
    rules: Mapping[str, Override] = field(default_factory=dict)

    def answered(self, answer: Answer) -> TableOptions:
        joined = {name: {**getattr(self, name), **answer[name]} for name in _REPEATED if name in answer}
        return replace(self, **{**answer, **joined})

    def beyond(self, other: TableOptions) -> Answer:
        """The answer that leads from the other to these."""
        changes = {name: getattr(self, name) for name in self.__slots__}
        for name in _REPEATED:
            changes[name] = dict(
                pair for pair in changes[name].items() if pair not in getattr(other, name).items()
            )
        return {name: value for name, value in changes.items() if value not in (getattr(other, name), {})}


def table_options_of(arguments: Mapping[str, Any]) -> TableOptions:
    """From arguments named as those of `import_table`, where None stands for one that is not given."""
    given = {name: value for name in TableOptions.__slots__ if (value := arguments.get(name)) is not None}
    given["columns"] = {role.casefold(): str(header) for role, header in given.get("columns", {}).items()}
    if "sheet" in given:
        given["sheet"] = str(given["sheet"])
    if isinstance(given.get("where"), str):
        given["where"] = [given["where"]]
    return TableOptions(**given)


class Question(InputError):
    """A doubt about how to read a table, with its likeliest answer."""

    def __init__(self, problems: Problem | Iterable[Problem], answer: Answer | None = None) -> None:
        super().__init__(problems)
        self.answer = answer or {}


def option_words(answer: Answer) -> Iterator[tuple[str, ...]]:
    """Each option and its value, as a command line has them."""
    for name, value in answer.items():
        option = f"--{name.replace('_', '-')}"
        if name in _REPEATED:
            yield from ((_REPEATED[name], f"{key}={each}") for key, each in value.items())
        elif value is False:
            yield ({"day_first": "--month-first"}[name],)
        else:
            yield (option,) if value is True else (option, value)


def flags(answer: Answer) -> str:
    """As they can be pasted into a shell."""
    return " ".join(shell_word(word) for words in option_words(answer) for word in words)


def flag(name: str, value: str) -> str:
    return f"--{name} {shell_word(value)}"
