"""`batchproof repair`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import click

from batchproof.cli.input_files import INPUT, files_to_read
from batchproof.cli.new_file import new_file_option, write_new_file
from batchproof.cli.output import ExitStatus, Progress, finish, json_option
from batchproof.cli.output_files import STANDARD_OUTPUT, check_outputs, refuse_table_name
from batchproof.cli.schedule_options import actuals_options, limit_options, schedule_to_read
from batchproof.cli.table_options import table_options
from batchproof.report.schedule.repair import to_text


@click.command("repair")
@click.argument("file", type=INPUT)
@new_file_option
@click.option("--tighten", is_flag=True, help="Also move starts earlier, to end as soon as possible.")
@click.option("--all", "in_full", is_flag=True, help="List every move and obstacle, however many there are.")
@actuals_options
@limit_options
@json_option
@table_options
def command(
    file: Path,
    output: Path | None,
    tighten: bool,
    in_full: bool,
    time_limit: float | None,
    memory_limit: float | None,
    as_json: bool,
    **table: Any,
) -> None:
    """Move planned starts, keeping each unit's order, until the schedule holds.

    FILE is a .sched file, or a Gantt table in CSV or a workbook. It is never changed.
    """
    from batchproof.checker import repair

    if output is None and not as_json:
        output = STANDARD_OUTPUT
    aside = check_outputs({"-o": output}, *files_to_read(), as_json=as_json)
    refuse_table_name(output)
    with Progress() as progress:
        result = repair(
            schedule_to_read(file, **table),
            tighten=tighten,
            time_limit=time_limit,
            memory_limit=memory_limit,
            progress=progress,
        )
    write_new_file(result.content, output, file, table, aside=aside)
    report = partial(to_text, in_full=in_full)
    finish(result, report, ExitStatus.of(result.verdict), as_json=as_json, aside=aside)
