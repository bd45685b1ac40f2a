"""Turns a plant into its network. A new plant feature is a few more conditions or demands here."""

from batchproof.checker.network.compiler.crews import add_crews, add_uses
from batchproof.checker.network.compiler.dry_run import dry_run
from batchproof.checker.network.compiler.lanes import lay_lanes
from batchproof.checker.network.compiler.leaving import add_leaving
from batchproof.checker.network.compiler.materials import Ledger, needs_room
from batchproof.checker.network.compiler.order import schedule_of
from batchproof.checker.network.compiler.past import go_on_from_now
from batchproof.checker.network.compiler.rules import add_demands
from batchproof.checker.network.compiler.starts import add_starts
from batchproof.checker.network.events import Event
from batchproof.checker.network.network import Network
from batchproof.grammar.plant import Plant


def network_of(plant: Plant, *, at_best: bool = False) -> Network:
    """`at_best` keeps only what holds however the starts are planned, given the order on each unit.

    The turns at crews and materials depend on the plan, so there each user waits only for its own lane.
    """
    network = Network(schedule_of(plant))
    lay_lanes(network, needs_room(plant), at_best=at_best)
    add_leaving(network)
    add_starts(network)
    add_uses(network)
    ledger = Ledger(network)
    has_crews = any(use.is_crew for resource in network.resources.values() for use in resource.uses)
    turns: list[Event] = []
    if at_best:
        ledger.book_by_lane()
    elif has_crews or plant.materials:
        add_crews(network, turns := dry_run(network, ledger))
    add_demands(network, ledger)
    if plant.actuals:
        go_on_from_now(network, ledger, turns, at_best=at_best)
    return network
