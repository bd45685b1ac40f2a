"""Cells that name several units or resources."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import accumulate

from batchproof.grammar.tables.gantt.batches.names import skeleton, tidy
from batchproof.grammar.tables.grid.table import Row

AMOUNT = re.compile(r"\s*\[[^\[\]]*\d[^\[\]]*\]")
_JOINER = re.compile(r"[;,+&/|→]|[-=]{0,2}>|\s(?:and|und|et|y|и)\s", re.IGNORECASE)
_PYTHON_LIST = re.compile(r"\[(.+)\]")
_NUMBERED = re.compile(r"(\D*[^\W\d_])[\W_]*\d+[a-z]?")
_LAST_NUMBER = re.compile(r"(.*\D|)(\d{1,9})")
_LAST_LETTER = re.compile(r"(.*[\d\W_])([A-Za-z])")
_THROUGH = re.compile(
    r"(?:(?<=\d)|(?<=[\d ][A-Z])(?=.[A-Z]$)|(?<= ))[-–—~:](?!>)|\.{2,3}|…|\s(?:to|thru|through|bis|à)\s",
    re.IGNORECASE,
)
_LOOSE_JOINER = re.compile(
    r"[()\[\]\\]|(?<![?*!])[?*!]+$|\s(?:or|oder|ou|with|via|into|then|plus)\s", re.IGNORECASE
)
_BRACKETED = re.compile(r"(?<!\d )(?<!\d)[(\[{](\d[\d ,.-]*)[)\]}]")
_LONGEST_RANGE = 10_000
_LONGEST_BARE_RANGE = 100
"""`R1-R500` is a range, and `R1-500` is not."""
_RANGE = re.compile(r"(\D+)(\d{1,4})\s*(?:-|\N{EN DASH}|\.\.|to)\s*\1(\d{1,4})")
_EVERY_UNIT = re.compile(r"all(?: (?:units|machines|lines|equipment))?|alle|whole plant", re.IGNORECASE)


def pieces_of(cell: str) -> list[str]:
    return list(filter(None, map(tidy, _JOINER.split(cell))))


def members_of(cell: str) -> list[str]:
    """All that a cell would name, if every sign and word that may make a list or a range did so."""
    names: list[str] = []
    for item in (
        item for piece in pieces_of(_BRACKETED.sub(r"\1", cell)) for item in _LOOSE_JOINER.split(piece)
    ):
        for at, end in enumerate(filter(None, map(tidy, _THROUGH.split(item)))):
            name = _in_full(end, names[-1]) if names else end
            is_whole = name == end and not end.isdecimal()
            if at:
                names += _between(names[-1], name, _LONGEST_RANGE if is_whole else _LONGEST_BARE_RANGE)
            if at and is_whole and " to " not in item:  # `R3-R1` may be a range; `R3 to R1` is a transfer.
                names += reversed(_between(name, names[-1], _LONGEST_BARE_RANGE))
            names.append(name)
    return names


def _written_out(cell: str) -> list[str]:
    return list(accumulate(pieces_of(cell), lambda before, piece: _in_full(piece, before)))


def _in_full(piece: str, before: str) -> str:
    """The second of `Tank 1 & 2`, of `R101/2` or of `P-101A/B`."""
    if piece.isdecimal() and (last := _LAST_NUMBER.fullmatch(before)):
        is_ending = len(last[2]) > 2 and len(piece.lstrip("0")) == 1
        return last[1] + (last[2][: -len(piece)] if is_ending else "") + piece
    if len(piece) == 1 and piece.isalpha() and (last := _LAST_LETTER.fullmatch(before)):
        return last[1] + piece
    return piece


def _between(first: str, last: str, most: int) -> list[str]:
    for pattern in (_LAST_NUMBER, _LAST_LETTER):
        low, high = pattern.fullmatch(first), pattern.fullmatch(last)
        if low and high and skeleton(low[1]) == skeleton(high[1]):
            if pattern is _LAST_LETTER:
                return [low[1] + chr(code) for code in range(ord(low[2]) + 1, ord(high[2]))]
            numbers = range(int(low[2]) + 1, int(high[2]))
            return [f"{low[1]}{number:0{len(low[2])}}" for number in numbers] if len(numbers) <= most else []
    return []


def mark_lines(rows: Sequence[Row], column: int, known: Collection[str]) -> None:
    """The lines of a cell are one name that is wrapped, unless one of them is a name by itself."""
    whole = {text.casefold() for text in (*{row.texts[column] for row in rows}, *known)}
    for row in rows if any("\n" in text for text in whole) else ():
        lines = [line.strip() for line in row.texts[column].splitlines()]
        if len(lines) > 1 and whole.intersection(map(str.casefold, lines)):
            row.texts[column] = ";".join(lines)


def split_lists(
    cells: Collection[str],
    units: Collection[str],
    resources: Collection[str],
    *,
    is_list: bool = False,
    are_people: bool = False,
) -> dict[str, list[str]]:
    """The names in each cell. Unless the header promises lists, the other cells must show `A+B` to be one."""
    known = {*units, *resources}
    whole = {name.casefold() for name in (*cells, *known)}
    separator = ";" if any(";" in cell for cell in cells) else ","
    orders = Counter(
        frozenset(map(str.casefold, pieces_of(cell))) for cell in {cell.casefold() for cell in cells}
    )
    spellings = Counter(cell.casefold() for cell in {*cells, *known})
    by_semicolon = Counter(tidy(part).casefold() for cell in {*cells, *known} for part in cell.split(";"))
    mentions = Counter(piece.casefold() for cell in {*cells, *known} for piece in pieces_of(cell))
    listings = Counter(name for cell in {*cells, *known} for name in {*map(skeleton, members_of(cell))})

    def parts(cell: str) -> list[str]:
        if cell in known or (";" not in cell and by_semicolon[cell.casefold()] > spellings[cell.casefold()]):
            return [cell]
        if inner := _PYTHON_LIST.fullmatch(cell):
            return [part.strip("'\" ") for part in inner[1].split(",")]
        if is_list or (";" in cell and any(by_semicolon[tidy(p).casefold()] > 1 for p in cell.split(";"))):
            cell = AMOUNT.sub("", cell)
            if separator in cell:
                return cell.split(separator)
        if (span := _RANGE.fullmatch(cell)) and int(span[2]) < int(span[3]):
            return [name for name in members_of(cell) if listings[skeleton(name)] > 1] or [cell]
        for names in (_written_out(cell), pieces_of(cell)):
            if len(names) > 1 and not whole.isdisjoint(map(str.casefold, names)):
                return names
        pieces = [piece.casefold() for piece in pieces_of(cell)]
        stems = {found[1] if (found := _NUMBERED.fullmatch(piece)) else None for piece in pieces}
        are_alike = len(stems) == 1 and None not in stems
        recurs = any(mentions[piece] > 1 and len(piece.strip(".")) > 1 for piece in pieces)
        is_joined = recurs and ("+" in cell or are_alike or are_people)
        is_reordered = orders[frozenset(pieces)] > 1
        return pieces_of(cell) if (is_joined or is_reordered) and len(pieces) > 1 else [cell]

    names_in = {cell: list(filter(None, map(tidy, parts(cell)))) or [cell] for cell in cells}
    sweeping = [cell for cell in cells if _EVERY_UNIT.fullmatch(cell) and cell not in known]
    every = sorted(
        {*units, *(name for names in names_in.values() for name in names)} - {*sweeping, *resources}
    )
    return names_in | dict.fromkeys(sweeping if every else (), every)
