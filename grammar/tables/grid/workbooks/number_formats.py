"""A workbook's number as text, by what its format says that it is: a date, a length of time, a share."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from functools import lru_cache, partial

from batchproof.grammar.tables.grid.sheet import Typed, Worded

Spelling = Callable[[float], str]

# Formats that a file names by number alone. Those from 27 to 36 and from 50 on are East Asian and Thai.
_BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), "0%"),
    **dict.fromkeys((*range(14, 18), *range(27, 32), 36, *range(50, 55), 57, 58, *range(71, 75), 81), "ymd"),
    **dict.fromkeys((*range(18, 23), *range(32, 36), 45, 47, 55, 56, 75, 76, 77, 78, 80), "h:mm"),
    **dict.fromkeys((46, 79), "[h]:mm"),
}
_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|[_*].|\[(?![hms]+\])[^\]]*\]|(?P<code>general|e[-+]|.)',
    re.IGNORECASE,
)
_PLACEHOLDERS = frozenset({"0", "#", "?", ".", ",", "general"})
_LETTER = re.compile(r"[^\W\d_]")
_ISO_SPAN = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")
_ZERO, _ZERO_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
_DAY = 86_400_000
_FIRST_REAL_DAY = 1462
"""No schedule dates from the calendar's first four years, so a smaller number of days is a length of time."""
_LAST_DAY = 2_957_003
"""The last that Python's calendar reaches from either zero."""


def plain_text(value: float) -> str:
    return Typed(f"{value:.15g}")


def span_text(milliseconds: int) -> str:
    minutes, rest = divmod(abs(milliseconds), 60_000)
    seconds = f":{rest / 1000:06.3f}".removesuffix(".000") if rest else ""
    return Typed(f"{'-' if milliseconds < 0 else ''}{minutes // 60}:{minutes % 60:02}{seconds}")


def iso_text(text: str, *, shows_clock: bool) -> str:
    """A date, a time of day or a length of time in the ISO form of Strict XLSX and of ODS."""
    if span := _ISO_SPAN.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in span.groups()[1:])
        length = round(1000 * (((24 * days + hours) * 60 + minutes) * 60 + seconds))
        return span_text(-length if span[1] else length)
    try:
        moment = datetime.fromisoformat(text if "-" in text[:5] else f"1899-12-30T{text.lstrip('T')}")
    except ValueError:
        return text
    days = (moment.replace(tzinfo=None) - _ZERO) / timedelta(days=1)
    return _time_text(_ZERO, shows_clock, days)


def format_code(number: int, custom: Mapping[int, str]) -> str:
    return custom.get(number) or _BUILT_IN.get(number, "")


@lru_cache(maxsize=256)
def spelling_of(code: str, *, from_1904: bool = False) -> Spelling | None:
    """None for a format that adds nothing to its number."""
    tokens = []
    for token in _TOKEN.finditer(code):
        if token["code"] == ";":
            break  # The rest is for negative numbers, zero and text.
        tokens.append(((token["code"] or "").lower(), token["quoted"] or token["escaped"] or ""))
    codes = "".join(code for code, _ in tokens)
    if re.search(r"\[[hms]", codes):
        return lambda days: span_text(round(days * _DAY))
    if re.search("[ymdhs]", codes):
        return partial(_time_text, _ZERO_1904 if from_1904 else _ZERO, "h" in codes or "s" in codes)
    if "%" in codes:
        return lambda share: Typed(f"{share * 100:.15g}%")
    return _with_words(tokens)


def _time_text(zero: datetime, shows_clock: bool, days: float) -> str:
    if days >= _LAST_DAY:
        return Typed("9999-12-31")  # What planning systems write for "never".
    milliseconds = round(days * _DAY)
    if days < _FIRST_REAL_DAY:
        return span_text(milliseconds)
    text = (zero + timedelta(milliseconds=milliseconds)).isoformat(" ", "milliseconds").removesuffix(".000")
    return Typed(text if shows_clock else text.removesuffix(" 00:00:00"))


def _with_words(tokens: list[tuple[str, str]]) -> Spelling | None:
    """For formats such as `0000`, `00":"00`, `0.0 "min"` and `"R"00`."""
    places = [at for at, (code, _) in enumerate(tokens) if code in _PLACEHOLDERS]
    if not places:
        return None
    texts = [code or literal for code, literal in tokens]
    parts = (texts[: places[0]], texts[places[0] : places[-1] + 1], texts[places[-1] + 1 :])
    before, digits, after = map("".join, parts)
    if re.fullmatch(r"[0#]+(?:[:h]00)+", digits):
        return partial(_clock_text, digits.count(":") + digits.count("h"))
    width = len(digits) if not digits.strip("0") else 0
    if _LETTER.search(before + after):
        thousands = len(digits) - len(digits.rstrip(","))
        return partial(_worded, before, width, 1000**thousands, after)
    # The zeros mark a time of day.
    return (lambda value: Typed(plain_text(value).zfill(width))) if width in {4, 6} else None


def _clock_text(colons: int, value: float) -> str:
    digits = plain_text(value).zfill(2 * colons + 2)
    head = len(digits) - 2 * colons
    return Worded(plain_text(value), ":".join([digits[:head], *re.findall("..", digits[head:])]))


def _worded(before: str, width: int, scale: int, after: str, value: float) -> str:
    return Worded(plain_text(value), f"{before}{plain_text(value / scale).zfill(width)}{after}".strip())
