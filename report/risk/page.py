"""The page of `risk`: the makespan's spread, late starts as a heat map, and a typical failing run."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace

from batchproof.checker import simulate
from batchproof.checker.risks.results import Chance, RiskResult
from batchproof.grammar.wording import counted, listed
from batchproof.report.gantt.chart import Chart
from batchproof.report.gantt.data import Paint
from batchproof.report.gantt.page import render_page
from batchproof.report.gantt.stories import Story, changes_in, past_stories, stories_of
from batchproof.report.risk import wording
from batchproof.report.risk.histogram import histogram
from batchproof.report.risk.wording import likelihood, percent
from batchproof.report.schedule.sentences import finding_label

_MOST_LISTED = 12
_STEPS = (0.01, 0.1, 0.5)
_SHADES = (
    ("heat-3", "late in under 1%"),
    ("heat-2", "1% to 10%"),
    ("heat-1", "10% to 50%"),
    ("heat-0", "50% or more"),
)
_NOT_SEEN = ("heat-free", "not seen to start late")
_BEGUN = Paint("plain", "", "It has begun, so its start is no matter of chance.")


def risk_html(result: RiskResult) -> str:
    caveats = list(wording.scope(result))
    result = replace(result, plant=replace(result.plant, tick=result.tick))  # All its runs are on one grid.
    stories = [_overview(result), *_typical_run(result), *_likeliest(result), *_drivers(result)]
    stories += past_stories(result.plant, result.past)
    begun = result.plant.actuals.steps if result.plant.actuals else {}
    paints = {step: _BEGUN if step in begun else _paint(chance) for step, chance in result.late.items()}
    used = {paint.colour for paint in paints.values()}
    return render_page(
        Chart(result.plant, stories, result.past),
        command="risk",
        caveats=caveats,
        paints=paints,
        scale=[shade for shade in ((_BEGUN.colour, "has begun"), _NOT_SEEN, *_SHADES) if shade[0] in used],
    )


def _paint(late: Chance) -> Paint:
    if not late.count:
        return Paint(_NOT_SEEN[0], "", f"It started late in no run, so the chance is {likelihood(late)}.")
    colour, _ = _SHADES[bisect_right(_STEPS, late.probability)]
    return Paint(colour, likelihood(late), f"It starts late in {likelihood(late)} of the runs.")


def _overview(result: RiskResult) -> Story:
    return Story(
        group="Risk",
        label=counted(result.runs, "run"),
        aside=likelihood(result.failure) if result.runs else "",
        tone="" if result.typical is None else "warn",
        verdict="risk",
        headline=wording.headline(result),
        lines=list(_gist(result)) if result.runs else [],
        figure=histogram(result) if len(result.makespans) > 1 else "",
        is_opening=True,
    )


def _gist(result: RiskResult) -> Iterator[str]:
    for each in result.findings[:1]:
        drivers = listed([f"{driver.step} ({percent(driver.share)})" for driver in result.drivers[:3]])
        behind = f" The failing runs most often need an overrun of {drivers}." if drivers else ""
        yield f"Likeliest: {finding_label(each.rule, each.subject)} ({likelihood(each.chance)}).{behind}"
    yield wording.makespan_line(result)
    if result.plant.actuals:
        yield "The runs go on from now, and what went wrong before is not counted."
    yield (
        "The chart shows the nominal run. A step's colour is its chance of starting later than planned "
        "(for a * step, than here), whether or not that breaks a rule."
    )


def _typical_run(result: RiskResult) -> Iterator[Story]:
    if result.typical is None:
        return
    run = simulate(result.plant, result.typical)
    changes = changes_in(result.plant, result.typical)
    failures = [story for story in stories_of(run) if story.tone == "bad"]
    for story in failures[:_MOST_LISTED]:
        yield replace(
            story, group="A typical failing run", lines=[f"In this run, {changes}."], is_opening=False
        )


def _likeliest(result: RiskResult) -> Iterator[Story]:
    findings = [
        (finding_label(each.rule, each.subject), each.subject, each.chance) for each in result.findings
    ]
    checks = [(f'check "{name}" fails', None, chance) for name, chance in wording.failing_checks(result)]
    for label, subject, chance in (*findings[:_MOST_LISTED], *checks[:_MOST_LISTED]):
        yield Story(
            group="Likeliest findings",
            label=label,
            aside=likelihood(chance),
            headline=f"{label} in {likelihood(chance)} of the runs",
            lines=[f"The 95% interval is {wording.interval(chance)}. The chart shows the nominal run."],
            step=subject if subject in result.late else None,
        )


def _drivers(result: RiskResult) -> Iterator[Story]:
    for driver in result.drivers[:_MOST_LISTED]:
        yield Story(
            group="Overruns behind them",
            label=driver.step,
            aside=percent(driver.share),
            headline=f"{percent(driver.share)} of the failing runs need an overrun of {driver.step}",
            lines=[
                "Each of those has a finding that goes away if this step alone keeps to its nominal duration."
            ],
            step=driver.step,
        )
