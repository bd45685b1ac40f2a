"""Draws on materials and additions to them. Each waits for amounts that follow from its turn."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from batchproof.checker.logic.tally import Tally
from batchproof.checker.network.demands import Within
from batchproof.checker.network.events import COURSE, After, Enough, Event, Lane, NotBefore, Reason
from batchproof.checker.network.network import Network, Stock
from batchproof.checker.network.schedule import Task
from batchproof.grammar.plant import Material, Movement, Plant


def needs_room(plant: Plant) -> set[str]:
    """The materials of which the plan brings more than they can hold."""
    totals = {
        name: material.stock.value + sum(each.amount.value for each in material.deliveries)
        for name, material in plant.materials.items()
    }
    for batch in plant.batches.values() if totals else ():
        for step in batch.steps:
            for name, amount in step.gives.items():
                totals[name] += amount.value
    capacities = ((name, material.capacity) for name, material in plant.materials.items())
    return {name for name, capacity in capacities if capacity and totals[name] > capacity.value}


@dataclass(slots=True, eq=False)
class _Entry:
    stock: Stock
    amount: int
    condition: Enough
    """For a draw, that enough has been supplied. For an addition, that enough has been drawn to make room."""


class Ledger:
    """Each draw and addition begins as if it were the first. The dry run then books them in their turns."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._draws: dict[Event, list[_Entry]] = defaultdict(list)
        self._fills: dict[Event, list[_Entry]] = defaultdict(list)
        self._drawn: dict[Stock, int] = defaultdict(int)
        self._filled: dict[Stock, int] = defaultdict(int)
        self._older: dict[_Entry, int] = {}
        """For each addition that is booked, how much stock is used before it."""
        takers, givers = defaultdict(list), defaultdict(list)
        for task in network.schedule.tasks.values() if network.schedule.plant.materials else ():
            for name, amount in task.step.takes.items():
                takers[name].append((task.opening, amount.value))
            for name, amount in task.step.gives.items():
                givers[name].append((task.finish, amount.value))
        for name, material in network.schedule.plant.materials.items():
            draws = [*takers[name], *self._lay("ship", material, material.shipments)]
            self._open(material, draws, [*givers[name], *self._lay("deliver", material, material.deliveries)])

    def offer(self, event: Event) -> None:
        """Let its draws be the next."""
        for draw in self._draws.get(event, ()):
            draw.condition.least = self._drawn[draw.stock] + draw.amount - draw.stock.opening

    def book(self, event: Event) -> None:
        self.offer(event)
        for draw in self._draws.get(event, ()):
            self._drawn[draw.stock] += draw.amount
            draw.stock.drawing_order.append((event, draw.amount))
        for fill in self._fills.get(event, ()):
            self._older[fill] = fill.stock.opening + self._filled[fill.stock]
            fill.condition.least += self._filled[fill.stock]
            self._filled[fill.stock] += fill.amount
            fill.stock.filling_order.append((event, fill.amount))

    def put_first(self, come: Container[Event]) -> None:
        """What is still to be drawn must allow for all that has been, in turn or not."""
        for stock in self._network.stocks.values():
            out_of_turn = 0
            for event, amount in reversed(stock.drawing_order):
                if event in come:
                    out_of_turn += amount
                else:
                    (draw,) = (each for each in self._draws[event] if each.stock is stock)
                    draw.condition.least += out_of_turn
            stock.drawing_order.sort(key=lambda entry: entry[0] not in come)

    def book_by_lane(self) -> None:
        """Whatever the turns, each draw and addition comes on top of those before it in its lane."""
        for stock in self._network.stocks.values():
            for tally, entries in ((stock.draws, self._draws), (stock.supply, self._fills)):
                for strand in tally.strands:
                    for event, before in zip(strand.events, strand.sums, strict=False):
                        (entry,) = (each for each in entries[event] if each.stock is stock)
                        entry.condition.least += before

    def shelf_lives(self, task: Task, ticks: int) -> Iterator[Within]:
        """Stock is used oldest first, and what the plan never draws does not count."""
        for fill in self._fills.get(task.finish, ()):
            draws, older = fill.stock.draws, self._older.get(fill)
            if older is not None and older < (used_up_at := min(older + fill.amount, draws.sums[-1])):
                used_up = self._network.add_mark("used", task)
                is_drawn = Enough(draws, len(draws.entries), used_up_at, Reason("shelf", fill.stock.name))
                used_up.waits = After(task.finish, 0, COURSE), is_drawn
                yield Within(task.finish, ticks, used_up)

    def shortages(self, stock: Stock) -> Iterator[Within]:
        shipments = (event for event, _ in stock.draws.entries if event.kind == "ship")
        return (Within(None, event.due, event) for event in shipments)

    def overflows(self, stock: Stock) -> Iterator[Within]:
        """A delivery counts from its time, room or not. Here is the event that there is room for it."""
        lane: Lane | None = None
        deliveries = (event for event, _ in stock.supply.entries if event.kind == "deliver")
        for delivery in deliveries if stock.capacity is not None else ():
            (fill,) = self._fills[delivery]
            if fill.condition.least > 0:
                if lane is None or fill not in self._older:
                    lane = self._network.add_lane("mark", stock.name)
                room = lane.add("accept", delivery.owner, (lane.last + 1, "ready"))
                room.waits = After(delivery, 0, COURSE), fill.condition
                yield Within(None, delivery.due, room)

    def _lay(
        self, kind: Literal["ship", "deliver"], material: Material, movements: Sequence[Movement]
    ) -> Iterator[tuple[Event, Fraction]]:
        """Those that are sure to keep their order share a lane. A smaller shipment may pass a larger one."""
        lasts: dict[Lane, Movement] = {}
        for movement in movements if kind == "ship" else sorted(movements, key=lambda each: each.time):
            open_lanes = (
                lane for lane, last in lasts.items() if kind == "deliver" or _follows(movement, last)
            )
            lane = next(open_lanes, None) or self._network.add_lane("material", material.name)
            lasts[lane] = movement
            event = lane.add(kind, movement, (lane.last + 1, "ready"))
            event.due = self._network.schedule.ticks(movement.time)
            event.waits = (NotBefore(event.due, Reason(kind, material.name)),)
            yield event, movement.amount.value

    def _open(
        self, material: Material, draws: list[tuple[Event, Fraction]], fills: list[tuple[Event, Fraction]]
    ) -> None:
        name = material.name
        scale = math.lcm(material.stock.value.denominator, *(value.denominator for _, value in draws + fills))
        stock = self._network.stocks[name] = Stock(
            name=name,
            scale=scale,
            opening=int(material.stock.value * scale),
            capacity=math.floor(material.capacity.value * scale) if material.capacity else None,
            supply=Tally.in_any_order(name, ((event, int(value * scale)) for event, value in fills)),
            draws=Tally.in_any_order(name, ((event, int(value * scale)) for event, value in draws)),
        )
        for event, amount in stock.draws.entries:
            is_in_stock = Enough(stock.supply, len(fills), amount - stock.opening, Reason("material", name))
            self._draws[event].append(_Entry(stock, amount, is_in_stock))
            event.also_waits(is_in_stock)
        is_scarce = stock.capacity is not None and stock.opening + stock.supply.sums[-1] > stock.capacity
        for event, amount in stock.supply.entries:
            excess = stock.opening + amount - (stock.capacity or 0)
            has_room = Enough(stock.draws, len(draws), excess, Reason("room", name))
            self._fills[event].append(_Entry(stock, amount, has_room))
            for visit in event.task.visits if is_scarce and event.kind == "finish" else ():
                visit.has_room.also_waits(has_room)


def _follows(shipment: Movement, other: Movement) -> bool:
    return shipment.time >= other.time and shipment.amount.value >= other.amount.value
