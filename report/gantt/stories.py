"""The entries of the page's list: what is said of each finding, check and run, in the terminal's words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

from batchproof.checker import CheckOutcome, CheckResult, Finding, Mishap, Simulation
from batchproof.grammar.errors import Place
from batchproof.grammar.formula import Formula, parts
from batchproof.grammar.plant import Plant
from batchproof.grammar.wording import no_overrun, number, span
from batchproof.report.gantt.traces import MOST_PARTS
from batchproof.report.schedule import sentences
from batchproof.report.schedule.coverage import is_certain, recipes_of
from batchproof.report.shared.places import without_folders
from batchproof.report.shared.problems import excerpt

Tone = Literal["good", "bad", "warn", ""]

TONES: Mapping[str, Tone] = {"holds": "good", "violated": "bad", "unknown": "warn"}

PAST = "In the past"

_MOST_OF_A_KIND = 300
_MARKUP_BYTES = 130  # What a line of text costs beyond its letters: its tags, and its mark on the chart.


@dataclass(frozen=True, slots=True, kw_only=True)
class Story:
    group: str
    label: str
    aside: str = ""
    """What stands at the end of its line in the list."""
    tone: Tone = ""
    verdict: str = ""
    headline: str
    place: Place | None = None
    causes: Sequence[str] = ()
    lines: Sequence[str] = ()
    figure: str = ""
    """Markup to stand under the lines."""
    durations: Mapping[str, Fraction] = field(default_factory=dict)
    time: Fraction | None = None
    rank: int = 0
    """When not everything fits the page, the lowest ranks go on it. Rank 0 always does."""
    is_opening: bool = False
    finding: Finding | None = None
    formula: Formula | None = None
    step: str | None = None
    """A step to bring into view and light up."""
    bands_until: Fraction | None = None
    """The worst makespan, where each step's band is to be drawn."""

    @property
    def where(self) -> str:
        return where(self.place) if self.place else ""

    @property
    def source(self) -> tuple[str, str, str]:
        return excerpt(self.place) if self.place else ("", "", "")

    @property
    def size(self) -> int:
        """About how many bytes it adds to the page."""
        texts = (self.label, self.headline, *self.source, *self.causes, *self.lines, *self.durations)
        return sum(len(text.encode(errors="replace")) + _MARKUP_BYTES for text in texts)


def stories_of(result: sentences.Result) -> list[Story]:
    """In the order of the list. Exactly one is the opening: the one that the terminal's headline is about."""
    stories = [*_findings(result), *_checks(result)]
    opening = next((at for at, story in enumerate(stories) if story.tone == "bad"), None)
    runs = list(_runs(result))
    stories, opening = ([*runs, *stories], 0) if opening is None else ([*stories, *runs], opening)
    stories += past_stories(result.plant, result.past)
    stories[opening] = replace(stories[opening], is_opening=True, rank=0)
    if isinstance(result, Simulation):
        # All are of the one run, and what fails in it must say which run that is.
        run = sentences.coverage(result)
        return [
            replace(
                story, durations=result.durations, lines=[*story.lines, *(run if story.tone == "bad" else ())]
            )
            for story in stories
        ]
    return stories


def past_stories(plant: Plant, past: Sequence[Mishap]) -> Iterator[Story]:
    """The latest first, as those are the news."""
    for rank, mishap in enumerate(past[: -_MOST_OF_A_KIND - 1 : -1], 1):
        yield Story(
            group=PAST,
            label=mishap.message,
            aside=_short_time(plant, mishap.time),
            verdict="past",
            headline=mishap.message,
            place=mishap.place,
            lines=["This has happened already, so it is no finding."],
            time=mishap.time,
            rank=rank,
            step=mishap.subject if mishap.rule != "check" and mishap.subject in recipes_of(plant) else None,
        )


def changes_in(plant: Plant, durations: Mapping[str, Fraction]) -> str:
    calm = "there is no further overrun" if plant.actuals else "every step takes its nominal duration"
    return sentences.duration_list(plant, durations) or calm


def where(place: Place) -> str:
    return str(without_folders(place))


