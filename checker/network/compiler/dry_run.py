"""The run that settles the turns at crews and materials.

Its durations are nominal, nobody waits for a crew, and materials go to whoever comes first. So, unlike in any
other run, the order of the moves within an instant matters.
"""

from __future__ import annotations

from collections import defaultdict

from batchproof.checker.logic.times import after
from batchproof.checker.network.compiler.materials import Ledger
from batchproof.checker.network.events import Condition, Enough, Event, Lasts, Slot, Stay, Store
from batchproof.checker.network.network import Network
from batchproof.checker.network.unfolding import Move, Unfolding
from batchproof.grammar.plant import Movement

_DELIVER, _FINISH, _SHIP, _LEAVE, _START, _STORE, _CLEAN = range(7)
_STAGES = {"deliver": _DELIVER, "finish": _FINISH, "ship": _SHIP, "clean": _CLEAN}


def dry_run(network: Network, ledger: Ledger) -> list[Event]:
    """Books every event, and gives them in their order. Those that it never reaches go last."""
    run = _DryRun(network, ledger)
    run.unfold()
    unreached = sorted(
        (event for event in network.events() if event not in run.times), key=_place_if_unreached
    )
    for event in unreached:
        ledger.book(event)
    return [*run.times, *unreached]


def _place_if_unreached(event: Event) -> tuple[int, int, bool]:
    if event.kind == "ship":
        return event.due, -1, False
    return event.task.rank, event.task.index, event.kind == "clean"


class NominalRun(Unfolding):
    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._inside: dict[Store, set[Event]] = defaultdict(set)

    def priority(self, event: Event, way: tuple[Condition, ...]) -> tuple[int, ...]:
        if isinstance(event.owner, Movement):
            return _STAGES.get(event.kind, _LEAVE), event.owner.place.line
        if event is event.task.opening:
            return _START, event.task.index
        if event.task.stay and isinstance(way[-1], Slot):
            return _STORE, *event.task.stay.claim
        return _STAGES.get(event.kind, _LEAVE), event.task.index

    def end_of(self, event: Event, lasts: Lasts) -> float:
        return after(self.times[lasts.since], lasts.nominal, lasts.pace)

    def has_slot(self, stay: Stay, now: float) -> bool:
        return len(self._inside[stay.store]) < stay.store.slots

    def came(self, move: Move) -> None:
        if isinstance(slot := move.way[-1], Slot):
            self._inside[slot.stay.store].add(slot.stay.exits)
        if stay := self.network.exits.get(move.event):
            self._inside[stay.store].discard(move.event)


class _DryRun(NominalRun):
    def __init__(self, network: Network, ledger: Ledger) -> None:
        super().__init__(network)
        self._ledger = ledger

    def is_enough(self, condition: Enough, event: Event) -> bool:
        self._ledger.offer(event)
        return super().is_enough(condition, event)

    def came(self, move: Move) -> None:
        self._ledger.book(move.event)
        super().came(move)
