"""What every report on a schedule says of its actuals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from batchproof.checker import Mishap
from batchproof.checker.explain.past import open_ended
from batchproof.checker.verify import system_of
from batchproof.grammar.plant import Plant, finished_steps
from batchproof.grammar.wording import counted, json_number, moment, printable

_MOST_LINES = 10
_SLIPS = ("start", "range", "recipe")

FORECAST = "Put the latest end that you expect into the actuals, and give --now; or widen the step's range."


def is_open_ended(plant: Plant) -> bool:
    """A step has run past its range. That, and no limit, is then why a result has `stopped`."""
    return bool(plant.actuals and open_ended(system_of(plant)))


def from_now(plant: Plant) -> str:
    return " from now on" if plant.actuals else ""


def now_line(plant: Plant) -> str:
    if not (actuals := plant.actuals):
        return ""
    steps = sum(len(batch.steps) for batch in plant.batches.values())
    finished = len(finished_steps(actuals))
    running, to_come = len(actuals.steps) - finished, steps - len(actuals.steps)
    progress = f"{counted(finished, 'step')} finished, {running:,} running, {to_come:,} to come"
    return f"Now: {moment(plant, actuals.now)}, with {progress}."


def past_lines(plant: Plant, past: Sequence[Mishap]) -> list[str]:
    """Only slips are ever left out, the oldest first. A spoilt batch must not be lost among late starts."""
    if not (first := now_line(plant)):
        return []
    if not past:
        return [f"{first} Nothing has gone wrong so far."]
    lines = [f"{first} In the past, and so no finding:"]
    room = max(_MOST_LINES - sum(each.rule not in _SLIPS for each in past), _MOST_LINES // 2)
    hidden = set([each for each in past if each.rule in _SLIPS][:-room])
    if hidden:
        lines.append(
            f"  ... {counted(len(hidden), 'earlier slip')} in starts and durations; --json lists all"
        )
    return [*lines, *(printable(f"  {each.message}.") for each in past if each not in hidden)]


def past_json(plant: Plant, past: Sequence[Mishap]) -> dict[str, Any]:
    return {
        "now": json_number(plant.actuals.now) if plant.actuals else None,
        "past": [
            {
                "rule": each.rule,
                "subject": each.subject,
                "time": json_number(each.time),
                "message": each.message,
            }
            for each in past
        ],
    }
