"""Finds each command when it is asked for."""

from __future__ import annotations

import gc
import importlib
from typing import Any

import click

from batchproof import __version__
from batchproof.cli.failures import explaining_failure
from batchproof.cli.streams import prepare_streams

# Each module has a `command`. It is imported on use, so that no command pays for another's libraries.
_MODULES = {
    "check": "check",
    "simulate": "simulate",
    "export": "export",
    "import": "import_table",
    "margin": "margin",
    "risk": "risk",
    "repair": "repair",
    "plan": "plan",
    "learn": "learn",
    "reconcile": "reconcile",
    "pair": "pair",
    "control": "control",
    "lsp": "lsp",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        command: click.Command = importlib.import_module(
            f"batchproof.cli.commands.{_MODULES[cmd_name]}"
        ).command
        command.short_help = command.get_short_help_str(limit=200)  # Else the list of commands cuts it off.
        return command

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        prepare_streams()
        with explaining_failure():  # `--help` and `--version` print here.
            return super().make_context(*arguments, **options)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = tuple(args)  # Advice repeats them.
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        # A plant is a great many small objects that all stay in use, so look for garbage less often.
        gc.set_threshold(200_000)
        with explaining_failure():
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="batchproof %(version)s")
def main() -> None:
    """Prove that a batch-plant schedule works, or see how it fails.

    Exit status: 0 holds or done, 1 violated, 2 bad input, 3 unknown.
    """
