"""The stages of reading a Gantt table, in order: its shape, its columns, its times and its batches."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from batchproof.grammar.errors import InputError, Place
from batchproof.grammar.resolve.batches import refuse_many_steps
from batchproof.grammar.tables.gantt.batches.bars import TableBar, read_bars
from batchproof.grammar.tables.gantt.batches.chains import BarChain, chains_of
from batchproof.grammar.tables.gantt.batches.claims import resource_limits
from batchproof.grammar.tables.gantt.batches.links import Link, read_links
from batchproof.grammar.tables.gantt.batches.matching import (
    leave_units_to_recipes,
    match_site,
    refuse_unknown_units,
)
from batchproof.grammar.tables.gantt.batches.overlaps import question_overlaps
from batchproof.grammar.tables.gantt.batches.pools import known_pools, share_out
from batchproof.grammar.tables.gantt.batches.products import Recipe, make_recipes
from batchproof.grammar.tables.gantt.batches.rivals import doubt_names, question_rivals
from batchproof.grammar.tables.gantt.batches.routes import follow_links, overlap_stages
from batchproof.grammar.tables.gantt.batches.setups import add_setups
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.gantt.batches.sizes import read_sizes
from batchproof.grammar.tables.gantt.batches.step_order import question_step_order
from batchproof.grammar.tables.gantt.batches.upkeep import (
    question_near_products,
    refuse_unknown_products,
    take_out_upkeep,
)
from batchproof.grammar.tables.gantt.batches.variants import fit_variants, warn_of_other_lengths
from batchproof.grammar.tables.gantt.batches.working_time import WorkingTime
from batchproof.grammar.tables.gantt.columns.choose_sheet import open_table
from batchproof.grammar.tables.gantt.columns.clocks import question_time_columns
from batchproof.grammar.tables.gantt.columns.columns import find_columns
from batchproof.grammar.tables.gantt.columns.events import pair_events
from batchproof.grammar.tables.gantt.columns.project_plans import is_project_plan
from batchproof.grammar.tables.gantt.columns.rows import bar_rows, refuse_no_unit, repeat_names_down
from batchproof.grammar.tables.gantt.columns.wide import unfold_steps
from batchproof.grammar.tables.gantt.times.clock_digits import add_colons
from batchproof.grammar.tables.gantt.times.time_units import take_in_units
from batchproof.grammar.tables.gantt.times.times import TableTimes, read_times
from batchproof.grammar.tables.grid.table import Row, Table
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.options import Columns, TableOptions


class Schedule(NamedTuple):
    timeline: TableTimes
    chains: Sequence[BarChain]
    recipes: Mapping[BarChain, Recipe]
    downtimes: Sequence[TableBar]
    links: Sequence[Link]
    limits: Mapping[str, int]
    """Of the resources that the table brings."""
    hours: WorkingTime


def read_schedule(
    path: str | os.PathLike[str], options: TableOptions, site: Site | None, notes: Notes
) -> Schedule:
    table = open_table(path, options, notes)
    rows, roles = rows_and_roles(table, options, site, notes)
    timeline = read_times(rows, roles, options, site.plant if site else None, notes)
    notes.stop_if_in_doubt()
    schedule = _batches(timeline, roles, options, site, notes)
    notes.stop_if_in_doubt()
    return schedule


def rows_and_roles(
    table: Table, options: TableOptions, site: Site | None, notes: Notes
) -> tuple[list[Row], Columns]:
    pair_events(table, options, notes)
    options = unfold_steps(table, options, notes)
    add_colons(table, options.columns, options.time_unit, notes)
    roles = find_columns(table, options, notes)
    take_in_units(table, roles, notes)
    question_time_columns(table, roles, notes)
    if options.fill_down:
        repeat_names_down(table, roles)
    rows = bar_rows(
        table,
        roles,
        options.where,
        notes,
        needs_units=not (notes.is_history or (site and site.plant.products)) or options.fill_down,
    )
    refuse_many_steps(len(rows), Place(table.file))
    if options.unit is not None:
        if not options.unit.strip():
            raise InputError("--unit takes a name")
        roles = {**roles, "unit": (table.add_column("Unit"),)}
        for row in rows:
            row.texts[roles["unit"][0]] = options.unit.strip()
    return rows, roles if "unit" in roles else {**roles, "unit": (table.add_column(""),)}


def _storage(options: TableOptions, site: Site | None, notes: Notes) -> str:
    given = options.rules.get("storage")
    if policy := (given and given.text.split()[-1]) or (site and site.storage):
        return policy.upper()
    if site:
        notes.assumptions.append(
            f"{site.plant.file} has no `storage`, so by default a batch waits in its unit's tank, "
            "if there is one, and else in the unit."
        )
        return "FIS"
    notes.assumptions.append(
        "Storage is UIS (a batch may wait anywhere between steps), the most lenient reading; "
        "--storage NIS or ZW is stricter."
    )
    return "UIS"


def _batches(
    timeline: TableTimes, roles: Columns, options: TableOptions, site: Site | None, notes: Notes
) -> Schedule:
    storage = _storage(options, site, notes)
    bars = read_bars(timeline.intervals, roles, site, notes, options.aliases)
    if site:
        leave_units_to_recipes(bars, site.plant)
    hours = WorkingTime(options.calendar, timeline, site, notes)
    hours.count(bars)
    links, routed = read_links(bars, roles, timeline.bare_unit, notes)
    pools = known_pools(options.pools, bars)
    are_chains = not (options.unordered or options.overlapping or routed or (site and site.plant.products))
    question_overlaps(
        bars, roles, options, {*pools, *(site.plant.units if site else ())}, notes, are_chains=are_chains
    )
    doubt_names(bars, options.aliases, site, notes, pools)
    question_rivals(
        bars, options, pools, notes, are_chains=are_chains, is_lenient=not site and storage == "UIS"
    )
    chains = chains_of(bars, roles, options.unordered, notes)
    share_out(chains, pools, site, waits_in_unit=storage != "UIS", notes=notes)
    downtimes: list[TableBar] = []
    if site:
        refuse_unknown_units(chains, site.plant)
        chains, downtimes = take_out_upkeep(chains, {bar for link in links for bar in link[:2]}, site, notes)
    read_sizes(chains, roles, site, notes)
    recipes = _site_recipes(chains, roles, site, timeline, notes) if site else {}
    hours.count(bars)  # Again, now that each bar's units and step are settled.
    hours.confirm([bar for chain in chains for bar in chain.bars], notes)
    if site:
        warn_of_other_lengths(recipes, site.plant, notes)

    own = [chain for chain in chains if chain not in recipes]
    if branched := [chain for chain in own if any(bar.row in routed for bar in chain.bars)]:
        links = follow_links(branched, links, notes)
    if options.overlapping and recipes:
        notes.say("--overlapping does not bear on batches with a recipe, which says what may overlap")
    if options.overlapping:
        links += overlap_stages([chain for chain in own if chain.bars[0].sources is None], notes)
    question_step_order(own, notes)
    downtimes += add_setups(chains, site, hours, notes)
    limits = resource_limits({bar.row: bar.uses for bar in bars if bar.uses}, pools, site)
    return Schedule(
        timeline, chains, recipes | make_recipes(own, site, notes), downtimes, links, limits, hours
    )


def _site_recipes(
    chains: Sequence[BarChain], roles: Columns, site: Site, timeline: TableTimes, notes: Notes
) -> dict[BarChain, Recipe]:
    """A recipe may know the unit of a bar that names none."""
    bare = [
        bar.row
        for chain in chains
        for bar in chain.bars
        if not (bar.units or bar.uses or "nothing" in bar.row.texts)
    ]
    recipes = match_site(chains, roles, site, notes)
    if not is_project_plan(chains[0].bars[0].row.table):
        matched = {bar.row for chain in recipes for bar in chain.bars}
        refuse_no_unit(
            [row for row in bare if row not in matched], [each.row for each in timeline.intervals], roles
        )
    recipes = fit_variants(recipes, site, timeline.origin)
    refuse_unknown_products(chains, site)
    question_near_products(chains, site, notes)
    return recipes
