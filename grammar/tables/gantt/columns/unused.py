"""Says which columns were taken, and warns of the others that may bear on the verdict."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.columns.contents import (
    mostly,
    say_the_same,
    spelling,
    time_columns,
    unused_columns,
    values_of,
)
from batchproof.grammar.tables.grid.table import MISSING, Table, key
from batchproof.grammar.tables.values.header_names import (
    FILLERS,
    header_words,
    is_line,
    meaning,
    vocabulary,
)
from batchproof.grammar.tables.values.header_parts import mentions, part_of
from batchproof.grammar.tables.values.notes import Notes, Rival
from batchproof.grammar.tables.values.options import ROLES, Columns, flag, flags
from batchproof.grammar.tables.values.units import is_unit
from batchproof.grammar.wording import listed

_SET_UP = re.compile(r"setup|changeover|cleaning|cleanup|^cip|transfer|rüst|切换|换型|段取")
NO_WORK = re.compile("flow|lead|wait|queue|idle|slack|delay|due|setup|changeover|clean|arrival|release")
"""Headers of times during which a bar does not run."""
_TAG = re.compile(r"[^\W\d_][ _-]?\d")
_BESIDES = vocabulary("""
    second 2nd secondary third 3rd aux auxiliary additional extra other shared also uses with via into
    source destination dest
""")
_INSTEAD = vocabulary("""
    next previous prev last alt alternative alternate backup eligible possible candidate preferred default
    original old actual parent business
""")
_EQUIPMENT = vocabulary("filter pump skid silo hopper mill press crane")
_AREAS = vocabulary("unit einheit room bay cell workcell station workstation workplace casthouse")
_JOINER = re.compile(r"\s*(?:[;,+&/\n]| and )\s*")
_LENGTH = re.compile(r"[\d.,:]+ ?[^\W\d]*")


def describe_columns(table: Table, columns: Columns, given: Mapping[str, str], notes: Notes) -> None:
    roles = [role for role in (*ROLES[:3], "order", "week", "day", *ROLES[3:], "measure") if role in columns]
    notes.say("columns: " + ", ".join(f"{r} = {' + '.join(map(table.label, columns[r]))}" for r in roles))
    if unused := [column for column in unused_columns(table, columns) if column not in table.spent]:
        labels = listed([table.label(column) for column in unused], most=10)
        notes.say(f"not used: {labels}; --column ROLE=HEADER gives a column a role")
    if notes.is_history:
        return
    if "unit" in columns and "resource" not in given:
        _doubt_equipment(table, unused, columns["unit"], notes)
    unknown = (c for c in unused if not (meaning(table.header[c]) or part_of(table.header[c])))
    if "start" in given and len(times := time_columns(table, unknown)) > 1:
        message = f"the times in {listed(list(map(table.label, times)))} are not checked"
        hint = 'if they are steps of their own, head each pair as in "Mix start" and "Mix end"'
        notes.warnings.append(Problem(message, table.place, hint))
    set_ups = [c for c in unused if _SET_UP.search(key(table.header[c])) and "setup" not in given]
    if set_ups:
        _question_set_ups(table, set_ups, "duration" in columns, notes)
    if "end" not in columns and "duration" not in given:
        _question_lengths(table, [c for c in unused if c not in set_ups], columns["duration"], notes)


def names_equipment(table: Table, column: int, units: Collection[str] = ()) -> bool:
    """`Second unit` and `Tank 2` may name more that a bar takes. `Machine type` and `Next unit` do not."""
    words = [word for word in header_words(table.header[column]) if word not in FILLERS]
    named = [word for word in words if not word.isdecimal() and len(word) > 1]
    if not named or is_line(named[-1]) or _INSTEAD.intersection(words):
        return False
    values = [value for value in values_of(table, column) if value.casefold() not in MISSING]
    has_units = any(value.casefold() in units and not value.isdecimal() for value in values)
    found = meaning(named[-1])
    if not ((found and found.role == "unit") or named[-1] in _EQUIPMENT):
        return has_units and named[-1] in _BESIDES
    is_second = named != words or bool(_BESIDES.intersection(words))
    return has_units or mostly([(is_second or _TAG.search(v)) and not is_unit(v) for v in values])


def _doubt_equipment(table: Table, unused: list[int], own: Sequence[int], notes: Notes) -> None:
    units = {value.casefold() for column in own for value in set(values_of(table, column))}
    columns = [
        column
        for column in unused
        if names_equipment(table, column, units) and not _describes_units(table, column, own, units)
    ]
    if columns:
        answer = {"columns": {"resource": spelling(table, *columns)}}
        message = f"what {listed(list(map(table.label, columns)))} may name is not checked"
        hint = f"if a bar takes that too, give {flags(answer)}; if not, give --column resource="
        needs = {
            row: [name for c in columns if not row[c].is_missing for name in _JOINER.split(row.texts[c])]
            for row in table.rows
        }
        notes.rival(Rival(Problem(message, table.place, hint), answer, needs))


def _describes_units(table: Table, column: int, own: Sequence[int], units: Collection[str]) -> bool:
    """It has another name for each unit, or the area in which each stands."""
    pairs = {(tuple(row.texts[c] for c in own), row.texts[column]) for row in table.rows}
    is_fixed = len(pairs) == len({unit for unit, _ in pairs})
    names_others = any(name.casefold() in units and name not in unit for unit, name in pairs)
    is_area = _AREAS.issuperset(set(header_words(table.header[column])) - FILLERS)
    return is_fixed and not names_others and (is_area or say_the_same(table, [*own, column]))


def _question_lengths(table: Table, unused: list[int], durations: Sequence[int], notes: Notes) -> None:
    """With no end to bear out the duration, `Days` or `Cooling (h)` beside it may be more of the bar."""
    for column in unused:
        header = table.header[column]
        is_length = mentions(header, "duration") and not NO_WORK.search(key(header))
        if is_length and _holds_lengths(table, column):
            is_most = "max" in header_words(header)
            answer = {"columns": {"duration": spelling(table, *() if is_most else durations, column)}}
            hint = f"if it counts, give {flags(answer)}; if not, give "
            hint += flag("column", f"duration={spelling(table, *durations)}")
            problem = Problem(f"no time is set aside for {table.label(column)}", table.place, hint)
            if is_most or is_unit(header):
                notes.doubt(problem, answer)
            else:
                notes.warnings.append(problem)


def _holds_lengths(table: Table, column: int) -> bool:
    values = values_of(table, column)
    return mostly(list(map(_LENGTH.fullmatch, values))) and any(re.search("[1-9]", value) for value in values)


def _question_set_ups(table: Table, columns: list[int], has_duration: bool, notes: Notes) -> None:
    labels = listed([table.label(column) for column in columns])
    notes.assumptions.append(f"A bar holds its unit from start to end, with nothing added for {labels}.")
    starts = [column for column in columns if mentions(table.header[column], "start")]
    lengths = [column for column in columns if _holds_lengths(table, column)]
    if starts:
        option = flag("column", f"start={spelling(table, starts[0])}") + " --column duration=" * has_duration
    elif lengths:
        option = flag("column", f"setup={spelling(table, *lengths)}")
    else:
        return
    hint = f"if a bar needs that time on its unit before its start, give {option}"
    notes.warnings.append(Problem(f"no time is set aside for {labels}", table.place, hint))
