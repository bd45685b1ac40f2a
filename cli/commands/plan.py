"""`batchproof plan`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any, Literal

import click

from batchproof.cli.input_files import INPUT
from batchproof.cli.new_file import new_file_option, write_new_file
from batchproof.cli.output import Progress, finish, json_option
from batchproof.cli.output_files import STANDARD_OUTPUT, check_outputs, refuse_table_name
from batchproof.cli.schedule_options import html_option, page_within_limits, write_page
from batchproof.cli.table_options import plant_to_read, table_options
from batchproof.report.schedule.plan import to_text


@click.command("plan")
@click.argument("file", type=INPUT)
@new_file_option
@click.option(
    "--objective",
    type=click.Choice(["makespan", "lateness"]),
    default="makespan",
    help="Minimise the worst makespan (the default), or the total by which due times are missed.",
)
@click.option("--seed", type=int, default=0, metavar="N", help="Send the search another way.")
@html_option
@click.option("--time-limit", type=float, metavar="SECONDS", help="Search this long at most; 30 by default.")
@click.option("--memory-limit", type=float, metavar="MB", help="End the search past this.")
@json_option
@table_options
def command(
    file: Path,
    output: Path | None,
    objective: Literal["makespan", "lateness"],
    seed: int,
    html: Path | None,
    time_limit: float | None,
    memory_limit: float | None,
    as_json: bool,
    **table: Any,
) -> None:
    """Choose units, order and starts, and prove that the schedule holds.

    FILE is a .sched file, whose batch lines need no starts, or a Gantt table. It is never changed.
    A limit or Ctrl-C keeps the best schedule that is proved.
    """
    from batchproof.checker import plan

    if output is None and not as_json:
        output = STANDARD_OUTPUT
    aside = check_outputs({"-o": output, "--html": html}, file, table["plant"], as_json=as_json)
    refuse_table_name(output)
    with Progress() as progress:
        result = plan(
            plant_to_read(file, for_planning=True, **table),
            objective=objective,
            seed=seed,
            time_limit=time_limit,
            memory_limit=memory_limit,
            progress=progress,
        )
    write_new_file(result.content, output, file, table, aside=aside)
    page = None
    if html and result.plant:  # The search is meant to use up the time, so the page gets as much again.
        page = page_within_limits(result, time_limit, memory_limit, since=time.monotonic())
    finish(result, to_text, write_page(html, page, result.verdict), as_json=as_json, aside=aside)
