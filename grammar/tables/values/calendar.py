"""Puts a table's dates on one time line: day or month first, and one offset from UTC."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction

from batchproof.grammar.tables.grid.table import Cell
from batchproof.grammar.tables.values.dates import Stamp
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import Question
from batchproof.grammar.tables.values.seconds import Seconds, scaled

DAY = 86400
_DOTTED = re.compile(r"\b\d\d?\. ?\d\d?\. ?\d\d")
"""No country that writes its dates with dots puts the month first."""
_LAYOUT = re.compile(r"(?i)\b(?:(dd?|tt|jj)[-./]mm?|mm?[-./]dd?)[-./][yja]{2,4}\b")
Dated = Sequence[tuple[Cell, Stamp]]


class Calendar:
    def __init__(self, dated: Dated, day_first: bool | None, notes: Notes) -> None:
        open_dates = [(cell, stamp) for cell, stamp in dated if stamp.is_open]
        _check_years(open_dates)
        self._day_first = _settle_order(open_dates, notes) if day_first is None else day_first
        self._offset = _common_offset(dated, notes)

    def seconds(self, cell: Cell, stamp: Stamp) -> Fraction:
        return Fraction(self.time(cell, stamp))

    def time(self, cell: Cell, stamp: Stamp) -> Seconds:
        """Since the first day of the calendar, on the table's first clock."""
        day = stamp.day(day_first=self._day_first)
        if day is None:
            order = f" with the {_order(self._day_first)}" if stamp.is_open else ""
            raise cell.error(f"has {cell.text}, but there is no such day{order}")
        shift = 0 if stamp.offset is None else self._offset - stamp.offset
        return (day.toordinal() - 1) * DAY + shift + scaled(stamp.seconds or 0, 1)


def _order(day_first: bool) -> str:
    return "day first" if day_first else "month first"


def _settle_order(dated: Dated, notes: Notes) -> bool:
    headers = {cell.row.table.header[cell.column]: cell for cell, _ in reversed(dated)}
    stated = {bool(layout[1]): cell for name, cell in headers.items() if (layout := _LAYOUT.search(name))}
    if len(stated) == 2:
        label = stated[True].row.table.label(stated[True].column)
        raise stated[False].error(f"has the month first, but {label} the day", "write all dates one way")
    proofs: dict[bool, Cell] = {}
    doubtful = None
    firsts = {(stamp.fields, stamp.weekday): (cell, stamp) for cell, stamp in reversed(dated)}
    for cell, stamp in sorted(firsts.values(), key=lambda each: (each[0].row.number, each[0].column)):
        days = {order: day for order in (True, False) if (day := stamp.day(day_first=order))}
        days = {order: day for order, day in days.items() if day.weekday() == stamp.weekday} or days
        if len(days) == 1:
            proofs.setdefault(next(iter(days)), cell)
        elif len(set(days.values())) == 2:
            doubtful = doubtful or cell
    if len(proofs) == 2:
        one, other = proofs[True], proofs[False]
        conflict = f"but row {one.row.number} has {one.text}, with the day first"
        raise other.error(f"has {other.text}, with the month first, {conflict}", "write all dates one way")
    for day_first, cell in proofs.items():
        notes.say(f"dates have the {_order(day_first)}, as {cell.text} in row {cell.row.number} shows")
        return day_first
    if doubtful is None:
        return True
    for day_first in stated:
        notes.say(f"dates have the {_order(day_first)}, as the header says")
        return day_first
    if all(_DOTTED.search(cell.text) for cell, _ in dated):
        notes.assume(
            f"dates such as {doubtful.text} have the day first; --month-first gives the other reading"
        )
        return True
    predicate = f"has {doubtful.text}, and no date shows whether the day or the month comes first"
    error = doubtful.error(predicate, "give --day-first or --month-first")
    raise Question(error.problems, {"day_first": _days_spanned(dated, True) <= _days_spanned(dated, False)})


def _days_spanned(dated: Dated, day_first: bool) -> int:
    days = [day.toordinal() for _, stamp in dated if (day := stamp.day(day_first=day_first))]
    return max(days) - min(days)


def _check_years(dated: Dated) -> None:
    """In 26-03-02, 26-03-03, 26-03-04 it is surely the first number that is the year."""
    short = [(cell, stamp.fields) for cell, stamp in dated if stamp.is_year_short and stamp.fields]
    years = {fields[0] for _, fields in short}
    if len(years) > len({fields[1] for _, fields in short}) and (len(years) > 2 or short[0][1][1] > 12):
        cell = short[0][0]
        raise cell.error(
            f"has {cell.text}, whose year may come first or last", "write years with four digits"
        )


def _common_offset(dated: Dated, notes: Notes) -> int:
    zoned = [(cell, stamp.offset) for cell, stamp in dated if stamp.offset is not None]
    if not zoned:
        return 0
    first, offset = zoned[0]
    for cell, stamp in dated:
        if stamp.offset is None:
            predicate = f"has no offset from UTC, but {first.text} in row {first.row.number} has one"
            raise cell.error(predicate, "give every time an offset, or none")
    if any(other != offset for _, other in zoned):
        zone = f"UTC{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}:{abs(offset) // 60 % 60:02}"
        notes.assumptions.append(f"The table's times have several offsets; all dates are shown in {zone}.")
    return offset
