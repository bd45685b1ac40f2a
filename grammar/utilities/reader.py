"""Reads the block of a `utility`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from types import MappingProxyType

from batchproof.grammar.dynamics import Model, find_model
from batchproof.grammar.dynamics.lines import clauses_of, parse_block
from batchproof.grammar.errors import Place
from batchproof.grammar.plant import Plant
from batchproof.grammar.resolve.scope import new_name
from batchproof.grammar.syntax.diagnostics import Log, distinct, given_twice
from batchproof.grammar.syntax.keywords import Parsed
from batchproof.grammar.syntax.parser import Syntax
from batchproof.grammar.syntax.statements import Statement
from batchproof.grammar.syntax.tokens import Word, branches_of, quote, words_of
from batchproof.grammar.utilities.model import MOST_SAMPLES_AHEAD, Supply, Utilities, Utility
from batchproof.grammar.wording import length_in, listed

SYNTAX = Syntax(
    Path(__file__).with_name("utilities.lark"),
    "head",
    "setting",
    descriptions={"SIGNED": "a number", "PREDICTOR": "linear or nonlinear"},
)
FORMS = {
    "": "sample 1 s",
    "run": "run 10 min",
    "horizon": "horizon 30",
    "moves": "moves 5",
    "window": "window 5",
    "isolate": "isolate within 30",
    "weight": "weight pressure 1, level 30",
    "move": "move weight 100",
    "setpoint": "setpoint level 0.3",
    "sensor": "sensor noise pressure 0.1, level 0.005",
    "filter": "filter noise pressure 0.02, density 0.05",
    "threshold": "threshold pressure 0.22, level 0.013",
    "expect": "expect sensor offset pressure 10, level 0.3",
    "wander": "wander 0.001",
    "limit": "limit level within 0.1..0.5",
    "measured": "measured load",
    "load": "load on level",
    "predictor": "predictor linear",
    "offset": "offset free",
    "preview": "preview",
    "supply": "supply steam with power base 70 gain 0.3 tolerance 2 lead 1 min",
}
_FOR_EACH = {
    "weights": "output",
    "move_weights": "input",
    "setpoints": "output",
    "sensor_noise": "output",
    "state_noise": "state",
    "thresholds": "output",
    "actuator_offsets": "input",
    "sensor_offsets": "output",
    "sensor_drifts": "output",
    "wander": "input",
}
_MAY_BE_ZERO = {"weights", "state_noise", "sensor_drifts", "wander"}


def read(statements: Sequence[Statement], plant: Plant) -> Utilities:
    log = Log()
    utilities: dict[str, Utility] = {}
    for statement in statements:
        with log.reading(statement, "utility"):
            words = words_of(SYNTAX.parse(statement.line, "head", form="utility steam_plant on boiler {"))
            name = new_name("utility", words[0], utilities)
            utilities[name] = _UtilityReader(plant, find_model(plant, words[-1], log)).read(
                words[0], statement
            )
    log.stop_if_failed()
    return Utilities(MappingProxyType(utilities))


class _UtilityReader:
    def __init__(self, plant: Plant, model: Model) -> None:
        self._plant, self._model, self._log = plant, model, Log()
        self._signals = {"state": model.states, "input": model.inputs, "output": model.outputs}
        self._given: dict[tuple[str, str], Place] = {}
        self._times: dict[str, Word] = {}
        self._supplies: list[Supply] = []
        self._limits: dict[str, tuple[float, float]] = {}
        self._tuning: dict[str, object] = {}
        self._values: dict[str, dict[str, float]] = {
            "sensor_noise": {name: output.noise for name, output in model.outputs.items()},
            # A filter that expects more noise than there is forgives more error in the model.
            "state_noise": {name: 2 * state.noise for name, state in model.states.items() if state.noise},
        }

    def read(self, name: Word, block: Statement) -> Utility:
        model = self._model
        if model.uses_clock:
            raise name.error(f"model {model.name} depends on the time t", "a utility's model must not")
        for line in parse_block(block, SYNTAX, "setting", FORMS, self._log):
            with self._log.reading(line.statement, "line"):
                self._setting(line, str(line.tree.data), words_of(line.tree))
        self._log.stop_if_failed()
        if silent := [quote(output) for output, noise in self._values["sensor_noise"].items() if not noise]:
            hint = f"give each output its sensor's standard deviation, as in: output {silent[0]} noise 0.01"
            raise name.error(f"the filter needs to know the noise of {listed(silent)}", hint)
        limits = {
            "input_limits": {name: (each.low, each.high) for name, each in model.inputs.items()},
            "rate_limits": {name: (each.rate_low, each.rate_high) for name, each in model.inputs.items()},
        }
        return Utility(
            name=name.name,
            model=model,
            sample=self._sample(name),
            run=self._times["run"].time(model.time_unit) if "run" in self._times else None,
            preview=("preview", "") in self._given,
            supplies=tuple(self._supplies),
            output_limits=MappingProxyType(self._limits),
            tuning=MappingProxyType({**self._tuning, **self._values, **limits}),
            place=name.place,
        )

    def _sample(self, name: Word) -> Fraction:
        step, word = self._model.sample, self._times.get("sample")
        if word is None:
            if step is None:
                raise name.error(f"utility {name} has no sample time", f"add a line like: {FORMS['']}")
            return step
        sample = word.time(self._model.time_unit)
        if step and sample % step:
            shown = length_in(self._model.time_unit, step)
            raise word.error(f"{word} is not a whole number of the model's steps of {shown}")
        return sample

    def _once(self, rule: str, of: str, place: Place) -> None:
        if (rule, of) in self._given:
            raise given_twice(f"this setting{of and f' of {quote(of)}'}", place, self._given[rule, of])
        self._given[rule, of] = place

    def _setting(self, line: Parsed, rule: str, words: Sequence[Word]) -> None:
        if rule not in {*_FOR_EACH, "limit", "supply"}:
            self._once(rule, "", line.place)
        match rule:
            case "sample" | "run":
                if not words[0].number:
                    raise words[0].error(f"the {rule} must be longer than 0")
                self._times[rule] = words[0]
            case "horizon" | "moves" | "window" | "isolate_within":
                counts = [
                    word.whole_number("this number of samples", 1, MOST_SAMPLES_AHEAD) for word in words
                ]
                self._tuning[rule] = counts[-1]
                if len(counts) == 2:
                    self._tuning["horizon_from"] = words[0].whole_number("its first sample", 1, counts[1])
            case "measured" | "loads":
                kind = "input" if rule == "measured" else "state"
                self._tuning[rule] = distinct(kind, words)
                for word in words:
                    self._log.find(kind, word, self._signals[kind])
            case "predictor":
                self._tuning[rule] = words[0].lower()
            case "offset_free":
                self._tuning[rule] = True
            case "limit":
                self._limit(line, words[0])
            case "supply":
                self._supply(line, *words)
            case _ if rule in _FOR_EACH:
                self._for_each(line, rule, words)

    def _for_each(self, line: Parsed, rule: str, for_all: Sequence[Word]) -> None:
        kind = _FOR_EACH[rule]
        pairs = [(name, word) for word in for_all for name in self._signals[kind]]
        for name, word in map(words_of, branches_of(line.tree)):
            pairs.append((self._log.find(kind, name, self._signals[kind]).name, word))
        for signal, word in pairs:
            self._once(rule, signal, word.place)
            if rule != "setpoints" and (word.number < 0 or not (word.number or rule in _MAY_BE_ZERO)):
                raise word.error(f"this must be {'0 or more' if rule in _MAY_BE_ZERO else 'above 0'}")
            self._values.setdefault(rule, {})[signal] = float(word.number)

    def _limit(self, line: Parsed, word: Word) -> None:
        if word.name in self._model.inputs:
            raise word.error(f"{word} is an input", "give its limits on its own line in the model")
        name = self._log.find("output", word, self._model.outputs).name
        self._once("limit", name, word.place)
        (clause,) = branches_of(line.tree)
        ends = [float(end.number) for end in words_of(clause)]
        low, high = (
            -math.inf if clause.data == "max" else ends[0],
            math.inf if clause.data == "min" else ends[-1],
        )
        if low > high:
            raise words_of(clause)[0].error(f"{low:g} is above {high:g}", "put the lower first")
        self._limits[name] = low, high

    def _supply(self, line: Parsed, resource: Word, output: Word) -> None:
        self._log.find("resource", resource, self._plant.resources)
        self._once("setpoints", self._log.find("output", output, self._model.outputs).name, output.place)
        words = {rule: words_of(clause)[0] for rule, clause in clauses_of(line).items()}
        numbers = {"base": 0.0, "gain": 1.0} | {rule: float(word.number) for rule, word in words.items()}
        if not numbers["gain"]:
            raise words["gain"].error("with a gain of 0 the set-point would not follow the schedule")
        if numbers.get("tolerance", 0) < 0:
            raise words["tolerance"].error("the tolerance cannot be negative")
        lead = words["lead"].time(self._model.time_unit) if "lead" in words else None
        self._supplies.append(
            Supply(
                resource.name,
                output.name,
                numbers["base"],
                numbers["gain"],
                numbers.get("tolerance"),
                lead,
                line.place,
            )
        )
