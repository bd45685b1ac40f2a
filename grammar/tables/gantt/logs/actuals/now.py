"""Reads the time at which the actuals stand."""

from __future__ import annotations

import math
import re
import reprlib
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.overrides import Override
from batchproof.grammar.plant import SECONDS, Plant
from batchproof.grammar.reader import statements_of
from batchproof.grammar.resolve.dates import ANY_MONDAY
from batchproof.grammar.resolve.settings import Settings
from batchproof.grammar.syntax.diagnostics import Log
from batchproof.grammar.syntax.keywords import parse_statements
from batchproof.grammar.syntax.tokens import words_of
from batchproof.grammar.tables.gantt.logs.actuals.rounding import tidied
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.wording import moment

_FORMS = 'write it as in a .sched file: 52, "52 h", "Wed 14:00" or "2026-03-04 14:00"'


def read_now(now: object, plant: Plant) -> Fraction:
    place, unit = Place(f"--now {now}"), Fraction(SECONDS[plant.time_unit])
    if isinstance(now, datetime):
        if plant.origin is None or now.tzinfo:
            raise InputError(
                "now takes a datetime only if the schedule has an `origin`, and with no time zone"
            )
        seconds = Fraction(round((now - plant.origin) / timedelta(seconds=1)))
    elif isinstance(now, str):
        seconds = _written(now.strip(), place, plant) * unit
    elif isinstance(now, Real | Decimal) and not isinstance(now, bool) and math.isfinite(now):
        seconds = Fraction(str(now)) * unit
    else:
        raise InputError(f'now takes a number, a datetime or text such as "52 h", not {reprlib.repr(now)}')
    if seconds < 0:
        raise InputError(
            Problem(f"this is before the schedule begins, at {moment(plant, Fraction(0))}", place)
        )
    return tidied([seconds], unit, plant, Notes(None))[seconds]


def _written(text: str, place: Place, plant: Plant) -> Fraction:
    """Exactly as a `deadline` would be read."""
    if text.startswith("-"):
        return -_written(text.lstrip("-"), place, plant)
    if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text):
        raise InputError(Problem("this does not say which day", place, _FORMS))
    log, parsed = Log(), None
    if text.isprintable() and "#" not in text:
        try:
            parsed = parse_statements([Override(f"deadline {text}", place).statement], log)["deadline"]
        except InputError:
            parsed = None
    if not parsed:
        raise InputError(Problem("this is not a time", place, _FORMS))
    settings = Settings(parse_statements(statements_of(f"time {plant.time_unit}", ""), log), log)
    # A table of weekdays has no origin, and counts from Monday.
    settings.origin = plant.origin or (ANY_MONDAY if plant.row_names and text[0].isalpha() else None)
    return settings.exact_time(words_of(parsed[0].tree)[0])
