"""Plays many runs, and says which rules and checks each of them breaks."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import numpy as np

from batchproof.checker.ctl.formulas import ANYWHERE, Negated, Normaliser, State, Until, nodes_under
from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.demands import OnlyDuring, RuleName, Shape, Under, Within
from batchproof.checker.network.events import Store, refuse
from batchproof.checker.proof.from_now import checks_from_now
from batchproof.checker.risks.histories import Claim
from batchproof.checker.risks.open_times import Flags, Ticks, is_open_throughout
from batchproof.checker.risks.sweep import Layout, Sweep
from batchproof.checker.runs.simulator import play
from batchproof.checker.system.commands import System
from batchproof.checker.system.rules import broken
from batchproof.grammar.errors import InputError, Place, Problem

_MOST_TICKS = 10**15  # Floats hold whole numbers exactly up to nine times this.
_CELLS_AT_ONCE = 12_000_000
_MOST_AT_ONCE = 10_000
_SIMULATED_CELLS_AT_ONCE = 300_000


class Trials:
    """In each array a column is a run. Durations have a row for each step, in file order."""

    def __init__(self, system: System, poll: Callable[[], None] = lambda: None) -> None:
        self._system = system
        self._poll = poll
        network = system.network
        self.tasks = list(system.schedule.tasks.values())
        self.nominal = np.array([[task.nominal] for task in self.tasks], float)
        self.nominal_run = play(system, {})
        if max(self.nominal_run.windows.times()) + sum(task.longest for task in self.tasks) > _MOST_TICKS:
            hint = "use a coarser tick, or start nearer to time 0"
            raise InputError(
                Problem("the schedule is too many ticks long for risk", Place(system.plant.file), hint)
            )
        self.layout = layout = Layout(self.nominal_run)
        self.rules: list[tuple[RuleName, str | None]] = [
            (each.name, each.subject) for each in network.demands
        ]
        self.rules.append(("deadlock", None))
        self._peaks = {
            shape: Claim(layout, Until(ANYWHERE, State(broken(system, shape))))
            for demand in network.demands
            for shape in demand.shapes
            if isinstance(shape, Under)
        }
        normaliser = Normaliser(system)
        denials = (normaliser.node(each.formula, positive=False) for each in checks_from_now(system))
        self.denials = {
            place: Claim(layout, denial)
            for place, denial in enumerate(denials)
            if not any(isinstance(node, Negated) for node in nodes_under([denial]))
        }
        """By their places among the checks, for those that one run can show to be false."""
        cells = _CELLS_AT_ONCE if network.is_monotone else _SIMULATED_CELLS_AT_ONCE
        self.width = max(50, min(_MOST_AT_ONCE, cells // len(layout.events)))
        """How many runs to play at once."""

    def times(self, durations: Ticks) -> Ticks:
        """A run in which a batch may find a shared tank full goes to the simulator."""
        times = Sweep(self.layout, durations).times(self._poll)
        stores = (store for store in self._system.network.stores.values() if store.is_shared and store.stays)
        crowded = [self._is_crowded(store, times) for store in stores]
        known: dict[bytes, int] = {}
        for run in np.flatnonzero(np.any(crowded, axis=0)).tolist():
            self._poll()
            twin = known.setdefault(durations[:, run].tobytes(), run)
            times[:, run] = self._simulated(durations[:, run]) if twin == run else times[:, twin]
        return times

    def makespans(self, times: Ticks) -> Ticks:
        return np.asarray(times[self.layout.rows(self._system.network.ends)].max(axis=0))

    def broken_rules(self, times: Ticks) -> Flags:
        """A row for each of `rules`."""
        rows = [
            reduce(np.logical_or, (self._is_broken(shape, times) for shape in demand.shapes))
            for demand in self._system.network.demands
        ]
        return np.array([*rows, self.makespans(times) == NEVER])

    def failed_checks(self, times: Ticks) -> Flags:
        """A row for each of `denials`."""
        rows = [denial.is_true_in(times, self._poll) for denial in self.denials.values()]
        return np.array(rows, bool).reshape(len(rows), times.shape[1])

    def _is_broken(self, shape: Shape, times: Ticks) -> Flags:
        row = self.layout.row
        match shape:
            case Within(since, ticks, awaited):
                return np.asarray(times[row(awaited)] > (times[row(since)] + ticks if since else ticks))
            case OnlyDuring(begins, ends, open_times):
                return ~is_open_throughout(open_times, times[row(begins)], times[row(ends)])
            case Under():
                return self._peaks[shape].is_true_in(times, self._poll)
            case _:
                return refuse("risk", shape)

    def _is_crowded(self, store: Store, times: Ticks) -> Flags:
        """A batch that may go through the tank within an instant counts as in it for all of that instant."""
        arrivals = times[self.layout.rows(stay.visit.left for stay in store.stays)]
        exits = times[self.layout.rows(stay.exits for stay in store.stays)]
        is_early = arrivals < np.array([[stay.needed] for stay in store.stays])
        arrivals[is_early] = exits[is_early] = NEVER
        later = np.sort(arrivals, axis=0)[store.slots :]
        return np.asarray(((later <= np.sort(exits, axis=0)[: len(later)]) & (later != NEVER)).any(axis=0))

    def _simulated(self, durations: Ticks) -> list[float]:
        run = play(self._system, dict(zip(self.tasks, map(int, durations), strict=True)))
        return [time for lane in run.windows.earliest for time in lane[1:]]
