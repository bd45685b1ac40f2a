"""The bars of a Gantt table: who is on which unit, and when."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from batchproof.grammar.calendars import Hours
from batchproof.grammar.tables.gantt.batches.claims import Uses, read_claims
from batchproof.grammar.tables.gantt.batches.names import REMARK, Aliases, Spellings, joined, names_in
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.gantt.columns.project_plans import is_project_plan, summaries_above
from batchproof.grammar.tables.gantt.times.timing import Interval, RowTimes
from batchproof.grammar.tables.grid.table import Row, key
from batchproof.grammar.tables.values.header_names import NO_BATCH, role_of_value
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import Columns, flag
from batchproof.grammar.tables.values.seconds import Seconds
from batchproof.grammar.wording import listed

_JOB_AND_TASK = re.compile(
    r"(j(?:ob)?[\W_]*\d+)[\W_]*((?:task|operation|op|o)[\W_]*(\d{1,9}))", re.IGNORECASE
)
_STEP_NUMBER = re.compile(r"(?:(?:o|op|operation|step|stage)[\W_]*)?(\d{1,9})", re.IGNORECASE)


@dataclass(slots=True, eq=False)
class TableBar:
    """Times are in seconds. A name that the table does not give is empty."""

    timing: RowTimes
    row: Row
    units: tuple[str, ...]
    uses: Uses
    batch: str
    step: str
    product: str
    order: int | None
    start: Seconds
    end: Seconds
    length: Seconds
    """Its work, which is less than its span if it pauses."""
    due: Seconds | None
    setup: Seconds
    pools: tuple[str, ...] = ()
    """The names that the table gave, if any of its `units` is one of a pool."""
    is_no_batch: bool = False
    """The table gave a word such as `CIP` for its batch."""
    heading: str = ""
    """The summary that it lies under, in a project plan."""
    sources: tuple[TableBar, ...] | None = None
    """Those that it takes its batch from. None for the one before it."""
    leaves_at_once: bool = False
    """Whatever the storage, since its contents have gone on already or it has none."""
    is_setup: bool = False
    hours: Hours[Fraction] | None = None
    """Those of its step in the site's recipe."""


def read_bars(
    intervals: Sequence[Interval],
    columns: Columns,
    site: Site | None,
    notes: Notes,
    given: Mapping[str, str] | None = None,
) -> list[TableBar]:
    aliases = Aliases(given or {})
    spellings = {
        "unit": Spellings([*site.plant.units, *site.plant.resources] if site else (), apart=aliases.own),
        "product": Spellings(site.product_names if site else ()),
        **{role: Spellings() for role in ("batch", "step")},
    }
    rows = [each.row for each in intervals]
    claims = read_claims(rows, columns, site, spellings["unit"], aliases, notes)
    numbers = map(_STEP_NUMBER.fullmatch, names_in(rows, columns.get("order", columns.get("step", ()))))
    orders = (int(number[1]) if number else None for number in numbers)
    batches, steps, products = (
        names_in(rows, columns.get(role, ()), aliases.spelt_by(spellings[role]))
        for role in ("batch", "step", "product")
    )
    bars = [
        TableBar(
            timing, timing.row, units, uses, batch, step, product, order, start, end, end - start, due, setup
        )
        for (timing, start, end, due, setup), (units, uses), batch, step, product, order in zip(
            intervals, claims, batches, steps, products, orders, strict=True
        )
    ]
    if "batch" not in columns and is_project_plan(rows[0].table):
        _take_headings(bars, columns, notes)
    _mend_batches(bars, columns, notes)
    _describe(spellings, aliases, notes)
    if not {"predecessors", "successors"} & columns.keys():
        bars = _join_twins(bars, notes)
    first_orders: dict[frozenset[str], tuple[str, ...]] = {}
    for bar in bars:
        if len(bar.units) > 1:
            bar.units = first_orders.setdefault(frozenset(bar.units), bar.units)
    return bars


def _join_twins(bars: list[TableBar], notes: Notes) -> list[TableBar]:
    """Some tables give a step that takes several units a row for each."""
    firsts: dict[object, TableBar] = {}
    twins = set()
    for bar in bars:
        if bar.batch and bar.step:
            first = firsts.setdefault((bar.batch, bar.step, bar.product, bar.start, bar.end), bar)
            if first is not bar and set(first.units).isdisjoint(bar.units) and not (first.uses and bar.uses):
                first.units = first.units + bar.units
                first.uses, first.setup = first.uses + bar.uses, max(first.setup, bar.setup)
                twins.add(bar)
    if twins:
        rows = rows_named([bar.row for bar in twins])
        notes.assumptions.append(f"Rows with one batch, step and time are one bar on several units ({rows}).")
    return [bar for bar in bars if bar not in twins]


def _mend_batches(bars: Sequence[TableBar], columns: Columns, notes: Notes) -> None:
    """`CIP` in the batch column is no batch. With no such column, `job_0_task_1` names one."""
    no_batches = {name for name in {bar.batch for bar in bars} if key(name) in NO_BATCH}
    for bar in bars:
        if bar.batch in no_batches:
            bar.batch, bar.step, bar.is_no_batch = "", bar.step or bar.batch, True
    matches = [] if "batch" in columns else [_JOB_AND_TASK.fullmatch(bar.step) for bar in bars]
    if matches and all(matches):
        notes.assume(f"a name such as {bars[0].step} gives both the batch and the step")
        for bar, match in zip(bars, filter(None, matches), strict=True):
            bar.batch, bar.step, bar.order = match[1], match[2], int(match[3])


def _take_headings(bars: Sequence[TableBar], columns: Columns, notes: Notes) -> None:
    """A summary such as `Batch 102` is the batch of its tasks. Any other helps to name them."""
    above = summaries_above(bars[0].row.table)
    for bar in bars:
        names = [joined(row, columns.get("step", ())) for row in above.get(bar.row, ())]
        bar.heading = names[0] if names else ""
        bar.batch = next(
            (
                name
                for name in names
                if (bar.units or bar.uses) and role_of_value(" ".join(name.split()[:2])) == "batch"
            ),
            "",
        )
    if batch := next((bar.batch for bar in bars if bar.batch), None):
        notes.assume(
            f"the tasks under a summary such as {batch} are a batch; with --unordered each stands alone"
        )


def _describe(spellings: Mapping[str, Spellings], aliases: Aliases, notes: Notes) -> None:
    for role, spelling in spellings.items():
        if spelling.merged:
            pairs = [
                f'"{name}" and "{first}" are one' if REMARK.search(name) else f'"{name}" is "{first}"'
                for name, first in spelling.merged.items()
            ]
            apart = flag("alias", f"{next(iter(spelling.merged))}=")
            hint = f"; with {apart} they are taken for two units" * (role == "unit")
            notes.assume(f"one {role} is spelt in two ways: {listed(pairs, most=4)}{hint}")
    aliases.describe(notes)
