"""For a failed check, when the run does come to what an `eventually` waited for."""

from __future__ import annotations

from collections.abc import Iterator

from batchproof.checker import CheckOutcome
from batchproof.checker.ctl.formulas import is_temporal, state_condition
from batchproof.checker.simulation import run_of
from batchproof.grammar.formula import Compound, parts
from batchproof.grammar.plant import Plant
from batchproof.grammar.wording import moment, span


def awaited_lines(plant: Plant, outcome: CheckOutcome) -> Iterator[str]:
    """The outcome has a run and a time. What comes in time is not the fault, and is passed over."""
    assert outcome.durations is not None and outcome.time is not None
    formula = next(
        each.formula for each in plant.checks if (each.name, each.place) == (outcome.name, outcome.place)
    )
    for part in dict.fromkeys(parts(formula)):
        if not (isinstance(part, Compound) and part.operator == "AF") or is_temporal(part.operands[0]):
            continue
        windows, (goal,) = run_of(plant, outcome.durations).windows, part.operands
        schedule = windows.system.schedule
        ticks = windows.first_possible(state_condition(windows.system, goal), schedule.ticks(outcome.time))
        if ticks is None:
            yield f"From then on, `{goal.text}` is never true."
        elif part.within is not None and (late := schedule.time(ticks) - outcome.time - part.within) > 0:
            then = moment(plant, schedule.time(ticks))
            yield f"`{goal.text}` is true only at {then}, {span(plant, late)} too late."
