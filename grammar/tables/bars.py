"""The bars of a Gantt table: who is on which unit, and when."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.names import Spellings, joined, tidy
from batchproof.grammar.tables.options import Columns, Notes, rows_named
from batchproof.grammar.tables.roles import vocabulary
from batchproof.grammar.tables.site import Site
from batchproof.grammar.tables.table import Row, key
from batchproof.grammar.tables.times import Interval
from batchproof.grammar.wording import listed

_LIST_HEADERS = vocabulary("""
    resourcenames resources machines units ressourcennamen ressourcen nomsressources
    ressources recursos nombresdelosrecursos названияресурсов ресурсы 资源名称 リソース名 자원 자원이름
""")
_SHARE = re.compile(r"\s*\[[^\[\]]*\d[^\[\]]*\]")
_JOINER = re.compile(r"[;,+&/|]")
_PYTHON_LIST = re.compile(r"\[(.+)\]")
_JOB_AND_TASK = re.compile(
    r"(j(?:ob)?[\W_]*\d+)[\W_]*((?:task|operation|op|o)[\W_]*(\d{1,9}))", re.IGNORECASE
)
_NO_BATCH = vocabulary("""
    cip sip clean cleaning changeover setup maintenance downtime breakdown idle break reinigung rüsten wartung
""")
_STEP_NUMBER = re.compile(r"(?:(?:o|op|operation|step|stage)[\W_]*)?(\d{1,9})", re.IGNORECASE)


@dataclass(slots=True, eq=False)
class Bar:
    """Times are in seconds. A name that the table does not give is empty."""

    row: Row
    unit: str
    batch: str
    step: str
    product: str
    order: int | None
    start: Fraction
    end: Fraction
    due: Fraction | None
    resource: str
    is_extra: bool
    """For a second or later unit in one cell."""
    pool: str = ""
    """The name that the table gave, if `unit` is one of a pool."""

    @property
    def length(self) -> Fraction:
        return self.end - self.start


def read_bars(intervals: Sequence[Interval], columns: Columns, site: Site | None, notes: Notes) -> list[Bar]:
    spellings = {
        "unit": Spellings(site.plant.units if site else ()),
        "product": Spellings(site.product_names if site else ()),
        **{role: Spellings() for role in ("batch", "step", "resource")},
    }

    def name(row: Row, role: str) -> str:
        return spellings[role](joined(row, columns[role])) if role in columns else ""

    cells = [joined(each.row, columns["unit"]) for each in intervals]
    header = key(intervals[0].row.table.header[columns["unit"][0]])
    units_in = _split_lists(set(cells), header in _LIST_HEADERS, site.plant.units if site else ())
    numbered_by = columns.get("order", columns.get("step", ()))
    bars = []
    for (row, start, end, due), cell in zip(intervals, cells, strict=True):
        number = _STEP_NUMBER.fullmatch(joined(row, numbered_by))
        order = int(number[1]) if number else None
        names = (name(row, "batch"), name(row, "step"), name(row, "product"))
        for n, unit in enumerate(dict.fromkeys(map(spellings["unit"], units_in[cell]))):
            resource = "" if n else name(row, "resource")
            if resource.isdecimal():
                resource = f"{tidy(row.table.header[columns['resource'][0]]) or 'resource'} {resource}"
            bars.append(Bar(row, unit, *names, order, start, end, due, resource, is_extra=n > 0))
    _mend_batches(bars, columns, notes)
    _describe(bars, cells, units_in, spellings, notes)
    return bars


def _mend_batches(bars: Sequence[Bar], columns: Columns, notes: Notes) -> None:
    """`CIP` in the batch column is no batch. With no such column, `job_0_task_1` names one."""
    for bar in bars:
        if key(bar.batch) in _NO_BATCH:
            bar.batch, bar.step = "", bar.step or bar.batch
    matches = [] if "batch" in columns else [_JOB_AND_TASK.fullmatch(bar.step) for bar in bars]
    if matches and all(matches):
        notes.say(f"a name such as {bars[0].step} gives both the batch and the step")
        for bar, match in zip(bars, filter(None, matches), strict=True):
            bar.batch, bar.step, bar.order = match[1], match[2], int(match[3])


def _split_lists(cells: Collection[str], is_list: bool, known: Collection[str]) -> dict[str, list[str]]:
    """The units in each cell. Unless the header promises lists, `A+B` is one only beside `A` and `B`."""
    whole = {name.casefold() for name in (*cells, *known)}
    separator = ";" if any(";" in cell for cell in cells) else ","
    mentions = Counter(tidy(part).casefold() for cell in cells for part in cell.split(";"))

    def parts(cell: str) -> list[str]:
        if cell in known:
            return [cell]
        if inner := _PYTHON_LIST.fullmatch(cell):
            return [part.strip("'\" ") for part in inner[1].split(",")]
        if is_list or (";" in cell and any(mentions[tidy(part).casefold()] > 1 for part in cell.split(";"))):
            return _SHARE.sub("", cell).split(separator)
        pieces = _JOINER.split(cell)
        return pieces if all(tidy(piece).casefold() in whole for piece in pieces) else [cell]

    return {cell: list(filter(None, map(tidy, parts(cell)))) or [cell] for cell in cells}


def _describe(
    bars: Sequence[Bar],
    cells: Sequence[str],
    units_in: Mapping[str, list[str]],
    spellings: Mapping[str, Spellings],
    notes: Notes,
) -> None:
    for role, spelling in spellings.items():
        if spelling.merged:
            pairs = [f'"{name}" is "{first}"' for name, first in spelling.merged.items()]
            notes.say(f"one {role} is spelt in two ways: {listed(pairs, most=4)}")
    if shared := [bar.row for bar in bars if bar.is_extra]:
        notes.assumptions.append(f"A bar with several units takes each of them ({rows_named(shared)}).")
    if part := next((cell for cell in cells if _SHARE.search(cell, 1) and units_in[cell] != [cell]), None):
        notes.assumptions.append(f"A bar takes the whole of its unit, whatever the share in {part}.")
    first_like: dict[str, str] = {}
    for unit, bar in {bar.unit: bar for bar in bars}.items():
        first = first_like.setdefault(re.sub(r"(?<!\d)0+(?=\d)", "", key(unit)) or unit, unit)
        if first != unit and re.findall(r"[1-9]\d*", first) == re.findall(r"[1-9]\d*", unit):
            message = f'"{unit}" and "{first}" are taken for two units'
            notes.warnings.append(Problem(message, bar.row.place, "if they are one, spell them alike"))
