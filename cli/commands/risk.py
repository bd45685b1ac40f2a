"""`batchproof risk`."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path
from typing import Any, Literal

import click

from batchproof.cli.histories import advice_for, passed_on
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
from batchproof.report.risk.summary import to_text


@click.command("risk")
@click.argument("file", type=INPUT)
@click.option("--runs", type=click.IntRange(1), default=10_000, metavar="N", help="How many (10000).")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="The same seed, the same runs.")
@click.option(
    "--distribution",
    type=click.Choice(["triangular", "uniform"]),
    default="triangular",
    help="triangular (the default) peaks at nominal; uniform takes the ticks of a range alike.",
)
@click.option(
    "--log", type=INPUT, metavar="LOG", help="Draw from the durations in this table of actual times."
)
@click.option("--all", "in_full", is_flag=True, help="List every finding, however many there are.")
@click.option("--html", type=OUTPUT, metavar="OUT", help="Also write a heat map and a typical failing run.")
@actuals_options
@limit_options
@json_option
@table_options
def command(
    file: Path,
    runs: int,
    seed: int,
    distribution: Literal["triangular", "uniform"],
    log: Path | None,
    in_full: bool,
    html: Path | None,
    time_limit: float | None,
    memory_limit: float | None,
    as_json: bool,
    **table: Any,
) -> None:
    """Estimate how likely the schedule is to fail, from random runs.

    FILE is a .sched file, or a Gantt table in CSV or a workbook. This proves nothing, so the exit status
    is 0 however many runs fail. With a .sched file, the options for tables say how to read the LOG.
    """
    from batchproof.checker import risk

    aside = check_outputs({"--html": html}, *files_to_read(), as_json=as_json)
    log_options = passed_on(file, table) if log else {}
    plant, began = schedule_to_read(file, log=log, **table), time.monotonic()
    with Progress() as progress, advice_for(log, "log", None if log_options else "plan"):
        result = risk(
            plant,
            runs=runs,
            seed=seed,
            distribution=distribution,
            log=log,
            log_options=log_options,
            time_limit=time_limit,
            memory_limit=memory_limit,
            progress=progress,
        )
    page = page_within_limits(result, time_limit, memory_limit, since=began) if html and result.runs else None
    status = write_page(html, page, "unknown" if result.stopped else "holds")
    finish(result, partial(to_text, in_full=in_full), status, as_json=as_json, aside=aside)
