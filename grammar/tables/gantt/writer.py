"""Writes the statements that a table's bars amount to."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache

from batchproof.grammar.overrides import Override
from batchproof.grammar.plant import SECONDS, TimeUnit
from batchproof.grammar.syntax.tokens import quote
from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.batches.chains import BarChain
from batchproof.grammar.tables.gantt.batches.links import Link
from batchproof.grammar.tables.gantt.batches.names import FreshNames, natural
from batchproof.grammar.tables.gantt.batches.products import Recipe, StepPattern, spell_units
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.gantt.schedule import Schedule
from batchproof.grammar.tables.gantt.source_map import MappedText
from batchproof.grammar.tables.values.notes import Notes
from batchproof.grammar.tables.values.seconds import Seconds
from batchproof.grammar.wording import length_in, number


def write_schedule(
    schedule: Schedule, site: Site | None, overrides: Mapping[str, Override], notes: Notes
) -> MappedText:
    timeline, chains, recipes, downtimes, links, limits, hours = schedule
    draft = MappedText(chains[0].bars[0].row.table.file)
    if site:
        for line, place in site.lines(
            overrides, {recipe.name for recipe in recipes.values()}, hours.clause, notes
        ):
            if line:
                draft.add(line, place)
            else:
                draft.gap()
        draft.gap()
    else:
        draft.add(f"time {timeline.time_unit}")
    if timeline.origin and not (site and site.plant.origin):
        draft.add(f"origin {timeline.origin.isoformat(' ').removesuffix(':00')}")
    if not site and "storage" not in overrides:
        draft.add("storage UIS")
    for override in filter(None, (*overrides.values(), hours.statement)):
        draft.add(*override)
    writer = _Writer(draft, timeline.time_unit, hours.clause)
    bars = [bar for chain in chains for bar in chain.bars]
    if not (site and site.plant.units):
        writer.units([*bars, *downtimes])
    writer.downtimes(downtimes)
    writer.resources(bars, limits)
    for recipe in dict.fromkeys(recipes.values()):
        if recipe.model:
            writer.product(recipe, recipe.model)
    writer.batches(chains, recipes)
    writer.links(links, recipes)
    return draft


class _Writer:
    def __init__(self, draft: MappedText, time_unit: TimeUnit, hours: str) -> None:
        self._hours = hours
        self._draft = draft
        self._time_unit = time_unit
        self._time = cache(self._bare_time)

    def units(self, bars: Sequence[TableBar]) -> None:
        """Kinds of unit come in order of first use, so that a chart reads along the flow."""
        first = {unit: bar for bar in reversed(bars) for unit in bar.units}
        starts = {unit: bar.start for bar in sorted(bars, key=lambda bar: -bar.start) for unit in bar.units}
        first_use = {_kind(name): starts[name] for name in sorted(starts, key=lambda name: -starts[name])}
        names = sorted(first, key=lambda name: (first_use[_kind(name)], natural(name)))
        items = [(quote(name), first[name].row.place) for name in names]
        self._draft.gap()
        if items:
            self._draft.add_list("unit", items[0][1], items, self._hours)

    def resources(self, bars: Sequence[TableBar], limits: Mapping[str, int]) -> None:
        first = {name: bar for bar in reversed(bars) for name, _ in bar.uses}
        for name in sorted(limits, key=natural):
            self._draft.add(f"resource {quote(name)} limit {limits[name]}", first[name].row.place)

    def downtimes(self, bars: Sequence[TableBar]) -> None:
        for bar in bars:
            units = ", ".join(map(quote, bar.units))
            self._draft.add(
                f"down {units} from {self._time(bar.start)} to {self._time(bar.end)}", bar.row.place
            )

    def product(self, recipe: Recipe, model: BarChain) -> None:
        self._draft.gap()
        self._draft.add(f"product {quote(recipe.name)} {{", model.bars[0].row.place)
        names = {bar: quote(stage.name) for bar, stage in zip(model.bars, recipe.stages, strict=True)}
        width = max(map(len, names.values()))
        routes = list(model.sources())
        taken = {source for _, sources in routes for source in sources}
        for at, (stage, (bar, sources)) in enumerate(zip(recipe.stages, routes, strict=True)):
            units = " or ".join(map(spell_units, stage.choices))
            line = f"  {names[bar]:<{width}} on {units} for {self._time(stage.nominal)}"
            if bar.sources is not None and sources != tuple(model.bars[max(0, at - 1) : at]):
                line += f" from {' and '.join(names[source] for source in sources) or 'nothing'}"
            for name, share in bar.uses:
                line += f" uses {quote(name)} {number(share)}"
            if (bar.leaves_at_once or not bar.units) and bar in taken:
                line += " then UIS"
            self._draft.add(line, bar.row.place)
        self._draft.add("}")

    def links(self, links: Sequence[Link], recipes: Mapping[BarChain, Recipe]) -> None:
        if not links:
            return
        names = {
            bar: f"{quote(chain.name)}.{quote(stage.name)}"
            for chain, recipe in recipes.items()
            for bar, stage in zip(chain.bars, recipe.stages, strict=True)
        }
        self._draft.gap()
        fresh = FreshNames()
        for bar, after, kind, lag in links:
            if kind[1] == "S" and lag >= 0:
                line = f"require {names[bar]} after {'start of ' * (kind == 'SS')}{names[after]}"
                line += f" + {self._time(lag)}" if lag else ""
            else:
                title = fresh(f"{kind} link from row {after.row.number} to row {bar.row.number}")
                line = f"check {quote(title)}: {self._no_sooner(names[bar], names[after], kind, lag)}"
            self._draft.add(line, bar.row.place)

    def _no_sooner(self, step: str, after: str, kind: str, lag: Seconds) -> str:
        """A link that no step can wait for, since it bears on a finish or looks ahead."""
        first, then = (
            f"{name}.finished" if edge == "F" else f"!{name}.pending"
            for name, edge in zip((after, step), kind, strict=True)
        )
        if lag <= 0:
            return f"always {then} -> " + (f"eventually {first} within {self._time(-lag)}" if lag else first)
        in_time = f"{first} | !(possibly {then} within {self._time(lag)})"
        # A start may come at time 0, before which there is no instant to look from.
        return (
            f"always ({in_time}) & ({then} -> clock >= {self._time(lag)})"
            if kind == "SF"
            else f"always {in_time}"
        )

    def batches(self, chains: Sequence[BarChain], recipes: Mapping[BarChain, Recipe]) -> None:
        self._draft.gap()
        for chain in chains:
            recipe, due = recipes[chain], chain.due
            size = f" size {chain.size}" if chain.size else ""
            starts = zip(chain.bars, recipe.stages, strict=True)
            self._draft.add_list(
                f"batch {quote(chain.name)} of {quote(recipe.name)}{size} at",
                chain.bars[0].row.place,
                [(self._start(bar, stage), bar.row.place) for bar, stage in starts],
                "" if due is None else f" due {self._time(due)}",
            )

    def _start(self, bar: TableBar, stage: StepPattern) -> str:
        text = self._time(bar.start)
        if bar.units != stage.choices[0]:
            text += f" on {spell_units(bar.units)}"
        if bar.length == stage.nominal:
            return text
        if stage.range is None:
            return f"{text} for {self._time(bar.length)}"
        # The recipe's range still holds, widened to take in the bar.
        shortest = bar.length if stage.range[0] == stage.nominal else min(stage.range[0], bar.length)
        times = (bar.length, shortest, max(stage.range[1], bar.length))
        return "{} for {} within {}..{}".format(text, *map(self._time_with_unit, times))

    def _bare_time(self, seconds: Seconds) -> str:
        thousandths, rest = divmod(1000 * seconds, SECONDS[self._time_unit])
        if not rest:
            return f"{thousandths // 1000}.{thousandths % 1000:03}".rstrip("0").rstrip(".")
        return self._time_with_unit(seconds).removesuffix(f" {self._time_unit}")

    def _time_with_unit(self, seconds: Seconds) -> str:
        """Exact: `380 min` where hours would need endless decimals."""
        if (seconds * 10**9).denominator > 1:
            return f"{number(seconds)} s"
        return length_in(self._time_unit, Fraction(seconds, SECONDS[self._time_unit]))


def _kind(name: str) -> str:
    return re.sub(r"\d+", "", name)
