"""What each word of the language means, in a sentence or two of Markdown."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from batchproof.grammar.editing.contexts import Context

_JOINING_WORDS = frozenset({"and", "at", "by", "for", "from", "in", "of", "on", "to", "with"})


def meaning_of(context: Context, words: Sequence[str], index: int) -> str:
    """Of one among a line's words, which are in lower case. One that only joins has that of the line."""
    meanings, word = _meanings().get(context.kind, {}), words[index]
    pairs = (" ".join(words[start : start + 2]) for start in (index - 1, index) if start >= 0)
    phrases = [*(pair for pair in pairs if " " in pair), word, *words[: word in _JOINING_WORDS]]
    return next((meanings[phrase] for phrase in phrases if phrase in meanings), "")


@cache
def _meanings() -> Mapping[str, Mapping[str, str]]:
    tables = tomllib.loads(Path(__file__).with_name("meanings.toml").read_text(encoding="utf-8"))
    meanings: dict[str, dict[str, str]] = {
        kind: {kind: text} for kind, text in tables.pop("statements").items()
    }
    for kinds, table in tables.items():
        own = {phrase: text for phrases, text in table.items() for phrase in phrases.split(", ")}
        for kind in kinds.split(", "):
            meanings.setdefault(kind, {}).update(own)
    return meanings
