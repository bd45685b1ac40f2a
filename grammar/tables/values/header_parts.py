"""Headers that are no usual name, but have one in them: `Mix start`, `Actual end`."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from batchproof.grammar.tables.values.header_names import (
    FILLER_ENDING,
    FILLERS,
    HUMP,
    MEANINGS,
    header_words,
    meaning,
)
from batchproof.grammar.tables.values.header_units import seconds_of_header
from batchproof.grammar.tables.values.units import BRACKETS, folded, seconds_in

_RANKS = {"start": 0, "end": 0, "duration": 1, "unit": 2}
_PIECE = re.compile(r"[^\W\d_]+|\d+")


def mentions(header: str, role: str) -> bool:
    """Whether any word of a header is a name of the role, as in `Actual start`."""
    is_part = (part := part_of(header)) is not None and part.role == role
    return is_part or any(word in MEANINGS and MEANINGS[word] == (role, 0) for word in header_words(header))


class Part(NamedTuple):
    role: str
    owner: str


@lru_cache(maxsize=1024)
def part_of(header: str) -> Part | None:
    """`Mix start time` and `MIXSTART` are the start of Mix. `Start` is that of nothing in particular."""
    words = _PIECE.findall(HUMP.sub(" ", BRACKETS.sub(" ", unicodedata.normalize("NFKC", header))))
    if (
        len(words) > 2
        and len(words[-1]) + len(words[-2]) > 2
        and seconds_in(words[-1])
        and words[-1].islower()
    ):
        words.pop()
    if len(header) > 60 or "%" in header:
        return None
    named = [word for word in words if folded(word) not in FILLERS]
    is_timed = seconds_of_header(header) is not None or "time" in map(folded, words)
    # In `Start up end` and `Start of end wash`, it is the word at the edge that counts.
    ranks = {
        at: (_RANKS[found.role], found.doubt, at < len(named) - 1)
        for at, word in enumerate(named)
        if (found := meaning(word)) and found.role in _RANKS and not (is_timed and found.role == "unit")
    }
    if len(named) == 2 and folded(named[0]) in {"from", "to"} and ranks.get(1, (0,))[0] == _RANKS["unit"]:
        ranks.pop(0)  # `From unit` is no start.
    if ranks:
        at = min(ranks, key=ranks.__getitem__)
        found = meaning(named.pop(at))
        assert found
        return Part(found.role, " ".join(named))
    name = FILLER_ENDING.sub("", "".join(map(folded, words)))
    for at in range(2, len(name) - 1):
        found = MEANINGS.get(name[at:])
        if found in {("start", 0), ("end", 0)} and (len(name) - at > 2 or not name.isascii()):
            return Part(MEANINGS[name[at:]].role, "".join(words)[:at])
    rest = (word for word in words if folded(word) not in FILLERS and not seconds_in(word))
    return Part("duration", " ".join(rest)) if is_timed else None
