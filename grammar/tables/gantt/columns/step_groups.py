"""Finds the groups of columns that are each a step: `Mix start`, `Mix end`, `Mix unit`."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.columns.contents import (
    are_copies,
    columns_of,
    given_columns,
    holds_times_of_day,
    mostly,
    role_of,
    time_columns,
)
from batchproof.grammar.tables.grid.numbers import spelled
from batchproof.grammar.tables.grid.table import Table, key
from batchproof.grammar.tables.values.dates import read_stamp
from batchproof.grammar.tables.values.header_names import NO_BATCH, is_line, meaning, vocabulary
from batchproof.grammar.tables.values.header_parts import Part, part_of
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import Question, TableOptions
from batchproof.grammar.wording import listed

TIMES = ("start", "end", "duration")
_ROWS_SAMPLED = 200
_IN_OR_OUT = re.compile(r"(?!time\b|date\b)(.+)[ _-](in|out)(?:[ _]time)?", re.IGNORECASE)
_VERSIONS = vocabulary("""
    actual act real ist baseline original forecast early earliest earl late latest requested confirmed
    calendar basic target estimated est expected remaining
""")
"""Words for other values of the same times."""
_WHOLES = vocabulary("batch lot job order campaign project shift window total overall")
"""Words for a stretch that holds the steps."""


@dataclass(slots=True, eq=False)
class StepGroup:
    name: str
    """Empty for a plain `Start` and `End`."""
    columns: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """By role."""

    @property
    def times(self) -> list[int]:
        return [column for role in TIMES for column in self.columns[role]]


def find_steps(table: Table, options: TableOptions, notes: Notes) -> list[StepGroup]:
    """Empty for a table of one bar to the row. Any times that such a reading leaves out are named."""
    groups = _groups(table)
    pairs = [group for group in groups if sum(bool(group.columns[role]) for role in TIMES) > 1]
    given = set(given_columns(table, options.columns, *TIMES))
    alike = zip(*(group.times + group.columns["unit"] for group in pairs), strict=False)
    twice = (
        [c for c, other in enumerate(table.header) if other == name] for name in table.header if meaning(name)
    )
    if len(pairs) > 1 and table.rows and all(are_copies(table, columns) for columns in (*alike, *twice)):
        return []
    steps = [] if given or len(pairs) < 2 else _steps_among(table, pairs, options)
    for group in groups if pairs else ():
        edges = group.columns["start"] + group.columns["end"]
        if (
            group.name
            and edges
            and group not in pairs
            and key(group.name) not in NO_BATCH
            and given.isdisjoint(edges)
        ):
            message = f"{table.label(edges[0])} is a time with no other to go with it, so it makes no bar"
            problem = Problem(
                message, table.place, f'if it is a step, give it "{group.name} start" and "{group.name} end"'
            )
            is_step = steps or not (_is_usual(table, pairs[0]) or _lies_within(table, edges[0], pairs[0]))
            (notes.doubt if is_step else notes.warnings.append)(problem)
    if len(pairs) > 1 and not steps:
        unread = [g for g in pairs if (given.isdisjoint(g.times) if given else not _is_usual(table, g))]
        if labels := [table.label(column) for group in unread for column in group.times]:
            hint = (
                "if they are steps of their own, give --wide"
                + " in place of --column for the times" * bool(given)
            )
            problem = Problem(f"the times in {listed(labels)} are not checked", table.place, hint)
            if given or not any(_adjoin(table, a, b) for a in unread for b in pairs if b not in unread):
                notes.warnings.append(problem)
            else:
                notes.doubt(problem, {"wide": True})
    return steps


def _groups(table: Table) -> list[StepGroup]:
    """A header that comes again, as in `Start, End, Start, End`, opens another group. So does a unit."""
    parts = {column: part for column, header in enumerate(table.header) if (part := part_of(header))}
    parts = dict(sorted((parts | _ins_and_outs(table)).items()))
    owners = {key(part.owner) for part in parts.values() if part.role in TIMES}
    groups: dict[tuple[str, int], StepGroup] = {}
    units = sorted(c for c in columns_of(table, "unit") if not is_line(table.header[c]))
    seen: Counter[tuple[str, bool]] = Counter()
    for column, (role, owner) in parts.items():
        words = owner.casefold().split()
        rest = [word for word in words if word not in _VERSIONS]
        if words and (_WHOLES.issuperset(rest) or (rest != words and key("".join(rest)) in owners)):
            continue
        header = table.header[column]
        again = key(header), table.header.count(header) > 1 and holds_times_of_day(table, column)
        seen[again] += 1
        turn = seen[again] if owner or len(units) < 2 else max(seen[again], bisect_right(units, column))
        groups.setdefault((key(owner), turn), StepGroup(owner)).columns[role].append(column)
    return list(groups.values())


def _ins_and_outs(table: Table) -> dict[int, Part]:
    """`Oven in` and `Oven out` are a start and an end if they hold times, as `Weight in` does not."""
    parts: dict[int, Part] = {}
    for column, headers in enumerate(pairwise(table.header)):
        first, second = map(_IN_OR_OUT.fullmatch, headers)
        is_pair = first and second and (key(first[1]), key(first[2] + second[2])) == (key(second[1]), "inout")
        if first and is_pair and len(time_columns(table, (column, column + 1))) == 2:
            parts |= {column: Part("start", first[1]), column + 1: Part("end", first[1])}
    return parts


def _is_usual(table: Table, group: StepGroup) -> bool:
    """As `Start` and `Operation start` are, which may well be the row's one bar."""
    return role_of(table, group.times[0]) is not None


def _adjoin(table: Table, one: StepGroup, other: StepGroup) -> bool:
    """One begins as the other ends, as steps do."""
    rows = [row.texts for row in table.rows[:_ROWS_SAMPLED] if row.texts[one.times[0]]]
    return any(
        mostly([[row[c] for c in a.columns["end"]] == [row[c] for c in b.columns["start"]] for row in rows])
        for a, b in ((one, other), (other, one))
        if a.columns["end"]
    )


def _lies_within(table: Table, column: int, pair: StepGroup) -> bool:
    """As something does that happens during the bar."""

    def rank(text: str) -> tuple[float, ...]:
        if stamp := read_stamp(text):
            return (*(stamp.fields or ()), float(stamp.seconds or 0))
        return (float(spelled(text) or 0),)

    first, last = pair.times[0], pair.times[-1]
    rows = [row.texts for row in table.rows[:_ROWS_SAMPLED] if row.texts[column]]
    return not rows or mostly([rank(row[first]) <= rank(row[column]) < rank(row[last]) for row in rows])


def _steps_among(table: Table, pairs: list[StepGroup], options: TableOptions) -> list[StepGroup]:
    plain = [group for group in pairs if not key(group.name).strip("0123456789")]
    named = [group for group in pairs if group not in plain and key(group.name) not in NO_BATCH]
    usual = [group for group in pairs if _is_usual(table, group)]
    if usual and len(plain) > 1 and not options.wide:
        hint = "if each is a step or a table of its own, give --wide; "
        hint += "if not, choose one with --column start= and --column end="
        raise Question(
            Problem("there are several pairs of starts and ends", table.place, hint), {"wide": True}
        )
    has_unit = options.unit or options.columns.get("unit") or columns_of(table, "unit")
    if len(named) > 1 and len(plain) == 1:
        # The plain pair spans the others.
        return [group for group in pairs if group not in plain] if options.wide or not has_unit else []
    is_sure = not (usual and has_unit) or len(named) > 2 or len(plain) + len(named) == 1
    return pairs if options.wide or is_sure else []
