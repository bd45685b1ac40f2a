"""The LALR table of each .lark file, made by Lark and shipped as plain data.

Making the tables takes longer than most proofs. After changing a grammar, store them again with
`python -m batchproof.grammar.parse_tables`; until then that grammar's table is made afresh on each run.
"""

from __future__ import annotations

import contextlib
import json
import zlib
from pathlib import Path

from batchproof.grammar.parse_tables.table import Table

_HERE = Path(__file__).parent


def table_of(grammar: Path, starts: tuple[str, ...]) -> Table:
    text = text_of(grammar)
    with contextlib.suppress(OSError, ValueError):
        stored: Table = json.loads(stored_path(grammar).read_bytes())
        if stored["checksum"] == checksum(text, starts):
            return stored
    from batchproof.grammar.parse_tables.making import make_table

    return make_table(text, starts)


def text_of(grammar: Path) -> str:
    """With the terminals that every grammar may use."""
    return "\n".join(path.read_text(encoding="utf-8") for path in (grammar, _HERE.parent / "common.lark"))


def checksum(text: str, starts: tuple[str, ...]) -> int:
    return zlib.crc32(" ".join((*starts, text)).encode())


def stored_path(grammar: Path) -> Path:
    return _HERE / f"{grammar.stem}.json"
