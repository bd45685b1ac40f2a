"""What steps and cleanings use of each resource, and the turns of those that wait for it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from fractions import Fraction

from batchproof.checker.logic.tally import Tally
from batchproof.checker.network.demands import Under, Use
from batchproof.checker.network.events import After, Enough, Event, Reason
from batchproof.checker.network.network import Network
from batchproof.checker.network.schedule import Schedule
from batchproof.grammar.plant import Amount


def add_uses(network: Network) -> None:
    plant = network.schedule.plant
    amounts: dict[str, list[tuple[Event, Fraction, bool]]] = defaultdict(list)
    for end, uses, crews in _work(network.schedule) if plant.resources else ():
        for group in (uses, crews):
            for name, amount in group.items():
                amounts[name].append((end, amount.value, group is crews))
    for name, resource in plant.resources.items():
        scale = Fraction(math.lcm(*(value.denominator for _, value, _ in amounts[name])))
        all_uses = tuple(
            Use(lasts.since, end, int(value * scale), lasts.pace, is_crew)
            for end, value, is_crew in amounts[name]
            if (lasts := end.lasts)
        )
        network.resources[name] = Under(name, all_uses, math.floor(resource.limit.value * scale), scale)


def add_crews(network: Network, order: Sequence[Event], *, begun: Container[Event] = ()) -> None:
    """Each user leaves enough for all who come before it in the order, and have not finished."""
    turns = {event: turn for turn, event in enumerate(order)}
    for name, resource in network.resources.items():
        users = sorted((use for use in resource.uses if use.is_crew), key=lambda use: turns[_asking(use)])
        if not users:
            continue
        served = network.crews[name] = Tally(name, ((use.ends, use.amount) for use in users))
        smallest, reason = min(use.amount for use in users), Reason("crew", name)
        for place, use in enumerate(users):
            least = served.sums[place + 1] - resource.limit
            if _asking(use) in begun:
                continue
            has_queued = place and _asking(users[place - 1]) not in begun
            if has_queued and users[place - 1].amount + smallest > resource.limit:  # It is served alone.
                _asking(use).also_waits(After(users[place - 1].ends, 0, reason))
            elif least > 0:
                _asking(use).also_waits(Enough(served, place, least, reason))


def _asking(use: Use) -> Event:
    task = use.begins.task
    return task.opening if use.begins is task.start else use.begins


def _work(schedule: Schedule) -> Iterator[tuple[Event, Mapping[str, Amount], Mapping[str, Amount]]]:
    """The end of each step and cleaning, with its `uses` and its `with`."""
    for task in schedule.tasks.values():
        yield task.finish, task.step.recipe.uses, task.step.crews
        for visit in task.visits:
            if visit.cleaning:
                yield visit.cleaned, visit.cleaning.uses, visit.cleaning.crews
