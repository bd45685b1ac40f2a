"""Compares the unit in a table's header with the one that a model gives the signal."""

from __future__ import annotations

import re
import unicodedata

_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_DECORATION = re.compile(r"[\s°^*·]|deg(?:rees?)?")


def unit_doubts(file: str, header: str, unit: str) -> list[str]:
    """Only a warning, since a unit is a free label that has many spellings."""
    written = _IN_BRACKETS.search(unicodedata.normalize("NFKC", header))
    if not (unit and written and written[1]) or _plain(written[1]) == _plain(unit):
        return []
    return [f'{file}: "{header}" is taken to be in {unit}, as the model has it; no value is converted']


def _plain(unit: str) -> str:
    return _DECORATION.sub("", unicodedata.normalize("NFKC", unit).casefold())
