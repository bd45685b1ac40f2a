"""Batches whose bars are no plain chain: stages that overlap, and branches that links give."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence

from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.batches.chains import BarChain
from batchproof.grammar.tables.gantt.batches.links import Link
from batchproof.grammar.tables.values.notes import Notes, rows_named


def overlap_stages(chains: Sequence[BarChain], notes: Notes) -> list[Link]:
    """A bar that begins during the one before follows that one's start. The next waits for them both."""
    links = []
    for chain in chains:
        running = chain.bars[:1]
        for before, bar in itertools.pairwise(chain.bars):
            if before.start <= bar.start < before.end:
                links.append(Link(bar, before, "SS", bar.start - before.start))
                bar.sources, before.leaves_at_once = (), True
                running.append(bar)
            else:
                bar.sources, running = tuple(running), [bar]
    if links:
        notes.assumptions.append(
            "A bar that overlaps the one before it in its batch follows that one's start by the planned lag "
            f"({rows_named([link.bar.row for link in links])})."
        )
    return links


def follow_links(chains: Sequence[BarChain], links: Sequence[Link], notes: Notes) -> list[Link]:
    """Each bar takes its batch from those that it is linked to. Gives the links that say more than that."""
    places = {bar: (chain, at) for chain in chains for at, bar in enumerate(chain.bars)}
    sources: dict[TableBar, dict[TableBar, None]] = defaultdict(dict)
    others = []
    for link in links:
        (chain, at), (other, earlier) = places.get(link.bar, (None, 0)), places.get(link.after, (None, 0))
        is_source = link.kind == "FS" and link.lag >= 0 and chain is other and earlier < at
        if is_source:
            sources[link.bar][link.after] = None
        if link.lag or not is_source:
            others.append(link)
    for chain in chains:
        for bar in chain.bars:
            bar.sources = tuple(sources[bar])
    notes.assumptions.append("In a batch with links, a bar follows those that it is linked to, and no other.")
    return others
