"""A batch that passes through a tank within an instant is in no state that a check sees."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from batchproof.grammar.formula import Atom, parts
from batchproof.grammar.plant import Check, Plant, Step
from batchproof.grammar.syntax.diagnostics import Log
from batchproof.grammar.syntax.tokens import quote
from batchproof.grammar.wording import listed


def passing_through(plant: Plant, log: Log) -> str:
    watched: dict[str, list[tuple[Check, Atom]]] = defaultdict(list)
    for check in plant.checks:
        for atom in parts(check.formula):
            if isinstance(atom, Atom) and atom.kind.startswith("tank."):
                watched[atom.subject].append((check, atom))
    if not watched or not all(batch.is_planned for batch in plant.batches.values()):
        return ""
    swaps, used, warned = _Swaps(plant), {}, set()
    for step in swaps.steps.values():
        tank = plant.units[step.unit].tank if step.policy == "FIS" and swaps.takers[step.name] else None
        for check, atom in watched.get(tank or "", ()):
            if atom.kind == "tank.has" and step.batch not in atom.batches:
                continue
            name = used[atom.subject] = quote(atom.subject)
            if check.name not in warned and swaps.needs_tank_for_an_instant(step):
                warned.add(check.name)
                message = (
                    f"to change units after {step.name}, its batch may go through {name} within an instant, "
                    "which this check cannot see"
                )
                log.warn(
                    message,
                    check.place,
                    f"to learn whether the schedule needs {name}, write `then NIS` there",
                )
    return (
        f"a batch that passes through {listed([*used.values()], word='or')} within an instant" if used else ""
    )


class _Swaps:
    """Goes by the plan alone, so it may miss a swap that only a delay brings about."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.steps = {step.name: step for batch in plant.batches.values() for step in batch.steps}
        self.takers: dict[str, list[Step]] = defaultdict(list)
        self._times: dict[str, Fraction] = {}
        queues: dict[str, list[Step]] = defaultdict(list)
        for step in self.steps.values():
            earlier = [*step.sources, *(link.after for link in step.links)]
            self._times[step.name] = max(map(self._finish, earlier)) if step.planned is None else step.planned
            for source in step.sources:
                self.takers[source].append(step)
            for unit in step.units:
                queues[unit].append(step)
        self._ahead: dict[str, list[Step]] = defaultdict(list)
        for ahead, step in self._without_cleaning(queues):
            self._ahead[step.name].append(ahead)

    def needs_tank_for_an_instant(self, stored: Step) -> bool:
        """Whether full units wait for one another in a ring that may be complete as this step ends."""
        ends = self._times[stored.name] + stored.recipe.longest
        ring, seen = [stored], {stored.name}
        for step in ring:
            for taker in self.takers[step.name]:
                if self._times[taker.name] > ends or taker.entry != "on":
                    continue
                for ahead in self._ahead[taker.name]:
                    if ahead is stored:
                        return True
                    if (
                        ahead.name not in seen
                        and ahead.policy != "UIS"
                        and len(ring) < len(self._plant.units)
                    ):
                        seen.add(ahead.name)
                        ring.append(ahead)
        return False

    def _finish(self, name: str) -> Fraction:
        return self._times[name] + self.steps[name].recipe.nominal

    def _without_cleaning(self, queues: Mapping[str, Sequence[Step]]) -> Iterator[tuple[Step, Step]]:
        """The steps that can follow another in a unit at once, but for those that keep its batch."""
        batches = self._plant.batches
        for unit, queue in queues.items():
            for ahead, step in pairwise(sorted(queue, key=lambda each: self._times[each.name])):
                products = batches[ahead.batch].product, batches[step.batch].product
                cleaning = self._plant.units[unit].cleaning_between(*products)
                if ahead.name not in step.sources and not (cleaning and cleaning.duration):
                    yield ahead, step
