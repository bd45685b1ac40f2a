"""The sentences about a result that the terminal and the page share. They are plain, unescaped text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from batchproof.checker import CheckOutcome, CheckResult, Finding, Simulation
from batchproof.grammar.plant import Plant
from batchproof.grammar.wording import listed, moment, no_overrun, span
from batchproof.report.schedule.awaited import awaited_lines
from batchproof.report.schedule.coverage import covered_lines, is_certain, recipes_of
from batchproof.report.schedule.past import from_now, is_open_ended

Result = CheckResult | Simulation

_MOST_DURATIONS = 8
_LABELS = {
    "start": "{} starts late",
    "wait": "{} waits too long",
    "link": "{} misses its link",
    "shift": "{} outlasts its shift",
    "capacity": "{} does not fit",
    "down": "{} meets downtime",
    "resource": "{} is over its limit",
    "shortage": "{} runs short",
    "overflow": "{} overflows",
    "due": "{} misses its due time",
    "deadlock": "deadlock",
}
_MISHAPS = {
    "start": "is late",
    "wait": "waits too long",
    "link": "misses its link",
    "shift": "runs past closing",
    "down": "meets downtime",
    "shortage": "runs short",
    "overflow": "overflows",
    "due": "is overdue",
}


def finding_label(rule: str, subject: str | None) -> str:
    return _LABELS[rule].format(subject)


def headline(result: Result) -> str:
    """What follows the verdict: the first cause, or what was proved."""
    if finding := next((each for each in result.findings if each.follows is None), None):
        return finding.message
    if check := next((each for each in result.checks if each.verdict == "violated"), None):
        return check_headline(result.plant, check)
    if isinstance(result, Simulation):
        return f"this run breaks no rule{from_now(result.plant)}"
    if result.verdict == "unknown":
        return f"{result.stopped}" + " before the proof was complete" * (not is_open_ended(result.plant))
    what = f'"{result.plant.title}"' if result.plant.title else "the schedule"
    return f"{what} breaks no rule in any allowed run{from_now(result.plant)}"


def cause_lines(finding: Finding) -> list[str]:
    texts = [cause.text for cause in finding.causes]
    if finding.rule in ("resource", "deadlock"):
        return [f"{text}." for text in texts]
    return [f"{text}, because" for text in texts[:-1]] + [f"{text}." for text in texts[-1:]]


def finding_lines(result: Result, finding: Finding) -> list[str]:
    """What stands under a finding's causes."""
    if isinstance(result, Simulation):
        return list(finding.notes)
    return [durations_line(result.plant, finding.durations, is_minimal=finding.is_minimal), *finding.notes]


def durations_line(plant: Plant, durations: Mapping[str, Fraction], *, is_minimal: bool = True) -> str:
    if not durations:
        return f"This happens with {no_overrun(plant)}."
    caveat = "" if is_minimal else " A limit was reached, so not all of these may be needed."
    return f"This happens if {duration_list(plant, durations)}.{caveat}"


def duration_list(plant: Plant, durations: Mapping[str, Fraction]) -> str:
    recipes = recipes_of(plant)
    changes = [
        f"{step} takes {span(plant, length)} instead of {span(plant, recipes[step].nominal)}"
        for step, length in durations.items()
    ]
    return listed(changes, _MOST_DURATIONS)


def knock_on_line(result: Result, position: int) -> str:
    """The findings that this one sets off, or nothing."""
    followers = [finding for finding in result.findings if finding.follows == position]
    followers.sort(key=lambda finding: finding.rule == "start")  # A late start is the least of them.
    names = [_short(result.plant, finding) for finding in followers]
    is_same_run = all(
        each.durations.items() <= result.findings[position].durations.items() for each in followers
    )
    label = "Knock-on" if is_same_run else "Knock-on, if those durations stray further"
    return f"{label}: {listed(names, 4)}." if names else ""


def check_headline(plant: Plant, check: CheckOutcome) -> str:
    if check.verdict == "violated":
        return f'check "{check.name}" fails' + (
            "" if check.time is None else f" at {moment(plant, check.time)}"
        )
    return f'check "{check.name}"'


def check_lines(result: Result, check: CheckOutcome) -> list[str]:
    lines = [f"Warning: {check.warning}."] if check.warning else []
    if check.durations is None or check.time is None:
        is_complete = isinstance(result, CheckResult) and not result.stopped
        no_run = check.verdict == "violated" and is_complete and not is_certain(result.plant)
        return [*lines, "It is about all runs together, so there is no one run to show."] if no_run else lines
    plant = result.plant
    if check.verdict == "holds":
        when = f"if {duration_list(plant, check.durations)}" if check.durations else "in the nominal run"
        return [*lines, f"Seen at {moment(plant, check.time)}, {when}."]
    for truth, word in ((True, "True"), (False, "False")):
        if atoms := [text for text, value in check.atoms if value is truth]:
            lines.append(f"{word} then: {listed(atoms, 12)}.")
    lines += awaited_lines(plant, check)
    if isinstance(result, CheckResult):
        lines.append(durations_line(plant, check.durations, is_minimal=check.is_minimal))
    return lines


def summary_lines(result: Result) -> list[str]:
    return [line for line in (makespan_line(result), *coverage(result)) if line]


def makespan_line(result: Result) -> str:
    plant = result.plant
    if isinstance(result, Simulation):
        return (
            "Makespan: none, as this run never ends."
            if result.makespan is None
            else (f"Makespan: {moment(plant, result.makespan)}.")
        )
    among = " among the runs that end" if any(each.rule == "deadlock" for each in result.findings) else ""
    if bounds := result.makespan_bounds:
        best, worst = (_between(plant, *each) for each in (bounds.best, bounds.worst))
        return f"Makespan{among}, not settled exactly: {best} at best, {worst} at worst."
    if result.makespan is None:
        return "" if result.stopped else "Makespan: none, as no run ends."
    best, worst = (moment(plant, time) for time in (result.makespan.best, result.makespan.worst))
    return f"Makespan{among}: " + (f"{best}." if best == worst else f"{best} at best, {worst} at worst.")


def _between(plant: Plant, low: Fraction, high: Fraction) -> str:
    return moment(plant, low) if low == high else f"between {moment(plant, low)} and {moment(plant, high)}"


def coverage(result: Result) -> list[str]:
    """Exactly what the verdict is about."""
    plant = result.plant
    if isinstance(result, Simulation):
        change = duration_list(plant, result.durations)
        run = f"One run, in which {change}." if change else f"One run, with {no_overrun(plant)}."
        return [run, *(f"Note: {note}." for note in result.notes), *_assumptions(plant)]
    return [*covered_lines(result), *_assumptions(plant)]


def _assumptions(plant: Plant) -> Sequence[str]:
    return [f"Note: {text.rstrip('.')}." for text in plant.assumptions]


def _short(plant: Plant, finding: Finding) -> str:
    return f"{finding.subject} {_MISHAPS.get(finding.rule, finding.rule)} at {span(plant, finding.time)}"
