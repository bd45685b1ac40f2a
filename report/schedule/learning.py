"""The report of `learn`."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from batchproof.grammar.wording import counted, json_number, listed, number
from batchproof.report.shared.blocks import Block, Line, Remark, Section, Table
from batchproof.report.shared.terminal import as_text

if TYPE_CHECKING:
    from batchproof.checker.learning.results import LearnResult, LearntStep

_HEADER = ("product", "step", "unit", "count", "nominal", "low", "high", "least", "most", "")
_BASES = {"schedule": "the schedule's", "week": "a usual week's", "log": "all the log's"}


def to_text(result: LearnResult, *, colour: bool = False) -> str:
    return as_text(_blocks(result), colour=colour)


def as_json(result: LearnResult) -> dict[str, Any]:
    overall = _overall(result)
    return {
        "time_unit": result.time_unit,
        "cover": float(result.cover),
        "steps": [_step_json(step) for step in result.steps],
        "overall": {name: json_number(value) for name, value in overall.items()},
        "batches": result.batches,
        "held_out_cover": result.held_out_cover,
        "held_out": result.held_out._asdict(),
        "max_overruns": result.overruns.most,
        "max_overruns_for": {"steps": result.overruns.steps, "of": result.overruns.basis},
        "left_out": [
            {"reason": reason, "count": len(rows), "rows": list(rows)}
            for reason, rows in result.left_out.items()
        ],
        "kept": [{"step": step, "reason": reason} for step, reason in result.kept.items()],
        "warnings": list(_warnings(result)),
        "assumptions": list(result.assumptions),
    }


def _step_json(step: LearntStep) -> dict[str, Any]:
    def figures(found: Any) -> dict[str, int | float] | None:
        return found and {name: json_number(value) for name, value in found._asdict().items()}

    return {
        "product": step.product,
        "step": step.step,
        "unit": step.unit,
        "count": step.count,
        **{name: json_number(time) for name, time in zip(_HEADER[4:], _times(step), strict=False)},
        "too_few": step.has_too_few,
        "drift": figures(step.drift),
        "humps": figures(step.humps),
    }


def _times(step: LearntStep) -> tuple[Fraction, ...]:
    return step.nominal, step.low, step.high, min(step.durations), max(step.durations)


def _overall(result: LearnResult) -> dict[str, Fraction]:
    times = [time for step in result.steps for time in step.durations]
    count = Fraction(len(times))
    return {"count": count, "median": statistics.median(times), "least": min(times), "most": max(times)}


def _blocks(result: LearnResult) -> Iterator[Block]:
    overall, unit = _overall(result), result.time_unit
    batches = f" of {counted(result.batches, 'batch', 'batches')}" if result.batches else ""
    least, most, median = (_shown(overall[name]) for name in ("least", "most", "median"))
    durations = counted(int(overall["count"]), "duration")
    yield Remark("good", f"{durations}{batches}, from {least} to {most} {unit}, median {median}", "learnt")
    title = (
        f"Durations in {unit}: nominal is the median, and low to high covers {number(100 * result.cover)}%"
    )
    yield Table(title, _HEADER, list(map(_line, result.steps)), "<<<>>>>>><").trimmed(None)
    yield from _trust(result)
    left_out = [
        f"{counted(len(rows), 'row')}: {reason} ({listed([str(row) for row in rows])})"
        for reason, rows in result.left_out.items()
    ]
    yield Section("Left out", left_out)
    reasons = {
        why: [step for step in result.kept if result.kept[step] == why] for why in {*result.kept.values()}
    }
    yield Section("Not rewritten", [f"{listed(steps, 10)}: {why}" for why, steps in sorted(reasons.items())])
    yield Section("Assumed", result.assumptions)
    yield from (Remark("warn", warning, "warning") for warning in _warnings(result))


def _line(step: LearntStep) -> Line:
    signs = {"few": step.has_too_few, "drift": step.drift, "two humps": step.humps}
    remark = ", ".join(sign for sign, is_shown in signs.items() if is_shown)
    cells = (step.product, step.step, step.unit, f"{step.count:,}", *map(_shown, _times(step)), remark)
    return Line(cells, "warn" if remark else "")


def _trust(result: LearnResult) -> Iterator[str]:
    inside, tried, untried = result.held_out
    if tried:
        yield (
            f"Held-out cover: {inside / tried:.1%}. Ranges from the earlier 70% of the log hold "
            f"{inside:,} of {counted(tried, 'later duration')}"
            + (f"; {untried:,} more had no earlier range." if untried else ".")
        )
    else:
        yield "Held-out cover: unknown, as no step is in both the earlier 70% of the log and the rest."
    most, steps, basis = result.overruns
    yield f"The log supports `max overruns {most}` for {_BASES[basis]} {counted(steps, 'step')}."


def _warnings(result: LearnResult) -> Iterator[str]:
    unit = result.time_unit
    if few := [f"{_name(step)} ({step.count})" for step in result.steps if step.has_too_few]:
        yield (
            f"too few batches of {listed(few, most=4)}: "
            f"with under {result.enough:,}, a range is likely to be too narrow"
        )
    for step in result.steps:
        if step.drift:
            early, late = map(_shown, step.drift)
            yield (
                f"{_name(step)} drifts over time, from a median of {early} {unit} in the first third "
                f"to {late} {unit} in the last; the later rows alone may be a better guide"
            )
        if step.humps:
            short, long, long_count = step.humps
            yield (
                f"{_name(step)} has two humps: {step.count - long_count:,} durations around {_shown(short)} "
                f"{unit} and {long_count:,} around {_shown(long)} {unit}; they may be two kinds of work"
            )
    yield from map(str, result.warnings)


def _name(step: LearntStep) -> str:
    return f"{step.product}.{step.step}" + (f" on {step.unit}" if step.units else "")


def _shown(time: Fraction) -> str:
    return number(round(time, 2) if time >= Fraction(1, 10) else round(time, 4))
