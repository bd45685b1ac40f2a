"""One version of a file that is open in the editor."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Sequence
from functools import cached_property
from urllib.parse import unquote

from lsprotocol import types

from batchproof.cli.lsp.jobs.reading import Source
from batchproof.cli.lsp.jobs.repair import Repair
from batchproof.cli.lsp.positions import Positions
from batchproof.cli.lsp.remarks import Remark
from batchproof.grammar.editing.index import Index
from batchproof.grammar.errors import Place


class Buffer:
    def __init__(self, uri: str, version: int, text: str, encoding: str) -> None:
        self.uri, self.version = uri, version
        path = re.split("[?#]", uri)[0]
        self.source = Source(text, unquote(re.split("[/:]", path)[-1]) or "untitled")
        self.positions = Positions(text, encoding)
        self.remarks: Sequence[Remark] = ()
        """Those that the editor shows."""
        self.review: asyncio.Task[None] | None = None
        self.repair: asyncio.Task[Repair] | None = None

    @cached_property
    def index(self) -> Index:
        return Index(self.source.text)

    def drop(self) -> None:
        for task in filter(None, (self.review, self.repair)):
            task.cancel()

    def location(self, place: Place) -> types.Location:
        return types.Location(self.uri, self.positions.range(place))

    def diagnostic(self, remark: Remark) -> types.Diagnostic:
        related = [
            types.DiagnosticRelatedInformation(self.location(place), text) for place, text in remark.related
        ]
        return types.Diagnostic(
            range=self.positions.range(remark.place),
            message=remark.message,
            severity=types.DiagnosticSeverity[remark.severity],
            code=remark.code,
            source="batchproof",
            related_information=related or None,
        )
