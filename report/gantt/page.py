"""The interactive page."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from batchproof.checker import CheckResult, Simulation
from batchproof.grammar.wording import counted, listed
from batchproof.report.gantt.chart import Chart
from batchproof.report.gantt.data import Paint, script_data
from batchproof.report.gantt.still import still_of
from batchproof.report.gantt.stories import PAST, TONES, stories_of
from batchproof.report.run.bars import KINDS, LEGEND
from batchproof.report.schedule import sentences
from batchproof.report.schedule.past import now_line, past_lines
from batchproof.report.shared.html.environment import render
from batchproof.report.shared.places import warning_text

# Mail previews run no script, so the page carries a still for them, unless that would be large.
_LARGEST_FALLBACK = 200_000
_MOST_STEPS_IN_FALLBACK = _LARGEST_FALLBACK // 100
_MOST_WARNINGS = 3


def to_html(result: CheckResult | Simulation) -> str:
    """One self-contained page that works offline."""
    return _page_of(result)[0]


def failure_html(run: Simulation, *, command: str, lines: Sequence[str]) -> str:
    """For a command that stopped at this run's findings. The lines say what that means for it."""
    return _page_of(run, command, lines)[0]


def notebook_html(result: CheckResult | Simulation) -> str:
    """The page in a frame of its own, for a notebook's cell."""
    page, chart = _page_of(result)
    return notebook_frame(page, rows=len(chart.rows) + len(chart.opening.traces))


def notebook_frame(page: str, *, rows: int = 10) -> str:
    """The frame keeps the page's script and styles from the notebook, and from the other results in it."""
    return str(render("gantt/frame.html.j2", page=str(page), height=min(900, 460 + 36 * rows)))


def render_page(
    chart: Chart,
    *,
    command: str,
    verdict: str = "",
    footnotes: Sequence[str] = (),
    caveats: Sequence[str] = (),
    paints: Mapping[str, Paint] | None = None,
    scale: Sequence[tuple[str, str]] | None = None,
) -> str:
    """`footnotes` are only printed. `scale` names each of the colours in `paints`."""
    plant = chart.plant
    # A still that flags nothing has a bar for every step, so it need not be drawn to be found too large.
    is_too_large = not chart.opening.marks.flags and len(chart.schedule.tasks) > _MOST_STEPS_IN_FALLBACK
    still = "" if paints or is_too_large else still_of(chart)
    if unlisted := len(chart.past) - sum(view.story.group == PAST for view in chart.views):
        caveats = [
            *caveats,
            f"The list leaves out {counted(unlisted, 'earlier mishap')}. --json has them all.",
        ]
    page = render(
        "gantt/page.html.j2",
        title=plant.title or PurePath(plant.file).name,
        file=PurePath(plant.file).name,
        command=command,
        verdict=verdict,
        tone=TONES.get(verdict, ""),
        now=now_line(plant),
        mishaps=counted(len(chart.past), "mishap") if chart.past else "",
        chart=chart,
        stories=[view.story for view in chart.views],
        kinds=KINDS,
        legend=LEGEND,
        colours=chart.colour_key if scale is None else scale,
        footnotes=[*footnotes, *past_lines(plant, chart.past)],
        caveats=caveats,
        still=still if len(still) <= _LARGEST_FALLBACK else "",
        data=script_data(chart, paints or {}),
    )
    return str(page)


def _page_of(
    result: CheckResult | Simulation, command: str = "", lines: Sequence[str] = ()
) -> tuple[str, Chart]:
    stories = [
        replace(each, lines=[*each.lines, *lines]) if each.is_opening else each for each in stories_of(result)
    ]
    chart = Chart(result.plant, stories, result.past)
    caveats = list(_caveats(result, chart))
    summary = sentences.summary_lines(result) if result.verdict == "violated" else []
    page = render_page(
        chart,
        command=command or ("simulate" if isinstance(result, Simulation) else "check"),
        verdict=result.verdict,
        caveats=caveats,
        footnotes=[line for line in summary if line not in caveats],
    )
    return page, chart


def _caveats(result: CheckResult | Simulation, chart: Chart) -> Iterator[str]:
    """What a reader must know whichever story is picked."""
    warnings = result.plant.warnings
    yield from (f"Warning: {warning_text(warning)}." for warning in warnings[:_MOST_WARNINGS])
    yield from chart.closures.caveats
    shown = Counter(view.story.group for view in chart.views)
    missing = {
        "finding": len(result.findings) - shown["Findings"],
        "check": len(result.checks) - shown["Checks"],
        "warning": len(warnings[_MOST_WARNINGS:]),
    }
    if parts := [counted(count, f"more {kind}") for kind, count in missing.items() if count]:
        yield f"Left out to keep this page small: {listed(parts)}. --json has them all."
    if isinstance(result, CheckResult) and result.verdict == "violated":
        coverage = sentences.coverage(result)
        yield from coverage[: bool(result.stopped)]
        yield from (line for line in coverage if line.startswith("Note:"))
