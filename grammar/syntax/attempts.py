"""What people try to say in words that the language lacks, and what to write instead."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

_N = r"[0-9.]+ ?[a-z3]*"
_NAME = r'(?:"[^"]*"|[^\W\d]\w*)'
_EXACT = "a range is not supported here; give one value"
_HOURS = "write `starts in` (it may run on), `fits in` (it must end in time) or `works in` (it pauses)"
_LIMIT = "write `rest 1` for the least wait, and `max wait 4` for the most"
_SHELF_LIFE = "a shelf life is a `max wait` on the step that `gives` the material"
_FLOW = "a steady flow is not supported; split it into portions, each with its own step or time"
_NAME_FIRST = "the name comes before the amount, as in: Milk 5 t"
_LAG = "write a lag as `+ 2`, or as `+ 0..4` for at most 4"
_PLAN = "`batchproof plan` chooses units, order and starts; the file states only what must hold"
_NEEDS = (
    (r"\b(?:needs?|requires?|using)\b", "write `with` to wait for a resource, or `uses` to have it watched"),
    (rf"\b(?:with|uses) +{_N} +\w+", "the name comes before the amount, as in: with operators 2"),
    (rf"\b(?:takes|gives) +{_N} +\w+", _NAME_FIRST),
    (rf"\bwith +{_NAME}(?: +[0-9.]+)? *(?:and\b|, *\w+)", "write `with` before each resource"),
    (rf"\b(?:with|uses) +{_NAME} +[0-9.]+ *%", "give a share as a number, as in 0.5"),
    (r"\b(?:during|(?:only|runs|ends) +in)\b|(?<=[0-9] )in\b", _HOURS),
)
_REPEATS = (
    (r"\bevery +(?:day|week|month)|\b(?:daily|weekly)\b", "write a time, as in: every 7 d repeat 4"),
    (r"\buntil\b", "give a count, as in: every 24 repeat 4"),
)
_MOVEMENTS = (
    (rf"^\w+ +{_N} +\w+", _NAME_FIRST),
    (rf"{_N} */ *\w+", _FLOW),
    (rf"{_N}\.\.", _EXACT),
    *_REPEATS,
)

_ATTEMPTS: Mapping[str, Sequence[tuple[str, str]]] = {
    "step": (
        (r"\bmin(?:imum)? +wait\b", "there is no `min wait`, as min means minutes; write: rest 2"),
        (rf"\b(?:max wait|rest) +{_N}\.\.|\b(?:max +)?hold\b|(?<!max )\bwait\b", _LIMIT),
        (r"\bshelf\b|\bexpires?\b", _SHELF_LIFE),
        (r"\b(?:consumes|produces|makes|yields?)\b", "write, say, `takes Milk 5 t` or `gives Curd 90%`"),
        (rf"\b(?:takes|gives) +{_NAME} +{_N} */", _FLOW),
        (rf"\b(?:takes|gives|size) +(?:{_NAME} +)?{_N}\.\.", _EXACT),
        (rf"\bgives +{_NAME} +[0-9.]+ ?\S* +at +[0-9]", "a step gives as it ends; split it into two phases"),
        (r"\bfor +(?:the +)?(?:first|last)\b", "to need something for a part of a step, make that a phase"),
        (r"\bwith +start +of\b", "to start two steps together, write: after start of react + 0..0"),
        *_NEEDS,
        (r"\.\.[0-9.]+ ?(?:k?g|t|l|m3) */", "a range of rates is not supported; write a range of times"),
        (rf"\bat +{_N} */|\bfor +{_N} *(?:per\b|/ *\w+ *\+)", "write, say: for 0.5 + 500 kg/h"),
        (rf"\bfor +{_N} */", "a rate is an amount in a time, as in: for 500 kg/h"),
        (r"[0-9] *\+/?-|±|\b(?:over|under)run\b", "give the step a range, as in: for 4 within 3..6"),
        (r"\b(?:normal|uniform|triangular)\b", "a proof needs a range, as in: for 4 within 3..6"),
        (r"\b(?:starts +)?at +[0-9]", "a recipe counts from the batch's start, as in: at +5"),
        (
            rf"\bafter +(?:start +of +)?{_NAME} *-",
            "a lag cannot be negative; write `after start of` and a lag",
        ),
        (rf"\bafter +(?:start +of +)?{_NAME} +(?:within\b|[0-9])", _LAG),
        (rf"\bafter +{_NAME}\.", "for another batch's step, write: require B1.mix after A1.dry"),
        (rf"\bafter +{_NAME} *(?:and\b|, *\w+)", "write `after` before each step"),
        (rf"\bfrom +{_NAME} *, *\w+", "put `and` between the sources"),
        (rf"\bfrom +{_NAME} +[0-9]", "give the share with `size`, as in: size 50%"),
        (rf"\b(?:on|to) +(?:{_NAME} *[+&]|\()", "write each choice out, as in: on A and B or A and C"),
        (rf"^{_NAME} +in(?:to)?\b", "write `on` for a step in a unit, or `to` for a transfer into it"),
        (r"\bbefore\b", "write `after` on the later step"),
        (r"\bset-?up\b", "make a setup a step of its own, or write a `clean` statement"),
        (r"\buntil\b", "a step has a duration; its unit stays taken until the next step has the batch"),
        (r"\bdue\b", "a due time belongs to the batch line"),
        (r"\btolerance\b", "`tolerance` is for the whole plant; `fixed` takes it away from one start"),
        (
            r"\b(?:optional|repeat|if)\b",
            "every batch runs each step once; write the steps out, or another product",
        ),
        (r"\b(?:priority|cost)\b", "priorities and costs are not supported: steps go in the planned order"),
    ),
    "clean": (
        (
            r"\b(?:every|after) +[0-9]+ +(?:batch|run|lot)",
            "counting batches is not supported; give every third one a product that ends in a cleaning phase",
        ),
        (r"\b(?:every|daily|weekly|at)\b", "for set times, write: down R1 from 22 to 24 every 24 repeat 7"),
        (
            rf"{_N}\.\.|\b(?:within|max|valid|expires?|takes)\b",
            "a cleaning has no range, time limit or material; make it a phase of the recipe, which has",
        ),
        (
            rf"\b(?:after|before)\b|\*|\bfrom +{_NAME}(?: *,| +for\b| +to +{_NAME} *,)",
            "give a line for each pair of products, and one with no `from` for all the rest",
        ),
        *_NEEDS,
    ),
    "down": ((rf"\bfor +{_N}", "write when it ends, with `to`"), *_REPEATS),
    "resource": (
        (r"\b(?:(?:starts|fits|works) +)?in\b|\bduring\b", "a resource has no hours; give them to its steps"),
        (r"(?<= )[0-9]+$", "write `limit` before the number"),
    ),
    "material": (
        (r"\b(?:min|minimum|safety)\b", 'write a check, as in: check "reserve": always Milk >= 2 t'),
        (r"\b(?:shelf|max +wait|expires?)\b", _SHELF_LIFE),
        (
            r"\b(?:unlimited|infinite)\b",
            "leave out a material that never runs short, or a capacity never met",
        ),
        (r",(?![0-9])", "declare each material on a line of its own"),
    ),
    "deliver": _MOVEMENTS,
    "ship": _MOVEMENTS,
    "calendar": (
        (r"\bexcept\b.*", "write dates year first, as in: except 2026-12-24..2026-12-26, or: except 48..72"),
        (r"\w *[-–] *\w|\bto\b", "write a range with two dots, as in: Mon..Fri 06:00..22:00"),
    ),
    "unit": (
        (rf"\bmin(?:imum)?\b|{_N}\.\.", "a least fill is not supported; list only units that suit the step"),
        (r"\b(?:count|slots)\b", "name each unit, or write a `resource` and steps `on nothing` `with` it"),
        *_NEEDS[-1:],
    ),
    "tank": ((r"(?<!tank )\b(?:max|hold|wait)\b", "put `max wait` on the step before the tank"),),
    "travel": ((rf"{_N}\.\.", "a travel is a least wait; put `max wait` on the step for the most"),),
    "batch": (
        (r"\bstarts +(?:after\b|\*)", "give the earliest time, and write: require B1.mix after A1.dry"),
        (rf"\bstarts +{_N} +(?:on|for)\b", "name the step, as in: starts 8, cook on K2"),
        (r"\b(?:starts|due|release|every) +[0-9]+,[0-9]{3}\b *\w*", "write no thousands separator"),
        (r"\b(?:due|release) +\+", "give the time itself; `every` moves it on for each batch"),
        (r"\b(?:priority|cost)\b", _PLAN),
        (rf"^\w+ +{_NAME} *,", "for several batches, write: batch B of A starts 0 every 12 repeat 3"),
        *_REPEATS,
    ),
    "require": ((r"\bbefore\b", "write `after`, with the later step first"), (r"\bwithin\b", _LAG)),
    "check": ((r"\bwithin\b *\S*", "write: eventually p within 4, or: possibly p within 4"),),
}

STATEMENTS: Mapping[str, str] = {
    **dict.fromkeys(("shift", "shifts", "hours", "holiday", "holidays"), "calendar"),
    **dict.fromkeys(("crew", "operator", "operators", "staff"), "resource"),
    **dict.fromkeys(("buffer", "silo", "vessel"), "tank"),
    **dict.fromkeys(("changeover", "setup", "cip", "cleaning"), "clean"),
    **dict.fromkeys(("maintenance", "downtime", "shutdown"), "down"),
    **dict.fromkeys(("machine", "equipment", "reactor"), "unit"),
    **dict.fromkeys(("order", "job", "lot", "campaign"), "batch"),
    **dict.fromkeys(("inventory", "ingredient"), "material"),
    **dict.fromkeys(("pipe", "transfer", "transport"), "travel"),
    "recipe": "product",
    "demand": "ship",
    "horizon": "deadline",
}
"""The statement that does what another first word asks for."""
UNSUPPORTED: Mapping[str, str] = {
    **dict.fromkeys(("minimize", "minimise", "maximize", "maximise", "objective"), _PLAN),
    **dict.fromkeys(("shelf", "expiry"), _SHELF_LIFE),
    **dict.fromkeys(("include", "import"), "a plant is one file; including another is not supported"),
}


def advice(kind: str, text: str, position: int) -> str:
    """For a statement or a step that cannot be parsed from `position` on."""
    near = max(0, position - 200), position + 200
    for pattern, answer in _ATTEMPTS.get(kind, ()):
        for found in re.compile(pattern, re.IGNORECASE).finditer(text, *near):
            if found.start() <= position <= found.end():
                return answer
    return ""
