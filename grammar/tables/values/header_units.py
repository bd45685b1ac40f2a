"""The unit that a header gives its column."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

from batchproof.grammar.tables.values.header_names import (
    FILLERS,
    HUMP,
    header_words,
    meaning,
    vocabulary,
)
from batchproof.grammar.tables.values.units import BRACKETS, folded, is_measure, is_unit, seconds_in

_QUALIFIERS = vocabulary("""
    actual est estimated expected nominal target baseline decimal dec elapsed total net approx calculated
    optional from since after t0 origin zero relative abs absolute incl inclusive excl exclusive ist
    unix epoch max maximum
""")
_LAYOUT = re.compile(r"(?i)[ymdhstj]{1,4}(?:[-./: ]+[ymdhstj]{2,4})+|24 ?h")
_RATE = re.compile(r"(?i)/|\b(?:per|pro|je|par|por)\b")
_RATE_OUTSIDE = re.compile(
    r"(?i)\b(?:(?:s|sec|min|h|hrs?|hours?) /|per|pro|je) \w+"
    r"|\b(?:x ?10+|(?:shift|month|year|period|slot)s)\b"
)


def _telling_words(aside: str) -> list[str]:
    return [word for word in header_words(aside) if word not in FILLERS | _QUALIFIERS and not meaning(word)]


def counts_last_day(header: str) -> bool | None:
    """What `End (incl.)` or `End (exclusive)` says."""
    found = re.search(r"(?i)[(\[](in|ex)[ck]l(?:\.|usive?)?[)\]]", header)
    return found[1].lower() == "in" if found else None


def unknown_words(header: str) -> list[str]:
    """Those in the brackets of a header of times that are neither a unit nor a layout."""
    asides = (aside for aside in BRACKETS.findall(header) if not _LAYOUT.fullmatch(aside))
    return [word for aside in asides for word in _telling_words(aside) if not seconds_in(word)]


def is_rate(unit: str) -> bool:
    return bool(_RATE.search(unit))


def unknown_unit(header: str) -> str:
    """What a header of times says of their unit, if that is more than a plain unit of time."""
    header = unicodedata.normalize("NFKC", header)
    for aside in BRACKETS.findall(header):
        units = set(map(seconds_in, _telling_words(aside)))
        if not _LAYOUT.fullmatch(aside) and (None in units or len(units) > 1 or _RATE.search(aside)):
            return str(aside)
    outside = BRACKETS.sub(" ", header)
    found = _RATE_OUTSIDE.search(" ".join(re.findall(r"[^\W_]+|/", HUMP.sub(" ", outside))))
    return found[0].replace(" / ", "/") if found else ""


def _unit_word(header: str) -> str:
    header = unicodedata.normalize("NFKC", header)
    if brackets := BRACKETS.findall(header):
        words = [] if ":" in brackets[-1] else header_words(brackets[-1])
        return next((word for word in words if is_unit(word)), "")
    words = header_words(header)
    # Outside brackets these mean "time" and "date".
    return words[-1] if words and words[-1] not in {"時間", "시간", "日", "일"} else ""


@lru_cache(maxsize=1024)
def seconds_of_header(header: str) -> Fraction | None:
    """The time unit that `Start_Time_Min` or `Dauer [h]` names."""
    return seconds_in(_unit_word(header))


@lru_cache(maxsize=1024)
def unit_of_size(header: str) -> str:
    """Whatever a header of sizes gives as their unit, known or not: `Size (kg)`, `Volume in hl`."""
    header = unicodedata.normalize("NFKC", header)
    asides = [re.sub(r"^in\s+", "", text.strip()) for text in BRACKETS.findall(header)]
    words = re.findall(r"[^\W_]+", HUMP.sub(" ", BRACKETS.sub(" ", header)))
    others = [word for word in words if not meaning(word) and folded(word) not in FILLERS]
    has_unit = bool(others) and (is_measure(others[-1]) or words[-2:-1] == ["in"])
    units = [
        *(others if has_unit else ()),
        *(text for text in asides if not FILLERS.issuperset(header_words(text))),
    ]
    return " ".join(dict.fromkeys(units))


def time_unit_of(header: str) -> str:
    """What a new header must end in, to say of its times what this one says: ` (min)`, or nothing."""
    unit = unknown_unit(header) or (_unit_word(header) if seconds_of_header(header) else "")
    layout = next(filter(_LAYOUT.fullmatch, BRACKETS.findall(header)), "")
    return f" ({unit or layout})" if unit or layout else ""
