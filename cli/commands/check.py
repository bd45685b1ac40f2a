"""`batchproof check`."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Literal

import click

from batchproof.checker import CheckResult, check
from batchproof.checker.runs.timeline import Model
from batchproof.cli.input_files import INPUT, files_to_read
from batchproof.cli.output import Progress, finish, json_option, note
from batchproof.cli.output_files import check_outputs
from batchproof.cli.schedule_options import (
    actuals_options,
    html_option,
    limit_options,
    model_option,
    page_within_limits,
    schedule_to_read,
    write_page,
)
from batchproof.cli.table_options import table_options
from batchproof.report.schedule.text import to_text


@click.command("check")
@click.argument("file", type=INPUT)
@model_option
@click.option(
    "--engine",
    type=click.Choice(["auto", "smt", "bdd", "nusmv"]),
    help="The method of proof. auto (the default) tries bounds, then a constraint solver (smt), "
    "then binary decision diagrams (bdd).",
)
@click.option("--nusmv", metavar="PATH", help="The NuSMV program, for --engine nusmv.")
@click.option("--all", "all_findings", is_flag=True, help="Go on past 20 findings.")
@click.option("--watch", is_flag=True, help="Check again at every save; an open --html page follows.")
@actuals_options
@limit_options
@html_option
@json_option
@table_options
def command(
    file: Path,
    model: Model,
    engine: Literal["auto", "smt", "bdd", "nusmv"] | None,
    nusmv: str | None,
    all_findings: bool,
    watch: bool,
    time_limit: float | None,
    memory_limit: float | None,
    html: Path | None,
    as_json: bool,
    **table: Any,
) -> None:
    """Prove a schedule over every allowed duration, or show how it fails.

    FILE is a .sched file, or a Gantt table in CSV or a workbook.
    """
    engine = engine or ("nusmv" if nusmv else "auto")
    if engine == "nusmv":
        from batchproof.codegen import check_with_nusmv

        prove = partial(check_with_nusmv, nusmv=nusmv)
    elif nusmv:
        raise click.UsageError("--nusmv is for --engine nusmv")
    else:
        prove = partial(check, engine=engine)
    aside = check_outputs({"--html": html}, *files_to_read(), as_json=as_json)

    def run(progress: Callable[[str], None]) -> tuple[CheckResult, str | None]:
        began = time.monotonic()
        result = prove(
            schedule_to_read(file, **table),
            model=model,
            all_findings=all_findings,
            time_limit=time_limit,
            memory_limit=memory_limit,
            progress=progress,
        )
        for text in result.notes:
            note(text)
        return result, page_within_limits(result, time_limit, memory_limit, since=began) if html else None

    if watch:
        from batchproof.cli.watch.loop import check_at_every_save

        check_at_every_save(run, files_to_read(), html, as_json=as_json)
    with Progress() as progress:
        result, page = run(progress)
    finish(result, to_text, write_page(html, page, result.verdict), as_json=as_json, aside=aside)
