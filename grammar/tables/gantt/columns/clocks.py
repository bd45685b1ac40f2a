"""Times that may not be on one clock, or of one schedule, by what their headers and other columns say."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.columns.contents import mostly, spelling, unused_columns, values_of
from batchproof.grammar.tables.grid.table import Table, key
from batchproof.grammar.tables.values.dates import read_stamp
from batchproof.grammar.tables.values.header_names import HUMP
from batchproof.grammar.tables.values.header_parts import mentions
from batchproof.grammar.tables.values.header_units import counts_last_day, unknown_words
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import Columns, flags
from batchproof.grammar.tables.values.units import seconds_in

_ZONE = re.compile(
    r"(?i:\b(?:utc|gmt|zulu)\b ?(?:[-+−] ?\d[\d:]*)?|\b(?:local|lokal|ortszeit|next day)\b)"
    r"|\b(?:Z|LT|[CEW]ES?T|MES?Z|MSK|[BIJK]ST|[ECMP][SD]?T|AE[SD]T|SGT|HKT)(?=[)\]]|$)"
    r"|\b(?:Europe|America|Asia|Africa|Australia)/[\w ]+|(?<=[(\[])[-+−] ?\d[\d:]*"
)
_VERSION = re.compile(
    r"\b(?:actual|act|real|ist|baseline|original|requested|latest|late(?= (?:start|finish|end)))\b",
    re.IGNORECASE,
)
_ZONE_HEADER = re.compile(r"(?:time)?zone|tz|(?:utc|gmt)offset|zeitzone")
_NO_OFFSET = re.compile(r"\+0*(?::00)?$")
_ONE_CLOCK = "put all times on one, or write each with its offset, as in 2026-03-02 06:00+01:00"
_ONE_KIND = "give the table times of one kind"


class _Remarks(NamedTuple):
    """What a header says of its times, besides their unit."""

    zone: str
    version: str
    unknown: list[str]


def question_clocks(table: Table, times: Sequence[tuple[str, int]], notes: Notes) -> None:
    """`times` are roles and columns. A zone in the first header alone is taken to be meant for them all."""
    first, usual = times[0][1], _remarks(table, times[0][1])
    for role, column in times[1:]:
        own, both = _remarks(table, column), f"{table.label(first)} and {table.label(column)}"
        is_edge = role not in {"due", "day"}
        if own.zone and own.zone != usual.zone:
            message, hint = f"{both} may be on two clocks", _ONE_CLOCK
        elif is_edge and own.version != usual.version and not notes.is_history:
            message, hint = f"{both} may not be of one schedule", _ONE_KIND
        elif is_edge and own.unknown and usual.unknown and own.unknown != usual.unknown:
            message, hint = f"{both} say different things of their times", _ONE_KIND
        else:
            if own != usual and role != "day":
                notes.assume(f"{both} are taken to be times of one kind, on one clock")
            continue
        others = (c for c in table.columns if c not in {first, column} and mentions(table.header[c], role))
        like = [other for other in others if _remarks(table, other) == usual]
        answer = {"columns": {role: spelling(table, *like)}} if len(like) == 1 else None
        notes.doubt(Problem(message, table.place, f"give {flags(answer)}" if answer else hint), answer)


def question_time_columns(table: Table, columns: Columns, notes: Notes) -> None:
    """Asks about the times that have a role, and any other column that gives them zones or units."""
    times = [(role, columns[role][-1]) for role in ("start", "end", "due", "day") if role in columns]
    question_clocks(table, times, notes)
    for column in columns.get("end", ()):
        if counts_last_day(table.header[column]) and all(
            value.isdecimal() and len(value) < 5 for value in values_of(table, column)
        ):
            message = f"{table.label(column)} counts its last period, and a number is read as an instant"
            notes.doubt(Problem(message, table.place, "add 1 to each end"))
    for column in sorted(set(unused_columns(table, columns)) - table.spent):
        header, values = key(table.header[column]), set(values_of(table, column))
        is_zone = _ZONE_HEADER.fullmatch(header) and (header != "zone" or any(map(_ZONE.search, values)))
        units = [seconds_in(value) for value in values] if "unit" in header or "uom" in header else []
        if len(values) > 1 and is_zone and not _has_offsets(table, times[0][1]):
            message, hint = "puts the rows on several clocks", _ONE_CLOCK
        elif units and all(units) and len(set(units)) > 1:
            message, hint = (
                "gives the rows several units of time",
                "write each time with its unit, as in 90 min",
            )
        else:
            continue
        notes.doubt(Problem(f"{table.label(column)} {message}, and is not read", table.place, hint))


def _remarks(table: Table, column: int) -> _Remarks:
    """A zone counts for nothing if the cells have offsets of their own."""
    header = HUMP.sub(" ", table.header[column]).replace("_", " ")
    zone = "".join(_ZONE.findall(header)).casefold().replace(" ", "")
    zone = re.sub(r"^(?:gmt|zulu|z)", "utc", _NO_OFFSET.sub("", zone))
    rest = _ZONE.sub(" ", header)
    version = "".join(word[:3] for word in _VERSION.findall(rest)).casefold()
    return _Remarks(zone if zone and not _has_offsets(table, column) else "", version, unknown_words(rest))


def _has_offsets(table: Table, column: int) -> bool:
    stamps = map(read_stamp, values_of(table, column)[:20])
    return mostly([stamp and stamp.offset is not None for stamp in stamps])
