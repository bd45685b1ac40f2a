"""Reads the block of a `disturbance` or a `fault`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import cast

from lark import Tree

from batchproof.grammar.dynamics.lines import SYNTAX, clauses_of, constant, parameter_values, parse_block
from batchproof.grammar.dynamics.model import Change, Effect, Model, Scenario, Target
from batchproof.grammar.syntax.diagnostics import Log
from batchproof.grammar.syntax.keywords import Parsed
from batchproof.grammar.syntax.statements import Statement
from batchproof.grammar.syntax.tokens import Word, branches_of, words_of

FORMS = {
    "": "actuator fuel offset -0.1 at 100 s",
    "actuator": "actuator fuel gain 0.5 at 100 s",
    "input": "input load offset 5 at 100 s",
    "sensor": "sensor level drift 0.001 at 100 s",
    "parameter": "parameter purity = 0.9 from batch 10",
    "initial": "initial charge = 0.93 from batch 10",
    "setpoint": "setpoint pressure by 5 at 100 s",
}


def read_scenario(name: Word, block: Statement, model: Model) -> Scenario:
    log = Log()
    parameters = parameter_values(model.parameters, {})
    changes = []
    for line in parse_block(block, SYNTAX, "change", FORMS, log):
        with log.reading(line.statement, "line"):
            changes.append(_change(line, model, parameters, log))
    log.stop_if_failed()
    return Scenario(name.name, model.name, tuple(changes), name.place)


def _change(line: Parsed, model: Model, parameters: Mapping[str, float], log: Log) -> Change:
    target = cast(Target, str(line.tree.data))
    word = words_of(line.tree)[0]
    kinds: Mapping[Target, tuple[str, Mapping[str, object]]] = {
        "actuator": ("input", model.inputs),
        "sensor": ("output", model.outputs),
        "setpoint": ("output", model.outputs),
        "parameter": ("parameter", parameters),
        "initial": ("state", model.states),
    }
    kind, known = kinds[target]
    log.find(kind, word, known)
    effect = branches_of(line.tree)[0]
    sizes = [constant(each, line, parameters, log).value(parameters) for each in branches_of(effect)]
    if target == "initial" and not (state := model.states[word.name]).low <= sizes[0] <= state.high:
        raise word.error(f"{word} = {sizes[0]:g} lies outside its range, {state.low:g}..{state.high:g}")
    if effect.data == "noise" and sizes[0] < 0:
        raise word.error(f"the noise of {word} cannot be negative")
    for at in (words_of(each)[0] for each in branches_of(line.tree) if each.data == "at"):
        if not sizes and not at.unit:
            hint = f"write stuck {at} for a position, or stuck at {at} {model.time_unit} for a time"
            raise at.error(f"{at} could be where it sticks, or when", hint)
    clauses = clauses_of(line)
    times = {rule: words_of(clauses[rule])[0] for rule in ("at", "until") if rule in clauses}
    start = float(times["at"].time(model.time_unit)) if "at" in times else 0.0
    end = float(times["until"].time(model.time_unit)) if "until" in times else math.inf
    if end <= start:
        raise times["until"].error("this change ends before it begins")
    name = cast(Effect, "to" if effect.data == "value" else str(effect.data))
    size = sizes[0] if sizes else math.nan
    return Change(target, word.name, name, size, line.place, start, end, *_batches(clauses.get("batches")))


def _batches(clause: Tree[Word] | None) -> tuple[int, float]:
    if clause is None:
        return 0, math.inf
    words = words_of(clause)
    numbers = [word.whole_number("a batch number", 1) for word in words if word.type == "NUMBER"]
    if numbers[-1] < numbers[0]:
        raise words[-1].error("the last batch comes before the first")
    return numbers[0], numbers[-1] if len(words) == 2 else math.inf
