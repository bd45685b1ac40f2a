"""Whether two names may be one, spelt another way: `Big dryer 1` and `Drier 1, big`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.batches.names import skeleton
from batchproof.grammar.tables.gantt.batches.overlaps import clashes_in
from batchproof.grammar.tables.grid.table import key
from batchproof.grammar.tables.values.header_names import HUMP, NO_BATCH

_FEWEST_TO_TELL = 3
_ASIDE = re.compile(
    r"^the |\b(?:no|nr)\b(?=\W*\d)|(?<=\d)(?:st|nd|rd|th)\b"
    r"|(?<=\w) ?(?:\(?[\d.,]+ ?%\)?|\[[\d.,]+\]| cip| cleaning| maintenance)$",
    re.IGNORECASE,
)
_PIECE = re.compile(r"\d+|[^\W\d_]+|[+'#*]$")
_NUMBERS = {
    word: str(number)
    for words in ("one two three four", "first second third fourth", "i ii iii iv")
    for number, word in enumerate(words.split(), 1)
}
_LETTERS = str.maketrans("yzk", "isc")
_SILENT = re.compile(r"(?<=[aou])e(?=..)|[eo](?=rs?$)|(?<=[^s])s$|(.)(?=\1)")


class Gist(NamedTuple):
    words: tuple[str, ...]
    marks: tuple[str, ...]
    """The numbers and lone letters, which tell one unit of a kind from the next."""

    @property
    def outline(self) -> tuple[str, ...]:
        """The same for all names that are alike."""
        return *(word[0].translate(_LETTERS) for word in self.words), "", *self.marks


@lru_cache(maxsize=4096)
def gist(name: str) -> Gist:
    words: list[str] = []
    marks: list[str] = []
    for at, text in enumerate(_PIECE.findall(_ASIDE.sub("", HUMP.sub(" ", name)))):
        piece = skeleton(text)
        piece = _NUMBERS.get(piece, piece) if at or len(piece) > 2 else piece
        (marks if piece.isdecimal() or (at and len(piece) == 1) else words).append(piece)
    # `Line 1 Filler 2` is not `Filler 1 Line 2`.
    return Gist(tuple(sorted(words, key=lambda word: word[0]) if len(marks) < 2 else words), tuple(marks))


def are_alike(name: str, other: str) -> bool:
    """With no number and no full stop, a word's beginning is a word of its own, as `Pack` beside `Packer`."""
    one, two = gist(name), gist(other)
    may_be_cut = bool(one.marks) or "." in name + other
    pairs = zip(one.words, two.words, strict=False)
    return one.outline == two.outline and all(may_be_one(*pair, may_be_cut=may_be_cut) for pair in pairs)


def may_be_one(word: str, other: str, *, may_be_cut: bool = True) -> bool:
    """`Reactor` may be `R`, `Rctr` or `Reakter`. But `R` is not `RX`, nor `Filter` `Filler`."""
    short, long = sorted((word.casefold(), other.casefold()), key=len)
    if short == long or len(long) <= 3 or not long.isalpha():
        return short == long
    letters = iter(long[1:])
    is_clipped = short[:1] == long[0] and all(c not in "aeiou" and c in letters for c in short[1:])
    is_cut = is_clipped or long.startswith(short)
    if (may_be_cut and is_cut) or (len(short) > 3 and _sound(short) == _sound(long)):
        return True
    has_same_ends = short[:1] + short[-1:] == long[0] + long[-1]
    least = 0.85 if may_be_cut else 0.9  # `Northeast` is not `Northwest`.
    return has_same_ends and long.islower() and SequenceMatcher(None, short, long).ratio() >= least


def _sound(word: str) -> str:
    return _SILENT.sub("", word.translate(_LETTERS))


def are_apart(own: Sequence[TableBar], other: Sequence[TableBar]) -> bool:
    """Whether the bars show two units. If `F1` filters batches that `Filler 1` fills, they are."""
    on_both = {bar.batch for bar in own if bar.batch} & {bar.batch for bar in other}
    same_work = {key(bar.step) for bar in own if bar.step} & {key(bar.step) for bar in other}
    most_take_both = 2 * len(on_both) > max(2, min(len(own), len(other)))
    return (most_take_both and same_work <= NO_BATCH) or run_together(own, other)


def run_together(own: Sequence[TableBar], other: Sequence[TableBar]) -> bool:
    """They overlap too often for slips on one unit."""
    clashes = len(clashes_in([[*own, *other]])) - len(clashes_in([own, other]))
    return min(len(own), len(other), clashes) >= _FEWEST_TO_TELL and 2 * clashes > max(len(own), len(other))
