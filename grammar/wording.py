"""Numbers, times and names as messages show them."""

from __future__ import annotations

import difflib
import re
import shlex
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from fractions import Fraction

from batchproof.grammar.plant import SECONDS, Amount, Plant, TimeUnit


def number(value: Fraction | int) -> str:
    """The exact decimal where there is one, else four places."""
    scale = 1
    for places in range(19):
        if scale % value.denominator == 0:
            digits = str(abs(value.numerator) * scale // value.denominator).rjust(places + 1, "0")
            text = f"{digits[:-places]}.{digits[-places:]}" if places else digits
            return f"-{text}" if value < 0 else text
        scale *= 10
    return number(round(Fraction(value), 4))


def json_number(value: Fraction) -> int | float:
    return value.numerator if value.denominator == 1 else float(value)


def amount(value: Amount) -> str:
    return f"{number(value.value / value.scale)} {value.unit}".rstrip()


def span(plant: Plant, length: Fraction) -> str:
    """A length of time: `2.5 h`, or `20 min` where the plant's own unit would need endless decimals.

    Nobody can read thousands of seconds, so those are split: `4 h 5 min 7 s`.
    """
    text, seconds = length_in(plant.time_unit, length), length * SECONDS[plant.time_unit]
    if plant.time_unit == "s" or not text.endswith(" s") or seconds < 600:
        return text
    parts = (seconds // 3600, "h"), (seconds // 60 % 60, "min"), (seconds % 60, "s")
    return " ".join(f"{number(value)} {unit}" for value, unit in parts if value)


def length_in(time_unit: TimeUnit, length: Fraction) -> str:
    seconds = length * SECONDS[time_unit]
    for unit in (time_unit, *reversed([*SECONDS])):
        value = seconds / SECONDS[unit]
        if SECONDS[unit] <= SECONDS[time_unit] and 10**9 % value.denominator == 0:
            return f"{number(value)} {unit}"
    return f"{number(length)} {time_unit}"


def date(plant: Plant, time: Fraction) -> datetime | None:
    """The date of a time, if the plant has an origin and the calendar reaches that far."""
    if plant.origin is None:
        return None
    try:
        return plant.origin + timedelta(seconds=round(time * SECONDS[plant.time_unit]))
    except OverflowError:
        return None


def moment(plant: Plant, time: Fraction) -> str:
    """A point in time: `14 h`, or `14 h (Mon 2026-03-02 20:00)`."""
    text = f"{number(time)} {plant.time_unit}"
    when = date(plant, time)
    if when is None:
        return text
    return f"{text} ({when:%a %Y-%m-%d %H:%M}{f':{when:%S}' if when.second else ''})"


def no_overrun(plant: Plant) -> str:
    """The nominal run, after "with"."""
    return "no further overrun" if plant.actuals else "every step at its nominal duration"


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(names: Sequence[str], most: int = 6, word: str = "and") -> str:
    """`A, B and C`, or `A, B and 7 more`."""
    shown = [*names[: most - 1], f"{len(names) - most + 1:,} more"] if len(names) > most else list(names)
    return f"{', '.join(shown[:-1])} {word} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def did_you_mean(name: str, known: Iterable[str], likeness: float = 0.5) -> str:
    """A hint for a misspelt name, or nothing if no known name is near."""
    by_folded = {other.casefold(): other for other in known}
    typed, letters = name.casefold(), sorted(name.casefold())
    swapped = [other for other in by_folded if sorted(other) == letters]  # `fro` is for, and not from.
    for others in (swapped, by_folded):
        if near := difflib.get_close_matches(typed, others, n=1, cutoff=likeness):
            return f"did you mean {by_folded[near[0]]}?"
    return ""


def meant_by(hint: str) -> str:
    """The word that a hint of `did_you_mean` offers, or nothing."""
    offer = re.match(r'did you mean ("(?:[^"]|"")*"|[^?]+)\?', hint)
    return offer[1] if offer else ""


def shell_word(text: str) -> str:
    """As it can be pasted into a shell."""
    return text if re.fullmatch(r"[\w=+.:/%,-]+", text) else shlex.quote(text)


def printable(text: str) -> str:
    """One line of text with nothing in it that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(_visible(character) for character in text)


def _visible(character: str) -> str:
    if character == "\t":
        return " "
    overrides_direction = "\u202a" <= character <= "\u202e" or "\u2066" <= character <= "\u2069"
    if overrides_direction or unicodedata.category(character) in {"Cc", "Cs", "Zl", "Zp"}:
        return "\N{REPLACEMENT CHARACTER}"
    return character
