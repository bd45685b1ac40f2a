"""Makes a finding of each broken rule, and ties knock-on findings to their cause."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from types import MappingProxyType

from batchproof.checker.explain.chain import Chain
from batchproof.checker.explain.rules import tell
from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.schedule import Schedule, Task
from batchproof.checker.proof.inquiry import Breach
from batchproof.checker.results import Finding
from batchproof.checker.runs.breaking import first_broken
from batchproof.checker.runs.simulator import Durations, Run
from batchproof.grammar.wording import no_overrun


def named_durations(schedule: Schedule, durations: Durations) -> MappingProxyType[str, Fraction]:
    in_order = sorted(durations, key=lambda task: (task.rank, task.index))
    return MappingProxyType({task.name: schedule.time(durations[task]) for task in in_order})


def explain(
    breaches: Sequence[Breach], run_of: Callable[[Durations], Run], nominal: Run | None = None
) -> tuple[Finding, ...]:
    """A knock-on comes of an earlier late start or of the deadlock, and needs no other step off nominal.

    With the `nominal` run, a finding that other durations only bring forward says so.
    """
    deadlock = next((position for position, breach in enumerate(breaches) if breach.rule is None), None)
    late_starts: dict[Task, int] = {}
    findings: list[Finding] = []

    def takes_no_more_than(position: int, run: Run) -> bool:
        return run.durations.keys() <= breaches[position].durations.keys()

    def is_reported(run: Run, task: Task) -> bool:
        if task not in late_starts or not takes_no_more_than(late_starts[task], run):
            return False
        return run.when(task.start) > breaches[late_starts[task]].time

    for position, breach in enumerate(breaches):
        rule, run = breach.rule, run_of(breach.durations)
        system, chain = run.windows.system, Chain(run, partial(is_reported, run))
        message, place = tell(chain, rule, breach.time)
        if nominal and breach.durations and (later := first_broken(rule, nominal)) is not None:
            chain.note(f"Even with {no_overrun(system.plant)}, it happens at {chain.moment(later)}")
        if not breach.is_earliest:
            chain.notes.append("A limit was reached, so another run may do this sooner.")
        follows = None
        if chain.late_step:
            earlier = late_starts[chain.late_step]
            follows = earlier if findings[earlier].follows is None else findings[earlier].follows
        elif deadlock is not None and takes_no_more_than(deadlock, run):
            # A shipment that never goes, or a delivery that never finds room, stops no batch.
            of_batches = (event for event, _ in chain.asked if isinstance(event.owner, Task))
            is_stuck = any(run.when(event) == NEVER and event.kind != "used" for event in of_batches)
            follows = deadlock if is_stuck else None
        findings.append(
            Finding(
                rule=rule.name if rule else "deadlock",
                subject=rule.subject if rule else None,
                time=system.schedule.time(breach.time),
                message=message,
                durations=named_durations(system.schedule, breach.durations),
                is_minimal=breach.is_minimal,
                is_earliest=breach.is_earliest,
                place=place,
                causes=tuple(chain.causes),
                notes=tuple(dict.fromkeys(chain.notes)),
                follows=follows,
            )
        )
        if rule and rule.task and rule.name == "start":
            late_starts[rule.task] = position
    return tuple(findings)
