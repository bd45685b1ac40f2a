"""Each demand of the network as the condition under which a settled state breaks it."""

from __future__ import annotations

from dataclasses import dataclass

from batchproof.checker.logic.expressions import And, Clock, Expression, Not, Open, Or, Timing, Total
from batchproof.checker.network.demands import Demand, OnlyDuring, Shape, Under, Within
from batchproof.checker.network.events import Event, refuse
from batchproof.checker.system.atoms import use_of
from batchproof.checker.system.commands import System


@dataclass(slots=True, eq=False, kw_only=True)
class Rule(Demand):
    broken: Expression
    """Exact up to the first time that some run breaks it. After that a stopwatch may have run over."""
    ways: list[Expression]
    """The same for each of its shapes."""

    @property
    def awaited(self) -> Event | None:
        """The event, if all that the rule asks is that it comes by a fixed time."""
        shape, *others = self.shapes
        return shape.awaited if isinstance(shape, Within) and not (shape.since or others) else None


def rules_of(system: System) -> list[Rule]:
    rules = []
    for demand in system.network.demands:
        ways = [broken(system, shape) for shape in demand.shapes]
        condition = ways[0] if len(ways) == 1 else Or(tuple(ways))
        rules.append(
            Rule(demand.name, demand.subject, demand.shapes, demand.task, broken=condition, ways=ways)
        )
    return rules


def broken(system: System, shape: Shape) -> Expression:
    match shape:
        case Within():
            return system.too_late(shape)
        case OnlyDuring(begins, ends, times):
            return And((begins, Not(ends), Not(Open(times))))
        case Under():
            is_above = Total(use_of(shape), shape.limit + 1)
            return And((Clock(shape.since), is_above)) if shape.since else is_above
        case _:
            return refuse("the transition system", shape)


def timings_of(system: System, rule: Rule) -> list[Timing]:
    """The stopwatches that only this rule reads."""
    watches = system.stopwatches.of
    return [watches[shape] for shape in rule.shapes if isinstance(shape, Within) and shape in watches]
