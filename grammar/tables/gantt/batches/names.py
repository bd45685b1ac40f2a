"""The names in a Gantt table, each in one spelling."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from operator import itemgetter

from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.tables.grid.table import Row
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.units import folded
from batchproof.grammar.wording import listed, printable

_WHOLE_FLOAT = re.compile(r"^(\d+)[.,]0$")
_CYRILLIC = str.maketrans("авекмнорстх", "abekmhopctx")
_GREEK = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEZHIKMNOPTYX")
"""The letters of each alphabet whose capitals look like Latin ones."""
_NO_MEANING = re.compile(r"\b(?:no|nr)\b(?=\W*\d)|(?<!\d)0+(?=\d)")
_SIGNS = re.compile(r"(?<!\d)[^\w+']+|[^\w+']+(?!\d)")
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
REMARK = re.compile(r" ?\((?:tbc|tbd|tentative|provisional|cont\.?|continued)\)$", re.IGNORECASE)
_UNSEEN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad"))


@lru_cache(maxsize=4096)
def tidy(text: str) -> str:
    """On one line, with single spaces, and `3` for the `3.0` that pandas writes."""
    text = printable(" ".join(text.translate(_UNSEEN).split()))
    return _WHOLE_FLOAT.sub(r"\1", unicodedata.normalize("NFC", text))


def joined(row: Row, columns: Sequence[int]) -> str:
    return " ".join(tidy(row[column].text) for column in columns if not row[column].is_missing).strip()


def names_in(rows: Sequence[Row], columns: Sequence[int], spelt: Callable[[str], str] = str) -> list[str]:
    """For each row. Most names come again, and are worked out once."""
    if not columns:
        return [""] * len(rows)
    cells = list(map(itemgetter(*columns), (row.texts for row in rows)))
    names: dict[object, str] = {}
    for cell, row in zip(cells, rows, strict=True):
        if cell not in names:
            names[cell] = spelt(joined(row, columns))
    return [names[cell] for cell in cells]


class Spellings:
    """Names that differ only in letter case, width, alphabet or a last full stop are one."""

    def __init__(self, known: Collection[str] = (), apart: Collection[str] = ()) -> None:
        self._exact = {*known, *apart}
        self._first = {_folded(name): name for name in reversed(list(known))}
        self.merged: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        if name in self._exact:
            return name
        first = self._first.setdefault(_folded(name), name)
        if first != name:
            self.merged[name] = first
        return first


class Aliases:
    """What the user says that names stand for. One that stands for nothing else is its `own`."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self._meanings = {
            tidy(name): list(filter(None, map(tidy, others.split(";")))) or [tidy(name)]
            for name, others in given.items()
        }
        self.names = self._meanings.keys()
        self.own = {name for name, others in self._meanings.items() if others == [name]}
        self._folded = {_folded(name): name for name in self.names if name not in self.own}
        self._used: set[str] = set()

    def __call__(self, name: str, passed: tuple[str, ...] = ()) -> list[str]:
        written = name if name in self.names else self._folded and self._folded.get(_folded(name))
        if not written or written in passed[-1:]:
            return [name]
        if written in passed:
            message = f"{listed(passed[passed.index(written) :])} stand for each other"
            raise InputError(Problem(message, Place(f"--alias {written}"), "give one of them no alias"))
        self._used.add(written)
        return [each for other in self._meanings[written] for each in self(other, (*passed, written))]

    def spelt_by(self, spelt: Spellings) -> Callable[[str], str]:
        """For a role in which a cell is one name."""
        return lambda name: spelt(others[0] if len(others := self(name)) == 1 else name)

    def describe(self, notes: Notes) -> None:
        for name, others in self._meanings.items():
            if name not in self._used:
                place = Place(f"--alias {name}")
                notes.warnings.append(Problem(f'the table has no name "{name}"', place))
            elif name not in self.own:
                notes.assumptions.append(f'"{name}" stands for {listed(others, most=12)}.')


def _folded(name: str) -> str:
    text = unicodedata.normalize("NFKC", name).casefold().translate(_CYRILLIC)
    return REMARK.sub("", text).removesuffix(".") or name


@lru_cache(maxsize=4096)
def skeleton(name: str) -> str:
    """What is left without signs, accents and leading zeros: `Tank No. 01` and `TANK I` are `tank1`."""
    text = name.lower() if name.isascii() else folded(name.translate(_GREEK)).translate(_CYRILLIC)
    *words, last = _NO_MEANING.sub("", re.sub(r"(?<=\d)o(?=\d)", "0", text).replace("_", " ")).split(" ")
    text = _SIGNS.sub("", " ".join([*words, _ROMAN.get(last, last) if words else last]))
    return re.sub(r"[^\w+']+", ".", text) or name


def natural(name: str) -> list[tuple[int, str]]:
    """So that R2 comes before R10."""
    return [(len(part) if part.isdecimal() else 0, part) for part in re.split(r"(\d+)", name)]


class FreshNames:
    """Hands out each name once: `mix`, then `mix_2`."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._uses = dict.fromkeys(taken, 1)

    def __call__(self, wish: str) -> str:
        name = wish
        while name in self._uses:
            self._uses[wish] += 1
            name = f"{wish}_{self._uses[wish]}"
        self._uses[name] = 1
        return name
