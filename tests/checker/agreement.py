"""Holds a result of the checker against the explicit-state reference."""

from batchproof.grammar.formula import Compound, parts
from tests.reference.explicit import allowed, needless, play


def essence(result):
    findings = {(finding.rule, finding.subject): finding.time for finding in result.findings}
    makespan = result.makespan and (result.makespan.best, result.makespan.worst)
    return result.verdict, findings, [check.verdict for check in result.checks], makespan


def uses_next_tick(plant):
    operators = {
        part.operator for check in plant.checks for part in parts(check.formula) if isinstance(part, Compound)
    }
    return bool(operators & {"AX", "EX"})


def path_quantifiers(formula, positive=True):
    """The quantifiers that the formula has once its negations are pushed inward."""
    if not isinstance(formula, Compound):
        return set()
    operator, found = formula.operator, set()
    if operator[0] in "AE":
        found.add("E" if (operator[0] == "E") == positive else "A")
    for place, operand in enumerate(formula.operands):
        is_flipped = operator == "!" or (operator == "->" and place == 0)
        for sign in (True, False) if operator == "<->" else (positive != is_flipped,):
            found |= path_quantifiers(operand, sign)
    return found


def assert_counterexamples_replay(plant, result):
    for finding in result.findings:

        def is_broken(run, finding=finding):
            return run.is_broken(finding.rule, finding.subject, finding.time)

        assert allowed(plant, finding.durations)
        assert is_broken(play(plant, finding.durations))
        assert needless(plant, finding.durations, is_broken) == []
    for check, outcome in zip(plant.checks, result.checks, strict=True):
        holds = outcome.verdict == "holds"
        if outcome.durations is None:
            continue

        def shows(run, check=check, holds=holds):
            return run.holds(check.formula) == holds

        assert allowed(plant, outcome.durations)
        if path_quantifiers(check.formula, holds) == {"E"}:
            assert shows(play(plant, outcome.durations))
            assert needless(plant, outcome.durations, shows) == []
    if result.slowest is not None:
        assert allowed(plant, result.slowest)
        assert play(plant, result.slowest).makespan[1] == result.makespan.worst
