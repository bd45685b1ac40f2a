"""The report of `repair`, for a terminal and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from batchproof.checker.repairs.results import Makespans, Obstacle, RepairResult
from batchproof.grammar.plant import Plant
from batchproof.grammar.wording import counted, json_number, moment, printable, shell_word, span
from batchproof.report.schedule.past import FORECAST, from_now, is_open_ended, past_json, past_lines
from batchproof.report.shared.problems import excerpt
from batchproof.report.shared.terminal import labelled, table

_MOST_MOVES = 40
_MOST_OBSTACLES = 3
_NO_STARTS = (
    "A `*` or an `on` needs batch lines in place of the `sequence`. `batchproof simulate` shows their times."
)


def to_text(result: RepairResult, *, colour: bool = False, in_full: bool = False) -> str:
    past = "\n".join(past_lines(result.original, result.past))
    return _outcome(result, colour, in_full) + (past and f"\n\n{past}")


def _outcome(result: RepairResult, colour: bool, in_full: bool) -> str:
    headed = partial(labelled, colour=colour)
    moves = _indented(*_moves(result, in_full), *_cost(result))
    if result.verdict == "unknown" and result.past and is_open_ended(result.original):
        return "\n".join([headed("unknown", "yellow", f"{result.stopped}"), *_indented(FORECAST)])
    if result.verdict == "unknown":
        return headed("unknown", "yellow", f"{result.stopped} before a repair was found and proved")
    if result.verdict == "holds":
        first = headed("repaired" if result.moves else "holds", "green", _headline(result))
        return "\n".join([first, *moves, *_indented(*_claims(result))])

    label = "cannot repair" if result.is_proven else "no repair found"
    shown = result.obstacles if in_full else result.obstacles[:_MOST_OBSTACLES]
    paragraphs = [[headed(label, "red", each.message), *_indented(*_explained(each))] for each in shown]
    if rest := len(result.obstacles) - len(shown):
        paragraphs.append([f"... and {rest:,} more; --all lists every one."])
    if result.original.sequence and any(map(_needs_batch_lines, shown)):
        paragraphs.append([_NO_STARTS])
    if result.moves:
        paragraphs.append(["These moves would mend the built-in rules:", *moves])
    paragraphs.append([_ending(result), *_finer_grid(result.original)])
    if _has_a_choice(result.original) and not result.original.actuals:
        paragraphs[-1].append("`batchproof plan` also tries other orders and units.")
    return "\n\n".join("\n".join(lines) for lines in paragraphs)


def as_json(result: RepairResult) -> dict[str, Any]:
    """docs/margin-and-repair.md lists the keys; none may be renamed or dropped."""
    return {
        "verdict": result.verdict,
        "proven": result.is_proven,
        "lower_bound": None if result.lower_bound is None else json_number(result.lower_bound),
        "moves": [
            {"step": move.step, "unit": move.unit, "old": json_number(move.old), "new": json_number(move.new)}
            for move in result.moves
        ],
        "makespan": {"before": _makespans(result.before), "after": _makespans(result.after)},
        "obstacles": [
            {
                "rule": each.rule,
                "subject": each.subject,
                "message": each.message,
                "line": each.place.line or None,
                "details": list(each.details),
                "remedies": list(each.remedies),
            }
            for each in result.obstacles
        ],
        "stopped": result.stopped,
        **past_json(result.original, result.past),
        "time_unit": result.original.time_unit,
        "notes": [*result.original.assumptions, *result.notes],
    }


def _makespans(makespans: Makespans | None) -> dict[str, float | None] | None:
    if makespans is None:
        return None
    times = {"nominal": makespans.nominal, "worst": makespans.worst}
    return {key: None if time is None else json_number(time) for key, time in times.items()}


def _headline(result: RepairResult) -> str:
    if not result.moves:
        return "the schedule needs no repair" + (", and nothing moves earlier" if result.tighten else "")
    verb = "moves" if len(result.moves) == 1 else "move"
    runs = f"every allowed run{from_now(result.original)}"
    return f"{counted(len(result.moves), 'start')} {verb}, and the schedule holds in {runs}"


def _moves(result: RepairResult, in_full: bool) -> Iterator[str]:
    plant, shown = result.original, result.moves if in_full else result.moves[:_MOST_MOVES]
    rows = [
        (
            move.step,
            move.unit and f"on {move.unit}",
            span(plant, move.old),
            "->",
            _when(plant, move.new),
            _shift(plant, move.new - move.old),
        )
        for move in shown
    ]
    yield from table(rows, "<<><>>") if rows else ()
    if rest := len(result.moves) - len(shown):
        yield f"... and {rest:,} more; --all lists every one"


def _when(plant: Plant, time: Fraction) -> str:
    return moment(plant, time) if plant.origin else span(plant, time)


def _shift(plant: Plant, change: Fraction) -> str:
    return f"{'+' if change > 0 else '-'}{span(plant, abs(change))}"


def _cost(result: RepairResult) -> Iterator[str]:
    plant, before, after = result.original, result.before, result.after
    if after is None or after.nominal is None:
        return

    def compared(old: Fraction | None, new: Fraction) -> str:
        if old is None or not result.moves:
            return span(plant, new)
        change = "as before" if new == old else f"was {span(plant, old)}, {_shift(plant, new - old)}"
        return f"{span(plant, new)} ({change})"

    nominal = compared(before.nominal, after.nominal)
    if after.worst is None:
        most = result.proof and result.proof.latest_end
        at_most = f", at most {span(plant, most)} at worst" if most else ""
        yield f"Makespan: {nominal} at nominal durations{at_most}."
    elif after.worst == after.nominal and before.worst in (None, before.nominal):
        yield f"Makespan: {nominal}."
    else:
        yield f"Makespan: {nominal} at nominal durations, {compared(before.worst, after.worst)} at worst."


def _claims(result: RepairResult) -> Iterator[str]:
    plant, bound = result.original, result.lower_bound
    punctual = "" if plant.tolerance == 0 else " and starts on time in the nominal run"
    if result.tighten and result.is_proven:
        yield f"No schedule that holds with each unit's order kept{punctual} ends sooner at worst."
    elif result.tighten:
        yield "Each unit's order is kept. A shorter schedule may exist."
        if bound:
            yield f"None that holds with these orders{punctual} ends before {span(plant, bound)} at worst."
    elif result.moves and result.is_proven:
        yield "This is the least total delay that keeps each unit's order."
    elif result.moves:
        total = span(plant, sum((move.new - move.old for move in result.moves), Fraction(0)))
        yield "Each unit's order is kept. A smaller change may exist."
        yield f"The delays add up to {total}" + (
            f", and no repair has less than {span(plant, bound)}." if bound else "."
        )
    if plant.actuals and result.moves:
        yield "What has begun stays as it was, and no new start lies before now."
    if result.stopped:
        yield f"The search for a better schedule ended early: {result.stopped}."
    yield from (f"Note: {text.rstrip('.')}." for text in (*result.original.assumptions, *result.notes))


def _explained(obstacle: Obstacle) -> Iterator[str]:
    yield f"{obstacle.place}   {''.join(excerpt(obstacle.place))}".rstrip()
    yield from obstacle.details
    yield "What would help:"
    yield from (f"- {remedy}" for remedy in obstacle.remedies)


def _needs_batch_lines(obstacle: Obstacle) -> bool:
    return any("`*`" in remedy or remedy.startswith("`on ") for remedy in obstacle.remedies)


def _has_a_choice(plant: Plant) -> bool:
    steps = (step for batch in plant.batches.values() for step in batch.steps)
    return len(plant.batches) > 1 or any(len(step.recipe.choices) > 1 for step in steps)


def _ending(result: RepairResult) -> str:
    if result.plant:
        return "Nothing is written, as the schedule would not hold."
    if not result.is_proven:
        return "Nothing is written. The search was not exhaustive, so some retiming may still hold."
    is_late = not result.tighten and any(each.is_too_late for each in result.obstacles)
    return f"Nothing is written: no {'later ' * is_late}planned starts hold with each unit's order kept."


def _finer_grid(plant: Plant) -> Iterator[str]:
    if plant.actuals and plant.actuals.plan_tick != plant.tick:
        grid, finer = span(plant, plant.actuals.plan_tick), shell_word(span(plant, plant.tick))
        yield f"New starts keep to the schedule's tick of {grid}; --tick {finer} lets them lie between."


def _indented(*lines: str) -> list[str]:
    return [f"  {printable(line)}" for line in lines]
