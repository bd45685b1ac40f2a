"""The report of `check` or `simulate` for a terminal: the cause first, and last what was covered."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from batchproof.checker import CheckOutcome, CheckResult, Finding, Simulation
from batchproof.checker.simulation import run_of
from batchproof.grammar.errors import Place
from batchproof.grammar.wording import printable
from batchproof.report.run.rows import RowName, at_fault, named_in
from batchproof.report.schedule import sentences
from batchproof.report.schedule.events import event_lines
from batchproof.report.schedule.orders import order_lines
from batchproof.report.schedule.past import past_lines
from batchproof.report.schedule.text_chart import text_chart
from batchproof.report.shared.problems import excerpt, problem_text
from batchproof.report.shared.terminal import labelled, paint

_TINTS = {"holds": "green", "violated": "red", "unknown": "yellow"}
_MOST_CAUSES = 12


def to_text(result: CheckResult | Simulation, *, colour: bool = False) -> str:
    return "\n\n".join("\n".join(lines) for lines in _Report(result, colour).paragraphs() if lines)


def with_warnings(result: CheckResult | Simulation) -> str:
    """For a script, which has no standard error on which the input's warnings were shown."""
    warnings = (problem_text("warning", warning) for warning in result.plant.warnings)
    return "\n\n".join([to_text(result), *warnings])


class _Report:
    def __init__(self, result: sentences.Result, colour: bool) -> None:
        self._result = result
        self._colour = colour
        self._has_chart = False

    def paragraphs(self) -> Iterator[list[str]]:
        result = self._result
        if isinstance(result, Simulation):
            yield event_lines(result)
            yield order_lines(result)
        for position, finding in enumerate(result.findings):
            if finding.follows is None:
                yield self._finding(position, finding)
                about = [finding.subject or "", *(cause.step for cause in finding.causes)]
                named = filter(None, (at_fault(finding), *(cause.where for cause in finding.causes)))
                yield self._first_chart(finding.durations, finding.time, about, list(named))
        for check, written in zip(result.checks, result.plant.checks, strict=True):
            if check.verdict == "violated":
                yield self._check(check)
                if check.durations is not None and check.time is not None:
                    yield self._first_chart(check.durations, check.time, (), named_in(written.formula))

        closing = sentences.summary_lines(result)
        others = [line for check in result.checks if self._is_listed(check) for line in self._check(check)]
        if result.verdict == "violated":
            yield others
            yield past_lines(result.plant, result.past)
            yield list(map(printable, closing))
            if isinstance(result, CheckResult) and result.findings:
                yield ["`batchproof repair` looks for starts that hold, with each unit's order kept."]
        else:
            yield [self._verdict(result.verdict, sentences.headline(result)), *_indented(closing)]
            yield others
            yield past_lines(result.plant, result.past)

    def _is_listed(self, check: CheckOutcome) -> bool:
        """One run leaves most checks open, and saying so of each would only alarm."""
        return check.verdict == "holds" or (
            check.verdict == "unknown" and isinstance(self._result, CheckResult)
        )

    def _finding(self, position: int, finding: Finding) -> list[str]:
        causes = sentences.cause_lines(finding)
        if len(causes) > _MOST_CAUSES and finding.rule != "deadlock":
            causes[_MOST_CAUSES // 2 : -_MOST_CAUSES // 3] = ["... (--json has every link)"]
        rest = [
            *sentences.finding_lines(self._result, finding),
            sentences.knock_on_line(self._result, position),
        ]
        return [
            self._verdict("violated", finding.message),
            self._source(finding.place),
            *_indented(causes + rest),
        ]

    def _check(self, check: CheckOutcome) -> list[str]:
        source = [self._source(check.place)] if check.verdict == "violated" else []
        headline = self._verdict(check.verdict, sentences.check_headline(self._result.plant, check))
        return [headline, *source, *_indented(sentences.check_lines(self._result, check))]

    def _first_chart(
        self,
        durations: Mapping[str, Fraction],
        time: Fraction,
        about: Sequence[str],
        named: Sequence[RowName],
    ) -> list[str]:
        if self._has_chart:
            return []
        self._has_chart, run = True, run_of(self._result.plant, durations)
        return [f"  {line}" for line in text_chart(run, time, about, named, colour=self._colour)]

    def _verdict(self, verdict: str, text: str) -> str:
        return labelled(verdict, _TINTS[verdict], text, colour=self._colour)

    def _source(self, place: Place) -> str:
        before, marked, after = excerpt(place)
        marked = marked if place.is_row else paint(marked, "bold", colour=self._colour)
        where = paint(printable(str(place)), "cyan", colour=self._colour)
        return f"  {where}   {before}{marked}{after}".rstrip()


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {printable(line)}" for line in lines if line]
