"""The batches placed so far, and whether the moves that they plan for one instant can all be made."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from batchproof.grammar.plant import Plant
from batchproof.grammar.sequence.bars import Bar, Route
from batchproof.grammar.sequence.tanks import Occupancy, Stay, stays_caused_by


class Chart:
    def __init__(self, plant: Plant) -> None:
        self.tanks = {name: Occupancy(tank.slots) for name, tank in plant.tanks.items()}
        self._starting: defaultdict[int, list[Bar]] = defaultdict(list)
        self._entering: defaultdict[int, list[Stay]] = defaultdict(list)
        self._stays: dict[Bar, Stay] = {}

    def add(self, route: Route, starts: Sequence[int]) -> list[Stay]:
        """Returns the stays that the batch forces on those ahead of it."""
        for bar, start in zip(route, starts, strict=True):
            bar.start = start
            self._starting[start].append(bar)
        stays = list(stays_caused_by(route))
        for stay in stays:
            self.tanks[stay.tank.name].add(stay)
            self._entering[stay.enters].append(stay)
            self._stays[stay.stored] = stay
        return stays

    def take_back(self, route: Route) -> None:
        """Undo the last `add`."""
        for bar in route:
            self._starting[bar.start].pop()
        for stay in stays_caused_by(route):
            self.tanks[stay.tank.name].remove(stay)
            self._entering[stay.enters].pop()
            del self._stays[stay.stored]

    def first_time_out(self, bar: Bar) -> int:
        """The earliest that a placed step's batch can be out of its unit."""
        if bar.tank:
            return self.tanks[bar.tank.name].room_from(bar.finish, bar.moves_on)
        return bar.finish if bar.leaves_at_once else bar.moves_on

    def jams(self, time: int) -> bool:
        """Whether the moves of an instant block one another, as when a unit and its tank would swap."""
        starting = list(self._starting[time])
        rivals = sorted(self._entering[time], key=_turn)
        in_tank: dict[Bar, str] = {}
        in_unit = {stay.stored for stay in rivals}
        for before in filter(None, (bar.previous for bar in starting)):
            if (stay := self._stays.get(before)) and stay.enters < time:
                in_tank[before] = stay.tank.name
            elif not before.leaves_at_once:
                in_unit.add(before)
        free = {name: self.tanks[name].free_before(time) for name in {stay.tank.name for stay in rivals}}

        while True:
            if bar := next((bar for bar in starting if bar.ahead not in in_unit), None):
                starting.remove(bar)
                in_unit -= {bar.previous}
                if bar.previous and in_tank.get(bar.previous) in free:
                    free[in_tank[bar.previous]] += 1
            elif stay := next((s for s in rivals if s.stored in in_unit and free[s.tank.name] > 0), None):
                in_unit.remove(stay.stored)
                in_tank[stay.stored] = stay.tank.name
                free[stay.tank.name] -= 1
            else:
                return bool(starting or in_unit)


def _turn(stay: Stay) -> tuple[bool, int, int]:
    """A tank of one unit takes its batch at once. Then the batch whose next step is latest goes first."""
    return len(stay.tank.units) > 1, -stay.leaves, stay.stored.row
