"""What a script may rely on: each command's arguments and flags, and the keys of its JSON."""

import contextlib
import json
import shlex
import shutil
import tempfile
from pathlib import Path

import click
from click.testing import CliRunner

from batchproof.cli import main

HERE = Path(__file__).parent

# Between them, these fill every list and every optional object. They run in order, in a copy of `inputs/`.
RUNS = """
check late.sched
check late.sched --actuals actuals.csv
simulate late.sched
simulate crew.sched --actuals actuals.csv
margin late.sched
margin sound.sched
margin sound.sched --actuals actuals.csv
repair late.sched
repair gel.sched
repair late.sched --actuals actuals.csv
plan sound.sched
plan crew.sched
plan crew.sched --objective lateness
learn log.csv --plant sound.sched
risk late.sched --runs 200 --actuals actuals.csv
reconcile bypass.csv --leaks
reconcile series.csv
reconcile unmetered.csv --advise
reconcile series.csv history.csv
reconcile batches.sched weighings.csv
reconcile bypass.csv --add "equation feed * feed = -1"
reconcile late.sched
pair blender.csv --uncertainty 10% --compare "flow=syrup,temperature=hot water,sugar=cold water"
pair dryer.csv --frequency 0.1
pair singular.csv
pair lagged.csv --frequency 1
pair late.sched
control late.sched
control heater.sched -o batches.csv
control heater.sched --history batches.csv
control steam.sched --fault drift
control steam.sched --fault burst
"""

# The keys of these objects are the user's own names, or data.
BY_NAME = (
    *("durations", "atoms", "settled_by", "margins", "breaks", "late"),
    *("fit", "quality_fit", "rms_by_output", "quality_errors", "active_limits"),
    *("inputs", "outputs", "quality", "quality_miss", "offsets", "thresholds", "stuck"),
    *("pairs", "relative_gains", "changes[].before", "changes[].after"),
)


def flags():
    context = click.Context(main)
    commands = {f"batchproof {name}": main.get_command(context, name) for name in main.list_commands(context)}
    return {
        f"{name} {fact}"
        for name, command in {"batchproof": main, **commands}.items()
        for fact in _facts(command.get_params(click.Context(command, **main.context_settings)))
    }


def _facts(parameters):
    arguments = [each for each in parameters if isinstance(each, click.Argument)]
    yield f"needs {sum(each.required for each in parameters)} arguments"
    yield from (f"takes argument {number}" for number, _ in enumerate(arguments, 1))
    for option in (each for each in parameters if isinstance(each, click.Option)):
        for flag in (*option.opts, *option.secondary_opts):
            yield flag if option.is_flag else f"{flag} VALUE"
            yield from (f"{flag} {choice}" for choice in getattr(option.type, "choices", ()))
            if option.multiple:
                yield f"{flag} may be repeated"
            if not option.is_flag and isinstance(option.default, str | int | float):
                yield f"{flag} defaults to {option.default}"


def json_keys():
    keys = set()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(HERE / "inputs", folder, dirs_exist_ok=True)
        for arguments in map(shlex.split, RUNS.strip().splitlines()):
            result = CliRunner().invoke(main, [*arguments, "--json"], catch_exceptions=False)
            assert result.stdout, (arguments, result.stderr)
            keys.update(f"batchproof {arguments[0]} --json {key}" for key in _keys(json.loads(result.stdout)))
    return keys


def _keys(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            inner = f"{path}.*" if path.endswith(tuple(f".{name}" for name in BY_NAME)) else f"{path}.{key}"
            yield inner
            yield from _keys(item, inner)
