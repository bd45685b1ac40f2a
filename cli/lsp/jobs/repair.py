"""The edits with which `repair` makes a text hold."""

from __future__ import annotations

import re
from difflib import SequenceMatcher
from typing import NamedTuple

from batchproof.checker import repair
from batchproof.cli.lsp.jobs.reading import Source, plant_of
from batchproof.grammar.sources import Deferred, Opened
from batchproof.grammar.wording import counted, moment, printable

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


class Repair(NamedTuple):
    summary: str
    """What it does, or else why there is none."""
    edits: tuple[tuple[int, int, str], ...] = ()
    """Each has a first line and the line after its last, counted from 0, and the text for them."""


def mend(source: Source, time_limit: float) -> Repair:
    plant = plant_of(source)
    opened = Opened(plant, source.text.encode(), {})
    result = repair(Deferred(source.file, lambda: opened), time_limit=time_limit)
    if result.content is None or not result.moves:
        reasons = (obstacle.message for obstacle in result.obstacles)
        return Repair(printable(next(reasons, result.stopped or "no later starts were found that hold")))
    first, *others = result.moves
    summary = f"start {first.step} at {moment(plant, first.new)}"
    if others:
        summary += f", and move {counted(len(others), 'other start')}"
    old, new = _LINE.findall(source.text), _LINE.findall(result.content.decode())
    edits = tuple(
        (start, end, "".join(new[new_start:new_end]))
        for change, start, end, new_start, new_end in SequenceMatcher(None, old, new).get_opcodes()
        if change != "equal"
    )
    return Repair(printable(summary), edits)
