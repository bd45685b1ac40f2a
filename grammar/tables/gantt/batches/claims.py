"""What each bar takes: whole units, and shares of resources."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.batches.names import Aliases, Spellings, names_in, tidy
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.gantt.batches.unit_lists import AMOUNT, mark_lines, pieces_of, split_lists
from batchproof.grammar.tables.gantt.columns.unused import names_equipment
from batchproof.grammar.tables.grid.table import Row, key
from batchproof.grammar.tables.values.header_names import MEANINGS, meaning, vocabulary
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import Columns, Question, flags
from batchproof.grammar.wording import listed, number

_LIST_HEADERS = vocabulary("""
    resourcenames resources machines units ressourcennamen ressourcen nomsressources
    ressources recursos nombresdelosrecursos названияресурсов ресурсы 资源名称 リソース名 자원 자원이름
""")
_SHARE = r"\s*[\[(]\s*(\d{1,6}(?:[.,]\d{1,6})?)\s*%\s*[\])]"
_ITEM = re.compile(r"[^;,+&/\s][^;,+&/]*(?<!\s)")
_COUNT = re.compile(
    r"^([1-9]\d?) ?[x×] (?=\D+$)| [x×] ?([1-9]\d?)$|^(1) (?=\D+[eo]r$)|^([2-9]) (?=\D+[eo]rs$)"
)
_WHOLE = Fraction(1)

Uses = tuple[tuple[str, Fraction], ...]
"""Resources, and how much of each. 1 is the whole of one."""


class Claim(NamedTuple):
    units: tuple[str, ...]
    uses: Uses


def read_claims(
    rows: Sequence[Row], columns: Columns, site: Site | None, spelt: Spellings, aliases: Aliases, notes: Notes
) -> list[Claim]:
    """A name of which any bar takes a share is a resource, as is one that the site declares so."""
    units, resources = (site.plant.units, site.plant.resources) if site else ({}, {})
    column = columns["unit"][0]
    mark_lines(rows, column, units)
    cells = names_in(rows, columns["unit"])
    header = rows[0].table.header[column]
    is_list = key(header) in _LIST_HEADERS
    has_shares = is_list or meaning(header) == MEANINGS["resource"] or any("%]" in cell for cell in {*cells})
    shares_in = _shares(cells, units, resources, spelt, aliases, is_list=is_list, are_names=not has_shares)
    parts = {name for shares in shares_in.values() for name, share in shares.items() if share != 1}
    shared = {*parts, *resources}.difference(units)
    if guessed := sorted(parts.difference(units, resources)):
        notes.assumptions.append(f"Bars may use {listed(guessed)} at once, as far as their shares allow.")
    if whole := sorted(parts - shared):
        notes.assumptions.append(
            f"A bar takes the whole of {listed(whole)}, whatever its share: a unit is not shared."
        )
    if part := next(
        (cell for cell in shares_in if is_list and AMOUNT.search(re.sub(_SHARE, "", cell), 1)), None
    ):
        notes.assumptions.append(f"A bar takes the whole of its unit, whatever the amount in {part}.")
    nothing = {"nothing"}.difference(units)
    claims = {
        cell: Claim(
            tuple(name for name in shares if name not in shared and name not in nothing),
            tuple(sorted(pair for pair in shares.items() if pair[0] in shared and pair[1])),
        )
        for cell, shares in shares_in.items()
    }
    if several := [row for row, cell in zip(rows, cells, strict=True) if len(claims[cell].units) > 1]:
        notes.assumptions.append(f"A bar with several units takes them all at once ({rows_named(several)}).")
    if "resource" not in columns:
        return [claims[cell] for cell in cells]
    every_unit = {*units, *(unit for claim in claims.values() for unit in claim.units)}
    more = _resource_column(rows, columns["resource"], [*resources, *sorted(every_unit)], aliases)
    return [_together(claims[cell], uses, every_unit) for cell, uses in zip(cells, more, strict=True)]


def _together(claim: Claim, uses: Uses, every_unit: Collection[str]) -> Claim:
    """What one bar has for its unit is that same unit where another has it for a resource."""
    units = dict.fromkeys((*claim.units, *(name for name, _ in uses if name in every_unit)))
    shares = {name: share for name, share in claim.uses + uses if name not in every_unit}
    return Claim(tuple(units), tuple(sorted(shares.items())))


def _shares(
    cells: Sequence[str],
    units: Collection[str],
    resources: Collection[str],
    spelt: Spellings,
    aliases: Aliases,
    *,
    is_list: bool = False,
    are_people: bool = False,
    are_names: bool = False,
) -> dict[str, dict[str, Fraction]]:
    """For each cell, the names in it and the share of each. If `are_names`, `NaOH tank (50%)` is one."""
    known = {*units, *resources, *aliases.names}
    cells = list(dict.fromkeys(cells))
    counts = _counts(cells, known)
    written = {cell: _ITEM.sub(lambda item: counts.get(item[0], item[0]), cell) for cell in cells}
    bare = {}
    for cell, text in written.items():
        rest = re.sub(_SHARE, "", text) or text
        is_name = are_names and rest != text == cell and rest not in known and len(pieces_of(rest)) == 1
        bare[cell] = cell if is_name or cell in known else rest
    has_shares = any(cell != names for cell, names in bare.items())
    names_of = split_lists(
        set(bare.values()),
        units,
        resources,
        is_list=is_list,
        are_people=are_people or has_shares,
    )

    def share(name: str, cell: str) -> Fraction:
        found = re.search(rf"(?:^|[^\w\s]|\s(?:and|und)\s)\s*{re.escape(name)}{_SHARE}", written[cell])
        return Fraction(found[1].replace(",", ".")) / 100 if found else _WHOLE

    return {
        cell: {
            spelt(other): _WHOLE if cell == names else share(name, cell)
            for name in filter(None, [names] if names in aliases.names else names_of[names])
            for other in aliases(name)
        }
        for cell, names in bare.items()
    }


def _counts(cells: Sequence[str], known: Collection[str]) -> dict[str, str]:
    """`2x Operator` is `Operator[200%]`, if anything else names operators."""
    items = {item for cell in cells for item in _ITEM.findall(cell)}
    kinds = defaultdict(list)
    for item in sorted({*items, *known}, key=lambda item: (len(item), item)):
        kinds[_COUNT.sub("", AMOUNT.sub("", item)).casefold().removesuffix("s")].append(item)
    return {
        item: f"{_COUNT.sub('', AMOUNT.sub('', own[0]))}[{count[count.lastindex or 0]}00%]"
        for own in kinds.values()
        for item in own
        if len(own) > 1 and item not in known and (count := _COUNT.search(item))
    }


def _resource_column(
    rows: Sequence[Row], columns: Sequence[int], known: Sequence[str], aliases: Aliases
) -> list[Uses]:
    """Several columns are the parts of one name, unless each names equipment."""
    table = rows[0].table
    are_apart = all(names_equipment(table, column) for column in columns)
    parts = [names_in(rows, own) for own in ([[column] for column in columns] if are_apart else [columns])]
    kind = tidy(table.header[columns[0]]) or "resource"
    cells = [cell for part in parts for cell in part]
    shares_in = _shares(cells, (), known, Spellings(known, aliases.own), aliases, are_people=True)
    uses_in = {
        cell: tuple(
            (each, share)
            for name, share in shares.items()
            for each in (aliases(f"{kind} {name}") if name.isdecimal() else [name])
            if share
        )
        for cell, shares in shares_in.items()
    }
    return [tuple(use for cell in own for use in uses_in[cell]) for own in zip(*parts, strict=True)]


def resource_limits(uses: Mapping[Row, Uses], pools: Mapping[str, int], site: Site | None) -> dict[str, int]:
    """Of the resources that the site does not declare: one of each, unless `--pool` says more."""
    declared = site.plant.resources if site else {}
    limits = {}
    for row, own in uses.items():
        for name, share in own:
            if share > 1 and name not in pools and name not in declared:
                answer = {"pools": {name: math.ceil(share)}}
                message = f"this bar takes {number(100 * share)}% of {name}, and their number is not known"
                raise Question(
                    Problem(message, row.place, f"give the number, which is at least {flags(answer)}"), answer
                )
            if name not in declared:
                limits[name] = pools.get(name, 1)
    return limits
