"""The options of every command that takes a Gantt table, and the reading of its input."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from batchproof.cli.input_files import INPUT
from batchproof.cli.output import note, show_problems
from batchproof.grammar.overrides import RULES, is_table
from batchproof.grammar.plant import SECONDS
from batchproof.grammar.sources import Deferred, Opened, open_plant
from batchproof.grammar.wording import shell_word

_Command = TypeVar("_Command", bound=Callable[..., Any])
_FOR_SCHEDULES = ("plant", "pools", "unordered", "overlapping")


def _pairs(
    texts: Sequence[str], option: click.Parameter, split: Callable[[str, str], tuple[str, str, str]]
) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, sign, value = (part.strip() for part in split(text, "="))
        if not (name and sign):
            raise click.BadParameter(f"write {option.metavar}, not {text!r}")
        if pairs.setdefault(name, value) != value:
            raise click.BadParameter(f"{name!r} is given twice")
    return pairs


def column_pairs(_: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, str] | None:
    return _pairs(texts, option, str.partition) or None


def _aliases(_: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, str] | None:
    return _pairs(texts, option, str.rpartition) or None


def _pools(_: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, int] | None:
    pairs = _pairs(texts, option, str.rpartition)
    try:
        return {name: int(count) for name, count in pairs.items()} or None
    except ValueError:
        raise click.BadParameter("write NAME=COUNT, with a whole number") from None


_OPTIONS = (
    click.option("--storage", metavar="POLICY", help="Where batches may wait: UIS, FIS, NIS or ZW."),
    click.option("--overrun", metavar="TIME|N%", help="How much longer each step may take."),
    click.option("--underrun", metavar="TIME|N%", help="How much shorter each step may be."),
    click.option("--max-overruns", type=click.IntRange(0), metavar="N", help="The most overruns in a run."),
    click.option("--tolerance", metavar="TIME|any", help="How late a start may be."),
    click.option(
        "--tick", metavar="TIME", help="The time grid. '15 min rounded' rounds times that are off it."
    ),
    click.option(
        "--plant",
        type=INPUT,
        metavar="FILE.sched",
        help="Table: take units, tanks, cleaning, recipes and checks from this file.",
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=column_pairs,
        metavar="ROLE=HEADER",
        help="Table: the column (a header, a number or A+B) of the unit, batch, step, product, start, end, "
        "duration, size, due, resource, setup, predecessors, successors or id.",
    ),
    click.option("--sheet", metavar="NAME", help="Table: the sheet of a workbook."),
    click.option("--encoding", metavar="NAME", help="Table: the encoding of its text, such as cp1254."),
    click.option(
        "--unit", metavar="NAME", help="Table: it has no unit column, and every bar is on this one."
    ),
    click.option("--wide", is_flag=True, help="Table: each pair of start and end columns is a step."),
    click.option("--where", multiple=True, metavar="HEADER=VALUE", help="Table: keep only these rows."),
    click.option(
        "--pool",
        "pools",
        multiple=True,
        callback=_pools,
        metavar="NAME=COUNT",
        help="Table: this name stands for several like units.",
    ),
    click.option(
        "--alias",
        "aliases",
        multiple=True,
        callback=_aliases,
        metavar="NAME=OTHER",
        help="Table: this name stands for another, or for several, as in 'R1-2=R1;R2'. NAME= keeps it apart.",
    ),
    click.option("--unordered", is_flag=True, help="Table: a batch's bars are not a chain."),
    click.option("--overlapping", is_flag=True, help="Table: a stage may begin while the one before runs."),
    click.option(
        "--calendar", metavar="HOURS", help='Table: bars pause outside hours such as "07:00..16:00".'
    ),
    click.option("--day-first/--month-first", default=None, help="Table: how to read 03/04/2026."),
    click.option(
        "--end-inclusive/--end-exclusive", default=None, help="Table: whether a date-only end counts its day."
    ),
    click.option("--time-unit", type=click.Choice(list(SECONDS)), help="Table: the unit of bare numbers."),
    click.option("--fill-down", is_flag=True, help="Table: an empty name repeats the one above it."),
    click.option("--as-is", is_flag=True, help="Table: go on even if the table looks misread."),
)


def table_options(command: _Command) -> _Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def log_options(command: _Command) -> _Command:
    """Those that say how a table is written. The others say what a schedule must keep to."""
    for option in reversed(_OPTIONS):
        if click.command()(option(lambda: None)).params[0].name not in {*RULES, *_FOR_SCHEDULES}:
            command = option(command)
    return command


def read_plant(path: Path, **options: Any) -> Opened:
    """Read a .sched file or a table, and print its notes and warnings."""
    if not is_table(path):
        _refuse_table_options(path, options)
    opened = open_plant(path, on_note=note, **options)
    show_problems("warning", opened.plant.warnings)
    return opened


def plant_to_read(path: Path, **options: Any) -> Deferred:
    """As `read_plant`, for a command whose limits are to cover the reading."""
    return Deferred(path, lambda: read_plant(path, **options))


def _refuse_table_options(path: Path, options: dict[str, Any]) -> None:
    for option in click.command()(table_options(lambda: None)).params:
        value = options.get(option.name or "")
        is_given = value is not None if option.secondary_opts else bool(value)
        if is_given and option.name not in RULES:
            flag = (option.opts if value else option.secondary_opts)[0]
            raise click.UsageError(f"{flag} is for tables (CSV, TSV, workbooks), and {path} is not one")


def command_with(words: Sequence[str], options: Sequence[tuple[str, ...]]) -> str:
    """A command line with more options. A column, pool or alias that is given anew loses its old value."""
    kept = list(words)
    for option, *values in options:
        for name in (value.partition("=")[0].casefold() for value in values if "=" in value):
            for at in reversed(range(len(kept))):
                if kept[at].casefold().startswith(f"{option}={name}="):
                    del kept[at]
                elif kept[at] == option and "".join(kept[at + 1 : at + 2]).casefold().startswith(f"{name}="):
                    del kept[at : at + 2]
    end = kept.index("--") if "--" in kept else len(kept)
    kept[end:end] = [word for option in options for word in option]
    return " ".join(map(shell_word, ["batchproof", *kept]))
