"""`batchproof margin`."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path
from typing import Any

import click

from batchproof.cli.input_files import INPUT, files_to_read
from batchproof.cli.output import Progress, finish, json_option
from batchproof.cli.output_files import OUTPUT, check_outputs
from batchproof.cli.schedule_options import (
    actuals_options,
    limit_options,
    page_within_limits,
    schedule_to_read,
    write_page,
)
from batchproof.cli.table_options import table_options
from batchproof.report.schedule.margin import to_text


@click.command("margin")
@click.argument("file", type=INPUT)
@click.option("--all", "in_full", is_flag=True, help="List every step, however many there are.")
@click.option("--html", type=OUTPUT, metavar="OUT", help="Also write the margins as a heat map.")
@actuals_options
@limit_options
@json_option
@table_options
def command(
    file: Path,
    in_full: bool,
    html: Path | None,
    time_limit: float | None,
    memory_limit: float | None,
    as_json: bool,
    **table: Any,
) -> None:
    """Find how long each step alone may overrun, and what breaks then.

    FILE is a .sched file, or a Gantt table in CSV or a workbook.
    """
    from batchproof.checker import margin

    aside = check_outputs({"--html": html}, *files_to_read(), as_json=as_json)
    plant, began = schedule_to_read(file, **table), time.monotonic()
    with Progress() as progress:
        result = margin(plant, time_limit=time_limit, memory_limit=memory_limit, progress=progress)
    page = page_within_limits(result, time_limit, memory_limit, since=began) if html else None
    status = write_page(html, page, result.verdict)
    finish(result, partial(to_text, in_full=in_full), status, as_json=as_json, aside=aside)
