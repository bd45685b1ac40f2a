"""Why, in one run, an event has not come: a walk along the conditions that held it back."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from batchproof.checker.explain import crews, materials, phrases, steps, units
from batchproof.checker.explain.chain import Chain, Why
from batchproof.checker.network.events import Event
from batchproof.checker.network.holdups import holds_from
from batchproof.checker.network.schedule import Task, Visit

# A delay can be handed on through a whole month of production. By then the overruns say more than the chain.
_MOST_LINKS = 60

_WORDS: dict[str, Callable[[Chain, Event, Any, int], Why | None]] = {
    "plan": steps.planned_later,
    "actual": steps.as_it_was,
    "now": steps.not_yet_begun,
    "course": steps.earlier_in_course,
    "rest": steps.least_wait,
    "travel": steps.least_wait,
    "link": steps.linked,
    "require": steps.linked,
    "calendar": steps.closed,
    "down": units.down,
    "unit": units.taken,
    "handover": units.not_handed_over,
    "crew": crews.busy,
    "material": materials.held_up,
    "room": materials.held_up,
    "shelf": materials.held_up,
}
"""By the reason of a condition: what adds its cause to the chain, and gives the question that this raises."""


def follow(chain: Chain, why: Why | None) -> None:
    while why and len(chain.causes) < _MOST_LINKS:
        about, time = why
        if isinstance(about, Visit):
            why = units.not_left(chain, about, time)
        elif about.kind == "finish":
            why = steps.not_finished(chain, about.task, time)
        else:
            why = _held_back(chain, about.task.opening if about.kind == "start" else about, time)


def _held_back(chain: Chain, event: Event, time: int) -> Why | None:
    if (event, time) in chain.asked:
        chain.note("So they wait on one another in a ring, and none of them can move first")
        return None
    task = event.owner
    if isinstance(task, Task) and event is task.opening and _is_told_elsewhere(chain, task, time):
        chain.late_step = task
        what = f"{phrases.step_on(task)} at {chain.moment(task.rank)}"
        chain.say(f"{phrases.batch(task)} cannot start {what}", task, time)
        return None
    chain.asked.add((event, time))
    # Of several obstacles, the one that counts is the last to go.
    last = max(event.waits, key=lambda condition: holds_from(condition, chain.when, time))
    return _WORDS[last.reason.kind](chain, event, last, time)


def _is_told_elsewhere(chain: Chain, task: Task, time: int) -> bool:
    return (
        bool(chain.causes) and task.planned is not None and task.planned <= time and chain.is_reported(task)
    )
