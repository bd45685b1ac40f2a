"""Turns the links between a table's rows into links between its bars."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.columns.predecessors import RowLink, read_predecessors
from batchproof.grammar.tables.gantt.columns.project_plans import summaries_above
from batchproof.grammar.tables.grid.table import Row
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import Columns
from batchproof.grammar.tables.values.seconds import Seconds, decimal, scaled
from batchproof.grammar.tables.values.units import seconds_in

_LAG = re.compile(r"(?:\+|=p?t?)?\s*(-?)\s*(\d{1,9}(?:\.\d{1,9})?)\s*(e?%|[^\W\d_]*)[.?]*(?:\(\w+\))?")


class Link(NamedTuple):
    bar: TableBar
    after: TableBar
    kind: str
    """As that of a RowLink."""
    lag: Seconds


def read_links(
    bars: Sequence[TableBar], columns: Columns, bare_unit: Fraction, notes: Notes
) -> tuple[list[Link], set[Row]]:
    """The links, and the rows that give a batch its route. Any link that is not understood is named."""
    if not {"predecessors", "successors"} & columns.keys():
        return [], set()
    written = read_predecessors(bars[0].row.table, columns)
    if written.unknown:
        hint = "if a column of IDs names the rows, give --column id=HEADER"
        _unchecked(
            [row for row, _ in written.unknown], f'no row is called "{written.unknown[0][1]}"', hint, notes
        )
    links = list(dict.fromkeys(_Network(bars, written.links, bare_unit, notes).links()))
    if any(link.lag for link in links):
        notes.assumptions.append("The lag of a link counts all time, working or not.")
    return links, written.routed


def _unchecked(rows: Sequence[Row], reason: str, hint: str, notes: Notes) -> None:
    message = f"in {rows_named(rows)} is not checked: {reason}"
    notes.warnings.append(Problem(f"a link {message}", rows[0].place, hint))
    notes.assumptions.append(f"A link {message}.")


class _Network:
    """A summary stands for the bars below it. Any other row that is no bar passes its links on."""

    def __init__(
        self, bars: Sequence[TableBar], written: Sequence[RowLink], bare_unit: Fraction, notes: Notes
    ) -> None:
        self._bare_unit, self._notes = bare_unit, notes
        self._own = {bar.row: bar for bar in bars}
        self._above = summaries_above(bars[0].row.table)
        self._below: dict[Row, list[Row]] = defaultdict(list)
        for row, summaries in self._above.items():
            for summary in summaries:
                self._below[summary].append(row)
        self._written: dict[Row, list[RowLink]] = defaultdict(list)
        for link in written:
            self._written[link.row].append(link)
        self._odd_lags: dict[Row, str] = {}
        self._passed: set[Row] = set()

    def links(self) -> Iterator[Link]:
        for bar in self._own.values():
            yield from (link for link in self._links_of(bar) if link.after is not bar)
        if self._odd_lags:
            reason = f'"{next(iter(self._odd_lags.values()))}" is no lag that is known'
            _unchecked(list(self._odd_lags), reason, "write it as in +2 h or +1 d", self._notes)
        if self._passed:
            self._notes.assumptions.append(
                f"A link to a row that is no bar ({rows_named(list(self._passed))}) leads on to its own "
                "predecessors; that row's times are not checked."
            )

    def _links_of(self, bar: TableBar) -> Iterator[Link]:
        waiting: list[tuple[Row, str, Seconds]] = [(bar.row, "", 0)]
        seen = {bar.row}
        while waiting:
            row, own_end, so_far = waiting.pop()
            for link in (link for owner in (row, *self._above.get(row, ())) for link in self._written[owner]):
                kind, rows = (
                    link.kind[0] + (own_end or link.kind[1]),
                    self._below.get(link.after, [link.after]),
                )
                afters = [self._own[each] for each in rows if each in self._own]
                if (lag := self._lag(link, afters)) is None:
                    self._odd_lags[link.row] = link.lag
                    continue
                if kind[0] == "S":
                    afters = sorted(afters, key=lambda after: after.start)[:1]
                yield from (Link(bar, after, kind, so_far + lag) for after in afters)
                if not afters and link.after not in seen:
                    seen.add(link.after)
                    self._passed.add(link.after)
                    waiting.append((link.after, kind[1], so_far + lag))

    def _lag(self, link: RowLink, afters: Sequence[TableBar]) -> Seconds | None:
        if not link.lag:
            return 0
        if (parts := _LAG.fullmatch(link.lag)) is None:
            return None
        sign, digits, word = parts.groups()
        if word.endswith("%"):
            unit = Fraction(afters[0].length, 100) if len(afters) == 1 else None
        else:
            unit = seconds_in(word) if word else self._bare_unit
        return None if unit is None else scaled(decimal(sign + digits), unit)
