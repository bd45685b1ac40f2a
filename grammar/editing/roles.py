"""What a name stands for, by the word before it. The grammars only say that a name stands there."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from batchproof.grammar.dynamics.expressions import CONSTANTS, FUNCTIONS
from batchproof.grammar.dynamics.matrices import SHAPES
from batchproof.grammar.dynamics.model import CLOCK
from batchproof.grammar.flowsheet.model import ENERGY, HEAT_QUALITIES


class Role(NamedTuple):
    kinds: tuple[str, ...] = ()
    """Those that it may refer to."""
    declares: str = ""
    words: tuple[str, ...] = ()
    """The language's own words that may stand in its place."""

    @property
    def names_a_recipe(self) -> bool:
        """A step that is named later in the line is then one of that recipe."""
        return "product" in self.kinds or "batch" in self.kinds


def _new(kind: str) -> Role:
    return Role(declares=kind)


def _old(*kinds: str, words: Sequence[str] = ()) -> Role:
    return Role(kinds, words=tuple(words))


_UNIT, _PRODUCT, _STEP, _MODEL = map(_old, ("unit", "product", "step", "model"))
_RESOURCE, _MATERIAL, _CALENDAR = map(_old, ("resource", "material", "calendar"))
_STATE, _INPUT, _OUTPUT = map(_old, ("state", "input", "output"))
_UNITS, _VESSEL = _old("unit", words=["nothing"]), _old("unit", "tank")
_NODE = _old("unit", "tank", "junction", "splitter")
_FLOWS = ("stream", "duty", "quantity")
_QUALITY = _old("component", words=HEAT_QUALITIES)
_CONSTANT = _old("parameter", words=[*CONSTANTS, *FUNCTIONS])
_OPERAND = _old("state", "input", "parameter", "let", "output", words=[CLOCK, *_CONSTANT.words, "delay"])
_NEEDS = {"with uses": _RESOURCE, "in": _CALENDAR}
_CALL = {">(": Role()}

# For each kind of line. The nearest word before a name that is among the keys gives its role, and `^` is
# the line's start. A dot counts only just before the name. `>of` is for a name that `of` follows.
_BY_WORDS: Mapping[str, Mapping[str, Role]] = {
    **{kind: {"^": _new(kind)} for kind in ("product", "resource", "material", "calendar", "check", "model")},
    "unit": {"^": _new("unit"), "in": _CALENDAR},
    "tank": {"^": _new("tank"), "from": _UNIT},
    "product line": {
        "^": _new("step"),
        "on to or": _UNITS,
        "from": _old("step", words=["nothing"]),
        "after": _old("step", words=["start"]),
        "of": _STEP,
        ">of": Role(),
        "takes gives": _MATERIAL,
        **_NEEDS,
    },
    "batch": {"^": _new("batch"), "of": _PRODUCT, "on": _UNITS, ",": _STEP},
    "deliver ship": {"^": _MATERIAL},
    "travel down": {"^": _UNIT},
    "clean": {"^": _UNIT, "from": _PRODUCT, **_NEEDS},
    "sequence": {"^": _PRODUCT},
    "require": {"^ of": _old("batch"), "after": _old("batch", words=["start"]), ">of": Role(), ".": _STEP},
    "model line": {
        "^": _STATE,
        **{kind: _new(kind) for kind in ("parameter", "let", "state", "input")},
        "output": Role(("state", "let"), declares="output"),
        "matrix": _old(words=[*SHAPES]),
        "=": _OPERAND,
        "in": Role(),
        "within min max rate noise": _CONSTANT,
        **_CALL,
    },
    **{kind: {"^": _new(kind), "on": _MODEL} for kind in ("disturbance", "fault")},
    "fault line": {
        "actuator input": _INPUT,
        "sensor setpoint": _OUTPUT,
        "initial": _STATE,
        "parameter": _old("parameter"),
        "= offset gain drift stuck noise to by": _CONSTANT,
        **_CALL,
    },
    "utility": {"^": _MODEL, ">on": _new("utility")},
    "utility line": {
        "^ sensor with": _OUTPUT,
        "move actuator wander measured": _INPUT,
        "filter load": _STATE,
        "supply": _RESOURCE,
    },
    "controller": {"^": _new("controller"), "for": _PRODUCT, ".": _STEP, "on": _UNIT},
    "controller line": {
        "model": _MODEL,
        "move": Role(("input",), declares="input"),
        "track measure quality": Role(("output",), declares="output"),
        "nominal fix start": _INPUT,
        "reference on": _OUTPUT,
        "limit": _old("input", "output"),
    },
    "gains": {"^": _new("gains"), "on": _VESSEL},
    "gains line": {
        "input inputs": _new("input"),
        "output outputs": _new("output"),
        "from with": _INPUT,
        "to force forbid": _OUTPUT,
    },
    **{kind: {"^": _new(kind), "from to": _NODE} for kind in ("junction", "splitter", *_FLOWS)},
    "meter": {"^": _new("meter"), "on": _old(*_FLOWS), ".": _QUALITY},
    "correlate": {"^": _old("meter", *_FLOWS), ".": _QUALITY},
    "balance": {"^": Role(("component",), "component", (ENERGY,)), "at": _NODE},
    "leak": {"^": _NODE},
    "equation": {"^": _old(*_FLOWS, words=_CONSTANT.words), ".": _QUALITY, **_CALL},
    "scale": {"^": _new("scale"), "on": _VESSEL},
    "yield": {"^": _PRODUCT, ".": _STEP},
    "weigh": {"^": _old("batch"), ".": _STEP},
    "stock": {"^": _old("tank")},
}
_ROLES = {
    kind: {cue: role for cues, role in roles.items() for cue in cues.split()}
    for kinds, roles in _BY_WORDS.items()
    for kind in ([kinds] if kinds.endswith(" line") else kinds.split())
}

_SHARED_SPACES = {
    **dict.fromkeys(_NODE.kinds, "node"),
    **dict.fromkeys(_FLOWS, "flow"),
    **dict.fromkeys(_OPERAND.kinds, "signal"),
}


def space_of(kind: str) -> str:
    """No two things in one space may have the same name."""
    return _SHARED_SPACES.get(kind, kind)


def roles_in(kind: str, cues: Sequence[str]) -> list[Role]:
    """What a name would be at each word of a line, and after the last. A cue is a keyword, a sign or ""."""
    table = _ROLES.get(kind, {})
    usual, roles = table.get("^", Role()), []
    for before, after in zip(["", *cues], [*cues[1:], "", ""], strict=False):
        if before != ".":
            usual = table.get(before, usual)
        roles.append(table.get(f">{after}") or table.get(before, usual))
    return roles
