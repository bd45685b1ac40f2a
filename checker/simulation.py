"""`simulate`: plays one run, and says which rules and checks it breaks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from batchproof.checker.ctl.evaluation import Evaluation
from batchproof.checker.explain.checks import outcomes_of, overall
from batchproof.checker.explain.findings import explain, named_durations
from batchproof.checker.explain.orders import orders_of
from batchproof.checker.explain.past import past_of
from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.schedule import Schedule, Task
from batchproof.checker.proof.inquiry import Answer, Breach
from batchproof.checker.proof.questions import Question, questions_of, shown_at
from batchproof.checker.results import ResourceUse, Simulation, StepTimes
from batchproof.checker.runs.breaking import first_broken
from batchproof.checker.runs.simulator import Run, play
from batchproof.checker.system.rules import rules_of
from batchproof.checker.verify import Source, as_plant, system_of
from batchproof.grammar import InputError, Plant
from batchproof.grammar.errors import Problem
from batchproof.grammar.plant import finer_tick
from batchproof.grammar.wording import counted, did_you_mean, span

Number = int | float | str | Fraction | Decimal


def simulate(plant: Source, durations: Mapping[str, Number] | None = None) -> Simulation:
    """Play one run, event by event.

    Args:
        plant: A Plant, or the path of a .sched file or a Gantt table.
        durations: For steps named `BATCH.STEP`, how long they take in the plant's time unit. The rest are
            nominal. One that the plant does not allow is played too, with a note: that is a "what if".

    Returns:
        The times of every step, and what this run breaks. It says nothing of any other run.

    Raises:
        InputError: The file cannot be used, a step is unknown, or a duration is not a number above 0.
    """
    plant = as_plant(plant)
    run = run_of(plant, durations or {})
    system = run.windows.system
    findings = explain(breaches_in(run), lambda durations: run)
    questions = [question for question in questions_of(system) if not question.premise]
    answers = {question: answer for question in questions if (answer := _answer(question, run))}
    checks = outcomes_of(system, questions, answers, lambda durations: run)
    return Simulation(
        plant=system.plant,
        durations=named_durations(system.schedule, run.durations),
        verdict=overall(bool(findings), checks, is_complete=True),
        findings=findings,
        checks=checks,
        makespan=None if run.makespan == NEVER else system.schedule.time(run.makespan),
        steps=step_times(run),
        uses=tuple(_uses(run)),
        orders=tuple(orders_of(run)),
        notes=tuple(_departures(plant, run)),
        past=past_of(system),
    )


def run_of(plant: Plant, durations: Mapping[str, Number]) -> Run:
    """A duration off the plant's grid is played on a finer one."""
    tasks = system_of(plant).schedule.tasks
    lengths = {name: _length(name, value, tasks) for name, value in durations.items()}
    tick = finer_tick(plant.tick, lengths.values())
    system = system_of(plant if tick == plant.tick else replace(plant, tick=tick))
    ticks = {system.schedule.tasks[name]: system.schedule.ticks(length) for name, length in lengths.items()}
    for task, length in ticks.items():
        _refuse_to_change_the_past(system.schedule, task, length)
    return play(system, {task: length for task, length in ticks.items() if length != task.nominal})


def breaches_in(run: Run) -> list[Breach]:
    breaches = [
        Breach(rule, time, run.durations, is_minimal=not run.durations)
        for rule in (None, *rules_of(run.windows.system))
        if (time := first_broken(rule, run)) is not None
    ]
    return sorted(breaches, key=lambda breach: breach.time)


def step_times(run: Run) -> tuple[StepTimes, ...]:
    system = run.windows.system

    def times(task: Task) -> StepTimes:
        stay, finished = task.stay, run.when(task.finish)
        left = max((run.when(visit.left) for visit in task.visits), default=finished)
        clean = max((run.when(visit.cleaned) for visit in task.visits), default=finished)
        ticks = run.when(task.start), finished, left, clean
        start, finish, leave, cleaned = (
            None if tick == NEVER else system.schedule.time(tick) for tick in ticks
        )
        tank = stay.store.name if stay and left < run.when(stay.exits) else None
        return StepTimes(
            step=task.name,
            unit=task.unit,
            units=task.step.units,
            start=start,
            finish=finish,
            leave=leave,
            cleaned=cleaned,
            tank=tank,
        )

    return tuple(map(times, system.schedule.tasks.values()))


def _uses(run: Run) -> Iterator[ResourceUse]:
    network = run.windows.system.network
    for resource in network.resources.values():
        for use in resource.uses:
            if run.when(use.ends) == NEVER:
                continue
            times, task = (int(run.when(use.begins)), int(run.when(use.ends))), use.begins.task
            for start, finish in use.pace.calendar.open_spans(*times) if use.pace else [times]:
                yield ResourceUse(
                    resource=resource.name,
                    step=task.name,
                    is_cleaning=use.ends is not task.finish,
                    start=network.schedule.time(start),
                    finish=network.schedule.time(finish),
                    amount=use.amount / resource.scale,
                )


def _length(name: str, value: Number, tasks: Mapping[str, Task]) -> Fraction:
    if name not in tasks:
        hint = did_you_mean(name, tasks) or f"steps are named like {next(iter(tasks))}"
        raise InputError(Problem(f"no step {name}", hint=hint))
    try:
        length = (
            value if isinstance(value, Fraction) else Fraction(Decimal(str(value)).quantize(Decimal("1e-12")))
        )
    except (ArithmeticError, ValueError):
        raise InputError(
            f"the duration of {name} must be a plain number of the plant's time unit, not {value!r}"
        ) from None
    if length <= 0:
        raise InputError(f"the duration of {name} must be above 0")
    return length


def _refuse_to_change_the_past(schedule: Schedule, task: Task, ticks: int) -> None:
    plant = schedule.plant
    if task.ended is not None and ticks != task.nominal:
        raise InputError(f"{task.name} has finished, after {span(plant, schedule.time(task.nominal))}")
    if ticks <= task.so_far:
        raise InputError(f"{task.name} is still running after {span(plant, schedule.time(task.so_far))}")


def _answer(question: Question, run: Run) -> Answer | None:
    for verdict in (True, False):
        if (time := shown_at(question.claim(verdict), run, lambda: None)) is not None:
            return Answer(verdict, run.durations, time, is_minimal=not run.durations)
    if run.windows.system.schedule.is_certain and not run.durations:
        evaluation = Evaluation(run.windows, [question.if_true], lambda: None)
        return Answer(evaluation.at_first(question.if_true) is True)
    return None


def _departures(plant: Plant, run: Run) -> Iterator[str]:
    """How the run differs from those that `check` covers."""
    schedule = run.windows.system.schedule
    for task, ticks in run.durations.items():
        length, recipe = schedule.time(ticks), task.step.recipe
        if not recipe.shortest <= length <= recipe.longest:
            low, high = span(plant, recipe.shortest), span(plant, recipe.longest)
            allowed = f"only {low}" if low == high else f"{low} to {high}"
            yield f"{task.name} takes {span(plant, length)}, where the plant allows {allowed}"
        elif length % plant.tick:
            yield f"{task.name} takes {span(plant, length)}, off the grid of {span(plant, plant.tick)}"
    overruns = sum(ticks > task.uncounted for task, ticks in run.durations.items())
    if plant.max_overruns is not None and overruns > plant.max_overruns:
        yield f"this run has {counted(overruns, 'overrun')}, where the plant allows {plant.max_overruns}"
