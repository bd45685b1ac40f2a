"""`batchproof simulate`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

import click

from batchproof.checker import simulate
from batchproof.cli.output import check_output, json_option, write_output
from batchproof.cli.schedule_output import OUTPUT, html_option, show_and_exit
from batchproof.cli.table_options import read_plant, table_options
from batchproof.grammar.plant import SECONDS, Plant, TimeUnit

_DURATION = re.compile(
    r"(?P<step>.+)=\s*(?P<number>\d{1,15}(\.\d{0,20})?|\.\d{1,20})\s*(?P<unit>s|min|h|d)?\s*", re.S
)


@click.command("simulate")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--duration",
    "durations",
    multiple=True,
    metavar="BATCH.STEP=TIME",
    help="Let a step take this long; the others take their nominal time.",
)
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

    FILE is a .sched file, or a Gantt table in CSV, TSV or XLSX.
    """
    outputs = [path for path in (html, svg, csv) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise click.UsageError("--html, --svg and --csv each need a file of their own")
    for path in outputs:
        check_output(path, file, table["plant"])
    plant = read_plant(file, **table)
    result = simulate(plant, _lengths(plant, durations))
    if html or svg:
        from batchproof.report.gantt import to_html, to_svg

        for output, draw in ((html, to_html), (svg, to_svg)):
            if output:
                write_output(output, draw(result))
    if csv:
        from batchproof.report.csv_run import run_as_csv

        write_output(csv, run_as_csv(result))
    show_and_exit(result, as_json=as_json)


def _lengths(plant: Plant, texts: Sequence[str]) -> dict[str, Fraction]:
    lengths: dict[str, Fraction] = {}
    for text in texts:
        match = _DURATION.fullmatch(text)
        if not match:
            raise click.BadParameter(
                f"write it like A1.react=5 or A1.react=90min, not {text!r}", param_hint="--duration"
            )
        scale = Fraction(SECONDS[cast(TimeUnit, match["unit"] or plant.time_unit)], SECONDS[plant.time_unit])
        step, length = match["step"].strip(), Fraction(Decimal(match["number"])) * scale
        if lengths.setdefault(step, length) != length:
            raise click.BadParameter(f"{step!r} is given twice", param_hint="--duration")
    return lengths