def _findings(result: sentences.Result) -> Iterator[Story]:
    """Each first cause, and under it the findings that it sets off."""
    findings = result.findings
    kept = sorted(range(len(findings)), key=lambda at: findings[at].follows is not None)[:_MOST_OF_A_KIND]
    followers: dict[int | None, list[int]] = defaultdict(list)
    for position in kept:
        followers[findings[position].follows].append(position)

    def family(cause: int | None) -> Iterator[int]:
        for position in followers[cause]:
            yield position
            yield from family(position)

    for position in family(None):
        finding = findings[position]
        if finding.follows is None:
            kinship = sentences.knock_on_line(result, position)
        else:
            kinship = f"A knock-on of: {findings[finding.follows].message}."
        yield Story(
            group="Findings",
            label=sentences.finding_label(finding.rule, finding.subject),
            aside=_short_time(result.plant, finding.time),
            tone="bad",
            verdict="violated",
            headline=finding.message,
            place=finding.place,
            causes=sentences.cause_lines(finding),
            lines=[line for line in (*sentences.finding_lines(result, finding), kinship) if line],
            durations=finding.durations,
            time=finding.time,
            rank=1 + kept.index(position),
            finding=finding,
        )


def _checks(result: sentences.Result) -> Iterator[Story]:
    checks = result.checks
    kept = sorted(range(len(checks)), key=lambda at: checks[at].verdict != "violated")[:_MOST_OF_A_KIND]
    for position in sorted(kept):
        yield _check(
            result, checks[position], result.plant.checks[position].formula, 1 + kept.index(position)
        )


def _check(result: sentences.Result, check: CheckOutcome, formula: Formula, rank: int) -> Story:
    lines = sentences.check_lines(result, check)
    is_undecided = isinstance(result, Simulation) and check.verdict == "unknown"
    if is_undecided:
        lines.append("One run cannot settle this check. `batchproof check` covers them all.")
    elif check.verdict == "unknown" and isinstance(result, CheckResult):
        lines.append(f"Not settled: {result.stopped}.")
    if isinstance(result, CheckResult) and check.durations is None:
        lines.append("The chart shows the nominal run.")
    if sum(1 for _ in parts(formula)) > MOST_PARTS:
        lines.append(f"The formula is long, so the chart has rows for at most {MOST_PARTS} of its parts.")
    return Story(
        group="Checks",
        label=check.name,
        aside="open" if is_undecided else check.verdict,
        tone="" if is_undecided else TONES[check.verdict],
        verdict="open" if is_undecided else check.verdict,
        headline=sentences.check_headline(result.plant, check),
        place=check.place,
        lines=lines,
        durations=check.durations or {},
        time=check.time,
        rank=rank,
        formula=formula,
    )


def _runs(result: sentences.Result) -> Iterator[Story]:
    is_simulation = isinstance(result, Simulation)
    calm = no_overrun(result.plant)
    run = Story(
        group="Runs",
        label="This run" if is_simulation else "The schedule, and what was covered",
        headline="The run as it was played" if is_simulation else f"The schedule, with {calm}",
        lines=sentences.summary_lines(result),
    )
    if result.verdict != "violated":
        run = replace(
            run, tone=TONES[result.verdict], verdict=result.verdict, headline=sentences.headline(result)
        )
    if isinstance(result, Simulation) or result.latest_end is None:
        yield run
        return

    plant, worst = result.plant, result.latest_end
    varies = any(
        step.recipe.shortest < step.recipe.longest for batch in plant.batches.values() for step in batch.steps
    )
    if plant.actuals:
        varies = not is_certain(plant)
    yield replace(run, bands_until=worst) if result.verdict == "holds" and varies else run
    if result.makespan and result.slowest is not None and varies:
        best = result.makespan.best
        margin = f", {span(plant, worst - best)} after the best" if worst > best else ""
        yield Story(
            group="Runs",
            label="The worst case",
            aside=_short_time(plant, worst),
            headline=f"The slowest run ends at {_short_time(plant, worst)}{margin}",
            lines=[
                f"In it, {changes_in(plant, result.slowest)}.",
                sentences.makespan_line(result),
            ],
            durations=result.slowest,
            time=worst,
        )


def _short_time(plant: Plant, time: Fraction) -> str:
    return f"{number(time)} {plant.time_unit}"
