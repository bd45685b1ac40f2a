"""The verdict on a text, and each finding where it was planned."""

from __future__ import annotations

from collections.abc import Iterator

from batchproof.checker import CheckResult, Finding, check
from batchproof.checker.results import Cause
from batchproof.cli.lsp.jobs.reading import Source, plant_of
from batchproof.cli.lsp.remarks import Remark, Severity, message_of, of_problem
from batchproof.grammar.errors import InputError, Place
from batchproof.grammar.plant import Plant
from batchproof.grammar.wording import printable
from batchproof.report.schedule import sentences


def prove(source: Source, verdict_place: Place, time_limit: float) -> list[Remark]:
    try:
        result = check(plant_of(source), time_limit=time_limit)
    except InputError as error:
        return [of_problem("Error", problem) for problem in error.problems]
    lines = [f"{result.verdict}: {sentences.headline(result)}", *sentences.summary_lines(result)]
    # The findings are the errors. The verdict only sums them up.
    severity: Severity = "Warning" if result.verdict == "unknown" else "Information"
    findings = (_of_finding(result, finding) for finding in result.findings)
    return [
        Remark(severity, verdict_place, message_of(lines), result.verdict),
        *findings,
        *_of_checks(result),
    ]


def _of_finding(result: CheckResult, finding: Finding) -> Remark:
    related = [
        (_place_of(cause, result.plant) or finding.place, printable(line))
        for cause, line in zip(finding.causes, sentences.cause_lines(finding), strict=True)
    ]
    severity: Severity = "Error"
    headline = finding.message
    if finding.follows is not None:
        first = result.findings[finding.follows]
        severity, headline = "Warning", f"knock-on: {headline}"
        related.append((first.place, printable(f"It comes of this: {first.message}.")))
    message = message_of([headline, *sentences.finding_lines(result, finding)])
    return Remark(severity, finding.place, message, finding.rule, tuple(related), is_finding=True)


def _place_of(cause: Cause, plant: Plant) -> Place | None:
    # A batch's name may have a dot in it too.
    names = (cause.step[:end] for end, character in enumerate(cause.step) if character == ".")
    steps = (step for name in names if name in plant.batches for step in plant.batches[name].steps)
    if step := next((step for step in steps if step.name == cause.step), None):
        return step.place
    kind, name = cause.where or ("", "")
    return plant.materials[name].place if kind == "material" else None


def _of_checks(result: CheckResult) -> Iterator[Remark]:
    for outcome in result.checks:
        if outcome.verdict != "holds" or outcome.warning:
            headline = f"{outcome.verdict}: {sentences.check_headline(result.plant, outcome)}"
            message = message_of([headline, *sentences.check_lines(result, outcome)])
            yield Remark(
                "Error" if outcome.verdict == "violated" else "Warning", outcome.place, message, "check"
            )
