"""What went wrong before now, and where the actuals part from the recipes. None of it is a finding."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from batchproof.checker.explain import phrases
from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.demands import OnlyDuring, Shape, Under, Within
from batchproof.checker.network.events import After, Condition, Event, refuse
from batchproof.checker.network.holdups import holds_at
from batchproof.checker.network.schedule import Task, Visit
from batchproof.checker.proof.from_now import checks_from_now
from batchproof.checker.results import Mishap
from batchproof.checker.runs.breaking import first_broken
from batchproof.checker.runs.simulator import Run, play
from batchproof.checker.system.commands import System
from batchproof.checker.system.rules import Rule, rules_of
from batchproof.grammar.errors import Place
from batchproof.grammar.plant import Movement
from batchproof.grammar.wording import amount, listed


@lru_cache(maxsize=1)
def past_of(system: System) -> tuple[Mishap, ...]:
    """In order of time."""
    network = system.network
    if network.past is None:
        return ()
    whole = System(replace(network, demands=network.past.demands))
    teller = _Teller(play(whole, {}, until=system.schedule.now))
    mishaps = [*teller.broken_rules(), *teller.durations(), *teller.departures()]
    for check, _, time in checks_from_now(system):
        if time is not None:
            message = f'check "{check.name}" failed at {teller.at(time)}'
            mishaps.append(teller.mishap("check", check.name, time, message, check.place))
    return tuple(sorted(mishaps, key=lambda each: each.time))


def open_ended(system: System) -> str | None:
    """Why nothing can be proved of what is left, if that is so."""
    names = [task.name for task in system.schedule.tasks.values() if task.is_open_ended]
    if len(names) > 1:
        return f"{listed(names)} have run past their ranges, so nothing says when they end"
    return f"{names[0]} has run past its range, so nothing says when it ends" if names else None


def out_of_turn(queue: list[Visit]) -> Iterator[tuple[Visit, Visit]]:
    """Each step that began ahead of one that was planned first, with that one."""
    ranked = (each for each in queue if each.task.step.entry != "phase")
    return ((visit, behind) for visit, behind in pairwise(ranked) if behind.task.rank < visit.task.rank)


class _Teller:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._system = run.windows.system
        self._schedule = self._system.schedule

    def at(self, ticks: float) -> str:
        return phrases.moment(self._schedule, ticks)

    def mishap(self, rule: str, subject: str, time: float, message: str, place: Place) -> Mishap:
        return Mishap(
            rule=rule, subject=subject, time=self._schedule.time(time), message=message, place=place
        )

    def broken_rules(self) -> Iterator[Mishap]:
        for rule in rules_of(self._system):
            if (time := first_broken(rule, self._run)) is not None and time < self._schedule.now:
                world = self._run.windows.at(time)
                shape = next(
                    each for each, way in zip(rule.shapes, rule.ways, strict=True) if way.truth(world)
                )
                yield self.mishap(rule.name, rule.subject, time, *self._broken(rule, shape, time))

    def durations(self) -> Iterator[Mishap]:
        for task in self._schedule.tasks.values():
            recipe = task.step.recipe
            least, most = map(self._schedule.ticks, (recipe.shortest, recipe.longest))
            allowed = self._span(most) if least == most else f"{self._span(least)} to {self._span(most)}"
            if task.ended is not None and (cut := self._logged_end(task) - task.ended):
                message = (
                    f"{task.name} is taken to have ended as the next step began, {self._span(cut)} sooner"
                )
                yield self._of_step("recipe", task, task.ended, message)
            if task.ended is not None and not least <= task.nominal <= most:
                message = f"{task.name} took {self._span(task.nominal)}, where the plant allows {allowed}"
                yield self._of_step("range", task, task.ended, message)
            elif task.so_far >= most:
                message = f"{task.name} is still running after {self._span(task.so_far)}"
                sequel = "; the runs here have it end at once" if task.is_open_ended else ""
                message += f", where the plant allows {allowed}{sequel}"
                yield self._of_step("range", task, self._schedule.now, message)

    def departures(self) -> Iterator[Mishap]:
        when, past = self._run.when, self._system.network.past
        assert past
        for event, waits in past.waived.items():
            task, time = event.task, when(event)
            if event.kind == "cleaned":
                visit = phrases.visit_of(event)
                assert visit.behind
                why = f"before {phrases.unit(visit)} can have been cleaned after {task.name}"
                yield self._began(visit.behind.task, why)
            for each in waits if event is task.opening else ():
                if (why := self._unheeded(each)) and not holds_at(each, when, time):
                    yield self._began(task, why)
        for queue in self._schedule.queues.values():
            yield from self._in_a_unit(queue)

    def _in_a_unit(self, queue: list[Visit]) -> Iterator[Mishap]:
        for visit in queue:
            if visit.behind and visit.left_too_soon:
                waiting = f"{visit.task.name} waiting in {phrases.unit(visit)}"
                yield self._began(visit.behind.task, f"while the recipe still had {waiting}")
        for visit, behind in out_of_turn(queue):
            other = f"{behind.task.name}, which was planned first on {phrases.unit(visit)}"
            yield self._began(visit.task, f"ahead of {other}; other units keep the planned order")

    def _unheeded(self, condition: Condition) -> str:
        """A start before the plan's is no fault, and crews and stocks have rules of their own."""
        kind, subject = condition.reason
        if isinstance(condition, After) and kind in ("rest", "travel"):
            return f"before its {kind} of {self._span(condition.lag)} was over"
        if isinstance(condition, After) and kind in ("link", "require"):
            lag = f"less than {self._span(condition.lag)} after" if condition.lag else "before"
            return f"{lag} the {condition.event.kind} of {condition.event.task.name}"
        return f"when calendar {subject} did not allow it" if kind == "calendar" else ""

    def _broken(self, rule: Rule, shape: Shape, time: int) -> tuple[str, Place]:
        match shape:
            case Within(_, _, Event(owner=Movement() as movement)):
                load = f"{amount(movement.amount)} of {rule.subject}"
                fault = "could not be shipped" if rule.name == "shortage" else "found no room"
                return f"{load} {fault} at {self.at(time)}", movement.place
            case Within():
                return self._missed(rule, shape, time), self._row(shape.awaited.task)
            case OnlyDuring(begins, _, _, unit):
                faults = {
                    "down": f"was in {unit} at {self.at(time)}, while it was down",
                    "shift": f"was running at {self.at(time)}, while its calendar was closed",
                    "capacity": f"went into {unit} at {self.at(time)}, which is too small for it",
                }
                return f"{rule.subject} {faults[rule.name]}", self._row(begins.task)
            case Under(name):
                resource = self._schedule.plant.resources[name]
                limit = f"above its limit of {amount(resource.limit)}"
                return f"the use of {name} was {limit} at {self.at(time)}", resource.place
            case _:
                return refuse("the account of the past", shape)

    def _missed(self, rule: Rule, limit: Within, time: int) -> str:
        task, came = limit.awaited.task, self._run.when(limit.awaited)
        if rule.name == "due":
            return f"{phrases.batch(task)} was not done when it was due, at {self.at(time)}"
        if limit.awaited.kind == "used":
            return f"what {rule.subject} gave passed its shelf life at {self.at(time)}"
        if limit.since is None:
            aim = f"was planned for {self.at(task.rank)}"
        else:
            since = f"the {limit.since.kind} of {limit.since.task.name}"
            aim = f"had to start within {self._span(limit.ticks)} of {since}, by {self.at(time)}"
        outcome = "has not started" if task.began is None or came == NEVER else f"started at {self.at(came)}"
        return f"{task.name} {aim}, and {outcome}"

    def _began(self, task: Task, how: str) -> Mishap:
        time = self._run.when(task.start)
        return self._of_step("recipe", task, time, f"{task.name} started at {self.at(time)}, {how}")

    def _of_step(self, rule: str, task: Task, time: float, message: str) -> Mishap:
        return self.mishap(rule, task.name, time, message, self._row(task))

    def _logged_end(self, task: Task) -> int:
        actuals = self._schedule.plant.actuals
        end = actuals and actuals.steps[task.name].end
        assert end
        return self._schedule.ticks(end)

    def _row(self, task: Task) -> Place:
        actuals = self._schedule.plant.actuals
        return actuals.steps[task.name].place if actuals and task.began is not None else task.step.place

    def _span(self, ticks: float) -> str:
        return phrases.span(self._schedule, ticks)
