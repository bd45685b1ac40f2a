"""The options that the commands on a schedule share, and the page that they write within their limits."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from batchproof.checker import memory
from batchproof.checker.limits import MEGABYTE, LimitReached, Limits
from batchproof.cli.input_files import INPUT
from batchproof.cli.output import ExitStatus, note
from batchproof.cli.output_files import OUTPUT, write_output
from batchproof.cli.table_options import plant_to_read
from batchproof.grammar.sources import Deferred

if TYPE_CHECKING:
    from batchproof.checker import CheckResult, MarginResult, PlanResult, RiskResult

_Command = TypeVar("_Command", bound=Callable[..., Any])

_LEAST_SECONDS_TO_DRAW = 2.0
_LEAST_MEGABYTES_TO_DRAW = 50

html_option = click.option(
    "--html", type=OUTPUT, metavar="OUT", help="Also write an interactive Gantt chart."
)
model_option = click.option(
    "--model",
    type=click.Choice(["realtime", "latch"]),
    default="realtime",
    help="realtime (the default) counts ticks; latch counts intervals between events.",
)


def limit_options(command: _Command) -> _Command:
    for flag, unit in (("--memory-limit", "MB"), ("--time-limit", "SECONDS")):
        text = 'Stop with "unknown" past this.'
        command = click.option(flag, type=float, metavar=unit, help=text)(command)
    return command


def actuals_options(command: _Command) -> _Command:
    """The command hands them to `schedule_to_read`, with its table options."""
    text = "The time of the actuals, such as 52 or 'Wed 14:00'; by default their latest."
    command = click.option("--now", metavar="TIME", help=text)(command)
    text = "Go on from these actual starts and ends. With a .sched FILE, the options for tables are for it."
    return click.option("--actuals", type=INPUT, metavar="TABLE", help=text)(command)


def schedule_to_read(
    file: Path, *, actuals: Path | None, now: str | None, log: Path | None = None, **table: Any
) -> Deferred:
    """As `plant_to_read`, and as far as the actuals say that it has come."""
    if now is not None and not actuals:
        raise click.UsageError("--now is for --actuals; if nothing has begun, its header is enough")
    if not (actuals or log):
        return plant_to_read(file, **table)
    from batchproof.cli.histories import read_with_histories

    return Deferred(file, lambda: read_with_histories(file, log, actuals, now, table))


def page_within_limits(
    result: CheckResult | MarginResult | PlanResult | RiskResult,
    time_limit: float | None,
    memory_limit: float | None,
    *,
    since: float,
) -> str | None:
    """Draw with what the search has left of the limits, or a little more, so that "unknown" has a page."""
    if not (result.plant and result.plant.batches):
        note("the page is not written, as there is nothing to draw")
        return None
    limits = Limits(
        time_limit and max(time_limit - (time.monotonic() - since), _LEAST_SECONDS_TO_DRAW),
        memory_limit and max(memory_limit, memory.in_use() / MEGABYTE + _LEAST_MEGABYTES_TO_DRAW),
    )
    try:
        return limits.watch(result.to_html)
    except LimitReached:
        kind = "time" if limits.seconds_left() <= 0 else "memory"
        note(f"the page is not written: the {kind} limit was reached while it was being drawn")
        return None


def write_page(path: Path | None, page: str | None, verdict: str) -> ExitStatus:
    """A script must not take an old page for the new one, so a page that is missing spoils status 0."""
    if path and page:
        write_output(path, page)
    return ExitStatus.UNKNOWN if path and not page and verdict == "holds" else ExitStatus.of(verdict)
