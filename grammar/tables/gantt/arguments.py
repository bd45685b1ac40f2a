"""Refuses arguments of `import_table` that are of the wrong type, before they can be misread."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Callable, Collection, Mapping
from numbers import Integral, Number

from batchproof.grammar.errors import InputError
from batchproof.grammar.plant import SECONDS
from batchproof.grammar.wording import listed

_Test = Callable[[object], bool]


def _of(*types: type) -> _Test:
    return lambda value: isinstance(value, types) and (bool in types or not isinstance(value, bool))


def _mapping(is_value: _Test) -> _Test:
    return lambda value: (
        isinstance(value, Mapping) and all(isinstance(k, str) and is_value(v) for k, v in value.items())
    )


def _are_conditions(value: object) -> bool:
    if isinstance(value, Mapping) or not isinstance(value, Collection):
        return False
    return all(isinstance(each, str) for each in value)


_PATH = (_of(str, os.PathLike), "a file's path")
_FLAG = (_of(bool), "True or False")
_TIME = (_of(str, Number), 'a number, or text such as "30 min"')
_TAKES: Mapping[str, tuple[_Test, str]] = {
    "path": _PATH,
    "plant": _PATH,
    "columns": (_mapping(_of(str, Integral)), 'a header or a number for each role, as in {"unit": "Line"}'),
    "sheet": (_of(str, Integral), "a name, or a number from 1"),
    "where": (_are_conditions, 'text such as "Plan=1", or a list of such'),
    "time_unit": (lambda value: isinstance(value, str) and value in SECONDS, listed([*SECONDS], word="or")),
    "pools": (_mapping(_of(Integral)), 'a whole number for each name, as in {"Oven": 3}'),
    "aliases": (_mapping(_of(str)), 'what each name stands for, as in {"R1-2": "R1;R2"}'),
    "unit": (_of(str), "a name"),
    "calendar": (_of(str), 'text such as "07:00..16:00"'),
    "encoding": (_of(str), 'a name such as "cp1254"'),
    "storage": (_of(str), '"UIS", "FIS", "NIS" or "ZW"'),
    "max_overruns": (_of(Integral), "a whole number"),
    "on_note": (callable, "a function"),
    **dict.fromkeys(
        ("day_first", "end_inclusive", "fill_down", "wide", "overlapping", "unordered", "as_is"), _FLAG
    ),
    **dict.fromkeys(("overrun", "underrun", "tolerance", "tick"), _TIME),
}


def check_arguments(arguments: Mapping[str, object]) -> None:
    """None stands for an option that is not given."""
    for name, value in arguments.items():
        is_right, expected = _TAKES[name]
        if (value is not None or name == "path") and not is_right(value):
            raise InputError(f"{name} takes {expected}, not {reprlib.repr(value)}")
