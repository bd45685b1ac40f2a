"""The report of `risk`: for a terminal, and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from batchproof.checker.risks.results import Chance, RiskResult
from batchproof.grammar.wording import json_number, printable
from batchproof.report.risk import wording
from batchproof.report.risk.wording import likelihood, percent
from batchproof.report.schedule.past import past_json, past_lines
from batchproof.report.schedule.sentences import finding_label
from batchproof.report.shared.terminal import labelled, paint, table

_MOST_ROWS = 10


def to_text(result: RiskResult, *, colour: bool = False, in_full: bool = False) -> str:
    def listing(heading: tuple[str, str], rows: Sequence[tuple[str, str]]) -> list[str]:
        shown = rows if in_full else rows[:_MOST_ROWS]
        first, *lines = table([heading, *shown], "><")
        if rest := len(rows) - len(shown):
            lines.append(f"... and {rest:,} more; --all lists every one")
        return [paint(first, "dim", colour=colour), *lines] if rows else []

    if not result.runs:
        return labelled("unknown", "yellow", wording.headline(result), colour=colour)
    findings = [(likelihood(each.chance), finding_label(each.rule, each.subject)) for each in result.findings]
    judged = [(each.chance, each.name) for each in result.checks if each.chance]
    judged.sort(key=lambda each: -each[0].count)
    drivers = [(percent(each.share), each.step) for each in result.drivers]
    paragraphs = [
        [
            labelled(
                "risk", "blue" if result.typical is None else "red", wording.headline(result), colour=colour
            )
        ],
        listing(("runs", "finding"), findings),
        listing(("runs", "fail the check"), [(likelihood(chance), name) for chance, name in judged]),
        listing(("failing runs", "need an overrun of"), drivers),
        [printable(line) for line in (wording.makespan_line(result), *wording.scope(result))],
        past_lines(result.plant, result.past),
    ]
    return "\n\n".join("\n".join(each) for each in paragraphs if each)


def as_json(result: RiskResult) -> dict[str, Any]:
    """docs/risk.md lists the keys; none may be renamed or dropped."""
    ends = {f"p{share}": end for share in wording.PERCENTILES if (end := result.makespan(share)) is not None}
    typical = {step: json_number(length) for step, length in (result.typical or {}).items()}
    return {
        "runs": result.runs,
        "failure": _odds(result.failure),
        "findings": [
            {"rule": each.rule, "subject": each.subject, **_odds(each.chance)} for each in result.findings
        ],
        "checks": [{"name": each.name, **_odds(each.chance)} for each in result.checks if each.chance],
        "left_out": [each.name for each in result.checks if each.chance is None],
        "makespan": {key: json_number(end) for key, end in ends.items()} or None,
        "drivers": [{"step": each.step, "share": each.share} for each in result.drivers],
        "covered": _odds(result.covered)["probability"],
        "late": {step: chance.probability for step, chance in result.late.items() if chance.count},
        "typical": None if result.typical is None else {"durations": typical},
        "seed": result.seed,
        "distribution": result.distribution,
        "stopped": result.stopped,
        **past_json(result.plant, result.past),
        "time_unit": result.plant.time_unit,
        "notes": list(wording.scope(result)),
    }


def _odds(chance: Chance) -> dict[str, float | None]:
    return {
        "probability": chance.probability if chance.runs else None,
        "low": chance.low,
        "high": chance.high,
    }
