"""With actuals, `always p` is not asked of the times at which p had failed whatever comes next."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from batchproof.checker.ctl.evaluation import Evaluation
from batchproof.checker.ctl.formulas import ANYWHERE, Normaliser, Until
from batchproof.checker.logic.times import NEVER
from batchproof.checker.runs.simulator import play
from batchproof.checker.runs.windows import Windows
from batchproof.checker.system.commands import System
from batchproof.grammar.formula import Atom, Compound, Formula
from batchproof.grammar.plant import Check


class Asked(NamedTuple):
    check: Check
    formula: Formula
    failed_at: int | None = None
    """The first of the times that the formula passes over."""


@lru_cache(maxsize=1)
def checks_from_now(system: System) -> list[Asked]:
    checks = system.plant.checks
    if not (checks and system.schedule.now):
        return [Asked(check, check.formula) for check in checks]
    windows = _with_any_future(system)
    return [_without_past_failures(check, windows) for check in checks]


def _with_any_future(system: System) -> Windows:
    now = system.schedule.now
    lanes = play(system, {}, until=now).windows.earliest
    earliest = [[min(time, now) for time in lane] for lane in lanes]
    return Windows(system, earliest, [[time if time < now else NEVER for time in lane] for lane in lanes])


def _without_past_failures(check: Check, windows: Windows) -> Asked:
    time, firsts = windows.system.schedule.time, []

    def eased(formula: Formula) -> Formula:
        if isinstance(formula, Compound) and formula.operator == "&":
            return Compound("&", tuple(map(eased, formula.operands)))
        if not (isinstance(formula, Compound) and formula.operator == "AG"):
            return formula
        excuses = []
        for first, end in _failures(formula.operands[0], windows):
            firsts.append(first)
            since = Atom("clock", comparison=">=", value=time(first))
            excuses.append(Compound("&", (since, Atom("clock", comparison="<", value=time(end)))))
        if not excuses:
            return formula
        return Compound("AG", (Compound("|", (Compound("|", tuple(excuses)), *formula.operands)),))

    return Asked(check, eased(check.formula), min(firsts, default=None))


def _failures(formula: Formula, windows: Windows) -> Iterator[tuple[int, int]]:
    """The stretches before now, each with its end left out, in which it is sure to be false."""
    now, denial = windows.system.schedule.now, Normaliser(windows.system).node(formula, positive=False)
    evaluation = Evaluation(windows, [Until(ANYWHERE, denial)], lambda: None, further_times=[now])
    first: int | None = None
    for moment, time in enumerate(evaluation.moments[: evaluation.moment_of(now) + 1]):
        has_failed = time < now and evaluation.truth(denial, moment) is True
        if first is not None and not has_failed:
            yield first, time
        first = (time if first is None else first) if has_failed else None
