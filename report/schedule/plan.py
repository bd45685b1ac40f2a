"""The report of `plan`, for a terminal and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from batchproof.checker import CheckResult, check
from batchproof.checker.plans.results import PlanResult
from batchproof.grammar.errors import InputError
from batchproof.grammar.wording import counted, json_number, listed, printable, span
from batchproof.report.shared.terminal import labelled

_MOST_DEMANDS = 12


def to_text(result: PlanResult, *, colour: bool = False) -> str:
    if result.plant and not result.late:
        steps = sum(len(batch.steps) for batch in result.plant.batches.values())
        sizes = f"{counted(len(result.plant.batches), 'batch', 'batches')} of {counted(steps, 'step')} in all"
        head, lines = (
            ("planned", "green", f"{sizes}, and the schedule holds in every allowed run"),
            _plan(result),
        )
    elif result.plant:
        text = f"the schedule misses {counted(len(result.late), 'due time')}, and holds in all else"
        head, lines = ("late", "red" if result.verdict == "violated" else "yellow", text), _plan(result)
    elif result.verdict == "violated":
        head, lines = ("no plan exists", "red", _impossible(result)), _clash(result)
    else:
        text = (
            f"{result.stopped} before a schedule was found and proved"
            if result.stopped
            else "no schedule that was tried holds"
        )
        head, lines = ("unknown", "yellow", text), _failure(result)
    notes = (f"Note: {text.rstrip('.')}." for text in (*result.original.assumptions, *result.notes))
    return "\n".join([labelled(*head, colour=colour), *(f"  {printable(line)}" for line in (*lines, *notes))])


def as_json(result: PlanResult) -> dict[str, Any]:
    """docs/planning.md lists the keys; none may be renamed or dropped."""
    batches = result.plant.batches.values() if result.plant else ()
    return {
        "verdict": result.verdict,
        "objective": result.objective,
        "makespan": {"nominal": _number(result.nominal), "worst": _number(result.worst)}
        if result.plant
        else None,
        "lateness": json_number(_lateness(result)) if result.plant else None,
        "late": [{"batch": name, "by": json_number(length)} for name, length in result.late.items()],
        "lower_bound": _number(result.lower_bound),
        "proven": result.is_proven,
        "steps": [
            {"step": step.name, "units": list(step.units), "start": _number(step.planned)}
            for batch in batches
            for step in batch.steps
        ],
        "clash": [
            {
                "rule": each.rule,
                "subject": each.subject,
                "message": each.message,
                "line": each.place.line or None,
            }
            for each in result.clash
        ],
        "stopped": result.stopped,
        "time_unit": result.original.time_unit,
        "notes": [*result.original.assumptions, *result.notes],
    }


def as_checked(result: PlanResult) -> CheckResult:
    """For the page, which is that of `check`. It shows a late plan against its true due times."""
    if not (result.plant and result.proof):
        raise InputError("there is no schedule to draw")
    return check(result.plant) if result.late else result.proof


def _number(time: Fraction | None) -> float | None:
    return None if time is None else json_number(time)


def _lateness(result: PlanResult) -> Fraction:
    return sum(result.late.values(), Fraction(0))


def _plan(result: PlanResult) -> Iterator[str]:
    plant = result.original
    assert result.nominal is not None and result.worst is not None
    if result.objective == "lateness":
        late = listed([f"{name} by {span(plant, length)}" for name, length in result.late.items()])
        yield (
            f"Lateness: {span(plant, _lateness(result))} in all, at worst: {late}."
            if late
            else "No batch is late."
        )
    if result.nominal == result.worst:
        yield f"Makespan: {span(plant, result.worst)}."
    else:
        nominal, worst = span(plant, result.nominal), span(plant, result.worst)
        yield f"Makespan: {nominal} at nominal durations, {worst} at worst."
    if result.is_proven and result.objective == "makespan":
        at_worst = "" if result.nominal == result.worst else " at worst"
        yield f"This is optimal: no schedule that holds ends sooner{at_worst}."
    elif result.is_proven and result.late:
        yield "This is optimal: no schedule is less late."
    elif not result.is_proven:
        yield f"A better schedule may exist{_bound(result, ', but none')}."
        if result.stopped:
            yield f"The search ended because {result.stopped}."


def _bound(result: PlanResult, opening: str) -> str:
    if not result.lower_bound:
        return ""
    verb = "ends before" if result.objective == "makespan" else "is late by less than"
    return f"{opening} {verb} {span(result.original, result.lower_bound)}"


def _impossible(result: PlanResult) -> str:
    if not result.clash:
        return "the recipes cannot be carried out on these units with this storage, at any times"
    return "no choice of units, order and starts meets " + (
        "all of these" if len(result.clash) > 1 else "this"
    )


def _clash(result: PlanResult) -> Iterator[str]:
    yield from (f"{each.place}   {each.message}" for each in result.clash[:_MOST_DEMANDS])
    if len(result.clash) > _MOST_DEMANDS:
        yield f"... and {len(result.clash) - _MOST_DEMANDS:,} more; --json lists every one"
    if any(each.rule == "due" for each in result.clash):
        yield "`--objective lateness` looks for the schedule that misses its due times by the least."


def _failure(result: PlanResult) -> Iterator[str]:
    if failure := result.last_failure:
        failed = [
            f'the check "{check.name}" fails' for check in failure.checks if check.verdict == "violated"
        ]
        reasons = [
            *(finding.message for finding in failure.findings),
            *failed,
            "the proof did not end in time",
        ]
        yield f"In the last one that was tried, {reasons[0]}."
    yield f"Nothing is written. A schedule that holds may still exist{_bound(result, ', but none that')}."
