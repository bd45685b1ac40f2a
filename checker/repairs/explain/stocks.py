"""Materials whose sums do not come out, in whatever order they are drawn and filled."""

from __future__ import annotations

from collections.abc import Iterator

from batchproof.checker.explain import phrases
from batchproof.checker.logic.tally import Tally
from batchproof.checker.network.events import Event
from batchproof.checker.network.network import Network, Stock
from batchproof.checker.network.schedule import Task
from batchproof.checker.repairs.results import Obstacle
from batchproof.grammar.plant import Material


def out_of_balance(network: Network) -> Iterator[Obstacle]:
    for name, stock in network.stocks.items():
        material = network.schedule.plant.materials[name]
        supply, draws = stock.opening + stock.supply.sums[-1], stock.draws.sums[-1]
        if draws - _due_before_now(network, stock.draws) > supply:
            needed, there, lack = (_amount(material, stock, each) for each in (draws, supply, draws - supply))
            yield Obstacle(
                rule="shortage",
                subject=name,
                message=f"the schedule draws {needed} of {name}, "
                f"but its stock and all supplies come to {there}",
                place=material.place,
                remedies=(f"{lack} more of {name}, in stock or delivered",),
            )
        elif (
            stock.capacity is not None
            and supply - _due_before_now(network, stock.supply) - draws > stock.capacity
        ):
            left, room = (_amount(material, stock, each) for each in (supply - draws, stock.capacity))
            excess = _amount(material, stock, supply - draws - stock.capacity)
            yield Obstacle(
                rule="overflow",
                subject=name,
                message=f"the schedule leaves {left} of {name} over, but there is room for only {room}",
                place=material.place,
                remedies=(f"a capacity of at least {left}", f"a shipment of {excess} or more"),
            )


def _due_before_now(network: Network, tally: Tally[Event]) -> int:
    """If these shipments or deliveries failed, that is past."""
    movements = (each for each in tally.entries if not isinstance(each[0].owner, Task))
    return sum(amount for event, amount in movements if event.due < network.schedule.now)


def _amount(material: Material, stock: Stock, weight: int) -> str:
    """In the unit of the first amount of the material that has one."""
    steps = (
        each.owner.step
        for each, _ in (*stock.draws.entries, *stock.supply.entries)
        if isinstance(each.owner, Task)
    )
    written = [
        material.stock,
        material.capacity,
        *(each.amount for each in (*material.deliveries, *material.shipments)),
    ]
    written += (amounts.get(material.name) for step in steps for amounts in (step.takes, step.gives))
    like = next((each for each in written if each and each.unit), material.stock)
    return phrases.scaled(weight, stock.scale, like)
