"""The report of `margin`: for a terminal, and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from batchproof.checker import Margin, MarginResult
from batchproof.grammar.plant import Plant
from batchproof.grammar.wording import counted, json_number, listed, printable, span
from batchproof.report.schedule.past import past_lines
from batchproof.report.shared.terminal import labelled, paint, table

_MOST_ROWS = 40
_MOST_FINDINGS = 5
NO_MARGINS = "nominal run already fails, so there are no margins"


def to_text(result: MarginResult, *, colour: bool = False, in_full: bool = False) -> str:
    if result.nominal.findings:
        return _of_failure(result, colour, in_full)
    tint = {"holds": "green", "violated": "red", "unknown": "yellow"}[result.verdict]
    label = "margins" if result.verdict == "holds" else result.verdict
    first = labelled(label, tint, headline(result), colour=colour)
    margins = list(result.margins.values())
    shown = margins if in_full else margins[:_MOST_ROWS]
    rows = [(each.step, _length(result, each), each.message or "") for each in shown]
    heading, *lines = table([("step", "margin", "what breaks first beyond it"), *rows], "<><")
    if rest := margins[len(shown) :]:
        least = no_limit(result.plant) if rest[0].overrun is None else f"at least {_length(result, rest[0])}"
        lines.append(f"... and {len(rest):,} more with {least}; --all lists every step")
    paragraphs = [[first], [paint(heading, "dim", colour=colour), *lines] if rows else [], [*scope(result)]]
    paragraphs.append(past_lines(result.plant, result.nominal.past))
    return "\n\n".join("\n".join(each) for each in paragraphs if each)


def as_json(result: MarginResult) -> dict[str, Any]:
    """docs/margin-and-repair.md lists the keys; none may be renamed or dropped."""
    nominal = result.nominal.to_json()
    return {
        "verdict": result.verdict,
        "margins": {
            step: None if each.overrun is None else json_number(each.overrun)
            for step, each in result.margins.items()
        },
        "breaks": {
            step: {
                "rule": each.rule,
                "subject": each.subject,
                "time": json_number(each.time),
                "message": each.message,
            }
            for step, each in result.margins.items()
            if each.time is not None
        },
        "tick": json_number(result.plant.tick),
        "stopped": result.stopped,
        **{key: nominal[key] for key in ("findings", "checks", "now", "past", "time_unit", "notes")},
    }


def _of_failure(result: MarginResult, colour: bool, in_full: bool) -> str:
    findings = result.nominal.findings
    shown = findings if in_full else [each for each in findings if each.follows is None][:_MOST_FINDINGS]
    lines = [labelled("violated", "red", f"the {NO_MARGINS}", colour=colour)]
    lines += (printable(f"  {finding.place}: {finding.message}") for finding in shown)
    if rest := len(findings) - len(shown):
        lines.append(f"  ... and {counted(rest, 'more finding')}; --all lists every one")
    lines.append("`batchproof check` gives the causes, and `batchproof repair` may mend them.")
    return "\n".join([*lines, *past_lines(result.plant, result.nominal.past)])


def _length(result: MarginResult, margin: Margin) -> str:
    return no_limit(result.plant) if margin.overrun is None else span(result.plant, margin.overrun)


def no_limit(plant: Plant) -> str:
    return "no limit in whole ticks" if "ticks" in plant.left_out else "no limit"


def headline(result: MarginResult) -> str:
    if failed := [f'"{check.name}"' for check in result.nominal.checks if check.verdict == "violated"]:
        return (
            f"the nominal run already fails {'check' if len(failed) == 1 else 'checks'} {listed(failed, 3)}"
        )
    if not result.nominal.steps:
        return f"{result.stopped} before the nominal run was played"
    now = result.plant.actuals.now if result.plant.actuals else 0
    total = counted(sum(each.finish is None or each.finish > now for each in result.nominal.steps), "step")
    if result.stopped:
        return f"{result.stopped} after {len(result.margins):,} of {total}"
    if not result.margins:
        return "every step has finished"
    least = next(iter(result.margins.values())).overrun
    if least is None:
        whole = " by whole ticks" if "ticks" in result.plant.left_out else ""
        return f"no overrun of one step{whole}, however long, breaks a rule"
    tightest = [each.step for each in result.margins.values() if each.overrun == least]
    who = tightest[0] if len(tightest) == 1 else f"{len(tightest):,} of {total}"
    if least:
        return f"any one step may overrun by {span(result.plant, least)}, and {who} by no more"
    return f"{who} cannot overrun at all"


def scope(result: MarginResult) -> Iterator[str]:
    plant = result.plant
    if not result.nominal.steps:
        return
    yield (
        f"Each margin is for one step alone, in ticks of {span(plant, plant.tick)}, "
        "with every other step at its nominal duration."
    )
    if between := plant.left_out.get("ticks"):
        yield printable(f"Left out: {between}. A finer --tick covers them.")
    if result.stopped and result.verdict != "unknown":
        yield f"Not finished: {result.stopped}."
    if plant.tolerance is None:
        yield "Late starts are allowed (tolerance any); --tolerance 0 counts them."
    elif plant.tolerance:
        yield f"A start may be up to {span(plant, plant.tolerance)} late."
    if plant.checks:
        yield "Only the built-in rules set margins; the file's checks do not."
    yield from (printable(f"Note: {text.rstrip('.')}.") for text in plant.assumptions)
