"""The new .sched file that `repair` and `plan` write."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from batchproof.cli.output import note
from batchproof.cli.output_files import OUTPUT, write_output
from batchproof.grammar.overrides import RULES, is_table, overrides_of
from batchproof.grammar.wording import listed

new_file_option = click.option(
    "-o",
    "--output",
    type=OUTPUT,
    metavar="OUT.sched",
    help="Write to this file. Without it the file goes to standard output, and the report to standard error.",
)


def write_new_file(
    content: bytes | None, output: Path | None, source: Path, options: Mapping[str, Any], *, aside: bool
) -> None:
    if content is None:
        return
    if output:
        write_output(output, content)
    if aside and not content.endswith(b"\n"):
        click.echo(err=True)  # In a terminal, the report would run on from the file's last line.
    overrides = overrides_of({rule: options[rule] for rule in RULES})
    if overrides and not is_table(source):
        given = listed([str(each.place) for each in overrides.values()])
        note(f"the schedule is proved with {given}, which the file does not record")
