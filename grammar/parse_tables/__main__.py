"""Stores the table of every grammar."""

from __future__ import annotations

import importlib
import json
from functools import partial

from batchproof.grammar.dialects import DIALECTS
from batchproof.grammar.files import write_whole
from batchproof.grammar.parse_tables import stored_path, text_of
from batchproof.grammar.parse_tables.making import make_table
from batchproof.grammar.parse_tables.table import Table
from batchproof.grammar.syntax import Syntax

_compact = partial(json.dumps, separators=(",", ":"))


def every_syntax() -> list[Syntax]:
    for dialect in DIALECTS:
        importlib.import_module(f"batchproof.grammar.{dialect.package}")
    return Syntax.declared


def as_json(table: Table) -> str:
    return "{\n" + ",\n".join(f'"{key}":{_compact(value)}' for key, value in table.items()) + "\n}\n"


if __name__ == "__main__":
    for syntax in every_syntax():
        write_whole(stored_path(syntax.path), as_json(make_table(text_of(syntax.path), syntax.starts)))
