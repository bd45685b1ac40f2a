"""`batchproof simulate`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from batchproof.checker import simulate
from batchproof.cli.durations import durations_of
from batchproof.cli.input_files import INPUT, files_to_read
from batchproof.cli.output import ExitStatus, finish, json_option
from batchproof.cli.output_files import OUTPUT, check_outputs, write_output
from batchproof.cli.schedule_options import actuals_options, html_option, schedule_to_read
from batchproof.cli.table_options import table_options
from batchproof.report.schedule.text import to_text


@click.command("simulate")
@click.argument("file", type=INPUT)
@click.option(
    "--duration",
    "durations",
    multiple=True,
    metavar="BATCH.STEP=TIME",
    help="Let a step take this long; the others take their nominal time.",
)
@actuals_options
@html_option
@click.option("--svg", type=OUTPUT, metavar="OUT", help="Also write the chart as a picture.")
@click.option("--csv", type=OUTPUT, metavar="OUT", help="Also write the run as a table.")
@json_option
@table_options
def command(
    file: Path,
    durations: Sequence[str],
    html: Path | None,
    svg: Path | None,
    csv: Path | None,
    as_json: bool,
    **table: Any,
) -> None:
    """Play one run, event by event.

    FILE is a .sched file, or a Gantt table in CSV or a workbook.
    """
    aside = check_outputs({"--html": html, "--svg": svg, "--csv": csv}, *files_to_read(), as_json=as_json)
    plant = schedule_to_read(file, **table).open().plant
    result = simulate(plant, durations_of(plant, durations))
    if html:
        write_output(html, result.to_html())
    if svg:
        from batchproof.report.gantt import to_svg

        write_output(svg, to_svg(result))
    if csv:
        from batchproof.report.schedule.csv_run import run_as_csv

        write_output(csv, run_as_csv(result))
    finish(result, to_text, ExitStatus.of(result.verdict), as_json=as_json, aside=aside)
