"""The tables that a command reads beside its plan, `--log` and `--actuals`, and whose the table options are.

They are those of the first table among the plan, the log and the actuals.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from batchproof.cli.output import note, show_problems
from batchproof.cli.table_options import read_plant
from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.overrides import is_table
from batchproof.grammar.sources import Opened
from batchproof.grammar.tables.values.options import LOG_OPTIONS

_ALSO_FOR_ACTUALS = ("day_first", "as_is")
_FLAGS_FOR_ACTUALS = ("--day-first", "--month-first", "--as-is", "--now", "--plant")
_TO_FREE_THEM = {
    "plan": "to give them to the {}, first turn the schedule into a .sched file with `batchproof import`",
    "log": "write the {} so that they need none: one sheet, with the columns Batch, Step, Start and End",
}


def passed_on(file: Path, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that the plan has no use for."""
    return {} if is_table(file) else {name: options[name] for name in LOG_OPTIONS}


def read_with_histories(
    file: Path, log: Path | None, actuals: Path | None, now: str | None, options: Mapping[str, Any]
) -> Opened:
    spare = passed_on(file, options)
    opened = read_plant(file, **{name: value for name, value in options.items() if name not in spare})
    if actuals is None:
        return opened
    from batchproof.grammar.tables.gantt.logs.actuals.reader import with_actuals

    owner = "plan" if not spare else "log" if log else None
    own = {name: options[name] for name in _ALSO_FOR_ACTUALS} if owner else spare

    def on_note(text: str) -> None:
        note(f"{actuals}: {text.partition('; --')[0] if owner else text}")

    with advice_for(actuals, "actuals", owner, _FLAGS_FOR_ACTUALS):
        plant = with_actuals(opened.plant, actuals, now=now, on_note=on_note, **own)
    show_problems("warning", plant.warnings[len(opened.plant.warnings) :])
    return opened._replace(plant=plant)


@contextmanager
def advice_for(
    table: Path | None, name: str, owner: str | None, usable: Collection[str] = ()
) -> Iterator[None]:
    """The options that an error in this table asks for would go to their `owner` instead."""
    try:
        yield
    except InputError as error:
        hints = (each.hint for each in error.problems if each.place and each.place.file == str(table))
        if not (table and owner and set(re.findall(r"--[a-z][a-z-]+", " ".join(hints))).difference(usable)):
            raise
        advice = Problem(
            f"here the options for tables are the {owner}'s", hint=_TO_FREE_THEM[owner].format(name)
        )
        raise InputError([*error.problems, advice]) from None
