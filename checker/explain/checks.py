"""Turns the answers to an inquiry's questions into verdicts on the checks."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from batchproof.checker.ctl.formulas import CONNECTIVES, is_temporal, state_condition
from batchproof.checker.explain.findings import named_durations
from batchproof.checker.explain.phrases import moment
from batchproof.checker.proof.from_now import checks_from_now
from batchproof.checker.proof.inquiry import Answer
from batchproof.checker.proof.questions import Question
from batchproof.checker.results import CheckOutcome, Verdict
from batchproof.checker.runs.simulator import Durations, Run, play
from batchproof.checker.system.atoms import condition
from batchproof.checker.system.commands import System
from batchproof.grammar.formula import Atom, Compound, Formula, parts


def outcomes_of(
    system: System,
    questions: Sequence[Question],
    answers: Mapping[Question, Answer],
    run_of: Callable[[Durations], Run],
) -> tuple[CheckOutcome, ...]:
    warnings: dict[int, str] = {}
    for question in questions:
        if question.premise and question not in answers:
            warning = f"it was not settled whether its premise `{question.premise.text}` is ever true"
            warnings.setdefault(id(question.check), warning)
        elif question.premise and not answers[question].verdict:
            warning = f"its premise `{question.premise.text}` is never true, so that part tests nothing"
            warnings[id(question.check)] = warning
    outcomes = (
        _outcome(system, question, answers.get(question), warnings.get(id(question.check), ""), run_of)
        for question in questions
        if not question.premise
    )
    return tuple(
        replace(outcome, warning=f"it failed at {moment(system.schedule, time)}, and holds only from now on")
        if time is not None and outcome.verdict == "holds"
        else outcome
        for outcome, (_, _, time) in zip(outcomes, checks_from_now(system), strict=True)
    )


def overall(has_findings: bool, checks: Sequence[CheckOutcome], *, is_complete: bool) -> Verdict:
    if has_findings or any(check.verdict == "violated" for check in checks):
        return "violated"
    return "holds" if is_complete else "unknown"


def _outcome(
    system: System,
    question: Question,
    answer: Answer | None,
    warning: str,
    run_of: Callable[[Durations], Run],
) -> CheckOutcome:
    outcome = CheckOutcome(name=question.check.name, verdict="unknown", place=question.check.place)
    if answer is None:
        return outcome
    outcome = replace(outcome, verdict="holds" if answer.verdict else "violated")
    if answer.verdict:
        outcome = replace(outcome, warning=_true_from_the_start(system, question.check.formula) or warning)
    if answer.durations is None or answer.time is None:
        return outcome
    world = run_of(answer.durations).windows.at(answer.time)
    atoms = {
        part.text: bool(condition(system, part).truth(world))
        for part in parts(question.check.formula)
        if isinstance(part, Atom) and part.kind not in ("true", "false")
    }
    return replace(
        outcome,
        durations=named_durations(system.schedule, answer.durations),
        is_minimal=answer.is_minimal,
        time=system.schedule.time(answer.time),
        atoms=tuple(atoms.items()),
    )


def _true_from_the_start(system: System, formula: Formula) -> str:
    """A warning for the slips that leave a check looking no further than time 0."""
    if _has_bare_atom(formula):
        return "it looks only at time 0; to cover the whole run, begin it with `always` or `never`"
    if (
        isinstance(formula, Compound)
        and formula.operator in ("AF", "EF")
        and not is_temporal(formula.operands[0])
    ):
        at_first = play(system, {}, until=0).windows.at(0)
        if state_condition(system, formula.operands[0]).truth(at_first):
            return "what it waits for is true at time 0 already, so it tests nothing later"
    return ""


def _has_bare_atom(formula: Formula) -> bool:
    if isinstance(formula, Atom):
        return formula.kind not in ("true", "false")
    return formula.operator in CONNECTIVES and any(map(_has_bare_atom, formula.operands))
