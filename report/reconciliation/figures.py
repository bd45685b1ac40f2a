"""Numbers, with no more digits than their uncertainty supports."""

from __future__ import annotations

import math

_MOST_DIGITS = 10


def plain(value: float | None, digits: int = _MOST_DIGITS) -> str:
    if value is None or math.isnan(value):
        return ""
    return f"{float(f'{value:.{digits}g}') + 0.0:.{_MOST_DIGITS}g}"


def fixed(value: float | None, places: int = 2) -> str:
    if value is None or math.isnan(value):
        return ""
    return f"{round(value, places) + 0.0:.{places}f}" if abs(value) < 1e12 else f"{value:.4g}"


def rounded(value: float | None, sigma: float | None) -> tuple[str, str]:
    """The sigma to two digits, and the value to the same place."""
    if value is None or sigma is None or math.isnan(value):
        return "", ""
    if not sigma:
        return plain(0.0 if abs(value) < 1e-12 else value), "0"
    places = max(0, 1 - math.floor(math.log10(float(f"{sigma:.2g}"))))
    if places > _MOST_DIGITS:
        return plain(value), f"{sigma:.1e}"
    return fixed(value, places), fixed(sigma, places)


def plus_minus(value: float | None, sigma: float | None, unit: str = "") -> str:
    shown, spread = rounded(value, sigma)
    return f"{shown} ± {spread} {unit}".rstrip() if shown else ""


def percent(share: float) -> str:
    return f"{plain(100 * share, 3)}%"
