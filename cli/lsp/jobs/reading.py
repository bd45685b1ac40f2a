"""The errors and warnings of a text."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from batchproof.cli.lsp.remarks import Remark, of_problem
from batchproof.grammar.errors import InputError, Place
from batchproof.grammar.plant import Plant
from batchproof.grammar.reader import read_text, statements_of, text_of


class Source(NamedTuple):
    text: str
    file: str
    """What messages call it. Nothing is read from there."""


class Reading(NamedTuple):
    remarks: list[Remark]
    verdict_place: Place | None = None
    """The file's first word, if it has a schedule that can be proved."""


@lru_cache(maxsize=1)
def plant_of(source: Source) -> Plant:
    text_of(source.text.encode(errors="replace"), source.file)  # It refuses what `check` would, once saved.
    return read_text(source.text, source.file, for_planning=True)


def read(source: Source) -> Reading:
    try:
        plant = plant_of(source)
    except InputError as error:
        return Reading([of_problem("Error", problem) for problem in error.problems])
    remarks = [of_problem("Warning", warning) for warning in plant.warnings]
    if unplanned := next((batch for batch in plant.batches.values() if not batch.is_planned), None):
        message = "not checked: this batch has no start; `batchproof plan` chooses the starts"
        return Reading([*remarks, Remark("Information", unplanned.place, message, "unplanned")])
    if not (plant.batches or plant.products):
        return Reading(remarks)
    first = statements_of(source.text, source.file)[0]
    place = first.line.between(0, len(first.keyword))
    if not plant.batches:
        message = "not checked: there are no batches; add `batch` lines or a `sequence`"
        return Reading([*remarks, Remark("Information", place, message, "unplanned")])
    return Reading(remarks, place)


def new_error(old: Source, new: Source) -> str:
    """The message of an error that a change brings on a line that had none, or nothing."""
    before, after = (
        [each for each in read(source).remarks if each.severity == "Error"] for source in (old, new)
    )
    lines = {remark.place.line for remark in before if remark.place}
    return next((each.message for each in after if each.place and each.place.line not in lines), "")
