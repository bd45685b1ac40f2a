"""Puts each broken rule into the planner's words, and ties knock-on findings to their cause."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from types import MappingProxyType

from batchproof.checker import phrases
from batchproof.checker.causes import Chain
from batchproof.checker.deadlock import stuck_in
from batchproof.checker.inquiry import Breach
from batchproof.checker.results import Cause, Finding
from batchproof.checker.rings import waits_in_ring
from batchproof.checker.rules import Rule
from batchproof.checker.schedule import Schedule, Task
from batchproof.checker.simulator import Durations, Run
from batchproof.checker.windows import NEVER
from batchproof.grammar.errors import Place
from batchproof.grammar.plant import Amount
from batchproof.grammar.wording import amount, listed


def named_durations(schedule: Schedule, durations: Durations) -> MappingProxyType[str, Fraction]:
    in_order = sorted(durations, key=lambda task: (task.rank, task.index))
    return MappingProxyType({task.name: schedule.time(durations[task]) for task in in_order})


def explain(breaches: Sequence[Breach], run_of: Callable[[Durations], Run]) -> tuple[Finding, ...]:
    tellings = [_Telling(breach) for breach in breaches]
    late = {
        breach.rule.task: position
        for position, breach in enumerate(breaches)
        if breach.rule and breach.rule.name == "start"
    }
    for position, telling in enumerate(tellings):
        telling.tell(position, run_of(telling.breach.durations), breaches, late)
    return tuple(
        telling.finding(_first_cause(tellings, position)) for position, telling in enumerate(tellings)
    )


def _first_cause(tellings: list[_Telling], position: int) -> int | None:
    """Findings may blame one another round a ring. The earliest of those is then the cause."""
    trail: dict[int, None] = {position: None}
    last = position
    while (earlier := tellings[last].follows) is not None:
        if earlier in trail:
            last = min(list(trail)[list(trail).index(earlier) :])
            tellings[last].follows = None
            break
        trail[earlier], last = None, earlier
    if last != position:
        tellings[position].follows = last  # A short cut for those that blame this one.
    return None if last == position else last


@dataclass(eq=False)
class _Telling:
    breach: Breach
    follows: int | None = None

    def tell(self, position: int, run: Run, breaches: Sequence[Breach], late: dict[Task | None, int]) -> None:
        self._run, self._system, self._schedule = run, run.windows.system, run.windows.system.schedule
        rule, time = self.breach.rule, self.breach.time

        def is_shown_here(other: Breach) -> bool:
            world = run.windows.at(other.time)
            return bool(other.rule.broken.truth(world) if other.rule else stuck_in(self._system, world))

        self._chain = chain = Chain(
            run, lambda task: late.get(task, position) < position and is_shown_here(breaches[late[task]])
        )
        if rule is None:
            self._message, self._place = self._deadlock()
        elif rule.task is None:
            self._message, self._place = self._resource(rule.subject)
        else:
            self._message, self._place = self._of_step(rule, rule.task, time)

        if chain.late_step:
            self.follows = late[chain.late_step]
        elif (
            rule
            and rule.name != "start"
            and (own := next((task for task, _ in chain.asked if task in late), None))
        ):
            self.follows = late[own] if is_shown_here(breaches[late[own]]) and late[own] < position else None
        if rule and any(run.when(self._system.started(task)) == NEVER for task, _ in chain.asked):
            self.follows = next((at for at, other in enumerate(breaches) if other.rule is None), self.follows)

    def finding(self, follows: int | None) -> Finding:
        rule = self.breach.rule
        return Finding(
            rule=rule.name if rule else "deadlock",
            subject=rule.subject if rule else None,
            time=self._schedule.time(self.breach.time),
            message=self._message,
            durations=named_durations(self._schedule, self.breach.durations),
            is_minimal=self.breach.is_minimal,
            place=self._place,
            causes=tuple(self._chain.causes),
            notes=tuple(dict.fromkeys(self._chain.notes)),
            follows=follows,
        )

    def _of_step(self, rule: Rule, task: Task, time: int) -> tuple[str, Place]:
        system, schedule, chain = self._system, self._schedule, self._chain
        batch, step, unit, now = (
            task.batch.name,
            phrases.step(task),
            task.unit,
            phrases.moment(schedule, time),
        )
        if rule.name == "start":
            chain.follow(chain.not_started, task, time)
            self._note_when(
                f"{batch} could start", self._run.when(system.started(task)), f"{batch} never starts it"
            )
            if time == task.rank:
                return f"{batch} cannot start {step} on {unit} at {now}", task.step.place
            lateness, planned = phrases.span(schedule, time - task.rank), phrases.moment(schedule, task.rank)
            return f"{batch} cannot start {step} on {unit} within {lateness} of {planned}", task.step.place
        if rule.name == "wait" and task.next:
            chain.follow(chain.not_started, task.next, time)
            finish, onward = self._run.when(system.finished(task)), self._run.when(system.started(task.next))
            until = "for ever" if onward == NEVER else f"until {phrases.moment(schedule, onward)}"
            chain.notes.append(
                f"{batch} finishes {step} at {phrases.moment(schedule, finish)} and waits {until}."
            )
            if not task.max_wait:
                return (
                    f"{batch} must wait after {step} on {unit} at {now}, where no wait is allowed",
                    task.step.place,
                )
            limit = phrases.span(schedule, task.max_wait)
            return f"{batch} waits longer than {limit} after {step} on {unit}, at {now}", task.step.place
        if rule.name == "due":
            chain.follow(chain.not_finished, task, time)
            self._note_when(
                f"{batch} is done", self._run.when(system.finished(task)), f"{batch} is never done"
            )
            return f"{batch} is not done when it is due, at {now}", task.batch.place
        if rule.name == "down":
            chain.follow(chain.not_left, task, time)
            start, end = next(span for span in schedule.downtimes[unit] if span[0] <= time < span[1])
            chain.notes.append(
                f"{unit} is down from {phrases.moment(schedule, start)} to {phrases.moment(schedule, end)}."
            )
            return f"{batch} is in {unit} for {step} at {now}, while {unit} is down", task.step.place
        size, capacity = task.batch.size, schedule.plant.units[unit].capacity
        assert size and capacity
        return (
            f"{batch} ({amount(size)}) is too large for {unit} ({amount(capacity)}), at {now}",
            task.step.place,
        )

    def _note_when(self, event: str, time: float, never: str) -> None:
        self._chain.notes.append(
            f"{never}." if time == NEVER else f"{event} at {phrases.moment(self._schedule, time)}."
        )

    def _resource(self, name: str) -> tuple[str, Place]:
        system, schedule, time = self._system, self._schedule, self.breach.time
        limit, when = schedule.plant.resources[name].limit, self._run.when
        users = [
            task
            for task in schedule.tasks.values()
            if name in task.step.recipe.uses
            and when(system.started(task)) <= time < when(system.finished(task))
        ]
        users.sort(key=lambda task: when(system.started(task)))
        for task in users:
            start, end = (
                phrases.moment(schedule, when(edge(task))) for edge in (system.started, system.finished)
            )
            use = amount(task.step.recipe.uses[name])
            self._add_cause(
                f"{task.batch.name} uses {use} for {phrases.step(task)} on {task.unit}, from {start} to {end}",
                task,
            )
        total = Amount(
            sum((task.step.recipe.uses[name].value for task in users), Fraction(0)), limit.unit, limit.scale
        )
        now = phrases.moment(schedule, time)
        return f"the use of {name} is {amount(total)} at {now}, above its limit of {amount(limit)}", users[
            -1
        ].step.place

    def _deadlock(self) -> tuple[str, Place]:
        waits = waits_in_ring(self._run, self.breach.time)
        for wait in waits:
            self._add_cause(wait.text, wait.task)
        batches, now = (
            listed([wait.task.batch.name for wait in waits]),
            phrases.moment(self._schedule, self.breach.time),
        )
        place = waits[0].task.step.place
        if len(waits) == 1:
            return f"deadlock: {batches} is in its own way from {now}", place
        if all(wait.is_for_room for wait in waits):
            self._chain.notes.append(
                "A vessel must be emptied before it is filled, so none of them can move first."
            )
            return f"deadlock: {batches} must swap units at {now} (a cross-transfer)", place
        return f"deadlock: {batches} wait on one another from {now}", place

    def _add_cause(self, text: str, task: Task) -> None:
        self._chain.causes.append(
            Cause(text=text, step=task.name, time=self._schedule.time(self.breach.time))
        )
