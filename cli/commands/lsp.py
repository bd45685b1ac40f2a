"""`batchproof lsp`."""

from __future__ import annotations

import click

from batchproof.checker.limits import Limits


@click.command("lsp")
@click.option(
    "--time-limit",
    type=float,
    default=10,
    metavar="SECONDS",
    help='Stop each proof with "unknown" past this; 10 by default.',
)
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # Some editors always pass it.
def command(time_limit: float) -> None:
    """Show errors and verdicts in an editor, as you type.

    This is a language server for .sched files. The editor starts it, and talks to it on standard input
    and output.
    """
    Limits(time_limit)  # It refuses a limit that makes no sense.
    from batchproof.cli.lsp.server import serve

    raise click.exceptions.Exit(serve(time_limit))
